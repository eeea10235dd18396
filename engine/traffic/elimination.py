"""Shortest times from many roots at once, by Gaussian elimination with (min, +) in place of (+, ×).

The sweeps are those of PHAST (Delling and others, 2013). They have no heap, and carry a row of roots side by side in
vector instructions. Every node is known here by its rank.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.traffic.compiling import (
    LANES,
    empty_rows,
    infinite_row,
    inner,
    int64,
    outer,
    quicker,
    read_row,
    uint32,
    write_row,
)
from engine.traffic.hierarchy import DOWN, UP, WAYS, Hierarchy, RankedArcs
from engine.traffic.network import Network

_ROOTS_WORTH_PRUNING = 25 * LANES
_BEATEN = 1 - 1e-9  # Clear of rounding.


class _Descents(NamedTuple):
    """The edges that a sweep comes down, laid out as in `Hierarchy`."""

    first: Ints
    above: Ints
    edge_times: Floats


class Sweeper:
    """Searches of one network, which share their working space. It is for one thread."""

    def __init__(self, network: Network) -> None:
        self._network = network
        nodes = len(network.node_rank)
        self._edge_times = np.empty((len(network.hierarchy.above), WAYS))
        self._time = np.full(len(network.arc_tail), np.nan)
        self._by_top = np.empty((nodes, WAYS))
        self._pruned: _Descents | None = None
        self._reached = np.zeros(nodes, dtype=bool)
        self._wanted = np.empty(nodes, dtype=bool)
        self._minutes = empty_rows(nodes)

    def sweeps(
        self, time: Floats, roots: Ints, ends_of: Callable[[int], Ints] | None = None
    ) -> Iterator[tuple[int, Floats]]:
        """The nodes `roots` in batches: the first one's position, and the minutes from each (ranks × lanes).

        A batch's minutes are overwritten by the next. The last batch may have lanes to spare. If `ends_of` a batch's
        position gives some ranks, only their minutes are found, and most of a large network is never visited.
        """
        hierarchy, arcs, ranks = self._network.hierarchy, self._network.ranked, self._network.node_rank[roots]
        self._retime(time)
        self._wanted.fill(True)
        if self._pruned is None and ends_of is None and len(roots) >= _ROOTS_WORTH_PRUNING:
            self._pruned = _useful_descents(hierarchy, self._edge_times, self._by_top)
        descents = self._pruned or _Descents(hierarchy.first, hierarchy.above, self._edge_times)
        for first in range(0, len(roots), LANES):
            batch = ranks[first : first + LANES]
            if ends_of:
                self._wanted.fill(False)
                _want(hierarchy, arcs, ends_of(first), self._wanted)
            _sweep(hierarchy, arcs, time, self._edge_times, descents, batch, self._reached, self._wanted, self._minutes)
            yield first, self._minutes

    def _retime(self, time: Floats) -> None:
        """An arc's time reaches only the edges above it, so the others keep those of the last search."""
        hierarchy, arcs = self._network.hierarchy, self._network.ranked
        changed = np.flatnonzero(time != self._time)
        if len(changed):
            self._time[changed], self._pruned = time[changed], None
            stale = np.zeros(len(self._by_top), dtype=bool)
            stale[np.minimum(arcs.tail[changed], arcs.head[changed])] = True
            _eliminate(hierarchy, time, stale, self._edge_times, self._by_top)


def eliminate(hierarchy: Hierarchy, time: Floats, edge_times: Floats, by_top: Floats) -> None:
    """Fill `edge_times` with each edge's least time up and down, by way of nodes of lower rank only."""
    _eliminate(hierarchy, time, np.ones(len(by_top), dtype=bool), edge_times, by_top)


@outer
def _eliminate(hierarchy: Hierarchy, time: Floats, stale: Bools, edge_times: Floats, by_top: Floats) -> None:
    """Work out again the edges that lead up from the `stale` nodes, and from all that those reach upwards."""
    first, above, bottom, first_below, below, arcs, slot = hierarchy
    for edge in range(len(bottom)):
        if stale[bottom[edge]]:
            stale[above[edge]] = True
            edge_times[edge, UP] = edge_times[edge, DOWN] = np.inf
    for place in range(len(arcs)):
        edge, way = slot[place] // WAYS, slot[place] % WAYS
        edge_times[edge, way] = min(edge_times[edge, way], time[arcs[place]])
    for node in range(len(first) - 1):
        if first_below[node] == first_below[node + 1] or not stale[node]:
            continue
        for edge in range(first[node], first[node + 1]):
            write_row(by_top, above[edge], read_row(edge_times, edge, WAYS))
        for place in range(first_below[node], first_below[node + 1]):
            _shortcut(above, edge_times, below[place, 0], below[place, 1], by_top)
        for edge in range(first[node], first[node + 1]):
            write_row(edge_times, edge, read_row(by_top, above[edge], WAYS))


@inner
def _shortcut(above: Ints, edge_times: Floats, edge: int, end: int, by_top: Floats) -> None:
    """Lower the times between the top of `edge` and each later node, by way of the bottom of `edge`."""
    down_and_up = (edge_times[edge, DOWN], edge_times[edge, UP])
    for other in range(uint32(edge + 1), end):
        best = quicker(read_row(by_top, above[other], WAYS), read_row(edge_times, other, WAYS), down_and_up)
        write_row(by_top, above[other], best)


