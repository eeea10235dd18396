"""Kept plans and the agency's own lists side by side, and how firm the choice is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd
import streamlit as st

from engine.base.amounts import money
from engine.base.errors import InputError
from engine.base.progress import Progress
from engine.report.curves import exceedance_figure
from engine.report.summary import bridges
from engine.report.tables import comparison_table
from engine.retrofit.analysis.sensitivity import variations
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.rules import ROUNDING
from engine.retrofit.model.selection import bridges_of, cost_of, split_ids
from pages.forms import controls
from pages.frame import answers, jobs, state
from pages.frame.navigation import navigate
from pages.widgets.bridge_map import plan_map
from pages.widgets.text import md, number_columns, show_chart, show_error, show_table


def show() -> None:
    controls.header("What-ifs")
    plan = answers.quick_plan()
    if plan is None:
        return
    _keeping(plan)
    if what_ifs := state.workspace().study.what_ifs:
        _kept(plan)
        _bridges(plan, {name: bridges_of(state.region().case, picks) for name, picks in what_ifs.items()})
        if comparison := answers.comparison((), with_what_ifs=True):
            table = comparison_table(state.region(), comparison)
            show_table(table, "what-ifs.csv", column_config=number_columns(table))
            show_chart(exceedance_figure(state.region(), comparison, "money", height=420), "what-if-curves")
            st.caption(
                "Every plan meets the same earthquakes. A what-if is a list of bridges, so no slider changes it."
            )
    st.subheader("How firm is the choice?", anchor=False)
    if answers.go_ahead("firmness", "Try other assumptions", "It plans six more times", always=True):
        _firmness()


def _keeping(plan: Plan) -> None:
    space = state.workspace()
    with st.form("keep", border=True):
        left, right = st.columns([2, 3], gap="medium")
        name = left.text_input("Name", max_chars=60, placeholder="Such as: Staff list").strip()
        listed = right.text_area("Your own list", height=68, placeholder="Ids or names, or a column from a spreadsheet")
        keep = left.form_submit_button(f"Keep this plan ({bridges(len(plan.retrofit))})", key="keep-plan")
        own = right.form_submit_button("Keep my list")
    try:
        if own and not listed.strip():
            raise InputError("The list is empty. Paste the bridges' ids or names into it.")
        if own:
            space.keep_what_if(name, split_ids(space.region.case, listed))
        elif keep:
            space.keep_what_if(name, plan._picks, plan.options)
    except InputError as error:
        show_error(error)
    else:
        if keep or own:
            st.rerun()


def _kept(plan: Plan) -> None:
    space = state.workspace()
    sign = space.region.settings.currency
    for position, (name, ids) in enumerate(space.study.what_ifs.items()):
        cost = cost_of(space.region.case, ids)
        words = f"**{md(name)}**: {md(f'{bridges(len(ids))} for {money(cost, sign)}')}"
        if cost > plan.budget * (1 + ROUNDING):
            words += f" :red-badge[{md(f'{money(cost - plan.budget, sign)} over the budget')}]"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(words, width="stretch")
            about = "Sets the sliders as they were for a kept plan. A list of your own is locked in."
            st.button("Reopen", key=f"reopen-{position}", on_click=space.reopen_what_if, args=(name,), help=about)
            st.button("Remove", key=f"remove-{position}", on_click=space.remove_what_if, args=(name,))


def _bridges(plan: Plan, what_ifs: Mapping[str, tuple[str, ...]]) -> None:
    region = state.region()
    left, right = st.columns(2, gap="medium")
    with left:
        shown = st.selectbox("On the map", what_ifs, len(what_ifs) - 1) if len(what_ifs) > 1 else next(iter(what_ifs))
        plan_map(region, "what-if-map", plan.retrofit, {"In the what-if": what_ifs[shown]}, height=360)
    ids = region.case.bridges["bridge_id"]
    held = pd.DataFrame(
        {"This plan": ids.isin(plan.retrofit)} | {f"“{name}”": ids.isin(one) for name, one in what_ifs.items()}
    )
    table = pd.DataFrame({"Bridge": ids, "Name": region.case.bridges["name"]}).join(held)[held.any(axis="columns")]
    differences_first = held.all(axis="columns").sort_values(kind="stable").index.intersection(table.index, sort=False)
    with right:
        show_table(table.loc[differences_first], height=400)


def _firmness() -> None:
    region, options, find = state.region(), state.options(), answers.plan_finder()

    def steps(progress: Progress) -> Iterator[dict[str, Plan]]:
        plans = {"This plan": find(progress)}
        for label, varied in variations(region, options, progress):
            yield (plans := plans | {label: varied})

    plans = jobs.follow("firmness", answers.question(), steps)
    if plans is None:
        return
    plan, ids = plans["This plan"], region.case.bridges["bridge_id"]
    chosen = pd.DataFrame({label: ids.isin(one.retrofit) for label, one in plans.items()})
    always = int(chosen.all(axis="columns").sum())
    st.markdown(
        f"**{always} of this plan's {bridges(len(plan.retrofit))}** are chosen in all {len(plans)} plans tried."
    )
    shifts = [
        f"{label}: keeps {(chosen[label] & chosen['This plan']).sum()} of {len(plan.retrofit)}"
        for label in list(plans)[1:]
    ]
    st.caption(md(". ".join(shifts) + "."))
    table = pd.DataFrame(
        {"Bridge": ids, "Name": region.case.bridges["name"], "Times chosen": chosen.sum(axis="columns")}
    )
    table = table.join(chosen)[chosen.any(axis="columns")].sort_values("Times chosen", ascending=False, kind="stable")
    show_table(table, "firmness.csv")


if __name__ == "__main__":
    navigate()
