"""Ids in one file that name rows of another."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from engine.base.arrays import Ints
from engine.base.errors import Problem
from engine.tables.checking import row_problems


def respellings(used: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each unknown id, the one known id that a spreadsheet could have turned into it, as `06` into `6`."""
    used, known = set(used), set(known)
    if not (unknown := used - known - {""}):
        return {}
    counts = Counter(map(_loose, known))
    # A file that has both spellings means two things by them.
    only = {key: name for name in known if counts[key := _loose(name)] == 1 and name not in used}
    return {name: only[_loose(name)] for name in unknown if _loose(name) in only}


def resolve(
    frame: pd.DataFrame, column: str, known: pd.Series, what: str, problems: list[Problem], warnings: list[str]
) -> None:
    """Check in place that `column` names only `known` ids or blanks. `what` is as in "a node in node.csv"."""
    file, ids = frame.attrs["file"], set(known.tolist())
    used = set(frame[column].unique().tolist())
    if spelling := respellings(used, ids):
        frame[column] = frame[column].map({name: spelling.get(name, name) for name in used}).astype(str)
        typed, meant = min(spelling.items())
        warnings.append(
            f"{file}: {len(spelling):,} ids in {column} match {what} only apart from leading zeros or letter case. "
            f"{typed!r} was taken as {meant!r}, and so on."
        )
    if unknown := used - ids - set(spelling) - {""}:
        remedy = "Correct the id, or add it there."
        if {*map(_loose, unknown)} & {*map(_loose, ids)}:
            remedy += " Ids are text, so leading zeros and letter case count."
        problems += row_problems(frame[column], frame[column].isin(unknown), f"{{}} is not {what}.", remedy, file)


def _loose(name: str) -> str:
    return re.sub(r"^0+(?=.)|(?<=\d)\.0+$", "", " ".join(name.casefold().split()))


def positions(ids: pd.Series, among: pd.Index) -> Ints:
    """Where each of `ids` is, or -1. A long column repeats its ids, so each is looked up once."""
    which, distinct = pd.factorize(ids, use_na_sentinel=False)
    return among.get_indexer(distinct)[which]
