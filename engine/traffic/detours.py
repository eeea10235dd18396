"""What closing or reopening one bridge does to shortest times, with every open link's time held fixed."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.base.parallel import THREADS
from engine.base.progress import Progress, quiet
from engine.traffic.compiling import LANES, inner, int64, outer, uint64
from engine.traffic.elimination import Sweeper
from engine.traffic.equilibrium import Equilibrium
from engine.traffic.finding import arcs_taken
from engine.traffic.network import Network

_SAME_MINUTES = 1e-9
_BRIDGES_AT_ONCE = 25


class Journeys(NamedTuple):
    """Zone `z` is the origin of those from `first[z]` to `first[z + 1]`. Each `end` is its destination's rank."""

    first: Ints
    end: Ints

    @staticmethod
    def of(network: Network) -> Journeys:
        return Journeys(network.first_pair, network.node_rank[network.zone_node][network.pair_destination])

    def ends_of_batch(self, origins: Ints, first: int) -> Ints:
        """Where the journeys end that start from the batch of `origins` at `first`."""
        batch = origins[first : first + LANES]
        return np.concatenate([self.end[self.first[zone] : self.first[zone + 1]] for zone in batch])


def journey_times(network: Network, time: Floats, journeys: Journeys) -> Floats:
    """The least minutes of each journey."""
    found, zones = np.empty(len(journeys.end)), np.arange(len(network.zone_ids))
    for first, minutes in Sweeper(network).sweeps(time, network.zone_node):
        _read_times(journeys, zones[first : first + LANES], minutes, found)
    return found


@outer
def _read_times(journeys: Journeys, origins: Ints, minutes: Floats, found: Floats) -> None:
    """`minutes` has a lane for each of `origins`."""
    for lane in range(len(origins)):
        for pair in range(uint64(journeys.first[origins[lane]]), uint64(journeys.first[origins[lane] + 1])):
            found[pair] = minutes[journeys.end[pair], lane]


def closure_delays(
    network: Network,
    intact: Equilibrium,
    abandon_minutes: float,
    progress: Progress = quiet,
    *,
    pairs: tuple[Ints, Ints] | None = None,
) -> sparse.csr_array:
    """The minutes that closing each bridge alone adds to each journey: journeys × bridges.

    `pairs` are their origins, in order, and their destinations. Without it, the row is origin × zones + destination.
    """
    zones, bridges = len(network.zone_ids), network.bridge_arcs.shape[0]
    origin, destination = np.divmod(np.arange(zones**2), zones) if pairs is None else pairs
    asked = replace(network, pair_origin=origin, pair_destination=destination, trips=np.ones(len(origin)))
    journeys = Journeys.of(asked)
    met = (network.bridge_arcs @ arcs_taken(asked, intact.time)).tocsr()
    shared = _Usual(network, intact.time, journeys, journey_times(network, intact.time, journeys), met)
    batches = [range(first, min(first + _BRIDGES_AT_ONCE, bridges)) for first in range(0, bridges, _BRIDGES_AT_ONCE)]
    by_batch = THREADS.map(_delays, shared, batches, lambda at, _: progress("Finding the detours", at / len(batches)))
    found = [one for batch in by_batch for one in batch]
    starts = np.cumsum([0, *(len(rows) for rows, _ in found)])
    rows, delays = (np.concatenate(part) for part in zip((np.empty(0, np.int32), np.empty(0)), *found, strict=True))
    return sparse.csc_array((np.minimum(delays, abandon_minutes), rows, starts), shape=(len(origin), bridges)).tocsr()


class _Usual(NamedTuple):
    network: Network
    time: Floats
    journeys: Journeys
    minutes: Floats  # By journey.
    met: sparse.csr_array  # bridges × origins: whether a quickest route meets it


