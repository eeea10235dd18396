"""A sample of a large model's journeys that stands for them all.

Every zone stays where it is, and every journey kept is a real one, so no trip is moved across a river or lost inside a
group. Zones are only put in order, neighbours together, so that each origin's journeys spread evenly over the region.
The journeys are then weighted to match the trips from and to each zone, and those over each bridge.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.constants import golden_ratio
from scipy.spatial.distance import squareform

from engine.base.arrays import Bools, Floats, Ints
from engine.base.compiled import kernel
from engine.base.parallel import THREADS
from engine.traffic.equilibrium import solve_intact
from engine.traffic.network import Network
from engine.traffic.paths import node_trees, zone_times

_SHORT_MINUTES = 2.0  # No journey counts as shorter than this.
_ROUGH_GAP = 1e-4
_ORIGINS_AT_ONCE = 32
_PASSES = 12
_FEWEST_ON_A_BRIDGE = 3  # The trips over a bridge are matched only if they are worth this many journeys.
_STEP = 0.3  # A journey meets many bridges, so none has its whole way in one pass.
_FEWEST_FROM_A_ZONE = 2


def sample_journeys(network: Network, count: int) -> Network:
    """The same roads and zones with about `count` of the pairs, which carry all the trips between them."""
    if len(network.trips) <= count:
        return network
    minutes = zone_times(network, network.free_flow_time)
    length = np.nan_to_num(minutes[network.pair_origin, network.pair_destination], posinf=0)
    # A long journey meets more bridges, so it is likelier to be drawn, and then stands for fewer trips.
    chance = _chances(network, network.trips * np.sqrt(np.maximum(length, _SHORT_MINUTES)), count)
    drawn = _draw(network, chance, _neighbourly_places(minutes))
    kept = np.union1d(drawn, _for_missed_destinations(network, drawn))
    sample = replace(
        network,
        pair_origin=network.pair_origin[kept],
        pair_destination=network.pair_destination[kept],
        trips=network.trips[kept] / np.where(np.isin(kept, drawn), chance[kept], 1),
    )
    return replace(sample, trips=_matched_trips(network, sample))


def _chances(network: Network, size: Floats, count: int) -> Floats:
    """Each pair's chance of being drawn. It follows `size` up to 1, and an origin's add up to a whole number."""
    origin, zones = network.pair_origin, len(network.zone_ids)
    by_origin = np.bincount(origin, size, zones)
    wanted = np.maximum(np.round(count * by_origin / by_origin.sum()), _FEWEST_FROM_A_ZONE)
    wanted = np.minimum(wanted, np.bincount(origin, minlength=zones))
    is_sure = np.zeros(len(size), dtype=bool)
    while True:
        left = wanted - np.bincount(origin[is_sure], minlength=zones)
        rest = np.bincount(origin, np.where(is_sure, 0, size), zones)
        chance = np.where(is_sure, 1, size * np.divide(left, rest, out=np.zeros(zones), where=rest > 0)[origin])
        if not (chance > 1).any():
            return chance
        is_sure |= chance > 1


def _neighbourly_places(minutes: Floats) -> Ints:
    """Each zone's place in a line, where zones that are a short drive apart come close together."""
    apart = np.minimum(minutes, minutes.T)
    apart[np.isinf(apart)] = 2 * apart[np.isfinite(apart)].max() + 1
    return np.argsort(leaves_list(linkage(squareform(apart, checks=False), "average")))


def _draw(network: Network, chance: Floats, place: Ints) -> Ints:
    """Systematic sampling along the line of destinations. Neighbouring origins start far apart, and so fill in gaps."""
    first, drawn = network.first_pair, []
    for origin in np.flatnonzero(np.diff(first)):
        pairs = np.arange(first[origin], first[origin + 1])
        pairs = pairs[np.argsort(place[network.pair_destination[pairs]])]
        reached = np.cumsum(chance[pairs])
        steps = np.arange(round(reached[-1])) + (0.5 + place[origin] * golden_ratio) % 1
        drawn.append(pairs[np.searchsorted(reached[:-1], steps)])
    return np.unique(np.concatenate(drawn))


