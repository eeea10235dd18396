"""Static user equilibrium, on the intact network from cold and on a damaged one from routes already known."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.progress import Progress, quiet
from engine.traffic.balancing import balance, load_arcs, minutes_spent
from engine.traffic.finding import Finder
from engine.traffic.giving_up import Quitting, lost_minutes, quitting_rule, trip_minutes
from engine.traffic.network import Network
from engine.traffic.stretches import Paths, count_crossings, new_trail
from engine.traffic.swaps import Swaps, find_swaps

INTACT_GAP = 1e-7
_MOST_SEARCHES = 400
_SHARE_OF_DELAY = 0.01
_SMALLEST_GAP = 3 * INTACT_GAP
# Between searches, the known routes are balanced down to a part of the waste allowed, or of the waste last found.
_OF_ALLOWED, _OF_FOUND = 0.1, 0.05
# New routes that save little are passed over. Together they save at most the waste allowed, or this part of that found.
_PASSED_OVER = 0.2


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibrium:
    """Traffic in the modelled hour. Times are in minutes.

    A trip given up counts in `vehicle_hours` at its usual time plus what its traveller loses. `pair_time` is at most
    the usual time plus the limit. A pair that has no route even on the intact network has an infinite `pair_time`, and
    counts only in `given_up` and `trips_lost`.
    """

    flow: Floats  # By arc.
    time: Floats  # By arc, and infinite where closed.
    pair_time: Floats
    pair_loss: Floats  # Minutes per usual trip, above the usual time.
    pair_km: Floats  # The mean length of a trip on an ordinary day.
    given_up: Floats  # Trips, by pair.
    vehicle_hours: float
    given_up_hours: float  # The part of `vehicle_hours` that the trips given up lose, above their usual time.
    extra_km: float  # How much further than usual the trips that are still made drive.
    beckmann: float
    relative_gap: float  # From a shortest-path pass at the final times.
    trips_lost: float
    record: tuple[float, ...]  # The gap at each such pass.
    routes: Paths = field(repr=False)


class _Settled(NamedTuple):
    """Where the searches ended."""

    routes: Paths
    loads: np.ndarray
    shortest: Floats
    minutes: float  # Midway between the routes in use and the shortest.
    record: list[float]


def solve_intact(network: Network, *, gap: float = INTACT_GAP, progress: Progress = quiet) -> Equilibrium:
    """Traffic on an ordinary day."""
    trips, free = network.trips, network.free_flow_time
    quitting = quitting_rule(np.zeros(len(trips)), trips, np.inf, False, trips.copy())
    routes = Paths.none(network)
    finder = Finder(network, routes)
    finder.search(free)
    routes = finder.renewed(routes, quitting.limit)
    routes.routes["flow"] = trips[routes.has_route]
    quitting.given_up[routes.has_route] = 0
    settled = _converge(network, finder, free, routes, quitting, lambda spent: gap * spent, progress)
    routes = settled.routes.tidied()  # They are kept for long, and every closure starts from them.
    return Equilibrium(
        **_figures(network, settled, quitting),
        pair_loss=np.zeros(len(trips)),
        pair_km=routes.by_pair(routes.routes["flow"] * routes.totals(network.length)) / trips,
        given_up_hours=0.0,
        extra_km=0.0,
        routes=routes,
    )


def solve_damaged(
    network: Network,
    intact: Equilibrium,
    closed: Bools,
    *,
    abandon_minutes: float,
    gradual: bool = False,
    gap: float | None = None,
    start: Equilibrium | None = None,
) -> Equilibrium:
    """Traffic with the bridges `closed`, from the routes of `start` or else the usual ones.

    Trips are given up as `lost_minutes` describes.

    With no `gap`, it stops when the time wasted on slower routes is a hundredth of the delay that the closures cause.
    Any one gap for the whole network would drown a small closure's delay, and spend long on a large one's last digits.
    """

    def allowed(spent: float) -> float:
        delay = abs(spent - 60 * intact.vehicle_hours)
        return gap * spent if gap else max(_SHARE_OF_DELAY * delay, _SMALLEST_GAP * spent)

    free = np.where(network.closed_arcs(closed), np.inf, network.free_flow_time)
    usual, served = intact.pair_time, np.isfinite(intact.pair_time)
    start = start or intact
    cut = np.isinf(start.routes.totals(free))
    given_up = start.given_up + start.routes.by_pair(np.where(cut, start.routes.routes["flow"], 0))
    quitting = quitting_rule(usual, network.trips, abandon_minutes, gradual, given_up)
    finder = Finder(network, start.routes)
    settled = _converge(network, finder, free, start.routes.only(~cut), quitting, allowed, quiet)
    figures = _figures(network, settled, quitting)
    pair_loss = np.zeros(len(usual))
    pair_loss[served] = lost_minutes(settled.shortest[served] - usual[served], abandon_minutes, gradual=gradual)
    charge = abandon_minutes * given_up / (2 * network.trips) if gradual else abandon_minutes
    return Equilibrium(
        **figures,
        pair_loss=pair_loss,
        pair_km=intact.pair_km,
        given_up_hours=float((given_up * charge)[served].sum()) / 60,
        extra_km=float(((figures["flow"] - intact.flow) * network.length).sum() + (given_up * intact.pair_km).sum()),
        routes=settled.routes,
    )


def bridge_trips(network: Network, traffic: Equilibrium) -> Floats:
    """The trips that use each bridge or pass under it."""
    by_arc = network.bridge_arcs.tocsc()
    bridges = by_arc.shape[0]
    first, bridge = by_arc.indptr.astype(np.uint32), by_arc.indices.astype(np.uint32)
    trips = np.zeros(bridges)
    count_crossings(traffic.routes, first, bridge, new_trail(traffic.routes.stretches), np.full(bridges, -1), trips)
    return trips


def _converge(
    network: Network,
    finder: Finder,
    free: Floats,
    routes: Paths,
    quitting: Quitting,
    allowed: Callable[[float], float],
    progress: Progress,
) -> _Settled:
    """Search and balance by turns, until no more minutes are wasted than are `allowed` for those spent."""
    loads, swaps, record = load_arcs(network, free, routes), Swaps.none(), []
    while True:
        shortest = finder.search(loads["time"])
        charged, least = trip_minutes(quitting, network.trips, shortest)
        spent = minutes_spent(loads) + charged
        wasted, enough = max(spent - least, 0.0), allowed(spent)
        record.append(wasted / spent if spent else 0.0)
        if wasted <= enough + 1e-9 or len(record) == _MOST_SEARCHES:
            return _Settled(routes, loads, shortest, spent - wasted / 2, record)
        progress("Balancing traffic", min(1.0, math.log(min(record[-1], 1)) / math.log(min(enough / spent, 0.5))))
        routes = finder.renewed(routes, quitting.limit, max(enough, _PASSED_OVER * wasted) / len(shortest))
        swaps = find_swaps(routes, swaps)
        balance(routes, swaps, quitting, loads, max(_OF_ALLOWED * enough, _OF_FOUND * wasted))


def _figures(network: Network, settled: _Settled, quitting: Quitting) -> dict[str, Any]:
    """The fields of an `Equilibrium` that are worked out alike, damaged or not."""
    loads = settled.loads
    flow = np.maximum(loads["flow"], 0)
    delay = np.where(np.isfinite(loads["time"]), loads["time"] - network.free_flow_time, 0)
    mean_time = network.free_flow_time + delay / (network.beta + 1)
    return {
        "flow": flow,
        "time": loads["time"].copy(),
        "pair_time": np.minimum(settled.shortest, quitting.limit),
        "given_up": quitting.given_up,
        "vehicle_hours": settled.minutes / 60,
        "beckmann": float((flow * mean_time).sum()),
        "relative_gap": settled.record[-1],
        "trips_lost": float(quitting.given_up.sum()),
        "record": tuple(settled.record),
    }
