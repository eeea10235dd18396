"""Reinforce and repair power, water and wastewater networks that depend on each other."""

from __future__ import annotations

from collections.abc import Iterator

import streamlit as st

from engine.base.cache import content_key
from engine.base.fields import declared
from engine.base.progress import Progress
from engine.companions.lifelines.case import Lifelines
from engine.companions.lifelines.insights import estimate_insights
from engine.companions.lifelines.plan import LifelinePlan, first_guess, plan_lifelines
from engine.companions.lifelines.problem import backup_names
from engine.companions.lifelines.reading import lifelines_from_files, load_lifelines
from engine.companions.lifelines.schema import TABLES
from engine.companions.lifelines.settings import LifelineMethod, LifelineSettings
from engine.report import lifelines as report
from engine.tables.writing import csv_bytes
from pages.forms.companion_case import describe, own_tables
from pages.forms.companion_choices import KeptChoices
from pages.frame import jobs
from pages.frame.navigation import navigate
from pages.widgets.text import md, show_chart, show_table

_SEARCHES: dict[str, tuple[LifelineMethod, bool]] = {
    "Quick": ("auto", True),
    "Thorough": ("auto", False),
    "The thesis's method": ("genetic", False),
    "Exact, for small cases": ("mip", False),
}
_SOURCES = {"sioux-falls": "Sioux Falls", "own": "Your own tables"}
_KEPT = KeptChoices("lifelines")
_SETTINGS = declared(LifelineSettings)
_WHAT_IFS = ("repair_time_factor", "arc_capacity_factor", "node_capacity_factor", "demand_factor", "periods")


def show() -> None:
    st.title("Power and water")
    st.caption(
        "Which lines and pipes to reinforce, and in what order to repair the rest, when each network needs another."
    )
    source = _KEPT.one_of(st.radio, "data", "Data", _SOURCES, horizontal=True)
    if source != "own":
        case, name = load_lifelines(source), f"{_SOURCES[source]}, an example"
    elif files := own_tables("lifelines", TABLES, {"sioux-falls": "Download the example"}):
        case, name = lifelines_from_files(files, "Your tables"), "your own tables"
    else:
        return
    describe(name, case, "It has nothing to do with the open bridge case, which holds no lines or pipes.")
    settings, search = _controls(case)
    (method, quick), key = _SEARCHES[search], content_key(case, settings, search)

    def steps(progress: Progress) -> Iterator[tuple[LifelinePlan, bool]]:
        yield first_guess(case, settings), False
        yield plan_lifelines(case, settings, method=method, quick=quick, progress=progress), True

    if answer := jobs.follow("lifelines", key, steps):
        plan, final = answer
        if not final:
            st.info("This is a first guess by rules of thumb. The search improves on it.")
        _answer(plan, quick)
        if final:
            _scenario(plan)
            _insights(plan, key, quick)


def _controls(case: Lifelines) -> tuple[LifelineSettings, str]:
    columns = st.columns([2.6, 1.2, 1, 1.6], vertical_alignment="bottom")
    label = "Budget, as a share of reinforcing everything"
    share = _KEPT.whole(columns[0].slider, "budget", label, (0, 100), 5, format="%d%%")
    pooled = _KEPT.setting(columns[1], "pooled", _SETTINGS["pooled"])
    crews = _KEPT.setting(columns[2], "crews", _SETTINGS["crews"])
    help = "Quick takes seconds. The others take up to two minutes."
    search = _KEPT.one_of(columns[3].selectbox, "search", "Search", {name: name for name in _SEARCHES}, help=help)
    with st.expander("More what-ifs"):
        places = zip(st.columns(len(_WHAT_IFS)), _WHAT_IFS, strict=True)
        what_ifs = {name: _KEPT.setting(place, name, _SETTINGS[name]) for place, name in places}
        needs = case.dependencies.itertuples()
        backups = {name: f"All needs for {name}" for name, _, _ in backup_names(case)} | {
            names[2]: f"{need.needs_layer} for {need.layer} node {need.node}"
            for names, need in zip(backup_names(case), needs, strict=True)
        }
        backup = _KEPT.some_of(
            st,
            "backup",
            _SETTINGS["backup"].label,
            backups,
            placeholder="None",
            help="A generator or a tank meets the need, so the node no longer waits for the other layer. The score is "
            "a share of what is lost, which a backup changes too, so compare the recovery curves as well.",
        )
        budgets, own_crews = {}, {}
        for layer in case.layers:
            left, right = st.columns(2)
            name = content_key(layer)[:6]
            hint = f"{share}%, or type an amount or a share"
            if typed := _KEPT.text(left, f"budget_{name}", f"Budget for {md(layer)}", placeholder=hint):
                budgets[layer] = typed
            label, most = f"Crews for {md(layer)}", int(_SETTINGS["crews"].high)
            count = _KEPT.whole(right.number_input, f"crews_{name}", label, (0, most), None, placeholder=str(crews))
            if count is not None:
                own_crews[layer] = count
    settings = LifelineSettings(
        budget=f"{share}%",
        layer_budgets=budgets,
        pooled=pooled,
        crews=crews,
        layer_crews=own_crews,
        backup=tuple(backup),
        **what_ifs,
    )
    return settings, search


