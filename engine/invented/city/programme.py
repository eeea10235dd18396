"""The invented city's programme: three treatments a bridge, two corridors, a district's share and a hospital."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from engine.case.programme.checking import with_programme
from engine.case.programme.treatments import Offer, three_treatments
from engine.case.types import Case


def with_invented_programme(case: Case) -> Case:
    def bridges_named(pattern: str) -> str:
        return " ".join(case.bridges["bridge_id"][case.bridges["name"].str.contains(pattern)])

    corridors = {
        "name": ["Bay Freeway", "Ring Freeway"],
        "tier": [1, 2],
        "bridges": [bridges_named("Gull Island|Bay Freeway"), bridges_named("Ring Freeway")],
    }
    rules = {"name": ["North Shore's share"], "bridges": "county=North Shore", "measure": "share", "at_least": 0.15}
    narrows = case.bridges.iloc[0]
    hospital = {
        "name": ["Narrows Hospital"],
        "x_coord": round(narrows["x_coord"] - 0.03, 4),
        "y_coord": narrows["y_coord"],
    }
    described = replace(
        case,
        name=f"{case.name}-programme",
        sources=(*case.sources, "Its treatments, corridors, rule and hospital are invented too."),
    )
    return with_programme(
        described,
        retrofit_options=three_treatments(case.bridges, Offer()),
        rules=pd.DataFrame(rules),
        corridors=pd.DataFrame(corridors),
        facilities=pd.DataFrame(hospital),
    )
