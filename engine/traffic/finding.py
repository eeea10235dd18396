"""A search finds every pair's shortest time. Routes are then listed afresh: with the shortest, and few empty ones."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.base.arrays import Floats, Ints
from engine.traffic.compiling import inner, int64, outer
from engine.traffic.hierarchy import UP, WAYS
from engine.traffic.labels import Labeller
from engine.traffic.network import Network
from engine.traffic.stretches import ENDLESS, ROUTE, Paths, Stretches, add_up
from engine.traffic.tracing import ROUNDING, Cells, Edges, Tracer, stretch_to_hub

_WORTH_KEEPING = 1.002  # An empty route this close to the best would soon be found again, which costs a whole search.
_MOST_KEPT = 3  # It is kept only among a pair's first few routes, which bounds the memory that such routes take.


class _Pairs(NamedTuple):
    """By pair."""

    trips: Floats
    limit: Floats  # The minutes from which no trip is made.
    shortest: Floats
    meeting: Ints


class Finder:
    """The searches of one equilibrium, which go on from the routes `start` and leave those as they are."""

    def __init__(self, network: Network, start: Paths) -> None:
        self._network, self._labeller = network, Labeller(network)
        labels, climbs = self._labeller.labels, network.hubs.climbs
        self._edges = Edges.of(network, labels.edge_times)
        self._cells = Cells(labels.minutes, labels.seed_arc, climbs.first_step, climbs.steps)
        # A search makes at most one stretch for each way along an edge, or between a zone and a hub.
        self._most_new = WAYS * (len(network.hierarchy.above) + len(network.hubs.batches.hub_node))
        self._time = np.zeros(len(network.arc_tail) + 1)
        self._make_room(start.stretches)

    def search(self, time: Floats) -> Floats:
        """Each pair's shortest time, which the next search overwrites.

        Every arc is made to take a time just too large to be lost in rounding, so that no route goes in a circle.
        """
        arcs = self._time[:-1]
        arcs[:] = time
        np.maximum(arcs, (ROUNDING - 1) * (1 + arcs.sum(where=arcs < np.inf)), out=arcs)
        self._labeller.search(self._time)
        return self._labeller.labels.shortest

    def renewed(self, old: Paths, limit: Floats, trifle: float = 0.0) -> Paths:
        """The routes to go on with, after the `old` ones that were given at the start or returned last.

        A pair's shortest at the last search is added, with no trips, if it is under `limit` and would save all its
        trips more than a `trifle` of minutes.
        """
        if self._tracer.size[0] + self._most_new > len(self._tracer.minutes):
            old = old.tidied()
            self._make_room(old.stretches)
        tracer, labels = self._tracer, self._labeller.labels
        tracer.minutes[: len(self._time)] = self._time
        add_up(tracer.arcs, old.stretches.parts, tracer.minutes)
        first_route, routes = np.zeros_like(old.first_route), np.empty(len(old.routes) + len(limit), ROUTE)
        pairs = _Pairs(self._network.trips, limit, labels.shortest, labels.meeting)
        _renew(tracer, self._edges, self._cells, pairs, trifle, old.first_route, old.routes, first_route, routes)
        size = tracer.size[0]
        stretches = Stretches(tracer.arcs, tracer.parts[:size], tracer.codes[:size], self._latest)
        return Paths(stretches, first_route, routes[: first_route[-1]])

    def _make_room(self, old: Stretches) -> None:
        """Pages never written take no memory."""
        size, slots = len(old.codes), WAYS * len(self._network.hierarchy.above)
        room = size + self._most_new + self._most_new // 2
        parts, codes, minutes = np.empty((room, 2), np.uint32), np.empty(room, np.int64), np.empty(room)
        parts[:size], codes[:size], minutes[old.arcs + ENDLESS] = old.parts, old.codes, np.inf
        self._latest = old.latest.copy()
        self._tracer = Tracer(
            arcs=old.arcs,
            parts=parts,
            codes=codes,
            minutes=minutes,
            size=np.array([size], np.int64),
            by_slot=self._latest[:slots],
            by_cell=self._latest[slots:],
            waiting=np.empty((3 * len(self._network.node_rank) + 1, 3), np.int64),
        )


def arcs_taken(network: Network, time: Floats) -> sparse.csc_array:
    """Arcs × origins: the arcs of one shortest route for each pair."""
    found = Paths.none(network)
    finder = Finder(network, found)
    finder.search(time)
    found = finder.renewed(found, np.full(len(network.trips), np.inf))
    by_origin = (found.routes[first:end] for first, end in pairwise(found.first_route[network.first_pair]))
    arcs = [found.stretches.arcs_in(np.append(routes["up"], routes["down"])) for routes in by_origin]
    first = np.cumsum([0, *map(len, arcs)])
    entries = (np.ones(first[-1]), np.concatenate([np.empty(0, np.int64), *arcs]), first)
    return sparse.csc_array(entries, shape=(len(time), len(arcs)))


@outer
def _renew(
    tracer: Tracer,
    edges: Edges,
    cells: Cells,
    pairs: _Pairs,
    trifle: float,
    old_first: Ints,
    old: np.ndarray,
    new_first: Ints,
    new: np.ndarray,
) -> None:
    for pair in range(len(pairs.trips)):
        first, shortest = int64(new_first[pair]), pairs.shortest[pair]
        end, best, least = _keep_routes(old, old_first[pair], old_first[pair + 1], new, first, tracer.minutes, shortest)
        if shortest < pairs.limit[pair] and least > shortest * ROUNDING + trifle / pairs.trips[pair]:
            route = new[end]
            route.flow = 0.0
            for way in range(WAYS):  # A loop, so that tracing is compiled in only once.
                route.down = stretch_to_hub(tracer, edges, cells, int64(pairs.meeting[pair, way]))
                if way == UP:
                    route.up = route.down
            best = end
            end += 1
        if best != first:
            _exchange(new[best], new[first])
        new_first[pair + 1] = end


@inner
def _keep_routes(
    old: np.ndarray, old_first: int, old_end: int, new: np.ndarray, first: int, minutes: Floats, shortest: float
) -> tuple[int, int, float]:
    """List the pair's old routes that have trips, or are nearly shortest, from `first` on.

    Return where they end, the quickest of them, and its time.
    """
    end, best, least = first, first, np.inf
    for number in range(old_first, old_end):
        route = old[number]
        time = minutes[route.up] + minutes[route.down]
        new[end] = route
        kept = (route.flow > 0) | ((end < first + _MOST_KEPT) & (time <= shortest * _WORTH_KEEPING))
        is_best = kept & (time < least)
        best, least = end if is_best else best, time if is_best else least
        end += kept
    return end, best, least


@inner
def _exchange(one: np.record, other: np.record) -> None:
    one.flow, other.flow = other.flow, one.flow
    one.up, other.up = other.up, one.up
    one.down, other.down = other.down, one.down
