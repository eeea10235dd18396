"""A plan beside the baselines and other lists of bridges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.progress import Progress, part, quiet
from engine.case.programme.candidates import candidates_of
from engine.case.types import Case
from engine.retrofit.analysis.outcome import Outcome, judge, judge_repairs
from engine.retrofit.methods.baselines import RANKINGS, greedy_plans, ranking_plan, score_plan
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.losses import stage_hours
from engine.risk.statistics import Estimate, expected
from engine.scenarios.draws import Scenarios
from engine.scenarios.holdout import JudgedOn

RIVALS = ("greedy", *RANKINGS, "score")
"""The ways to spend the same budget with no optimiser. `score` is there only for a case whose bridges have one."""
BASELINES = ("none", "all", *RIVALS)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Plans judged on the same earthquakes and the same damage draws.

    Attributes:
        plan: The optimiser's plan.
        plans: Each plan's outcome, under `optimised`, `none`, `all`, `greedy` or a ranking's name.
        conditional: Whether the figures are for one what-if earthquake.
        judged_on: `unseen`, or `same` where the shaking is the very shaking that the plan was made on.
        estimated: Whether the figures are interpolated from prepared simulations, and not simulated themselves.
    """

    plan: Plan
    plans: Mapping[str, Outcome]
    conditional: bool
    _scenarios: Scenarios = field(repr=False)
    _weight: Floats = field(repr=False)
    judged_on: JudgedOn = "unseen"
    estimated: bool = False

    @property
    def strongest(self) -> str | None:
        """The baseline that avoids the most loss with the same budget, of those that were judged."""
        rivals = [name for name in RIVALS if name in self.plans]
        return max(rivals, key=lambda name: self.plans[name].loss_avoided, default=None)

    def avoided_parts(self, name: str) -> dict[str, float]:
        """A plan's `loss_avoided`, by the parts of a loss."""
        before, after = self.plans["none"]._losses.parts, self.plans[name]._losses.parts
        return {part: float(self._weight @ (before[part] - after[part])) for part in before}

    def advantage(self, first: str, second: str) -> Estimate:
        """How much more loss `first` avoids than `second`, with its paired standard error."""
        difference = self.plans[second]._losses.total - self.plans[first]._losses.total
        return expected(self._scenarios, self._weight, difference)


def offered(case: Case, names: Sequence[str]) -> list[str]:
    """Those of the baselines `names` that the case has."""
    return [name for name in names if name != "score" or case.bridges["score"].notna().any()]


def baseline(region: Region, options: Options, name: str) -> Bools:
    """The baseline `name`, as plans × candidates. Only `greedy` has more than one plan."""
    if name == "none":
        return candidates_of(region.case).nothing[None]
    if name == "all":
        return candidates_of(region.case).everything[None]
    constraints, settings = constraints_for(region.case, options, region.settings.currency), region.settings
    if name == "greedy":
        locks = (options.include, options.exclude)
        inputs = (constraints.budget, constraints.max_bridges, locks, options.tiers_in_order, options.ignore_rules)
        return region.cached(
            "greedy",
            inputs,
            lambda: greedy_plans(constraints, region.exposure(), region.bridge_flow(), settings.seed),
            stage="rules",
        )
    if name == "score":
        return score_plan(constraints, region.exposure(), region.case.bridges["score"].to_numpy())[None]
    return ranking_plan(name, constraints, region.exposure(), region.bridge_flow(), stage_hours(settings))[None]


def contenders(
    region: Region, plan: Plan, baselines: Sequence[str], others: Mapping[str, tuple[str, ...]] | None
) -> dict[str, Bools]:
    """The plan, doing nothing, some baselines, and `others`: lists of picks under names of their own."""
    plans = {"optimised": plan_mask(region.case, plan._picks)[None]}
    plans |= {name: baseline(region, plan.options, name) for name in offered(region.case, ("none", *baselines))}
    return plans | {name: plan_mask(region.case, ids)[None] for name, ids in (others or {}).items()}


def compare_plan(
    region: Region,
    plan: Plan,
    baselines: Sequence[str] = BASELINES,
    progress: Progress = quiet,
    others: Mapping[str, tuple[str, ...]] | None = None,
    *,
    repairs: bool = True,
) -> Comparison:
    """Simulate the `contenders`. What the emergency `repairs` buy takes about half as long again."""
    scenarios, plans = region.unseen(part(progress, 0, 0.05)), contenders(region, plan, baselines, others)
    edges = np.linspace(0.05, 0.7 if repairs else 1, len(plans) + 1)
    outcomes = {}
    for position, name in enumerate(sorted(plans, key=lambda name: name != "none")):  # The others are set against it.
        report = part(progress, edges[position], edges[position + 1], "Judging the plans by simulation")
        outcomes[name] = judge(region, plans[name], plan.options, report)
    if repairs:
        report = part(progress, edges[-1], 1, "Simulating what the emergency repairs buy")
        outcomes = dict(zip(plans, judge_repairs(region, list(plans.values()), plan.options, report), strict=True))
    region.check_sample(part(progress, 1, 1))
    ordered = {name: outcomes[name] for name in plans}
    return Comparison(plan, ordered, region.conditional, scenarios, scenarios.weight(region.settings), region.judged_on)
