"""The tab of the budget screen that sets lives against travel loss."""

from __future__ import annotations

import streamlit as st

from engine.report.summary import death_assumption, judging
from engine.report.tradeoff import tradeoff_figure, tradeoff_sentence, tradeoff_table
from engine.retrofit.meeting.tradeoff import tradeoff
from pages.frame import jobs, state
from pages.widgets.text import md, number_columns, show_chart, show_table


def show() -> None:
    region, options = state.region(), state.options()
    found = jobs.run("lives", (region.key, options), lambda progress: tradeoff(region, options, progress))
    if found is None:
        return
    st.subheader(md(tradeoff_sentence(region, found)), anchor=False)
    st.info(md(f"{death_assumption(region.settings)} Change it under Assumptions, in the tab Lives."))
    show_chart(tradeoff_figure(region, found), "lives-curve")
    st.caption(
        "Each point is a quick plan for your budget, and up and to the right is better. The grey ones "
        f"seek the least total loss with more value on a life. {judging(region, estimated=True)} Bars are one "
        "standard error of the difference from “Least total loss”."
    )
    table = tradeoff_table(region, found)
    lives = {name: st.column_config.NumberColumn(format="%.3f") for name in ("Expected deaths", "Lives saved")}
    show_table(table, "lives.csv", column_config=number_columns(table) | lives)
