"""Every baseline, and the exceedance curves with their uncertainty."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.base.amounts import money
from engine.report.curves import exceedance_figure
from engine.report.style import PLAN_NAMES
from engine.report.summary import casualties, death_assumption, judging, span, verdict
from engine.report.tables import comparison_table
from engine.retrofit.analysis.comparison import BASELINES, Comparison
from engine.risk.statistics import difference_at_rate, value_at_rate
from pages.forms import controls
from pages.frame import answers, state
from pages.frame.navigation import navigate
from pages.widgets.text import md, number_columns, show_chart, show_table

_MEASURES = {
    "money": "Money",
    "with_repairs": "Money, with emergency repairs",
    "travel_time": "Travel time",
    "lost_trips": "Trips given up",
}


def show() -> None:
    controls.header("Risk curves")
    region, comparison = state.region(), answers.comparison(BASELINES, repairs=True)
    if comparison is None:
        return
    measure = st.radio(
        "Measure",
        _MEASURES,
        format_func=_MEASURES.__getitem__,
        horizontal=True,
        key="risk_measure",
        bind="query-params",
    )
    names = st.pills(
        "Plans",
        comparison.plans,
        selection_mode="multi",
        default=["optimised", "none", "all", "greedy"],
        format_func=PLAN_NAMES.__getitem__,
        key="risk_plans",
        persist_state="session",
    )
    show_chart(exceedance_figure(region, comparison, measure, names=names, bands=True), "risk-curves")
    st.caption(
        "Bands are two standard errors either way. The plans meet the same earthquakes, so the difference between two "
        "is surer than their bands suggest: the tables say which can be told apart."
    )
    st.subheader(f"Expected {span(region)}", anchor=False)
    table = comparison_table(region, comparison)
    show_table(table, "comparison.csv", column_config=number_columns(table))
    st.caption(
        f"{judging(region, estimated=comparison.estimated)} "
        f"{md(casualties(region.settings))} {death_assumption(region.settings)} Targets missed counts "
        "earthquakes that break the travel-time limit before any emergency repair."
    )
    if not comparison.estimated and not all(outcome.emergency_exact for outcome in comparison.plans.values()):
        st.caption("Emergency repairs are the cheapest found, and may be a little above the cheapest possible.")
    st.subheader("In the rare cases", anchor=False)
    show_table(_rare(comparison, region.settings.currency))


def _rare(comparison: Comparison, sign: str) -> pd.DataFrame:
    scenarios, ours = comparison._scenarios, comparison.plans["optimised"]._losses.total
    rates = (
        {"Worst tenth": 0.1}
        if comparison.conditional
        else {f"1 in {years:,} years": 1 / years for years in (475, 2475)}
    )
    rows = []
    for name, outcome in comparison.plans.items():
        rows.append(row := {"Plan": PLAN_NAMES[name]})
        for label, rate in rates.items():
            row[f"{label}: loss"] = money(value_at_rate(scenarios.rate, outcome._losses.total, rate), sign)
            lead = difference_at_rate(scenarios, outcome._losses.total, ours, rate)
            row[f"{label}: against this plan"] = "" if name == "optimised" else verdict(lead, sign)
    return pd.DataFrame(rows)


if __name__ == "__main__":
    navigate()
