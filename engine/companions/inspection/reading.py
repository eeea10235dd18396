"""The sites at which a base could open, and the sizes on offer at each."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError, Problem
from engine.case.types import Case
from engine.companions.inspection.roads import CrewRoads
from engine.companions.inspection.schema import BASES
from engine.companions.inspection.settings import InspectionSettings
from engine.tables.checking import read_table, row_problems

_FURTHEST_KM = 25.0


@dataclass(frozen=True, eq=False, kw_only=True)
class CandidateSites:
    """Sites, and options: an option is one size of base at one site."""

    names: tuple[str, ...]  # of the sites
    node: Ints  # of the sites
    site: Ints  # of the options, as are the rest
    crews: Ints
    capacity: Ints
    cost: Floats

    def roomiest(self) -> Ints:
        """The option of greatest capacity at each site."""
        order = np.lexsort((self.cost, -self.capacity, self.site))
        return order[np.unique(self.site[order], return_index=True)[1]]


def candidates_for(
    case: Case, roads: CrewRoads, settings: InspectionSettings, table: bytes | None = None
) -> CandidateSites:
    """Those of `table`, or of the case's inspection_base.csv, or else sites spread among the bridges."""
    if table is None:
        table = next((data for name, data in case.extra_files.items() if name.lower() == BASES.file), None)
    rows = _spread(case, roads, settings) if table is None else _listed(table, roads)
    sizes = sorted({settings.small_crews, settings.large_crews})
    rows = pd.concat([rows.dropna(subset="crews"), *(rows[rows["crews"].isna()].assign(crews=n) for n in sizes)])
    rows = rows.sort_values(["site_id", "crews"], kind="stable", ignore_index=True)
    site, names = pd.factorize(rows["site_id"])
    found = CandidateSites(
        names=tuple(names),
        node=rows.drop_duplicates("site_id")["node"].to_numpy(dtype=int),
        site=site,
        crews=rows["crews"].to_numpy(dtype=int),
        capacity=rows["capacity"].fillna(rows["crews"] * settings.bridges_per_crew).to_numpy(dtype=int),
        cost=rows["cost"].fillna(settings.base_cost + rows["crews"] * settings.crew_cost).to_numpy(dtype=float),
    )
    if (room := found.capacity[found.roomiest()].sum()) < len(case.bridges):
        raise InputError(
            f"With every base open there is room for {room:,} of the {len(case.bridges):,} bridges. "
            "Add sites, or raise the crews or the bridges in a crew's care."
        )
    return found


def _listed(data: bytes, roads: CrewRoads) -> pd.DataFrame:
    rows, nodes = read_table(data, BASES.file, BASES), np.flatnonzero(roads.main)
    if rows.empty:
        raise InputError(Problem("It has no rows.", "List at least one site.", BASES.file))
    places, ids = rows[["x_coord", "y_coord"]], rows["site_id"]
    km, nearest = KDTree(roads.node_km[nodes]).query(roads.plane.km(places))
    moved = (places != places.groupby(ids).transform("first")).any(axis=1)
    problems = row_problems(ids, moved, "{} has two places.", "Give all its rows the same one.", BASES.file)
    message = f"{{}} is over {_FURTHEST_KM:.0f} km from any junction."
    problems += row_problems(ids, km > _FURTHEST_KM, message, "Check its longitude and latitude.", BASES.file)
    shared = rows["crews"].isna() & (rows["cost"].notna() | rows["capacity"].notna())
    problems += row_problems(ids, shared, "{} has a cost or a capacity but no crews.", "Give its crews.", BASES.file)
    if problems:
        raise InputError(problems)
    return rows.assign(node=nodes[nearest])


def _spread(case: Case, roads: CrewRoads, settings: InspectionSettings) -> pd.DataFrame:
    """Junctions near the middles of clusters of bridges, where possible ones that no bridge's closure touches."""
    km = roads.node_km[[ends[0] for ends in roads.ends]]
    largest = max(settings.small_crews, settings.large_crews) * settings.bridges_per_crew
    count = min(max(settings.sites, math.ceil(1.5 * len(km) / largest)), len(np.unique(km, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # An empty cluster keeps its place, which is as good a site.
        middles = kmeans2(km, count, iter=30, minit="++", rng=np.random.default_rng(0))[0]
    clear = roads.main.copy()
    clear[roads.tail[np.diff(roads.link_bridges.indptr)[roads.link] > 0]] = False
    nodes = np.flatnonzero(clear if clear.sum() >= 2 * count else roads.main)
    chosen = np.unique(nodes[KDTree(roads.node_km[nodes]).query(middles)[1]])
    chosen = chosen[np.argsort(-roads.node_km[chosen, 1], kind="stable")]
    names = [f"Site {number:0{len(str(len(chosen)))}}" for number in range(1, len(chosen) + 1)]
    return pd.DataFrame({"site_id": names, "node": chosen, "crews": np.nan, "capacity": np.nan, "cost": np.nan})
