"""The case that a server starts with. The environment names it, and it is read once."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.base.examples import DATA, locate
from engine.base.fields import changed
from engine.case.reading import load_case
from engine.case.schema import CASE_FILES
from engine.case.types import Case
from engine.tables.files import read_files

_CASE, _CHANGES = "QUAKESPAN_CASE", "_QUAKESPAN_SET"
_READ: dict[tuple[Path, str], Case] = {}


def serve_case(case: Case, path: Path, changes: Mapping[str, Any]) -> None:
    """Start with `case`, which was read from `path` and has these `changes` to its settings."""
    os.environ[_CASE], os.environ[_CHANGES] = str(path.resolve()), json.dumps(changes)
    _READ[_named()] = case


def served_case() -> Case:
    path, changes = _named()
    if (path, changes) not in _READ:
        case = load_case(path)
        _READ[path, changes] = replace(case, settings=changed(case.settings, json.loads(changes)))
    return _READ[path, changes]


def served_digest() -> str:
    """Stands for the case's files and the changes to its settings. Unlike a cache's key, it outlives an update."""
    path, changes = _named()
    tables = {Path(name).stem for name in CASE_FILES}
    files = read_files(path, lambda name, _: Path(name.lower()).stem in tables)
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return hashlib.sha256(json.dumps([digests, json.loads(changes)], sort_keys=True).encode()).hexdigest()


def _named() -> tuple[Path, str]:
    return locate(os.environ.get(_CASE) or DATA / "demo"), os.environ.get(_CHANGES, "{}")
