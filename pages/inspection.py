"""Where to base inspection crews, and their routes after an earthquake."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pydeck as pdk
import streamlit as st

from engine.base.amounts import money
from engine.base.arrays import Bools
from engine.base.fields import declared
from engine.base.progress import Progress
from engine.case.places import link_lines
from engine.companions.inspection.plan import InspectionPlan, UnseenResult, judge, plan_inspection
from engine.companions.inspection.settings import InspectionMethod, InspectionSettings
from engine.companions.inspection.staffing import MOST_TIMES
from engine.report import inspection as report
from engine.report.backdrop import coordinates
from engine.report.style import GREY, HARM, rgb
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import picks_of
from engine.tables.writing import csv_bytes
from pages.forms.companion_case import describe, kept_files
from pages.forms.companion_choices import KeptChoices
from pages.frame import answers, jobs, state
from pages.frame.navigation import navigate
from pages.widgets import maps
from pages.widgets.text import md, show_chart, show_table

Result = TypeVar("Result")

_KEPT = KeptChoices("inspection")
_FOREMOST = ("cost_per_hour", "inspection_minutes", "threshold")
_METHODS: dict[InspectionMethod, str] = {
    "auto": "Automatic",
    "lshaped": "Exact (small cases)",
    "heuristic": "Heuristic",
}
_MEAN = "Averaged over the earthquakes, each weighted by how often it comes and how many visits it calls for."


def show() -> None:
    st.title("Inspection crews")
    st.write("Badly shaken bridges must be inspected before they reopen. More bases cost more, and finish sooner.")
    region = state.region()
    describe(region.case.name, region.case)
    settings, retrofitted, method, bases = _controls(region.settings.currency)
    picks: tuple[str, ...] = ()
    if retrofitted:
        if (plan := answers.final_plan()) is None:
            return
        picks = picks_of(plan.retrofit, plan.treatments)
    inputs = settings, picks, method, bases
    search = partial(plan_inspection, region, settings, retrofit=picks, bases=bases, method=method)
    result = _run("inspection", region, inputs, lambda progress: search(progress=progress))
    if result is None:
        return
    _headline(result, region)
    savings = st.container()
    _earthquake(result, region)
    currency = region.settings.currency
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Cost against hours to finish")
        show_chart(report.tradeoff_figure(result, currency), "inspection-tradeoff")
        st.caption("Each dot is a set of bases that was tried. Further right costs more, and lower finishes sooner.")
    with right:
        st.subheader("How the search went")
        show_chart(report.convergence_figure(result, currency), "inspection-convergence")
        st.caption("The plan chosen need not be the cheapest on these few earthquakes, if it does better on many more.")
    st.subheader(f"On {settings.unseen_scenarios} fresh earthquakes")
    judged = _run("inspection-judged", region, inputs, partial(judge, region, result))
    if retrofitted:
        with savings:
            _savings(result, judged, currency)
    if judged:
        st.markdown(md(report.distance_sentence(judged, currency)))
        show_table(report.judged_table(judged, currency))
        st.caption(
            "By distance alone: the shortest everyday drives, with no more spent on bases and no fewer crews. "
            "± is one standard error, and a difference under twice that may be luck."
        )


def _run(name: str, region: Region, inputs: tuple[Any, ...], work: Callable[[Progress], Result]) -> Result | None:
    return jobs.run(name, (region.key, inputs), lambda progress: region.cached(name, inputs, lambda: work(progress)))


def _controls(currency: str) -> tuple[InspectionSettings, bool, InspectionMethod, bytes | None]:
    values, top = dict[str, Any](), st.columns(4, vertical_alignment="bottom")
    more = st.expander("Candidate bases and other assumptions (the defaults are illustrative)")
    cells = itertools.chain.from_iterable(more.columns(4, vertical_alignment="bottom") for _ in itertools.count())
    for name, about in declared(InspectionSettings).items():
        place = top[_FOREMOST.index(name)] if name in _FOREMOST else next(cells)
        label = f"{about.label} ({md(currency)})" if "cost" in name else about.label
        values[name] = _KEPT.setting(place, name, about, label=label)
    help = "Start from the plan on the Plan screen, and show what it saves. Its bridges close less often."
    retrofitted = _KEPT.toggle(top[3], "retrofit", "Use the retrofit plan", help=help)
    method = _KEPT.one_of(more.selectbox, "method", "Method", _METHODS, width=260)
    help = "Columns: site_id, x_coord, y_coord, and if you like crews, capacity and cost. One row per site and size."
    with more:
        files = kept_files("inspection", "Your own candidate bases", help, several=False)
    return InspectionSettings(**values), retrofitted, method, next(iter(files.values()), None)


def _headline(result: InspectionPlan, region: Region) -> None:
    outcome, currency = result.outcome, region.settings.currency
    crews = result.candidates.crews[outcome.plan.options]
    cells = st.columns(5)
    cells[0].metric("Bases", len(crews), help=f"Of {len(result.candidates.names)} candidate sites.")
    cells[1].metric("Crews", int(crews.sum()))
    cells[2].metric(
        "Time to finish", f"{result.mean(outcome.slowest):.1f} hours", help=f"For the slowest crew. {_MEAN}"
    )
    cells[3].metric("Cost up front", md(money(outcome.cost, currency)), help="Bases, crews and routine visits.")
    if region.conditional:
        label, help = "Cost of waiting, in this earthquake", "Conditional on the one what-if earthquake."
    else:
        label, help = "Expected cost of waiting", f"Over {region.settings.horizon_years:g} years, in today's money."
    cells[4].metric(label, md(money(outcome.waiting_cost, currency)), help=help)
    st.markdown(report.answer_sentence(result))
    st.caption(report.status_sentence(result))


def _savings(result: InspectionPlan, judged: Mapping[str, UnseenResult] | None, currency: str) -> None:
    st.subheader("What the retrofit plan saves")
    if not result.retrofit.any():
        st.markdown("Nothing, because the plan on the Plan screen retrofits no bridge.")
        return
    if judged is None:
        st.caption("This follows when the bases have been judged on fresh earthquakes, at the foot of the screen.")
        return
    without, cells = judged["no_retrofit"], st.columns(5)
    most = (MOST_TIMES - 1) * without.crews
    crews = f"over {most}" if without.extra_crews is None else f"{without.extra_crews:.1f}"
    cells[0].metric("Bridges retrofitted", int(result.retrofit.sum()))
    cells[1].metric("Worth in crews", f"{crews} crews", help="The further crews that would save as much time.")
    cells[2].metric("Time saved", f"{without.extra_hours.value:.1f} hours", help=_MEAN)
    help = "The fall in the cost of waiting. The Plan screen doesn't count it."
    cells[3].metric("Waiting saved", md(money(without.extra.value, currency)), help=help)
    st.markdown(md(report.savings_sentences(result, judged, currency)))


def _earthquake(result: InspectionPlan, region: Region) -> None:
    outcome, names = result.outcome, report.earthquake_names(result)
    left, right = st.columns(2, gap="medium")
    with left:
        key = "inspection_earthquake"
        at = st.selectbox(
            "Earthquake", range(len(names)), format_func=names.__getitem__, key=key, persist_state="session"
        )
        _map(result, region, at)
        st.caption(
            "Colours are the bases' territories, and larger dots are due a visit. Territories overlap so that the "
            "work is shared whichever fault breaks. A higher cost per minute from base to bridge makes them compact."
        )
    with right:
        st.subheader("When each crew finishes")
        show_chart(report.crews_figure(result), "inspection-crews")
        st.caption("A dot is a crew. Dots close together in a column mean that no territory waits much longer.")
        show_table(report.bases_table(result, region.settings.currency))
    if missed := result.case.bridges["bridge_id"][outcome.unreached[at]].tolist():
        listed = ", ".join(missed[:12]) + (" and others" if len(missed) > 12 else "")
        st.warning(f"In this earthquake no crew can reach {len(missed):,} of the bridges due: {md(listed)}.")
    with st.container(horizontal=True):
        for label, file, data in (
            ("Route sheets, this earthquake", f"route_sheets_{at + 1}.csv", lambda: csv_bytes(result.route_sheet(at))),
            ("Route sheets, all earthquakes", "route_sheets.csv", lambda: csv_bytes(result.routes)),
            ("Candidate bases, to edit", "inspection_base.csv", lambda: csv_bytes(result.candidate_table())),
        ):
            st.download_button(label, data, file, "text/csv", on_click="ignore")


def _map(result: InspectionPlan, region: Region, at: int) -> None:
    case, outcome, colours = result.case, result.outcome, report.base_colours(result)
    paths, visits = [], dict[int, str]()
    for route in outcome.routes[at]:
        crew = f"{result.base_name(route.option)}, crew {route.crew}"
        visits |= {
            bridge: f"{crew}: done after {hours:.1f} h" for bridge, hours in zip(route.bridges, route.done, strict=True)
        }
        links = sorted({link for leg in result.route_links(at, route) for link in leg})
        style = {"colour": rgb(colours[route.option], 210), "width": 2.5, "tip": f"{crew}: {route.done[-1]:.1f} h"}
        paths += [{"path": coordinates(line)} | style for line in link_lines(case.nodes, case.links.iloc[links])]
    places = case.bridges[["x_coord", "y_coord"]].set_axis(["x", "y"], axis=1)
    notes = np.where(outcome.unreached[at], "No crew can reach it", "Not due a visit")
    dots = places.assign(
        colour=[rgb(colours[option]) for option in outcome.plan.assigned],
        radius=np.where(result.due[at], 4.5, 2.5),
        tip=[
            f"{row.bridge_id} {row.name}{' (closed)' if closed else ''}\n{visits.get(row.Index, notes[row.Index])}"
            for row, closed in zip(case.bridges.itertuples(), result.closed[at], strict=True)
        ],
    )
    ink = "#FFFFFF" if maps.is_dark() else "#111111"

    def rings(name: str, which: Bools, colour: str, radius: float) -> pdk.Layer:
        return maps.points(name, places[which].assign(colour=[rgb(colour)] * which.sum(), radius=radius), ring=True)

    sites = result.candidate_table().rename(columns={"x_coord": "x", "y_coord": "y"})
    spare = sites.drop_duplicates("site_id").assign(tip=sites["site_id"] + ": a candidate", radius=4)
    spare = spare.assign(colour=[rgb(GREY)] * len(spare))
    bases = sites.iloc[outcome.plan.options].assign(colour=list(map(rgb, colours.values())), radius=11)
    bases["tip"] = bases["site_id"] + ": " + bases["crews"].astype(str) + " crews"
    layers = [
        *maps.base_layers(region, faults=False),
        maps.lines("routes", paths),
        maps.points("candidates", spare, ring=True),
        rings("closed", result.closed[at] & ~outcome.unreached[at], HARM, 5.5),
        rings("unreached", outcome.unreached[at], ink, 6.5),
        maps.points("bridges", dots),
        maps.points("bases", bases),
    ]
    legend = [(result.base_name(option), colour, "dot") for option, colour in colours.items()]
    legend += [("Closed", HARM, "ring"), ("Out of reach", ink, "ring"), ("Other candidate", GREY, "ring")]
    maps.show_map(layers, region, "inspection-map", legend, height=500)


if __name__ == "__main__":
    navigate()
