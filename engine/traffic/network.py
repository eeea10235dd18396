"""A case's roads and trips as arrays. Outside ids become dense indices here, once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.case.types import Case
from engine.tables.ids import positions
from engine.traffic.hierarchy import Hierarchy, RankedArcs, build_hierarchy, rank_arcs
from engine.traffic.hubs import Hubs, find_hubs
from engine.traffic.ordering import rank_nodes

_CODE_RANGE = 2**54  # Two sets of arcs all but never have the same sum, and no route's sum overflows.


class Graph(NamedTuple):
    """Arcs by the node they leave: node `n` has `arc[first[n]:first[n + 1]]`, which lead to `ahead[...]`."""

    first: Ints
    arc: Ints
    ahead: Ints
    is_centroid: Bools  # A route may start or end at one, but never pass through.


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Directed arcs, two for a two-way link, and the pairs of zones that have trips, sorted by origin.

    Arcs are in the order of their heads' ranks, which keeps neighbours together in memory. Trips within a zone use
    no road and are left out.
    """

    node_ids: tuple[str, ...]
    zone_ids: tuple[str, ...]
    zone_node: Ints
    arc_tail: Ints
    arc_head: Ints
    arc_link: Ints
    arc_code: Ints  # Random, so that a sum of them names a set of arcs.
    length: Floats  # In km, and 0 where a case has neither a length nor a map to measure it on.
    free_flow_time: Floats
    capacity: Floats  # Of all the lanes.
    alpha: Floats
    beta: Floats
    forward: Graph
    backward: Graph
    node_rank: Ints  # Its place in the order of elimination.
    ranked: RankedArcs
    hierarchy: Hierarchy
    pair_origin: Ints
    pair_destination: Ints
    trips: Floats
    bridge_arcs: sparse.csr_array  # bridges × arcs

    @property
    def is_centroid(self) -> Bools:
        return self.forward.is_centroid

    @cached_property
    def hubs(self) -> Hubs:
        return find_hubs(self.hierarchy, self.ranked, self.node_rank[self.zone_node])

    @cached_property
    def delay_scale(self) -> Floats:
        """An arc's time is `free_flow_time + delay_scale × flow ** beta`."""
        return self.free_flow_time * self.alpha / self.capacity**self.beta

    @cached_property
    def first_pair(self) -> Ints:
        """Zone `z` is the origin of the pairs from `first_pair[z]` to `first_pair[z + 1]`."""
        return np.searchsorted(self.pair_origin, np.arange(len(self.zone_ids) + 1))

    def scaled(self, factor: float) -> Network:
        """The same roads with `factor` times the trips, which must be above 0."""
        return replace(self, trips=self.trips * factor)

    def closers(self, closed: Bools) -> Ints:
        """How many of the `closed` bridges carry or cross each arc."""
        arcs = self.bridge_arcs.indices[np.repeat(closed, np.diff(self.bridge_arcs.indptr))]
        return np.bincount(arcs, minlength=len(self.arc_tail))

    def closed_arcs(self, closed: Bools) -> Bools:
        return self.closers(closed) > 0

    def closure_key(self, closed: Bools) -> bytes:
        """The same for any two sets of bridges that close the same roads."""
        return np.flatnonzero(self.closers(closed)).astype(np.int32).tobytes()


def build_network(case: Case) -> Network:
    """Index a checked case."""
    nodes, links = case.nodes, case.links
    node_index = pd.Index(nodes["node_id"])
    start, end = (node_index.get_indexer(links[column]) for column in ("from_node_id", "to_node_id"))
    two_way = np.flatnonzero(~links["directed"].to_numpy(dtype=bool))
    tail, head = np.append(start, end[two_way]), np.append(end, start[two_way])
    centroids = (nodes["node_type"] == "centroid").to_numpy(dtype=bool, copy=True)
    zone_node = np.flatnonzero(nodes["zone_id"] != "")
    rank = rank_nodes(tail, head, centroids, len(zone_node))
    order = np.argsort(rank[head], kind="stable")
    arc_tail, arc_head = tail[order].astype(np.int32), head[order].astype(np.int32)
    arc_link = np.append(np.arange(len(links)), two_way)[order]
    zone_ids = tuple(nodes["zone_id"][zone_node])

    def by_arc(values: pd.Series) -> Floats:
        return values.to_numpy(dtype=float)[arc_link]

    zone_index = pd.Index(zone_ids)
    origin, destination = (positions(case.demand[column], zone_index) for column in ("o_zone_id", "d_zone_id"))
    volume = case.demand["volume"].to_numpy(dtype=float)
    used = (origin != destination) & (origin >= 0) & (destination >= 0) & (volume > 0)
    pairs, position = np.unique(origin[used] * len(zone_ids) + destination[used], return_inverse=True)
    ranked = rank_arcs(rank[arc_tail], rank[arc_head], centroids)
    return Network(
        node_ids=tuple(nodes["node_id"]),
        zone_ids=zone_ids,
        zone_node=zone_node,
        arc_tail=arc_tail,
        arc_head=arc_head,
        arc_link=arc_link,
        arc_code=np.random.default_rng(0).integers(-_CODE_RANGE, _CODE_RANGE, len(arc_link)),
        length=by_arc(links["length"].fillna(0)),
        free_flow_time=by_arc(links["free_flow_time"]),
        capacity=by_arc(links["capacity"] * links["lanes"]),
        alpha=by_arc(links["vdf_alpha"]),
        beta=by_arc(links["vdf_beta"]),
        forward=_graph(arc_tail, arc_head, centroids),
        backward=_graph(arc_head, arc_tail, centroids),
        node_rank=rank.astype(np.uint32),
        ranked=ranked,
        hierarchy=build_hierarchy(ranked),
        pair_origin=pairs // max(len(zone_ids), 1),
        pair_destination=pairs % max(len(zone_ids), 1),
        trips=np.bincount(position, volume[used], len(pairs)).astype(float),
        bridge_arcs=_bridge_arcs(case, arc_link),
    )


def _graph(leaves: Ints, enters: Ints, is_centroid: Bools) -> Graph:
    # Unsigned indices spare compiled code its check for negative ones.
    arc = np.argsort(leaves, kind="stable")
    first = np.searchsorted(leaves[arc], np.arange(len(is_centroid) + 1))
    return Graph(first.astype(np.uint32), arc.astype(np.uint32), enters[arc].astype(np.uint32), is_centroid)


def _bridge_arcs(case: Case, arc_link: Ints) -> sparse.csr_array:
    bridge = pd.Index(case.bridges["bridge_id"]).get_indexer(case.bridge_links["bridge_id"])
    link = pd.Index(case.links["link_id"]).get_indexer(case.bridge_links["link_id"])
    arcs = pd.DataFrame({"link": arc_link, "arc": np.arange(len(arc_link))})
    both = pd.DataFrame({"bridge": bridge, "link": link}).drop_duplicates().merge(arcs, on="link")
    entries = (both["bridge"].to_numpy(dtype=np.int64), both["arc"].to_numpy(dtype=np.int64))
    return sparse.csr_array((np.ones(len(both)), entries), shape=(len(case.bridges), len(arc_link)))
