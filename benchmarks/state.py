"""`plan` on an illustrative state: five invented cities up a coast, with highways and trips between them."""

from __future__ import annotations

import itertools
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scaling import planned
from engine.case.building import build_case
from engine.case.types import Case, Fault
from engine.case.writing import write_case
from engine.invented.city import invent_case

_DEGREES_APART = 0.5  # About 55 km, so that an earthquake under one city shakes its neighbours too.
_HIGHWAYS = 3  # Between each city and the next.
_HIGHWAY = {"directed": False, "lanes": 3, "capacity": 2000, "length": 35, "free_flow_time": 21}
_INTERCITY_SHARE = 0.02  # Of a journey's trips, those that go to the same zone of each neighbouring city.
_ID_COLUMNS = ("node_id", "zone_id", "link_id", "from_node_id", "to_node_id", "o_zone_id", "d_zone_id", "bridge_id")


def run(quick: bool) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        write_case(invent_state(invent_case(scale=1 if quick else 40), cities=5), folder := Path(scratch, "state"))
        return planned([("An invented state", folder, 100)])


def invent_state(city: Case, cities: int) -> Case:
    def everywhere(table: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([_in_city(table, number) for number in range(cities)], ignore_index=True)

    links = [everywhere(city.links.drop(columns="geometry")), _highways(city, cities)]
    return build_case(
        f"invented-state-of-{cities}",
        settings=city.settings,
        nodes=everywhere(city.nodes),
        links=pd.concat(links, ignore_index=True),
        demand=pd.concat([everywhere(city.demand), _intercity_trips(city, cities)], ignore_index=True),
        bridges=everywhere(city.bridges),
        bridge_links=everywhere(city.bridge_links),
        faults=tuple(_moved(fault, number) for number in range(cities) for fault in city.faults),
        illustrative=True,
    )


def _named(ids: pd.Series, number: int) -> pd.Series:
    return (f"{number}-" + ids).where(ids != "", "")


def _in_city(table: pd.DataFrame, number: int) -> pd.DataFrame:
    changed = {column: _named(table[column], number) for column in _ID_COLUMNS if column in table}
    if "y_coord" in table:
        changed["y_coord"] = table["y_coord"] + number * _DEGREES_APART
    return table.assign(**changed)


def _moved(fault: Fault, number: int) -> Fault:
    trace = tuple((x, y + number * _DEGREES_APART) for x, y in fault.trace)
    return replace(fault, name=f"{fault.name} {number}", trace=trace)


def _highways(city: Case, cities: int) -> pd.DataFrame:
    """From a city's northmost interchanges to the next one's southmost."""
    interchanges = city.links.loc[city.links["facility_type"] == "freeway", "from_node_id"]
    from_south = city.nodes[city.nodes["node_id"].isin(interchanges)].sort_values("y_coord")["node_id"].tolist()
    rows = [
        {
            "link_id": f"highway {number}-{at}",
            "from_node_id": f"{number}-{north}",
            "to_node_id": f"{number + 1}-{south}",
        }
        for number in range(cities - 1)
        for at, (north, south) in enumerate(zip(from_south[-_HIGHWAYS:], from_south[:_HIGHWAYS], strict=True))
    ]
    return pd.DataFrame(rows).assign(**_HIGHWAY)


def _intercity_trips(city: Case, cities: int) -> pd.DataFrame:
    busiest = city.demand[city.demand["volume"] > np.median(city.demand["volume"])]
    parts = [
        busiest.assign(
            o_zone_id=_named(busiest["o_zone_id"], origin),
            d_zone_id=_named(busiest["d_zone_id"], destination),
            volume=_INTERCITY_SHARE * busiest["volume"],
        )
        for pair in itertools.pairwise(range(cities))
        for origin, destination in (pair, pair[::-1])
    ]
    return pd.concat(parts, ignore_index=True)
