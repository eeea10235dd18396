"""A case's roads and trips as arrays. Outside ids become dense indices here, once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from engine.arrays import Bools, Floats, Ints
from engine.case.types import Case


class Graph(NamedTuple):
    """Arcs by the node they leave: node `n` has `arc[first[n]:first[n + 1]]`, which lead to `ahead[...]`."""

    first: Ints
    arc: Ints
    ahead: Ints
    is_centroid: Bools  # A route may start or end at one, but never pass through.


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Directed arcs, two for a two-way link, and the pairs of zones that have trips, sorted by origin.

    A zone with several nodes gets one more, after the case's own, joined to each by arcs that take no time and belong
    to no link (`arc_link` is -1). Trips within a zone use no road and are left out.
    """

    node_ids: tuple[str, ...]
    zone_ids: tuple[str, ...]
    zone_node: Ints
    arc_tail: Ints
    arc_head: Ints
    arc_link: Ints
    free_flow_time: Floats
    capacity: Floats  # Of all the lanes.
    alpha: Floats
    beta: Floats
    forward: Graph
    backward: Graph
    pair_origin: Ints
    pair_destination: Ints
    trips: Floats
    bridge_arcs: sparse.csr_array  # bridges × arcs

    @property
    def is_centroid(self) -> Bools:
        return self.forward.is_centroid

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
    link = np.concatenate([np.arange(len(links)), two_way])
    tail, head = [start, end[two_way]], [end, start[two_way]]

    is_centroid = list(nodes["node_type"].str.lower() == "centroid")
    zone_ids, zone_node = [], []
    for zone, members in sorted(nodes.groupby("zone_id").indices.items()):
        if zone == "":
            continue
        own = np.array([node for node in members if is_centroid[node]] or members)
        zone_ids.append(str(zone))
        zone_node.append(own[0] if len(own) == 1 else len(is_centroid))
        if len(own) > 1:
            # The hub takes over the links of centroids, since no route could pass through them to reach it.
            hub = np.full(len(own), len(is_centroid))
            if is_centroid[own[0]]:
                tail, head = ([np.where(np.isin(part, own), hub[0], part) for part in ends] for ends in (tail, head))
            else:
                tail, head = [*tail, hub, own], [*head, own, hub]
            is_centroid.append(True)
    arc_tail, arc_head = np.concatenate(tail), np.concatenate(head)
    order = np.argsort(arc_tail, kind="stable")
    arc_tail, arc_head = arc_tail[order].astype(np.int32), arc_head[order].astype(np.int32)
    arc_link = np.append(link, np.full(len(order) - len(link), -1))[order]

    def by_arc(values: pd.Series, otherwise: float) -> Floats:
        return np.append(values.to_numpy(dtype=float), otherwise)[arc_link]

    zone_index = pd.Index(zone_ids)
    origin, destination = (zone_index.get_indexer(case.demand[column]) for column in ("o_zone_id", "d_zone_id"))
    volume = case.demand["volume"].to_numpy(dtype=float)
    used = (origin != destination) & (origin >= 0) & (destination >= 0) & (volume > 0)
    pairs, position = np.unique(origin[used] * len(zone_ids) + destination[used], return_inverse=True)
    centroids = np.array(is_centroid, dtype=bool)
    return Network(
        node_ids=tuple(nodes["node_id"]),
        zone_ids=tuple(zone_ids),
        zone_node=np.array(zone_node, dtype=np.int64),
        arc_tail=arc_tail,
        arc_head=arc_head,
        arc_link=arc_link,
        free_flow_time=by_arc(links["free_flow_time"], 0),
        capacity=by_arc(links["capacity"] * links["lanes"], 1),
        alpha=by_arc(links["vdf_alpha"], 0),
        beta=by_arc(links["vdf_beta"], 1),
        forward=_graph(arc_tail, arc_head, centroids),
        backward=_graph(arc_head, arc_tail, centroids),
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
