"""The Bay Area with three treatments a bridge and a rule for each county, beside the plain case."""

from __future__ import annotations

import os
import sys
import tempfile
from functools import partial

import pandas as pd

from benchmarks.common import SHARED, command, markdown_table, open_case, timed
from benchmarks.meeting import engine_seconds
from engine.case.programme.checking import with_programme
from engine.case.programme.treatments import Offer, three_treatments
from engine.case.reading import load_case
from engine.case.types import Case
from engine.case.writing import write_case
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.years.funding import SEARCH_SECONDS, Funding
from engine.retrofit.years.schedule import best_schedule

_FAIR_SHARE = 0.5
_TEN_YEARS = ",".join(["1%"] * 10)
_FUNDINGS = {
    "1% a year": Funding(budgets=_TEN_YEARS),
    "With carry-over and 3% cost growth": Funding(budgets=_TEN_YEARS, carry_over=True, cost_growth=0.03),
}


def with_county_programme(case: Case) -> Case:
    """Each county gets at least half of the share of the budget that it has of the bridges."""
    shares = case.bridges["county"].value_counts(normalize=True)
    rules = pd.DataFrame({"name": shares.index, "bridges": [f"county={name}" for name in shares.index]})
    rules = rules.assign(measure="share", at_least=(_FAIR_SHARE * shares).round(3).to_numpy())
    return with_programme(case, retrofit_options=three_treatments(case.bridges, Offer()), rules=rules)


def run(quick: bool) -> str:
    command("plan", "demo", "--scenarios", "10")  # Compiles.
    name = "demo" if quick or not SHARED else "bay-area"
    plain, cache, rows = open_case(name), os.environ["QUAKESPAN_CACHE_DIR"], []
    with tempfile.TemporaryDirectory() as folder:
        cases = {
            "As it is": (plain, f"{folder}/plain"),
            "With the programme": (with_county_programme(plain), f"{folder}/full"),
        }
        for label, (case, path) in cases.items():
            write_case(case, path)
            plan, seconds, megabytes = command("plan", path, cache=cache if len(case.rules) else "")
            rows.append((label, len(case.rules), f"{seconds:.0f}", f"{megabytes:,.0f}", f"{plan['gap']:.2%}"))
            print(*rows[-1], file=sys.stderr, flush=True)
        command("prepare", path, cache=cache)
        region = Region(load_case(path))
    moves = engine_seconds(region)
    print(moves, file=sys.stderr, flush=True)
    table = markdown_table((f"`{name}`", "Rules", "`plan` (s)", "Peak memory (MB)", "Gap"), rows)
    return (
        f"Each plan starts from an empty cache. The second also works out what each rule costs.\n\n{table}\n\n"
        f"With the programme prepared, the median and the worst of 20 slider moves in the engine are {moves} s."
        f"\n\n{_schedules(region)}"
    )


def _schedules(region: Region) -> str:
    best_plan(region, Options())
    rows = []
    for name, funding in _FUNDINGS.items():
        found, seconds = timed(partial(best_schedule, region, Options(time_limit=SEARCH_SECONDS), funding))
        rows.append((name, f"{seconds:.1f}", f"{found.gap:.2%}"))
    return markdown_table(("A ten-year schedule", "Seconds beyond the plan", "Gap"), rows)
