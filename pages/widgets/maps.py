"""The map: a backdrop that needs no internet, layers of points and lines, and a legend."""

from __future__ import annotations

import base64
import html
import json
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pydeck as pdk
import streamlit as st
from pydeck.bindings.json_tools import default_serialize
from streamlit import runtime

from engine.base.cache import remember
from engine.report.backdrop import Backdrop, Line, backdrop_of
from engine.report.style import HARM, rgb
from engine.retrofit.model.region import Region
from pages.widgets.hairlines import hairline_layer, hairline_model

Key = tuple[str, str, str]
"""An entry of the legend: its label, its hex colour, and `dot`, `ring`, `line` or one of `SYMBOLS`."""

Record = dict[str, Any]
Records: TypeAlias = pd.DataFrame | Sequence[Record]

FAULT_KEY: Key = ("Fault", HARM, "line")
_MOST_POINTS_AS_PATHS = 4000  # With fewer, starting a model up costs more than it saves.
_TOOLTIP = {"html": "{tip}", "style": {"whiteSpace": "pre-line", "fontSize": "13px", "maxWidth": "320px"}}
SYMBOLS = {
    "plus": "M8 2v12M2 8h12",
    "minus": "M2 8h12",
    "padlock": "M5 8V5a3 3 0 0 1 6 0v3M3.5 9h9v5h-9zM3 11.5h10",
    "cross": "M3 3l10 10M13 3L3 13",
}
_SHAPES = {
    "dot": "width:11px;height:11px;border-radius:50%;background:{}",
    "ring": "width:13px;height:13px;border-radius:50%;border:2.5px solid {}",
    "line": "width:18px;height:3px;background:{}",
}


class _Deck(pdk.Deck):
    def to_json(self) -> str:
        """pydeck's own indents every coordinate, which takes seconds for a large network."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def is_dark() -> bool:
    return st.context.theme.type == "dark"


def backdrop(region: Region) -> Backdrop:
    return remember(f"backdrop {region.case_key}", lambda: backdrop_of(region.case))


def as_records(table: pd.DataFrame) -> list[Record]:
    return [dict(zip(table, row, strict=True)) for row in zip(*(table[name].tolist() for name in table), strict=True)]


def layer(kind: str, name: str, records: Records | str, **properties: Any) -> pdk.Layer:
    """A pydeck layer. Records with a `tip` show it, as plain text, when pointed at. Those in a file must have one.

    pydeck reads a property given as text as a field's name. For literal text, quote it twice: `"'pixels'"`.
    """
    if isinstance(records, str):
        return pdk.Layer(kind, records, id=name, pickable=True, **properties)
    rows = as_records(records) if isinstance(records, pd.DataFrame) else records
    # deck.gl takes text that starts with @@ for code.
    data = [
        {k: f"\u200b{v}" if isinstance(v, str) and v.startswith("@@") else v for k, v in row.items()} for row in rows
    ]
    return pdk.Layer(kind, data, id=name, pickable=bool(data) and "tip" in data[0], **properties)


def points(name: str, records: Records | str, *, ring: bool = False) -> pdk.Layer:
    """Dots or rings. A record has `x`, `y`, `colour` (from `rgb`), `radius` in pixels, and may have a `tip`."""
    return layer(
        "ScatterplotLayer",
        name,
        records,
        get_position=["x", "y"],
        get_radius="radius",
        radius_units="'pixels'",
        get_fill_color=[0, 0, 0, 1] if ring else "colour",
        stroked=True,
        get_line_color="colour" if ring else [14, 17, 23] if is_dark() else [255, 255, 255],
        get_line_width=2.2 if ring else 0.8,
        line_width_units="'pixels'",
    )


def symbols(name: str, records: Records, symbol: str, colour: str, *, above: bool) -> pdk.Layer:
    """One of `SYMBOLS` beside each record's `x` and `y`."""
    return layer(
        "IconLayer",
        name,
        records,
        get_position=["x", "y"],
        icon_atlas=f"'{_picture(symbol, colour)}'",
        icon_mapping={"symbol": {"x": 0, "y": 0, "width": 48, "height": 48}},
        get_icon="'symbol'",
        get_size=16,
        get_pixel_offset=[11, -10 if above else 10],
    )


def _picture(symbol: str, colour: str) -> str:
    drawing = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="48" height="48" viewBox="0 0 16 16">'
        f'<path d="{SYMBOLS[symbol]}" fill="none" stroke="{colour}" stroke-width="2.4"/></svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.encode()).decode()}"


def lines(name: str, records: Records) -> pdk.Layer:
    """Lines. A record has `path` (a list of [x, y]), `colour`, `width` in pixels, and may have a `tip`."""
    return layer(
        "PathLayer", name, records, get_path="path", get_color="colour", get_width="width", width_units="'pixels'"
    )


