"""The invented city's programme: three treatments a bridge, two lifeline corridors and a district's share."""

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
    described = replace(
        case,
        name=f"{case.name}-programme",
        sources=(*case.sources, "Its treatments, corridors and rule are invented too."),
    )
    return with_programme(
        described,
        retrofit_options=three_treatments(case.bridges, Offer()),
        rules=pd.DataFrame(rules),
        corridors=pd.DataFrame(corridors),
    )
