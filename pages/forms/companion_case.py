"""The case that a companion planner shows: the user's own tables, kept in the study, and what to say of any case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.base.errors import InputError
from engine.base.examples import DATA
from engine.case.types import Case
from engine.companions.folder import FolderCase
from engine.tables.columns import Table
from engine.tables.files import read_files, unzip
from engine.tables.writing import zip_bytes
from pages.frame import state
from pages.widgets.text import md, show_error


def own_tables(screen: str, tables: Sequence[Table], examples: Mapping[str, str]) -> dict[str, bytes]:
    """The files kept for `screen`, under a guide to `tables` and a download for each of `examples`."""
    help = "A file takes the place of the one with its name. A zip takes the place of them all."
    files = kept_files(screen, "Your tables: CSV or Excel files, or a zip", help, several=True)
    with st.expander("What the tables hold", expanded=not files):
        with st.container(horizontal=True):
            for name, label in examples.items():
                st.download_button(label, zip_bytes(read_files(DATA / name)), f"{name}.zip", on_click="ignore")
        for table in tables:
            st.markdown(f"**{md(table.file)}**: {md(table.meaning)}")
            rows = [(column.name, "yes" if column.required else "", column.meaning) for column in table.columns]
            st.table(pd.DataFrame(rows, columns=["Column", "Required", "Meaning"]).set_index("Column"))
    return files


def kept_files(screen: str, label: str, help: str, *, several: bool) -> dict[str, bytes]:
    """An uploader that hands its files over to the study, and the files that the study then has for `screen`."""
    turn, refusal = f"_{screen}_uploads", f"_{screen}_refusal"
    key = f"{screen}_upload_{st.session_state.get(turn, 0)}"

    def take() -> None:
        uploads = st.session_state[key]
        try:
            files = _with(_kept(screen), uploads) if several else _with({}, [uploads] if uploads else [])
            data = zip_bytes(files)
            unzip(data, "The upload")  # What is kept must open again.
            state.keep_companion_case(screen, data if files else None)
            st.session_state.pop(refusal, None)
        except InputError as error:
            st.session_state[refusal] = error
        st.session_state[turn] = st.session_state.get(turn, 0) + 1  # A new key empties the uploader.

    st.file_uploader(label, accept_multiple_files=several, key=key, on_change=take, help=help)
    if refusal in st.session_state:
        show_error(st.session_state[refusal])
    if state.companion_case(screen) is None:
        return {}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Stop using these files", on_click=state.keep_companion_case, args=(screen, None))
        files = _kept(screen)
        st.caption(f"In use: {md(', '.join(files))}.")
    return files


def _kept(screen: str) -> dict[str, bytes]:
    data = state.companion_case(screen)
    return {} if data is None else unzip(data, f"{screen}.zip")


def _with(files: dict[str, bytes], uploads: Sequence[UploadedFile]) -> dict[str, bytes]:
    new: dict[str, bytes] = {}
    for upload in uploads:
        if upload.name.lower().endswith(".zip"):
            files = {}
            new |= unzip(upload.getvalue(), upload.name)
        else:
            new[PureWindowsPath(upload.name).name] = upload.getvalue()
    return files | new


def describe(name: str, case: Case | FolderCase, *notes: str) -> None:
    """Say which case the screen shows, and where it comes from."""
    sources = case.sources if isinstance(case, FolderCase) else ()
    about = " ".join([*(["Illustrative data."] if case.illustrative else []), *notes, *sources])
    st.caption(f"Case shown: **{md(name)}**. {md(about)}")
    for warning in case.warnings if isinstance(case, FolderCase) else ():
        st.warning(md(warning))
