"""Shortest paths. A closed arc has an infinite time."""

from __future__ import annotations

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import kernel
from engine.traffic.network import Graph, Network

Heap = tuple[Floats, Ints]


def node_trees(network: Network, time: Floats, roots: Ints, *, backward: bool = False) -> tuple[Floats, Ints]:
    """Minutes from each root node to every node, and the arc by which each is reached (-1 for none).

    With `backward`, minutes from every node to the root, and the arc by which to leave.
    """
    graph, nodes = network.backward if backward else network.forward, len(network.is_centroid)
    minutes, via = np.empty((len(roots), nodes)), np.empty((len(roots), nodes), dtype=np.int32)
    heap, time = new_heap(graph), np.array(time, dtype=float)
    for row, root in enumerate(roots):
        grow(graph, time, int(root), no_orders(1, graph)[0], minutes[row], via[row], heap)
    return minutes, via


def zone_times(network: Network, time: Floats) -> Floats:
    """Minutes between zones, origins × destinations."""
    rows = [node_trees(network, time, root[None])[0][0, network.zone_node] for root in network.zone_node]
    return np.array(rows).reshape(len(rows), len(rows))


def no_orders(count: int, graph: Graph) -> Ints:
    """What `grow` takes when no earlier tree is known, `count` times."""
    return np.full((count, len(graph.is_centroid)), -1, dtype=np.int32)


def new_heap(graph: Graph) -> Heap:
    """Room for any one search. A node is pushed again when it improves, and its old entry is skipped."""
    size = 2 * len(graph.arc) + len(graph.first) + 1
    return np.empty(size), np.empty(size, dtype=np.uint32)


@kernel
def push(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> int:
    """Add to a binary heap that is counted from 1, and return its new size."""
    place = np.uint64(size + 1)
    while place > 1 and keys[place >> np.uint64(1)] > key:
        parent = place >> np.uint64(1)
        keys[place], nodes[place] = keys[parent], nodes[parent]
        place = parent
    keys[place], nodes[place] = key, node
    return size + 1


@kernel
def pop(keys: Floats, nodes: Ints, size: int) -> int:
    """Drop the heap's least entry, which is at 1, and return its new size."""
    key, node, place, one = keys[size], nodes[size], np.uint64(1), np.uint64(1)
    while place + place < np.uint64(size):
        child = place + place
        child += np.uint64(keys[child + one] < keys[child])
        if keys[child] >= key:
            break
        keys[place], nodes[place] = keys[child], nodes[child]
        place = child
    keys[place], nodes[place] = key, node
    return size - 1


@kernel
def grow(graph: Graph, time: Floats, root: int, order: Ints, minutes: Floats, via: Ints, heap: Heap) -> None:
    """The exact shortest-path tree from `root`, several times quicker than Dijkstra's method given a similar one.

    `order` lists an earlier tree's nodes, parents first and ending at the first -1, and is rewritten for this tree.
    Nodes are scanned in that order with no heap. Only one that improves after its turn goes through the heap.
    """
    first, arc, ahead, is_centroid = graph
    keys, queued = heap
    count = len(minutes)
    stamp = np.zeros(count, np.int64)  # -1: its turn is to come. Above 0: the scan that last handled it.
    listed = 0
    while listed < count and order[listed] >= 0:
        stamp[np.uint32(order[listed])] = -1
        listed += 1
    for node in range(count):
        minutes[node], via[node] = np.inf, -1
    minutes[root] = 0.0
    size = 0 if listed else push(keys, queued, 0, 0.0, root)
    scans, turn, scanned = 0, 0, np.empty(2 * count, np.uint32)
    while size or turn < listed:
        if size:
            key, node = keys[1], queued[1]
            size = pop(keys, queued, size)
            if key > minutes[node]:
                continue
        else:
            node = np.uint32(order[turn])
            turn += 1
            key, stamp[node] = minutes[node], 0
            if key == np.inf:
                continue
        if scans == len(scanned):
            scans = _latest_only(scanned, scans, stamp)
        scanned[scans] = node
        scans += 1
        stamp[node] = scans
        if is_centroid[node] and node != root:
            continue
        for entry in range(first[node], first[node + 1]):
            reach, other = key + time[arc[entry]], ahead[entry]
            if reach < minutes[other]:
                minutes[other], via[other] = reach, arc[entry]
                if stamp[other] >= 0:
                    size = push(keys, queued, size, reach, other)
    scans = _latest_only(scanned, scans, stamp)
    for place in range(count):
        order[place] = scanned[place] if place < scans else -1


@kernel
def _latest_only(scanned: Ints, scans: int, stamp: Ints) -> int:
    kept = 0
    for place in range(scans):
        node = scanned[place]
        if stamp[node] == place + 1:
            scanned[kept] = node
            kept += 1
            stamp[node] = kept
    return kept
