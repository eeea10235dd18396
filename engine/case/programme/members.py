"""The bridges that each corridor and each rule covers."""

from __future__ import annotations

from typing import Any

import numpy as np

from engine.base.arrays import Bools
from engine.case.derived import per_case
from engine.case.programme.selectors import Selection, listed, select
from engine.case.types import Case


@per_case
def corridor_bridges(case: Case) -> dict[str, Bools]:
    """By name, the bridges whose closing cuts the corridor."""
    rows = case.corridors.to_dict("records")
    return {row["name"]: listed_bridges(case, row["bridges"]) | bridges_on(case, row["links"]) for row in rows}


@per_case
def rule_selections(case: Case) -> list[Selection]:
    """In the order of `case.rules`."""
    return [rule_selection(case, text, corridor_bridges(case)) for text in case.rules["bridges"]]


def listed_bridges(case: Case, text: str) -> Bools:
    return select(text, case.bridges, {}, set()).bridges if text else np.zeros(len(case.bridges), dtype=bool)


def bridges_on(case: Case, text: str) -> Bools:
    """The bridges that carry or cross the links that `text` lists."""
    if not text:
        return np.zeros(len(case.bridges), dtype=bool)
    links = case.links["link_id"][listed(text, case.links["link_id"], "a link in link.csv")]
    on_them = case.bridge_links["bridge_id"][case.bridge_links["link_id"].isin(links)]
    return case.bridges["bridge_id"].isin(on_them).to_numpy(dtype=bool)


def rule_selection(case: Case, text: str, corridors: dict[str, Any]) -> Selection:
    return select(text, case.bridges, corridors, set(case.retrofit_options["option"]))