def _answer(plan: LifelinePlan, quick: bool) -> None:
    best, problem, columns = plan.best, plan.best.problem, st.columns(4)
    arcs = best.reinforced()
    spent = f"for {arcs['reinforce_cost'].sum():,.10g} of {problem.budgets.sum():,.10g} cost units"
    columns[0].metric(
        "Lines and pipes to reinforce", f"{len(arcs)} of {len(problem.cost)}", spent, "off", delta_arrow="off"
    )
    columns[1].metric(
        "Lost service back",
        report.share_back(best, best.objective),
        f"on average over {problem.periods} periods",
        "off",
        delta_arrow="off",
        help=f"The thesis's score, {best.objective:.2f} points of a possible {problem.perfect_score:g}. Each network "
        "earns up to a point in each period: the share of its lost service that is back.",
    )
    columns[2].metric("With no reinforcement", report.share_back(best, plan.baseline.objective), help="Repairs alone.")
    standing = {"optimal": "this plan is the best", "time_limit": "time ran out"}.get(plan.status)
    standing = standing or ("Thorough tightens this" if quick else None)
    columns[3].metric("No plan can beat", report.share_back(best, plan.bound), standing, "off", delta_arrow="off")
    st.markdown(report.answer_sentences(plan))
    st.subheader("What to reinforce")
    show_chart(report.layers_figure(best, report.node_positions(problem.case)), "lifelines-layers")
    st.caption("Point at a ringed node to see what it needs, or what needs it.")
    with st.expander("The arcs, the dependencies and the schedules"):
        headings = {"layer": "Layer", "from_node": "From", "to_node": "To", "reinforce_cost": "Cost (cost units)"}
        left, right = st.columns(2)
        with left:
            show_table(arcs.rename(columns=headings), "reinforce.csv")
        with right:
            headings = {"layer": "Layer", "node": "Node", "needs_layer": "Needs", "needs_node": "At node"}
            show_table(problem.case.dependencies[list(headings)].rename(columns=headings))
            st.download_button("Download all repairs", csv_bytes(best.repairs()), "repairs.csv", on_click="ignore")
    st.subheader("Recovery, on average")
    show_chart(report.recovery_figure(plan), "lifelines-recovery")


@st.fragment
def _scenario(plan: LifelinePlan) -> None:
    best, problem, case = plan.best, plan.best.problem, plan.best.problem.case
    st.subheader("One earthquake, period by period")
    left, right = st.columns([1, 2])
    hit = case.damaged.sum(axis=1)
    labels = [f"{name}: {count} arcs damaged" for name, count in zip(case.scenario_ids, hit, strict=True)]
    middling = int(hit.argsort(kind="stable")[len(hit) // 2])
    ids = case.scenario_ids
    scenario = ids.index(
        _KEPT.one_of(left.selectbox, "scenario", "Scenario", dict(zip(ids, labels, strict=True)), middling)
    )
    period = _KEPT.whole(right.slider, "period", "Period", (1, problem.periods), 1) - 1 if problem.periods > 1 else 0
    served = zip(case.layers, best.service[scenario, period], problem.full, strict=True)
    shares = ", ".join(f"{layer} {now / usual:.0%}" for layer, now, usual in served if usual)
    st.markdown(md(f"Share of usual service in period {period + 1}: {shares or 'there is no usual service'}."))
    show_chart(report.layers_figure(best, report.node_positions(case), (scenario, period)), "lifelines-moment")
    crews, curves = st.tabs(["The crews' work", "Recovery in this earthquake"])
    with crews:
        repairs = best.repairs(scenario)
        if repairs.empty:
            st.caption("No repairs are made in this scenario.")
        else:
            show_chart(report.crews_figure(best, repairs, period), "lifelines-crews")
    with curves:
        show_chart(report.recovery_figure(plan, scenario), "lifelines-one-recovery")


def _insights(plan: LifelinePlan, key: str, quick: bool) -> None:
    st.subheader("What the planning is worth")
    if not _KEPT.toggle(st, "insights", "Estimate it, by planning again in three other ways"):
        return
    found = jobs.run(
        "lifelines-insights", key, lambda progress: estimate_insights(plan.best, quick=quick, progress=progress)
    )
    if found:
        show_table(report.insights_table(found, plan.best))
        st.caption(
            "The reinforcements are chosen in turn ignoring the dependencies, for one average earthquake, and knowing "
            "which earthquake will come. These are estimates from search, so a small one can come out negative."
        )


if __name__ == "__main__":
    navigate()
