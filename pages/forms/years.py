"""Spending over several years: the budgets, and then a timeline, a map by year and the risk as it falls."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from engine.base.amounts import money
from engine.base.fields import declared, values_of
from engine.base.progress import Progress
from engine.report import years as words
from engine.report.style import GREY, rgb
from engine.retrofit.model.region import Region
from engine.retrofit.years.funding import SEARCH_SECONDS, Funding
from engine.retrofit.years.schedule import FallingRisk, Schedule, best_schedule, falling_risk
from pages.frame import answers, jobs, state
from pages.widgets import maps
from pages.widgets.bridge_map import bridge_records, ink, marked
from pages.widgets.text import md, number_columns, show_chart, show_table

_KEPT_AS = "schedule"


def show() -> None:
    """The case must be prepared."""
    funding = _funding()
    if not funding.budgets.strip():
        st.info("Type a budget for each year, such as 5M, 5M, 8M, to see which bridges to do first.")
        return
    region, asked = state.region(), state.options()
    options = replace(asked, budget="unlimited", time_limit=min(asked.time_limit, SEARCH_SECONDS))
    unused = ", and the weight on the worst earthquakes is not used" if options.tail_weight else ""
    st.caption(f"These budgets take the place of the slider's{unused}. The goal, locks and rules are the plan's.")

    def work(progress: Progress) -> tuple[Schedule, FallingRisk]:
        schedule = best_schedule(region, options, funding, progress)
        return schedule, falling_risk(region, schedule, estimated=True)

    if (found := jobs.run("schedule", (region.key, options, funding), work)) is None:
        return
    schedule, risk = found
    top = st.container()
    if answers.go_ahead("years", "Check by simulation", "It simulates the traffic under each year's plan"):
        key = (region.key, options, schedule._funded.tobytes(), len(schedule.years))
        risk = (
            jobs.run("years", key, lambda progress: falling_risk(region, schedule, progress, estimated=False)) or risk
        )
    with top:
        st.subheader(md(words.headline(region, schedule, risk)), anchor=False)
        st.caption(md(words.proof(region, schedule)))
    _results(region, schedule, risk)


def _funding() -> Funding:
    """The inputs, which the study keeps. A kept value that makes no sense gives way to the default."""
    about, kept = declared(Funding), state.companion_choices(_KEPT_AS)
    usable = {
        name: value
        for name, value in kept.items()
        if name in about and isinstance(value, str) == isinstance(about[name].default, str)
        if not about[name].remedy(value)
    }
    funding = Funding(**usable)

    def keep(name: str, scale: float) -> None:
        value = st.session_state[f"years_{name}"]
        now = {**values_of(funding), **state.companion_choices(_KEPT_AS)}
        state.keep_companion_choices(_KEPT_AS, now | {name: value if scale == 1 else value / scale})

    def field(name: str, scale: float = 1) -> dict[str, Any]:
        value = getattr(funding, name)
        st.session_state[f"years_{name}"] = value if scale == 1 else value * scale
        return {"key": f"years_{name}", "help": md(about[name].help), "on_change": keep, "args": (name, scale)}

    budgets, first, growth, committed = st.columns([3, 1.3, 1.8, 3])
    budgets.text_input(about["budgets"].label, placeholder="5M, 5M, 8M", **field("budgets"))
    first.number_input(about["first_year"].label, 0, int(about["first_year"].high), **field("first_year"))
    growth.number_input("Cost growth (% a year)", 0.0, 100.0, step=0.5, format="%g", **field("cost_growth", 100))
    example = f"{state.region().case.bridges['bridge_id'][0]}@{funding.first_year}"
    committed.text_input(about["committed"].label, placeholder=example, **field("committed"))
    st.checkbox(about["carry_over"].label, **field("carry_over"))
    return funding


def _results(region: Region, schedule: Schedule, risk: FallingRisk) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**What each year funds**")
        show_chart(words.timeline_figure(region, schedule), "years-timeline")
        st.markdown("**The risk that is left**")
        show_chart(words.risk_figure(region, schedule, risk), "years-risk")
        st.caption(f"{words.risk_note(region, risk)} Bars are one standard error.")
    with right:
        _map(region, schedule)
    for name, table in (
        ("years.csv", words.year_table(region, schedule, risk)),
        ("schedule.csv", words.project_table(region, schedule)),
    ):
        show_table(table, name, column_config=number_columns(table))
    program = words.schedule_files(region, schedule, risk)["schedule.lp"]
    st.download_button("Download the program (LP)", program, "schedule.lp", "text/plain", on_click="ignore")


def _map(region: Region, schedule: Schedule) -> None:
    colours = words.year_colours(schedule)
    last = shown = schedule.years[-1].year
    if len(colours) > 1:
        shown = st.slider("Work done by year", schedule.years[0].year, last, last)
    records, sign = bridge_records(region).set_index("id", drop=False), region.settings.currency
    projects = words.project_table(region, schedule).set_index("Bridge")
    for bridge, row in projects.iterrows():
        work = f"{row.get('Treatment') or 'Retrofit'}, {money(row[f'Cost ({sign})'], sign)}"
        records.loc[bridge, "tip"] += f"\nYear {row['Year']}: {work}"
    year = projects["Year"].reindex(records.index)
    is_done = year <= shown
    done = records[is_done]
    done = done.assign(radius=2 * done["radius"], colour=[rgb(colours[one]) for one in year[is_done]])
    layers = [*maps.base_layers(region), maps.points("bridges", records[~is_done]), maps.points("done", done)]
    legend = [(f"Year {one}", colour, "dot") for one, colour in colours.items() if one <= shown]
    legend.append(("Other bridges", GREY, "dot"))
    if shown < last:
        layers.append(marked("newest", records[year == shown].drop(columns="tip"), ink(), 2.9, ring=True))
        legend.append((f"Funded in year {shown}", ink(), "ring"))
    if region.case.has_ruptures:
        legend.append(maps.FAULT_KEY)
    maps.show_map(layers, region, "years-map", legend, height=620)
