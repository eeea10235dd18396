"""What other budgets and other travel-time limits would buy, and the priority list."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.base.amounts import Amount, money
from engine.base.progress import Progress
from engine.report.curves import budget_figure, frontier_name, limit_figure
from engine.report.style import PLAN_NAMES
from engine.report.summary import judging, span
from engine.report.tables import priority_table
from engine.report.wording import GREEDY_NOTE
from engine.retrofit.analysis.comparison import RIVALS, offered
from engine.retrofit.meeting.estimates import instant_plan
from engine.retrofit.meeting.frontier import Frontier, by_limit, frontier, paying_budget
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import full_cost
from pages.forms import controls, years
from pages.frame import answers, jobs, lives_tab, preparation, state
from pages.frame.navigation import navigate
from pages.widgets.text import md, number_columns, show_chart, show_table


def show() -> None:
    controls.header("What other budgets buy")
    if not preparation.is_ready("The curve and the priority list appear"):
        return
    region, options = state.region(), replace(state.options(), budget="100%", method="auto")
    names = ["Budget", "Priority list", "Travel-time limit", "Years", "Lives"]
    curve, priority, limit, by_year, lives = st.tabs(names, key="budget_tab", on_change="rerun")
    with curve:
        baselines = st.pills(
            "Compare with",
            offered(region.case, RIVALS),
            selection_mode="multi",
            default=["greedy", "risk_per_dollar"],
            format_func=PLAN_NAMES.__getitem__,
            key="budget_baselines",
            persist_state="session",
        )

        def work(progress: Progress) -> tuple[Frontier, float]:
            return frontier(region, options, baselines, progress), paying_budget(region, options)

        if found := jobs.run("budget", (region.key, options, tuple(baselines)), work):
            _curve(region, *found)
    if found:
        with priority:
            st.caption(
                "Fund the bridges in this order, and more money never drops one. The curve shows what that gives up."
            )
            table = priority_table(region, found[0].steps)
            show_table(table, "priority-list.csv", column_config=number_columns(table))
    with limit:
        _limits(region)
    with by_year:
        years.show()
    if lives.open:
        with lives:
            lives_tab.show()


def _curve(region: Region, found: Frontier, paying: float) -> None:
    sign, total = region.settings.currency, full_cost(region.case)
    sentence = "No retrofit is expected to save as much as it costs."
    if paying:
        sentence = (
            f"Spending pays for itself up to about {money(paying, sign)}, "
            f"of the {money(total, sign)} that every retrofit would cost."
        )
    st.subheader(md(sentence), anchor=False)
    show_chart(budget_figure(region, found, Amount.parse(state.options().budget).of(total), paying), "budget-curve")
    st.caption(
        f"Loss avoided {span(region)}. {judging(region, estimated=True)} Bars are one standard error. {GREEDY_NOTE}"
    )
    table = pd.DataFrame(
        {
            f"Budget ({sign})": budget,
            "Plan": frontier_name(name),
            "Bridges": len(one.retrofit),
            f"Spent ({sign})": one.cost,
            f"Loss avoided ({sign})": one.loss_avoided,
            f"Standard error ({sign})": one.standard_error,
            "Benefit ÷ cost": one.loss_avoided / one.cost if one.cost else float("nan"),
        }
        for name, outcomes in found.outcomes.items()
        for budget, one in zip(found.budgets, outcomes, strict=True)
    ).sort_values(f"Budget ({sign})", kind="stable")
    show_table(table, "budget-curve.csv", column_config=number_columns(table))


def _limits(region: Region) -> None:
    options, saved = state.options(), answers.saved_plan()
    outcomes = jobs.run(
        "limits",
        answers.question(),
        lambda _: by_limit(region, (saved or instant_plan(region, options))._picks, options.epsilon),
    )
    if outcomes is None:
        return
    sign, own = region.settings.currency, outcomes[options.epsilon]
    bill, spared = money(own.emergency_cost, sign), money(own.expected_loss - own.loss_with_repairs, sign)
    st.subheader(md(f"At your limit, {bill} of emergency repairs spares travellers about {spared}."), anchor=False)
    show_chart(limit_figure(region, outcomes, options.epsilon), "limit-curve")
    st.caption(
        f"Each point is this plan under another limit, {span(region)}. An emergency repair reopens its bridge after "
        f"{region.settings.days_emergency:g} days, however many there are to do. {judging(region, estimated=True)}"
    )


if __name__ == "__main__":
    navigate()
