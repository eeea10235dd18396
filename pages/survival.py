"""Strengthen links when investment only improves their odds."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from engine.base.cache import content_key
from engine.base.fields import declared
from engine.companions.survival.bridges import survival_from_bridges
from engine.companions.survival.case import Connectivity, Relief, SurvivalCase
from engine.companions.survival.plan import SurvivalPlan, ValuedPlan, plan_survival
from engine.companions.survival.reading import load_survival, survival_from_files
from engine.companions.survival.schema import TABLES
from engine.companions.survival.settings import Penalty, SurvivalSettings
from engine.companions.survival.writing import survival_files
from engine.report import survival as report
from engine.tables.writing import zip_bytes
from pages.forms.companion_case import describe, own_tables
from pages.forms.companion_choices import KeptChoices
from pages.frame import jobs, state
from pages.frame.navigation import navigate
from pages.widgets.text import md, number_columns, show_chart, show_table

_SOURCES = {"case": "The open bridge case", "istanbul": "Istanbul", "relief": "Relief flow", "own": "Your own tables"}
_NOT_THE_OPEN_CASE = "It has nothing to do with the open bridge case."
_KEPT = KeptChoices("survival")
_SECONDS = 30
_SETTINGS = declared(SurvivalSettings)
_PENALTIES: dict[Penalty, str] = {"high": "High", "low": "Low"}
_COLUMNS = {
    "link_id": "Link",
    "name": "Name",
    "strengthen": "In this plan",
    "in_paper_plan": "In the paper's",
    "cost": "Cost",
    "survival": "Survives now",
    "survival_strengthened": "If strengthened",
    "benefit_alone": "Saves alone",
    "margin_alone": "± alone",
    "benefit_in_plan": "Saves beside this plan",
    "margin_in_plan": "± beside",
}


def show() -> None:
    st.title("Link survival")
    st.caption("Which links to strengthen, when all you know is each one's chance of surviving with and without works.")
    study = _study()
    if study is None:
        return
    slider, exact, third = st.columns([3, 1, 1.4])
    typed = _KEPT.text(exact, "amount", md(f"Or an amount ({study.currency or 'cost units'})"))
    total = report.price(study, float(study.links.cost.sum()))
    label = md(f"Budget, as a share of the {total} that strengthening every link costs")
    share = _KEPT.whole(slider.slider, "budget", label, (0, 100), 10, format="%d%%", disabled=bool(typed))
    if isinstance(study, Connectivity):
        about = _SETTINGS["penalty"]
        penalty = _KEPT.one_of(third.radio, "penalty", about.label, _PENALTIES, horizontal=True, help=about.help)
        study = replace(study, penalty=penalty)
    chosen, budget = study, typed or f"{share}%"
    result = jobs.run(
        "survival",
        content_key(chosen, budget),
        lambda progress: plan_survival(chosen, budget, time_limit=_SECONDS, progress=progress),
    )
    if result:
        _answer(result)
        _details(result)


def _study() -> SurvivalCase | None:
    """The case that the user chooses, which is also named on the screen."""
    source = _KEPT.one_of(st.radio, "data", "Data", _SOURCES, horizontal=True)
    if source == "case":
        study, name = _from_bridges(), state.region().case.name
        note = "Each link is a bridge on the busiest journeys, and travel is that of the modelled hour."
    elif source == "own":
        study, name, note = _from_tables(), "your own tables", _NOT_THE_OPEN_CASE
    else:
        study, name, note = load_survival(source), f"{_SOURCES[source]}, an example", _NOT_THE_OPEN_CASE
    if study is not None:
        describe(name, study, note)
    return study


def _from_tables() -> SurvivalCase | None:
    examples = {"istanbul": "Download a connectivity example", "relief": "Download a relief example"}
    if not (files := own_tables("survival", TABLES, examples)):
        return None
    count = _KEPT.setting(st.columns(3)[0], "k", _SETTINGS["paths"])
    key = content_key(files, count)
    return jobs.run("survival-files", key, lambda _: survival_from_files(files, "Your tables", paths=count))


def _from_bridges() -> SurvivalCase | None:
    region, columns = state.region(), st.columns(3)
    settings = SurvivalSettings(
        pairs=_KEPT.setting(columns[0], "pairs", _SETTINGS["pairs"], high=100),
        paths=_KEPT.setting(columns[1], "paths", _SETTINGS["paths"], high=30),
    )
    if not region.conditional:
        settings = replace(settings, return_period=_KEPT.setting(columns[2], "years", _SETTINGS["return_period"]))
    return jobs.run("survival-bridges", (region.key, settings), partial(survival_from_bridges, region, settings))


def _answer(result: SurvivalPlan) -> None:
    best, study = result.best, result.study
    columns, relief = st.columns(4), isinstance(study, Relief)
    columns[0].metric("Links to strengthen", f"{len(best.strengthen)} of {len(study.links)}")
    budget = md(f"of a budget of {report.price(study, result.budget)}")
    columns[1].metric("Investment", md(report.price(study, best.cost)), budget, "off", delta_arrow="off")
    change = _change(best, result.nothing, "doing nothing")
    columns[2].metric(report.objective_name(study), report.objective_amount(study, best.objective), change, "inverse")
    columns[3].metric(
        "By the paper's method",
        report.objective_amount(study, result.paper.objective),
        _change(result.paper, best, "this plan"),
        "inverse",
        help="The same figure for the plan that the published method would choose.",
    )
    st.markdown(md(report.answer_sentences(result)))
    (st.success if result.status == "optimal" else st.info)(md(result.note))
    left, right = st.columns([3, 2])
    with left:
        st.subheader("The network")
        show_chart(report.network_figure(result), "survival-network")
        if not report.has_ends(study):
            st.caption("Each square is a link, joined to those before and after it on a path, if it is on any.")
    with right:
        st.subheader("Who gets relief" if relief else "Who stays connected")
        show_chart(report.needs_figure(result), "survival-needs")


def _change(plan: ValuedPlan, other: ValuedPlan, name: str) -> str | None:
    change = plan.objective / other.objective - 1 if other.objective else 0
    return f"{change:+.1%} against {name}" if abs(change) >= 5e-4 else None


def _details(result: SurvivalPlan) -> None:
    st.subheader("Beside the paper's plan")
    show_table(report.plans_table(result))
    st.caption(report.paper_sentence(result))
    st.subheader("Each link's benefit")
    show_chart(report.benefits_figure(result), "survival-benefits")
    st.caption(
        "What each link saves if it alone is strengthened, and what it adds to the rest of the plan. "
        "Whiskers and ± mark 90% confidence intervals, where a figure is sampled."
    )
    table = report.links_table(result).sort_values(["strengthen", "benefit_in_plan"], ascending=False)
    blank = [name for name in ("name", "margin_alone", "margin_in_plan") if not table[name].any()]
    units = {name: report.objective_unit(result.study) for name in ("benefit_alone", "benefit_in_plan")}
    units["cost"] = result.study.currency or "cost units"
    headings = _COLUMNS | {name: f"{_COLUMNS[name]} ({unit})" for name, unit in units.items()}
    table = table.drop(columns=blank).rename(columns=headings)
    odds = {_COLUMNS[name]: st.column_config.NumberColumn(format="percent") for name in _COLUMNS if "survival" in name}
    with st.expander("All links, and downloads"):
        show_table(table, "links.csv", column_config=number_columns(table) | odds)
        files = zip_bytes(survival_files(result.study))
        st.download_button("Download this case's tables", files, "survival.zip", on_click="ignore")


if __name__ == "__main__":
    navigate()
