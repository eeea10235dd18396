"""Results kept by content: in memory for the whole process, and on disk between runs.

Every step of the engine is a pure function, so a key made from its inputs is all that is needed to reuse its result.
Values in memory are shared between threads and browser tabs: never change one.
"""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import io
import math
import os
import sys
import threading
import time
import types
import uuid
from collections import OrderedDict
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from pathlib import Path, PurePath
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from engine.base.environment import cache_folder, megabytes, source_digest
from engine.version import __version__

Value = TypeVar("Value")

# NumPy's random streams may change between its releases.
_VERSION = f"{__version__} {source_digest()} {np.__version__}".encode()

WHILE_WAITING: ContextVar[Callable[[], None]] = ContextVar("while_waiting", default=lambda: None)
"""What a thread calls ten times a second while it waits for another's result. It may raise to give up."""


def content_key(*parts: object) -> str:
    """A name for `parts` that depends on their content and on the engine's source, and is the same in every process.

    Parts may be scalars, text, bytes, arrays (dense or sparse), tables, dataclasses, and containers of those.
    """
    digest = hashlib.sha256(_VERSION)
    _feed(digest.update, parts)
    return digest.hexdigest()[:40]


def _feed(update: Callable[[Any], None], part: Any) -> None:
    """Each part is led by its kind and its size, so that different parts can't run together into the same bytes."""
    if isinstance(part, np.generic):
        part = part.item()
    if part is None or isinstance(part, bool | int | float | str | range | PurePath):
        update(f"{part!r};".encode())
    elif isinstance(part, bytes | bytearray):
        update(f"bytes{len(part)}:".encode())
        update(part)
    elif isinstance(part, np.ndarray):
        update(f"array{part.dtype.str}{part.shape}:".encode())
        update(repr(part.tolist()).encode() if part.dtype.hasobject else part.tobytes())
    elif isinstance(part, list | tuple):
        update(f"list{len(part)}:".encode())
        for item in part:
            _feed(update, item)
    else:
        _feed(update, (type(part).__qualname__, _members(part)))


def _members(part: Any) -> list[Any]:
    if isinstance(part, pd.DataFrame):
        return [part.index.to_numpy(), *((name, column.to_numpy()) for name, column in part.items())]
    if isinstance(part, pd.Series):
        return [part.index.to_numpy(), part.to_numpy()]
    if isinstance(part, pd.Index):
        return [part.to_numpy()]
    if isinstance(part, Mapping):
        return sorted(part.items(), key=lambda item: repr(item[0]))
    if isinstance(part, set | frozenset):
        return sorted(part, key=repr)
    if sparse.issparse(part):
        rows = part.tocsr()
        return [rows.shape, rows.indptr, rows.indices, rows.data]
    if dataclasses.is_dataclass(part) and not isinstance(part, type):
        return [getattr(part, field.name) for field in dataclasses.fields(part) if field.init]
    raise TypeError(f"A {type(part).__name__} can't be part of a cache key.")


class MemoryCache:
    """A thread-safe store that forgets what was used longest ago once it holds more than `capacity` bytes."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.size = 0
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._under_way: dict[str, threading.Event] = {}
        self._lock = threading.Lock()

    def recall(self, key: str) -> Any:
        """The value kept under `key`, or None."""
        with self._lock:
            return self._use(key) if key in self._entries else None

    def keep(self, key: str, value: object) -> None:
        """Keep `value`. The newest value stays even if it is over the capacity alone, since it is about to be used."""
        size = _size_of(value) + _ENTRY_OVERHEAD
        with self._lock:
            self.size += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, size)
            while self.size > self.capacity and len(self._entries) > 1:
                self.size -= self._entries.popitem(last=False)[1][1]

    def remember(self, key: str, compute: Callable[[], Value]) -> Value:
        """The value kept under `key`, computed first if there is none.

        While one thread computes, others that want the same key wait: see `WHILE_WAITING`. If the computing thread
        fails or is cancelled, one of them takes over.
        """
        while True:
            with self._lock:
                if key in self._entries:
                    return self._use(key)
                finished = self._under_way.get(key)
                if finished is None:
                    finished = self._under_way[key] = threading.Event()
                    break
            while not finished.wait(0.1):
                WHILE_WAITING.get()()
        try:
            value = compute()
            self.keep(key, value)
            return value
        finally:
            with self._lock:
                del self._under_way[key]
            finished.set()

    def clear(self) -> None:
        """Forget everything."""
        with self._lock:
            self._entries.clear()
            self.size = 0

    def _use(self, key: str) -> Any:
        self._entries.move_to_end(key)
        return self._entries[key][0]


_ENTRY_OVERHEAD = 300  # The key, and its place in the ordered dictionary.


def _size_of(value: object) -> int:
    """About how many bytes `value` keeps alive."""
    total, seen, stack = 0, set(), [value]
    while stack:
        item = stack.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType | types.FunctionType):
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)  # Counts a table's cells, and an array's unless it is a view.
        if isinstance(item, np.ndarray):
            if isinstance(item.base, np.ndarray):
                stack.append(item.base)
            elif item.base is not None:  # Memory that compiled code made.
                total += item.nbytes
        elif isinstance(item, dict):
            # Copied in one step, as another thread may be adding to a memo inside the value.
            stack.extend(part for pair in item.copy().items() for part in pair)
        elif isinstance(item, list | tuple | set | frozenset):
            stack.extend(item)
        elif hasattr(item, "__dict__") and not isinstance(item, pd.DataFrame | pd.Series | pd.Index):
            stack.append(vars(item))
    return total


MEMORY = MemoryCache(megabytes("QUAKESPAN_MEMORY_MB", 600))
remember, recall, keep = MEMORY.remember, MEMORY.recall, MEMORY.keep


def make_room(size: float) -> None:
    """Let `MEMORY` hold `size` bytes, or a large case's steps would push each other out. A cap that was set holds."""
    MEMORY.capacity = max(MEMORY.capacity, megabytes("QUAKESPAN_MEMORY_MB", math.ceil(size / 1e6)))


