"""What the engine takes from the machine that it runs on: folders, cores and limits."""

from __future__ import annotations

import functools
import hashlib
import math
import os
import sys
from pathlib import Path

from engine.base.errors import InputError


def cache_folder() -> Path | None:
    """QUAKESPAN_CACHE_DIR, or else Quakespan's part of the user's cache folder. None for a user with no home."""
    if chosen := os.environ.get("QUAKESPAN_CACHE_DIR"):
        return Path(chosen).absolute()
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base) / "quakespan"
    try:
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "quakespan"
    except RuntimeError:
        return None


def data_folder() -> Path | None:
    """QUAKESPAN_DATA_DIR, or else Quakespan's part of the user's data folder. None for a user with no home."""
    if chosen := os.environ.get("QUAKESPAN_DATA_DIR"):
        return Path(chosen).absolute()
    if sys.platform == "win32" and (base := os.environ.get("LOCALAPPDATA")):
        return Path(base) / "quakespan-studies"  # Not inside the cache, which is there too and may be deleted.
    if base := os.environ.get("XDG_DATA_HOME"):
        return Path(base) / "quakespan"
    try:
        home = Path.home()
    except RuntimeError:
        return None
    return home / ("Library/Application Support" if sys.platform == "darwin" else ".local/share") / "quakespan"


def days_kept() -> int:
    """How long an unused study is kept, with 0 for ever. The default outlasts a yearly round of budgets."""
    return _whole_number("QUAKESPAN_KEEP_DAYS", 400, least=0)


def needs_login() -> bool:
    return _whole_number("QUAKESPAN_LOGIN", 0, least=0) > 0


def megabytes(variable: str, default: int) -> int:
    """In bytes, the size that an environment variable gives in MB."""
    return _whole_number(variable, default, least=0) * 10**6


def usable_cores() -> int:
    """QUAKESPAN_THREADS, or else the cores that this process may use, which in a container is not all that it sees."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):  # No container, or one whose quota is "max".
        pass
    return _whole_number("QUAKESPAN_THREADS", cores, least=1)


@functools.cache
def source_digest() -> str:
    """A digest of the engine's source, the same in a checkout and in a wheel built from it, on any system."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if not name.startswith("_dashboard/") and (package / name).is_file():
            digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]


def _whole_number(variable: str, default: int, least: int) -> int:
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not (text.isdecimal() and int(text) >= least):
        raise InputError(f"The environment variable {variable} can't be {text!r}. Give a whole number from {least} up.")
    return int(text)
