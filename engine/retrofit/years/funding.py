"""The money of each year and the projects already promised, as people type them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from engine.base.amounts import Amount
from engine.base.errors import InputError
from engine.base.fields import check_fields, setting
from engine.case.types import Case
from engine.retrofit.model.selection import full_cost, split_ids

MOST_YEARS = 30
SEARCH_SECONDS = 20.0
"""The usual time limit of a schedule's search."""

_THOUSANDS = re.compile(r"\d,\d{3}(?![\d.]|\s*[%kmb])", re.IGNORECASE)
_PROMISE = re.compile(r"[\s,;]*(.+?)\s*@\s*(\d{1,9})\s*(?:[,;\n]|$)")


@dataclass(frozen=True, kw_only=True)
class Funding:
    """Every field is plain JSON."""

    budgets: str = setting("", "Budget of each year", "Amounts or shares in order, such as 5M, 5M, 8M.")
    carry_over: bool = setting(
        False,
        "Carry unspent money over",
        "What a year leaves can be spent later, so a dear bridge can be saved up for.",
    )
    cost_growth: float = setting(
        0.0, "Cost growth (a year)", "How much faster than other prices the works' costs rise.", high=1
    )
    committed: str = setting(
        "", "Committed projects", "Each as ID@YEAR or ID=OPTION@YEAR, with commas between them. They are not moved."
    )
    first_year: int = setting(1, "First year", "What to call the first year, such as 2027.", high=9000)

    def __post_init__(self) -> None:
        check_fields(self)

    def amounts(self, case: Case) -> list[float]:
        """Each year's budget. A share is of the cost of every retrofit."""
        if _THOUSANDS.search(self.budgets):
            raise InputError(
                f"In the budgets {self.budgets!r}, a comma could separate thousands or years. "
                "Write 1.2M or 1200000 for 1,200,000, and put a space after each comma between years."
            )
        pieces = re.split(r"[,;\t\n]", self.budgets.strip(" ,;\t\n"))
        if not all(piece.strip() for piece in pieces):
            raise InputError("Give a budget for each year, such as 5M,5M,8M. A year with no money is 0.")
        if len(pieces) > MOST_YEARS:
            raise InputError(f"There are {len(pieces)} budgets. Give at most {MOST_YEARS}.")
        amounts = [Amount.parse(piece.strip()).of(full_cost(case)) for piece in pieces]
        if not math.isfinite(sum(amounts)):
            raise InputError("A year's budget can't be unlimited. Give an amount, or a share such as 100%.")
        return amounts

    def promises(self, case: Case) -> list[tuple[str, int]]:
        """Each committed pick, with its year counted from 0."""
        if left := _PROMISE.sub("", self.committed).strip(" ,;\n"):
            example = f"{case.bridges['bridge_id'][0]}@{self.first_year}"
            raise InputError(f"The committed project {left!r} has no year. Give ID@YEAR, such as {example}.")
        last, promises = self.first_year + len(self.amounts(case)) - 1, []
        for named, year in _PROMISE.findall(self.committed):
            if not self.first_year <= int(year) <= last:
                raise InputError(
                    f"{named!r} is committed for year {year}, which has no budget. "
                    f"Give a year from {self.first_year} to {last}."
                )
            promises += [(pick, int(year) - self.first_year) for pick in split_ids(case, named)]
        return promises
