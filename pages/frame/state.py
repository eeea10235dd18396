"""What one browser tab has open. No other tab can reach it."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.base.examples import DATA, example_names
from engine.base.fields import changed
from engine.base.parallel import Workers
from engine.case.reading import load_case
from engine.case.settings import Settings
from engine.case.types import Case
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.workspace.session import Workspace
from engine.workspace.study import Study

WORKERS = Workers(os.environ.get("QUAKESPAN_SCHEDULER") or None)


def workspace() -> Workspace:
    if "_workspace" not in st.session_state:
        open_example("")
    return st.session_state["_workspace"]


def region() -> Region:
    """The open case with its settings. Pass it to a job: a job's thread can't see the tab's state."""
    return workspace().region


def options() -> Options:
    """The question to answer."""
    return workspace().question


def bridge_examples() -> list[str]:
    return [name for name in example_names() if (DATA / name / "bridge.csv").exists()]


def open_study(study: Study, origin: str | None = None) -> None:
    """Open a study in place of everything that was open."""
    st.session_state["_workspace"] = Workspace(study, origin, WORKERS)


def open_case(case: Case, origin: str | None = None) -> None:
    open_study(Study(case=case, settings=case.settings), origin)


def open_example(name: str) -> None:
    open_case(example(name), name)


def change_case(case: Case, **settings: Any) -> None:
    workspace().set_case(case, **settings)


def change_settings(settings: Settings | None = None, **changes: Any) -> None:
    workspace().set_settings(replace(settings or region().settings, **changes))


def change_options(**changes: Any) -> None:
    workspace().set_options(replace(workspace().study.options, **changes))


def companion_choices(name: str) -> Mapping[str, Any]:
    """What a companion's screen last kept in the open study. Tuples come back as lists."""
    return workspace().study.companion_choices.get(name, {})


def keep_companion_choices(name: str, values: Mapping[str, Any]) -> None:
    """Keep plain JSON `values` in place of all the companion's earlier ones. Keeping the same again changes nothing."""
    workspace().keep_companion_choices(name, values)


def companion_case(name: str) -> bytes | None:
    """The zip of the user's own case for a companion."""
    return workspace().study.companion_cases.get(name)


def keep_companion_case(name: str, data: bytes | None) -> None:
    workspace().keep_companion_case(name, data)


@functools.cache
def example(name: str) -> Case:
    """A shipped example, or with "" the server's own case. Only those can be named from a browser."""
    if not name:
        case = load_case(os.environ.get("QUAKESPAN_CASE") or DATA / "demo")
        return replace(case, settings=changed(case.settings, json.loads(os.environ.get("_QUAKESPAN_SET", "{}"))))
    if name not in bridge_examples():
        raise InputError(f"There is no example named {name!r}. Choose from {', '.join(bridge_examples())}.")
    return load_case(DATA / name)
