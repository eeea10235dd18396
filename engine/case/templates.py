"""Files to fill in. Together they are a tiny illustrative case: two towns, a river and two bridges."""

from __future__ import annotations

import pandas as pd

from engine.case import schema
from engine.case.building import build_case
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.types import Fault
from engine.case.writing import case_files
from engine.tables.writing import csv_bytes, zip_bytes

_PROGRAMME_ROWS: dict[str, list[dict[str, object]]] = {
    "retrofit_options": [
        {"bridge_id": "B1", "option": "Restrainers", "cost": 250_000, "factor_complete": 1.35},
        {"bridge_id": "B1", "option": "Column jackets", "cost": 600_000, "factor": 1.35},
        {"bridge_id": "B1", "option": "Replace", "cost": 8_000_000, "factor": 2, "cures_liquefaction": "true"},
        {"bridge_id": "B2", "option": "Seat extenders", "factor_complete": 1.1, "done": "true"},
        {"bridge_id": "B2", "option": "Column jackets", "cost": 150_000, "factor": 1.2},
    ],
    "rules": [
        {"name": "One site at a time", "bridges": "B1 B2", "measure": "count", "at_most": 1},
        {"name": "Cap on replacing", "bridges": "option=Replace", "measure": "share", "at_most": "50%"},
    ],
    "corridors": [
        {"name": "Main Street", "tier": 1, "bridges": "B1", "all_or_nothing": "true"},
        {"name": "Mill Road", "tier": 2, "links": "2 3 4"},
    ],
    "facilities": [{"name": "East Hospital", "x_coord": -134.95, "y_coord": 37.0}],
}


def templates_zip() -> bytes:
    """The case's files, and the programme's in a folder that is not read until they are moved out of it."""
    return zip_bytes(template_files() | {f"optional/{name}": data for name, data in programme_templates().items()})


def programme_templates() -> dict[str, bytes]:
    """Each of the programme's files by name, with every column and a few invented rows that fit `template_files`."""
    return {
        table.file: csv_bytes(pd.DataFrame(_PROGRAMME_ROWS.get(name, []), columns=table.names))
        for name, table in PROGRAMME_TABLES.items()
    }


def template_files() -> dict[str, bytes]:
    """Each file of a case by name, with every column and a few invented rows."""
    case = build_case(
        "My region",
        nodes=pd.DataFrame(
            {
                "node_id": ["1", "2", "3", "4"],
                "x_coord": [-135.0, -134.95, -135.0, -134.95],
                "y_coord": [37.0, 37.0, 37.04, 37.04],
                "zone_id": ["West", "East", "", ""],
            }
        ),
        links=pd.DataFrame(
            {
                "link_id": ["1", "2", "3", "4"],
                "from_node_id": ["1", "1", "3", "4"],
                "to_node_id": ["2", "3", "4", "2"],
                "directed": False,
                "lanes": [2, 1, 1, 1],
                "capacity": [1000, 800, 800, 800],
                "length": 4.5,
                "free_speed": [60, 45, 45, 45],
                "facility_type": ["arterial", "collector", "collector", "collector"],
            }
        ),
        demand=pd.DataFrame({"o_zone_id": ["West", "East"], "d_zone_id": ["East", "West"], "volume": [1200, 900]}),
        bridges=pd.DataFrame(
            {
                "bridge_id": ["B1", "B2"],
                "name": ["Town Bridge", "Mill Bridge"],
                "x_coord": -134.975,
                "y_coord": [37.0, 37.04],
                "median_moderate": [0.35, 0.6],
                "median_extensive": [0.45, 0.75],
                "median_complete": [0.7, 1.1],
                "dispersion": 0.6,
                "retrofit_factor": [1.35, 1.2],
                "replacement_cost": [8_000_000, 2_000_000],
                "retrofit_cost": [600_000, 150_000],
            }
        ),
        bridge_links=pd.DataFrame({"bridge_id": ["B1", "B2"], "link_id": ["1", "3"]}),
        zones=pd.DataFrame({"zone_id": ["West", "East"], "population": [12_000, 9000]}),
        targets=pd.DataFrame({"o_zone_id": ["West"], "d_zone_id": ["East"]}),
        faults=(Fault(name="River Fault", trace=((-135.1, 36.8), (-135.05, 37.3)), magnitude=7.0, annual_rate=0.005),),
        illustrative=True,
    )
    return case_files(case) | {table.file: csv_bytes(getattr(case, key)) for key, table in schema.TABLES.items()}
