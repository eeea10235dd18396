"""The order in which junctions are eliminated. Any order gives the right times, and a good one gives them quickly."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import splu

from engine.base.arrays import Bools, Ints

_MOST_ZONES_UNDISSECTED = 300  # Dissecting leaves each zone fewer hubs, but makes the shortcuts slower to work out.
_FEWEST_PARTS = 8
_INSIDE, _OUTSIDE, _BETWEEN = range(3)


def rank_nodes(tail: Ints, head: Ints, is_centroid: Bools, zones: int) -> Ints:
    """Each node's place in the order of elimination. Places near each other get ranks near each other."""
    count = len(is_centroid)
    through = ~is_centroid[tail] & ~is_centroid[head] & (tail != head)
    tail, head = tail[through], head[through]
    rank = _minimum_degree_ranks(tail, head, count)
    rank = _by_branch(rank, _upward(rank[tail], rank[head], count), is_centroid)
    if zones <= _MOST_ZONES_UNDISSECTED:
        return rank
    upward = _upward(rank[tail], rank[head], count)
    parts = _dissected(upward, _branch_starts(upward), np.arange(count))
    rank = np.argsort(np.concatenate(parts))[rank]
    return _by_branch(rank, _upward(rank[tail], rank[head], count), is_centroid)


def filled_edges(tail: Ints, head: Ints, count: int) -> tuple[Ints, Ints]:
    """The ranks at the bottom and the top of every edge, in order. Eliminating a node joins up its later neighbours."""
    later: list[set[int]] = [set() for _ in range(count)]
    for node, other in zip(np.minimum(tail, head).tolist(), np.maximum(tail, head).tolist(), strict=True):
        later[node].add(other)
    top: list[int] = []
    for neighbours in map(sorted, later):
        top += neighbours
        if neighbours:
            later[neighbours[0]].update(neighbours[1:])
    degree = np.array([len(neighbours) for neighbours in later], dtype=np.int64)
    return np.repeat(np.arange(count), degree), np.array(top, dtype=np.int64)


def _minimum_degree_ranks(tail: Ints, head: Ints, count: int) -> Ints:
    """SuperLU is asked only for its order."""
    joined = sparse.csc_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    joined = joined + joined.T
    matrix = sparse.csc_matrix(sparse.diags_array(joined.sum(axis=0) + 1.0) - joined)
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).perm_c.astype(np.int64)


def _upward(tail: Ints, head: Ints, count: int) -> sparse.csr_array:
    """The `filled_edges`, as bottoms × tops."""
    bottom, top = filled_edges(tail, head, count)
    return sparse.csr_array((np.ones(len(top), dtype=bool), (bottom, top)), shape=(count, count))


def _parents(upward: sparse.csr_array) -> Ints:
    """Each rank's lowest later neighbour, or else one past the last rank. A `branch` is a node and all beneath it."""
    count, has_parent = upward.shape[0], np.diff(upward.indptr) > 0
    parent = np.full(count, count)
    parent[has_parent] = upward.indices[upward.indptr[:-1][has_parent]]
    return parent


def _by_branch(rank: Ints, upward: sparse.csr_array, is_centroid: Bools) -> Ints:
    """Any order with each node before its parent makes the same edges. This one keeps each branch together."""
    count = len(rank)
    tree = sparse.csr_array((np.ones(count), (_parents(upward), np.arange(count))), shape=(count + 1, count + 1))
    order = np.argsort(rank)[depth_first_order(tree, count, return_predecessors=False)[:0:-1]]
    return np.argsort(np.append(order[~is_centroid[order]], np.flatnonzero(is_centroid)))


def _branch_starts(upward: sparse.csr_array) -> Ints:
    """The lowest rank in each node's branch."""
    starts = list(range(upward.shape[0] + 1))
    for node, parent in enumerate(_parents(upward).tolist()):
        starts[parent] = min(starts[parent], starts[node])
    return np.array(starts[:-1])


def _dissected(upward: sparse.csr_array, branch_start: Ints, ranks: Ints) -> list[Ints]:
    """The `ranks` in parts, with the few nodes that lie between two parts after both: nested dissection (George, 1973).

    A node's later neighbours cut its branch off from the rest, so each node offers one way to divide them.
    """
    if len(ranks) * _FEWEST_PARTS <= upward.shape[0]:
        return [ranks]
    own, first = upward[ranks][:, ranks], np.searchsorted(ranks, branch_start[ranks])
    between, inside = np.diff(own.indptr), np.arange(len(ranks)) + 1 - first
    pairs_parted = inside * (len(ranks) - inside - between)
    if not pairs_parted.any():
        return [ranks]
    best = np.argmax(pairs_parted / (between + 0.5))
    side = np.full(len(ranks), _OUTSIDE)
    side[first[best] : best + 1] = _INSIDE
    side[own.indices[own.indptr[best] : own.indptr[best + 1]]] = _BETWEEN
    halves = [_dissected(upward, branch_start, ranks[side == half]) for half in (_INSIDE, _OUTSIDE)]
    return [*halves[0], *halves[1], ranks[side == _BETWEEN]]
