"""What a set of closed bridges does to traffic. Scenarios and plans that close the same roads share one answer."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.base import cache
from engine.base.arrays import Arrays, Bools, Floats, Ints
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, quiet
from engine.traffic.detours import reopening_gains
from engine.traffic.equilibrium import Equilibrium, solve_damaged
from engine.traffic.network import Network

ALONE = -1
_FEWEST_TO_FOLLOW = 50  # Closed bridges. A smaller closure recurs in other scenarios, so is better solved once.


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


class _Task(NamedTuple):
    """Some closures, each of which starts from the routes of an earlier one or else from the usual routes."""

    closed: Bools
    starts: list[int]
    with_gains: bool


def disrupt(
    roads: TrafficModel,
    closed: Bools,
    *,
    gains: bool = False,
    like: Ints | None = None,
    workers: Workers = THREADS,
    progress: Progress = quiet,
) -> Disruption:
    """Find the equilibrium for each row of `closed` (closures × bridges).

    `like` gives each row an earlier one whose routes may be a good start, or else `ALONE`.
    """
    network = roads.network
    closed = closed & (np.diff(network.bridge_arcs.indptr) > 0)
    roads_closed = [network.closure_key(row) for row in closed]
    starts = _starts(closed, roads_closed, np.full(len(closed), ALONE) if like is None else like)
    traffic_keys = _keys(roads, b"traffic", roads_closed, starts)
    # Gains belong to the bridges, not just the roads: two bridges on one link hide each other's.
    keys = _keys(roads, b"gains", [np.packbits(row).tobytes() for row in closed], starts) if gains else traffic_keys
    found = _recalled(set(keys.values()))
    families = _families({key: row for row, key in keys.items() if key not in found}.values(), starts)
    families.sort(key=lambda rows: -closed[rows].sum())  # The slow ones first, so that no core ends up waiting.
    disk, done = cache.DiskCache.default(), 0

    def task(rows: list[int]) -> _Task:
        place = {row: at for at, row in enumerate(rows)}
        return _Task(closed[rows], [place.get(starts[row], ALONE) for row in rows], gains)

    def store(position: int, solved: list[Arrays]) -> None:
        nonlocal done
        for row, arrays in zip(families[position], solved, strict=True):
            found[keys[row]] = arrays
            for key in {keys[row], traffic_keys[row]}:
                cache.keep(key, arrays)
                disk.put(key, arrays)
        done += 1
        progress("Simulating traffic", done / len(families))

    workers.map(_simulate, roads, [task(rows) for rows in families], store)

    totals = np.zeros((len(closed), 4))
    zone_hours = np.zeros((len(closed), len(network.zone_ids)))
    saved = np.zeros((len(closed), closed.shape[1] if gains else 0))
    for row, key in keys.items():
        totals[row], zone_hours[row] = found[key]["totals"], found[key]["zone_hours"]
        if gains:
            saved[row, closed[row]] = found[key]["gains"]
    return Disruption(totals, zone_hours, saved)


def _starts(closed: Bools, roads_closed: list[bytes], like: Ints) -> dict[int, int]:
    """For each row that closes anything, the row that it starts from, or else `ALONE`."""
    starts: dict[int, int] = {}
    for row in np.flatnonzero(closed.any(axis=1)).tolist():
        other, count = int(like[row]), closed[row].sum()
        if other not in starts or count < _FEWEST_TO_FOLLOW or (closed[row] != closed[other]).sum() > count:
            starts[row] = ALONE
        else:
            starts[row] = starts[other] if roads_closed[row] == roads_closed[other] else other
    return starts


def _keys(roads: TrafficModel, kind: bytes, closures: list[bytes], starts: dict[int, int]) -> dict[int, str]:
    """By row. An answer's last digits depend on where it started, so its key holds that too."""
    keys: dict[int, str] = {}
    for row, start in starts.items():
        keys[row] = hashlib.sha256(keys.get(start, roads.key).encode() + kind + closures[row]).hexdigest()
    return keys


def _families(rows: Iterable[int], starts: dict[int, int]) -> list[list[int]]:
    """The `rows` with those that they start from, grouped by the first of those, and in order."""
    families: dict[int, set[int]] = {}
    for row in rows:
        line = [row]
        while starts[line[-1]] != ALONE:
            line.append(starts[line[-1]])
        families.setdefault(line[-1], set()).update(line)
    return [sorted(family) for family in families.values()]


def _recalled(keys: set[str]) -> dict[str, Arrays]:
    """The answers that are in memory or on disk."""
    found, disk = {}, cache.DiskCache.default()
    for key in keys:
        if (arrays := cache.recall(key)) is None and (arrays := disk.get(key)) is not None:
            cache.keep(key, arrays)
        if arrays is not None:
            found[key] = arrays
    return found


def _simulate(roads: TrafficModel, task: _Task) -> list[Arrays]:
    solved: list[Arrays] = []
    kept: dict[int, Equilibrium] = {}
    for at, (closed, start) in enumerate(zip(task.closed, task.starts, strict=True)):
        kept[at] = roads.damaged(closed, kept.get(start))
        solved.append(_figures(roads, kept[at], closed, task.with_gains))
        kept = {row: traffic for row, traffic in kept.items() if row in task.starts[at + 1 :]}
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