def _delays(usual: _Usual, bridges: range) -> list[tuple[Ints, Floats]]:
    """For each bridge, the journeys that closing it delays, and by how much."""
    network, met = usual.network, usual.met
    sweeper = Sweeper(network)
    found: list[tuple[Ints, Floats]] = []
    rows, delays = np.empty(len(usual.minutes), np.int32), np.empty(len(usual.minutes))
    for bridge in bridges:
        origins, count = met.indices[met.indptr[bridge] : met.indptr[bridge + 1]].astype(np.int64), 0
        if len(origins):
            time = usual.time.copy()
            time[network.bridge_arcs.indices[slice(*network.bridge_arcs.indptr[bridge : bridge + 2])]] = np.inf
            ends_of = partial(usual.journeys.ends_of_batch, origins)
            for first, minutes in sweeper.sweeps(time, network.zone_node[origins], ends_of):
                batch = origins[first : first + LANES]
                count = _list_delays(usual.journeys, usual.minutes, batch, minutes, rows, delays, count)
        found.append((rows[:count].copy(), delays[:count].copy()))
    return found


@outer
def _list_delays(
    journeys: Journeys, usual: Floats, origins: Ints, minutes: Floats, rows: Ints, delays: Floats, count: int
) -> int:
    """Add the delayed journeys of `origins` to the `count` in `rows` and `delays`. Return the new count."""
    for lane in range(len(origins)):
        for pair in range(uint64(journeys.first[origins[lane]]), uint64(journeys.first[origins[lane] + 1])):
            now = minutes[journeys.end[pair], lane]
            if now > usual[pair] + _SAME_MINUTES:
                rows[count], delays[count] = pair, now - usual[pair]
                count += 1
    return count


class _Reopened(NamedTuple):
    """The arcs that reopening would free. Bridge `b` has those from `first[b]` to `first[b + 1]`. Nodes are ranks."""

    first: Ints
    tail: Ints
    head: Ints
    leaves_centroid: Bools
    along: Floats  # Its own minutes.
    between: Floats  # From one arc's head to the tail of each of the same bridge's, by `_same_bridge`.
    onward: Floats  # destinations × arcs: the minutes from its head


class _Trips(NamedTuple):
    """By journey. A delay of `d` minutes loses `d - bend × d²`, up to the `longest` delay."""

    destination: Ints
    volume: Floats
    usual: Floats
    longest: float
    bend: float


def reopening_gains(
    network: Network,
    intact: Equilibrium,
    damaged: Equilibrium,
    closed: Bools,
    abandon_minutes: float,
    *,
    gradual: bool = False,
) -> Floats:
    """The vehicle-hours of loss saved by reopening each closed bridge alone, its links taking their usual times."""
    owner = np.repeat(np.arange(len(closed)), np.diff(network.bridge_arcs.indptr))
    freed = closed[owner] & (network.closers(closed)[network.bridge_arcs.indices] == 1)
    arcs, (bridges, owner) = network.bridge_arcs.indices[freed], np.unique(owner[freed], return_inverse=True)
    sweeper = Sweeper(network)
    reopened = _reopened(network, sweeper, damaged.time, arcs, intact.time[arcs], owner)
    bend = 1 / (2 * abandon_minutes) if gradual else 0.0
    trips = _Trips(network.pair_destination, network.trips, intact.pair_time, float(abandon_minutes), bend)
    journeys, ranks = Journeys.of(network), network.node_rank[network.zone_node]
    arrival, saved = np.empty(len(arcs)), np.zeros(len(bridges))
    for first, minutes in sweeper.sweeps(damaged.time, network.zone_node):
        _add_gains(reopened, journeys, trips, first, ranks[first : first + LANES], minutes, arrival, saved)
    gains = np.zeros(len(closed))
    gains[bridges] = saved / 60
    return gains


def _same_bridge(owner: Ints, first_arc: Ints) -> tuple[Ints, Ints]:
    """Every ordered two of a bridge's arcs, bridge by bridge and then by the first of the two."""
    count = np.diff(first_arc)[owner]
    one = np.repeat(np.arange(len(owner)), count)
    place = np.arange(len(one)) - (np.cumsum(count) - count)[one]
    return one, first_arc[owner[one]] + place


