"""The visitor's saved studies: open, name, copy, download, share and delete them."""

from __future__ import annotations

import functools
import re
import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.base.environment import needs_login
from engine.base.errors import QuakespanError
from engine.workspace.keeping import Shelf
from engine.workspace.store import LONGEST_NAME, Entry
from pages.frame import links, state
from pages.widgets.text import md, show_error

_SHOWN_AT_FIRST = 6


def show() -> None:
    if (shelf := state.shelf()) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Your studies", anchor=False, width="stretch")
        about = "Starts afresh, on the case that Quakespan was started with. Your other studies stay."
        _button("New study", "new", functools.partial(state.open_example, ""), help=about, icon=":material/add:")
    st.caption(_terms(shelf))
    if refused := st.session_state.pop("_studies_refused", None):
        show_error(refused)
    try:
        entries = shelf.entries()
    except QuakespanError as error:
        show_error(error)
        return
    for entry in entries[:_SHOWN_AT_FIRST]:
        _row(shelf, entry)
    if (older := entries[_SHOWN_AT_FIRST:]) and st.toggle(f"Show {len(older):,} more", key="older-studies"):
        for entry in older:
            _row(shelf, entry)


def _terms(shelf: Shelf) -> str:
    whose = "Only you see this list." if needs_login() else "Only this browser sees this list, by a cookie."
    days = shelf.store.days
    expiry = f" A study that you leave for {days:,} day{'s' * (days != 1)} is deleted." if days else ""
    return f"Each change saves itself. {whose}{expiry} Download what you must not lose."


def _row(shelf: Shelf, entry: Entry) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"study-{entry.id}"):
        about = md(f"{entry.case_name}, changed {_ago(time.time() - entry.changed)}")
        st.markdown(f"**{md(entry.name)}** &ensp; :gray[{about}]", width="stretch")
        if _is_open(entry):
            st.badge("Open in this tab", color="blue")
        else:
            _button("Open", entry.id, functools.partial(state.open_saved, entry.id))
        with st.popover("Rename"), st.form(f"rename-{entry.id}", border=False):
            st.text_input("Study name", entry.name, max_chars=LONGEST_NAME, key=f"name-{entry.id}", width=320)
            st.form_submit_button("Keep this name", on_click=_try, args=(functools.partial(_rename, shelf, entry),))
        _button("Copy", entry.id, functools.partial(shelf.copy, entry.id))
        with st.popover("Share"):
            st.write("Whoever opens this link gets their own copy of the study, with its case, as it is at that time.")
            st.code(links.to_study(entry.id), language=None)
        st.download_button(
            "Download",
            functools.partial(shelf.study_file, entry.id),
            (re.sub(r"[^\w-]+", "-", entry.name).strip("-") or "study") + ".quakespan",
            "application/octet-stream",
            key=f"download-{entry.id}",
            on_click="ignore",
        )
        with st.popover("Delete"):
            st.write("This can't be undone, and its link will stop working. Copies of it stay.")
            _button("Delete for good", entry.id, functools.partial(_delete, shelf, entry), type="primary")


def _button(label: str, key: str, action: Callable[[], object], **properties: Any) -> None:
    st.button(label, key=f"{label}-{key}", on_click=_try, args=(action,), **properties)


def _try(action: Callable[[], object]) -> None:
    try:
        action()
    except QuakespanError as error:
        st.session_state["_studies_refused"] = error


def _is_open(entry: Entry) -> bool:
    return (opened := state.keeper().entry) is not None and opened.id == entry.id


def _rename(shelf: Shelf, entry: Entry) -> None:
    name = shelf.store.rename(shelf.owner, entry.id, st.session_state[f"name-{entry.id}"])
    if _is_open(entry):
        state.keeper().name = name


def _delete(shelf: Shelf, entry: Entry) -> None:
    shelf.store.delete(shelf.owner, entry.id)
    if _is_open(entry):
        state.close()
        if last := shelf.last_used():
            state.open_saved(last.id)


def _ago(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if (count := int(seconds // length)) >= 1:
            return f"{count:,} {unit}{'s' * (count != 1)} ago"
    return "just now"
