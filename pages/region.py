"""Your region: open a case, import one from your own files, review its bridges, and write its programme."""

from __future__ import annotations

import re
from dataclasses import replace

import streamlit as st

from engine.base.errors import InputError
from engine.case.reading import case_from_files
from engine.case.templates import templates_zip
from engine.case.writing import case_zip
from engine.tables.files import read_files
from pages.forms import import_form, programme, review
from pages.frame import state
from pages.frame.navigation import link_to, navigate
from pages.widgets.text import md, show_error

_TABS = _IMPORT, _REVIEW, _PROGRAMME, _OPEN = "Import your files", "Review the bridges", "Programme", "Open a case"


def show() -> None:
    st.title("Your region")
    with st.container():  # What comes and goes here must not shift the tabs, or their sections would snap shut.
        _open_case()
        if import_form.show_account():
            st.session_state["region_tab"] = _IMPORT
            st.rerun()
    if st.session_state.pop("_just_opened", False):
        st.session_state["region_tab"] = _REVIEW
    importing, reviewing, editing, opening = st.tabs(_TABS, key="region_tab", on_change="rerun")
    with importing:
        if imported := import_form.show():
            state.open_case(imported.case)
            review.remember(imported)
            _opened()
    with opening:
        _open_another()
    if reviewing.open:
        with reviewing:
            review.show()
    if editing.open:
        with editing:
            programme.show()


def _open_case() -> None:
    case = state.region().case
    period = "a day" if state.region().settings.trips_cover == "whole_day" else "an hour"
    trips = f"{case.demand.volume.sum():,.0f} {'estimated trips' if case.estimated_trips else 'trips'} {period}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{md(case.name)}** is open: {len(case.bridges):,} bridges, {len(case.links):,} links, {trips}.")
        file = re.sub(r"[^\w-]+", "-", case.name).strip("-") or "case"
        kept = replace(case, settings=state.region().settings)
        hint = "This zip opens the case again, with its edits and assumptions."
        st.download_button("Download the case", lambda: case_zip(kept), f"{file}.zip", help=hint, on_click="ignore")
        link_to("plan", "See its plan")
    if case.warnings:
        with st.expander(f"What to know about this case ({len(case.warnings)})"):
            st.markdown("\n".join(f"- {md(warning)}" for warning in case.warnings))


def _open_another() -> None:
    own, example = st.columns(2, gap="large")
    with own:
        upload = st.file_uploader("A case zip", type="zip", key="region_zip")
        if st.button("Open this zip", disabled=upload is None, type="primary") and upload:
            try:
                state.open_case(case_from_files(read_files(upload.getvalue()), upload.name.removesuffix(".zip")))
            except InputError as error:
                show_error(error)
            else:
                _opened()
    with example:
        name = st.selectbox("An example", state.bridge_examples(), key="region_example")
        if st.button("Open this example"):
            state.open_example(name)
            _opened()
    st.subheader("Or fill in the templates")
    st.caption(
        "They hold a tiny invented case. Replace its rows in a spreadsheet, zip the files, and open the zip here. "
        "The programme's files are in the folder `optional`. To use one, move it beside the others."
    )
    st.download_button("Download the templates", templates_zip, "templates.zip", on_click="ignore")


def _opened() -> None:
    st.session_state["_just_opened"] = True
    st.rerun()


if __name__ == "__main__":
    navigate()
