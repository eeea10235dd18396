"""The shortcuts that eliminating the junctions in order makes.

This is a customisable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016). It depends only on the roads' layout,
so one serves all times and closures. Its indices are unsigned, which spares compiled code its check for negative ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Ints
from engine.traffic.ordering import filled_edges

UP, DOWN = 0, 1
WAYS = 2


class RankedArcs(NamedTuple):
    """The arcs, with every node known by its rank. The `junctions` come first, and then the centroids."""

    junctions: int
    tail: Ints
    head: Ints
    first_in: Ints  # The arcs from `first_in[n]` to `first_in[n + 1]` enter `n`,
    first_out: Ints  # and `out[first_out[n]:first_out[n + 1]]` leave it.
    out: Ints


class Hierarchy(NamedTuple):
    """The edges from `first[n]` to `first[n + 1]` lead up from rank `n`. No route passes a centroid, so it has none."""

    first: Ints
    above: Ints  # The rank at the top of each edge,
    bottom: Ints  # and at its bottom.
    first_below: Ints  # Rank `n` is at the top of the edges in the rows `first_below[n]` to `first_below[n + 1]`.
    below: Ints  # Such an edge, and the end of the edges that share its bottom.
    arcs: Ints  # The arcs that lie on an edge,
    slot: Ints  # and for each, 2 × its edge + its direction.


def rank_arcs(tail: Ints, head: Ints, is_centroid: Bools) -> RankedArcs:
    """`tail` and `head` are ranks, and `head` is in order."""
    ranks = np.arange(len(is_centroid) + 1)
    out = np.argsort(tail, kind="stable")
    parts = (tail, head, np.searchsorted(head, ranks), np.searchsorted(tail[out], ranks), out)
    return RankedArcs(int(np.count_nonzero(~is_centroid)), *(part.astype(np.uint32) for part in parts))


def build_hierarchy(ranked: RankedArcs) -> Hierarchy:
    count = len(ranked.first_in) - 1
    arcs = np.flatnonzero((np.maximum(ranked.tail, ranked.head) < ranked.junctions) & (ranked.tail != ranked.head))
    tail, head = ranked.tail[arcs].astype(np.int64), ranked.head[arcs].astype(np.int64)
    bottom, top = filled_edges(tail, head, count)
    edge = np.searchsorted(bottom * count + top, np.minimum(tail, head) * count + np.maximum(tail, head))
    slot = 2 * edge + np.where(tail < head, UP, DOWN)
    first = np.searchsorted(bottom, np.arange(count + 1))
    end = first[bottom + 1]
    useful = np.flatnonzero(np.arange(len(top)) + 1 < end)  # A node's last edge makes no shortcut.
    useful = useful[np.argsort(top[useful], kind="stable")]
    first_below = np.searchsorted(top[useful], np.arange(count + 1))
    below = np.column_stack([useful, end[useful]])
    return Hierarchy(*(part.astype(np.uint32) for part in (first, top, bottom, first_below, below, arcs, slot)))
