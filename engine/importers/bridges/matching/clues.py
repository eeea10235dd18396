"""What an inventory says about the roads on and under each bridge. Its codes come first, and names fill their gaps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.base.arrays import Floats
from engine.importers.bridges.matching import names
from engine.importers.bridges.matching.names import FREEWAY, RAMP, STREET

# The columns that an inventory may have. Each number is NaN where unknown, and a yes or no is 1 or 0.
_TEXTS = ("road_on", "road_under", "route_number")
_NUMBERS = (
    *("length", "daily_traffic", "lanes_on", "lanes_under"),
    *("carries_road", "over_road", "freeway", "local", "ramp", "one_way"),
)
_NEIGHBOURS = (150.0, 1500.0)  # metres. Nearer bridges may stand side by side, and farther ones round a bend.
_FREEWAY_LANES = 4
_FREEWAY_TRAFFIC = 20_000  # vehicles a day


@dataclass(frozen=True, eq=False)
class RoadClues:
    """What is known of the road on a bridge, or of those under it."""

    exists: bool | None  # None if the inventory doesn't say.
    kinds: frozenset[int]  # What it may be. Empty if nothing is known.
    words: frozenset[str]
    bearing: Floats | None  # The line that its route follows here, either way along it.


@dataclass(frozen=True, eq=False)
class BridgeClues:
    place: Floats  # metres
    length: float  # 0 if unknown
    on: RoadClues
    under: RoadClues
    local: bool
    one_way: bool
    direction: Floats | None  # The way that a one-way bridge's traffic is signed to go.
    lanes: float
    daily_traffic: float


def read_clues(bridges: pd.DataFrame, places: Floats) -> list[BridgeClues]:
    """The clues in each row of an inventory, whose `places` are in metres."""
    texts = bridges.reindex(columns=_TEXTS).astype(object).fillna("").astype(str)
    rows = list(pd.concat([texts, bridges.reindex(columns=_NUMBERS)], axis=1).itertuples())
    routes_on = np.array([_route_on(row) for row in rows])
    routes_under = np.array([names.route_number(row.road_under) for row in rows])

    def bearing(route: str, place: Floats) -> Floats | None:
        return _line_through(places[(routes_on == route) | (routes_under == route)] - place) if route else None

    return [
        _bridge_clues(row, place, bearing(route_on, place), bearing(route_under, place))
        for row, place, route_on, route_under in zip(rows, places, routes_on, routes_under, strict=True)
    ]


def _bridge_clues(row: Any, place: Floats, bearing_on: Floats | None, bearing_under: Floats | None) -> BridgeClues:
    kinds = _kinds_on(row)
    words = names.telling_words(f"{row.road_on} {_route_on(row)}")
    direction = names.signed_direction(row.road_on)
    one_way = _answer(row.one_way)
    if one_way is None:
        one_way = direction is not None or kinds == {RAMP}
    return BridgeClues(
        place=place,
        length=float(np.nan_to_num(row.length)),
        on=RoadClues(_answer(row.carries_road), kinds, words, bearing_on),
        under=RoadClues(_over_road(row), _kinds_under(row), names.telling_words(row.road_under), bearing_under),
        local=row.local == 1,
        one_way=one_way,
        direction=direction if one_way else None,
        lanes=row.lanes_on,
        daily_traffic=row.daily_traffic,
    )


def _answer(code: float) -> bool | None:
    return None if np.isnan(code) else bool(code)


def _kinds_on(row: Any) -> frozenset[int]:
    first = next(iter(names.parts(row.road_on)), "")
    named = names.kinds_named(first) if names.is_surely_a_road(first) else frozenset()
    if row.ramp == 1 or (named == {RAMP} and row.one_way != 0):
        return frozenset({RAMP})
    if np.isnan(row.freeway):
        return named
    if row.freeway and named == {STREET} and row.daily_traffic < _FREEWAY_TRAFFIC:
        return frozenset({RAMP, STREET})  # A frontage road or a ramp, filed under the freeway that it serves.
    return frozenset({FREEWAY if row.freeway else STREET})


def _kinds_under(row: Any) -> frozenset[int]:
    kinds = set[int]()
    for part in names.parts(row.road_under):
        named = names.kinds_named(part)
        kinds |= {FREEWAY} if FREEWAY in named and row.lanes_under >= _FREEWAY_LANES else named
    return frozenset(kinds)


def _over_road(row: Any) -> bool | None:
    if not np.isnan(row.over_road):
        return bool(row.over_road)
    parts = names.parts(row.road_under)
    if any(map(names.is_surely_a_road, parts)):
        return True
    return False if parts and not any(map(names.kinds_named, parts)) else None


def _route_on(row: Any) -> str:
    """The numbered route that it carries. A ramp is filed under a route, but doesn't follow it."""
    if _kinds_on(row) == {RAMP}:
        return ""
    coded = row.route_number.strip().lstrip("0")
    return names.route_number(row.road_on) or (coded if coded.isdecimal() else "")


def _line_through(offsets: Floats) -> Floats | None:
    """The line along which a route's other bridges lie, from their offsets from this one. None if they scatter."""
    metres = np.hypot(*offsets.T)
    near = (metres > _NEIGHBOURS[0]) & (metres < _NEIGHBOURS[1])
    if not near.any():
        return None
    _, spread, axes = np.linalg.svd(offsets[near] / metres[near, None], full_matrices=False)
    return axes[0] if spread[0] ** 2 > 0.85 * near.sum() else None
