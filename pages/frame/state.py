"""What one browser tab has open. Each change to it is saved among its visitor's studies."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from engine.base.errors import InputError, QuakespanError
from engine.base.examples import DATA, example_names
from engine.base.parallel import Workers
from engine.case.reading import load_case
from engine.case.settings import Settings
from engine.case.types import Case
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.workspace.keeping import Keeper, Shelf
from engine.workspace.served import served_case, served_digest
from engine.workspace.session import Workspace
from engine.workspace.store import Store
from engine.workspace.study import Study
from pages.frame import visitor

WORKERS = Workers(os.environ.get("QUAKESPAN_SCHEDULER") or None)
_start = functools.cache(served_digest)


def is_open() -> bool:
    return "_keeper" in st.session_state


def keeper() -> Keeper:
    if not is_open():
        close()
    return st.session_state["_keeper"]


def workspace() -> Workspace:
    return keeper().space


def shelf() -> Shelf | None:
    """The visitor's studies, unless the server keeps none."""
    store = Store.default()
    return Shelf(store, visitor.owner(), _start()) if store else None


def region() -> Region:
    """The open case with its settings. Pass it to a job: a job's thread can't see the tab's state."""
    return workspace().region


def options() -> Options:
    """The question to answer."""
    return workspace().question


def bridge_examples() -> list[str]:
    return [name for name in example_names() if (DATA / name / "bridge.csv").exists()]


def begin(study: Study, origin: str | None = None) -> None:
    """Open a study that is saved only once it changes, so that a look leaves nothing behind."""
    st.session_state["_keeper"] = Keeper(Workspace(study, origin, WORKERS), shelf())


def close() -> None:
    """Go back to a fresh start."""
    begin(Study(case=example(""), settings=example("").settings), "")


def open_study(study: Study, origin: str | None = None) -> None:
    """Open and save a new study. The one that was open stays in the visitor's list."""
    begin(study, origin)
    keeper().save()


def open_saved(id: str) -> None:
    """Open one of the visitor's studies, or a copy of somebody else's."""
    if (own := shelf()) is None:
        raise QuakespanError("This server keeps no studies, so it can't open that link.")
    opened = st.session_state["_keeper"] = own.open(id, WORKERS)
    if opened.entry and opened.entry.start != own.start and opened.entry.case_name == example("").name:
        opened.say(
            "This study holds its case as it was. Quakespan has since been started with other files or settings. To "
            "use those, press New study under Report and files."
        )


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
        return served_case()
    if name not in bridge_examples():
        raise InputError(f"There is no example named {name!r}. Choose from {', '.join(bridge_examples())}.")
    return load_case(DATA / name)