def base_layers(region: Region, *, faults: bool = True) -> list[pdk.Layer]:
    """The case's water, roads and faults."""
    drawn, dark = backdrop(region), is_dark()
    layers = []
    if not st.session_state.get("street_map"):
        land = [{"polygon": [[-180, -85], [180, -85], [180, 85], [-180, 85]]}]
        water = [{"polygon": rings} for rings in drawn.water]
        for name, shapes, colours in (("land", land, ("#F5F4EF", "#1B1F27")), ("water", water, ("#D3E5F0", "#10283A"))):
            layers.append(
                layer("SolidPolygonLayer", name, shapes, get_polygon="polygon", get_fill_color=rgb(colours[dark]))
            )
    layers.append(_roads(region, "streets", drawn.minor_roads, "#3B414C" if dark else "#CDCDC8", 1))
    layers.append(_roads(region, "highways", drawn.major_roads, "#6B727E" if dark else "#909294", 1.8))
    if faults:
        traces = [{"path": path, "tip": name, "colour": rgb(HARM, 150), "width": 2} for name, path in drawn.faults]
        layers.append(lines("faults", traces))
    return layers


def _roads(region: Region, name: str, paths: list[Line], colour: str, width: float) -> pdk.Layer:
    key, origin = f"{name} {region.case_key}", backdrop(region).frame[:2]
    if runtime.exists() and sum(map(len, paths)) > _MOST_POINTS_AS_PATHS:
        address = _served(key, lambda: hairline_model(paths, origin), "model/gltf-binary")
        return hairline_layer(name, address, origin, rgb(colour))
    style = {"get_color": rgb(colour), "get_width": width, "width_units": "'pixels'"}
    return pdk.Layer("PathLayer", as_file(key, paths), id=name, get_path="-", **style)


def as_file(key: str, items: Iterable[Any]) -> str | list[Any]:
    """An address from which a browser fetches a layer's data once, so that they aren't sent again with each move."""
    if not runtime.exists():
        return list(items)
    return _served(key, lambda: json.dumps(list(items), separators=(",", ":")).encode(), "application/json")


def _served(key: str, content: Callable[[], bytes], kind: str) -> str:
    return runtime.get_instance().media_file_mgr.add(remember(f"map file {key}", content), kind, key).removeprefix("/")


def show_map(
    layers: Sequence[pdk.Layer],
    frame: Region | Sequence[float],
    key: str,
    legend: Sequence[Key] = (),
    *,
    height: int = 460,
    width: int = 520,
    select: bool = False,
    on_click: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any] | None:
    """Draw `layers`, framing a region's network or (west, south, east, north) in a box about `width` pixels wide.

    Records with a `tip` take clicks, in one of two ways. With `select`, a click selects a record, which is returned
    until the next click. `on_click` is instead called with the record once for each click, before the screen is drawn
    again, so it may set any widget's state. The map keeps its pan and zoom for as long as `key` stays the same.
    """
    west, south, east, north = backdrop(frame).frame if isinstance(frame, Region) else frame
    latitude = (south + north) / 2
    degrees_a_pixel = max((east - west) / width, (north - south) / math.cos(math.radians(latitude)) / height, 1e-6)
    zoom = float(np.clip(math.log2(360 / 512 / degrees_a_pixel) - 0.12, 1, 16))
    street = bool(st.session_state.get("street_map"))
    on_select: Any = "rerun" if select else "ignore"
    if on_click:
        on_select = partial(_pass_click, key, on_click)
        _forget_selection(layers)
    deck = _Deck(
        layers=list(layers),
        initial_view_state=pdk.ViewState(longitude=(west + east) / 2, latitude=latitude, zoom=zoom),
        map_provider="carto" if street else None,
        map_style=("dark" if is_dark() else "light") if street else "__MAP_STYLE__",
        tooltip=_TOOLTIP,
    )
    with st.container(gap="xsmall"):
        event = st.pydeck_chart(deck, height=height, key=key, on_select=on_select)
        _legend(legend)
    return _selected(event) if select else None


def _selected(event: Any) -> dict[str, Any] | None:
    return next((found[0] for found in event["selection"]["objects"].values() if found), None)


def _pass_click(key: str, on_click: Callable[[dict[str, Any]], None]) -> None:
    if record := _selected(st.session_state[key]):
        st.session_state["_map_clicks"] = st.session_state.get("_map_clicks", 0) + 1
        on_click(record)


def _forget_selection(layers: Sequence[pdk.Layer]) -> None:
    """Rename the layers after each click, or Streamlit takes a second click on a record as clearing it."""
    for drawn in layers:
        if getattr(drawn, "pickable", False):
            drawn.id = f"{drawn.id} {st.session_state.get('_map_clicks', 0)}"


def _legend(keys: Sequence[Key]) -> None:
    entries = "".join(
        f'<span style="display:inline-flex;align-items:center;gap:5px;margin-right:12px">{_sample(colour, shape)}'
        f"{html.escape(label)}</span>"
        for label, colour, shape in keys
    )
    if entries:
        st.html(f'<div style="font-size:0.85rem;display:flex;flex-wrap:wrap">{entries}</div>')


def _sample(colour: str, shape: str) -> str:
    if shape in _SHAPES:
        return f'<span style="box-sizing:border-box;{_SHAPES[shape].format(colour)}"></span>'
    return f'<span style="width:14px;height:14px;background:url({_picture(shape, colour)}) 0/cover"></span>'
