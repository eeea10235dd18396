"""A tab's open study, saved at each change. A save that fails loses nothing that is open, and is tried again."""

from __future__ import annotations

import contextlib
import functools
import re
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

from engine.base.parallel import THREADS, Workers
from engine.workspace.database import StoreError
from engine.workspace.session import Workspace
from engine.workspace.snapshot import Part, Snapshot
from engine.workspace.store import Conflict, Entry, Missing, Store
from engine.workspace.study import Study

_REST = 10  # After a failure, wait this many times as long as it took, so that a bad store can't slow the screens.


@dataclass(frozen=True)
class Shelf:
    """One owner's part of the store. `start` stands for the case that the server started with."""

    store: Store
    owner: str
    start: str

    def entries(self) -> list[Entry]:
        return self.store.entries(self.owner)

    def last_used(self) -> Entry | None:
        """The study to come back to. A server that was started on another case shows that case instead."""
        return next((entry for entry in self.entries() if entry.start == self.start), None)

    def open(self, id: str, workers: Workers = THREADS) -> Keeper:
        """The owner's own study, or a copy of somebody else's."""
        found = self.store.read(self.owner, id)
        earlier = [functools.cache(step.study) for step in found.earlier]
        keeper = Keeper(Workspace(found.snapshot.study(), None, workers, earlier), self, found.entry.name)
        if not found.is_own:
            keeper.save()
            keeper.say("This is your own copy of a shared study. Nothing that you do here changes the original.")
            return keeper
        keeper.go_on_from(found.entry, found.lost_steps)
        with contextlib.suppress(StoreError):  # It can be opened on a full disk.
            self.store.note_opened(self.owner, id, self.start)
        return keeper

    def copy(self, id: str) -> Entry:
        """Add a copy to the list. The study to come back to stays the same."""
        found, last = self.store.read(self.owner, id), self.last_used()
        entry = self.store.create(self.owner, _copy_of(found.entry.name), found.snapshot, self.start)
        if last:
            self.store.note_opened(self.owner, last.id, self.start)
        return entry

    def study_file(self, id: str) -> bytes:
        return self.store.read(self.owner, id).snapshot.study_file()


class Keeper:
    """Saves a workspace on a shelf, if there is one. It is first saved when it first changes, or on `save`.

    Attributes:
        entry: The study as this tab last saved or read it.
        trouble: Why the last change is not saved, if it isn't.
    """

    def __init__(self, space: Workspace, shelf: Shelf | None, name: str = "") -> None:
        self.space, self.shelf, self.name = space, shelf, name or space.study.case.name
        self.entry: Entry | None = None
        self.trouble: StoreError | None = None
        self._notices: tuple[Study | None, list[str]] = None, []
        self._depth, self._first = space.depth, space.study
        self._companions: tuple[Mapping[str, bytes], Mapping[str, Part]] = {}, {}
        self._not_before = 0.0
        self._lock = threading.Lock()  # A tab's next run may begin before its last has ended.
        space.on_change = self.save_unless_resting

    @property
    def notices(self) -> list[str]:
        """What the user should know, until the next change."""
        study, notices = self._notices
        return notices if study is self.space.study else []

    def say(self, notice: str) -> None:
        self._notices = self.space.study, [*self.notices, notice]

    def go_on_from(self, entry: Entry, lost_steps: int) -> None:
        self.entry, self._depth = entry, self.space.depth + lost_steps
        if lost_steps:
            self.say("This study's latest changes were damaged on the disk. It is open as it was before them.")

    def save_unless_resting(self) -> None:
        if time.monotonic() >= self._not_before:
            self.save()

    def save(self) -> None:
        if self.shelf is None:
            return
        with self._lock:
            began = time.monotonic()
            depth, snapshot = self.space.depth, self._snapshot()
            try:
                if self.entry is None and depth > self._depth:  # So that the first change too can be undone later.
                    self.entry = self._saved(self.shelf, Snapshot.of(self._first), 0)
                self.entry = self._saved(self.shelf, snapshot, max(1 + self._depth - depth, 0))
            except StoreError as error:
                self.trouble, self._not_before = error, began + _REST * (time.monotonic() - began)
            else:
                self.trouble, self._not_before = None, 0.0
                self.name, self._depth = self.entry.name, depth

    def _snapshot(self) -> Snapshot:
        study, (cases, parts) = self.space.study, self._companions
        if (plan := self.space.saved_plan) is not None:
            study = replace(study, plan=plan)
        snapshot = Snapshot.of(study, parts if cases == study.companion_cases else None)
        self._companions = study.companion_cases, snapshot.companions
        return snapshot

    def _saved(self, shelf: Shelf, snapshot: Snapshot, replacing: int) -> Entry:
        store, owner = shelf.store, shelf.owner
        if self.entry is None:
            return store.create(owner, self.name, snapshot, shelf.start)
        try:
            return store.save(owner, self.entry, snapshot, replacing)
        except Conflict:
            entry = store.create(owner, _copy_of(self.name), snapshot, shelf.start)
            self.say(f"“{self.name}” was changed in another tab. Both are kept: this tab is now “{entry.name}”.")
        except Missing:
            entry = store.create(owner, self.name, snapshot, shelf.start)
            self.say(f"“{self.name}” was deleted or has expired. Your change has saved it again, with a new link.")
        return entry


def _copy_of(name: str) -> str:
    return re.sub(r", copy( \(\d+\))?$", "", name) + ", copy"
