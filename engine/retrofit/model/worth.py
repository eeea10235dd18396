"""What each bridge's closure costs travellers, among the other closures that earthquakes bring with it.

Reopening one closed bridge with every other road's time held fixed gives a quick gain for all bridges at once. That
gain ignores the queues that the bridge would draw and relieve, so it is too high for most bridges and too low for the
great crossings. A sample of reopenings is therefore solved exactly, and each bridge's gains are scaled by what its
own showed. Only the planning maps are used, and no price, so a change of prices needs no new traffic.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.progress import Progress, part, quiet
from engine.case.programme.candidates import candidates_of
from engine.case.settings import Settings
from engine.damage.fragility import Fragility
from engine.hazard.maps import Maps
from engine.retrofit.model.choosing import filled
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.risk.closures import disrupt
from engine.risk.day import typical_level
from engine.risk.losses import STAGES, Losses, closed_by_stage, damage_states, simulate, stage_hours
from engine.scenarios.draws import Scenarios, draw_scenarios
from engine.scenarios.sets import further_maps

_FURTHER_BUDGETS = {2: "10%", 3: "30%"}
"""By random stream: further scenarios are simulated with the best bridges retrofitted, up to this budget."""
_MOST_FURTHER = 100
_EXACT_PER_SCENARIO, _MOST_EXACT_PER_BRIDGE = 4, 10
_SURE_BUDGET = 0.02  # A bridge that is chosen even with this share of the full cost needs no closer look.
_POOLED_SAMPLES = 1.5  # What all bridges showed counts for this many of a bridge's own exact reopenings.
_RATIO_RANGE = ((0, -2.5, -100), (2.5, 2.5, 100))  # A tiny gain's ratio is mostly the solver's tolerance.
_POOLED_CLOSURES = 6.0  # What the three runs showed counts for this many closures around one plan.


@dataclass(frozen=True, eq=False)
class Worth:
    """A closure's cost in the typical hour: `quick_hours` (stages × bridges) times each of the bridge's factors."""

    quick_hours: Floats
    hours_factor: Floats
    given_up_factor: Floats  # The part of `hours_factor` that falls on trips given up.
    km_factor: Floats


@dataclass(frozen=True, eq=False)
class _Run:
    """Some scenarios, simulated with gains under one plan."""

    scenarios: Scenarios
    retrofit: Bools
    losses: Losses


def closure_worth(region: Region, progress: Progress = quiet) -> Worth:
    """From three runs: with no retrofits, and with a small and a large programme. So it serves for any budget."""

    def compute() -> dict[str, Floats]:
        nothing = candidates_of(region.case).nothing
        first = region.losses(nothing, unseen=False, progress=part(progress, 0, 0.25))
        runs = [_Run(region.planning(), nothing, first)]
        alone = region.detours().lost_hours * typical_level(region.settings)
        for stream, budget in _FURTHER_BUDGETS.items():
            saved = _hours_saved(region, _mean_gains(region, runs, alone, 1.0))
            report = part(progress, 0.25 * len(runs), 0.25 * (len(runs) + 1))
            runs.append(_further_run(region, stream, _best_first(region, saved, budget), report))
        quick_hours = _mean_gains(region, runs, alone, 1.0)
        factors = _exact_factors(region, runs, _hours_saved(region, quick_hours), part(progress, 0.75, 1))
        return vars(Worth(quick_hours, *factors))

    return Worth(**region.stored("worth", compute, stage="plan"))


def closures_solved(settings: Settings) -> int:
    """How many equilibria `closure_worth` takes at most."""
    further = min(settings.scenarios, _MOST_FURTHER)
    return len(STAGES) * (settings.scenarios + len(_FURTHER_BUDGETS) * further) + _EXACT_PER_SCENARIO * further


def worth_around(region: Region, retrofit: Bools, progress: Progress = quiet) -> Worth:
    """`closure_worth`, drawn towards what the planning scenarios show under the plan `retrofit`."""
    usual = closure_worth(region)
    run = _Run(region.planning(), retrofit, region.losses(retrofit, unseen=False, progress=progress))
    quick_hours = _mean_gains(region, [run], usual.quick_hours, _POOLED_CLOSURES)
    return Worth(quick_hours, usual.hours_factor, usual.given_up_factor, usual.km_factor)


def _further_run(region: Region, stream: int, retrofit: Bools, progress: Progress) -> _Run:
    settings, fragility = region.settings, region.fragility()
    count = min(settings.scenarios, _MOST_FURTHER)
    maps = further_maps(region.case, settings, region.all_maps(), region.bridge_flow(), count, stream)
    scenarios = draw_scenarios(maps, count, settings.seed, stream)
    states = damage_states(fragility, scenarios, retrofit)
    roads = region.roads().for_totals()
    losses = simulate(roads, fragility, states, settings, gains=True, workers=region.workers, progress=progress)
    return _Run(scenarios, retrofit, losses)


def _hours_saved(region: Region, closure_hours: Floats) -> Floats:
    """The expected vehicle-hours that each candidate saves."""
    return stage_hours(region.settings) @ (
        region.exposure().closures_saved * closure_hours[:, region.fragility().bridge]
    )


def _best_first(region: Region, saved: Floats, budget: str) -> Bools:
    constraints = constraints_for(region.case, Options(budget=budget, ignore_rules=True), "")
    ranking = np.argsort(-saved / np.maximum(constraints.cost, 1e-9), kind="stable")
    return filled(constraints, ranking[saved[ranking] > 0])


def _evidence(region: Region, runs: Sequence[_Run]) -> Floats:
    """How much each closure in the runs counts: scenarios × stages × bridges.

    That is its scenario's rate, times the chance that a retrofit decides it, over the chance that the runs saw it.
    """
    sizes = np.array([len(run.scenarios) for run in runs])
    shares = sizes / sizes.sum()
    fragility, candidates, found = region.fragility(), candidates_of(region.case), []
    for run, share in zip(runs, shares, strict=True):
        closes = partial(_closing_chances, fragility, run.scenarios.shaking)
        decided = closes(candidates.nothing) - closes(candidates.mask(candidates.strongest))
        seen = np.maximum(np.tensordot(shares, [closes(other.retrofit) for other in runs], 1), 1e-12)
        weight = share * run.scenarios.rate[:, None, None] * decided / seen
        found.append(np.where(closed_by_stage(run.losses.states), weight, 0))
    return np.concatenate(found)


def _closing_chances(fragility: Fragility, maps: Maps, retrofit: Bools) -> Floats:
    return np.stack([fragility.chance(maps, state, retrofit) for state in STAGES], axis=1)


def _mean_gains(region: Region, runs: Sequence[_Run], prior: Floats, prior_closures: float) -> Floats:
    """Each bridge's mean quick gain by stage, drawn towards `prior` where it rests on few closures."""
    weights, gains = _evidence(region, runs), np.concatenate([run.losses.gains for run in runs])
    total = weights.sum(axis=0)
    shares = np.divide(weights, total, out=np.zeros_like(weights), where=total > 0)
    squares = (shares**2).sum(axis=0)
    closures = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)  # The effective sample size.
    return (closures * (shares * gains).sum(axis=0) + prior_closures * prior) / (closures + prior_closures)


