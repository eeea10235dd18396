"""What one plan buys, by traffic simulation on the scenarios kept for judging."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.progress import Progress, part, quiet
from engine.case.programme.candidates import candidates_of
from engine.damage.fragility import COMPLETE, EXTENSIVE
from engine.retrofit.model.lives import collapse_deaths, with_lives
from engine.retrofit.model.options import Options
from engine.retrofit.model.recourse import USUAL_WORK, Emergency
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import ids_of, treatments_of
from engine.risk.closures import disrupt
from engine.risk.losses import Losses, left_closed, stages_before, total_with_repairs
from engine.risk.statistics import Estimate, expected


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """One plan's record on the unseen scenarios.

    Money is a present value over the planning horizon, counts are totals over it, and rates are annual. For a single
    what-if earthquake, all are means given that earthquake.

    Attributes:
        retrofit: The bridges' ids. The greedy baseline averages 20 plans, and this is the first.
        treatments: From id to option, for those of them that have options.
        cost: The retrofits' cost.
        expected_loss: `repair_cost` plus `traveller_loss` plus `life_loss`.
        traveller_loss: The sum of `delay_loss`, `given_up_loss` and `distance_loss`.
        loss_avoided: The expected loss with no retrofit, less this plan's.
        standard_error: The paired standard error of `loss_avoided`.
        emergency_cost: The emergency repairs that the travel-time targets call for.
        loss_with_repairs: `expected_loss` if those repairs reopen their bridges after `days_emergency`. It leaves out
            their cost.
        target_miss_rate: How often a target would be missed without them.
        collapses: Bridges expected to reach complete damage.
        collapse_traffic: The same, each weighted by its vehicles in the modelled hour.
        deaths: The people that those collapses are expected to kill. It rests on the assumption `death_share`.
        life_loss: Their price, which is 0 unless `value_of_life` is set.
    """

    retrofit: tuple[str, ...]
    treatments: dict[str, str]
    cost: float
    expected_loss: float
    loss_avoided: float
    standard_error: float
    repair_cost: float
    traveller_loss: float
    delay_loss: float
    given_up_loss: float
    distance_loss: float
    emergency_cost: float
    emergency_exact: bool  # False: it is an upper bound.
    loss_with_repairs: float
    target_miss_rate: float
    closures: float
    collapses: float
    collapse_traffic: float
    deaths: float
    life_loss: float
    _losses: Losses = field(repr=False)
    _with_repairs: Floats = field(repr=False)  # By scenario.


def in_turn(plans: Bools, scenarios: int) -> Bools:
    """The one plan, or else the plans taken in turn across the scenarios."""
    return plans[0] if len(plans) == 1 else plans[np.arange(scenarios) % len(plans)]


def unseen_losses(region: Region, retrofit: Bools, progress: Progress = quiet) -> Losses:
    """Simulate a plan, or a plan per scenario."""
    return with_lives(region, region.losses(retrofit, unseen=True, progress=progress))


def loss_avoided(region: Region, plans: Bools, progress: Progress = quiet) -> Estimate:
    """The expected loss with no retrofit, less that with `plans` (plans × candidates)."""
    scenarios = region.unseen(progress)
    before = unseen_losses(region, np.zeros_like(plans[0]), progress)
    after = unseen_losses(region, in_turn(plans, len(scenarios)), progress)
    return expected(scenarios, scenarios.weight(region.settings), before.total - after.total)


def judge(region: Region, plans: Bools, options: Options, progress: Progress = quiet) -> Outcome:
    """Simulate `plans` (plans × candidates), with the travel-time targets of `options`.

    Its `loss_with_repairs` is NaN, and is left to `judge_repairs`.
    """

    def compute() -> Outcome:
        retrofit = in_turn(plans, len(region.unseen()))
        before = unseen_losses(region, np.zeros_like(plans[0]), part(progress, 0, 0))
        losses = unseen_losses(region, retrofit, part(progress, 0, 0.9))
        emergency = emergency_for(region, retrofit, options, part(progress, 0.9, 1))
        return outcome_of(region, plans, losses, before.total, emergency, np.full(len(losses.states), np.nan))

    return region.cached("outcome", (plans, options.epsilon, options.routing), compute, stage="plan")


def judge_repairs(region: Region, contenders: Sequence[Bools], options: Options, progress: Progress) -> list[Outcome]:
    """As `judge` for each of the `contenders`, and with what their emergency repairs buy.

    The repairs leave much the same roads closed under any plan, so each starts from the traffic with no retrofits.
    """
    scenarios, nothing = region.unseen(), candidates_of(region.case).nothing[None]

    def still_closed(plans: Bools) -> Bools:
        repairs = emergency_for(region, in_turn(plans, len(scenarios)), options).repairs
        return left_closed(judge(region, plans, options)._losses.states, repairs)

    closed = [still_closed(plans) for plans in (nothing, *contenders)]
    rows = len(closed[0])
    like = np.append(stages_before(rows), np.tile(np.arange(rows), len(contenders)))
    found = disrupt(
        region.roads().for_totals(), np.vstack(closed), like=like, workers=region.workers, progress=progress
    )
    outcomes = []
    for plans, totals in zip(contenders, np.split(found.totals[rows:], len(contenders)), strict=True):
        outcome = judge(region, plans, options)
        by_scenario = total_with_repairs(outcome._losses, totals, region.settings)
        loss = float(scenarios.weight(region.settings) @ by_scenario)
        outcomes.append(replace(outcome, loss_with_repairs=loss, _with_repairs=by_scenario))
    return outcomes


def emergency_for(region: Region, retrofit: Bools, options: Options, progress: Progress = quiet) -> Emergency:
    def compute() -> Emergency:
        recourse = region.recourse(options.epsilon, options.routing, unseen=True)
        if recourse.router or not retrofit.any():
            return recourse.emergency(retrofit, region.workers, progress)
        # The repairs that do with no retrofits do for any plan, and leave little to search for.
        hints = emergency_for(region, candidates_of(region.case).nothing, options, part(progress, 0, 0)).repairs
        return recourse.emergency(retrofit, region.workers, progress, USUAL_WORK / 4, hints)

    return region.cached("unseen emergency", (retrofit, options.epsilon, options.routing), compute, stage="plan")


def outcome_of(
    region: Region, plans: Bools, losses: Losses, before: Floats, emergency: Emergency, with_repairs: Floats
) -> Outcome:
    """Sum over the scenarios. `before` is each one's loss with nothing retrofitted."""
    scenarios, case = region.unseen(), region.case
    weight, events = scenarios.weight(region.settings), scenarios.events(region.settings)
    avoided = expected(scenarios, weight, before - losses.total)
    collapses = events @ (losses.states == COMPLETE)
    return Outcome(
        retrofit=ids_of(case, plans[0]),
        treatments=treatments_of(case, plans[0]),
        cost=float(np.mean(plans @ candidates_of(case).cost)),
        expected_loss=float(weight @ losses.total),
        loss_avoided=avoided.value,
        standard_error=avoided.error,
        repair_cost=float(weight @ losses.parts["repair"]),
        traveller_loss=float(weight @ losses.traveller_loss),
        delay_loss=float(weight @ losses.parts["delay"]),
        given_up_loss=float(weight @ losses.parts["given_up"]),
        distance_loss=float(weight @ losses.parts["distance"]),
        emergency_cost=float(weight @ emergency.cost),
        emergency_exact=bool(emergency.exact),
        loss_with_repairs=float(weight @ with_repairs),
        target_miss_rate=float(scenarios.rate @ emergency.missed),
        closures=float(events @ (losses.states >= EXTENSIVE).sum(axis=1)),
        collapses=float(collapses.sum()),
        collapse_traffic=float(collapses @ region.bridge_flow()),
        deaths=float(collapses @ collapse_deaths(region)),
        life_loss=float(weight @ losses.parts["lives"]) if "lives" in losses.parts else 0.0,
        _losses=losses,
        _with_repairs=with_repairs,
    )
