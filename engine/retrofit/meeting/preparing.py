"""The slow work before a meeting: a few plans simulated in full, and the emergency repairs at a few limits.

Every equilibrium goes to the disk cache as it is found, so work that was stopped or killed goes on from where it was.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.base.arrays import Arrays, Bools, Floats
from engine.base.progress import Progress, part, quiet
from engine.case.programme.candidates import candidates_of
from engine.retrofit.meeting.staleness import note_prepared
from engine.retrofit.methods.plans import provisional_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.recourse import QUICK_WORK, build_recourse
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.retrofit.model.worth import closure_worth
from engine.risk.closures import disrupt
from engine.risk.losses import STAGES, closed_by_stage, damage_states, left_closed, stages_before

SIMULATED_BUDGETS = ("3%", "10%", "30%")
EPSILONS = (0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
_SIMULATED_EPSILONS = (0.1, 0.5, 1.0, 2.0)
SIMULATIONS = len(SIMULATED_BUDGETS) + 2 + len(_SIMULATED_EPSILONS)  # The two retrofit nothing and everything.
_USUAL_SHARE = 0.1  # Of its usual gain, added to a bridge's gain in one closure, which a neighbour may have hidden.


@dataclass(frozen=True, eq=False)
class Prepared:
    """Its rows are the stages of the unseen scenarios. A closure's size is the sum of its bridges' `weights`."""

    weights: Floats  # rows × bridges: about what reopening the bridge saves there
    sizes: Floats  # simulated plans × rows
    totals: Floats  # simulated plans × rows × the columns of a `Disruption`'s `totals`, and then of its `zone_hours`
    repaired_sizes: Floats  # The same two for doing nothing, with the emergency repairs at a few limits made.
    repaired_totals: Floats
    planning_repairs: Bools  # `EPSILONS` × scenarios × bridges: the emergency repairs with nothing retrofitted
    unseen_repairs: Bools


def is_prepared(region: Region) -> bool:
    return region.is_stored("prepared", stage="plan")


def prepare(region: Region, progress: Progress = quiet) -> Prepared:
    """Do the work, or fetch it if it is done."""

    def compute() -> Arrays:
        arrays = vars(_simulate(region, progress))
        region.check_sample(part(progress, 1, 1))
        note_prepared(region)
        return arrays

    return Prepared(**region.stored("prepared", compute, stage="plan"))


def closure_sizes(weights: Floats, closed: Bools) -> Floats:
    return np.einsum("rb,rb->r", weights, closed)


def _simulate(region: Region, progress: Progress) -> Prepared:
    first = provisional_plan(region, Options(ignore_rules=True), part(progress, 0, 0.3))
    scenarios, candidates = region.unseen(part(progress, 0.3, 0.3)), candidates_of(region.case)
    planning_repairs = _repairs(region, False, part(progress, 0.3, 0.32))
    unseen_repairs = _repairs(region, True, part(progress, 0.32, 0.38))
    chosen = [provisional_plan(region, replace(first.options, budget=one))._picks for one in SIMULATED_BUDGETS]
    plans = [candidates.nothing, *(plan_mask(region.case, picks) for picks in chosen), candidates.everything]
    states = [damage_states(region.fragility(), scenarios, plan) for plan in plans]
    closures = [closed_by_stage(one).reshape(-1, one.shape[1]) for one in states]
    closures += [left_closed(states[0], unseen_repairs[EPSILONS.index(one)]) for one in _SIMULATED_EPSILONS]
    edges, found = np.linspace(0.38, 1, len(closures) + 1), []
    like = stages_before(len(closures[0]))
    for position, closed in enumerate(closures):
        report = part(progress, edges[position], edges[position + 1], "Simulating a few plans in full")
        roads = region.roads() if position < len(plans) else region.roads().for_totals()
        found.append(disrupt(roads, closed, gains=position == 0, like=like, workers=region.workers, progress=report))
    worth = closure_worth(region)
    gains = found[0].gains.reshape(len(scenarios), len(STAGES), -1) + _USUAL_SHARE * worth.quick_hours
    weights = (gains * worth.hours_factor + 1e-6).reshape(closures[0].shape)
    sizes = np.array([closure_sizes(weights, closed) for closed in closures])
    totals, repaired = (
        np.array([np.hstack([one.totals, one.zone_hours]) for one in found]),
        [0, *range(len(plans), len(closures))],
    )
    return Prepared(
        weights=weights,
        sizes=sizes[: len(plans)],
        totals=totals[: len(plans)],
        repaired_sizes=sizes[repaired],
        repaired_totals=totals[repaired, :, : found[0].totals.shape[1]],
        planning_repairs=planning_repairs,
        unseen_repairs=unseen_repairs,
    )


def _repairs(region: Region, unseen: bool, progress: Progress) -> Bools:
    found, nothing = [], candidates_of(region.case).nothing
    for position, epsilon in enumerate(EPSILONS):
        progress("Pricing emergency repairs", position / len(EPSILONS))
        recourse = build_recourse(region.damage(unseen=unseen), region.targets(), epsilon, "fixed")
        found.append(recourse.emergency(nothing, work=QUICK_WORK).repairs)
    return np.array(found)
