"""What lies under every map of a case: its water, roads and faults as plain coordinates, and the frame to show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from engine.case.places import link_lines
from engine.case.types import Case

Line = list[list[float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Backdrop:
    frame: tuple[float, float, float, float]  # West, south, east, north.
    water: list[list[Line]]  # Polygons, as their rings.
    major_roads: list[Line]
    minor_roads: list[Line]
    faults: list[tuple[str, Line]]


def backdrop_of(case: Case) -> Backdrop:
    """The frame holds all but the outermost nodes, so that neither a stray node nor a stray bridge shrinks the map."""
    links, places = case.links, case.nodes[["x_coord", "y_coord"]].to_numpy(dtype=float)
    low, high = np.quantile(places, [0.003, 0.997], axis=0, method="nearest")
    centroids = case.nodes["node_id"][case.nodes["node_type"] == "centroid"]
    is_road = ~(links["from_node_id"].isin(centroids) | links["to_node_id"].isin(centroids)).to_numpy()
    is_road |= not is_road.any()
    capacity = (links["capacity"] * links["lanes"]).to_numpy(dtype=float)
    is_major = capacity > np.quantile(capacity[is_road], 0.8)
    shapes = link_lines(case.nodes, links)
    traces = {fault.trace: fault.name for fault in reversed(case.faults)}
    return Backdrop(
        frame=(float(low[0]), float(low[1]), float(high[0]), float(high[1])),
        water=_water(case.extra_files.get("water.geojson")),
        major_roads=_merged(shapes[is_road & is_major]),
        minor_roads=_merged(shapes[is_road & ~is_major]),
        faults=[(name, [list(point) for point in trace]) for trace, name in traces.items()],
    )


def coordinates(line: shapely.Geometry) -> Line:
    """To about a metre."""
    return shapely.get_coordinates(line).round(5).tolist()


def _merged(shapes: np.ndarray) -> list[Line]:
    """Each road once, whichever way it runs, joined end to end."""
    shapes = shapely.normalize(shapes)
    distinct = shapes[np.unique(shapely.to_wkb(shapes), return_index=True)[1]]
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(distinct))) if len(distinct) else []
    return [coordinates(line) for line in shapely.simplify(joined, 2e-5)]


def _water(data: bytes | None) -> list[list[Line]]:
    """It is only decoration, so a file that isn't polygons in GeoJSON leaves the map without it."""
    shape = shapely.from_geojson(data, on_invalid="ignore") if data else None
    parts = shapely.get_parts(shapely.get_parts(shape)) if shape else []
    return [[coordinates(ring) for ring in shapely.get_rings(part)] for part in parts if part.geom_type == "Polygon"]
