"""The quickest route between two places, of which a lifeline corridor can be made."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError, Problem
from engine.case.types import Case
from engine.traffic.network import Network
from engine.traffic.paths import node_trees


class Place(NamedTuple):
    kind: Literal["zone", "bridge"]
    id: str


class EverydayRoute(NamedTuple):
    links: tuple[str, ...]  # In the order driven, and each once.
    minutes: float  # One way, between the places. A bridge at either end is not counted.


class _Ends(NamedTuple):
    """The nodes at which a route may reach a place and leave it, and the arcs that are the place itself."""

    arrive: Ints
    leave: Ints
    arcs: Ints


def route_between(
    case: Case, network: Network, time: Floats, start: Place, end: Place, *, and_back: bool
) -> EverydayRoute:
    """The quickest route at each arc's `time`. A bridge at either end is part of it."""
    if start == end:
        raise InputError(Problem("The two places are the same.", "Pick another."))
    first, last = (_ends(case, network, place) for place in (start, end))
    there = _quickest(network, time, first.leave, last.arrive)
    back = _quickest(network, time, last.leave, first.arrive) if and_back else []
    if there is None:
        raise InputError(Problem(f"No road leads from {start.kind} {start.id} to {end.kind} {end.id}.", "Pick others."))
    if back is None:
        raise InputError(Problem(f"No road leads back from {end.kind} {end.id}.", "Leave out the way back."))
    arcs = np.array([*first.arcs, *there, *last.arcs, *back], dtype=int)
    return EverydayRoute(
        tuple(dict.fromkeys(case.links["link_id"].iloc[network.arc_link[arcs]])), float(time[there].sum())
    )


def _ends(case: Case, network: Network, place: Place) -> _Ends:
    if place.kind == "zone":
        node = network.zone_node[[network.zone_ids.index(place.id)]]
        return _Ends(node, node, node[:0])
    own = case.bridge_links[case.bridge_links["bridge_id"] == place.id]
    if own.empty:
        raise InputError(Problem(f"Bridge {place.id} is on no road.", "Give it its links, or pick another place."))
    carried = own[own["relation"] == "carries"]
    is_own = case.links["link_id"].isin((carried if len(carried) else own)["link_id"]).to_numpy()
    arcs = np.flatnonzero(is_own[network.arc_link])
    return _Ends(np.unique(network.arc_tail[arcs]), np.unique(network.arc_head[arcs]), arcs)


def _quickest(network: Network, time: Floats, starts: Ints, ends: Ints) -> list[int] | None:
    """The arcs from any of the `starts` to any of the `ends`, or None if no road leads there."""
    minutes, via = node_trees(network, time, starts)
    tree, end = divmod(int(minutes[:, ends].argmin()), len(ends))
    node, arcs = ends[end], []
    if np.isinf(minutes[tree, node]):
        return None
    while (arc := int(via[tree, node])) >= 0:
        arcs.append(arc)
        node = network.arc_tail[arc]
    return arcs[::-1]
