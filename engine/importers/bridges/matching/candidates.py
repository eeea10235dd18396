"""The links that a bridge could carry or cross: their kind, how truly they are drawn, and how they pass the bridge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from engine.base.arrays import Bools, Floats, Ints
from engine.base.projection import Plane
from engine.case.places import link_lines
from engine.importers.bridges.matching.names import FREEWAY, RAMP, STREET, telling_words
from engine.importers.roads.road_classes import road_class

REACH = 300.0  # metres, beyond half the bridge's length
PLACE_ERROR = 20.0  # metres between a bridge's point and a road that is drawn true
_NODE_ERROR = 17.0  # metres more, in a model of straight links
_STRAY = 0.06  # A straight link strays from its road by about this share of its length.
_MOST_STRAY = 0.15
_FREEWAY_SPEED = 78.0  # km/h, for links with no class
_FREEWAY_CAPACITY = 1700.0  # vehicles an hour in a lane, likewise
_WIDEST_GAP = 400.0  # metres between two carriageways as drawn


@dataclass(frozen=True, eq=False)
class CandidateLinks:
    """Links as arrays, in metres."""

    ids: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    lines: np.ndarray
    straight: Bools  # Drawn from node to node, with no shape of its own.
    reach: Floats
    error: Floats
    gap: Floats  # For a freeway's carriageway, how far apart this network usually draws the two. Otherwise 0.
    kind: Ints
    two_way: Bools
    on_bridge: Bools
    lanes: Floats
    capacity: Floats  # of all its lanes, one way
    words: np.ndarray

    def take(self, rows: Ints) -> CandidateLinks:
        return CandidateLinks(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The links near one bridge, each where it passes closest."""

    links: CandidateLinks
    point: shapely.Point
    distance: Floats
    heading: Floats  # links × 2, as unit vectors
    cosine: Floats  # links × links, of the angle between their headings
    crosses: Bools  # links × links: whether their lines cross
    aside: Floats  # metres from the bridge to the link's line, square to it. Positive if the link is to the right.
    beyond: Floats  # metres by which the link stops short of the bridge


def is_connector(nodes: pd.DataFrame, links: pd.DataFrame) -> pd.Series:
    """Which links join a zone to the roads. They stand for local streets in general, so no bridge carries one."""
    centroids = nodes.node_id[nodes.node_type.str.lower() == "centroid"]
    return (_classes(links) == "connector") | links.from_node_id.isin(centroids) | links.to_node_id.isin(centroids)


def prepare(nodes: pd.DataFrame, links: pd.DataFrame, plane: Plane) -> CandidateLinks:
    """Every link that could be on or under a bridge."""
    # Sorting makes ties fall the same way whatever the order of the file.
    links = links[~is_connector(nodes, links)].sort_values("link_id")
    lines = shapely.transform(link_lines(nodes, links), plane.metres)
    has_length = shapely.length(lines) > 0
    links, lines = links[has_length], lines[has_length]

    metres = shapely.length(lines)
    kind = _kinds(links, lines)
    straight = (links.geometry == "").to_numpy()
    two_way = ~links.directed.to_numpy(bool)
    carriageway = (kind == FREEWAY) & ~two_way
    gap = np.where(carriageway, _usual_gap(lines[carriageway]), 0.0)
    tags = links.reindex(columns=["name", "ref", "bridge"]).astype(object).fillna("").astype(str)
    names = tags["name"] + " " + tags.ref
    return CandidateLinks(
        ids=links.link_id.to_numpy(object),
        tail=links.from_node_id.to_numpy(object),
        head=links.to_node_id.to_numpy(object),
        lines=lines,
        straight=straight,
        reach=REACH + np.where(straight, gap + _MOST_STRAY * metres, 0.0),
        error=PLACE_ERROR + np.where(straight, _NODE_ERROR + _STRAY * metres, 0.0),
        gap=gap,
        kind=kind,
        two_way=two_way,
        on_bridge=(tags.bridge == "yes").to_numpy(),
        lanes=links.lanes.to_numpy(float),
        capacity=(links.lanes * links.capacity).to_numpy(float),
        words=names.map({name: telling_words(name) for name in set(names)}).to_numpy(object),
    )


def reach_index(links: CandidateLinks) -> shapely.STRtree:
    """An index of the box that each link's reach covers."""
    west, south, east, north = (shapely.bounds(links.lines) + np.outer(links.reach, [-1, -1, 1, 1])).T
    return shapely.STRtree(shapely.box(west, south, east, north))