def _for_missed_destinations(network: Network, drawn: Ints) -> Ints:
    """The busiest pair into each zone that no drawn journey ends in."""
    pairs = np.flatnonzero(~np.isin(network.pair_destination, network.pair_destination[drawn]))
    pairs = pairs[np.argsort(-network.trips[pairs], kind="stable")]
    return pairs[np.unique(network.pair_destination[pairs], return_index=True)[1]]


def _matched_trips(network: Network, sample: Network) -> Floats:
    """The sample's trips, scaled by turns to the whole model's over each bridge, into each zone and out of each."""
    time = solve_intact(sample, gap=_ROUGH_GAP).time
    batches = range(0, len(network.zone_ids), _ORIGINS_AT_ONCE)
    has_bridge = np.bincount(network.bridge_arcs.indices, minlength=len(time)) > 0
    flows, crossings = zip(*THREADS.map(_bridge_use, (network, sample, time, has_bridge), batches), strict=True)
    flow = np.sum(flows, axis=0)
    counted = np.flatnonzero(flow >= _FEWEST_ON_A_BRIDGE * sample.trips.mean())
    users = sparse.vstack(crossings, format="csr").T.tocsr()[counted]
    into, out_of = (np.bincount(end, network.trips) for end in (network.pair_destination, network.pair_origin))
    trips = sample.trips.copy()
    for _ in range(_PASSES):
        _scale_towards(users.indptr, users.indices, flow[counted], trips)
        for end, wanted in ((sample.pair_destination, into), (sample.pair_origin, out_of)):
            trips *= wanted[end] / np.bincount(end, trips)[end]
    return trips


def _bridge_use(shared: tuple[Network, Network, Floats, Bools], first: int) -> tuple[Floats, sparse.csr_array]:
    """On the quickest routes from a batch of origins: all trips by arc, and the sample's pairs × the arcs they use."""
    network, sample, time, has_bridge = shared
    via = node_trees(network, time, network.zone_node[first : first + _ORIGINS_AT_ONCE])[1]

    def journeys(of: Network) -> tuple[Ints, Ints, Floats]:
        pairs = slice(*np.searchsorted(of.pair_origin, [first, first + _ORIGINS_AT_ONCE]))
        return of.pair_origin[pairs] - first, of.zone_node[of.pair_destination[pairs]], of.trips[pairs]

    flow = np.zeros(len(time))
    _load(via, network.arc_tail, *journeys(network), flow)
    row, end, _ = journeys(sample)
    starts, arcs = _arcs_used(via, network.arc_tail, has_bridge, row, end)
    return flow * has_bridge, sparse.csr_array((np.ones(len(arcs)), arcs, starts), shape=(len(row), len(time)))


@kernel
def _load(via: Ints, tail: Ints, row: Ints, end: Ints, trips: Floats, flow: Floats) -> None:
    """Add each journey's `trips` to the arcs that lead to its `end` in its `row` of the trees."""
    for journey in range(len(row)):
        arc = via[row[journey], end[journey]]
        while arc >= 0:
            flow[arc] += trips[journey]
            arc = via[row[journey], tail[arc]]


@kernel
def _arcs_used(via: Ints, tail: Ints, wanted: Bools, row: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Where each journey's `wanted` arcs start in a list of them all, and the list."""
    starts, arcs = np.zeros(len(row) + 1, np.int64), []
    for journey in range(len(row)):
        arc = via[row[journey], end[journey]]
        while arc >= 0:
            if wanted[arc]:
                arcs.append(arc)
            arc = via[row[journey], tail[arc]]
        starts[journey + 1] = len(arcs)
    return starts, np.array(arcs, np.int64)


@kernel
def _scale_towards(first: Ints, users: Ints, wanted: Floats, trips: Floats) -> None:
    """For each arc in turn, scale its `users`' trips part of the way to those `wanted`."""
    for arc in range(len(wanted)):
        total = 0.0
        for pair in users[first[arc] : first[arc + 1]]:
            total += trips[pair]
        factor = (wanted[arc] / total) ** _STEP
        for pair in users[first[arc] : first[arc + 1]]:
            trips[pair] *= factor
