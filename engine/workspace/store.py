"""Everybody's studies, each under an id that can't be guessed.

Whoever knows an id may read that study as it stands. Only its owner may list it, see its earlier steps or change it.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import secrets
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from sqlite3 import Connection

from engine.base.environment import data_folder, days_kept, megabytes
from engine.base.errors import InputError
from engine.workspace.database import Database, StoreError
from engine.workspace.session import MOST_UNDONE
from engine.workspace.snapshot import Part, Snapshot, digest_of

LONGEST_NAME = 80
_DAY = 86_400
_ENTRY = "SELECT id, name, case_name, start, revision, changed FROM studies"


class Missing(StoreError):
    def __init__(self) -> None:
        super().__init__("That study is not here. It was deleted or has expired, or its link was cut short.")


class Conflict(StoreError):
    def __init__(self) -> None:
        super().__init__("That study was changed in another tab.")


@dataclass(frozen=True)
class Entry:
    """A study's line in the list.

    Attributes:
        start: Stands for the case that the server had started with when the study was last opened.
        revision: Rises with each save, so that a tab can tell whether it has seen the last.
        changed: Seconds since 1970.
    """

    id: str
    name: str
    case_name: str
    start: str
    revision: int
    changed: float


@dataclass(frozen=True)
class Found:
    """A study's last whole step and, for its owner, the steps before it, oldest first."""

    entry: Entry
    is_own: bool
    snapshot: Snapshot
    earlier: list[Snapshot]
    lost_steps: int  # Later ones that are damaged.


