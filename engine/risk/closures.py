"""What a set of closed bridges does to traffic. Scenarios and plans that close the same roads share one answer."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from engine.base import cache
from engine.base.arrays import Arrays, Bools, Floats
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, quiet
from engine.traffic.detours import reopening_gains
from engine.traffic.equilibrium import Equilibrium, solve_damaged
from engine.traffic.network import Network


@dataclass(frozen=True, eq=False)
class TrafficModel:
    """A network with its usual traffic, and the rule for giving trips up. `key` stands for them all in the caches."""

    network: Network
    intact: Equilibrium
    abandon_minutes: float
    gradual: bool
    key: str

    def damaged(self, closed: Bools) -> Equilibrium:
        return solve_damaged(
            self.network, self.intact, closed, abandon_minutes=self.abandon_minutes, gradual=self.gradual
        )

    def for_totals(self) -> TrafficModel:
        """A model with the same totals and gains. It may be quicker, by saying less about each zone."""
        return self


@dataclass(frozen=True, eq=False)
class Disruption:
    """The typical hour under each of some closures, a row apiece."""

    totals: Floats
    """Four columns, each above the usual: vehicle-hours, their part from trips given up, vehicle-km, trips given up."""
    zone_hours: Floats  # closures × zones: the extra hours of the trips that start in each zone
    gains: Floats  # closures × bridges: hours saved by reopening that bridge alone. No columns unless asked for.


def disrupt(
    roads: TrafficModel, closed: Bools, *, gains: bool = False, workers: Workers = THREADS, progress: Progress = quiet
) -> Disruption:
    """Find the equilibrium for each row of `closed` (closures × bridges)."""
    network = roads.network
    closed = closed & (np.diff(network.bridge_arcs.indptr) > 0)
    traffic_keys = [_key(roads, b"traffic", network.closure_key(row)) for row in closed]
    # Gains belong to the bridges, not just the roads: two bridges on one link hide each other's.
    keys = [_key(roads, b"gains", np.packbits(row).tobytes()) for row in closed] if gains else traffic_keys
    disk = cache.DiskCache.default()
    found: dict[str, Arrays] = {}
    todo = []
    for key, row in {key: row for row, key in enumerate(keys) if closed[row].any()}.items():
        if (arrays := cache.recall(key)) is None and (arrays := disk.get(key)) is not None:
            cache.keep(key, arrays)
        if arrays is None:
            todo.append(row)
        else:
            found[key] = arrays
    todo.sort(key=lambda row: -closed[row].sum())  # The slow ones first, so that no core ends up waiting.
    done = 0

    def store(position: int, arrays: Arrays) -> None:
        nonlocal done
        row, done = todo[position], done + 1
        found[keys[row]] = arrays
        for key in {keys[row], traffic_keys[row]}:
            cache.keep(key, arrays)
            disk.put(key, arrays)
        progress("Simulating traffic", done / len(todo))

    workers.map(_simulate, roads, [(closed[row], gains) for row in todo], store)

    totals = np.zeros((len(closed), 4))
    zone_hours = np.zeros((len(closed), len(network.zone_ids)))
    saved = np.zeros((len(closed), closed.shape[1] if gains else 0))
    for row, key in enumerate(keys):
        if key in found:
            totals[row], zone_hours[row] = found[key]["totals"], found[key]["zone_hours"]
            if gains:
                saved[row, closed[row]] = found[key]["gains"]
    return Disruption(totals, zone_hours, saved)


def _key(roads: TrafficModel, kind: bytes, closure: bytes) -> str:
    return hashlib.sha256(roads.key.encode() + kind + closure).hexdigest()


def _simulate(roads: TrafficModel, item: tuple[Bools, bool]) -> Arrays:
    closed, with_gains = item
    network, intact = roads.network, roads.intact
    damaged = roads.damaged(closed)
    extra_hours, trips_lost = damaged.vehicle_hours - intact.vehicle_hours, damaged.trips_lost - intact.trips_lost
    arrays = {
        "totals": np.array([extra_hours, damaged.given_up_hours, damaged.extra_km, trips_lost]),
        "zone_hours": np.bincount(network.pair_origin, network.trips * damaged.pair_loss / 60, len(network.zone_ids)),
    }
    if with_gains:
        gains = reopening_gains(network, intact, damaged, closed, roads.abandon_minutes, gradual=roads.gradual)
        arrays["gains"] = gains[closed]
    return arrays
