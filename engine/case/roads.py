"""Check a road network and its trips, and bring them to longitude, latitude, km and minutes."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from engine.base.arrays import Bools, Ints
from engine.base.errors import Problem
from engine.case.places import in_degrees, line_km, link_lines, parse_lines, to_degrees
from engine.case.units import KM_PER_UNIT, KPH_PER_UNIT, Config, length_unit
from engine.tables import limits
from engine.tables.checking import row_problems, some
from engine.tables.ids import positions

XY = ["x_coord", "y_coord"]


def on_the_map(nodes: pd.DataFrame) -> bool:
    """Whether every node has a longitude and a latitude. Traffic alone needs none."""
    return len(nodes) > 0 and bool(in_degrees(nodes[XY].to_numpy(float)).all())


def convert_places(frame: pd.DataFrame, crs: str) -> None:
    """In place, turn a table's coordinates from `crs` into longitude and latitude."""
    place = frame[XY].to_numpy(float)
    frame[XY] = np.where(np.isnan(place), np.nan, to_degrees(place, crs, "config.csv"))


def convert_geometry(links: pd.DataFrame, crs: str, warnings: list[str]) -> None:
    """In place, make every link's `geometry` a plain line in longitude and latitude, or blank."""
    given = (links.geometry != "").to_numpy()
    if not given.any():
        return
    read = parse_lines(links.geometry)
    shapes = shapely.transform(read, lambda place: to_degrees(place, crs, "config.csv"))
    place, line = shapely.get_coordinates(shapes, return_index=True)
    shapes[line[~in_degrees(place)]] = None
    lost = shapely.is_missing(shapes)
    as_given = shapely.equals_exact(shapes, read) & links.geometry.str.startswith("LINESTRING (").to_numpy()
    text = links.geometry.to_numpy(object, copy=True)
    text[~as_given] = shapely.to_wkt(shapes[~as_given], rounding_precision=7)
    links["geometry"] = pd.array(np.where(lost, "", text), dtype=str)
    if (lost & given).any():
        warnings.append(
            f"{links.attrs['file']}: the geometry of {(lost & given).sum():,} links is not a line in longitude and "
            f"latitude, so they are drawn straight: {some(links.link_id[lost & given])}."
        )


def convert_units(nodes: pd.DataFrame, links: pd.DataFrame, config: Config, warnings: list[str]) -> str:
    """In place, bring lengths to km and speeds to km/h, and return the lengths' unit. Blank ones are measured."""
    drawn = line_km(link_lines(nodes, links)) if on_the_map(nodes) else np.full(len(links), np.nan)
    unit = length_unit(links.length.to_numpy(), drawn, config, links.attrs["file"], warnings)
    links["length"] = np.where(links.length.isna(), drawn.round(4), links.length * KM_PER_UNIT[unit])
    links["free_speed"] *= KPH_PER_UNIT[config.speed_unit(unit)]
    return unit


def time_problems(links: pd.DataFrame) -> list[Problem]:
    untimed = links.free_flow_time.isna() & ~((links.free_speed > 0) & links.length.notna())
    remedy = "Give free_flow_time, or a length and a free_speed above 0."
    ids = links.link_id.rename("free_flow_time")
    return row_problems(ids, untimed, "The link {} has no travel time.", remedy, links.attrs["file"])


def one_node_per_zone(nodes: pd.DataFrame, warnings: list[str]) -> None:
    """In place, leave each zone on one node: its centroid, or else the node nearest to its middle."""
    zoned = nodes[nodes.zone_id != ""].assign(position=np.flatnonzero(nodes.zone_id != ""))
    limits.check_limit(zoned.zone_id.nunique(), limits.MOST_ZONES, "zones", nodes.attrs["file"], "Merge zones.")
    if zoned.zone_id.is_unique:
        return
    offset = np.hypot(*(zoned[XY] - zoned.groupby("zone_id")[XY].transform("median")).to_numpy().T)
    ranked = zoned.assign(street=zoned.node_type != "centroid", offset=offset)
    ranked = ranked.sort_values(["street", "offset", "node_id"])
    spare = ranked[ranked.zone_id.duplicated()]
    nodes["zone_id"] = nodes.zone_id.mask(np.isin(np.arange(len(nodes)), spare.position), "")
    warnings.append(
        f"{spare.zone_id.nunique():,} zones are on several nodes. Each one's trips start and end at its centroid, or "
        f"else at the node nearest to its middle: {some(sorted(set(spare.zone_id)))}."
    )


