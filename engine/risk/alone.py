"""What closing one bridge, and no other, does to travellers. These are the figures to check by hand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.base.arrays import Floats
from engine.case.settings import Settings
from engine.risk.closures import TrafficModel, disrupt
from engine.risk.day import typical_hours_a_day
from engine.risk.losses import travel_parts
from engine.traffic.giving_up import lost_minutes
from engine.traffic.network import Network


@dataclass(frozen=True, eq=False)
class Detours:
    """By bridge, in the modelled hour, with every other road as quick as usual."""

    lost_hours: Floats  # The vehicle-hours that travellers lose, with the charge for trips given up.
    minutes: Floats  # Summed over the trips that have a way round.
    cut_off: Floats  # The trips that have none.


def detours_of(network: Network, by_pair: sparse.csr_array, settings: Settings) -> Detours:
    """`by_pair` is from `closure_delays`, for the network's own pairs."""

    def summed(values: Floats) -> Floats:
        return network.trips @ sparse.csr_array((values, by_pair.indices, by_pair.indptr), by_pair.shape)

    lost = lost_minutes(by_pair.data, settings.abandon_minutes, gradual=settings.giving_up == "gradual")
    is_cut_off = by_pair.data >= settings.abandon_minutes
    return Detours(summed(lost) / 60, summed(np.where(is_cut_off, 0, by_pair.data)), summed(is_cut_off.astype(float)))


def simulated_day(roads: TrafficModel, bridge: int, settings: Settings) -> dict[str, float]:
    """The parts of a day's loss to travellers with one bridge closed, queues included."""
    closed = np.arange(roads.network.bridge_arcs.shape[0]) == bridge
    parts = travel_parts(disrupt(roads, closed[None]).totals, settings)
    return {name: float(part[0]) * typical_hours_a_day(settings) for name, part in parts.items()}
