"""The monitored journeys: every pair with trips, the case's own list, or Gomez and Baker's sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from engine.base.arrays import Floats, Ints
from engine.case.settings import Settings
from engine.case.types import Case
from engine.damage.fragility import COMPLETE, EXTENSIVE
from engine.traffic.equilibrium import Equilibrium, bridge_trips
from engine.traffic.network import Network
from engine.traffic.paths import zone_times

_PLACES_OF_A_KIND = 6
_RULE = ["origin", "destination", "day", "epsilon"]

DelaysOf = Callable[[tuple[Ints, Ints] | None], sparse.csr_array]
"""The `closure_delays` of some origins and destinations, or of the network's own pairs."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Targets:
    """A row per target, sorted by origin. Origins and destinations are positions in `network.zone_ids`."""

    network: Network
    time: Floats  # Each arc's usual minutes.
    origin: Ints
    destination: Ints
    usual: Floats
    trips: Floats  # In the modelled hour. A journey that is monitored but has none counts as one.
    epsilon: Floats  # NaN: the plan's own.
    state: Ints  # It sees the bridges in this damage state or worse.
    delays: sparse.csr_array  # targets × bridges

    def __len__(self) -> int:
        return len(self.usual)

    def slack(self, epsilon: float) -> Floats:
        """The minutes of delay that each target allows."""
        return np.where(np.isnan(self.epsilon), epsilon, self.epsilon) * self.usual + 1e-7


def build_targets(
    case: Case,
    settings: Settings,
    network: Network,
    whole: Network,
    intact: Equilibrium,
    delays_of: DelaysOf,
) -> Targets:
    """`network` has the journeys that are simulated, and `whole` has all.

    A pair with no route even on an ordinary day can have no target.
    """
    usual = zone_times(network, intact.time)
    if settings.pairs == "sample":
        places = _sample(case, network, intact, usual)
        table = pd.DataFrame({"origin": np.repeat(places, len(places)), "destination": np.tile(places, len(places))})
        table = _with_trips(table, whole)
    elif settings.pairs == "auto" and len(case.targets):
        table = _listed(case.targets, network, whole)
    else:
        table = _simulated(network)
    table = table.reindex(columns=[*_RULE, "trips"]).drop_duplicates(_RULE)
    table = table[table["origin"] != table["destination"]].sort_values(_RULE)
    origin, destination = table[["origin", "destination"]].to_numpy(dtype=np.int64).T
    epsilon, day, trips = table[["epsilon", "day", "trips"]].to_numpy(dtype=float).T
    kept = np.isfinite(usual[origin, destination]) & ~(day >= settings.days_complete)
    origin, destination = origin[kept], destination[kept]
    return Targets(
        network=network,
        time=intact.time,
        origin=origin,
        destination=destination,
        usual=usual[origin, destination],
        trips=trips[kept],
        epsilon=epsilon[kept],
        state=np.where(day[kept] >= settings.days_extensive, COMPLETE, EXTENSIVE),
        delays=_delays(network, origin * len(usual) + destination, delays_of),
    )


def _delays(network: Network, codes: Ints, delays_of: DelaysOf) -> sparse.csr_array:
    """The network's own pairs' delays are needed anyway, so only those of other pairs are searched for."""
    known, delays = _codes(network), delays_of(None)
    if len(others := np.setdiff1d(codes, known)):
        known = np.append(known, others)
        delays = sparse.vstack([delays, delays_of(np.divmod(others, len(network.zone_ids)))], format="csr")
    return delays[pd.Index(known).get_indexer(codes)]


def _codes(network: Network) -> Ints:
    """Origin × zones + destination."""
    return network.pair_origin * len(network.zone_ids) + network.pair_destination


def _simulated(network: Network) -> pd.DataFrame:
    columns = {"origin": network.pair_origin, "destination": network.pair_destination, "trips": network.trips}
    return pd.DataFrame(columns)


def _with_trips(table: pd.DataFrame, whole: Network) -> pd.DataFrame:
    origin, destination = table[["origin", "destination"]].to_numpy(dtype=np.int64).T
    trips = pd.Series(whole.trips, _codes(whole)).reindex(origin * len(whole.zone_ids) + destination, fill_value=1.0)
    return table.assign(trips=trips.to_numpy())


def _listed(targets: pd.DataFrame, network: Network, whole: Network) -> pd.DataFrame:
    """A blank end means every zone. Where the journeys are sampled, two blank ends mean those of the sample."""
    is_sampled = len(network.trips) < len(whole.trips)
    is_general = (targets["o_zone_id"] == "") & (targets["d_zone_id"] == "") & is_sampled
    zone_ids, named = network.zone_ids, targets[~is_general]
    meaning = {"": list(range(len(zone_ids)))} | {zone: [position] for position, zone in enumerate(zone_ids)}
    table = named.assign(origin=named["o_zone_id"].map(meaning), destination=named["d_zone_id"].map(meaning))
    table = table.explode("origin").explode("destination").dropna(subset=["origin", "destination"])
    general = targets.loc[is_general, ["epsilon", "day"]].merge(_simulated(network), how="cross")
    return pd.concat([general, _with_trips(table, whole)[general.columns]], ignore_index=True)


def _sample(case: Case, network: Network, intact: Equilibrium, usual: Floats) -> Ints:
    """The zones nearest to all the others, those farthest from them, and those closest to the busiest bridges."""
    reachable = np.isfinite(usual)
    connected = np.flatnonzero(reachable.sum(axis=1) > 1)
    by_remoteness = connected[np.argsort(np.mean(usual, axis=1, where=reachable)[connected], kind="stable")]
    chosen = {*by_remoteness[:_PLACES_OF_A_KIND], *by_remoteness[-_PLACES_OF_A_KIND:]}
    centres = case.nodes.groupby("zone_id")[["x_coord", "y_coord"]].mean().loc[list(network.zone_ids)].to_numpy()
    busiest = np.argsort(-bridge_trips(network, intact), kind="stable")[:_PLACES_OF_A_KIND]
    for place in case.bridges[["x_coord", "y_coord"]].to_numpy()[busiest]:
        if left := [zone for zone in connected if zone not in chosen]:
            offset = (centres[left] - place) * [np.cos(np.radians(place[1])), 1]
            chosen.add(left[np.argmin(np.hypot(*offset.T))])
    return np.array(sorted(chosen), dtype=np.int64)
