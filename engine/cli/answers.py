"""A plan and its comparison, printed for a person or as JSON."""

from __future__ import annotations

from typing import Any

import pandas as pd

from engine.base.amounts import money
from engine.cli.common import print_table, say, warn
from engine.report import summary
from engine.report.doubts import all_warnings, doubts
from engine.report.programme import programme_sections
from engine.report.style import WHAT_IF, plan_name
from engine.report.tables import parts_table, picks_table
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.analysis.lifeline_routes import DAYS, lifelines_of
from engine.retrofit.analysis.rule_costs import rule_costs
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region


def answer_record(region: Region, plan: Plan, comparison: Comparison | None) -> dict[str, Any]:
    keys = ("retrofit", "treatments", "cost", "budget", "objective", "bound", "gap", "status", "seconds", "method")
    record: dict[str, Any] = {key: getattr(plan, key) for key in keys} | {"conditional": region.conditional}
    record["warnings"] = all_warnings(region, doubts(region, plan, comparison))
    record["rules"] = [vars(rule) for rule in rule_costs(region, plan)]
    record["lifelines"] = [vars(lifeline) | {"days": DAYS} for lifeline in lifelines_of(region, plan)]
    if comparison is None:
        return record
    record |= {"judged_on": comparison.judged_on, "estimated": comparison.estimated, "strongest": comparison.strongest}
    for name, outcome in comparison.plans.items():
        fields = {key: value for key, value in vars(outcome).items() if not key.startswith("_")}
        fields["behind_optimised"] = vars(comparison.advantage("optimised", name))
        record.setdefault("what_ifs" if name.startswith(WHAT_IF) else "plans", {})[name.removeprefix(WHAT_IF)] = fields
    return record


def print_answer(region: Region, plan: Plan, comparison: Comparison | None) -> None:
    sign = region.settings.currency
    say(summary.recommendation(region, plan, comparison), summary.proof(plan), *summary.caveats(region), "", sep="\n")
    warn(doubt for doubt in doubts(region, plan, comparison) if doubt not in region.case.warnings)
    if plan.retrofit:
        print_frame(picks_table(region, plan._picks), sign)
    for title, table, note in programme_sections(region, plan):
        say(f"\n{title}")
        print_frame(table, sign)
        say(note)
    if comparison:
        rows = [
            (
                plan_name(name),
                len(outcome.retrofit),
                money(outcome.cost, sign),
                f"{money(outcome.loss_avoided, sign)} ± {money(outcome.standard_error, sign, 2)}",
                "" if name == "optimised" else summary.verdict(comparison.advantage("optimised", name), sign),
                money(outcome.emergency_cost, sign),
                f"{outcome.collapses:.2f}",
                f"{outcome.deaths:.2f}",
            )
            for name, outcome in comparison.plans.items()
        ]
        judging = summary.judging(region, estimated=comparison.estimated)
        say(f"\n{judging} Figures are {summary.span(region)}. {summary.casualties(region.settings)}\n")
        headings = ("Plan", "Bridges", "Cost", "Loss avoided", "Against this plan", "Emergency repairs")
        print_table((*headings, "Collapses", "Deaths"), rows)
        say()
        print_frame(parts_table(region, comparison), sign)
        say(f"\n{summary.prices(region.settings)} {summary.death_assumption(region.settings)}")


def print_frame(table: pd.DataFrame, sign: str) -> None:
    """A table of `engine.report.tables`, with its amounts rounded for reading."""
    amounts = [heading for heading in table if heading.endswith(f"({sign})")]
    shown = table.assign(**{heading: [money(one, sign) for one in table[heading]] for heading in amounts})
    print_table(list(shown), shown.astype(object).to_numpy().tolist())
