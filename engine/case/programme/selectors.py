"""The bridges that a cell of constraint.csv or corridor.csv means: a list of ids, or a filter."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.base.arrays import Bools
from engine.base.errors import InputError, Problem
from engine.tables.checking import FLAGS, some, squash
from engine.tables.ids import respellings
from engine.tables.numbers import parse_numbers

_CONDITION = re.compile(r"([^<>=!]+?)\s*(<=|>=|!=|=|<|>)\s*(.+)", re.DOTALL)
_AND = re.compile(r"\s*(?:&|;|\sand\s)\s*(?=[^<>=!&;]+[<>=!])", re.IGNORECASE)
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Selection(NamedTuple):
    bridges: Bools
    options: frozenset[str] | None = None  # If a filter names some, the only treatments meant.


def select(text: str, bridges: pd.DataFrame, corridors: Mapping[str, Bools], options: set[str]) -> Selection:
    """Read `text`. A filter may test any column of bridge.csv, one of the `corridors`, or one of the `options`."""
    ids = bridges["bridge_id"]
    if not ids.eq(text).any() and text.casefold() in ("all", "*"):
        return Selection(np.ones(len(bridges), dtype=bool))
    if not _CONDITION.fullmatch(text) or set(_pieces(text, set(ids))) <= set(ids):
        return Selection(listed(text, ids, "a bridge in bridge.csv"))
    chosen, meant = np.ones(len(bridges), dtype=bool), None
    for condition in _AND.split(text):
        if not (parts := _CONDITION.fullmatch(condition)):
            raise InputError(Problem(f"{condition[:40]!r} is not a filter.", "Write it as in county=Marin."))
        name, test, value = parts.groups()
        column = next((column for column in bridges if squash(column) == squash(name)), None)
        if squash(name) == "option" and options and test in ("=", "!="):
            names = pd.Series(sorted(options), name="option")
            meant = frozenset(names[_matches(names, test, value)])
        elif squash(name) == "corridor" and corridors and test in ("=", "!="):
            names = pd.Series(list(corridors), name="corridor")
            on_them = np.any([corridors[one] for one in names[_matches(names, "=", value)]], axis=0)
            chosen &= on_them == (test == "=")
        elif column is None:
            raise InputError(Problem(f"bridge.csv has no column {name[:40]!r}.", "Correct the name, or add it there."))
        else:
            chosen &= _matches(bridges[column], test, value)
    if not chosen.any():
        raise InputError(Problem(f"No bridge fits {text[:60]!r}.", "Widen the filter, or delete the row."))
    return Selection(chosen, meant)


def listed(text: str, ids: pd.Series, what: str) -> Bools:
    """Mark the `ids` that `text` lists. `what` is as in "a link in link.csv"."""
    known = set(ids)
    pieces = _pieces(text, known)
    spelling = respellings(pieces, known)
    if unknown := [piece for piece in pieces if piece not in known and piece not in spelling]:
        raise InputError(Problem(f"{unknown[0][:40]!r} is not {what}.", "Correct the id, or add it there."))
    return ids.isin([spelling.get(piece, piece) for piece in pieces]).to_numpy(dtype=bool)


def _pieces(text: str, known: set[str]) -> list[str]:
    pieces: list[str] = []
    for part in (part.strip() for part in text.split(";")):
        pieces += [part] if part in known else re.split(r"[\s,]+", part)
    return [piece for piece in pieces if piece]


def _matches(cells: pd.Series, test: str, value: str) -> Bools:
    """`value` may hold alternatives, as `Marin|Sonoma` does. Each must be there, so that no slip goes unnoticed."""
    if test in _ORDERINGS:
        return _ORDERINGS[test](_as_numbers(cells), _number(value))
    found = np.zeros(len(cells), dtype=bool)
    for wanted in (one.strip().strip("\"'") for one in value.split("|")):
        if pd.api.types.is_bool_dtype(cells):
            same = cells.to_numpy() == FLAGS.get(wanted.lower())
        elif pd.api.types.is_numeric_dtype(cells):
            same = cells.to_numpy(dtype=float) == _number(wanted)
        else:
            same = (cells.str.casefold() == wanted.casefold()).to_numpy(dtype=bool)
        if not same.any():
            has = some(sorted({str(cell) for cell in cells.dropna()} - {""})) or "none"
            raise InputError(Problem(f"No {cells.name} is {wanted[:40]!r}.", f"Correct it. The case has: {has}."))
        found |= same
    return found == (test == "=")


def _as_numbers(cells: pd.Series) -> np.ndarray:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(dtype=float)
    numbers, wrong = parse_numbers(cells.tolist())
    if wrong:
        raise InputError(Problem(f"The column {cells.name} holds text, which has no order.", "Test it with = or !=."))
    return numbers


def _number(text: str) -> float:
    number = float(parse_numbers([text.strip()])[0][0])
    if np.isnan(number):
        raise InputError(Problem(f"{text[:40]!r} is not a number.", "Write it as in year_built<1975."))
    return number
