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

_FEWEST_TO_FOLLOW = (
    50  # Closed bridges. A smaller closure recurs in other scenarios, so is better solved once.
)


@dataclass(frozen=True, eq=False)
class TrafficModel:
    """A network with its usual traffic, and the rule for giving trips up. `key` stands for them all in the caches."""

    network: Network
    intact: Equilibrium
    abandon_minutes: float
    gradual: bool
    key: str

    def damaged(self, closed: Bools, start: Equilibrium | None = None) -> Equilibrium:
        return solve_damaged(
            self.network, self.intact, closed, abandon_minutes=self.abandon_minutes, gradual=self.gradual, start=start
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
    roads: TrafficModel,
    closed: Bools,
    *,
    gains: bool = False,
    staged: bool = False,
    workers: Workers = THREADS,
    progress: Progress = quiet,
) -> Disruption:
    """Find the equilibrium for each row of `closed` (closures × bridges).

    If `staged`, each two rows are the stages of one recovery, and the second may start from the first's routes.
    """
    network = roads.network
    closed = closed & (np.diff(network.bridge_arcs.indptr) > 0)
    chains = _chains(closed, staged)
    traffic_keys = _keys(roads, b"traffic", [network.closure_key(row) for row in closed], chains)
    # Gains belong to the bridges, not just the roads: two bridges on one link hide each other's.
    keys = _keys(roads, b"gains", [np.packbits(row).tobytes() for row in closed], chains) if gains else traffic_keys
    found = _recalled({keys[row] for chain in chains for row in chain})
    unknown = {keys[chain[-1]]: chain for chain in chains if any(keys[row] not in found for row in chain)}
    todo = sorted(unknown.values(), key=lambda chain: -closed[chain].sum())  # The slow first, so no core ends up idle.
    disk, done = cache.DiskCache.default(), 0

    def store(position: int, solved: list[Arrays]) -> None:
        nonlocal done
        for row, arrays in zip(todo[position], solved, strict=True):
            found[keys[row]] = arrays
            for key in {keys[row], traffic_keys[row]}:
                cache.keep(key, arrays)
                disk.put(key, arrays)
        done += 1
        progress("Simulating traffic", done / len(todo))

    workers.map(_simulate, roads, [(closed[chain], gains) for chain in todo], store)

    totals = np.zeros((len(closed), 4))
    zone_hours = np.zeros((len(closed), len(network.zone_ids)))
    saved = np.zeros((len(closed), closed.shape[1] if gains else 0))
    for row, key in keys.items():
        totals[row], zone_hours[row] = found[key]["totals"], found[key]["zone_hours"]
        if gains:
            saved[row, closed[row]] = found[key]["gains"]
    return Disruption(totals, zone_hours, saved)


def _chains(closed: Bools, staged: bool) -> list[list[int]]:
    """The rows that close anything, grouped so that each starts from the routes of the one before it."""
    counts = closed.sum(axis=1)
    chains: list[list[int]] = []
    for row in np.flatnonzero(counts).tolist():
        is_second = staged and row % 2 == 1
        if is_second and _FEWEST_TO_FOLLOW <= counts[row] < counts[row - 1] <= 2 * counts[row]:
            chains[-1].append(row)
        else:
            chains.append([row])
    return chains


def _keys(roads: TrafficModel, kind: bytes, closures: list[bytes], chains: list[list[int]]) -> dict[int, str]:
    """By row. An answer's last digits depend on where it started, so its key holds that too."""
    keys = {}
    for chain in chains:
        start = roads.key
        for row in chain:
            keys[row] = start = hashlib.sha256(start.encode() + kind + closures[row]).hexdigest()
    return keys


def _recalled(keys: set[str]) -> dict[str, Arrays]:
    """The answers that are in memory or on disk."""
    found, disk = {}, cache.DiskCache.default()
    for key in keys:
        if (arrays := cache.recall(key)) is None and (arrays := disk.get(key)) is not None:
            cache.keep(key, arrays)
        if arrays is not None:
            found[key] = arrays
    return found


def _simulate(roads: TrafficModel, item: tuple[Bools, bool]) -> list[Arrays]:
    chain, with_gains = item
    solved, damaged = [], None
    for closed in chain:
        damaged = roads.damaged(closed, damaged)
        solved.append(_figures(roads, damaged, closed, with_gains))
    return solved


def _figures(roads: TrafficModel, damaged: Equilibrium, closed: Bools, with_gains: bool) -> Arrays:
    network, intact = roads.network, roads.intact
    extra_hours, trips_lost = damaged.vehicle_hours - intact.vehicle_hours, damaged.trips_lost - intact.trips_lost
    arrays = {
        "totals": np.array([extra_hours, damaged.given_up_hours, damaged.extra_km, trips_lost]),
        "zone_hours": np.bincount(network.pair_origin, network.trips * damaged.pair_loss / 60, len(network.zone_ids)),
    }
    if with_gains:
        gains = reopening_gains(network, intact, damaged, closed, roads.abandon_minutes, gradual=roads.gradual)
        arrays["gains"] = gains[closed]
    return arrays
