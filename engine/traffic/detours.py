"""What closing or reopening one bridge does to shortest times, with every open link's time held fixed."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from engine.arrays import Bools, Floats, Ints
from engine.compiled import kernel
from engine.parallel import THREADS
from engine.traffic.equilibrium import Equilibrium, demand_of
from engine.traffic.network import Graph, Network
from engine.traffic.paths import Heap, grow, new_heap, node_trees, pop, push
from engine.traffic.routes import Demand

Lists = tuple[Ints, Ints]


def arc_lists(network: Network) -> Lists:
    """`first` and `arc`, such that bridge `b` has `arc[first[b]:first[b + 1]]`."""
    return network.bridge_arcs.indptr.astype(np.int64), network.bridge_arcs.indices.astype(np.int64)


def closure_delays(network: Network, intact: Equilibrium, abandon_minutes: float) -> sparse.csr_array:
    """The minutes that closing each bridge alone adds between two zones. The row is origin × zones + destination."""
    zones = range(len(network.zone_ids))
    return sparse.vstack(THREADS.map(_delays_from, (network, intact.time, abandon_minutes), zones), format="csr")


def reopening_gains(
    network: Network, intact: Equilibrium, damaged: Equilibrium, closed: Bools, abandon_minutes: float
) -> Floats:
    """The vehicle-hours saved by reopening each closed bridge alone, its links taking their usual times."""
    alone = np.where(network.closers(closed) == 1, intact.time, np.inf)
    demand = demand_of(network, intact.pair_time + abandon_minutes)
    gains, ends = np.zeros(len(closed)), (network.arc_tail, network.arc_head)
    graph, times, orders = network.forward, (damaged.time.copy(), alone), damaged.orders.copy()
    _gains(graph, ends, arc_lists(network), demand, network.trips, times, orders, closed, new_heap(graph), gains)
    return gains / 60


def _delays_from(shared: tuple[Network, Floats, float], zone: int) -> sparse.csr_array:
    network, time, most = shared
    root = network.zone_node[zone]
    minutes, via = node_trees(network, time, root[None])
    delays = np.zeros((len(network.zone_ids), network.bridge_arcs.shape[0]))
    graphs, ends = (network.forward, network.backward), (network.arc_tail, network.arc_head)
    heap = new_heap(network.forward)
    _delays(graphs, ends, arc_lists(network), time.copy(), root, network.zone_node, minutes[0], via[0], heap, delays)
    return sparse.csr_array(np.where(delays > 1e-9, np.minimum(delays, most), 0))


@kernel
def _delays(
    graphs: tuple[Graph, Graph],
    ends: Lists,
    lists: Lists,
    time: Floats,
    root: int,
    zone_node: Ints,
    usual: Floats,
    via: Ints,
    heap: Heap,
    delays: Floats,
) -> None:
    """Only the part of the tree beyond the bridge is searched again, and only if a zone lies there."""
    forward, backward = graphs
    (tail, head), (first, arcs), (keys, queued) = ends, lists, heap
    leads_to_zone = np.zeros(len(usual), np.bool_)
    for node in zone_node:
        while via[node] >= 0 and not leads_to_zone[node]:
            leads_to_zone[node] = True
            node = tail[via[node]]
    minutes, usual_time, beyond = usual.copy(), time.copy(), np.empty(len(usual), np.uint32)
    for bridge in range(len(first) - 1):
        own, matters = arcs[first[bridge] : first[bridge + 1]], False
        for arc in own:
            matters |= via[head[arc]] == arc and leads_to_zone[head[arc]]
        if not matters:
            continue
        count = done = size = 0
        for arc in own:
            time[arc] = np.inf
            if via[head[arc]] == arc:
                beyond[count], minutes[head[arc]] = head[arc], np.inf
                count += 1
        while done < count:
            for entry in range(forward.first[beyond[done]], forward.first[beyond[done] + 1]):
                other = forward.ahead[entry]
                if via[other] == forward.arc[entry] and minutes[other] < np.inf:
                    beyond[count], minutes[other] = other, np.inf
                    count += 1
            done += 1
        for node in beyond[:count]:
            least = np.inf
            for entry in range(backward.first[node], backward.first[node + 1]):
                other = backward.ahead[entry]
                if minutes[other] == usual[other] and (other == root or not forward.is_centroid[other]):
                    least = min(least, minutes[other] + time[backward.arc[entry]])
            if least < np.inf:
                minutes[node] = least
                size = push(keys, queued, size, least, node)
        _spread(forward, time, minutes, heap, size, beyond[:0])
        for zone in range(len(zone_node)):
            if usual[zone_node[zone]] < np.inf:
                delays[zone, bridge] = minutes[zone_node[zone]] - usual[zone_node[zone]]
        for node in beyond[:count]:
            minutes[node] = usual[node]
        for arc in own:
            time[arc] = usual_time[arc]


@kernel
def _spread(graph: Graph, time: Floats, minutes: Floats, heap: Heap, size: int, reached: Ints) -> int:
    """Dijkstra's method from the nodes on the heap. List as many nodes in `reached` as fit, and return their count."""
    first, arc, ahead, is_centroid = graph
    (keys, queued), count = heap, 0
    while size:
        key, node = keys[1], queued[1]
        size = pop(keys, queued, size)
        if key > minutes[node]:
            continue
        if count < len(reached):
            reached[count] = node
            count += 1
        if not is_centroid[node]:
            for entry in range(first[node], first[node + 1]):
                reach, other = key + time[arc[entry]], ahead[entry]
                if reach < minutes[other]:
                    minutes[other] = reach
                    size = push(keys, queued, size, reach, other)
    return count


@kernel
def _gains(
    graph: Graph,
    ends: Lists,
    lists: Lists,
    demand: Demand,
    trips: Floats,
    times: tuple[Floats, Floats],
    orders: Ints,
    closed: Bools,
    heap: Heap,
    gains: Floats,
) -> None:
    (tail, head), (first, arcs), (time, reopened), (keys, queued) = ends, lists, times, heap
    nodes = orders.shape[1]
    before, via, reached = np.empty(nodes), np.empty(nodes, np.int32), np.empty(nodes, np.uint32)
    for origin in range(len(demand.root)):
        root = demand.root[origin]
        grow(graph, time, root, orders[origin], before, via, heap)
        minutes = before.copy()
        for bridge in range(len(closed)):
            if not closed[bridge]:
                continue
            own, size = arcs[first[bridge] : first[bridge + 1]], 0
            for arc in own:
                time[arc] = reopened[arc]
                reach = minutes[tail[arc]] + time[arc]
                if reach < minutes[head[arc]] and (tail[arc] == root or not graph.is_centroid[tail[arc]]):
                    minutes[head[arc]] = reach
                    size = push(keys, queued, size, reach, np.uint32(head[arc]))
            if size:
                count = _spread(graph, time, minutes, heap, size, reached)
                for pair in range(demand.first[origin], demand.first[origin + 1]):
                    node, limit = demand.end_node[pair], demand.limit[pair]
                    if minutes[node] < min(before[node], limit):
                        gains[bridge] += trips[pair] * (min(before[node], limit) - minutes[node])
                for node in reached[:count]:
                    minutes[node] = before[node]
            for arc in own:
                time[arc] = np.inf
