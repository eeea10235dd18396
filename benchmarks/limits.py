"""`plan` on an illustrative case with as many bridges and zones as a file may hold. Few scenarios keep it short."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.scaling import planned
from benchmarks.state import invent_state
from engine.case.writing import write_case
from engine.invented.city import invent_case
from engine.tables.limits import MOST_BRIDGES, MOST_ZONES


def run(quick: bool) -> str:
    city = invent_case(scale=1 if quick else 40)
    cities = 3 if quick else MOST_ZONES // int((city.nodes["zone_id"] != "").sum())
    bridges = city.bridges.sample(min(len(city.bridges), MOST_BRIDGES // cities), random_state=0).sort_index()
    bridge_links = city.bridge_links[city.bridge_links["bridge_id"].isin(bridges["bridge_id"])]
    state = invent_state(replace(city, bridges=bridges, bridge_links=bridge_links), cities)
    with tempfile.TemporaryDirectory() as scratch:
        write_case(state, folder := Path(scratch, "largest"))
        return planned([("At the limits, with 10 scenarios", folder, 10)])
