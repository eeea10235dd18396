"""The first screen's answer, from the quickest to the surest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from engine.base.progress import Progress, part
from engine.report.doubts import doubts
from engine.retrofit.analysis.comparison import RIVALS, Comparison, baseline, compare_plan
from engine.retrofit.analysis.explain import bridge_facts
from engine.retrofit.analysis.outcome import Outcome
from engine.retrofit.analysis.prospect import prospect_of
from engine.retrofit.meeting.estimates import estimate_plan, instant_plan
from engine.retrofit.meeting.preparing import is_prepared
from engine.retrofit.methods.plans import Plan, best_plan, provisional_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import ids_of
from pages.frame import jobs

_SECONDS_FOR_THE_SCREEN = 2.0


@dataclass(frozen=True)
class Answer:
    """One plan, with as much about it as is known so far."""

    plan: Plan
    greedy: tuple[str, ...]
    facts: pd.DataFrame
    doubts: list[str]
    comparison: Comparison | None

    @property
    def outcome(self) -> Outcome | None:
        return self.comparison.plans["optimised"] if self.comparison else None


def answers(
    region: Region, options: Options, saved: Plan | None, progress: Progress, *, is_first: bool = False
) -> Iterator[Answer]:
    """A quick plan, then the proved one. A prepared case gives estimates for each, which simulation then replaces.

    With the tab's first answer, the browser has the map's and the chart's code to load, often on the same cores.
    """
    prepared = is_prepared(region)
    plan = saved or (instant_plan if prepared else provisional_plan)(region, options, progress)
    others = {}
    if options.method == "priority":  # To say what following the list gives up.
        best = (instant_plan if prepared else provisional_plan)(region, replace(options, method="auto"), progress)
        others["best"] = best._picks

    def answer(plan: Plan, comparison: Comparison | None = None) -> Answer:
        if prepared and comparison is None:
            comparison = estimate_plan(region, plan, ("all", *RIVALS), others)
        greedy = ids_of(region.case, baseline(region, options, "greedy")[0])
        return Answer(plan, greedy, bridge_facts(region, plan, progress), doubts(region, plan, comparison), comparison)

    yield answer(plan)
    if prepared and (region.is_large or is_first):
        jobs.give_way(progress, _SECONDS_FOR_THE_SCREEN)
    plan = saved or best_plan(region, options, part(progress, 0, 1, "Looking for a better plan"))
    yield (latest := answer(plan))
    rivals: tuple[str, ...] = RIVALS
    if region.is_large:  # Simulating a rule that can't be the strongest would take as long as the plan itself.
        rivals = ("greedy", prospect_of(region, plan, latest.comparison).rival or "greedy")
    yield answer(plan, compare_plan(region, plan, ("all", *rivals), progress, others, repairs=False))
