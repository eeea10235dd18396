"""Static user equilibrium, on the intact network from cold and on a damaged one from the intact network's routes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Bools, Floats
from engine.progress import Progress, quiet
from engine.traffic.network import Network
from engine.traffic.paths import sweeps
from engine.traffic.routes import Arcs, Demand, Routes, add_routes, balance, bridge_use, load_arcs

INTACT_GAP = 1e-7
_MOST_SEARCHES = 400
_MOST_BALANCES = 8
_SHARE_OF_DELAY = 0.01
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


def solve_intact(network: Network, *, gap: float = INTACT_GAP, progress: Progress = quiet) -> Equilibrium:
    """Traffic on an ordinary day."""
    limit = np.full(len(network.trips), np.inf)
    return _solve(network, network.free_flow_time, Routes.none(network.trips), limit, gap, None, progress)


def solve_damaged(
    network: Network, intact: Equilibrium, closed: Bools, *, abandon_minutes: float, gap: float | None = None
) -> Equilibrium:
    """Traffic with the bridges `closed`.

    With no `gap`, it stops when the time wasted on slower routes is a hundredth of the delay that the closures cause.
    Any one gap for the whole network would drown a small closure's delay, and spend long on a large one's last digits.
    """
    free = np.where(network.closed_arcs(closed), np.inf, network.free_flow_time)
    limit = intact.pair_time + abandon_minutes
    return _solve(network, free, intact.routes, limit, gap, intact.vehicle_hours * 60, quiet)


def bridge_trips(network: Network, traffic: Equilibrium) -> Floats:
    """The trips that use each bridge or pass under it."""
    by_arc = network.bridge_arcs.tocsc()
    first, bridge = by_arc.indptr.astype(np.int64), by_arc.indices.astype(np.int64)
    return bridge_use(traffic.routes, first, bridge, len(network.trips), by_arc.shape[0])


def _search(network: Network, demand: Demand, routes: Routes, time: Floats, pair_time: Floats) -> Routes:
    """Fill in `pair_time`, and return `routes` with each pair's shortest among them."""
    # Routes are traced back from the times alone, which would go round in circles on links that take none.
    time = np.maximum(time, 1e-14 * (1 + time.sum(where=np.isfinite(time))))
    for zone, minutes in sweeps(network, time, network.zone_node):
        pair = 0
        while (pair := add_routes(network.backward, demand, routes, time, minutes, zone, pair, pair_time)) >= 0:
            routes = routes.packed(time, len(pair_time), len(routes.flow), len(routes.arcs) + len(minutes))
    return routes


def _solve(
    network: Network,
    free: Floats,
    routes: Routes,
    limit: Floats,
    gap: float | None,
    usual_minutes: float | None,
    progress: Progress,
) -> Equilibrium:
    pairs, count, is_open = len(network.trips), len(free), np.isfinite(free)
    scale = network.free_flow_time * network.alpha / network.capacity**network.beta
    arcs = Arcs(free, scale, network.beta, np.zeros(count), np.empty(count), np.empty(count))
    demand = Demand(network.zone_node, network.first_pair, network.zone_node[network.pair_destination], limit)
    routes = routes.packed(free, pairs, 6 * pairs, 4 * routes.used[1] + 40 * pairs + len(network.is_centroid))
    pair_time, pair_waste, charge = np.empty(pairs), np.zeros(pairs), np.where(np.isfinite(limit), limit, 0)
    load_arcs(routes, arcs)
    record: list[float] = []
    for turn in range(_MOST_SEARCHES):
        routes = _search(network, demand, routes, arcs.time, pair_time)
        if turn == 0 and usual_minutes is None:  # No trip is on the road yet.
            balance(routes, arcs, limit, pair_time, pair_waste, 0.0)
            continue
        spent = arcs.flow @ np.where(is_open, arcs.time, 0) + routes.flow[:pairs] @ charge
        wasted = max(spent - network.trips @ np.where(np.isfinite(pair_time), pair_time, 0), 0.0)
        enough = gap * spent if gap else max(_SHARE_OF_DELAY * abs(spent - (usual_minutes or 0)), _SMALLEST_GAP * spent)
        record.append(float(wasted / spent) if spent else 0.0)
        if wasted <= enough + 1e-9 or turn == _MOST_SEARCHES - 1:
            break
        progress("Balancing traffic", min(1.0, math.log(min(record[-1], 1)) / math.log(min(enough / spent, 0.5))))
        for step in range(_MOST_BALANCES):
            # After one pass over every pair, only those that waste more than the average are worth another.
            balance(routes, arcs, limit, pair_time, pair_waste, 0.5 * pair_waste.mean() if step else 0.0)
            if pair_waste.sum() <= max(0.2 * enough, 0.02 * wasted):
                break
    flow = np.where(is_open, np.maximum(arcs.flow, 0), 0)
    integral = flow * (network.free_flow_time + scale * flow**network.beta / (network.beta + 1))
    return Equilibrium(
        flow=flow,
        time=arcs.time,
        pair_time=pair_time,
        vehicle_hours=float(spent - wasted / 2) / 60,  # Midway between the routes in use and the shortest.
        beckmann=float(integral.sum()),
        relative_gap=record[-1],
        trips_lost=float(routes.flow[:pairs].sum()),
        record=tuple(record),
        routes=routes.packed(free, pairs, 0, 0) if usual_minutes is None else routes,
    )
