"""The study file: a zip of a case under `case/`, and `study.json` with the choices made on it and the plan found.

A companion planner's own case is a zip under `companions/`.

The keys here are the format. To rename or reinterpret one, a setting's included, add a migration.
"""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from engine.base.errors import InputError, Problem
from engine.base.fields import changed, values_of
from engine.base.migrations import Document, upgrade
from engine.base.results import Status
from engine.case.migrations import without_new_meanings
from engine.case.programme.candidates import candidates_of
from engine.case.reading import case_from_files
from engine.case.settings import Settings
from engine.case.types import Case
from engine.case.writing import case_files
from engine.retrofit.methods.plans import Plan, Round
from engine.retrofit.model.options import Options
from engine.retrofit.model.selection import ids_of, in_order, plan_mask, treatments_of
from engine.tables.files import read_file, read_files
from engine.tables.writing import zip_bytes
from engine.workspace.migrations import FORMAT_VERSION, MIGRATIONS
from engine.workspace.study import Study

_FORMAT, _FILE, _FOLDER, _COMPANIONS = "quakespan-study", "study.json", "case/", "companions/"
_PLAN_KEYS = ("retrofit", "cost", "budget", "objective", "bound", "gap", "status", "seconds", "method")
_SEARCH_KEYS = ("treatments", "provisional", "history", "fitted_around")
_ROUND_KEYS = ("bridges", "changed", "simulated", "kept")


def open_study(path: str | Path) -> Study:
    """Read a study that this release or an earlier one saved."""
    return read_study(read_file(Path(path)), Path(path).name)


def save_study(study: Study, path: str | Path) -> None:
    """Write a study. A file that is there already is replaced only once the new one is whole."""
    draft = Path(f"{path}.part")
    try:
        draft.write_bytes(study_bytes(study))
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(
            Problem(f"It can't be written ({error.strerror}).", "Choose another place.", str(path))
        ) from None


def study_bytes(study: Study) -> bytes:
    return packed_study(study_document(study), case_files(study.case), study.companion_cases)


def packed_study(document: Document, case: Mapping[str, bytes], companion_cases: Mapping[str, bytes]) -> bytes:
    """A study file, from its document, its case's files and its companions' zips."""
    files = {_FOLDER + name: data for name, data in case.items()}
    files |= {f"{_COMPANIONS}{name}.zip": data for name, data in companion_cases.items()}
    return zip_bytes({_FILE: json.dumps(document, indent=1).encode(), **files})


def study_document(study: Study) -> Document:
    """All of a study but its cases, as plain JSON."""
    return {
        "format": _FORMAT,
        "version": FORMAT_VERSION,
        "made_with": study.made_with,
        "name": study.case.name,
        "settings": values_of(study.settings),
        "options": values_of(study.options),
        "what_ifs": dict(study.what_ifs),
        "what_if_options": {name: values_of(options) for name, options in study.what_if_options.items()},
        "companions": dict(study.companion_choices),
        "plan": study.plan and _plan_document(study.plan),
    }


def read_study(data: bytes, file: str) -> Study:
    files = read_files(data) if data.startswith(b"PK") else {}
    if _FILE not in files:
        raise InputError(Problem("This is not a saved study.", "Choose a file that ends in .quakespan.", file))
    with _refusing_damage(file):
        document = _upgraded(json.loads(files[_FILE]), file)
        own = _inside(_FOLDER, files)
        if document["version"] == 1:
            own = without_new_meanings(own)
        companion_cases = {name.removesuffix(".zip"): part for name, part in _inside(_COMPANIONS, files).items()}
        return _study(document, case_from_files(own, str(document["name"])), companion_cases)


def study_from_document(document: Document, case: Case, companion_cases: Mapping[str, bytes], file: str) -> Study:
    """The reverse of `study_document`, for a document of this version or an earlier one."""
    with _refusing_damage(file):
        return _study(_upgraded(document, file), case, companion_cases)


@contextlib.contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(Problem(f"Its {_FILE} is damaged.", "Save the study again.", file)) from error


def _inside(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {name.removeprefix(folder): data for name, data in files.items() if name.startswith(folder)}


def _upgraded(document: Document, file: str) -> Document:
    if document["format"] != _FORMAT:
        raise ValueError(document["format"])
    return upgrade(document, document["version"], MIGRATIONS, file)


def _study(document: Document, case: Case, companion_cases: Mapping[str, bytes]) -> Study:
    options = Options(**document["options"])
    return Study(
        case=case,
        settings=changed(Settings(), document["settings"]),
        options=options,
        what_ifs=document["what_ifs"],
        what_if_options={name: Options(**values) for name, values in dict(document["what_if_options"]).items()},
        plan=None if document["plan"] is None else _plan(case, options, document["plan"]),
        companion_choices=document.get("companions", {}),
        companion_cases=companion_cases,
        made_with=str(document["made_with"]),
    )


def _plan_document(plan: Plan) -> Document:
    rounds = [{key: getattr(one, key) for key in _ROUND_KEYS} for one in plan.rounds]
    return {key: getattr(plan, key) for key in (*_PLAN_KEYS, *_SEARCH_KEYS)} | {"rounds": rounds}


def _plan(case: Case, options: Options, stored: Document) -> Plan:
    if stored["status"] not in get_args(Status) or not math.isfinite(stored["objective"] + stored["seconds"]):
        raise ValueError(stored["status"])
    chosen = plan_mask(case, map(str, stored["retrofit"]), dict(stored.get("treatments", {})))
    return Plan(
        retrofit=ids_of(case, chosen),
        treatments=treatments_of(case, chosen),
        cost=float(candidates_of(case).cost @ chosen),
        budget=float(stored["budget"]),
        objective=stored["objective"],
        bound=_number(stored["bound"]),
        gap=_number(stored["gap"]),
        status=stored["status"],
        seconds=stored["seconds"],
        method=str(stored["method"]),
        options=options,
        provisional=bool(stored["provisional"]),
        history=tuple((float(a), int(b), float(c), _number(d)) for a, b, c, d in stored["history"]),
        rounds=tuple(Round(*(one[key] for key in _ROUND_KEYS)) for one in stored["rounds"]),
        fitted_around=in_order(case, map(str, stored["fitted_around"])),
    )


def _number(value: Any) -> float | None:
    return None if value is None else float(value)
