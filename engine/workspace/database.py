"""The SQLite file that holds the studies: its tables, its version, and its failures in plain words."""

from __future__ import annotations

import contextlib
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from engine.base.errors import QuakespanError
from engine.base.log import LOG

# Under each version, the statements that make it from the one before. Those of a released version never change.
MIGRATIONS = {
    1: (
        """CREATE TABLE studies (
            id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, case_name TEXT NOT NULL, start TEXT NOT NULL,
            revision INTEGER NOT NULL, changed REAL NOT NULL, used REAL NOT NULL
        )""",
        "CREATE INDEX studies_by_owner ON studies (owner)",
        "CREATE INDEX studies_by_use ON studies (used)",
        """CREATE TABLE steps (
            id INTEGER PRIMARY KEY, study TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
            body BLOB NOT NULL, digest TEXT NOT NULL
        )""",
        "CREATE INDEX steps_by_study ON steps (study)",
        "CREATE TABLE parts (id INTEGER PRIMARY KEY AUTOINCREMENT, digest TEXT NOT NULL UNIQUE, packed BLOB NOT NULL)",
        """CREATE TABLE uses (
            step INTEGER REFERENCES steps ON DELETE CASCADE, part INTEGER, PRIMARY KEY (step, part)
        ) WITHOUT ROWID""",
        "CREATE INDEX uses_by_part ON uses (part)",
        """CREATE TRIGGER drop_unused_parts AFTER DELETE ON uses
            WHEN NOT EXISTS (SELECT 1 FROM uses WHERE part = OLD.part)
            BEGIN DELETE FROM parts WHERE id = OLD.part; END""",
    )
}
_WAIT_SECONDS = 5  # For another process that is writing.
_SETUP = (
    "PRAGMA auto_vacuum = FULL",
    "PRAGMA journal_mode = WAL",
    "PRAGMA synchronous = NORMAL",  # No wait for the disk. A power cut may take the last changes, but spoils nothing.
    "PRAGMA journal_size_limit = 8000000",
    "PRAGMA secure_delete = ON",
    "PRAGMA foreign_keys = ON",
)
_DAMAGED = "The file of saved studies is damaged. Whoever runs Quakespan can restore it, or move it away to start anew."
_REASONS = {
    sqlite3.SQLITE_FULL: "The disk that holds the studies is full.",
    sqlite3.SQLITE_IOERR: "The disk that holds the studies is full, or failing.",
    sqlite3.SQLITE_BUSY: "Another program is holding the file of saved studies.",
    sqlite3.SQLITE_READONLY: "Quakespan may not write to the file of saved studies.",
    sqlite3.SQLITE_CANTOPEN: "The file of saved studies can't be opened.",
}


class StoreError(QuakespanError):
    """Studies could not be read or kept. What was saved before is as it was."""


class Database:
    """One connection, which threads take in turn. Other processes may use the same file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._connection: sqlite3.Connection | None = None
        self._inode = 0
        self._last_logged = ""

    @contextlib.contextmanager
    def transaction(self, *, write: bool = False, erase: bool = False) -> Iterator[sqlite3.Connection]:
        """All of it happens, or none. With `erase`, what it deletes also leaves SQLite's journal."""
        with self._lock:
            try:
                connection = self._connected()
                with connection:
                    connection.execute("BEGIN IMMEDIATE" if write or erase else "BEGIN")
                    self._version(connection)  # A newer release may have been started on the same file.
                    yield connection
                if erase:
                    with contextlib.suppress(sqlite3.OperationalError):
                        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
                raise
            except (sqlite3.Error, OSError, UnicodeError) as error:
                self._disconnect()
                raise self._failure(_reason(error), error) from error

    def close(self) -> None:
        with self._lock:
            self._disconnect()

    def _connected(self) -> sqlite3.Connection:
        if self._connection and not (self.path.exists() and self.path.stat().st_ino == self._inode):
            self._disconnect()  # The file was moved or replaced. Writing on would save to where nobody will look.
        if self._connection is None:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            if not self.path.exists():
                self.path.touch(mode=0o600)
            self._inode = self.path.stat().st_ino
            connection = sqlite3.connect(self.path, _WAIT_SECONDS, isolation_level=None, check_same_thread=False)
            try:
                self._set_up(connection)
            except BaseException:
                connection.close()
                raise
            self._connection = connection
        return self._connection

    def _set_up(self, connection: sqlite3.Connection) -> None:
        is_current = self._version(connection) == max(MIGRATIONS)  # First, so that a newer file is left untouched.
        for pragma in _SETUP:
            connection.execute(pragma)
        if is_current:
            return
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            for version in range(self._version(connection) + 1, max(MIGRATIONS) + 1):
                for statement in MIGRATIONS[version]:
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {version}")

    def _version(self, connection: sqlite3.Connection) -> int:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version < 0:
            raise self._failure(_DAMAGED, f"version {version}")
        if version > max(MIGRATIONS):
            reason = "The saved studies belong to a newer Quakespan, and are left as they are. Update to use them."
            raise self._failure(reason, f"version {version}")
        return version

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _failure(self, reason: str, detail: object) -> StoreError:
        """The path goes to the log, and never to a browser."""
        if reason != self._last_logged:
            LOG.warning("%s: %s (%s)", self.path, reason, detail)
        self._last_logged = reason
        return StoreError(reason)


def _reason(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"The folder for saved studies can't be used ({error.strerror})."
    return _REASONS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, _DAMAGED)
