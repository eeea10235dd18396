"""What each of an agency's rules costs: how much better the best plan would be without that one rule."""

from __future__ import annotations

from dataclasses import dataclass, replace

from engine.base.progress import Progress, quiet
from engine.retrofit.methods.plans import Plan
from engine.retrofit.methods.programs import program_for
from engine.retrofit.methods.solve import quick, solve
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.retrofit.model.rules import Limit
from engine.retrofit.model.selection import plan_mask

_GAP, _SECONDS = 0.002, 10.0


@dataclass(frozen=True, kw_only=True)
class RuleCost:
    """`cost` is in the goal's unit, on the planning scenarios. `reached` is the plan's count, cost or share."""

    name: str
    measure: str  # As in constraint.csv, or "corridor".
    reached: float | None
    cost: float


def rule_costs(region: Region, plan: Plan, progress: Progress = quiet) -> list[RuleCost]:
    """Rules can overlap, so their costs don't add up. On a large case, both sides are quick plans with no proof."""
    constraints = constraints_for(region.case, plan.options, region.settings.currency)
    if not constraints.rules:
        return []
    chosen = plan_mask(region.case, plan._picks)

    def compute() -> list[RuleCost]:
        program = program_for(region, plan.options, around=plan.fitted_around)

        def least(allowed: Constraints) -> float:
            question = replace(program, constraints=allowed)
            if region.is_large:
                return quick(question).objective
            return solve(question, gap=_GAP, time_limit=_SECONDS, start=chosen, workers=region.workers).objective

        with_all, found = least(constraints), []
        for position, rule in enumerate(constraints.rules):
            progress("Working out what each rule costs", position / len(constraints.rules))
            cost = max(with_all - least(constraints.without(rule)), 0.0)
            if isinstance(rule, Limit):
                reached = float(rule.weight @ chosen) / (rule.share_of or 1)
                found.append(RuleCost(name=rule.name, measure=rule.measure, reached=reached, cost=cost))
            else:
                found.append(RuleCost(name=rule.name, measure="corridor", reached=None, cost=cost))
        return found

    return region.cached("rule costs", (plan.options, chosen, plan.fitted_around), compute, stage="rules")
