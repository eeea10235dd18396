"""The routes in use and the moves between them: path-based gradient projection (Jayakrishnan and others, 1994)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import kernel
from engine.traffic.network import Graph
from engine.traffic.paths import Heap, grow

START, END, NEXT = range(3)


class Routes(NamedTuple):
    """Each pair's routes, as a linked list. Route number `p` is pair `p`'s list head, and holds its abandoned trips."""

    span: Ints  # routes × (START and END in `arcs`, NEXT route or -1)
    flow: Floats
    arcs: Ints
    used: Ints  # How many routes, and how much of `arcs`.

    @staticmethod
    def none(trips: Floats) -> Routes:
        span = np.tile(np.array([0, 0, -1]), (len(trips), 1))
        return Routes(span, trips.copy(), np.empty(0, dtype=np.uint32), np.array([len(trips), 0]))

    def with_room(self, routes: int, arcs: int) -> Routes:
        """A copy with room for that many more."""
        count, length = self.used
        span, flow = np.empty((count + routes, 3), dtype=np.int64), np.empty(count + routes)
        pool = np.empty(length + arcs, dtype=np.uint32)
        span[:count], flow[:count], pool[:length] = self.span[:count], self.flow[:count], self.arcs[:length]
        return Routes(span, flow, pool, self.used.copy())


class Arcs(NamedTuple):
    """Each arc's time is `free + scale × flow ** power`, and `slope` is its derivative."""

    free: Floats
    scale: Floats
    power: Floats
    flow: Floats
    time: Floats
    slope: Floats


class Demand(NamedTuple):
    """Zone `z` is the origin of the pairs from `first[z]` to `first[z + 1]`."""

    root: Ints
    first: Ints
    end_node: Ints
    limit: Floats  # The minutes at which a pair's trips are abandoned.


@kernel
def reload(routes: Routes, arcs: Arcs, pairs: int) -> None:
    """Abandon the trips of routes over closed arcs, and work out every arc's flow and time afresh."""
    span, flow, pool, _ = routes
    free, scale, power, load, time, slope = arcs
    for arc in range(len(load)):
        load[arc] = 0.0
    for pair in range(pairs):
        before = pair
        while span[before, NEXT] >= 0:
            route, minutes = span[before, NEXT], 0.0
            for place in range(np.uint64(span[route, START]), np.uint64(span[route, END])):
                minutes += free[pool[place]]
            if minutes == np.inf:
                flow[pair] += flow[route]
                span[before, NEXT] = span[route, NEXT]
                continue
            for place in range(np.uint64(span[route, START]), np.uint64(span[route, END])):
                load[pool[place]] += flow[route]
            before = route
    for arc in range(len(load)):
        time[arc], slope[arc] = _timed(free[arc], scale[arc], power[arc], load[arc])


@kernel
def _timed(free: float, scale: float, power: float, flow: float) -> tuple[float, float]:
    flow = max(flow, 1e-9)
    rise = scale * (flow * flow * flow if power == 4 else flow ** (power - 1))
    return free + rise * flow, rise * power


@kernel
def search(
    graph: Graph,
    tail: Ints,
    demand: Demand,
    routes: Routes,
    arcs: Arcs,
    orders: Ints,
    heap: Heap,
    zone: int,
    move: bool,
    pair_time: Floats,
) -> int:
    """From `zone` on, find each pair's shortest time and add its route if new. With `move`, shift trips at once.

    Return the zone at which room ran out, or the number of zones.
    """
    span, flow, pool, used = routes
    root, first, end_node, limit = demand
    time, nodes = arcs.time, orders.shape[1]
    minutes, via, mark = np.empty(nodes), np.empty(nodes, np.int32), np.zeros(len(tail), np.int8)
    for origin in range(zone, len(root)):
        if first[origin] == first[origin + 1]:
            continue
        grow(graph, time, root[origin], orders[origin], minutes, via, heap)
        for pair in range(first[origin], first[origin + 1]):
            best = minutes[end_node[pair]]
            pair_time[pair] = min(best, limit[pair])
            route, known = span[pair, NEXT], best >= limit[pair]
            while route >= 0 and not known:
                total = 0.0
                for place in range(np.uint64(span[route, START]), np.uint64(span[route, END])):
                    total += time[pool[place]]
                known, route = total <= best * (1 + 1e-13), span[route, NEXT]
            if not known:
                if used[0] == len(flow) or used[1] + nodes > len(pool):
                    return origin
                route, end, arc = used[0], used[1], via[end_node[pair]]
                while arc >= 0:
                    pool[end], arc = arc, via[tail[arc]]
                    end += 1
                span[route, START], span[route, END], span[route, NEXT] = used[1], end, span[pair, NEXT]
                span[pair, NEXT], flow[route], used[0], used[1] = route, 0.0, route + 1, end
        if move:
            balance(routes, arcs, limit, pair_time, first[origin], first[origin + 1], mark)
    return len(root)


