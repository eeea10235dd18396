"""A plan's loss in each scenario, by full traffic simulation through the stages of recovery."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, quiet
from engine.case.settings import Settings
from engine.damage.fragility import COMPLETE, EXTENSIVE, Fragility, with_treatments
from engine.risk.closures import ALONE, Disruption, TrafficModel, disrupt
from engine.risk.day import typical_hours_a_day
from engine.scenarios.draws import Scenarios

LOSS_PARTS = {
    "repair": "Repairs",
    "delay": "Slower journeys",
    "given_up": "Trips given up",
    "distance": "Longer journeys",
    "lives": "Lives lost",
}
"""What a loss is made of, and what a screen calls each part. `lives` is there only if a life is given a value."""
TRAVEL_PARTS = ("delay", "given_up", "distance")

STAGES = (EXTENSIVE, COMPLETE)
"""In each stage of recovery, the bridges in this state or worse are closed."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Losses:
    """One plan's outcome, a row per scenario. Emergency repairs are left out, as in Gomez and Baker's own check."""

    states: Ints  # scenarios × bridges
    parts: Mapping[str, Floats]  # The money lost, under the names of `LOSS_PARTS`.
    hourly_loss: Floats  # scenarios × stages: what travellers lose in the typical hour
    extra_hours: Floats  # scenarios × stages, in the typical hour
    trips_lost: Floats  # scenarios × stages, in the typical hour
    zone_hours: Floats  # scenarios × zones, over the whole recovery
    gains: Floats  # scenarios × stages × bridges, as in `Disruption`

    @property
    def total(self) -> Floats:
        return np.sum(list(self.parts.values()), axis=0)

    @property
    def traveller_loss(self) -> Floats:
        return np.sum([self.parts[name] for name in TRAVEL_PARTS], axis=0)


def stage_days(settings: Settings) -> Floats:
    return np.diff([0, settings.days_extensive, settings.days_complete])


def stage_hours(settings: Settings) -> Floats:
    """What one vehicle-hour of delay in the typical hour adds up to over each stage."""
    return stage_days(settings) * typical_hours_a_day(settings)


def closed_by_stage(states: Ints) -> Bools:
    """The closed bridges: scenarios × stages × bridges."""
    return np.stack([states >= state for state in STAGES], axis=1)


def stages_before(rows: int) -> Ints:
    """With a row for each stage of each scenario, the row of the stage before, as `disrupt` takes it."""
    row = np.arange(rows)
    return np.where(row % len(STAGES) == 0, ALONE, row - 1)


def damage_states(fragility: Fragility, scenarios: Scenarios, retrofit: Bools) -> Ints:
    """Each bridge's state in each scenario, for one plan or for a plan per scenario."""
    if retrofit.ndim == 1:
        return scenarios.states(fragility, retrofit)
    built, treated = scenarios.states(fragility), scenarios.states(fragility.by_candidate)
    return with_treatments(built, treated, fragility.bridge, retrofit)


def travel_parts(totals: Floats, settings: Settings) -> dict[str, Floats]:
    """What travellers lose in a typical hour, in money, from a `Disruption`'s `totals`."""
    extra_hours, given_up_hours, extra_km, _ = totals.T
    return {
        "delay": (extra_hours - given_up_hours) * settings.value_of_time,
        "given_up": given_up_hours * settings.value_of_time,
        "distance": extra_km * settings.running_cost,
    }


def simulate(
    roads: TrafficModel,
    fragility: Fragility,
    states: Ints,
    settings: Settings,
    *,
    gains: bool = False,
    workers: Workers = THREADS,
    progress: Progress = quiet,
) -> Losses:
    """Price the damage `states` (scenarios × bridges): repairs, plus travellers' time until each bridge reopens."""
    closed = closed_by_stage(states).reshape(-1, states.shape[1])
    # Gains are checked by solving again with one bridge reopened, and the errors cancel only if both start alike.
    like = None if gains else stages_before(len(closed))
    found = disrupt(roads, closed, gains=gains, like=like, workers=workers, progress=progress)
    return priced(found, fragility, states, settings)


def priced(found: Disruption, fragility: Fragility, states: Ints, settings: Settings) -> Losses:
    """The losses, given the traffic `found` in each stage of each scenario."""
    shape, hours = (len(states), len(STAGES)), stage_hours(settings)
    hourly = {name: part.reshape(shape) for name, part in travel_parts(found.totals, settings).items()}
    extra_hours, _, _, trips_lost = found.totals.T
    return Losses(
        states=states,
        parts={"repair": fragility.cost(states).sum(axis=1)} | {name: part @ hours for name, part in hourly.items()},
        hourly_loss=np.sum(list(hourly.values()), axis=0),
        extra_hours=extra_hours.reshape(shape),
        trips_lost=trips_lost.reshape(shape),
        zone_hours=hours @ found.zone_hours.reshape(*shape, found.zone_hours.shape[1]),
        gains=found.gains.reshape(*shape, found.gains.shape[1]),
    )


def left_closed(states: Ints, repairs: Bools) -> Bools:
    """What stays closed once the emergency `repairs` are done: a row for each stage of each scenario."""
    return closed_by_stage(np.where(repairs, 0, states)).reshape(-1, states.shape[1])


def total_with_repairs(losses: Losses, totals: Floats, settings: Settings) -> Floats:
    """Each scenario's loss if the traffic improves to `totals`, that of `left_closed`, once emergency repairs end."""
    hourly = np.sum(list(travel_parts(totals, settings).values()), axis=0).reshape(losses.hourly_loss.shape)
    days_after = np.diff(np.maximum([0, settings.days_extensive, settings.days_complete], settings.days_emergency))
    return losses.total - (losses.hourly_loss - hourly) @ days_after * typical_hours_a_day(settings)
