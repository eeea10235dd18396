"""A connectivity case derived from a bridge case: its bridges' odds, and its busiest journeys."""

from __future__ import annotations

import heapq

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.errors import InputError
from engine.base.progress import Progress, part, quiet
from engine.companions.survival.case import Connectivity, Links, Pair, Places, Rules
from engine.companions.survival.settings import SurvivalSettings
from engine.damage.fragility import EXTENSIVE
from engine.retrofit.model.region import Region
from engine.traffic.network import Network
from engine.traffic.paths import node_trees

NO_CORRELATION = (
    "These odds treat bridges as failing independently, which ignores correlation: neighbours shake together and fail "
    "together, so a journey may lose all its routes more often than shown. The main planner allows for that."
)
_SEARCHES_PER_PATH = 25


def survival_from_bridges(region: Region, settings: SurvivalSettings, progress: Progress = quiet) -> Connectivity:
    """The `pairs` busiest journeys that meet a bridge, each with up to `paths` routes. Costs are vehicle-hours.

    The odds are those in the worst earthquakes that together come once in `return_period` years, or in the case's
    what-if earthquake.
    """
    bridges, network = region.case.bridges, region.network()
    before, after = _odds(region, settings.return_period, part(progress, 0, 0.5))
    minutes = region.intact(part(progress, 0.5, 0.7)).time
    journeys: list[tuple[int, list[tuple[float, tuple[int, ...]]]]] = []
    for pair in np.argsort(-network.trips, kind="stable"):
        if len(journeys) == settings.pairs:
            break
        progress("Finding the busiest journeys' routes", 0.7 + 0.3 * len(journeys) / settings.pairs)
        routes = _routes(network, minutes, int(pair), 1 - before, settings.paths)
        if routes and routes[0][1]:
            journeys.append((pair, routes))
    used = sorted({bridge for _, routes in journeys for _, route in routes for bridge in route})
    if not used:
        raise InputError("No journey in this case meets a bridge. Check bridge_link.csv.")
    number, chosen = {bridge: at for at, bridge in enumerate(used)}, bridges.iloc[used]
    return Connectivity(
        name=region.case.name,
        links=Links(
            ids=tuple(chosen["bridge_id"]),
            names=tuple(chosen["name"]),
            cost=chosen["retrofit_cost"].to_numpy(float),
            survival=before[used],
            survival_strengthened=np.where(chosen["eligible"], np.maximum(after, before)[used], before[used]),
            ends=np.full((len(used), 2), -1),
            directed=np.zeros(len(used), dtype=bool),
            position=chosen[["x_coord", "y_coord"]].to_numpy(float),
        ),
        places=Places(ids=(), position=np.zeros((0, 2))),
        rules=Rules.none(len(used)),
        pairs=tuple(
            Pair(
                origin=network.zone_ids[network.pair_origin[pair]],
                destination=network.zone_ids[network.pair_destination[pair]],
                weight=float(network.trips[pair]) / 60,
                penalty_low=routes[-1][0],
                penalty_high=max(routes[-1][0], routes[0][0] + region.settings.abandon_minutes),
                paths=tuple(tuple(number[bridge] for bridge in route) for _, route in routes),
                lengths=tuple(length for length, _ in routes),
            )
            for pair, routes in journeys
        ),
        currency=region.settings.currency,
        unit="vehicle-hours",
        illustrative=region.case.illustrative,
        warnings=(NO_CORRELATION,),
    )


def _odds(region: Region, return_period: float, progress: Progress) -> tuple[Floats, Floats]:
    """Each bridge's chance of staying open, as it is and retrofitted."""
    maps, fragility = region.all_maps(progress), region.fragility()
    closes, weight = fragility.chance(maps, EXTENSIVE), maps.rate.copy()
    if not maps.conditional:
        worst = np.argsort(-closes.sum(axis=1), kind="stable")
        weight[worst] = np.diff(np.minimum(np.r_[0, maps.rate[worst].cumsum()], 1 / return_period))
    if not weight.sum() > 0:
        raise InputError("The case's earthquakes all have a rate of 0, so they give no odds.")
    weight = weight / weight.sum()
    retrofitted = fragility.chance(maps[weight > 0], EXTENSIVE, True)
    return np.clip(1 - weight @ closes, 0, 1), np.clip(1 - weight[weight > 0] @ retrofitted, 0, 1)


def _routes(
    network: Network, minutes: Floats, pair: int, fails: Floats, count: int
) -> list[tuple[float, tuple[int, ...]]]:
    """Minutes and bridges of the quickest route, the detours after the likeliest closures, and a bridgeless route.

    The k shortest routes on a road network differ by a block or two and share their bridges, so they would not do.
    """
    origin, destination = network.zone_node[[network.pair_origin[pair], network.pair_destination[pair]]]
    by_arc = network.bridge_arcs.T.tocsr()
    found: dict[tuple[int, ...], float] = {}

    def quickest(closed: Bools) -> tuple[int, ...]:
        time, via = node_trees(network, np.where(network.closed_arcs(closed), np.inf, minutes), np.array([origin]))
        if not np.isfinite(time[0, destination]):
            return ()
        arcs, node = [], destination
        while node != origin:
            arcs.append(via[0, node])
            node = network.arc_tail[arcs[-1]]
        route = tuple(dict.fromkeys(by_arc[arcs[::-1]].indices.tolist()))
        found.setdefault(route, float(time[0, destination]))
        return route

    queue: list[tuple[float, tuple[int, ...]]] = [(-1.0, ())]
    seen = set()
    for _ in range(_SEARCHES_PER_PATH * count):
        if not queue or len(found) >= count:
            break
        chance, failed = heapq.heappop(queue)
        for bridge in quickest(np.isin(np.arange(len(fails)), failed)):
            if (more := tuple(sorted((*failed, bridge)))) not in seen:
                seen.add(more)
                heapq.heappush(queue, (chance * fails[bridge], more))
    quickest(np.ones(len(fails), dtype=bool))
    return sorted((time, route) for route, time in found.items())
