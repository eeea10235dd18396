"""On a shared server, every tab's first answer comes before any tab's proof or simulation."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Hashable, Iterator

_LOOK_SECONDS = 0.2


class Turns:
    """Work that only improves an answer waits until other tabs are quiet, and then goes in the order of asking.

    It is held back only between steps, where it holds nothing that an answer could be waiting for. One that has had its
    turn for `turn_seconds` goes on, but no longer holds up the next, so a long job starves nobody.
    """

    def __init__(self, quiet_seconds: float = 1.5, turn_seconds: float = 5.0, most_wait_seconds: float = 30.0) -> None:
        self._quiet_seconds, self._turn_seconds, self._most_wait_seconds = (
            quiet_seconds,
            turn_seconds,
            most_wait_seconds,
        )
        self._lock = threading.Lock()
        self._asked: dict[Hashable, float] = {}
        self._queue: dict[object, tuple[Hashable, float | None]] = {}  # Each place's tab, and when its turn began.

    def note_question(self, tab: Hashable) -> None:
        now = time.monotonic()
        with self._lock:
            self._asked = {other: at for other, at in self._asked.items() if now - at < self._quiet_seconds} | {
                tab: now
            }

    def others_are_asking(self, tab: Hashable) -> bool:
        now = time.monotonic()
        return any(other != tab and now - at < self._quiet_seconds for other, at in self._asked.items())

    @contextlib.contextmanager
    def turn(self, tab: Hashable, waiting: Callable[[], None]) -> Iterator[None]:
        """Wait for a turn. `waiting` is called meanwhile, and may raise to give up."""
        place, joined = object(), time.monotonic()
        with self._lock:
            self._queue[place] = (tab, None)
        try:
            while self._is_behind(place, tab) or (
                self.others_are_asking(tab) and time.monotonic() - joined < self._most_wait_seconds
            ):
                waiting()
                time.sleep(_LOOK_SECONDS)
            with self._lock:
                self._queue[place] = (tab, time.monotonic())
            yield
        finally:
            with self._lock:
                del self._queue[place]

    def _is_behind(self, place: object, tab: Hashable) -> bool:
        with self._lock:
            places = list(self._queue)
            ahead = [self._queue[earlier] for earlier in places[: places.index(place)]]
        now = time.monotonic()
        return any(other != tab and (began is None or now - began < self._turn_seconds) for other, began in ahead)


TURNS = Turns()
