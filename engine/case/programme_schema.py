"""The programme's tables."""

from __future__ import annotations

import pandas as pd

from engine.tables.checking import conform
from engine.tables.columns import Column, Table

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
STATE_FACTORS = tuple(f"factor_{state}" for state in DAMAGE_STATES)
MEASURES = ("count", "cost", "share")

_BRIDGES = "Ids with spaces between them (semicolons if ids hold spaces), `all`, or a filter such as `county=Marin`."

OPTIONS = Table(
    "retrofit_option.csv",
    "The treatments on offer. A bridge's rows replace its single retrofit, and it gets at most one. Optional.",
    (
        Column("bridge_id", "id", "The bridge.", required=True),
        Column("option", "id", "The treatment's name.", required=True, aliases=("treatment",)),
        Column("cost", "number", "Its cost. It may be blank for work that is done.", unit="money", low=0),
        Column("factor", "number", "What it multiplies the bridge's medians by.", low=1),
        *(
            Column(name, "number", f"The same for {state} damage alone. Blank takes `factor`, or else 1.", low=1)
            for name, state in zip(STATE_FACTORS, DAMAGE_STATES, strict=True)
        ),
        Column("cures_liquefaction", "flag", "True if ground failure then does no damage.", default=False),
        Column("done", "flag", "True if the work is already done, and is not in bridge.csv's medians.", default=False),
    ),
    key=("bridge_id", "option"),
    most_rows=250_000,
)
RULES = Table(
    "constraint.csv",
    "Rules that every plan must keep, such as a least share for a district. Optional.",
    (
        Column("name", "text", "What to call it.", required=True),
        Column("bridges", "text", f"The bridges that it covers. {_BRIDGES}", required=True),
        Column("measure", "text", "What it limits. `share` is of the budget.", default="count", choices=MEASURES),
        Column("at_least", "number", "The least number, cost or share. A share is `0.2` or `20%`.", low=0),
        Column("at_most", "number", "The most.", low=0),
    ),
    key=("name",),
    most_rows=200,
)
CORRIDORS = Table(
    "corridor.csv",
    "Lifeline routes. Each needs `bridges` or `links`. Optional.",
    (
        Column("name", "text", "What to call it.", required=True),
        Column("tier", "integer", "Its importance: 1 is the highest.", default=1, low=1, high=99),
        Column("bridges", "text", f"Its bridges. {_BRIDGES}"),
        Column("links", "text", "Its links' ids. Every bridge that carries or crosses one belongs to it."),
        Column("all_or_nothing", "flag", "True if its bridges are funded together or not at all.", default=False),
    ),
    key=("name",),
    most_rows=200,
)
FACILITIES = Table(
    "facility.csv",
    "Places whose access after an earthquake is reported, such as hospitals. Optional.",
    (
        Column("name", "text", "What to call it.", required=True),
        Column("x_coord", "number", "Its longitude, in degrees.", required=True, low=-180, high=180),
        Column("y_coord", "number", "Its latitude.", required=True, low=-90, high=90),
    ),
    key=("name",),
    most_rows=100,
)

PROGRAMME_TABLES = {"retrofit_options": OPTIONS, "rules": RULES, "corridors": CORRIDORS, "facilities": FACILITIES}
"""By the name of the field of `Case`."""


def no_rows(table: Table) -> pd.DataFrame:
    return conform(pd.DataFrame(), table, [])
