"""Lives against travel loss: the plans that one budget buys as a life is given more and more value."""

from __future__ import annotations

from dataclasses import dataclass, replace

from engine.base.arrays import Bools
from engine.base.progress import Progress, part, quiet
from engine.damage.fragility import COMPLETE
from engine.retrofit.analysis.outcome import Outcome
from engine.retrofit.meeting.estimates import estimate, instant_plan, instant_recourse
from engine.retrofit.meeting.preparing import prepare
from engine.retrofit.methods.programs import program_for
from engine.retrofit.methods.solve import quick
from engine.retrofit.model.benefits import benefits_at, safety_model
from engine.retrofit.model.horizon import present_value_factor, years_counted
from engine.retrofit.model.lives import collapse_deaths, deaths_avoided
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.statistics import Estimate, expected

_MULTIPLES = (0.03, 0.1, 0.3, 1, 3, 10)  # Of the value at which lives would weigh as much as all other losses.


@dataclass(frozen=True, eq=False)
class Tradeoff:
    """Estimated outcomes. `blends` are for the goal `total` by the value of a life, where that gives another plan."""

    none: Outcome
    total: Outcome
    blends: dict[float, Outcome]
    safety: Outcome


def tradeoff(region: Region, options: Options, progress: Progress = quiet) -> Tradeoff:
    """Quick plans within the budget, locks and rules of `options`. Each spends what it can, whatever `net` says."""
    prepare(region, part(progress, 0, 0.9))
    for_total = replace(options, goal="total", method="auto", net=False)
    total, safety = (
        plan_mask(region.case, instant_plan(region, question)._picks)
        for question in (for_total, replace(for_total, goal="safety"))
    )

    def outcome(plan: Bools) -> Outcome:
        return estimate(region, plan[None], options.epsilon)

    blends, seen, values = {}, {total.tobytes(), safety.tobytes()}, _values(region, total, safety)
    for position, value in enumerate(values):
        progress("Trying other values of a life", 0.9 + 0.1 * position / len(values))
        if (plan := blended_plan(region, for_total, value)).tobytes() not in seen:
            seen.add(plan.tobytes())
            blends[value] = outcome(plan)
    return Tradeoff(outcome(total & False), outcome(total), blends, outcome(safety))


def blended_plan(region: Region, options: Options, value_of_life: float) -> Bools:
    """The quick plan for the goal `total` at a higher value of a life. Changing the setting would prepare again."""
    program = program_for(region, options, recourse=instant_recourse(region, options))
    money = benefits_at(region, immune=options.immune)
    deaths, saved = safety_model(region, immune=options.immune)
    added = value_of_life - region.settings.value_of_life
    blend = replace(program, loss=money.loss + added * deaths, benefit=money.benefit + added * saved)
    return quick(blend.balanced()).retrofit


def fewer_deaths(region: Region, first: Outcome, second: Outcome) -> Estimate:
    """How many fewer die under `first` than under `second`, with its paired standard error."""
    ours, theirs = ((one._losses.states == COMPLETE) @ collapse_deaths(region) for one in (first, second))
    scenarios = region.unseen()
    return expected(scenarios, scenarios.events(region.settings), theirs - ours)


def _values(region: Region, total: Bools, safety: Bools) -> list[float]:
    """Round values of a life, above the one that is set, over the range in which they change the plan."""
    benefits = benefits_at(region)
    lives = deaths_avoided(region) @ safety * present_value_factor(region) / years_counted(region)
    if lives < 1e-12:
        return []
    even = (benefits.repair + benefits.travel) @ total / lives
    rounded = {float(f"{even * multiple:.1g}") for multiple in _MULTIPLES}
    return sorted(value for value in rounded if value > region.settings.value_of_life)