def surroundings(links: CandidateLinks, index: shapely.STRtree, place: Floats, radius: float) -> Surroundings:
    """The links whose reach comes within `radius` of a place."""
    point = shapely.Point(place)
    rows = np.sort(index.query(point, "dwithin", radius + 1))
    distance = shapely.distance(point, links.lines[rows])
    within = distance <= links.reach[rows] + radius
    near = links.take(rows[within])
    closest, heading = _passing(near.lines, shapely.line_locate_point(near.lines, point))
    east, north = (closest - place).T
    aside = east * heading[:, 1] - north * heading[:, 0]
    beyond = np.abs(east * heading[:, 0] + north * heading[:, 1])
    crosses = np.zeros((len(near.ids), len(near.ids)), bool)
    crosses[tuple(shapely.STRtree(near.lines).query(near.lines, "crosses"))] = True
    return Surroundings(near, point, distance[within], heading, heading @ heading.T, crosses, aside, beyond)


def _classes(links: pd.DataFrame) -> pd.Series:
    return links.facility_type.map({name: road_class(name) for name in set(links.facility_type)})


def _kinds(links: pd.DataFrame, lines: np.ndarray) -> Ints:
    """With no class to go by, a freeway is fast or has roomy lanes, and a ramp is a one-way link that joins one."""
    tail, head = links.from_node_id, links.to_node_id
    returns = pd.MultiIndex.from_arrays([head, tail]).isin(list(zip(tail, head, strict=True))) | ~links.directed
    km = links.length.fillna(pd.Series(shapely.length(lines) / 1000, links.index))
    speed = 60 * km / links.free_flow_time.clip(lower=1e-9)
    road = _classes(links)
    unclassed = road == "unknown"
    fast = (unclassed | (road == "expressway")) & (speed >= _FREEWAY_SPEED)
    roomy = unclassed & ~returns & (links.capacity >= _FREEWAY_CAPACITY)
    freeway = (road == "freeway") | fast | roomy
    on_freeway = pd.concat([tail[freeway], head[freeway]])
    joins = unclassed & ~returns & (tail.isin(on_freeway) | head.isin(on_freeway))
    kinds = np.select([freeway, (road == "ramp") | joins], [FREEWAY, RAMP], STREET)
    if not (road == "ramp").any():  # Then its ramps may be among its freeways.
        carriageways = np.flatnonzero(freeway & ~returns)
        kinds[carriageways[_branches(links.iloc[carriageways], lines[carriageways])]] = RAMP
    return kinds


def _branches(links: pd.DataFrame, lines: np.ndarray) -> Bools:
    """Which freeway links meet others, but are the way straight on at neither end."""
    _, heading = _passing(lines, shapely.length(lines) / 2)
    ends = pd.DataFrame({"tail": links.from_node_id.to_numpy(), "head": links.to_node_id.to_numpy()}).reset_index()
    turns = ends.merge(ends, left_on="head", right_on="tail", suffixes=("_in", "_out"))
    turns["cosine"] = (heading[turns.index_in] * heading[turns.index_out]).sum(axis=1)
    turns = turns.sort_values("cosine", ascending=False, kind="stable")
    straight_on = turns.drop_duplicates("index_in").index_out
    straight_from = turns.drop_duplicates("index_out").index_in
    meets_another = ends.index.isin(turns.index_in) | ends.index.isin(turns.index_out)
    return meets_another & ~ends.index.isin(straight_on) & ~ends.index.isin(straight_from)


def _usual_gap(lines: np.ndarray) -> float:
    """The median distance from a carriageway to the nearest that runs the other way. Models often exaggerate it."""
    middles, heading = _passing(lines, shapely.length(lines) / 2)
    points = shapely.points(middles)
    one, other = shapely.STRtree(lines).query(points, "dwithin", _WIDEST_GAP)
    opposed = (heading[one] * heading[other]).sum(axis=1) < -0.9
    if not opposed.any():
        return 0.0
    gaps = pd.Series(shapely.distance(points[one[opposed]], lines[other[opposed]]))
    return float(gaps.groupby(one[opposed]).min().median())


def _passing(lines: np.ndarray, along: Floats) -> tuple[Floats, Floats]:
    """The place so far along each line, and the line's direction there as a unit vector."""
    before, at, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along + step, 0)))
        for step in (-15, 0, 15)
    )
    return at, (after - before) / np.maximum(np.linalg.norm(after - before, axis=1, keepdims=True), 1e-9)
