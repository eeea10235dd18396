"""Long work in the background, with progress, a time estimate and a stop button.

A tab has one job per slot. Asking for a slot with another key cancels its job and drops its results, so old results
never show beside new settings. The work runs in a thread of its own and must not call Streamlit or `state`.
"""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

import streamlit as st

from engine.base.cache import WHILE_WAITING
from engine.base.errors import QuakespanError
from engine.base.progress import Cancelled, Progress
from pages.frame.turns import TURNS
from pages.widgets.text import md, show_error

Value = TypeVar("Value")

_FIRST_WAIT_SECONDS = 0.8  # A result this quick is drawn once, with no empty screen before it.
_POLL_SECONDS = 0.3
_CROWDED_SECONDS = 8.0  # In place of both, while other tabs are asking: each look costs the server a little.
_ABANDONED_SECONDS = 90  # A hidden tab's timers fire only once a minute.


class Job(Generic[Value]):
    """Work in a thread. It is cancelled if nobody has looked at it for `patience` seconds.

    If it is given a `tab`, the steps after its first value only improve that, so they wait for the tab's turn.
    """

    def __init__(
        self,
        key: Hashable,
        steps: Callable[[Progress], Iterable[Value]],
        patience: float = _ABANDONED_SECONDS,
        tab: Hashable = None,
    ) -> None:
        self.key, self._patience, self._tab = key, patience, tab
        self.value: Value | None = None
        self.error: Exception | None = None
        self.stage, self.done, self.version = "Starting", 0.0, 0
        self.stopped = self.ended = self.abandoned = False
        self.seen = self._began = time.monotonic()
        self._began_at = 0.0
        self.first = threading.Event()
        threading.Thread(target=self._work, args=(steps,), name="quakespan-job", daemon=True).start()

    def _work(self, steps: Callable[[Progress], Iterable[Value]]) -> None:
        WHILE_WAITING.set(lambda: self._progress("Waiting for work that is already under way", self.done))
        try:
            with contextlib.suppress(Cancelled), contextlib.ExitStack() as held:
                for value in steps(self._progress):
                    self.value = value
                    self.version += 1
                    self.first.set()
                    self._progress(self.stage, self.done)
                    if self.version == 1 and self._tab is not None:
                        held.enter_context(TURNS.turn(self._tab, lambda: self._progress("Waiting for other users", 0)))
        except Exception as error:
            self.error = error
        self.ended = True
        self.version += 1
        self.first.set()

    def _progress(self, stage: str, done: float) -> None:
        now = time.monotonic()
        self.abandoned |= now - self.seen > self._patience
        if self.stopped or self.abandoned:
            raise Cancelled
        if stage != self.stage:  # Stages differ in pace, so the estimate starts again.
            self._began, self._began_at, self.done = now, done, done
        self.stage, self.done = stage, min(max(done, self.done), 1.0)

    def status(self) -> str:
        spent, gained = time.monotonic() - self._began, self.done - self._began_at
        if spent < 2 or gained < 0.01:
            return f"{md(self.stage)}…"
        left = spent * (1 - self.done) / gained
        return f"{md(self.stage)}… about {f'{left / 60:.0f} min' if left > 90 else f'{max(left, 1):.0f} s'} left"


def run(slot: str, key: Hashable, work: Callable[[Progress], Value]) -> Value | None:
    """The result of `work(progress)`, or None until it is ready. Progress and errors show where this is called."""
    return follow(slot, key, lambda progress: [work(progress)], improves=False)


def follow(
    slot: str, key: Hashable, steps: Callable[[Progress], Iterable[Value]], *, improves: bool = True
) -> Value | None:
    """The latest value that `steps(progress)` has yielded. The screen is drawn again for each.

    While the work only `improves` on its first value, other tabs' first answers go before it.
    """
    job: Job[Value] | None = _jobs().get(slot)
    tab = st.session_state.setdefault("_turn_taker", object())
    is_crowded = TURNS.others_are_asking(tab)
    if job is None or job.key != key or job.abandoned:
        if job is not None:
            job.stopped = True
        TURNS.note_question(tab)
        job = _jobs()[slot] = Job(key, steps, tab=tab if improves else None)
        if job.first.wait(_CROWDED_SECONDS if is_crowded else _FIRST_WAIT_SECONDS) and not is_crowded:
            time.sleep(0.03)  # Steps that are cached follow at once, and needn't each be drawn.
    st.session_state["_slots_shown"].add(slot)
    job.seen, version, ended, value = time.monotonic(), job.version, job.ended, job.value
    with st.container(key=f"job-{slot}"):
        if isinstance(job.error, QuakespanError):
            show_error(job.error)
        elif job.error is not None:
            raise job.error
        elif job.stopped:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption("Stopped. What was finished is kept.")
                st.button("Go on", key=f"resume-{slot}", on_click=_forget, args=(slot,))
        elif not ended:
            every = _CROWDED_SECONDS if is_crowded else _POLL_SECONDS
            st.fragment(_watch, run_every=every)(slot, job, version)
    return value


def give_way(progress: Progress, seconds: float) -> None:
    """Within a job: leave the cores to the screen for a while, before slow work that the next move may cancel."""
    for _ in range(round(seconds / 0.1)):
        progress("Checking by simulation", 0)
        time.sleep(0.1)


def is_running(slot: str) -> bool:
    job = _jobs().get(slot)
    return job is not None and not (job.ended or job.stopped)


def is_done(slot: str) -> bool:
    """Whether the slot's job has run to its end."""
    job = _jobs().get(slot)
    return job is not None and job.ended and not (job.stopped or job.abandoned or job.error)


def begin_run() -> None:
    # A new value doesn't interrupt a screen that is being drawn, or a quick succession would never show.
    st.session_state["_slots_shown"], st.session_state["_drawn"] = set(), False


def end_run() -> None:
    """Cancel the work of screens that the user has left."""
    st.session_state["_drawn"] = True
    for slot, job in list(_jobs().items()):
        if slot not in st.session_state["_slots_shown"] and not job.ended:
            _jobs().pop(slot).stopped = True


def _forget(slot: str) -> None:
    _jobs().pop(slot, None)


def _jobs() -> dict[str, Job[Any]]:
    return st.session_state.setdefault("_jobs", {})


def _watch(slot: str, job: Job[Any], version: int) -> None:
    job.seen = time.monotonic()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.done, job.status())
        job.stopped |= st.button("Stop", key=f"stop-{slot}")
    if job.stopped or job.abandoned or (job.version != version and st.session_state.get("_drawn")):
        st.rerun()
