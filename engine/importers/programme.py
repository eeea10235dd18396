"""Carry a case's programme through an import. What doesn't fit the new case is kept in a file that is not read."""

from __future__ import annotations

import itertools
from dataclasses import replace

import pandas as pd

from engine.base.errors import InputError, Problem
from engine.case.programme.checking import programme_cells, with_programme
from engine.case.programme.selectors import id_list, ids_in, is_list, tested_columns
from engine.case.programme.treatments import following, with_source
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.schema import BRIDGES, LINKS
from engine.case.types import Case
from engine.importers.common.log import Log, Skipped
from engine.importers.common.sources import Files
from engine.tables.checking import find_columns, read_table, some, squash
from engine.tables.columns import Table
from engine.tables.ids import respellings
from engine.tables.writing import csv_bytes

_SET_ASIDE = "set_aside_"
_MOST_TRIES = 10  # A check lists only its first few problems, so each try may find more.
_ENDS = ["link_id", "from_node_id", "to_node_id"]


def bears_on_programme(file: str) -> bool:
    """Whether `with_earlier_programme` needs this file of an earlier case."""
    names = [table.file for table in (*PROGRAMME_TABLES.values(), BRIDGES, LINKS)]
    return _standard(file) in names or file.startswith(_SET_ASIDE)


def programme_files(case: Case) -> dict[str, bytes]:
    """The files that `with_earlier_programme` needs, of a case in memory."""
    tables = {table.file: getattr(case, name) for name, table in PROGRAMME_TABLES.items()}
    tables |= {BRIDGES.file: case.bridges, LINKS.file: case.links.drop(columns="geometry", errors="ignore")}
    files = {file: csv_bytes(frame) for file, frame in tables.items() if len(frame)}
    return files | {file: data for file, data in case.extra_files.items() if file.startswith(_SET_ASIDE)}


def with_earlier_programme(case: Case, network: Files, earlier: Files, log: Log) -> Case:
    """The case with each of the programme's files that is among the `network`'s, or else the `earlier` case's."""
    homes = [{_standard(file): data for file, data in files.items()} for files in (network, earlier)]
    already_warned = len(log.warnings)
    kept_aside = {file: data for file, data in earlier.items() if file.startswith(_SET_ASIDE)}
    case = replace(case, extra_files=kept_aside | case.extra_files)
    for name in sorted(PROGRAMME_TABLES, key=lambda name: name == "rules"):  # Rules may name rows of the others.
        case = _with_table(case, name, homes, log)
    return with_source(replace(case, warnings=(*case.warnings, *log.warnings[already_warned:])))


def _with_table(case: Case, name: str, homes: list[dict[str, bytes]], log: Log) -> Case:
    table = PROGRAMME_TABLES[name]
    home = next((files for files in homes if table.file in files), None)
    if home is None:
        return case
    try:
        if case.bridges.empty:
            raise InputError("The case has no bridges.")
        cells = programme_cells(home[table.file], table.file, table, log.warnings)
        fitted, reasons = _fitted(case, name, cells, home, log)
    except InputError as error:
        file = _free_name(case, table)
        log.warnings.append(f"{table.file} can't be used, and is kept as {file}. {error.problems[0]}")
        return replace(case, extra_files=case.extra_files | {file: home[table.file]})
    if not reasons:
        return fitted
    file, rows = _free_name(case, table), sorted(reasons)
    label = find_columns(cells, table, [])[table.key[0]]
    log.skipped += [Skipped(table.file, row, str(cells.loc[row, label]), reasons[row]) for row in rows]
    log.warnings.append(
        f"{table.file}: {len(rows):,} of its rows can't be used in the new case, and {file} keeps them. "
        f"The first is row {rows[0]}: {reasons[rows[0]]}"
    )
    return replace(fitted, extra_files=case.extra_files | {file: csv_bytes(cells.loc[rows])})