_SUFFIX, _UNFINISHED = ".qsc", ".part"
_BLOCK = 4096  # The least that a file takes on most disks.
_ABANDONED_SECONDS = 3600


class DiskCache:
    """Named arrays on disk, a file per key, which any number of threads and processes may share.

    It can make a run quicker, never wrong: a damaged entry reads as missing, and a failed write is let go. Past
    `capacity` bytes, the entries used longest ago are deleted. With no `folder`, it keeps nothing.
    """

    def __init__(self, folder: Path | None, capacity: int = 2000 * 10**6) -> None:
        self.folder = folder if capacity > 0 else None
        self.capacity = capacity
        self._room = 0  # What may be written before the folder is measured again.
        self._lock = threading.Lock()

    @staticmethod
    def default() -> DiskCache:
        """The cache in QUAKESPAN_CACHE_DIR or the user's cache folder, capped at QUAKESPAN_CACHE_MB (0: off)."""
        folder, capacity = cache_folder(), megabytes("QUAKESPAN_CACHE_MB", 2000)
        return _DEFAULTS.setdefault((folder, capacity), DiskCache(folder and folder / "results", capacity))

    def get(self, key: str) -> dict[str, NDArray[Any]] | None:
        """The arrays put under `key`, or None."""
        if self.folder is None:
            return None
        path = self.folder / _file_name(key)
        try:
            with np.load(path) as stored:
                arrays = dict(stored)
        except Exception:  # Missing or damaged. A zip checks its own contents, and fails in many ways.
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return arrays

    def has(self, key: str) -> bool:
        return self.folder is not None and (self.folder / _file_name(key)).exists()

    def put(self, key: str, arrays: Mapping[str, ArrayLike]) -> None:
        """Keep arrays of numbers, flags or text under `key`."""
        file = io.BytesIO()
        np.savez(file, allow_pickle=False, **arrays)
        data = file.getvalue()
        if self.folder is None or _on_disk(len(data)) > self.capacity // 2:
            return
        unfinished = self.folder / f"{uuid.uuid4().hex}{_SUFFIX}{_UNFINISHED}"
        try:
            self._make_room(self.folder, _on_disk(len(data)))
            unfinished.write_bytes(data)
            unfinished.replace(self.folder / _file_name(key))
        except OSError:
            self._room = 0  # The folder may have been deleted: the next write makes it again.
            with contextlib.suppress(OSError):
                unfinished.unlink()

    def _make_room(self, folder: Path, size: int) -> None:
        """Measure the folder once per tenth of the capacity written, which also notices other processes' entries."""
        with self._lock:
            if size > self._room:
                folder.mkdir(parents=True, exist_ok=True, mode=0o700)
                self._room = max(self.capacity // 10, size)
                _trim(folder, self.capacity - self._room)
            self._room -= size


_DEFAULTS: dict[tuple[Path | None, int], DiskCache] = {}


def _trim(folder: Path, most: int) -> None:
    """Delete the oldest entries beyond `most` bytes, and what killed runs left half written. Touch no other file."""
    entries, abandoned = [], time.time() - _ABANDONED_SECONDS
    with os.scandir(folder) as files:
        for file in files:
            with contextlib.suppress(OSError):
                if file.name.endswith(_SUFFIX):
                    entries.append((file.stat().st_mtime_ns, _on_disk(file.stat().st_size), file.path))
                elif file.name.endswith(_SUFFIX + _UNFINISHED) and file.stat().st_mtime < abandoned:
                    Path(file.path).unlink()
    for _, size, path in sorted(entries, reverse=True):
        most -= size
        if most < 0:
            with contextlib.suppress(OSError):
                Path(path).unlink()


def _on_disk(size: int) -> int:
    return math.ceil(size / _BLOCK) * _BLOCK


def _file_name(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:40] + _SUFFIX
