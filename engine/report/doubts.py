"""What a reader must know before trusting a plan's figures, the gravest first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.base.amounts import money
from engine.case import plausibility
from engine.hazard.check import hazard_doubts
from engine.report.resolution import resolution_notes
from engine.report.style import rival_name
from engine.report.summary import bridges, casualties
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.analysis.explain import bridge_facts
from engine.retrofit.analysis.prospect import Prospect, prospect_of
from engine.retrofit.meeting.estimates import estimate_plan
from engine.retrofit.meeting.preparing import is_prepared
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region

_ESTIMATES = {"fragility": "fragility", "replacement_cost": "replacement cost", "retrofit_cost": "retrofit cost"}


def doubts(region: Region, plan: Plan, comparison: Comparison | None) -> list[str]:
    """Plain sentences, which may hold users' text. With no `comparison`, the figures are the planning earthquakes'."""
    about_the_plan = []
    # On a large case, a plan for another goal hasn't simulated travellers' losses, and that would take minutes.
    if plan.retrofit and (comparison or plan.options.goal == "total" or not region.is_large):
        about_the_plan = _plan_doubts(region, plan, bridge_facts(region, plan), prospect_of(region, plan, comparison))
    if plan.retrofit and comparison:
        about_the_plan += _repair_doubts(region, comparison)
    about_the_input = region.cached("input doubts", None, lambda: _input_doubts(region))
    return [*about_the_input, *about_the_plan, *_earthquake_doubts(region), *resolution_notes(region)]


def all_warnings(region: Region, found: list[str]) -> list[str]:
    """The doubts `found`, and then the case's other warnings."""
    return list(dict.fromkeys([*found, *region.case.warnings]))


def _input_doubts(region: Region) -> list[str]:
    case = region.case
    found = list(plausibility.doubts(case))
    if case.estimated_trips:
        found.append("The trips are estimated, not surveyed, so each bridge's traffic is a guess.")
    noted = case.bridges["estimated"]
    counts = {words: int(noted.str.contains(name).sum()) for name, words in _ESTIMATES.items()}
    if listed := [f"the {words} of {bridges(number)}" for words, number in counts.items() if number]:
        found.append(f"These are estimates, not records: {', '.join(listed)}.")
    elif others := int((noted != "").sum()):
        found.append(f"Some values are estimates for {bridges(others)}.")
    return found


def _plan_doubts(region: Region, plan: Plan, facts: pd.DataFrame, prospect: Prospect) -> list[str]:
    sign, found = region.settings.currency, []
    if plan.cost > prospect.avoided:
        found.append(
            f"The plan costs more than its benefit: {money(plan.cost, sign)} to avoid about "
            f"{money(prospect.avoided, sign)} of losses. {casualties(region.settings)}"
        )
    if prospect.rival and not (prospect.lead.is_clear and prospect.lead.value > 0):
        how = "is behind" if prospect.lead.is_clear else "is within its sampling error of"
        found.append(f"The plan {how} the strongest simple rule, {rival_name(prospect.rival)}.")
    chosen = np.flatnonzero(facts["chosen"])
    benefit, cost = facts["benefit"].to_numpy()[chosen], facts["retrofit_cost"].to_numpy()[chosen]
    if benefit.max() > benefit.sum() / 2 > 0:
        top = facts.iloc[chosen[benefit.argmax()]]
        found.append(
            f"One bridge, {top['name'] or top['bridge_id']}, makes {benefit.max() / benefit.sum():.0%} of "
            "the benefit. Check its fragility, traffic and detour."
        )
    if prospect.given_up > prospect.avoided / 2 > 0:
        found.append(
            f"Trips given up make {min(prospect.given_up / prospect.avoided, 1):.0%} of the benefit. What such a trip "
            "costs is an assumption, and people may find a ferry, a train or another destination."
        )
    if unpaid := int((benefit < cost).sum()):
        found.append(
            f"Of the plan's {bridges(len(chosen))}, {unpaid:,} would save less in losses than the retrofit costs."
        )
    return found


def _repair_doubts(region: Region, comparison: Comparison) -> list[str]:
    if np.isnan(comparison.plans["none"].loss_with_repairs) and is_prepared(region):
        comparison = estimate_plan(region, comparison.plan, ())
    settings, none, ours = region.settings, comparison.plans["none"], comparison.plans["optimised"]
    avoided = none.loss_with_repairs + none.emergency_cost - ours.loss_with_repairs - ours.emergency_cost
    if not avoided < ours.loss_avoided / 2:
        return []
    return [
        "The loss avoided assumes ordinary repairs. If every emergency repair is made, each in "
        f"{settings.days_emergency:g} days, the plan saves only about {money(avoided, settings.currency, 2)}."
    ]


def _earthquake_doubts(region: Region) -> list[str]:
    found = list(region.cached("hazard doubts", None, lambda: hazard_doubts(region.case, region.settings)))
    if region.judged_on == "same":
        found.append(
            "The plan is judged on the same shaking that it was made on, with only the damage drawn afresh. "
            "On other earthquakes it may buy less."
        )
    return found