def _reopened(network: Network, sweeper: Sweeper, time: Floats, arcs: Ints, along: Floats, owner: Ints) -> _Reopened:
    """`owner` numbers the bridges of `arcs` from 0, in order."""
    first_arc = np.append(0, np.cumsum(np.bincount(owner)))
    zones, rank, (one, other) = network.zone_node, network.node_rank, _same_bridge(owner, first_arc)
    tail, head = network.arc_tail[arcs], network.arc_head[arcs]
    roots, root_of = np.unique(head, return_inverse=True)
    onward, between = np.empty((len(zones), len(roots))), np.empty(len(one))
    batch, lane = np.divmod(root_of[one], LANES)
    for first, minutes in sweeper.sweeps(time, roots):
        onward[:, first : first + LANES] = minutes.take(rank[zones], axis=0)[:, : len(roots) - first]
        here = np.flatnonzero(batch == first // LANES)
        between[here] = minutes[rank[tail[other[here]]], lane[here]]
    onward = onward.take(root_of, axis=1)
    # A route meets a centroid only at its own ends.
    leaves, enters = network.is_centroid[tail], network.is_centroid[head]
    onward[:, enters] = np.where(zones[:, None] == head[enters], 0, np.inf)
    between[enters[one] | leaves[other]] = np.inf
    return _Reopened(first_arc, rank[tail], rank[head], leaves, along, between, onward)


@outer
def _add_gains(
    reopened: _Reopened,
    journeys: Journeys,
    trips: _Trips,
    first_zone: int,
    origins: Ints,
    minutes: Floats,
    arrival: Floats,
    saved: Floats,
) -> None:
    """Add the minutes `saved` for a batch of origins, which are given by rank. `arrival` is working space."""
    for lane in range(len(origins)):  # An origin at a time, so that its destinations' rows stay in the cache.
        start = int64(0)
        for bridge in range(len(saved)):
            low, count = reopened.first[bridge], reopened.first[bridge + 1] - reopened.first[bridge]
            if _arrive(reopened, low, count, origins[lane], minutes, lane, arrival):
                _chain(reopened, low, count, start, arrival)
                saved[bridge] += _saved(
                    reopened, low, count, arrival, journeys, trips, first_zone + lane, minutes, lane
                )
            start += count * count


@inner
def _arrive(
    reopened: _Reopened, low: int, count: int, origin: int, minutes: Floats, lane: int, arrival: Floats
) -> bool:
    """The minutes to the head of each of a bridge's arcs, by that arc. Return whether any is the quickest way there."""
    helps = False
    for arc in range(count):
        tail = reopened.tail[low + arc]
        is_barred = reopened.leaves_centroid[low + arc] and tail != origin
        arrival[arc] = np.inf if is_barred else minutes[tail, lane] + reopened.along[low + arc]
        if arrival[arc] < minutes[reopened.head[low + arc], lane]:
            helps = True
    return helps


@inner
def _chain(reopened: _Reopened, low: int, count: int, start: int, arrival: Floats) -> None:
    """Lower each `arrival` by way of the bridge's other arcs."""
    improved = True
    while improved:
        improved = False
        for before in range(count):
            for arc in range(count):
                reach = arrival[before] + reopened.between[start + before * count + arc] + reopened.along[low + arc]
                if reach < arrival[arc]:
                    arrival[arc], improved = reach, True


@inner
def _saved(
    reopened: _Reopened,
    low: int,
    count: int,
    arrival: Floats,
    journeys: Journeys,
    trips: _Trips,
    origin: int,
    minutes: Floats,
    lane: int,
) -> float:
    """The minutes of loss that the origin's trips save by way of the bridge's arcs."""
    saved = 0.0
    for pair in range(uint64(journeys.first[origin]), uint64(journeys.first[origin + 1])):
        then, usual, destination = np.inf, trips.usual[pair], uint64(trips.destination[pair])
        for arc in range(count):
            then = min(then, arrival[arc] + reopened.onward[destination, uint64(low + arc)])
        now = min(minutes[journeys.end[pair], lane], usual + trips.longest)
        if then < now - _SAME_MINUTES:
            delay, shorter_delay = max(now - usual, 0.0), max(then - usual, 0.0)
            saved += trips.volume[pair] * (now - then - trips.bend * (delay * delay - shorter_delay * shorter_delay))
    return saved
