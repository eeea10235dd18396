"""The frame around every screen.

On a cold server, Streamlit answers a link such as `/budget` by running `pages/budget.py` and not `app.py`. So each
screen ends by calling `navigate` too, and its address is its file's name.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
from collections.abc import Iterator
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.navigation.page import StreamlitPage

from engine.base.errors import QuakespanError
from engine.base.log import log_unexpected
from pages.frame import jobs, links, preparation, saving, state, visitor
from pages.widgets.text import md, show_error

SCREENS = {
    "Main": {
        "plan": "Plan",
        "budget": "Budget curve",
        "bridge": "Why this bridge",
        "whatifs": "What-ifs",
        "share": "Report and files",
        "region": "Your region",
        "assumptions": "Assumptions",
    },
    "More": {
        "quake": "One earthquake",
        "gains": "Who gains",
        "risk": "Risk curves",
        "earthquakes": "Earthquakes",
        "solver": "Solver",
        "survival": "Link survival",
        "inspection": "Inspection crews",
        "lifelines": "Power and water",
    },
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] {padding: 0.9rem 2rem 3rem; max-width: 1700px}
[data-testid="stMainBlockContainer"] h1 {font-size: 1.5rem; padding: 0 0 0.2rem}
[data-testid="stMainBlockContainer"] h3 {font-size: 1.15rem; padding: 0.2rem 0 0.7rem}
[data-testid="stMetricValue"] {font-size: 1.6rem}
[data-testid="stMetricLabel"] p, [data-testid="stMetricDelta"] div {white-space: normal}
[data-testid="stSidebar"]:not([aria-expanded="false"]) {width: 220px !important; min-width: 220px !important}
[data-testid="stSidebarHeader"] {height: 2rem; margin-bottom: 0}
[data-testid="stCaptionContainer"] {opacity: 0.85}
.st-key-status {position: fixed; bottom: 0; right: 2rem; width: 36vw; z-index: 9; gap: 0; background: Canvas}
.st-key-change p, .st-key-doubts p {font-size: 0.95rem; line-height: 1.3} .st-key-doubts button {min-height: 0}
[data-testid="stElementContainer"]:has(.unseen) {display: none}
.st-key-title {padding-right: 1.2rem}
.st-key-answer h3 {font-size: 1.1rem !important; padding: 0 !important; margin-bottom: 0.6rem}
[data-testid="stHeader"] {background: none; pointer-events: none} [data-testid="stHeader"] button {pointer-events: auto}
[data-testid="stHeader"] [data-testid="stToolbar"] {pointer-events: none}
</style>"""


def navigate() -> None:
    st.set_page_config(page_title="Quakespan", layout="wide", initial_sidebar_state="auto")
    st.html(_STYLE)
    pages = {
        name: st.Page(functools.partial(_show, name), title=title, url_path=name, default=name == "plan")
        for name, title in (SCREENS["Main"] | SCREENS["More"]).items()
    }
    st.session_state["_screens"] = pages
    with _errors_shown():
        is_let_in = visitor.is_let_in()
        position: Literal["sidebar", "hidden"] = "sidebar" if is_let_in else "hidden"
        screen = st.navigation(list(pages.values()), position=position, expanded=len(SCREENS["Main"]))
        if is_let_in:
            _frame(screen)
        else:
            visitor.ask_to_log_in(came_by_link=bool(screen.url_path or st.query_params))


def _frame(screen: StreamlitPage) -> None:
    links.read()
    visitor.greet(is_kept=state.keeper().shelf is not None)
    saving.catch_up()
    links.write()
    notices = st.container()
    saved, status = _sidebar()
    jobs.begin_run()
    with _errors_shown():
        screen.run()
        with status:  # Last, as the screen may have started it.
            preparation.show_status()
    jobs.end_run()
    with notices:  # Likewise, as the screen may have changed the study.
        saving.show_notices()
    with saved:
        st.caption(saving.status())
        if not links.write():
            st.warning("Your lists of bridges are too long for a link. Save the study to keep them.")


@contextlib.contextmanager
def _errors_shown() -> Iterator[None]:
    try:
        yield
    except QuakespanError as error:
        show_error(error)
    except Exception as error:
        st.error(f"Something went wrong in Quakespan itself. The server's log has it as {log_unexpected(error)}.")


def link_to(name: str, label: str) -> None:
    """A link to another screen, which keeps the open case."""
    st.page_link(st.session_state["_screens"][name], label=label, icon=":material/arrow_forward:")


def _show(name: str) -> None:
    importlib.import_module(f"pages.{name}").show()


def _sidebar() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Return the places that say whether the study is saved, and whether its case is prepared."""
    case = state.region().case
    with st.sidebar:
        note = " (invented, illustrative)" if case.illustrative else ""
        st.caption(f"Open case: **{md(case.name)}**{note}")
        saved, status = st.container(), st.container()
        st.toggle("Street map", key="street_map", help="Fetches map tiles from CARTO, so it needs the internet.")
        st.caption("A planning aid, not a structural assessment.")
        visitor.show_account()
    return saved, status
