"""The bridges that a cell of constraint.csv or corridor.csv means: a list of ids, or a filter."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.base.arrays import Bools
from engine.base.errors import InputError, Problem
from engine.base.fields import suggestion
from engine.case.programme_schema import CORRIDORS, OPTIONS
from engine.tables.checking import FLAGS, some, squash
from engine.tables.ids import respellings
from engine.tables.numbers import parse_numbers

_ALL = ("all", "*")
_CONDITION = re.compile(r"([^<>=!]+?) ?(<=|>=|!=|=|<|>) ?(.+)")
# It joins only where another test follows, so that a value such as "Parks and Rivers" stays whole.
_AND = re.compile(r" ?(?:&+|;| and ) ?(?=(?:(?! and )[^<>=!&;])+[<>=!])", re.IGNORECASE)
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_EQUALITIES = ("=", "!=")
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Selection(NamedTuple):
    bridges: Bools
    options: frozenset[str] | None = None  # If a filter names some, the only treatments meant.


def select(text: str, bridges: pd.DataFrame, corridors: Mapping[str, Bools], options: set[str]) -> Selection:
    """Read `text`. A filter may test any column of bridge.csv, one of the `corridors`, or one of the `options`."""
    ids = bridges["bridge_id"]
    if is_list(text, set(ids)):
        return Selection(listed(text, ids, "a bridge in bridge.csv"))
    chosen, meant = np.ones(len(bridges), dtype=bool), None
    for name, test, value in [] if text.casefold() in _ALL else _conditions(text):
        column = next((column for column in bridges if squash(column) == squash(name)), None)
        if squash(name) == "option" and options and test in _EQUALITIES:
            names = pd.Series(sorted(options), name="option")
            meant = frozenset(names[_matches(names, test, value)]) & (options if meant is None else meant)
        elif squash(name) == "corridor" and corridors and test in _EQUALITIES:
            names = pd.Series(list(corridors), name="corridor")
            on_them = np.any([corridors[one] for one in names[_matches(names, "=", value)]], axis=0)
            chosen &= on_them == (test == "=")
        elif column is None:
            raise InputError(_no_column(name, bridges))
        else:
            chosen &= _matches(bridges[column], test, value)
    if not chosen.any() or meant == frozenset():
        what = "treatment" if chosen.any() else "bridge"
        raise InputError(Problem(f"No {what} fits {text[:60]!r}.", "Widen the filter, or delete the row."))
    return Selection(chosen, meant)


def is_list(text: str, known: set[str]) -> bool:
    """Whether `text` lists ids, and is neither a filter nor `all`."""
    if text.casefold() in _ALL:
        return text in known
    return not re.search("[<>=≤≥≠]", text) or set(ids_in(text, known)) <= known


def listed(text: str, ids: pd.Series, what: str) -> Bools:
    """Mark the `ids` that `text` lists. `what` is as in "a link in link.csv"."""
    known = set(ids)
    pieces = ids_in(text, known)
    if unknown := [piece for piece in pieces or [text] if piece not in known]:
        others = f" Nor {'is' if len(unknown) == 2 else 'are'} {some(unknown[1:])}." if unknown[1:] else ""
        raise InputError(Problem(f"{unknown[0][:40]!r} is not {what}.{others}", "Correct the id, or add it there."))
    return ids.isin(pieces).to_numpy(dtype=bool)


def ids_in(text: str, known: set[str]) -> list[str]:
    """The ids that `text` lists, as `known` spells them. It is cut only where that is needed to find them."""
    pieces = [text]
    for separator in (r"[;\n]", r"[,|]", r"\s+"):
        cut = ([piece] if piece in known else re.split(separator, piece) for piece in pieces)
        pieces = [part.strip() for parts in cut for part in parts if part.strip()]
        spelling = respellings(pieces, known)
        pieces = [spelling.get(piece, piece) for piece in pieces]
    return pieces


def id_list(ids: Sequence[str]) -> str:
    """The text that lists `ids`."""
    return ("; " if any(re.search(r"[\s,|]", one) for one in ids) else " ").join(ids)


def tested_columns(text: str) -> set[str]:
    """The squashed names that `text` tests, if it is a filter."""
    return {squash(found[1]) for part in _parts(text) if (found := _CONDITION.fullmatch(part))}


def _parts(text: str) -> list[str]:
    plain = " ".join(text.split())
    for spelling, test in _SPELLINGS.items():
        plain = plain.replace(spelling, test)
    return _AND.split(plain)


def _conditions(text: str) -> Iterator[tuple[str, str, str]]:
    """Each one's name, test and value."""
    for part in _parts(text):
        found = _CONDITION.fullmatch(part)
        if not found or re.search("[<>=]", found[3]):
            remedy = "Write it as in county=Marin. Join filters with `and`, and give alternatives as in Marin|Sonoma."
            raise InputError(Problem(f"{part[:40]!r} is not a filter.", remedy))
        yield found[1], found[2], found[3]


def _no_column(name: str, bridges: pd.DataFrame) -> Problem:
    if file := {"option": OPTIONS.file, "corridor": CORRIDORS.file}.get(squash(name)):
        remedy = f"Only a rule can, with = or !=, and {file} must have rows."
        return Problem(f"The {squash(name)} can't be tested here.", remedy)
    remedy = f"Correct the name, or add it there. {suggestion(name, list(bridges))}".strip()
    return Problem(f"bridge.csv has no column {name[:40]!r}.", remedy)


def _matches(cells: pd.Series, test: str, value: str) -> Bools:
    """`value` may hold alternatives, as `Marin|Sonoma` does. Each must be there, so that no slip goes unnoticed."""
    if test in _ORDERINGS:
        return _ORDERINGS[test](_as_numbers(cells), _number(value))
    found = np.zeros(len(cells), dtype=bool)
    for wanted in (one.strip() for one in value.split("|")):
        if pd.api.types.is_bool_dtype(cells):
            same = cells.to_numpy() == FLAGS.get(_plain(wanted))
        elif pd.api.types.is_numeric_dtype(cells):
            same = cells.to_numpy(dtype=float) == _number(wanted)
        else:
            words, word = cells.map(_plain), _plain(wanted)
            same = (words == respellings([word], words).get(word, word)).to_numpy(dtype=bool)
        if not wanted or not same.any():
            has = some(sorted({str(cell) for cell in cells.dropna()} - {""})) or "none"
            raise InputError(Problem(f"No {cells.name} is {wanted[:40]!r}.", f"Correct it. The case has: {has}."))
        found |= same
    return found == (test == "=")


def _plain(text: str) -> str:
    """Without its letter case, its spacing, and the quotes that people put round it."""
    return " ".join(text.casefold().replace("’", "'").split()).strip("\"'“”‘")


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