def route_graph(nodes: pd.DataFrame, links: pd.DataFrame) -> tuple[csr_array, Ints]:
    """The minutes between joined nodes, and the vertex from which routes leave each node.

    Routes leave a centroid from a copy of it, so that none passes through one.
    """
    count, position = len(nodes), pd.Index(nodes.node_id)
    tail, head = position.get_indexer(links.from_node_id), position.get_indexer(links.to_node_id)
    both, minutes = ~links.directed.to_numpy(), links.free_flow_time.clip(lower=1e-6).to_numpy()
    start = np.where(nodes.node_type == "centroid", np.arange(count) + count, np.arange(count))
    arcs = pd.Series(np.append(minutes, minutes[both]))
    quickest = arcs.groupby([start[np.append(tail, head[both])], np.append(head, tail[both])]).min()
    ends = (quickest.index.get_level_values(0), quickest.index.get_level_values(1))
    return csr_array((quickest.to_numpy(), ends), shape=(2 * count, 2 * count)), start


def unreachable_trips(nodes: pd.DataFrame, links: pd.DataFrame, demand: pd.DataFrame) -> list[str]:
    """Warnings about the trips that no route serves, even with every bridge open."""
    trips = demand[(demand.volume > 0) & (demand.o_zone_id != demand.d_zone_id)]
    lost = trips[~_have_routes(nodes, links, trips)]
    if lost.empty:
        return []
    by_zone = pd.concat([lost.volume.groupby(lost[end]).sum() for end in ("o_zone_id", "d_zone_id")])
    by_zone = by_zone.groupby(level=0).sum().sort_values(ascending=False, kind="stable")
    worst = [f"zone {zone} ({_count(volume)} trips)" for zone, volume in by_zone.items()]
    cause = "Check the links there, and their directions."
    centroids = nodes.node_type == "centroid"
    if centroids.mean() > 0.5 and _have_routes(nodes.assign(node_type=""), links, lost).any():
        cause = f"No route may pass through a centroid, and {centroids.sum():,} of the nodes are. Check node_type."
    return [
        f"{_count(lost.volume.sum())} trips are between zones that are unreachable from each other even with every "
        f"bridge open. They start or end in {some(worst)}. {cause}"
    ]


def _have_routes(nodes: pd.DataFrame, links: pd.DataFrame, trips: pd.DataFrame) -> Bools:
    roads, start = route_graph(nodes, links)
    graph, group = _condensed(roads)
    home = np.flatnonzero(nodes.zone_id != "")
    zones = pd.Index(nodes.zone_id.iloc[home])
    origin, destination = positions(trips.o_zone_id, zones), positions(trips.d_zone_id, zones)
    joined = np.zeros((len(home), len(home)), bool)
    for zone in np.unique(origin):
        reached = np.zeros(graph.shape[0], bool)
        reached[breadth_first_order(graph, group[start[home[zone]]], return_predecessors=False)] = True
        joined[zone] = reached[group[home]]
    return joined[origin, destination]


def _condensed(graph: csr_array) -> tuple[csr_array, Ints]:
    """The graph of the groups of nodes that all reach each other, and each node's group. Most roads are in one."""
    count, group = connected_components(graph, connection="strong")
    tail, head = graph.nonzero()
    return csr_array((np.ones(len(tail)), (group[tail], group[head])), shape=(count, count)), group


def _count(trips: float) -> str:
    return f"{trips:,.1f}".removesuffix(".0")