@kernel
def balance(routes: Routes, arcs: Arcs, limit: Floats, pair_time: Floats, first: int, last: int, mark: Ints) -> float:
    """Move each pair's trips towards its quickest known route by Newton steps. Return the minutes that were wasted."""
    span, flow, pool, _ = routes
    free, scale, power, load, time, slope = arcs
    wasted, differing = 0.0, np.empty(len(mark), np.uint32)
    for pair in range(first, last):
        route = span[pair, NEXT]
        if route < 0 or (span[route, NEXT] < 0 and flow[pair] == 0 and pair_time[pair] < limit[pair]):
            continue  # One route, and no reason to give up.
        best, least = pair, limit[pair]
        while route >= 0:
            total = 0.0
            for place in range(np.uint64(span[route, START]), np.uint64(span[route, END])):
                total += time[pool[place]]
            if total < least:
                best, least = route, total
            route = span[route, NEXT]
        before, route = -1, pair
        while route >= 0:
            if route != best and flow[route] > 0:
                for place in range(np.uint64(span[best, START]), np.uint64(span[best, END])):
                    mark[pool[place]] = 1
                own, excess, curve = 0, limit[pair] if route == pair else -limit[pair] if best == pair else 0.0, 0.0
                for place in range(np.uint64(span[route, START]), np.uint64(span[route, END])):
                    arc = pool[place]
                    if mark[arc]:
                        mark[arc] = 0
                    else:
                        differing[own], excess, curve = arc, excess + time[arc], curve + slope[arc]
                        own += 1
                both = own
                for place in range(np.uint64(span[best, START]), np.uint64(span[best, END])):
                    arc = pool[place]
                    if mark[arc]:
                        differing[both], excess, curve, mark[arc] = arc, excess - time[arc], curve + slope[arc], 0
                        both += 1
                if excess > 0:
                    wasted += excess * flow[route]
                    step = flow[route] if excess >= curve * flow[route] else excess / curve
                    flow[route] -= step
                    flow[best] += step
                    for place in range(both):
                        arc = differing[place]
                        load[arc] += step if place >= own else -step
                        time[arc], slope[arc] = _timed(free[arc], scale[arc], power[arc], load[arc])
            if route != best and route != pair and flow[route] == 0:
                span[before, NEXT] = span[route, NEXT]
            else:
                before = route
            route = span[route, NEXT]
    return wasted


@kernel
def bridge_use(routes: Routes, first: Ints, bridge: Ints, pairs: int, bridges: int) -> Floats:
    """The trips whose route meets each bridge, counted once. Arc `a` has `bridge[first[a]:first[a + 1]]`."""
    span, flow, pool, _ = routes
    trips, latest = np.zeros(bridges), np.zeros(bridges, np.int64)
    for pair in range(pairs):
        route = span[pair, NEXT]
        while route >= 0:
            for place in range(span[route, START], span[route, END]):
                for entry in range(first[pool[place]], first[pool[place] + 1]):
                    if latest[bridge[entry]] != route:
                        latest[bridge[entry]] = route
                        trips[bridge[entry]] += flow[route]
            route = span[route, NEXT]
    return trips
