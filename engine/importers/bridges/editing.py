"""A case's bridges as one table to edit, with their costs, fragilities and links."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.base.arrays import Floats
from engine.case.building import build_case
from engine.case.places import link_lines
from engine.case.programme.treatments import following, with_source
from engine.case.roads import XY
from engine.case.types import Case
from engine.importers.bridges.estimates import MEDIANS
from engine.importers.bridges.matching.candidates import is_connector

RELATIONS = ("carries", "crosses")
_WAYS = ("northbound", "eastbound", "southbound", "westbound")
_METRES_A_DEGREE = 111_195.0
_BRIDGE = shapely.Point(0, 0)  # A close-up is worked out in metres from its bridge.
_LEAST_RADIUS = 300.0
_MOST_LINKS = 150
_FRAGILITY = (*MEDIANS, "dispersion")
_PRICED = ["replacement_cost", "retrofit_cost", "retrofit_factor"]
EDITABLE = ("replacement_cost", "retrofit_cost", "eligible", *RELATIONS, "retrofit_factor", *_FRAGILITY, "vs30")


def bridge_table(case: Case) -> pd.DataFrame:
    """A row per bridge. `carries` and `crosses` list its links' ids."""
    table = case.bridges.copy()
    for relation in RELATIONS:
        links = case.bridge_links[case.bridge_links.relation == relation].groupby("bridge_id").link_id.agg(", ".join)
        table[relation] = links.astype(str).reindex(table.bridge_id, fill_value="").array
    return table[["bridge_id", "name", *EDITABLE, "hazus_class", "estimated"]]


@dataclass(frozen=True, eq=False)
class CloseUp:
    """A bridge's surroundings, to draw. `links` has `link_id`, `relation`, a `label` for people, and `paths`."""

    frame: tuple[float, float, float, float]  # west, south, east, north
    links: pd.DataFrame


def close_up(case: Case, bridge_id: str) -> CloseUp:
    """A bridge's own links and the others nearest to it, in a frame that reaches some of each."""
    place = case.bridges.loc[case.bridges.bridge_id == bridge_id, XY].to_numpy(float)[0]
    metres_a_degree = _METRES_A_DEGREE * np.array([np.cos(np.radians(place[1])), 1])
    own = case.bridge_links[case.bridge_links.bridge_id == bridge_id].groupby("link_id").relation.first()
    links = case.links.assign(relation=own.reindex(case.links.link_id, fill_value="").to_numpy(object))
    links = links[~is_connector(case.nodes, links) | (links.relation != "")]
    lines = shapely.transform(link_lines(case.nodes, links), lambda degrees: (degrees - place) * metres_a_degree)
    links = links.assign(line=lines, metres=shapely.distance(_BRIDGE, lines))
    links = links.sort_values("metres", kind="stable").reset_index(drop=True)
    links = links[(links.index < _MOST_LINKS) | (links.relation != "")]
    radius = max([_LEAST_RADIUS, *(1.3 * links.metres[(links.index == 0) | (links.relation != "")])])

    rows = []
    for link in links.to_dict("records"):
        paths = [(place + path / metres_a_degree).round(6).tolist() for path in _drawn(link, radius)]
        rows.append((link["link_id"], link["relation"], _label(link), paths))
    (west, south), (east, north) = place - radius / metres_a_degree, place + radius / metres_a_degree
    return CloseUp((west, south, east, north), pd.DataFrame(rows, columns=["link_id", "relation", "label", "paths"]))


def _drawn(link: dict[str, Any], radius: float) -> list[Floats]:
    """A link's line in metres. A one-way link moves to its right, so that its reverse shows too, and gains a barb."""
    line, step = link["line"], radius / 60
    if not link["directed"] or line.length == 0:
        return [shapely.get_coordinates(line)]
    moved = shapely.offset_curve(line, -step, join_style="bevel")
    if moved.geom_type == "LineString" and not moved.is_empty:  # A tight loop has no such line.
        line = moved
    along = min(line.project(_BRIDGE) + radius / 3, 0.9 * line.length)
    behind, tip = shapely.get_coordinates(shapely.line_interpolate_point(line, [0.99 * along, along]))
    ahead = (tip - behind) / max(np.hypot(*(tip - behind)), 1e-9)
    right = np.array([ahead[1], -ahead[0]])
    return [shapely.get_coordinates(line), np.array([tip, tip + step * (2 * right - 3 * ahead)])]


def _label(link: dict[str, Any]) -> str:
    east, north = np.diff(shapely.get_coordinates(link["line"])[[0, -1]], axis=0)[0]
    way = _WAYS[round(np.arctan2(east, north) / (np.pi / 2)) % 4] if link["directed"] else "two-way"
    road = link.get("name") or link["facility_type"]
    words = (link["link_id"], road, way, f"{link['lanes']:g}-lane", f"{link['metres']:,.0f} m away")
    return " · ".join(filter(None, words))


def toggled(links: Mapping[str, Sequence[str]], link_id: str, relation: str) -> dict[str, list[str]]:
    """A bridge's links by relation, after a click that marks one as `relation`, or clears it if it was so marked."""
    others = {name: [link for link in ids if link != link_id] for name, ids in links.items()}
    if link_id not in links[relation]:
        others[relation].append(link_id)
    return others


def with_edits(case: Case, edited: pd.DataFrame, warnings: tuple[str, ...] = ()) -> Case:
    """The case with the `EDITABLE` values in these rows of its `bridge_table`. They are estimates no longer.

    Illustrative treatments follow their bridges' figures. An edit that leaves a filter with no bridges is refused.
    """
    bridges, links, before = case.bridges.copy(), case.bridge_links, bridge_table(case)
    for name in EDITABLE:
        old, new = before.loc[edited.index, name], edited[name]
        for row in edited.index[~((old == new) | (old.isna() & new.isna()))]:
            if name in RELATIONS:
                bridge = bridges.bridge_id[row]
                ids = [link.strip() for link in re.split("[,;]", new.fillna("")[row]) if link.strip()]
                typed = pd.DataFrame({"bridge_id": bridge, "link_id": ids, "relation": name}, dtype=str)
                links = pd.concat([links[(links.bridge_id != bridge) | (links.relation != name)], typed])
            else:
                bridges.loc[row, name] = new[row]
                settled = "fragility" if name in _FRAGILITY else name
                bridges.loc[row, "estimated"] = ", ".join(x for x in bridges.estimated[row].split(", ") if x != settled)
    # Problems name a bridge's row in the table on screen, from 1.
    bridges.index += 1
    links = links.set_axis(pd.Index(bridges.bridge_id).get_indexer(links.bridge_id) + 1)
    bridges.attrs = links.attrs = {"file": "The table"}
    kept = {field.name: getattr(case, field.name) for field in fields(case)}
    kept.update(bridges=bridges, bridge_links=links, warnings=warnings)
    kept.update(retrofit_options=following(case.retrofit_options, case.bridges, bridges.dropna(subset=_PRICED)))
    return with_source(build_case(**kept))
