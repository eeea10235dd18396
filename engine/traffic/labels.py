"""Every pair's shortest time, from the minutes between each zone and its hubs: hub labels (Abraham and others, 2011).

Only the top of the hierarchy is visited, and only for the pairs that have trips. Every node is known here by its rank.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.traffic.compiling import (
    LANES,
    empty_rows,
    infinite_row,
    inner,
    outer,
    quicker,
    read_row,
    tagged_if_quicker,
    uint32,
    write_row,
)
from engine.traffic.elimination import eliminate
from engine.traffic.hierarchy import DOWN, UP, WAYS
from engine.traffic.hubs import Batches, Climbs
from engine.traffic.network import Network


class Labels(NamedTuple):
    """What a search found."""

    edge_times: Floats  # edges × ways
    minutes: Floats  # By cell of `Hubs`.
    seed_arc: Ints  # By cell: the quickest of its seeds' arcs, if it has any.
    shortest: Floats  # By pair.
    meeting: Ints  # pairs × ways: the cells of the hub at the top of its shortest route.


class _Joins(NamedTuple):
    """Working space for joining a batch of origins to their destinations."""

    row_of: Ints  # By node.
    joined: Ints  # By destination: the last batch joined to it,
    least: Floats  # the minutes from each of that batch's origins,
    by_hub: Ints  # and the hub on the way.


class Labeller:
    """Searches of one network, each of which overwrites `labels`. It is for one thread."""

    def __init__(self, network: Network) -> None:
        self._network, hubs = network, network.hubs
        nodes, zones, pairs = len(network.node_rank), len(network.zone_ids), len(network.trips)
        self._rows = empty_rows(hubs.cells // LANES)
        self._by_top = np.empty((nodes, WAYS))
        row_of = np.full(nodes, len(hubs.batches.row_node), np.uint32)
        self._joins = _Joins(row_of, np.empty(zones, np.int64), empty_rows(zones), np.zeros((zones, LANES), np.int32))
        self.labels = Labels(
            edge_times=np.empty((len(network.hierarchy.above), WAYS)),
            minutes=self._rows.ravel(),
            seed_arc=np.empty(hubs.cells, np.uint32),
            shortest=np.empty(pairs),
            meeting=np.empty((pairs, WAYS), np.uint32),
        )

    def search(self, time: Floats) -> None:
        """`time` is by arc, with a 0 after the last."""
        network, labels, batches = self._network, self.labels, self._network.hubs.batches
        eliminate(network.hierarchy, time, labels.edge_times, self._by_top)
        labels.minutes.fill(np.inf)
        _climb(network.hubs.climbs, time, labels.edge_times, labels.minutes, labels.seed_arc, self._rows)
        self._joins.joined.fill(-1)
        pairs = (network.first_pair, network.pair_destination)
        down = labels.minutes.take(batches.hub_cell)
        _join(batches, *pairs, self._rows, down, self._joins, labels.shortest, labels.meeting)


@outer
def _climb(climbs: Climbs, time: Floats, edge_times: Floats, minutes: Floats, seed_arc: Ints, rows: Floats) -> None:
    """Lower `minutes` to the least that only climb from the zone, or only descend to it. `rows` is a view of them."""
    for seed in range(len(climbs.seed_cell)):
        cell, arc = climbs.seed_cell[seed], climbs.seed_arc[seed]
        if time[arc] < minutes[cell]:
            minutes[cell], seed_arc[cell] = time[arc], arc
    for row in range(len(climbs.first_step) - 1):
        up, down = read_row(rows, WAYS * row + UP, LANES), read_row(rows, WAYS * row + DOWN, LANES)
        for step in range(climbs.first_step[row], climbs.first_step[row + 1]):
            lower, edge = climbs.steps[step, 0], climbs.steps[step, 1]
            up = quicker(up, read_row(rows, WAYS * lower + UP, LANES), edge_times[edge, UP])
            down = quicker(down, read_row(rows, WAYS * lower + DOWN, LANES), edge_times[edge, DOWN])
        write_row(rows, WAYS * row + UP, up)
        write_row(rows, WAYS * row + DOWN, down)


@outer
def _join(
    batches: Batches,
    first_pair: Ints,
    destination: Ints,
    rows: Floats,
    down: Floats,
    joins: _Joins,
    shortest: Floats,
    meeting: Ints,
) -> None:
    """Find each pair's shortest time, and the hub by which it goes. `down` is the minutes from each hub to its zone."""
    zones, first_row, row_node, first_hub, hub_node, hub_cell = batches
    row_of, joined, least, by_hub = joins
    for batch in range(len(first_row) - 1):
        for row in range(first_row[batch], first_row[batch + 1]):
            row_of[row_node[row]] = row
        for lane in range(min(LANES, len(zones) - batch * LANES)):
            origin = zones[batch * LANES + lane]
            for pair in range(uint32(first_pair[origin]), uint32(first_pair[origin + 1])):
                zone = uint32(destination[pair])
                if joined[zone] != batch:
                    joined[zone] = batch
                    _join_batch(first_hub, hub_node, rows, down, zone, joins)
                hub = uint32(by_hub[zone, lane])
                shortest[pair] = least[zone, lane]
                meeting[pair, UP] = (WAYS * row_of[hub_node[hub]] + UP) * LANES + lane
                meeting[pair, DOWN] = hub_cell[hub]
        for row in range(first_row[batch], first_row[batch + 1]):
            row_of[row_node[row]] = len(row_node)


@inner
def _join_batch(first_hub: Ints, hub_node: Ints, rows: Floats, down: Floats, zone: int, joins: _Joins) -> None:
    """The least minutes to `zone` from each origin of the batch in hand."""
    least, by_hub = infinite_row(), read_row(joins.by_hub, zone, LANES)
    for hub in range(first_hub[zone], first_hub[zone + 1]):
        up = read_row(rows, WAYS * joins.row_of[hub_node[hub]] + UP, LANES)
        by_hub = tagged_if_quicker(by_hub, hub, least, up, down[hub])
        least = quicker(least, up, down[hub])
    write_row(joins.least, zone, least)
    write_row(joins.by_hub, zone, by_hub)
