"""The programme's tables as they are being typed. A draft lasts through a refusal, and a visit to another screen."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.case.programme.treatments import SHARE
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.tables.checking import texts
from engine.tables.columns import Column, Table
from engine.workspace.session import Workspace
from pages.frame import state


@dataclass
class _Draft:
    saved: pd.DataFrame  # The case's table, as an editor holds it.
    shown: pd.DataFrame  # What the editor started from. It holds its own changes to that, under `key`.
    typed: pd.DataFrame
    key: str = field(default_factory=lambda: f"programme_editor_{uuid.uuid4().hex}")

    def restarted(self) -> _Draft:
        """A new editor numbers the added rows too."""
        return _Draft(self.saved, self.typed, self.typed)


@dataclass
class _Drafts:
    workspace: Workspace
    tables: dict[str, _Draft] = field(default_factory=dict)
    refusal: InputError | None = None


def show_editor(name: str) -> pd.DataFrame | None:
    """An editor for one of `PROGRAMME_TABLES`, and its rows if they differ from the case's."""
    table, drafts = PROGRAMME_TABLES[name], _drafts().tables
    saved = _as_cells(getattr(state.region().case, name), table)
    if name not in drafts or not drafts[name].saved.equals(saved):
        drafts[name] = _Draft(saved, saved, saved)
    elif drafts[name].key not in st.session_state:
        drafts[name] = drafts[name].restarted()
    draft = drafts[name]
    columns = {column.name: _column(column) for column in table.columns}
    typed = st.data_editor(
        draft.shown,
        column_config={"_index": st.column_config.NumberColumn("Row"), SHARE: None, **columns},
        num_rows="dynamic",
        hide_index=False,
        placeholder="",
        key=draft.key,
        on_change=_forget_refusal,
    )
    draft.typed = _as_cells(typed, table)
    return None if draft.typed.equals(saved) else draft.typed


def refuse(error: InputError) -> None:
    drafts = _drafts()
    drafts.tables = {name: draft.restarted() for name, draft in drafts.tables.items()}
    drafts.refusal = error


def refusal() -> InputError | None:
    """Why the drafts were refused, until they change."""
    return _drafts().refusal


def discard() -> None:
    st.session_state.pop("_programme_drafts", None)


def _forget_refusal() -> None:
    _drafts().refusal = None


def _drafts() -> _Drafts:
    drafts: _Drafts | None = st.session_state.get("_programme_drafts")
    if drafts is None or drafts.workspace is not state.workspace():
        drafts = st.session_state["_programme_drafts"] = _Drafts(state.workspace())
    return drafts


def _as_cells(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The rows that hold something, numbered as in a file. Most numbers are text, so that `20%` can be typed."""
    cells = pd.DataFrame({name: pd.array(texts(values), dtype=str) for name, values in rows.items()}, rows.index)
    flags = [column.name for column in table.columns if column.kind == "flag"]
    is_filled = (cells.drop(columns=flags) != "").any(axis=1)
    for column in table.columns:
        if column.kind == "flag":
            cells[column.name] = rows[column.name].fillna(False).astype(bool)
        elif column.unit == "money":
            cells[column.name] = rows[column.name].astype(float)
    cells = cells[is_filled]
    return cells.set_axis(pd.RangeIndex(2, len(cells) + 2))


def _column(column: Column) -> Any:
    """Headed by its name in the file, since that is how a message names it."""
    if column.kind == "flag":
        return st.column_config.CheckboxColumn(help=column.meaning, default=False)
    if column.unit == "money":
        return st.column_config.NumberColumn(help=column.meaning, format="%,.0f")
    if column.choices:
        return st.column_config.SelectboxColumn(help=column.meaning, options=column.choices)
    is_list = column.name in ("bridges", "links")
    return st.column_config.TextColumn(help=column.meaning, width="medium" if is_list else None)
