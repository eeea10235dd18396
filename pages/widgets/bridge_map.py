"""The bridges on the map, with a plan's own picked out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pydeck as pdk

from engine.base.amounts import money
from engine.base.arrays import Bools
from engine.case.programme.candidates import candidates_of
from engine.report.style import GREEN, GREY, HARM, PLAN_COLOURS, PLAN_NAMES, PURPLE, rgb
from engine.retrofit.model.region import Region
from pages.widgets import maps

MARKS = {
    "Greedy pick": (PLAN_COLOURS["greedy"], "ring", 2.9),
    "In the what-if": (PURPLE, "ring", 3.2),
    "Picked": ("", "ring", 4.2),
    "Just added": (GREEN, "plus", 1),
    "Just dropped": (HARM, "minus", 1),
    "Locked in": ("", "padlock", -1),
    "Locked out": ("", "cross", -1),
}
"""A colour, or else that of text. Then a ring and its size, or a symbol and whether it stands above (1) or below."""


def ink() -> str:
    """The colour of text, for marks that have none of their own."""
    return "#FAFAFA" if maps.is_dark() else "#1C2127"


def bridge_records(region: Region) -> pd.DataFrame:
    """Each bridge as a small grey dot for `maps.points`."""
    bridges = region.case.bridges
    return pd.DataFrame(
        {
            "id": bridges["bridge_id"],
            "x": bridges["x_coord"].round(5),
            "y": bridges["y_coord"].round(5),
            "tip": (bridges["name"] + " (" + bridges["bridge_id"] + ")").where(
                bridges["name"] != "", bridges["bridge_id"]
            ),
            "radius": 3.2 if len(bridges) < 200 else 2.2,
            "colour": [rgb(GREY)] * len(bridges),
        }
    )


def marked(name: str, records: pd.DataFrame, colour: str, size: float, *, ring: bool = False) -> pdk.Layer:
    """Some of `bridge_records`, `size` times as large."""
    return maps.points(
        name, records.assign(radius=size * records["radius"], colour=[rgb(colour)] * len(records)), ring=ring
    )


def _priced_records(region: Region) -> pd.DataFrame:
    records, candidates, sign = bridge_records(region), candidates_of(region.case), region.settings.currency
    prices = [""] * len(records)
    for bridge, option, cost in zip(candidates.bridge, candidates.option, candidates.cost, strict=True):
        prices[bridge] += f"\n{option or 'Retrofit'}: {money(cost, sign)}"
    return records.assign(tip=records["tip"] + prices)


def _among(ids: np.ndarray, listed: Collection[str]) -> Bools:
    wanted = set(listed)
    return np.array([one in wanted for one in ids], dtype=bool)


def plan_map(
    region: Region,
    key: str,
    chosen: Collection[str],
    marks: Mapping[str, Collection[str]],
    on_click: Callable[[str], None] | None = None,
    **box: Any,
) -> None:
    """Show the `chosen` bridges, and `marks`, whose keys are from `MARKS`. A click gives a bridge's id."""
    records = region.cached("priced dots", None, lambda: _priced_records(region))
    ids, tips = records["id"].to_numpy(dtype=object), records["tip"].to_numpy(dtype=object, copy=True)
    is_chosen = _among(ids, chosen)
    tips[is_chosen] += "\nIn this plan"
    legend = [(PLAN_NAMES["optimised"], PLAN_COLOURS["optimised"], "dot"), ("Other bridges", GREY, "dot")]
    rings, signs = [], []
    for label, listed in marks.items():
        colour, symbol, size = MARKS[label]
        if (is_marked := _among(ids, listed)).any():
            tips[is_marked] += f"\n{label}"
            plain = records[is_marked].drop(columns="tip")
            if symbol == "ring":
                rings.append(marked(label, plain, colour or ink(), size, ring=True))
            else:
                signs.append(maps.symbols(label, plain, symbol, colour or ink(), above=size > 0))
            legend.append((label, colour or ink(), symbol))
    records = records.assign(tip=tips)
    dots = [
        maps.points("bridges", records[~is_chosen]),
        marked("plan", records[is_chosen], PLAN_COLOURS["optimised"], 2),
    ]
    if region.case.has_ruptures:
        legend.append(maps.FAULT_KEY)

    def clicked(record: dict[str, Any]) -> None:
        if on_click and "id" in record:
            on_click(record["id"].removeprefix("\u200b"))

    maps.show_map([*maps.base_layers(region), *rings, *dots, *signs], region, key, legend, on_click=clicked, **box)