def _fitted(case: Case, name: str, cells: pd.DataFrame, home: Files, log: Log) -> tuple[Case, dict[int, str]]:
    """The case with the rows that fit it, and by row why each other doesn't."""
    columns = find_columns(cells, PROGRAMME_TABLES[name], [])
    before = _earlier_table(home, BRIDGES)
    cells, reasons = cells.copy(), dict[int, str]()
    if "bridge_id" in columns:
        ids, known = cells[columns["bridge_id"]], set(case.bridges["bridge_id"])
        is_gone = ~ids.isin(known | set(respellings(ids, known)))
        reasons |= dict.fromkeys(cells.index[is_gone], "Its bridge is not in the case.")
    if "bridges" in columns:
        case = _with_tested_columns(case, cells[columns["bridges"]], before, log)
        cells[columns["bridges"]] = _without_gone(cells[columns["bridges"]], case, before, log)
    if "links" in columns:
        is_moved = _on_other_roads(cells[columns["links"]], case, _earlier_table(home, LINKS))
        reasons |= dict.fromkeys(cells.index[is_moved], "Its links' ids now mean other roads. Pick its ends again.")
    for tries_left in reversed(range(_MOST_TRIES)):
        try:
            case = with_programme(case, **{name: cells.drop(index=list(reasons))})
        except InputError as error:
            found = {one.row: _why(one) for one in error.problems if one.row is not None}
            if not (found and tries_left):
                raise
            reasons |= found
        else:
            break
    if name == "retrofit_options" and before is not None:
        case = replace(case, retrofit_options=following(case.retrofit_options, before, case.bridges))
    return case, reasons


def _with_tested_columns(case: Case, texts: pd.Series, before: pd.DataFrame | None, log: Log) -> Case:
    """An import keeps only the columns that it knows, but a filter may test one of the user's own."""
    if before is None:
        return case
    tested = set[str]().union(*map(tested_columns, texts))
    lost = [column for column in before.columns.difference(case.bridges.columns) if squash(column) in tested]
    ids = case.bridges["bridge_id"]
    if lost and len(new := ids[~ids.isin(before["bridge_id"])]):
        log.warnings.append(
            f"A filter tests {some(lost)} in bridge.csv. Fill that in for the new bridges: {some(new)}."
        )
    values = before.set_index("bridge_id")[lost].reindex(ids, fill_value="").set_axis(ids.index)
    return replace(case, bridges=case.bridges.join(values))


def _without_gone(texts: pd.Series, case: Case, before: pd.DataFrame | None, log: Log) -> pd.Series:
    """Lists of bridges, less those that the case no longer has. A list that would be left empty is not changed."""
    had = set() if before is None else set(before["bridge_id"])
    gone, shorter = had - set(case.bridges["bridge_id"]), texts.copy()
    for row, text in texts.items():
        ids = ids_in(text, had) if is_list(text, had) else []
        left = [one for one in ids if one not in gone]
        if 0 < len(left) < len(ids):
            shorter.loc[[row]] = id_list(left)
            dropped = some((one for one in ids if one in gone), len(ids))
            log.warnings.append(
                f"{texts.attrs['file']}, row {row}: these bridges are no longer in the case: {dropped}."
            )
    return shorter


def _on_other_roads(texts: pd.Series, case: Case, before: pd.DataFrame | None) -> list[bool]:
    """An import may number the links itself, so an id counts only if it joins the same nodes as it did."""
    if before is None:
        return [False] * len(texts)
    had = set(before["link_id"])
    moved = had - set(before[_ENDS].merge(case.links[_ENDS])["link_id"])
    return [not moved.isdisjoint(ids_in(text, had)) for text in texts]


def _earlier_table(home: Files, table: Table) -> pd.DataFrame | None:
    """None if it is missing, or is not in a case's own form."""
    try:
        return read_table(home[table.file], table.file, table, []) if table.file in home else None
    except InputError:
        return None


def _free_name(case: Case, table: Table) -> str:
    names = (f"{_SET_ASIDE}{number}_{table.file}" for number in itertools.count(1))
    return next(name for name in names if name not in case.extra_files)


def _why(problem: Problem) -> str:
    return f"Column {problem.column}: {problem.message} {problem.remedy}"


def _standard(file: str) -> str:
    return file.strip().lower().replace(".xlsx", ".csv")
