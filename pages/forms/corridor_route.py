"""Make a corridor of the quickest everyday route between two places."""

from __future__ import annotations

from typing import Any

import pandas as pd
import shapely
import streamlit as st

from engine.base.errors import InputError
from engine.case.places import link_lines
from engine.case.programme.members import bridges_on
from engine.case.programme.selectors import id_list
from engine.report.style import CATEGORIES, GREY, rgb
from engine.retrofit.model.region import Region
from engine.traffic.corridors import EverydayRoute, Place, route_between
from pages.frame import jobs, state
from pages.widgets import maps
from pages.widgets.bridge_map import bridge_records, ink, marked
from pages.widgets.text import show_error

_ENDS = {"corridor_from": "From", "corridor_to": "To"}
_ZONE, _ROUTE = CATEGORIES[2], CATEGORIES[0]
_LEGEND: list[maps.Key] = [("Zone", _ZONE, "dot"), ("Bridge", GREY, "dot"), ("Route", _ROUTE, "line")]


def show() -> dict[str, Any] | None:
    """The map and its controls, and the new row of corridor.csv when the user adds it."""
    region = state.region()
    records = _places(region)
    labels = dict(zip(records["place"], records["tip"], strict=True))
    st.subheader("Make a corridor between two places")
    left, right = st.columns([3, 2], gap="medium")
    layers, row = maps.base_layers(region, faults=False), None
    with right:
        ends = [
            st.selectbox(label, list(labels), None, labels.__getitem__, key, placeholder="Choose, or click the map")
            for key, label in _ENDS.items()
        ]
        and_back = st.checkbox("Include the way back", True, help="On a divided road, it may cross other bridges.")
        if ends[0] and ends[1] and (route := _route(region, ends[0], ends[1], and_back)):
            links = region.case.links[region.case.links["link_id"].isin(route.links)]
            paths = [shapely.get_coordinates(line).tolist() for line in link_lines(region.case.nodes, links)]
            layers.append(maps.lines("route", [{"path": path, "colour": rgb(_ROUTE), "width": 5} for path in paths]))
            row = _confirmed(region, route, f"{labels[ends[0]]} to {labels[ends[1]]}")
    picked = records[records["place"].isin(ends)].drop(columns="tip")
    layers += [marked("picked", picked, ink(), 2.5, ring=True), maps.points("places", records)]
    with left:
        maps.show_map(layers, region, "corridor_map", _LEGEND, on_click=_click)
    return row


def _places(region: Region) -> pd.DataFrame:
    """The zones and the bridges, as dots. A `place` is a kind and an id, with a space between."""
    nodes = region.case.nodes[region.case.nodes["zone_id"] != ""]
    zones = pd.DataFrame({"place": "zone " + nodes["zone_id"], "x": nodes["x_coord"], "y": nodes["y_coord"]})
    zones = zones.assign(tip="Zone " + nodes["zone_id"], radius=3.5, colour=[rgb(_ZONE)] * len(zones))
    bridges = bridge_records(region)
    return pd.concat([zones, bridges.assign(place="bridge " + bridges["id"]).drop(columns="id")], ignore_index=True)


def _click(record: dict[str, Any]) -> None:
    """The first click is the start, the second is the end, and a third starts again."""
    start, end = _ENDS
    if st.session_state.get(start) and not st.session_state.get(end):
        st.session_state[end] = record["place"]
    else:
        st.session_state.update({start: record["place"], end: None})


def _route(region: Region, start: str, end: str, and_back: bool) -> EverydayRoute | None:
    traffic = jobs.run("corridor", region.keys["roads"], region.intact)
    if traffic is None:
        return None
    try:
        return route_between(region.case, region.network(), traffic.time, _place(start), _place(end), and_back=and_back)
    except InputError as error:
        show_error(error)
        return None


def _place(text: str) -> Place:
    kind, _, name = text.partition(" ")
    return Place("zone" if kind == "zone" else "bridge", name)


def _confirmed(region: Region, route: EverydayRoute, usual_name: str) -> dict[str, Any] | None:
    links = id_list(route.links)
    st.caption(
        f"The quickest route takes {route.minutes:,.0f} min in everyday traffic. Links: {len(route.links):,}. "
        f"Bridges on or over it: {bridges_on(region.case, links).sum():,}."
    )
    row = {
        "name": st.text_input("Name of the corridor", usual_name),
        "tier": st.number_input("Tier (1 is the most important)", 1, 99),
        "links": links,
        "all_or_nothing": st.checkbox("Fund its bridges together or not at all"),
    }
    if (region.case.corridors["name"] == row["name"]).any():
        st.success("The table has a corridor of this name.")
        return None
    return row if st.button("Add this corridor", type="primary") else None
