"""Each zone's hubs: the nodes that can be reached upwards from it in the hierarchy.

A shortest route climbs from its origin to a hub that both its zones have, and descends to its destination. Zones are
taken in batches of neighbours, which have most of their hubs in common. Every node is known here by its rank.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.base.arrays import Ints
from engine.traffic.compiling import LANES
from engine.traffic.hierarchy import DOWN, UP, WAYS, Hierarchy, RankedArcs


class Batches(NamedTuple):
    """The layout of a table of minutes between zones and their hubs.

    Each hub of a batch has a `row`, with a lane for each zone and each way: up from the zone, or down to it. A `cell`
    is `(row × WAYS + way) × LANES + lane`. One more row follows the last, and stands for any node that is no hub.
    """

    zones: Ints  # In the order of their batches and lanes.
    first_row: Ints  # By batch.
    row_node: Ints
    first_hub: Ints  # Zone `z` has the hubs from `first_hub[z]` to `first_hub[z + 1]`.
    hub_node: Ints
    hub_cell: Ints  # That of the way down.


class Climbs(NamedTuple):
    """How that table is filled."""

    seed_cell: Ints  # The cells at a zone's own node, or one arc from its centroid,
    seed_arc: Ints  # and that arc. For a zone's own node, it is one past the last arc.
    first_step: Ints  # The `steps` from `first_step[r]` to `first_step[r + 1]` lead up to row `r`.
    steps: Ints  # An earlier row of the same batch, and the edge from it.


class Hubs(NamedTuple):
    batches: Batches
    climbs: Climbs

    @property
    def cells(self) -> int:
        return (len(self.batches.row_node) + 1) * WAYS * LANES


def find_hubs(hierarchy: Hierarchy, arcs: RankedArcs, zone_rank: Ints) -> Hubs:
    nodes, count = len(arcs.first_in) - 1, len(zone_rank)
    seed_zone, seed_node, seed_way, seed_arc = _seeds(arcs, zone_rank.astype(np.int64))
    hub_zone, hub_node = np.divmod(_with_all_above(hierarchy, seed_zone, seed_node), nodes)
    first_hub = np.searchsorted(hub_zone, np.arange(count + 1))
    zones = np.argsort(hub_node[first_hub[:-1]], kind="stable")
    batch, lane = np.divmod(np.argsort(zones), LANES)
    rows = _distinct(batch[hub_zone] * nodes + hub_node)
    first_row = np.searchsorted(rows, np.arange(-(-count // LANES) + 1) * nodes)

    def cell(zone: Ints, node: Ints, way: Ints | int) -> Ints:
        return (np.searchsorted(rows, batch[zone] * nodes + node) * WAYS + way) * LANES + lane[zone]

    hub_cell, seed_cell = cell(hub_zone, hub_node, DOWN), cell(seed_zone, seed_node, seed_way)
    row_node = rows % nodes
    batches = _unsigned(zones, first_row, row_node, first_hub, hub_node, hub_cell)
    climbs = _unsigned(seed_cell, seed_arc, *_steps(hierarchy, first_row, row_node))
    return Hubs(Batches(*batches), Climbs(*climbs))


def _unsigned(*arrays: Ints) -> list[Ints]:
    return [np.ascontiguousarray(array, np.uint32) for array in arrays]


def _distinct(numbers: Ints) -> Ints:
    """In order. It is many times as fast as `np.unique`."""
    numbers = np.sort(numbers)
    return numbers[np.diff(numbers, prepend=-1) > 0]


def _steps(hierarchy: Hierarchy, first_row: Ints, row_node: Ints) -> tuple[Ints, Ints]:
    """The edges among each batch's hubs, in the order of their tops."""
    nodes, edges = len(hierarchy.first) - 1, np.arange(len(hierarchy.above))
    upward = sparse.csr_array((edges, hierarchy.above, hierarchy.first), shape=(nodes, nodes))
    counts, steps = [np.zeros(1, np.int64)], [np.empty((0, 2), np.uint32)]
    for first, end in pairwise(first_row):
        hubs = row_node[first:end]
        by_top = upward[hubs].tocsc()
        counts.append(np.diff(by_top.indptr)[hubs])
        steps.append(np.column_stack([first + by_top.indices, by_top.data]).astype(np.uint32))
    return np.concatenate(counts).cumsum(), np.concatenate(steps)


def _seeds(arcs: RankedArcs, zone_rank: Ints) -> Ints:
    """Where each climb starts. The rows are its zone, node, way and arc."""
    seeds, no_arc = [], len(arcs.tail)
    for zone, node in enumerate(zone_rank.tolist()):
        seeds += [(zone, node, UP, no_arc), (zone, node, DOWN, no_arc)]
        if node >= arcs.junctions:
            leaving = arcs.out[arcs.first_out[node] : arcs.first_out[node + 1]]
            entering = range(arcs.first_in[node], arcs.first_in[node + 1])
            seeds += [(zone, arcs.head[arc], UP, arc) for arc in leaving]
            seeds += [(zone, arcs.tail[arc], DOWN, arc) for arc in entering if arcs.tail[arc] < arcs.junctions]
    return np.array(seeds, dtype=np.int64).reshape(-1, 4).T


def _with_all_above(hierarchy: Hierarchy, zone: Ints, node: Ints) -> Ints:
    """`zone × nodes + node` for these nodes and all that they reach upwards, in order and once each."""
    first = hierarchy.first
    nodes, found = len(first) - 1, [np.empty(0, np.int64)]
    while len(node):
        found.append(zone * nodes + node)
        goes_on = first[node] < first[node + 1]
        zone, node = zone[goes_on], hierarchy.above[first[node[goes_on]]]  # The lowest edge leads to all the others.
    return _distinct(np.concatenate(found))
