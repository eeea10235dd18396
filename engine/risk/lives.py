"""How many people a collapse would kill: a share of those who are on the bridge or under it at a random moment."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from engine.base.arrays import Floats
from engine.case.settings import Settings
from engine.case.types import Case
from engine.risk.day import modelled_share
from engine.traffic.equilibrium import Equilibrium, bridge_trips
from engine.traffic.network import Network

USUAL_METRES = {"carries": 50.0, "crosses": 12.0}
"""Illustrative, for a bridge with no size: its length, and its width, which is the stretch of road under it."""
USUAL_SPEED = 60.0  # km/h, for a bridge on no road whose speed is known
_SPEED_RANGE = (15.0, 130.0)  # A link with next to no travel time would have any speed.


def deaths_per_collapse(case: Case, settings: Settings, network: Network, intact: Equilibrium) -> Floats:
    """By bridge: vehicles an hour, averaged over the day, × the hours that each spends there × people × the share."""
    length = case.bridges["length"].where(case.bridges["length"] > 0)
    sizes = {"carries": length, "crosses": case.bridges["deck_area"] / length}
    vehicles = np.zeros(len(case.bridges))
    for relation, metres in sizes.items():
        arcs = _arcs(case, network, relation)
        a_day = bridge_trips(replace(network, bridge_arcs=arcs), intact) / modelled_share(settings)
        if relation == "carries":  # A model leaves out minor roads, so a count stands in where it has no trips.
            a_day = np.where(a_day > 0, a_day, case.bridges["daily_traffic"].fillna(0))
        km = metres.where(metres > 0).fillna(USUAL_METRES[relation]).to_numpy(dtype=float) / 1000
        vehicles += a_day / 24 * km / _speed(network, intact, arcs)
    return vehicles * settings.people_per_vehicle * settings.death_share


def _arcs(case: Case, network: Network, relation: str) -> sparse.csr_array:
    """Bridges × arcs, for the links that each bridge carries, or else crosses."""
    rows = case.bridge_links[case.bridge_links["relation"] == relation]
    bridge = pd.Index(case.bridges["bridge_id"]).get_indexer(rows["bridge_id"])
    link = pd.Index(case.links["link_id"]).get_indexer(rows["link_id"])
    by_link = sparse.csc_array((np.ones(len(rows)), (bridge, link)), (len(case.bridges), len(case.links)))
    return sparse.csr_array(by_link[:, network.arc_link])


def _speed(network: Network, intact: Equilibrium, arcs: sparse.csr_array) -> Floats:
    """The km/h of the traffic on each bridge's arcs, with no queues, as is so for most of the day."""
    km, minutes = arcs @ (intact.flow * network.length), arcs @ (intact.flow * network.free_flow_time)
    is_known = (km > 0) & (minutes > 0)
    return np.clip(np.divide(60 * km, minutes, out=np.full(len(km), USUAL_SPEED), where=is_known), *_SPEED_RANGE)
