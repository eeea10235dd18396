"""Why one bridge is in the plan or out of it, and what overruling that costs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import streamlit as st

from engine.base.amounts import money
from engine.report.changes import named
from engine.report.summary import with_error
from engine.report.tables import bridge_table, priority_table
from engine.retrofit.analysis.explain import bridge_facts, lock_effect, with_lock
from engine.retrofit.meeting.frontier import priority_steps
from engine.retrofit.model.selection import bridges_of
from engine.risk.alone import simulated_day
from engine.risk.losses import LOSS_PARTS
from pages.forms import controls
from pages.forms.bridge_card import show_lock, show_reasons
from pages.frame import answers, jobs, state
from pages.frame.navigation import navigate
from pages.widgets.bridge_map import plan_map
from pages.widgets.text import md, number_columns, show_table


def show() -> None:
    controls.header("Why this bridge")
    region, options, plan = state.region(), state.options(), answers.quick_plan()
    if plan is None:
        return
    facts = jobs.run("facts", (region.key, plan), lambda progress: bridge_facts(region, plan, progress))
    if facts is None:
        return
    table = bridge_table(region, plan, facts, everything=True)
    names = dict(table[["Bridge", "Name"]].to_numpy())
    picked = _picked(list(names))
    left, right = st.columns(2, gap="medium")
    with left:
        marks = {
            "Picked": [picked],
            "Locked in": bridges_of(region.case, options.include),
            "Locked out": options.exclude,
        }
        plan_map(region, "bridge-map", plan.retrofit, marks, _pick, height=480)
    with right:
        st.selectbox(
            "Pick a bridge here, on the map or in the table",
            names,
            format_func=lambda one: f"{one} {names[one]}".strip(),
            key="bridge_picked",
        )
        position = int(np.flatnonzero(facts["bridge_id"] == picked)[0])
        row = facts.iloc[position].to_dict()
        show_reasons(row, plan)
        if row["trips"] > 0:
            _with_queues(position, row["daily_trips"])
        if row["eligible"]:
            _place_on_the_list(picked)
            if (lock := show_lock(picked)) != "free" and options == state.workspace().study.options:
                _cost_of_lock(picked, lock)

    def row_picked() -> None:
        for number in st.session_state["bridge-table"]["selection"]["rows"]:
            _pick(list(names)[number])

    columns = number_columns(table)
    show_table(
        table,
        "bridges.csv",
        column_config=columns,
        key="bridge-table",
        on_select=row_picked,
        selection_mode="single-row",
    )


def _pick(bridge: str) -> None:
    st.session_state["bridge_picked"] = bridge


def _picked(ids: list[str]) -> str:
    """The bridge last picked, here or in the address."""
    session = st.session_state
    picked = session.get("bridge_picked", st.query_params.get("bridge", session.get("_bridge_last")))
    picked = picked if picked in ids else ids[0]
    session["bridge_picked"] = session["_bridge_last"] = picked
    if st.query_params.get("bridge") != picked:
        st.query_params["bridge"] = picked
    return picked


def _with_queues(position: int, daily_trips: float) -> None:
    region = state.region()
    parts = jobs.run(
        "alone", (region.key, position), lambda _: simulated_day(region.roads(), position, region.settings)
    )
    if parts is None:
        return
    sign, total = region.settings.currency, sum(parts.values())
    listed = ", ".join(
        f"{LOSS_PARTS[name].lower()} {money(part, sign)}" for name, part in parts.items() if abs(part) >= 1
    )
    words = f"Closed alone, and with the queues on its detours, a day costs {money(total, sign)}"
    words += f", or {sign}{total / daily_trips:,.2f} a trip"
    st.markdown(md(f"{words} ({listed})." if listed else f"{words}."))


def _place_on_the_list(bridge: str) -> None:
    region, options = state.region(), replace(with_lock(state.options(), bridge, None), budget="unlimited")
    steps = jobs.run("entry", (region.key, options), lambda _: priority_steps(region, options))
    if steps is None:
        return
    priority = [step.bridge_id for step in steps]
    if bridge not in priority:
        st.markdown("It is not on the priority list, as its retrofit gains too little.")
        return
    rank, *_, budget = priority_table(region, steps).iloc[priority.index(bridge)]
    reached = money(budget, region.settings.currency)
    st.markdown(md(f"It is number {rank:,} on the priority list, which reaches it at a budget of {reached}."))


def _cost_of_lock(bridge: str, lock: str) -> None:
    region, options = state.region(), state.options()
    sign = region.settings.currency
    effect = jobs.run("lock", (answers.question(), bridge), lambda p: lock_effect(region, options, bridge, lock, p))
    if effect is None:
        return
    if not effect.added and not effect.dropped and not effect.extra_loss.value:
        st.info("This lock costs nothing: the plan is the same without it.")
        return
    loss, emergency = effect.extra_loss, effect.extra_emergency_cost
    unclear = "" if loss.is_clear else ", too little to tell from chance"
    st.info(
        md(
            f"This lock changes the expected loss by {'+' if loss.value > 0 else ''}{with_error(loss, sign)}{unclear}, "
            f"and emergency repairs by {'+' if emergency > 0 else ''}{money(emergency, sign)}. "
            f"In: {named(region, effect.added)}. Out: {named(region, effect.dropped)}."
        )
    )


if __name__ == "__main__":
    navigate()
