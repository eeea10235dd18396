"""The routes in use. They are made of stretches of road, each of which is kept once for all the routes that share it.

A stretch is an arc, or two earlier stretches joined. A route is two stretches: up from its origin to a hub, and down
from there to its destination. So one pass over the stretches adds up all the routes, or loads them all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.traffic.compiling import inner, outer, uint32, uint64
from engine.traffic.hierarchy import WAYS
from engine.traffic.network import Network

ROUTE = np.dtype([("flow", np.float64), ("up", np.uint32), ("down", np.uint32)])
# The arcs are followed by two stretches that have none: one that stays in place, and one that never arrives.
STILL, ENDLESS, FIRST_JOINED = 0, 1, 2


class Stretches(NamedTuple):
    """The first `arcs` of them are the network's arcs."""

    arcs: int
    parts: Ints  # The two that each joins. From a zone to a hub, the one nearer the zone comes first.
    codes: Ints  # The sum of its arcs' codes.
    latest: Ints  # The last one found in each slot of the hierarchy, and then in each cell of the hubs.

    @staticmethod
    def of(network: Network) -> Stretches:
        """The arcs alone."""
        arcs, codes = len(network.arc_code), np.append(network.arc_code, np.zeros(FIRST_JOINED, np.int64))
        latest = np.full(WAYS * len(network.hierarchy.above) + network.hubs.cells, arcs + ENDLESS, np.uint32)
        return Stretches(arcs, np.zeros((len(codes), 2), np.uint32), codes, latest)

    def sums(self, by_arc: Floats) -> Floats:
        """The sum of `by_arc` along each stretch."""
        sums = np.zeros(len(self.codes))
        sums[: self.arcs] = by_arc
        add_up(self.arcs, self.parts, sums)
        return sums

    def arcs_in(self, wanted: Ints) -> Ints:
        """The arcs of the stretches `wanted`, once each."""
        is_used = np.zeros(len(self.codes), dtype=bool)
        while len(wanted):
            is_used[wanted] = True
            halves = self.parts[wanted[wanted >= self.arcs + FIRST_JOINED]].ravel()
            wanted = np.unique(halves[~is_used[halves]])
        return np.flatnonzero(is_used[: self.arcs])


class Paths(NamedTuple):
    """Pair `p` has the `routes` from `first_route[p]` to `first_route[p + 1]`, led by one that was the quickest."""

    stretches: Stretches
    first_route: Ints
    routes: np.ndarray

    @staticmethod
    def none(network: Network) -> Paths:
        return Paths(Stretches.of(network), np.zeros(len(network.trips) + 1, np.uint32), np.empty(0, ROUTE))

    @property
    def has_route(self) -> Bools:
        """By pair."""
        return self.first_route[1:] > self.first_route[:-1]

    def only(self, kept: Bools) -> Paths:
        """The `kept` routes, with flows of their own, on the same stretches."""
        before = np.zeros(len(kept) + 1, np.uint32)
        np.cumsum(kept, out=before[1:])
        return Paths(self.stretches, before.take(self.first_route), self.routes.compress(kept))

    def tidied(self) -> Paths:
        """A copy without the stretches that no route uses."""
        old, routes = self.stretches, self.routes.copy()
        routes["flow"] = 1
        kept = self._replace(routes=routes).stretch_flows() > 0
        kept[: old.arcs + FIRST_JOINED] = True
        number = np.where(kept, np.cumsum(kept) - 1, old.arcs + ENDLESS).astype(np.uint32)
        routes["flow"] = self.routes["flow"]
        routes["up"], routes["down"] = number.take(routes["up"]), number.take(routes["down"])
        parts = number.take(old.parts.compress(kept, axis=0))
        stretches = Stretches(old.arcs, parts, old.codes[kept], number.take(old.latest))
        return Paths(stretches, self.first_route, routes)

    def totals(self, by_arc: Floats) -> Floats:
        """The sum of `by_arc` along each route."""
        sums = self.stretches.sums(by_arc)
        return sums.take(self.routes["up"]) + sums.take(self.routes["down"])

    def by_pair(self, by_route: Floats) -> Floats:
        """The sum of `by_route` over each pair's routes."""
        pairs = len(self.first_route) - 1
        return np.bincount(np.repeat(np.arange(pairs), np.diff(self.first_route)), by_route, pairs).astype(float)

    def stretch_flows(self) -> Floats:
        """The trips on each stretch, of which the first are the arcs."""
        flows = np.zeros(len(self.stretches.codes))
        _load(self.stretches.arcs, self.stretches.parts, self.routes, flows)
        return flows


def new_trail(stretches: Stretches) -> Ints:
    """Room for `spell_out`."""
    return np.empty(2 * stretches.arcs + 8, np.uint32)


@inner
def spell_out(arcs: int, parts: Ints, trail: Ints, count: int) -> int:
    """Replace the first `count` stretches in `trail` with their arcs, in no order. Return how many those are.

    The trail is its own queue. Every step is written whether it counts or not, since a branch would be mispredicted.
    """
    place, end, length = uint64(0), uint64(count), uint64(0)
    while place < end:
        stretch = trail[place]
        place += uint64(1)
        is_joined = stretch >= arcs + FIRST_JOINED
        row = uint64(stretch) * uint64(is_joined)
        trail[end], trail[end + uint64(1)] = parts[row, 0], parts[row, 1]
        end += uint64(2 * is_joined)
        trail[length] = stretch
        length += uint64(stretch < arcs)
    return uint32(length)


@outer
def add_up(arcs: int, parts: Ints, sums: Floats) -> None:
    """Fill in `sums` for the joined stretches, from those of the arcs."""
    for stretch in range(uint64(arcs + FIRST_JOINED), uint64(len(parts))):
        sums[stretch] = sums[parts[stretch, 0]] + sums[parts[stretch, 1]]


@outer
def _load(arcs: int, parts: Ints, routes: np.ndarray, flows: Floats) -> None:
    for number in range(len(routes)):
        route = routes[number]
        flows[route.up] += route.flow
        flows[route.down] += route.flow
    for later in range(len(parts) - arcs - FIRST_JOINED):
        joined = uint64(len(parts) - 1 - later)
        flow = flows[joined]
        flows[parts[joined, 0]] += flow
        flows[parts[joined, 1]] += flow


@outer
def count_crossings(used: Paths, first: Ints, bridge: Ints, trail: Ints, latest: Ints, trips: Floats) -> None:
    """Add to `trips` those whose route meets each bridge, once. Arc `a` has `bridge[first[a]:first[a + 1]]`.

    `latest` is the last route counted at each bridge, and starts at -1.
    """
    for route in range(len(used.routes)):
        trail[0], trail[1] = used.routes[route].up, used.routes[route].down
        for place in range(spell_out(used.stretches.arcs, used.stretches.parts, trail, uint32(2))):
            for entry in range(first[trail[place]], first[trail[place] + 1]):
                if latest[bridge[entry]] != route:
                    latest[bridge[entry]] = route
                    trips[bridge[entry]] += used.routes[route].flow
