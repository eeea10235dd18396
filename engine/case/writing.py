"""Write a case as files that load again to the same numbers."""

from __future__ import annotations

import itertools
import json
import os
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from engine.base.errors import InputError, Problem
from engine.case import schema
from engine.case.manifest import manifest_bytes
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.source_model import source_model_files
from engine.case.source_schema import HAZARD_CURVES
from engine.case.types import Case, Fault
from engine.tables.writing import csv_bytes, zip_bytes

_READY, _NAMES = ".case-ready", ".names"  # A folder with a whole new case, and its list of that case's files.


def case_files(case: Case) -> dict[str, bytes]:
    """A case's files by name. Optional tables that are empty, and optional columns that are blank, are left out."""
    files = dict(case.extra_files)
    for key, table in (schema.TABLES | PROGRAMME_TABLES).items():
        frame = getattr(case, key)
        if len(frame) or (key == "bridge_links" and len(case.bridges)):
            optional = [column.name for column in table.columns if not column.required and key != "targets"]
            blank = [name for name in optional if (frame[name].isna() | (frame[name] == "")).all()]
            files[table.file] = csv_bytes(frame.drop(columns=blank))
    if case.faults:
        files[schema.FAULTS.file] = _fault_bytes(case.faults)
    if (maps := case.ground_motion) is not None:
        about = pd.DataFrame({"scenario_id": maps.ids, "annual_rate": maps.annual_rate, "magnitude": maps.magnitude})
        for table, values in ((schema.GROUND_MOTION, maps.sa), (schema.PGA, maps.pga)):
            if values is not None:
                shaking = pd.DataFrame(values, columns=case.bridges.bridge_id)
                files[table.file] = csv_bytes(pd.concat([about, shaking], axis=1))
    if case.source_model is not None:
        files |= source_model_files(case.source_model)
    if case.hazard_curves is not None:
        files[HAZARD_CURVES.file] = csv_bytes(case.hazard_curves)
    if case.event is not None and case.event.shaking is not None:
        files[schema.SHAKING.file] = csv_bytes(case.event.shaking)
    config = pd.DataFrame([[case.name, "km", "kph", "EPSG:4326"]], columns=schema.CONFIG.names)
    return files | {schema.CONFIG.file: csv_bytes(config), schema.MANIFEST: manifest_bytes(case)}


def case_zip(case: Case) -> bytes:
    return zip_bytes(case_files(case))


def write_case(case: Case, folder: str | Path) -> None:
    """Write a case to a folder, or to a path that ends in .zip.

    The files of an earlier case there are replaced, and others are left. Nothing changes until all are written.
    """
    target = Path(folder).absolute()
    as_zip = target.suffix.lower() == ".zip"
    files = {target.name: case_zip(case)} if as_zip else case_files(case)
    home = target.parent if as_zip else target
    try:
        draft = Path(tempfile.mkdtemp(prefix=".case-", dir=next(p for p in (home, *home.parents) if p.exists())))
        try:
            for name, data in files.items():
                _write_through(draft / name, data)
                if (home / name).is_dir():
                    raise InputError(Problem("A folder is in the way.", "Choose another place.", str(home / name)))
            home.mkdir(parents=True, exist_ok=True)
            if as_zip:
                (draft / target.name).replace(target)
            else:
                _write_through(draft / _NAMES, "\n".join(files).encode())
                finish_writing(home)
                draft.replace(home / _READY)
                finish_writing(home)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        message = f"The case can't be written here ({error.strerror})."
        raise InputError(Problem(message, "Choose another folder.", str(folder))) from None


def finish_writing(folder: Path) -> None:
    """Move into place a case that was written whole, even by a run that was then killed.

    The links go first and come last, so that a mix of two cases is refused by every reader.
    """
    ready, links = folder / _READY, schema.TABLES["links"].file
    try:
        if (ready / links).is_file():
            names = (ready / _NAMES).read_text(encoding="utf-8").split("\n")
            for name in (links, *set(schema.CASE_FILES).difference(names)):
                (folder / name).unlink(missing_ok=True)
            _set_workbooks_aside(folder)
            for file in sorted(ready.iterdir(), key=lambda file: file.name == links):
                if file.name != _NAMES:
                    file.replace(folder / file.name)
    except OSError as error:
        message = f"The new case could not be moved into place ({error.strerror})."
        raise InputError(Problem(message, "Close its files in other programs, and try again.", str(folder))) from None
    shutil.rmtree(ready, ignore_errors=True)


def _set_workbooks_aside(folder: Path) -> None:
    """An earlier case's bridge.xlsx would be read beside the new bridge.csv. It is the user's own, so it is kept."""
    for file in list(folder.iterdir()):
        if file.suffix.lower() == ".xlsx" and f"{file.stem.strip().lower()}.csv" in schema.CASE_FILES:
            names = (folder / f"replaced_{number}_{file.name}" for number in itertools.count(1))
            file.replace(next(name for name in names if not name.exists()))


def _write_through(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _fault_bytes(faults: tuple[Fault, ...]) -> bytes:
    lines = []
    for fault in faults:
        properties = {name: value for name, value in asdict(fault).items() if name != "trace" and value is not None}
        geometry = {"type": "LineString", "coordinates": fault.trace}
        lines.append(json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}))
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()
