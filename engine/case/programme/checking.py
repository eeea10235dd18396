"""Check the programme's tables against the case that they belong to."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.base.errors import InputError, Problem
from engine.case.places import km_outside
from engine.case.programme import members
from engine.case.programme_schema import PROGRAMME_TABLES, RULES, STATE_FACTORS
from engine.case.types import Case
from engine.tables.checking import conform, find_columns, row_problems, squash, table_cells, texts
from engine.tables.columns import Table
from engine.tables.ids import resolve

_LIMITS = ("at_least", "at_most")
_FAR_KM = 10


def with_programme(case: Case, **given: pd.DataFrame) -> Case:
    """The case with its programme checked. `given` tables, of text or of typed values, replace its own.

    These tables keep their order, and their index is the row number that an editor shows.
    """
    problems: list[Problem] = []
    warnings = list(case.warnings)
    cells = {name: _numbered(given.get(name, getattr(case, name))) for name in PROGRAMME_TABLES}
    tables = {name: conform(cells[name], table, problems) for name, table in PROGRAMME_TABLES.items()}
    for name, table in PROGRAMME_TABLES.items():
        warnings += _misspelt(tables[name], table)
    _check_options(tables["retrofit_options"], case, problems, warnings)
    if not problems:
        _check_limits(tables["rules"], cells["rules"], problems)
        _check_facilities(tables["facilities"], case, problems)
    case = replace(case, **tables, warnings=tuple(dict.fromkeys(warnings)))
    _check_members(case, problems)
    if problems:
        raise InputError(problems)
    return case


def programme_cells(data: bytes, file: str, table: Table, warnings: list[str]) -> pd.DataFrame:
    """As `table_cells`, but a rule or a corridor with a name such as "Total spending" is not taken for a total."""
    noted: list[str] = []
    cells = table_cells(data, file, table, noted)
    if noted and "bridges" in table.names:
        whole = table_cells(data, file, table)
        lists = [source for name, source in find_columns(whole, table, []).items() if name in ("bridges", "links")]
        is_meant = (whole[lists] != "").any(axis=1)
        if cells.attrs["units"]:
            is_meant.iloc[0] = False
        if (is_meant & ~whole.index.isin(cells.index)).any():
            whole.attrs = cells.attrs
            cells = whole[is_meant | whole.index.isin(cells.index)]
            noted = [warning for warning in noted if "total" not in warning]
    warnings += noted
    return cells


def _misspelt(frame: pd.DataFrame, table: Table) -> list[str]:
    """A slip in the name of an optional column would otherwise pass without a word."""
    names = {squash(name): name for name in table.names}
    return [
        f"{table.file}: the column {other[:40]!r} is not read. If it means {names[close[0]]}, rename it."
        for other in frame.columns.difference(table.names)
        if (close := difflib.get_close_matches(squash(other), names, 1, 0.75))
    ]


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """A table that comes from no file gets the row numbers that it would have in one."""
    is_from_a_file = frame.index.is_unique and pd.api.types.is_integer_dtype(frame.index) and frame.index.min() > 0
    return frame if is_from_a_file else frame.set_axis(pd.RangeIndex(2, len(frame) + 2))


def _check_options(options: pd.DataFrame, case: Case, problems: list[Problem], warnings: list[str]) -> None:
    file, names = options.attrs["file"], options["option"]
    unread = options.index.isin([problem.row for problem in problems if problem.file == file])
    if any(problem.file == file and problem.row is None for problem in problems):
        return
    resolve(options, "bridge_id", case.bridges["bridge_id"], "a bridge in bridge.csv", problems, warnings)
    no_cost = options["cost"].isna() & ~options["done"] & ~unread
    problems += row_problems(options["cost"], no_cost, "It is blank.", "Fill it in.", file)
    no_effect = options[["factor", *STATE_FACTORS]].isna().all(axis=1) & ~options["cures_liquefaction"] & ~unread
    remedy = "Give a factor of 1 or more, for all damage states or for some."
    problems += row_problems(options["factor"], no_effect, "The row has no factor.", remedy, file)
    problems += row_problems(names, names.str.contains("="), "{} holds an equals sign.", "Rename it.", file)


def _check_limits(rules: pd.DataFrame, cells: pd.DataFrame, problems: list[Problem]) -> None:
    file, measure = rules.attrs["file"], rules["measure"]

    def refuse(column: str, wrong: Any, message: str, remedy: str) -> None:
        problems.extend(row_problems(rules[column], wrong, message, remedy, file))

    no_limit = rules[list(_LIMITS)].isna().all(axis=1)
    refuse("at_least", no_limit, "The rule has no limit.", "Fill in at_least or at_most.")
    refuse("at_least", rules["at_least"] > rules["at_most"], "{} is more than at_most.", "Lower it, or raise that.")
    sources = find_columns(cells, RULES, [])
    for name in (name for name in _LIMITS if name in sources):
        is_percentage = np.array(["%" in cell for cell in texts(cells[sources[name]])], dtype=bool)
        refuse(name, is_percentage & (measure != "share"), "It is a percentage.", "Make the measure `share`.")
        is_fraction = (measure == "count") & (rules[name] % 1 > 0) & ~is_percentage
        refuse(name, is_fraction, "{} is not a number of bridges.", "Give a whole number, or change the measure.")
        refuse(name, (measure == "share") & (rules[name] > 1), "{} is over the whole budget.", "Write 20% or 0.2.")


def _check_facilities(facilities: pd.DataFrame, case: Case, problems: list[Problem]) -> None:
    if len(facilities):
        is_far = km_outside(facilities[["x_coord", "y_coord"]].to_numpy(dtype=float), case.nodes) > _FAR_KM
        message, remedy = f"It is over {_FAR_KM} km outside the road network.", "Give its longitude, then its latitude."
        problems += row_problems(facilities["x_coord"], is_far, message, remedy, facilities.attrs["file"])


def _check_members(case: Case, problems: list[Problem]) -> None:
    def tried(table: pd.DataFrame, row: Any, column: str, read: Callable[[str], Any]) -> Any:
        try:
            return read(table.loc[row, column])
        except InputError as error:
            place = {"file": table.attrs["file"], "row": int(row), "column": column}
            problems.extend(replace(problem, **place) for problem in error.problems)
            return np.ones(len(case.bridges), dtype=bool)

    corridors, file = {}, case.corridors.attrs["file"]
    for row, name in case.corridors["name"].items():
        named = tried(case.corridors, row, "bridges", lambda text: members.listed_bridges(case, text))
        corridors[name] = named | tried(case.corridors, row, "links", lambda text: members.bridges_on(case, text))
    is_empty = (case.corridors["bridges"] == "") & (case.corridors["links"] == "")
    remedy = "List its bridges or its links."
    problems += row_problems(case.corridors["bridges"], is_empty, "The corridor is empty.", remedy, file)
    for row in case.rules.index[case.rules["bridges"] != ""]:
        tried(case.rules, row, "bridges", lambda text: members.rule_selection(case, text, corridors))
