"""The tab's address. It names the saved study or, where there is none, holds the choices themselves."""

from __future__ import annotations

from urllib.parse import urlsplit

import streamlit as st

from engine.base.errors import InputError, QuakespanError
from engine.workspace.link import PARAMETERS, from_parameters, to_parameters
from pages.frame import state

_STUDY, _OWN_CASE = "study", "uploaded"
_LONGEST_VALUE = 8000  # Servers refuse much longer addresses.
_NAMES = (_STUDY, "case", *PARAMETERS)
_ABOUT_THE_CASE = ("case", "include", "exclude", "what_ifs", "what_if_options", "event", "source")


def read() -> None:
    """On a tab's first run, open what its address holds. A bare address goes back to the visitor's last study."""
    if state.is_open():
        return
    given = {name: st.query_params[name] for name in _NAMES if name in st.query_params}
    try:
        if _STUDY in given:
            notices = _open_saved(given)
        elif st.query_params:
            notices = _apply(given)
        else:
            notices = _go_back()
    except QuakespanError as error:
        notices = [f"{error} This is a fresh start."]
        st.session_state["_unopened"] = state.workspace().study
    for notice in notices:
        state.keeper().say(notice)


def _open_saved(given: dict[str, str]) -> list[str]:
    state.open_saved(given[_STUDY])
    others = ", ".join(name for name in given if name != _STUDY)
    return [f"This link names a study, so its other choices were not used: {others}."] if others else []


def _go_back() -> list[str]:
    if (shelf := state.shelf()) and (entry := shelf.last_used()):
        state.open_saved(entry.id)
    return []


def _apply(given: dict[str, str]) -> list[str]:
    notices = []
    if given.get("case") == _OWN_CASE:
        notices.append("This link's case isn't kept on the server. Open its zip or its study file to go on with it.")
        given = {name: text for name, text in given.items() if name not in _ABOUT_THE_CASE}
    origin = given.get("case", "")
    try:
        state.begin(from_parameters(state.example(origin), given), origin)
    except (ValueError, TypeError, RecursionError) as error:
        reason = error if isinstance(error, InputError) else "It may have been cut short."
        notices.append(f"The choices in this link could not be used. {reason}")
    return notices


def write() -> bool:
    """Bring the address up to date. Return whether it could hold all that it should."""
    if st.session_state.get("_unopened") is state.workspace().study:
        return True  # The address stays, so that a reload tries it again.
    texts = {_STUDY: entry.id} if (entry := state.keeper().entry) else _choices()
    for name in _NAMES:
        text = texts.get(name, "")
        if not text or len(text) > _LONGEST_VALUE:
            st.query_params.pop(name, None)
        elif st.query_params.get(name) != text:
            st.query_params[name] = text
    return all(len(text) <= _LONGEST_VALUE for text in texts.values())


def _choices() -> dict[str, str]:
    """Whatever differs from a fresh start."""
    study, origin = state.workspace().study, state.workspace().origin
    texts = to_parameters(study, study.case if origin is None else state.example(origin))
    return texts | {"case": _OWN_CASE if origin is None else origin}


def to_study(id: str) -> str:
    """A link that opens a study on the first screen."""
    here = urlsplit(st.context.url or "")
    return here._replace(path=here.path.rpartition("/")[0] + "/", query=f"{_STUDY}={id}", fragment="").geturl()
