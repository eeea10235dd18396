"""The report, the exports and the saved studies."""

from __future__ import annotations

import streamlit as st

from engine.base.errors import QuakespanError
from engine.report.exports import export_makers
from engine.report.summary import recommendation
from engine.retrofit.analysis.comparison import BASELINES
from engine.version import __version__
from engine.workspace.study_file import read_study
from pages.forms import controls, studies
from pages.frame import answers, state
from pages.frame.navigation import navigate
from pages.widgets.text import md, show_error

_FILES = {
    "For the board": {"report.html": "Report (HTML)"},
    "To come back to": {"study.quakespan": "Save the study"},
    "For spreadsheets": {
        "plan.xlsx": "Excel workbook",
        "plan.csv": "Plan as CSV",
        "benefit_cost.xlsx": "Benefit-cost workbook",
    },
    "For GIS": {"plan.geojson": "GeoJSON", "plan.gpkg": "GeoPackage"},
    "For another solver": {"program.lp": "Program as LP", "program.mps": "Program as MPS"},
}
_ABOUT = {
    "For the board": "A one-page summary, then the curves, bridges and priority list. It opens offline and prints.",
    "To come back to": "The case, your settings, the plan and the kept what-ifs, in one file.",
}


def show() -> None:
    controls.header("Report and files")
    top = st.container()
    studies.show()
    st.subheader("Open a study from a file", anchor=False)
    st.file_uploader("Study file", key="study_file", on_change=_open, help="It opens in this tab, as a new study.")
    if isinstance(said := st.session_state.pop("_study_opened", None), QuakespanError):
        show_error(said)
    elif said:
        st.toast(md(said))
    with top:
        _downloads()


def _downloads() -> None:
    region, plan = state.region(), answers.final_plan()
    if plan is None:
        return
    comparison = answers.comparison(BASELINES, with_what_ifs=True, repairs=True)
    if comparison and comparison.plan.provisional:  # It is about to catch up with the plan.
        comparison = None
    st.subheader(md(recommendation(region, plan, comparison)), anchor=False)
    makers = export_makers(region, plan, comparison, state.workspace().study)
    for column, (heading, files) in zip([*st.columns(2), *st.columns(3)], _FILES.items(), strict=True):
        with column.container(border=True, height="stretch"):
            st.markdown(f"**{heading}**")
            if heading in _ABOUT:
                st.caption(_ABOUT[heading])
            with st.container(horizontal=True):
                for name, label in files.items():
                    waiting = comparison is None and name in ("report.html", "plan.xlsx", "benefit_cost.xlsx")
                    st.download_button(
                        label,
                        makers[name],
                        name,
                        "application/octet-stream",
                        on_click="ignore",
                        type="primary" if heading in _ABOUT else "secondary",
                        disabled=waiting,
                    )


def _open() -> None:
    if (file := st.session_state["study_file"]) is None:
        return
    try:
        study = read_study(file.getvalue(), file.name)
    except QuakespanError as error:
        st.session_state["_study_opened"] = error
        return
    state.open_study(study)
    said = f"Opened {study.case.name}."
    if study.made_with != __version__:
        said += f" It was saved by version {study.made_with}, so simulated figures may differ."
    st.session_state["_study_opened"] = said


if __name__ == "__main__":
    navigate()
