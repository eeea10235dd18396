"""Write the open case's programme: its treatments, rules, corridors and any other table of it."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.case.programme.checking import programme_cells, with_programme
from engine.case.programme.treatments import is_illustrative, with_source, with_three_treatments
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.templates import programme_templates
from engine.case.types import Case
from engine.tables.columns import Table
from engine.tables.writing import csv_bytes
from pages.forms import corridor_route, offer, programme_drafts
from pages.frame import state
from pages.widgets.text import md, show_error

_TITLES = {"retrofit_options": "Treatments"}
_HINTS = {
    "retrofit_options": "A factor of 1.3 means that the bridge withstands 1.3 times the shaking.",
    "rules": "For example, the bridges `county=Marin`, the measure `share`, and at least `20%`.",
}


def show() -> None:
    case = state.region().case
    titles = [_TITLES.get(name, name.replace("_", " ").capitalize()) for name in PROGRAMME_TABLES]
    tabs = dict(zip(PROGRAMME_TABLES, st.tabs(titles, key="programme_tab", on_change="rerun"), strict=True))
    changed, actions = {}, {}
    for name, table in PROGRAMME_TABLES.items():
        with tabs[name]:
            meaning = table.meaning.removesuffix(" Optional.")
            st.caption(f"**{md(table.file)}**: {meaning} {_HINTS.get(name, '')}")
            if (rows := programme_drafts.show_editor(name)) is not None:
                changed[name] = rows
            actions[name] = st.container()
    for name, tab in tabs.items():
        if tab.open:
            with actions[name]:
                _apply_or_discard(case, changed)
                _shortcuts(case, name, is_waiting=bool(changed))


def _apply_or_discard(case: Case, changed: dict[str, pd.DataFrame]) -> None:
    """All the tables are applied together, so that a corridor and the rule that names it can be renamed."""
    with st.container(horizontal=True, vertical_alignment="center"):
        is_applied = st.button("Apply the changes", type="primary", disabled=not changed)
        if changed:
            st.button("Discard them", on_click=programme_drafts.discard)
            st.caption(f"Not applied yet: {md(', '.join(PROGRAMME_TABLES[name].file for name in changed))}.")
        else:
            st.caption("Double-click a cell to change it, or click the empty last row to add one.")
    if is_applied:
        try:
            edited = with_programme(case, **changed)
        except InputError as error:
            programme_drafts.refuse(error)
            st.rerun()
        _open(edited)
    if changed and (refusal := programme_drafts.refusal()):
        show_error(refusal)


def _shortcuts(case: Case, name: str, *, is_waiting: bool) -> None:
    """The other ways to fill a table."""
    if is_waiting:
        st.caption("For the other ways to fill this table, apply or discard your changes first.")
        return
    try:
        if name == "retrofit_options":
            _three_treatments(case)
        if name == "corridors" and (row := corridor_route.show()):
            _open(with_programme(case, corridors=pd.concat([case.corridors, pd.DataFrame([row])], ignore_index=True)))
    except InputError as error:
        show_error(error)
    with st.expander("Use a spreadsheet"):
        _spreadsheet(case, name, PROGRAMME_TABLES[name])


def _three_treatments(case: Case) -> None:
    rows = case.retrofit_options
    illustrative = is_illustrative(rows, case.bridges)
    if illustrative.any():
        st.caption(f"{illustrative.sum():,} of these {len(rows):,} rows are illustrative, until you change their cost.")
    with st.expander("Start from the three usual treatments", expanded=rows.empty):
        figures = offer.show_figures("programme")
        replace_own = False
        if own := rows["bridge_id"][~illustrative].nunique():
            hint = "Otherwise those bridges keep their rows, and gain no others. Work done is always kept."
            replace_own = st.checkbox(f"Replace your own treatments too (bridges with some: {own:,})", help=hint)
        is_idle = own == len(case.bridges) and not (replace_own or illustrative.any())
        if st.button("Give every bridge these three", disabled=is_idle):
            _open(with_three_treatments(case, figures, replace_own=replace_own))


def _spreadsheet(case: Case, name: str, table: Table) -> None:
    rows = getattr(case, name)
    with st.container(horizontal=True):
        st.download_button("Download this table", lambda: csv_bytes(rows), table.file, on_click="ignore")
        hint = "It has every column, and a few invented rows."
        template = programme_templates()[table.file]
        st.download_button("Download its template", template, table.file, help=hint, on_click="ignore")
    upload = st.file_uploader("A CSV or Excel file", key=f"programme_file_{name}")
    if st.button("Replace the table with this file", disabled=upload is None) and upload:
        warnings: list[str] = []
        try:
            cells = programme_cells(upload.getvalue(), upload.name, table, warnings)
            edited = with_programme(case, **{name: cells})
        except InputError as error:
            show_error(error)
        else:
            _open(replace(edited, warnings=(*edited.warnings, *warnings)))


def _open(case: Case) -> None:
    """Open the edited case, with its rows numbered and its tables named as they will be when it is saved."""
    tables = {name: getattr(case, name).reset_index(drop=True) for name in PROGRAMME_TABLES}
    for rows in tables.values():
        rows.attrs = {}
    state.change_case(with_source(with_programme(case, **tables)))
    programme_drafts.discard()
    st.rerun()
