"""What a ten-year schedule takes beyond the plan, with three treatments a bridge and a rule for each county."""

from __future__ import annotations

import time
from dataclasses import replace

import pandas as pd

from benchmarks.common import markdown_table, open_case, real_cases, timed
from engine.case.building import build_case
from engine.case.programme.treatments import Offer, three_treatments
from engine.case.types import Case
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.years.funding import SEARCH_SECONDS, Funding
from engine.retrofit.years.schedule import best_schedule

TEN_YEARS = ",".join(["1%"] * 10)
FUNDINGS = {
    "1% a year": Funding(budgets=TEN_YEARS),
    "With carry-over and 3% growth": Funding(budgets=TEN_YEARS, carry_over=True, cost_growth=0.03),
}


def with_programme(case: Case) -> Case:
    """Each county gets at least half the share of the budget that it has of the bridges."""
    shares = case.bridges["county"].value_counts(normalize=True)
    rules = pd.DataFrame(
        {"name": shares.index, "bridges": "county=" + shares.index, "measure": "share", "at_least": shares.values / 2}
    )
    tables = {name: getattr(case, name) for name in ("nodes", "links", "demand", "bridges", "bridge_links")}
    tables |= {"retrofit_options": three_treatments(case.bridges, Offer()), "rules": rules}
    checked = build_case(case.name, **tables, faults=case.faults, source_model=case.source_model)
    return replace(case, retrofit_options=checked.retrofit_options, rules=checked.rules)


def run(quick: bool) -> str:
    cases = [open_case("demo-programme")]
    cases += [] if quick else [with_programme(open_case(name)) for name in real_cases()]
    rows = []
    for region in map(Region, cases):
        _, planning = timed(lambda region=region: best_plan(region, Options()))
        for name, funding in FUNDINGS.items():
            began, processor = time.perf_counter(), time.process_time()
            found = best_schedule(region, Options(time_limit=SEARCH_SECONDS), funding)
            seconds = (planning, time.perf_counter() - began, time.process_time() - processor)
            rows.append((f"`{region.case.name}`", name, *(f"{one:.1f}" for one in seconds), f"{found.gap:.2%}"))
    header = ("Case", "Ten years", "The plan at 10% (s)", "Then the schedule (s)", "Its CPU time (s)", "Its gap")
    return markdown_table(header, rows)
