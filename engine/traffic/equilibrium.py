"""Static user equilibrium, on the intact network from cold and on a damaged one from the intact network's routes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.progress import Progress, quiet
from engine.traffic.network import Network
from engine.traffic.paths import new_heap, no_orders
from engine.traffic.routes import Arcs, Demand, Routes, balance, bridge_use, reload, search

INTACT_GAP = 1e-7
DAMAGED_GAP = 1e-4
_MOST_SEARCHES = 400
_MOST_BALANCES = 30
# A small closure's cost would drown in a gap measured on the whole network, so the gap must also be small beside it.
_SHARE_OF_DELAY = 0.003
_SMALLEST_GAP = 3 * INTACT_GAP


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibrium:
    """Traffic in the modelled hour. Times are in minutes.

    An abandoned trip counts in `vehicle_hours` at its `pair_time`, which is its usual time plus the limit. A pair that
    has no route even on the intact network has an infinite `pair_time`, and counts only in `trips_lost`.
    """

    flow: Floats  # By arc.
    time: Floats  # By arc, and infinite where closed.
    pair_time: Floats
    vehicle_hours: float
    beckmann: float
    relative_gap: float  # From a shortest-path pass at the final times.
    trips_lost: float
    record: tuple[float, ...]  # The gap at each such pass.
    routes: Routes = field(repr=False)
    orders: Ints = field(repr=False)  # Each zone's tree, as `grow` takes it.


def solve_intact(network: Network, *, gap: float = INTACT_GAP, progress: Progress = quiet) -> Equilibrium:
    """Traffic on an ordinary day."""
    limit, orders = np.full(len(network.trips), np.inf), no_orders(len(network.zone_ids), network.forward)
    return _solve(network, network.free_flow_time, Routes.none(network.trips), orders, limit, gap, None, progress)


def solve_damaged(
    network: Network, intact: Equilibrium, closed: Bools, *, abandon_minutes: float, gap: float = DAMAGED_GAP
) -> Equilibrium:
    """Traffic with the bridges `closed`."""
    free = np.where(network.closed_arcs(closed), np.inf, network.free_flow_time)
    limit = intact.pair_time + abandon_minutes
    return _solve(network, free, intact.routes, intact.orders.copy(), limit, gap, intact.vehicle_hours * 60, quiet)


def bridge_trips(network: Network, traffic: Equilibrium) -> Floats:
    """The trips that use each bridge or pass under it."""
    by_arc = network.bridge_arcs.tocsc()
    first, bridge = by_arc.indptr.astype(np.int64), by_arc.indices.astype(np.int64)
    return bridge_use(traffic.routes, first, bridge, len(network.trips), by_arc.shape[0])


def demand_of(network: Network, limit: Floats) -> Demand:
    first = np.searchsorted(network.pair_origin, np.arange(len(network.zone_ids) + 1))
    return Demand(network.zone_node, first, network.zone_node[network.pair_destination], limit)


def _solve(
    network: Network,
    free: Floats,
    routes: Routes,
    orders: Ints,
    limit: Floats,
    gap: float,
    usual_minutes: float | None,
    progress: Progress,
) -> Equilibrium:
    pairs, zones, count = len(network.trips), len(network.zone_ids), len(free)
    scale = network.free_flow_time * network.alpha / network.capacity**network.beta
    arcs = Arcs(free, scale, network.beta, np.empty(count), np.empty(count), np.empty(count))
    demand, heap = demand_of(network, limit), new_heap(network.forward)
    routes = routes.with_room(2 * pairs, len(routes.arcs) + 2 * orders.shape[1])
    pair_time, mark = np.empty(pairs), np.zeros(count, dtype=np.int8)
    reload(routes, arcs, pairs)
    record: list[float] = []
    enough = np.inf
    for turn in range(_MOST_SEARCHES):
        # At first, trips move after each origin's search, so that they don't all pile onto the same roads.
        move, zone = turn < (2 if usual_minutes is None else 1), 0
        while zones > (
            zone := search(network.forward, network.arc_tail, demand, routes, arcs, orders, heap, zone, move, pair_time)
        ):
            routes = routes.with_room(len(routes.flow), len(routes.arcs) + orders.shape[1])
        served, is_open = np.isfinite(pair_time), np.isfinite(free)
        spent = arcs.flow[is_open] @ arcs.time[is_open] + routes.flow[:pairs] @ np.nan_to_num(limit, posinf=0)
        wasted = max(spent - network.trips[served] @ pair_time[served], 0.0)
        enough = gap * spent
        if usual_minutes is not None:
            enough = min(enough, max(_SHARE_OF_DELAY * abs(spent - usual_minutes), _SMALLEST_GAP * spent))
        if not move:
            record.append(wasted / spent if spent else 0.0)
            if wasted <= enough or turn == _MOST_SEARCHES - 1:
                break
            progress("Balancing traffic", min(1.0, math.log(min(record[-1], 1)) / math.log(min(max(gap, 1e-15), 0.5))))
        for _ in range(_MOST_BALANCES if turn or usual_minutes is not None else 0):
            if balance(routes, arcs, limit, pair_time, 0, pairs, mark) <= max(0.3 * enough, 0.03 * wasted * (not move)):
                break
            if move and _ >= 3:
                break
    flow = np.where(is_open, np.maximum(arcs.flow, 0), 0)
    integral = flow * (network.free_flow_time + scale * flow**network.beta / (network.beta + 1))
    return Equilibrium(
        flow=flow,
        time=arcs.time,
        pair_time=pair_time,
        vehicle_hours=float(spent) / 60,
        beckmann=float(integral.sum()),
        relative_gap=record[-1],
        trips_lost=float(routes.flow[:pairs].sum()),
        record=tuple(record),
        routes=routes.with_room(0, 0) if usual_minutes is None else routes,
        orders=orders,
    )
