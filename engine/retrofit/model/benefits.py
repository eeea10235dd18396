"""The loss term ω of Gomez and Baker's equation 3, as a linear model: a benefit for each retrofit.

A retrofit's benefit to travellers is how much less often the bridge closes, times what its closure costs. The first
factor comes from the fragility curves over all the maps, since sampled outcomes are far too noisy.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.progress import Progress, quiet
from engine.damage.fragility import COMPLETE
from engine.retrofit.model.horizon import present_value_factor
from engine.retrofit.model.lives import collapse_deaths, collapse_price, deaths_avoided
from engine.retrofit.model.region import Region
from engine.retrofit.model.worth import closure_worth, worth_around
from engine.risk.losses import STAGES, stage_hours


@dataclass(frozen=True, eq=False, kw_only=True)
class Benefits:
    """What each candidate is expected to save. A scenario's loss is `loss - benefit @ retrofit`."""

    repair: Floats
    travel: Floats
    given_up: Floats  # The part of `travel` that is trips given up.
    lives: Floats  # In money, so 0 unless a life is given a value.
    closure_hours: Floats  # stages × bridges: the vehicle-hours that its closure typically adds to the typical hour
    loss: Floats  # Per scenario.
    benefit: Floats  # scenarios × candidates, whose expectation is `total`

    @property
    def total(self) -> Floats:
        return self.repair + self.travel + self.lives


def benefits_at(
    region: Region, around: Bools | None = None, *, immune: bool = False, progress: Progress = quiet
) -> Benefits:
    """Each candidate's benefit in general, or beside the plan `around`. With `immune`, no retrofit fails."""
    return region.cached("benefits", (around, immune), lambda: _fit(region, around, immune, progress), stage="plan")


def _fit(region: Region, around: Bools | None, immune: bool, progress: Progress) -> Benefits:
    worth = closure_worth(region, progress) if around is None else worth_around(region, around, progress)
    settings, scenarios, fragility, exposure = region.settings, region.planning(), region.fragility(), region.exposure()
    maps, remains, bridge = scenarios.shaking, 0.0 if immune else 1.0, fragility.bridge
    quick_hours = stage_hours(settings)[:, None] * worth.quick_hours[:, bridge]
    price = np.maximum(worth.hours_factor * settings.value_of_time + worth.km_factor * settings.running_cost, 0)[bridge]
    per_collapse = collapse_price(region)[bridge]

    benefit = fragility.expected_cost(maps)[:, bridge] - remains * fragility.by_candidate.expected_cost(maps)
    for stage, state in enumerate(STAGES):
        closure_price = quick_hours[stage] * price + (per_collapse if state == COMPLETE else 0)
        benefit += fragility.chance_saved(maps, state, immune=immune) * closure_price

    horizon = present_value_factor(region)
    repair = horizon * (exposure.repair_cost[0] - remains * exposure.repair_cost[1])
    closures_saved = horizon * (exposure.closure_rate[0] - remains * exposure.closure_rate[1])
    hours_saved = (closures_saved * quick_hours).sum(axis=0)
    travel, lives = hours_saved * price, closures_saved[-1] * per_collapse
    benefit = _scaled_to(repair + travel + lives, benefit, scenarios.weight(settings))
    retrofit = np.zeros(len(repair), dtype=bool) if around is None else around
    loss = smoothed_loss(region, retrofit) + benefit @ retrofit
    return Benefits(
        repair=repair,
        travel=travel,
        given_up=hours_saved * worth.given_up_factor[bridge] * settings.value_of_time,
        lives=lives,
        closure_hours=worth.quick_hours * worth.hours_factor,
        loss=np.maximum(loss, _most_saved(benefit, bridge)),  # No plan can save more than is lost.
        benefit=benefit,
    )


def safety_model(region: Region, *, immune: bool) -> tuple[Floats, Floats]:
    """`loss` and `benefit`, such that a planning scenario has `loss - benefit @ retrofit` deaths on average."""

    def compute() -> tuple[Floats, Floats]:
        scenarios, fragility, deaths = region.planning(), region.fragility(), collapse_deaths(region)
        saved = fragility.chance_saved(scenarios.shaking, COMPLETE, immune=immune) * deaths[fragility.bridge]
        benefit = _scaled_to(deaths_avoided(region, immune=immune), saved, scenarios.events(region.settings))
        loss = fragility.chance(scenarios.shaking, COMPLETE) @ deaths
        return np.maximum(loss, _most_saved(benefit, fragility.bridge)), benefit

    return region.cached("safety", immune, compute, stage="plan")


def _scaled_to(expected: Floats, benefit: Floats, weight: Floats) -> Floats:
    """The scenarios say in which earthquakes a benefit falls, and the full set of maps says how large it is."""
    in_sample = weight @ benefit
    return benefit * np.divide(expected, in_sample, out=np.zeros_like(in_sample), where=in_sample > 1e-100)


def smoothed_loss(region: Region, retrofit: Bools) -> Floats:
    """Each planning scenario's simulated traveller loss, plus the mean repair cost and lives lost for its shaking."""
    standing, maps = region.fragility().under(retrofit), region.planning().shaking
    direct = standing.expected_cost(maps).sum(axis=1) + standing.chance(maps, COMPLETE) @ collapse_price(region)
    return region.losses(retrofit, unseen=False).traveller_loss + direct


def _most_saved(benefit: Floats, bridge: Ints) -> Floats:
    """By scenario, with the best treatment for every bridge."""
    return np.maximum.reduceat(benefit, np.flatnonzero(np.diff(bridge, prepend=-1)), axis=1).sum(axis=1)