def _useful_descents(hierarchy: Hierarchy, edge_times: Floats, by_top: Floats) -> _Descents:
    """Leave out each edge that a route by way of a higher node beats. On a street grid, that is nearly half."""
    least = edge_times[:, DOWN].copy()
    _lower_from_above(hierarchy, edge_times, by_top, least)
    is_useful = least >= _BEATEN * edge_times[:, DOWN]
    first = np.append(0, np.cumsum(is_useful))[hierarchy.first].astype(np.uint32)
    return _Descents(first, hierarchy.above[is_useful], edge_times.compress(is_useful, axis=0))


@outer
def _lower_from_above(hierarchy: Hierarchy, edge_times: Floats, by_top: Floats, least: Floats) -> None:
    """Lower each edge's time down to that by way of another node above its bottom, where that is quicker."""
    first, above, _, first_below, below, _, _ = hierarchy
    for node in range(len(first) - 2, -1, -1):
        for edge in range(first[node], first[node + 1]):
            by_top[above[edge], UP], by_top[above[edge], DOWN] = edge_times[edge, UP], least[edge]
        for place in range(first_below[node], first_below[node + 1]):
            edge, from_node = below[place, 0], least[below[place, 0]]
            for other in range(uint32(edge + 1), below[place, 1]):
                from_node = min(from_node, by_top[above[other], UP] + least[other])
                least[other] = min(least[other], by_top[above[other], DOWN] + least[edge])
            least[edge] = from_node


@outer
def _want(hierarchy: Hierarchy, arcs: RankedArcs, ends: Ints, wanted: Bools) -> None:
    """Mark the nodes that a sweep comes down through to the `ends`."""
    for place in range(len(ends)):
        end = int64(ends[place])
        if end >= arcs.junctions and not wanted[end]:
            for arc in range(arcs.first_in[end], arcs.first_in[end + 1]):
                if arcs.tail[arc] < arcs.junctions:
                    _mark_upwards(hierarchy, int64(arcs.tail[arc]), wanted)
        _mark_upwards(hierarchy, end, wanted)


@inner
def _mark_upwards(hierarchy: Hierarchy, node: int, marked: Bools) -> None:
    while not marked[node]:
        marked[node] = True
        if hierarchy.first[node] < hierarchy.first[node + 1]:
            node = int64(hierarchy.above[hierarchy.first[node]])


@outer
def _sweep(
    hierarchy: Hierarchy,
    arcs: RankedArcs,
    time: Floats,
    edge_times: Floats,
    descents: _Descents,
    roots: Ints,
    reached: Bools,
    wanted: Bools,
    minutes: Floats,
) -> None:
    """Give each `wanted` node its `minutes` (nodes × lanes) from each root. `reached` starts and ends all false."""
    for lane in range(len(roots)):
        root = roots[lane]
        _reach(hierarchy, root, reached, minutes)
        minutes[root, lane] = 0.0
        for place in range(arcs.first_out[root], arcs.first_out[root + 1]):
            head = arcs.head[arcs.out[place]]
            _reach(hierarchy, head, reached, minutes)
            minutes[head, lane] = min(minutes[head, lane], time[arcs.out[place]])
    _sweep_up(hierarchy, edge_times, reached, minutes)
    _sweep_down(descents, reached, wanted, minutes)
    for arc in range(arcs.first_in[arcs.junctions], arcs.first_in[-1]):  # Into the centroids.
        if arcs.tail[arc] < arcs.junctions and wanted[arcs.head[arc]]:
            best = read_row(minutes, arcs.head[arc], LANES)
            write_row(minutes, arcs.head[arc], quicker(best, read_row(minutes, arcs.tail[arc], LANES), time[arc]))


@inner
def _reach(hierarchy: Hierarchy, node: int, reached: Bools, minutes: Floats) -> None:
    """Mark `node` and all that can be reached upwards from it, and clear their rows."""
    while not reached[node]:
        reached[node] = True
        write_row(minutes, node, infinite_row())
        if hierarchy.first[node] < hierarchy.first[node + 1]:
            node = hierarchy.above[hierarchy.first[node]]


@inner
def _sweep_up(hierarchy: Hierarchy, edge_times: Floats, reached: Bools, minutes: Floats) -> None:
    for node in range(len(reached)):
        if reached[node]:
            here = read_row(minutes, node, LANES)
            for edge in range(hierarchy.first[node], hierarchy.first[node + 1]):
                top = hierarchy.above[edge]
                write_row(minutes, top, quicker(read_row(minutes, top, LANES), here, edge_times[edge, UP]))


@inner
def _sweep_down(descents: _Descents, reached: Bools, wanted: Bools, minutes: Floats) -> None:
    first, above, edge_times = descents
    for node in range(len(reached) - 1, -1, -1):
        if wanted[node]:
            best = read_row(minutes, node, LANES) if reached[node] else infinite_row()
            for edge in range(first[node], first[node + 1]):
                best = quicker(best, read_row(minutes, above[edge], LANES), edge_times[edge, DOWN])
            write_row(minutes, node, best)
        reached[node] = False