def _exact_factors(region: Region, runs: Sequence[_Run], saved: Floats, progress: Progress) -> Floats:
    """For each bridge, its exact gains in hours, hours given up and km, over its quick gain in hours: 3 × bridges."""
    count = len(region.case.bridges)
    closed = np.concatenate([closed_by_stage(run.losses.states) for run in runs]).reshape(-1, count)
    gains = np.concatenate([run.losses.gains for run in runs])
    share_of_benefit = (_evidence(region, runs) * gains * stage_hours(region.settings)[:, None]).reshape(-1, count)
    rows, bridges = _pick_reopenings(region, share_of_benefit, saved)
    if not len(rows):
        return np.array([np.ones(count), np.zeros(count), np.zeros(count)])
    reopened = closed[rows] & (np.arange(count) != bridges[:, None])
    roads = region.roads().for_totals()
    before = disrupt(roads, closed[rows], workers=region.workers)
    after = disrupt(roads, reopened, workers=region.workers, progress=progress)
    exact = (before.totals - after.totals)[:, :3]
    ratios = np.clip(exact / gains.reshape(-1, count)[rows, bridges, None], *_RATIO_RANGE)
    samples = np.bincount(bridges, minlength=count)
    sums = np.array([np.bincount(bridges, column, count) for column in ratios.T])
    pooled = (sums[:, samples > 0] / samples[samples > 0]).mean(axis=1, keepdims=True)
    return (sums + _POOLED_SAMPLES * pooled) / (samples + _POOLED_SAMPLES)


def _pick_reopenings(region: Region, share_of_benefit: Floats, saved: Floats) -> tuple[Ints, Ints]:
    """Rows and bridges to solve exactly. Most go to the bridges on which a wrong choice would lose the most."""
    candidates = candidates_of(region.case)
    best_value = candidates.best_of_each(saved / np.maximum(candidates.cost, 1e-9))
    cost, saved = np.maximum(candidates.cost[best_value], 1e-9), saved[best_value]
    ranking = np.argsort(-saved / cost, kind="stable")
    last_sure = ranking[np.searchsorted(np.cumsum(cost[ranking]), _SURE_BUDGET * cost.sum())]
    at_stake = np.minimum(saved, cost * saved[last_sure] / cost[last_sure]) if saved[last_sure] > 0 else saved
    at_stake = np.where(candidates.eligible[best_value] & share_of_benefit.any(axis=0), at_stake, 0)
    rng = np.random.default_rng([region.settings.seed, 0xE7])
    counts = _share_out(_EXACT_PER_SCENARIO * min(region.settings.scenarios, _MOST_FURTHER), at_stake, rng)
    rows = []
    for bridge in np.flatnonzero(counts):
        cumulative = np.cumsum(share_of_benefit[:, bridge])
        steps = (np.arange(counts[bridge]) + rng.random()) / counts[bridge]
        rows += np.searchsorted(cumulative, steps * cumulative[-1], side="right").tolist()
    return np.array(rows, dtype=int), np.repeat(np.arange(len(counts)), counts)


def _share_out(total: int, weights: Floats, rng: np.random.Generator) -> Ints:
    """Whole numbers in proportion to `weights`, none above the cap, which add up to about `total`."""
    shares = weights
    for _ in range(20):
        shares = np.minimum(shares * total / (shares.sum() or 1), _MOST_EXACT_PER_BRIDGE)
    return np.diff(np.floor(np.append(0, np.cumsum(shares)) + rng.random())).astype(int)
