"""A programme's rules, corridors and facilities, as tables with a note under each."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from engine.base.amounts import money
from engine.base.progress import Progress, part, quiet
from engine.retrofit.analysis.lifeline_routes import DAYS, Lifeline, lifelines_of
from engine.retrofit.analysis.rule_costs import RuleCost, rule_costs
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region

_UNITS = {"service": "{:,.0f} trip-minutes over the limit", "safety": "{:.2g} expected deaths"}


class Section(NamedTuple):
    title: str
    table: pd.DataFrame  # Of text.
    note: str


def programme_sections(region: Region, plan: Plan, progress: Progress = quiet) -> list[Section]:
    """Nothing, for a case with no rules, corridors or facilities."""
    rules = rule_costs(region, plan, part(progress, 0, 0.5))
    lifelines = lifelines_of(region, plan, part(progress, 0.5, 1))
    sections = [_rules(region, plan, rules)] if rules else []
    if corridors := [one for one in lifelines if one.kind == "corridor"]:
        sections.append(_corridors(region, corridors))
    if facilities := [one for one in lifelines if one.kind == "facility"]:
        sections.append(_facilities(region, plan, facilities))
    return sections


def _rules(region: Region, plan: Plan, rules: list[RuleCost]) -> Section:
    sign, unit = region.settings.currency, _UNITS.get(plan.options.goal)

    def reached(rule: RuleCost) -> str:
        if rule.reached is None:
            return "Kept"
        if rule.measure == "cost":
            return money(rule.reached, sign)
        return f"{rule.reached:.1%} of the budget" if rule.measure == "share" else f"{rule.reached:,.0f} retrofitted"

    def cost(rule: RuleCost) -> str:
        if rule.cost <= 1e-9 * abs(plan.objective):
            return "Nothing"
        return f"About {unit.format(rule.cost) if unit else f'{money(rule.cost, sign, 2)} more loss'}"

    rows = [(rule.name, reached(rule), cost(rule)) for rule in rules]
    note = (
        "A rule's cost is how much better the same budget could do without that rule alone, on the planning "
        "earthquakes. Rules can overlap, so the costs don't add up."
    )
    return Section("What the rules cost", pd.DataFrame(rows, columns=["Rule", "In this plan", "It costs"]), note)


def _corridors(region: Region, corridors: list[Lifeline]) -> Section:
    rows = [
        {"Corridor": one.name, "Tier": str(one.tier), "Retrofitted": f"{one.retrofitted} of {one.bridges}"}
        | _days(one)
        | {"Bridges closed on day 3": " → ".join(f"{count:.1f}" for count in one.closures or ())}
        for one in corridors
    ]
    note = (
        f"The chance that every one of its bridges is open after {_earthquake(region)}: with no retrofits → with this "
        "plan. Moderate damage closes a bridge for a few days. Emergency repairs and bypasses are left out."
    )
    return Section("Lifeline corridors", pd.DataFrame(rows), note)


def _facilities(region: Region, plan: Plan, facilities: list[Lifeline]) -> Section:
    note = (
        f"The chance that a journey to it, from anywhere that trips start, is at most {plan.options.epsilon:.0%} "
        f"slower than usual after {_earthquake(region)}: with no retrofits → with this plan. Queues on the detours and "
        "damage to the facility itself are left out."
    )
    rows = [{"Facility": one.name} | _days(one) for one in facilities]
    return Section("Access to facilities", pd.DataFrame(rows), note)


def _days(lifeline: Lifeline) -> dict[str, str]:
    chances = zip(DAYS, lifeline.without_plan, lifeline.with_plan, strict=True)
    return {f"Day {day}" if day else "Just after": f"{_chance(old)} → {_chance(new)}" for day, old, new in chances}


def _chance(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _earthquake(region: Region) -> str:
    if region.conditional:
        return "this earthquake"
    return f"a 1-in-{region.settings.design_years:,.0f}-year earthquake"
