"""Plans and their outcomes at once, from what was prepared.

In each stage of each unseen scenario, a plan's closure is placed by its size between those of the simulated plans,
and its traffic is interpolated. Damage and repair costs are exact. Emergency repairs are those needed with nothing
retrofitted, less the bridges that stay open, with detours that add up.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.constants import golden_ratio

from engine.base.arrays import Bools, Floats
from engine.base.progress import Progress, quiet
from engine.retrofit.analysis.comparison import BASELINES, Comparison, contenders
from engine.retrofit.analysis.outcome import Outcome, in_turn, outcome_of
from engine.retrofit.meeting.preparing import EPSILONS, closure_sizes, prepare
from engine.retrofit.methods.plans import Plan, provisional_plan
from engine.retrofit.model.lives import with_lives
from engine.retrofit.model.options import Options
from engine.retrofit.model.recourse import Recourse
from engine.retrofit.model.region import Region
from engine.risk.closures import Disruption
from engine.risk.losses import Losses, closed_by_stage, left_closed, priced, total_with_repairs


def instant_plan(region: Region, options: Options, progress: Progress = quiet) -> Plan:
    """A plan with no proof. Like everything here, it prepares the region first if that is still to do."""
    if options.method == "priority" and options.goal == "repair":  # Its order rests on the true repairs.
        return provisional_plan(region, options, progress)
    return provisional_plan(region, options, progress, instant_recourse(region, options, progress))


def instant_recourse(region: Region, options: Options, progress: Progress = quiet) -> Recourse:
    """The second stage, with the emergency repairs that were prepared."""
    repairs = _at_epsilon(prepare(region, progress).planning_repairs, options.epsilon)
    return region.damage(immune=options.immune).with_repairs(repairs)


def estimate_plan(
    region: Region,
    plan: Plan,
    baselines: Sequence[str] = BASELINES,
    others: Mapping[str, tuple[str, ...]] | None = None,
) -> Comparison:
    """What `compare_plan` would give."""
    scenarios, plans = region.unseen(), contenders(region, plan, baselines, others)
    outcomes = {name: estimate(region, one, plan.options.epsilon) for name, one in plans.items()}
    weight = scenarios.weight(region.settings)
    return Comparison(plan, outcomes, region.conditional, scenarios, weight, region.judged_on, estimated=True)


def estimate(region: Region, plans: Bools, epsilon: float) -> Outcome:
    """What `judge` would give for `plans` (plans × candidates)."""
    return region.cached("estimate", (plans, epsilon), lambda: _estimate(region, plans, epsilon), stage="plan")


def _estimate(region: Region, plans: Bools, epsilon: float) -> Outcome:
    prepared, retrofit = prepare(region), in_turn(plans, len(region.unseen()))
    before, losses = _losses(region, np.zeros_like(plans[0])), _losses(region, retrofit)
    recourse = region.damage(unseen=True).with_repairs(_at_epsilon(prepared.unseen_repairs, epsilon))
    emergency = replace(recourse.emergency(retrofit), exact=False)
    size = closure_sizes(prepared.weights, left_closed(losses.states, emergency.repairs))
    repaired = _interpolated(size, prepared.repaired_sizes, prepared.repaired_totals)
    with_repairs = np.minimum(total_with_repairs(losses, repaired, region.settings), losses.total)
    return outcome_of(
        region, plans, losses, before.total, emergency, np.where(emergency.missed, with_repairs, losses.total)
    )


def _losses(region: Region, retrofit: Bools) -> Losses:
    def compute() -> Losses:
        prepared, damage = prepare(region), region.damage(unseen=True)
        states = damage.states(retrofit)
        size = closure_sizes(prepared.weights, closed_by_stage(states).reshape(prepared.weights.shape))
        columns = _interpolated(size, prepared.sizes, prepared.totals)
        totals, zone_hours = np.hsplit(columns, [prepared.repaired_totals.shape[2]])
        found = Disruption(totals, zone_hours, gains=np.empty((len(size), 0)))
        return with_lives(region, priced(found, region.fragility(), states, region.settings))

    return region.cached("estimated losses", retrofit, compute, stage="plan")


def _interpolated(size: Floats, sizes: Floats, totals: Floats) -> Floats:
    """For each row, the `totals` at `size`, on straight lines through the simulated `sizes` and through zero."""
    sizes = np.insert(sizes, 0, 0, axis=0)
    order, rows = np.argsort(sizes, axis=0, kind="stable"), np.arange(len(size))
    place = np.clip((sizes < size).sum(axis=0), 1, len(sizes) - 1)
    below, above = order[place - 1, rows], order[place, rows]
    span = sizes[above, rows] - sizes[below, rows]
    share = np.divide(size - sizes[below, rows], span, out=np.ones(len(size)), where=span > 0)
    weights = np.zeros_like(sizes)
    weights[below, rows], weights[above, rows] = 1 - share, share
    return np.einsum("pr,prc->rc", weights[1:], totals)


def _at_epsilon(repairs: Bools, epsilon: float) -> Bools:
    """Between two prepared limits, a share of the scenarios takes the repairs of each."""
    scenarios = np.arange(repairs.shape[1])
    place = np.interp(epsilon, EPSILONS, np.arange(len(EPSILONS)))
    return repairs[np.floor(place + scenarios * golden_ratio % 1).astype(int), scenarios]
