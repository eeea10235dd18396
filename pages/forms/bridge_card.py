"""One bridge's reasons, and its lock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from engine.base.amounts import money
from engine.report.summary import bridge_note, span
from engine.retrofit.analysis.explain import with_lock
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.selection import bridges_of
from pages.frame import state
from pages.widgets.text import md

_LOCKS = {"free": "Let the plan decide", "in": "Always retrofit", "out": "Never retrofit"}


def show_reasons(row: Mapping[str, Any], plan: Plan) -> None:
    """`row` is the bridge's, from `bridge_facts`."""
    region = state.region()
    sign = region.settings.currency
    verdict = "In the plan" if row["chosen"] else "Not in the plan" if row["eligible"] else "Not eligible"
    work = f"“{row['treatment']}”" if row.get("treatment") else "a retrofit"
    worth = f"{work} costs {money(row['retrofit_cost'], sign)} and avoids about {money(row['benefit'], sign)}"
    note = bridge_note(row, plan) if row["chosen"] else ""
    st.markdown(f"**{md(f'{verdict}: {worth}.')}** {md(note)}")
    lines = [
        f"Its chance of closing {span(region)} falls from {row['chance_as_built']:.1%} to "
        f"{row['chance_retrofitted']:.1%}.",
        _closed_alone(row, sign),
        _in_an_earthquake(row, sign),
    ]
    if region.settings.value_of_life or plan.options.goal == "safety":
        lines.append(f"It lowers the expected deaths by {row['deaths_avoided']:.2g} {span(region)}.")
    if row["estimated"]:
        lines.append(f"Estimated, not measured: {row['estimated']}.")
    st.markdown("\n".join(f"- {md(line)}" for line in lines))


def show_lock(bridge: str) -> str:
    """Return the lock in force: `free`, `in` or `out`. A bridge with several treatments can be held to one."""
    space, key = state.workspace(), f"lock of {bridge}"  # A key of its own, so that no bridge takes another's lock.
    options = space.study.options

    def changed() -> None:
        space.set_options(with_lock(space.study.options, bridge, st.session_state[key]))

    is_in = bridge in bridges_of(space.study.case, options.include)
    st.session_state[key] = "in" if is_in else "out" if bridge in options.exclude else "free"
    lock = st.radio(
        "Overrule the plan", _LOCKS, format_func=_LOCKS.__getitem__, key=key, on_change=changed, horizontal=True
    )
    if is_in:
        _show_treatment_lock(bridge)
    return lock


def _show_treatment_lock(bridge: str) -> None:
    space, key = state.workspace(), f"treatment of {bridge}"
    rows = space.study.case.retrofit_options
    offered = rows["option"][(rows["bridge_id"] == bridge) & ~rows["done"]].tolist()
    if len(offered) < 2:
        return

    def changed() -> None:
        space.set_options(with_lock(space.study.options, bridge, "in", st.session_state[key]))

    st.session_state[key] = next((one for one in offered if f"{bridge}={one}" in space.study.options.include), "")
    st.selectbox("Treatment", ["", *offered], format_func=lambda one: one or _LOCKS["free"], key=key, on_change=changed)


def _closed_alone(row: Mapping[str, Any], sign: str) -> str:
    if pd.isna(row["loss_per_trip"]):
        return "No trips use it on an ordinary day." if row["on_network"] else "It is on no road of the network."
    fates = []
    if row["daily_cut_off"] >= 0.5:
        fates.append(f"{row['daily_cut_off']:,.0f} have no way round")
    if not pd.isna(row["detour_minutes"]):
        fates.append(f"the detour is {row['detour_minutes']:,.1f} minutes")
    return (
        f"Closed alone, it displaces {row['daily_trips']:,.0f} trips a day: {', and '.join(fates)}. Before any queues, "
        f"that costs {money(row['daily_loss'], sign)} a day, or {sign}{row['loss_per_trip']:,.2f} a trip."
    )


def _in_an_earthquake(row: Mapping[str, Any], sign: str) -> str:
    repairs = money(row["repair_benefit"], sign)
    if pd.isna(row["daily_loss_in_earthquake"]) or row["travel_benefit"] < 0.5:
        return f"The retrofit saves {repairs} of repairs, and nothing for travellers."
    return (
        f"In an earthquake other bridges close too, and then a day closed costs about "
        f"{money(row['daily_loss_in_earthquake'], sign)}. The retrofit saves an expected {row['days_saved']:,.2f} such "
        f"days, worth {money(row['travel_benefit'], sign)}, and {repairs} of repairs."
    )
