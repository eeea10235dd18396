"""How much a wrong match could change the plan: the traffic at stake, times the chance that the bridge closes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from engine.base.arrays import Floats
from engine.base.progress import Progress, part, quiet
from engine.base.projection import Plane
from engine.case.places import link_lines
from engine.case.programme.candidates import candidates_of
from engine.case.roads import XY
from engine.case.types import Case
from engine.importers.bridges.matching.candidates import is_connector
from engine.retrofit.model.horizon import chance_of_any
from engine.retrofit.model.region import Region

NEARBY = 150.0  # metres, beyond half the bridge's length


@dataclass(frozen=True, eq=False)
class StakeBasis:
    """What the stakes rest on. None of it changes when a match does."""

    link_traffic: pd.Series  # By link_id: vehicles in the modelled hour, on an ordinary day.
    busiest_nearby: Floats  # By bridge: the most on any link `NEARBY`.
    chance: Floats  # By bridge: of closing within the planning horizon, or in the what-if earthquake.


def link_traffic(region: Region, progress: Progress = quiet) -> pd.Series:
    """The vehicles on each link in the modelled hour of an ordinary day, by `link_id`."""
    links = region.case.links
    return pd.Series(np.bincount(region.network().arc_link, region.intact(progress).flow, len(links)), links.link_id)


def stake_basis(region: Region, progress: Progress = quiet) -> StakeBasis:
    traffic = link_traffic(region, part(progress, 0, 0.4))
    rate = region.exposure(part(progress, 0.4, 1)).closure_rate[0, 0]
    chance = chance_of_any(region, rate[candidates_of(region.case).usual])
    return StakeBasis(traffic, _busiest_nearby(region.case, traffic), chance)


def stakes(case: Case, basis: StakeBasis) -> pd.DataFrame:
    """For each bridge its `traffic`, its `chance` of closing, and their product, the `stake`.

    The traffic is that of the busiest link that the bridge is matched to, or that it might have been matched to.
    """
    own = case.bridge_links.link_id.map(basis.link_traffic).groupby(case.bridge_links.bridge_id.to_numpy()).max()
    traffic = np.fmax(own.reindex(case.bridges.bridge_id).to_numpy(float), basis.busiest_nearby)
    table = {"traffic": traffic, "chance": basis.chance, "stake": traffic * basis.chance}
    return pd.DataFrame(table, case.bridges.index)


def _busiest_nearby(case: Case, traffic: pd.Series) -> Floats:
    plane = Plane.around(case.nodes[XY])
    links = case.links[~is_connector(case.nodes, case.links)]
    lines = shapely.transform(link_lines(case.nodes, links), plane.metres)
    points = shapely.points(plane.metres(case.bridges[XY].to_numpy(float)))
    reach = NEARBY + case.bridges.length.fillna(0).to_numpy(float) / 2
    bridge, link = shapely.STRtree(lines).query(points, "dwithin", reach)
    busiest = np.zeros(len(points))
    np.maximum.at(busiest, bridge, traffic[links.link_id].to_numpy()[link])
    return busiest
