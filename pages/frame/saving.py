"""Whether the tab's work is saved, as every screen shows it."""

from __future__ import annotations

import functools
from dataclasses import replace

import streamlit as st

from engine.workspace.study_file import study_bytes
from pages.frame import state
from pages.widgets.text import md


def catch_up() -> None:
    """Try again a save that failed."""
    if state.keeper().trouble:
        state.keeper().save_unless_resting()


def show_notices() -> None:
    keeper, space = state.keeper(), state.workspace()
    for notice in keeper.notices:
        st.warning(md(notice))
    if keeper.trouble:
        st.error(md(f"Your latest work is not saved, and is only in this tab. {keeper.trouble}"))
        with st.container(horizontal=True):
            file = functools.partial(study_bytes, replace(space.study, plan=space.saved_plan))
            st.download_button("Download it", file, "study.quakespan", "application/octet-stream", on_click="ignore")
            st.button("Try again", on_click=keeper.save)
    if space.undone:
        st.toast(f"Took back a change to {space.undone}.")
        space.undone = ""


def status() -> str:
    """A few words of Markdown."""
    keeper = state.keeper()
    if keeper.shelf is None:
        return "This server saves no work."
    if keeper.trouble:
        return ":red[**Not saved**]"
    return f"Saved as **{md(keeper.name)}**" if keeper.entry else "Changes save themselves."
