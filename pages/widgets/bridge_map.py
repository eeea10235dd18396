"""The bridges on the map, with a plan's own picked out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd
import pydeck as pdk

from engine.base.amounts import money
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


def _priced_dots(region: Region) -> dict[str, maps.Record]:
    """`bridge_records` by id, with the prices in their tips."""
    records, candidates, sign = bridge_records(region), candidates_of(region.case), region.settings.currency
    prices = [""] * len(records)
    for bridge, option, cost in zip(candidates.bridge, candidates.option, candidates.cost, strict=True):
        prices[bridge] += f"\n{option or 'Retrofit'}: {money(cost, sign)}"
    return {dot["id"]: dot for dot in maps.as_records(records.assign(tip=records["tip"] + prices))}


def plan_map(
    region: Region,
    key: str,
    chosen: Collection[str],
    marks: Mapping[str, Collection[str]],
    on_click: Callable[[str], None] | None = None,
    **box: Any,
) -> None:
    """Show the `chosen` bridges, and `marks`, whose keys are from `MARKS`. A click gives a bridge's id."""
    dots = region.cached("priced dots", None, lambda: _priced_dots(region))
    notes = dict.fromkeys(chosen, "\nIn this plan")
    legend = [(PLAN_NAMES["optimised"], PLAN_COLOURS["optimised"], "dot"), ("Other bridges", GREY, "dot")]
    rings, signs = [], []
    for label, listed in marks.items():
        colour, symbol, size = MARKS[label]
        if not (shown := [dots[one] for one in dict.fromkeys(listed) if one in dots]):
            continue
        notes |= {dot["id"]: f"{notes.get(dot['id'], '')}\n{label}" for dot in shown}
        places = [{"x": dot["x"], "y": dot["y"]} for dot in shown]
        if symbol == "ring":
            look = {"radius": size * shown[0]["radius"], "colour": rgb(colour or ink())}
            rings.append(maps.points(label, [place | look for place in places], ring=True))
        else:
            signs.append(maps.symbols(label, places, symbol, colour or ink(), above=size > 0))
        legend.append((label, colour or ink(), symbol))
    noted = {one: dots[one] | {"tip": dots[one]["tip"] + note} for one, note in notes.items()}
    in_plan, blue = [noted.pop(one) for one in chosen], rgb(PLAN_COLOURS["optimised"])
    bridges = [  # Every bridge is fetched once, and those with more to say are drawn again on top.
        maps.points("bridges", maps.as_file(f"bridges {region.key}", dots.values())),
        maps.points("noted", list(noted.values())),
        maps.points("plan", [dot | {"radius": 2 * dot["radius"], "colour": blue} for dot in in_plan]),
    ]
    if region.case.has_ruptures:
        legend.append(maps.FAULT_KEY)

    def clicked(record: dict[str, Any]) -> None:
        if on_click and "id" in record:
            on_click(record["id"].removeprefix("\u200b"))

    maps.show_map([*maps.base_layers(region), *rings, *bridges, *signs], region, key, legend, on_click=clicked, **box)