class Store:
    """It holds up to `capacity` bytes, and deletes a study that its owner has left for `days`, unless that is 0."""

    def __init__(self, folder: Path, capacity: int, days: int, clock: Callable[[], float] = time.time) -> None:
        self.database = Database(folder / "studies.sqlite")
        self.capacity, self.days, self._clock = capacity, days, clock

    @staticmethod
    def default() -> Store | None:
        """The store that the environment asks for, or None if nothing is to be kept."""
        folder, capacity = data_folder(), megabytes("QUAKESPAN_DATA_MB", 2000)
        return _shared(folder, capacity, days_kept()) if folder and capacity else None

    def entries(self, owner: str) -> list[Entry]:
        """An owner's studies, from the one last opened or changed."""
        self.expire()
        with self.database.transaction() as db:
            return [Entry(*row) for row in db.execute(f"{_ENTRY} WHERE owner = ? ORDER BY used DESC", (owner,))]

    def read(self, owner: str, id: str) -> Found:
        self.expire()
        with self.database.transaction() as db:
            if (row := db.execute(f"{_ENTRY} WHERE id = ?", (id,)).fetchone()) is None:
                raise Missing
            is_own = db.execute("SELECT owner FROM studies WHERE id = ?", (id,)).fetchone() == (owner,)
            damaged: set[str] = set()
            steps = list(itertools.islice(_steps(db, id, damaged), None if is_own else 1))
        with contextlib.suppress(StoreError):
            self._empty(damaged)
        whole = [step for step in steps if step]
        if not whole:
            raise StoreError("That study is damaged, and can't be opened. Open a copy that you downloaded.")
        return Found(Entry(*row), is_own, whole[0], whole[:0:-1], steps.index(whole[0]))

    def create(self, owner: str, name: str, snapshot: Snapshot, start: str) -> Entry:
        """A new study. Its name gets a number if the owner has one of that name."""
        self.expire()
        id, now = secrets.token_hex(16), self._clock()
        with self.database.transaction(write=True) as db:
            entry = Entry(id, _unused_name(db, owner, name), snapshot.case_name, start, 1, now)
            row = (id, owner, entry.name, entry.case_name, start, entry.revision, now, now)
            db.execute("INSERT INTO studies VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
            _add_step(db, id, snapshot)
            if _size(db) > self.capacity:
                raise self._full()
        return entry

    def save(self, owner: str, seen: Entry, snapshot: Snapshot, replacing: int = 0) -> Entry:
        """Add a step in place of the last `replacing`, unless the study has been saved since it was `seen`."""
        now = self._clock()
        with self.database.transaction(write=True) as db:
            entry, before = _owned(db, owner, seen.id), _size(db)
            if entry.revision != seen.revision:
                raise Conflict
            older = db.execute("SELECT id FROM steps WHERE study = ? ORDER BY id DESC", (entry.id,)).fetchall()
            has_new_files = _add_step(db, entry.id, snapshot)
            db.executemany("DELETE FROM steps WHERE id = ?", older[:replacing] + older[replacing + MOST_UNDONE :])
            if _size(db) > self.capacity:  # The work itself matters more than undoing it.
                db.executemany("DELETE FROM steps WHERE id = ?", older)
                if has_new_files and _size(db) > max(self.capacity, before):
                    raise self._full()
            entry = replace(entry, case_name=snapshot.case_name, revision=entry.revision + 1, changed=now)
            row = (entry.case_name, entry.revision, now, now, entry.id)
            db.execute("UPDATE studies SET case_name = ?, revision = ?, changed = ?, used = ? WHERE id = ?", row)
        return entry

    def note_opened(self, owner: str, id: str, start: str) -> None:
        """Put off a study's expiry, and make it the one that its owner comes back to."""
        with self.database.transaction(write=True) as db:
            row = (self._clock(), start, id, owner)
            db.execute("UPDATE studies SET used = ?, start = ? WHERE id = ? AND owner = ?", row)

    def rename(self, owner: str, id: str, name: str) -> str:
        """Return the name as it is kept."""
        if not 0 < len(name := " ".join(name.split())) <= LONGEST_NAME:
            raise InputError(f"Give the study a name of up to {LONGEST_NAME} characters.")
        with self.database.transaction(write=True) as db:
            if name != _owned(db, owner, id).name and name in _names(db, owner):
                raise InputError(f"You already have a study named {name!r}. Choose another name.")
            db.execute("UPDATE studies SET name = ? WHERE id = ?", (name, id))
        return name

    def delete(self, owner: str, id: str) -> None:
        """Erase a study, with the files that no other study holds."""
        with self.database.transaction(erase=True) as db:
            db.execute("DELETE FROM studies WHERE id = ?", (_owned(db, owner, id).id,))

    def expire(self) -> None:
        """Erase the studies that have been left too long, unless the disk is too full even for that."""
        oldest = (self._clock() - self.days * _DAY,)
        with self.database.transaction() as db:
            is_due = self.days and db.execute("SELECT 1 FROM studies WHERE used < ?", oldest).fetchone()
        if is_due:
            with contextlib.suppress(StoreError), self.database.transaction(erase=True) as db:
                db.execute("DELETE FROM studies WHERE used < ?", oldest)

    def _empty(self, damaged: set[str]) -> None:
        """Mark damaged files, so that the next save of the same file mends every study that holds it."""
        if damaged:
            with self.database.transaction(write=True) as db:
                db.executemany("UPDATE parts SET packed = x'' WHERE digest = ?", [(digest,) for digest in damaged])

    def _full(self) -> StoreError:
        return StoreError(
            f"The {self.capacity / 1e6:,g} MB allowed for studies is used up. Delete one that you no longer need, or "
            "ask whoever runs Quakespan for more room."
        )


_shared = functools.cache(Store)


def _owned(db: Connection, owner: str, id: str) -> Entry:
    if (row := db.execute(f"{_ENTRY} WHERE id = ? AND owner = ?", (id, owner)).fetchone()) is None:
        raise Missing
    return Entry(*row)


def _names(db: Connection, owner: str) -> set[str]:
    return {name for (name,) in db.execute("SELECT name FROM studies WHERE owner = ?", (owner,))}


def _unused_name(db: Connection, owner: str, name: str) -> str:
    name, taken = " ".join(name.split()) or "Study", _names(db, owner)
    endings = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    candidates = (name[: LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(candidate for candidate in candidates if candidate not in taken)


def _size(db: Connection) -> int:
    query = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, "
    return db.execute(query + "pragma_page_size").fetchone()[0]


def _add_step(db: Connection, id: str, snapshot: Snapshot) -> bool:
    """Return whether it brought a file that the store lacked."""
    body, brought = snapshot.body(), False
    step = db.execute("INSERT INTO steps (study, body, digest) VALUES (?, ?, ?)", (id, body, digest_of(body))).lastrowid
    for part in snapshot.parts:
        if not db.execute("SELECT 1 FROM parts WHERE digest = ? AND length(packed)", (part.digest,)).fetchone():
            db.execute(
                "INSERT INTO parts (digest, packed) VALUES (?, ?) "
                "ON CONFLICT (digest) DO UPDATE SET packed = excluded.packed",
                (part.digest, part.packed),
            )
            brought = True
        db.execute("INSERT OR IGNORE INTO uses SELECT ?, id FROM parts WHERE digest = ?", (step, part.digest))
    return brought


class _DamagedPart(Exception):
    pass


def _steps(db: Connection, id: str, damaged: set[str]) -> Iterator[Snapshot | None]:
    """A study's steps from the last, with None for one that is damaged. Damaged files' digests go into `damaged`."""

    @functools.cache
    def part(digest: str) -> Part:
        row = db.execute("SELECT packed FROM parts WHERE digest = ?", (digest,)).fetchone()
        if row and (found := Part(digest, row[0])).is_whole():
            return found
        damaged.add(digest)
        raise _DamagedPart

    for body, digest in db.execute("SELECT body, digest FROM steps WHERE study = ? ORDER BY id DESC", (id,)).fetchall():
        try:
            yield Snapshot.from_body(body, part) if isinstance(body, bytes) and digest_of(body) == digest else None
        except _DamagedPart:
            yield None
