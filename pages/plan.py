"""The first screen: which bridges, and what that buys."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.base.amounts import money
from engine.report import summary
from engine.report.changes import added_and_dropped, what_changed
from engine.report.curves import exceedance_figure
from engine.report.doubts import all_warnings
from engine.report.forecast import forecast
from engine.report.programme import programme_sections
from engine.report.style import plan_name
from engine.report.tables import bridge_table, parts_table
from engine.report.wording import GREEDY_NOTE
from engine.retrofit.meeting.preparing import is_prepared
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import bridges_of
from engine.risk.statistics import Estimate
from pages.forms import controls
from pages.forms.bridge_card import show_lock, show_reasons
from pages.frame import answers, jobs, plan_steps, preparation, state
from pages.frame.navigation import navigate
from pages.frame.plan_steps import Answer
from pages.widgets.bridge_map import plan_map
from pages.widgets.text import md, number_columns, show_chart, show_table

_HEIGHT = 330


def show() -> None:
    controls.header("Which bridges to retrofit")
    region, options, saved = state.region(), state.options(), answers.saved_plan()
    top = st.container(gap="xsmall")
    with st.container(key="status"):
        key = (answers.question(), region.is_large and is_prepared(region))
        steps = partial(plan_steps.answers, region, options, saved, is_first="_plan_shown" not in st.session_state)
        answer = jobs.follow("plan", key, steps)
    with st.container():
        if answer and jobs.is_done("plan"):
            st.caption(md(f"{summary.proof(answer.plan)} {summary.judging(region)}"))
            preparation.start_if_quick()
    before = _answer_before(region, answer)
    with top:
        _sentences(region, answer, before)
        left, right = st.container().columns(2, gap="medium")
    # The chart goes first, since drawing the map holds a browser up.
    with right:
        _beside_the_map(region, answer)
    with left:
        _map(region, answer, before)
    _figures(region, answer)
    if answer:
        _programme(region, answer)
        _tables(region, answer)


def _answer_before(region: Region, answer: Answer | None) -> Answer | None:
    """The last answer shown for the question before this one, if that was on the same case."""
    question, case_key, latest, before = st.session_state.get("_plan_shown", (None, None, None, None))
    if case_key != region.case_key:
        latest = before = None
    elif question != answers.question():
        latest, before = None, latest or before
    st.session_state["_plan_shown"] = (answers.question(), region.case_key, answer or latest, before)
    return before


def _sentences(region: Region, answer: Answer | None, before: Answer | None) -> None:
    headline, change, doubt = st.container(key="answer"), st.container(key="change"), st.container(key="doubts")
    if answer is None:
        headline.subheader("No plan yet.", anchor=False)
        if jobs.is_running("plan"):
            change.markdown(md(f"It is being worked out: see the bar below. {forecast(region, 'plan')}"))
        return
    words = md(summary.recommendation(region, answer.plan, answer.comparison))
    if answer.comparison and answer.comparison.estimated:
        words += " :orange-badge[Estimate]"
    elif answer.plan.provisional:
        words += " :orange-badge[Provisional]"
    headline.subheader(words, anchor=False)
    notes = [what_changed(region, before.plan, answer.plan, before.outcome, answer.outcome)] if before else []
    if answer.comparison and "best" in answer.comparison.plans:
        notes.append(summary.list_gives_up(answer.comparison.advantage("best", "optimised"), region.settings.currency))
    if notes:
        change.markdown(md(" ".join(notes)))
    found = all_warnings(region, answer.doubts)
    if found:
        first, rest = doubt.columns([9, 1], vertical_alignment="top")
        first.markdown(f":orange[:material/warning:] {md(found[0])}")
        if len(found) > 1:
            more = rest.popover(f"{len(found) - 1} more", type="tertiary")
            more.markdown("\n".join(f"- {md(one)}" for one in found[1:]))


def _map(region: Region, answer: Answer | None, before: Answer | None) -> None:
    options = state.options()
    added, dropped = added_and_dropped(before.plan, answer.plan) if before and answer else ([], [])
    marks = {
        "Greedy pick": answer.greedy if answer else (),
        "Just added": added,
        "Just dropped": dropped,
        "Locked in": bridges_of(region.case, options.include),
        "Locked out": options.exclude,
        "Picked": [st.session_state.get("_plan_bridge", "")],
    }
    plan_map(region, "plan-map", answer.plan.retrofit if answer else (), marks, _pick, height=_HEIGHT - 30, width=480)


def _pick(bridge: str) -> None:
    st.session_state["_plan_bridge"] = bridge


def _beside_the_map(region: Region, answer: Answer | None) -> None:
    """The bridge that was clicked, or else the curves."""
    picked = st.session_state.get("_plan_bridge")
    if answer and picked and (rows := answer.facts[answer.facts["bridge_id"] == picked].to_dict("records")):
        with st.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(md(f"{rows[0]['name']} ({picked})"), width="stretch")
                st.button("Back to the curves", type="tertiary", icon=":material/close:", on_click=_pick, args=("",))
            show_reasons(rows[0], answer.plan)
            if rows[0]["eligible"]:
                show_lock(rows[0]["bridge_id"])
    elif answer and answer.comparison:
        names = ("optimised", "none", "all", "greedy")
        show_chart(exceedance_figure(region, answer.comparison, names=names, height=_HEIGHT), "curves")
    else:
        st.container(height=_HEIGHT).caption("The curves follow when the plans have been simulated.")


def _figures(region: Region, answer: Answer | None) -> None:
    sign, span = region.settings.currency, summary.span(region)
    spent = avoided = theirs = emergency = "…"
    rival = "The strongest simple rule"
    if answer:
        spent = money(answer.plan.cost, sign)
    if answer and (comparison := answer.comparison) and comparison.strongest:
        ours, strongest = comparison.plans["optimised"], comparison.plans[comparison.strongest]
        avoided, theirs = (
            summary.with_error(Estimate(one.loss_avoided, one.standard_error), sign) for one in (ours, strongest)
        )
        rival, emergency = f"“{plan_name(comparison.strongest)}”", money(ours.emergency_cost, sign)
    cells = (
        ("Spent on retrofits", spent, "A retrofit that gains nothing is not bought, so some budget may be left."),
        (
            "Loss avoided",
            avoided,
            f"Against doing nothing, {span}. ± is one standard error. {summary.casualties(region.settings)}",
        ),
        (
            f"{rival} avoids",
            theirs,
            "The best of the simple rules for spending the same budget. Risk curves has them all.",
        ),
        ("Emergency repairs", emergency, f"What keeping to the travel-time limit is expected to cost {span}."),
    )
    for column, (label, value, explained) in zip(st.columns(4), cells, strict=True):
        column.metric(label, md(value), help=explained)
    st.caption(
        "The curves show how often earthquakes leave traffic this bad: further left is better. The greedy pick spends "
        f"the same budget on busy, fragile bridges first. {GREEDY_NOTE} Click a bridge for its reasons."
    )


def _programme(region: Region, answer: Answer) -> None:
    """The rules, corridors and facilities. They wait for the proved plan, so that they never hold up a slider."""
    case, plan = region.case, answer.plan
    if not any(len(table) for table in (case.rules, case.corridors, case.facilities)):
        return
    with st.container(key="programme"):
        if plan.provisional and not jobs.is_done("plan"):
            st.caption("The rules' costs and the lifelines' chances follow when the plan is proved.")
            return
        key = (region.key, plan.options, plan._picks)
        sections = jobs.run("programme", key, lambda progress: programme_sections(region, plan, progress))
        for title, table, note in sections or ():
            st.subheader(title, anchor=False)
            show_table(table)
            st.caption(md(note))


def _tables(region: Region, answer: Answer) -> None:
    if answer.comparison:
        st.subheader("Loss by its parts", anchor=False)
        parts = parts_table(region, answer.comparison)
        show_table(parts, column_config=number_columns(parts))
        st.caption(md(summary.prices(region.settings)))
    if not answer.plan.retrofit:
        return
    st.subheader("Bridges to retrofit", anchor=False)
    facts, options = answer.facts, answer.plan.options
    costs_more = facts["bridge_id"].to_numpy()[facts["benefit"].to_numpy() < facts["retrofit_cost"].to_numpy()]
    unpaid = set(answer.plan.retrofit).intersection(costs_more).difference(bridges_of(region.case, options.include))
    if unpaid and not options.net and options.goal in ("total", "repair"):
        label = f"Plan without the retrofits that don't pay for themselves ({len(unpaid):,})"
        st.button(label, on_click=state.change_options, kwargs={"net": True})
    table = bridge_table(region, answer.plan, answer.facts)
    show_table(table, "plan.csv", column_config=number_columns(table))


if __name__ == "__main__":
    navigate()
