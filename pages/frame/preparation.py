"""Preparing the open case for a meeting. The work belongs to the server, so it outlasts a screen and even a tab."""

from __future__ import annotations

import math
import threading

import streamlit as st

from engine.base.errors import QuakespanError
from engine.report.forecast import forecast
from engine.retrofit.meeting.preparing import is_prepared, prepare
from engine.retrofit.meeting.staleness import changes_since_prepared
from engine.retrofit.model.region import Region
from pages.frame import state
from pages.frame.jobs import Job
from pages.widgets.text import md, show_error

_JOBS: dict[str, Job[bool]] = {}
_LOCK = threading.Lock()


def start(region: Region) -> None:
    """Begin, or go on after a stop, unless the work is under way."""
    with _LOCK:
        for key in [key for key, job in _JOBS.items() if job.ended]:
            del _JOBS[key]
        if (key := region.keys["plan"]) not in _JOBS:
            _JOBS[key] = Job(key, lambda progress: [bool(prepare(region, progress))], patience=math.inf)


def show_status() -> None:
    """Whether the open case is prepared, with a button or the progress if it isn't."""
    region = state.region()
    job = _JOBS.get(region.keys["plan"])
    if is_prepared(region):
        st.badge("Prepared for a meeting", icon=":material/bolt:", color="green")
    elif job and not job.ended:
        _watch(job)
    else:
        if job and isinstance(job.error, QuakespanError):
            show_error(job.error)
        elif job and job.error:
            del _JOBS[region.keys["plan"]]
            raise job.error
        about = f"Does the slow work once, so that every slider then answers at once. {forecast(region, 'prepare')}"
        st.button("Prepare for a meeting", on_click=start, args=(region,), help=about, width="stretch")
        if changes := changes_since_prepared(region):
            st.caption(md(f"Changed since it was prepared: {', '.join(changes)}."))


def start_if_quick() -> None:
    """Prepare a small case unasked, but not again after a stop or a failure."""
    region = state.region()
    if not (region.is_large or is_prepared(region) or region.keys["plan"] in _JOBS):
        start(region)


def is_ready(what: str) -> bool:
    """Whether the case is prepared. If not, say that `what` waits for that."""
    start_if_quick()
    if not (ready := is_prepared(state.region())):
        st.info(f"{what} once the case is prepared for a meeting. The button and the progress are under the menu.")
    return ready


@st.fragment(run_every=1)
def _watch(job: Job[bool]) -> None:
    st.progress(job.done, f"Preparing. {job.status()}")
    job.stopped |= st.button("Stop preparing")
    if job.ended:
        st.rerun()
