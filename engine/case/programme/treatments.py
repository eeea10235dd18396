"""Three treatments for every bridge, for an agency that has not yet priced its own. The figures are illustrative."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.base.errors import InputError, Problem
from engine.case.programme.checking import with_programme
from engine.case.types import Case
from engine.tables.numbers import parse_numbers

SHARE = "illustrative_share"
"""A further column of retrofit_option.csv. A row is illustrative while it costs this share of its bridge's figure."""
SOURCE = (
    f"The treatments that have an {SHARE} in retrofit_option.csv are illustrative: their costs are assumed shares of "
    "each bridge's own, and their factors are assumed too."
)
_COLLAPSE, _OPEN, _REPLACE = "Prevent collapse", "Stay open", "Replace"
_KEY = ["bridge_id", "option"]


@dataclass(frozen=True, kw_only=True)
class Offer:
    """Each treatment's share of a cost, and its factor. A factor of None is the bridge's own `retrofit_factor`."""

    collapse_share: float = 0.5  # Of `retrofit_cost`, as is the next.
    collapse_factor: float | None = None
    open_share: float = 1.0
    open_factor: float | None = None
    replacement_share: float = 1.0  # Of `replacement_cost`.
    replacement_factor: float = 2.0

    def __post_init__(self) -> None:
        problems = []
        for name, value in vars(self).items():
            message = f"The {name.replace('_', ' ')} can't be {value!r}."
            if name.endswith("share") and not 0 < value <= 10:
                problems.append(Problem(message, "Give a number above 0 and up to 10. Half is 0.5."))
            elif name.endswith("factor") and value is not None and not 1 <= value < math.inf:
                problems.append(Problem(message, "Give 1 or more."))
        if problems:
            raise InputError(problems)


def three_treatments(bridges: pd.DataFrame, offer: Offer) -> pd.DataFrame:
    """The rows of retrofit_option.csv. Preventing collapse does nothing against lesser damage."""
    own = bridges["retrofit_factor"]
    prevent_collapse = {
        "option": _COLLAPSE,
        "cost": offer.collapse_share * bridges["retrofit_cost"],
        "factor_complete": offer.collapse_factor or own,
    }
    stay_open = {
        "option": _OPEN,
        "cost": offer.open_share * bridges["retrofit_cost"],
        "factor": offer.open_factor or own,
    }
    new_bridge = {
        "option": _REPLACE,
        "cost": offer.replacement_share * bridges["replacement_cost"],
        "factor": np.maximum(offer.replacement_factor, own),  # A new bridge is no weaker than a retrofitted one.
        "cures_liquefaction": True,
    }
    blank = pd.DataFrame({"bridge_id": bridges["bridge_id"], "cures_liquefaction": False})
    rows = pd.concat([blank.assign(**treatment) for treatment in (prevent_collapse, stay_open, new_bridge)])
    return rows.sort_index(kind="stable").reset_index(drop=True)


def with_three_treatments(case: Case, offer: Offer, *, replace_own: bool = False) -> Case:
    """The case with the `offer` for each bridge that has no rows, and in place of every illustrative row.

    With `replace_own`, it takes the place of all rows but those of work done.
    """
    rows, offered = case.retrofit_options, three_treatments(case.bridges, offer)
    shares = {_COLLAPSE: offer.collapse_share, _OPEN: offer.open_share, _REPLACE: offer.replacement_share}
    offered[SHARE] = offered["option"].map(shares)
    offered["cost"] = offered["cost"].round(2)
    is_kept = rows["done"] if replace_own else ~is_illustrative(rows, case.bridges)
    is_wanted = ~_among(offered, rows[is_kept])
    if not replace_own:
        is_wanted &= _among(offered, rows) | ~offered["bridge_id"].isin(rows["bridge_id"])
    table = pd.concat([rows[is_kept], offered[is_wanted]], ignore_index=True)
    bridge = pd.Index(case.bridges["bridge_id"]).get_indexer(table["bridge_id"])
    table = table.iloc[np.argsort(bridge, kind="stable")].reset_index(drop=True)
    return with_source(with_programme(case, retrofit_options=table))


def with_source(case: Case) -> Case:
    """The case with `SOURCE` among its sources and warnings if some treatment is illustrative, and else without."""
    rows = case.retrofit_options
    marked = is_illustrative(rows, case.bridges)
    if SHARE in rows:
        rows = rows.assign(**{SHARE: rows[SHARE].where(marked, "")}) if marked.any() else rows.drop(columns=SHARE)

    def noted(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(text for text in texts if text != SOURCE) + (SOURCE,) * bool(marked.any())

    return replace(case, retrofit_options=rows, sources=noted(case.sources), warnings=noted(case.warnings))


def is_illustrative(rows: pd.DataFrame, bridges: pd.DataFrame) -> pd.Series:
    """The rows that came from an `Offer`, and have been neither priced nor built since."""
    is_usual = rows["option"].isin([_COLLAPSE, _OPEN, _REPLACE]) & ~rows["done"]
    return is_usual & np.isclose(rows["cost"], _shared_cost(rows, bridges), rtol=0, atol=0.01)


def following(rows: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """`rows`, with the illustrative ones moved from the costs and factors of the bridges `before` to those `after`."""
    follows = is_illustrative(rows, before) & rows["bridge_id"].isin(after["bridge_id"])
    old, new = (_of_bridge(rows, bridges, "retrofit_factor") for bridges in (before, after))
    is_new_bridge = rows["option"] == _REPLACE
    moved = rows.copy()
    moved["cost"] = rows["cost"].mask(follows, _shared_cost(rows, after).round(2))
    for name in ("factor", "factor_complete"):
        moved[name] = rows[name].mask(follows & ~is_new_bridge & (rows[name] == old), new)
    moved["factor"] = moved["factor"].mask(follows & is_new_bridge & (rows["factor"] < new), new)
    return moved


def _shared_cost(rows: pd.DataFrame, bridges: pd.DataFrame) -> pd.Series:
    retrofit, replacement = (_of_bridge(rows, bridges, name) for name in ("retrofit_cost", "replacement_cost"))
    shares = parse_numbers(rows[SHARE].tolist())[0] if SHARE in rows else np.nan
    return retrofit.mask(rows["option"] == _REPLACE, replacement) * shares


def _of_bridge(rows: pd.DataFrame, bridges: pd.DataFrame, column: str) -> pd.Series:
    return rows["bridge_id"].map(dict(zip(bridges["bridge_id"], bridges[column], strict=True))).astype(float)


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    return pd.Series(pd.MultiIndex.from_frame(rows[_KEY]).isin(pd.MultiIndex.from_frame(others[_KEY])), rows.index)
