"""Load a case from a folder, a zip or files in memory."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.base.errors import InputError, Problem
from engine.base.examples import locate
from engine.case.building import assemble, check_tables
from engine.case.earthquakes import checked_hazard_curves, read_faults, read_ground_motion, read_shaking, with_pga
from engine.case.manifest import read_manifest
from engine.case.migrations import COLUMNS_SINCE_2, FILES_SINCE_2, without_new_meanings
from engine.case.programme.checking import programme_cells
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.schema import CASE_FILES, CONFIG, FAULTS, GROUND_MOTION, MANIFEST, PGA, SHAKING, TABLES
from engine.case.source_model import SOURCE_FILES, read_source_model
from engine.case.source_schema import HAZARD_CURVES
from engine.case.types import Case, Event
from engine.case.units import Config, read_config
from engine.tables import limits
from engine.tables.checking import table_cells
from engine.tables.files import read_files

TRAFFIC_ALONE = "The case has no bridges or earthquakes, so it serves for traffic alone."
_TRAFFIC = ("nodes", "links", "demand")
_RATED_FILES = {FAULTS.file, GROUND_MOTION.file, *SOURCE_FILES}
_PLANNING_FILES = {"bridge.csv", "bridge_link.csv", SHAKING.file, *_RATED_FILES}


def load_case(case: str | Path = "demo", *, traffic_only: bool | None = False) -> Case:
    """Read and check a case: a folder, a zip of one, or the name of an example.

    With `traffic_only`, just the roads and trips are read. None means that, if the case has nothing else.
    """
    path = locate(case)
    files = read_files(path, lambda name, size: size <= limits.SMALL_BYTES or _standard(name) in CASE_FILES)
    return case_from_files(files, path.resolve().name.removesuffix(".zip"), traffic_only=traffic_only)


def case_from_files(files: Mapping[str, bytes], name: str, *, traffic_only: bool | None = False) -> Case:
    """The case that these files make, called `name` unless config.csv names it. All problems are raised together."""
    try:
        return _read_case(files, name, traffic_only)
    except InputError as error:
        are_new = all(one.file in FILES_SINCE_2 or one.column in COLUMNS_SINCE_2 for one in error.problems)
        if not (are_new and _states_version_1(files)):
            raise
        case = _read_case(without_new_meanings(files), name, traffic_only)
        warning = (
            "This case is of version 1, and a name in it has since gained a meaning that its values don't fit, so "
            f"those are kept under `own_` and not used. To use them, mend this: {error.problems[0]}"
        )
        return replace(case, warnings=(*case.warnings, warning))


def _states_version_1(files: Mapping[str, bytes]) -> bool:
    return re.match(rb"\s*version\s*=\s*1\s", _sort_files(files)[0].get(MANIFEST, b"")) is not None


def _read_case(files: Mapping[str, bytes], name: str, traffic_only: bool | None) -> Case:
    own, extra = _sort_files(files)
    problems: list[Problem] = []
    warnings: list[str] = []
    if traffic_only is None:
        traffic_only = not own.keys() & _PLANNING_FILES
        warnings += [TRAFFIC_ALONE] * traffic_only
    config, fields, cells = Config(), dict[str, Any](), dict[str, pd.DataFrame | None]()
    if CONFIG.file in own:
        with _collecting(problems):
            config = read_config(own[CONFIG.file], CONFIG.file)
    if MANIFEST in own:
        with _collecting(problems):
            fields = read_manifest(own[MANIFEST], warnings)
    for key in _TRAFFIC if traffic_only else TABLES:
        table = TABLES[key]
        if table.file in own:
            with _collecting(problems):
                cells[key] = table_cells(own[table.file], table.file, table, warnings)
        elif key not in ("zones", "targets"):
            problems.append(Problem("The file is missing.", "Add it, or make the case with an import.", table.file))
    try:
        tables = check_tables(cells, config, traffic_only, problems, warnings)
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None
    if traffic_only:
        fields.pop("event", None)
    else:
        _add_earthquakes(own, tables["bridges"], fields, problems, warnings)
        for key, table in PROGRAMME_TABLES.items():
            if table.file in own:
                with _collecting(problems):
                    fields[key] = programme_cells(own[table.file], table.file, table, warnings)
    if problems:
        raise InputError(problems)
    return assemble(config.name or name, tables, traffic_only, warnings, extra_files=extra, **fields)


def _add_earthquakes(
    own: dict[str, bytes], bridges: pd.DataFrame, fields: dict[str, Any], problems: list[Problem], warnings: list[str]
) -> None:
    ids = [bridge for bridge in bridges.bridge_id.tolist() if bridge]
    if FAULTS.file in own:
        with _collecting(problems):
            fields["faults"] = read_faults(own[FAULTS.file], FAULTS.file)
    if GROUND_MOTION.file in own:
        with _collecting(problems):
            fields["ground_motion"] = read_ground_motion(own[GROUND_MOTION.file], GROUND_MOTION.file, ids, warnings)
            if PGA.file in own:
                fields["ground_motion"] = with_pga(fields["ground_motion"], own[PGA.file], ids, warnings)
    elif PGA.file in own:
        problems.append(Problem(f"It goes with {GROUND_MOTION.file}.", "Add that file, or delete this one.", PGA.file))
    if own.keys() & SOURCE_FILES:
        with _collecting(problems):
            fields["source_model"] = read_source_model(own, warnings)
    if (file := HAZARD_CURVES.file) in own:
        with _collecting(problems):
            fields["hazard_curves"] = checked_hazard_curves(table_cells(own[file], file, HAZARD_CURVES, warnings))
    event = fields.get("event")
    if SHAKING.file in own:
        with _collecting(problems):
            shaking = read_shaking(own[SHAKING.file], SHAKING.file, ids, warnings)
            fields["event"] = replace(event or Event(name="Imported earthquake"), shaking=shaking)
    elif event and event.fault is None and event.epicentre is None:
        problems.append(Problem("The [event] has no place.", "Give it a fault or an epicentre.", MANIFEST))
    elif not (event or own.keys() & _RATED_FILES or any(p.file == MANIFEST for p in problems)):
        remedy = "Add fault.geojson or ground_motion.csv, or a what-if [event] in case.toml."
        problems.append(Problem("The case has no earthquakes.", remedy))


def _sort_files(files: Mapping[str, bytes]) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """The case's own files under their standard names, and the other small files beside them."""
    folders = {posixpath.dirname(name) for name in files if _standard(posixpath.basename(name)) == "link.csv"}
    if len(folders) > 1 and "" not in folders:
        raise InputError(f"The zip holds {len(folders)} cases. Zip one at a time.")
    own, extra = {}, {}
    for path, data in sorted(files.items()):
        folder, name = posixpath.split(path)
        if folder != min(folders, default=""):
            continue
        if (standard := _standard(name)) in own:
            raise InputError(Problem(f"Another file is also {standard}.", "Keep one of the two.", name))
        if standard in CASE_FILES:
            own[standard] = data
        elif len(data) <= limits.SMALL_BYTES:
            extra[name] = data
    return own, extra


def _standard(name: str) -> str:
    return name.strip().lower().replace(".xlsx", ".csv")


@contextmanager
def _collecting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems
