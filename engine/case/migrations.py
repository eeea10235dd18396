"""The versions of a case's format, which its case.toml states."""

from __future__ import annotations

import csv
import io
import posixpath
from collections.abc import Mapping

from engine.base.migrations import Migrations, latest
from engine.tables.checking import squash

MIGRATIONS: Migrations = {
    # Version 2 only adds settings, columns and files. Its number makes an older release refuse it, not misread it.
    2: lambda document: document,
}
FORMAT_VERSION = latest(MIGRATIONS)

COLUMNS_SINCE_2 = ("score", "liquefaction", "groundwater_depth")
FILES_SINCE_2 = (
    "constraint.csv",
    "corridor.csv",
    "hazard_curve.csv",
    "pga.csv",
    "retrofit_option.csv",
    "source_grid.csv",
    "source_rupture.csv",
    "source_section.csv",
)


def without_new_meanings(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files that version 1 wrote, with `own_` before the names that version 2 reads and version 1 only kept."""
    renamed = {}
    for path, data in files.items():
        folder, name = posixpath.split(path)
        if name.lower().replace(".xlsx", ".csv") in FILES_SINCE_2:
            name = f"own_{name}"
        renamed[posixpath.join(folder, name)] = _with_own_columns(data) if name == "bridge.csv" else data
    return renamed


def _with_own_columns(data: bytes) -> bytes:
    header, newline, rows = data.partition(b"\n")
    names = next(csv.reader([header.decode("utf-8-sig", "replace")]), [])
    taken = [squash(name) for name in COLUMNS_SINCE_2]
    if not any(squash(name) in taken for name in names):
        return data
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(f"own_{name}" if squash(name) in taken else name for name in names)
    return line.getvalue().encode("utf-8-sig") + newline + rows
