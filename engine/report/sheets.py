"""Worksheets whose formulas carry their values, and whose text is never taken for a formula or a link."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

WHOLE, RATIO, FINE, PERCENT = "#,##0", "0.00", "#,##0.0000", "0.0#%"
_LINE_HEIGHT = 15


class Formula(NamedTuple):
    """`value` is what `text` comes to, for viewers that don't calculate."""

    text: str
    value: float | str


Cell = Formula | float | str | None


def cell(row: int, column: int, *, fixed: bool = False) -> str:
    """An address such as `B3`, from a row and a column counted from 0."""
    return xl_rowcol_to_cell(row, column, fixed, fixed)


def cells(row: int, column: int, *, down: int = 1, across: int = 1) -> str:
    """A fixed range. One of no rows takes a single row, which the caller leaves blank."""
    return f"{cell(row, column, fixed=True)}:{cell(row + max(down, 1) - 1, column + across - 1, fixed=True)}"


def ratio(top: str, bottom: str, top_value: float, bottom_value: float) -> Formula:
    """Blank where there is nothing to divide by."""
    return Formula(f'IF({bottom}>0,{top}/{bottom},"")', top_value / bottom_value if bottom_value > 0 else "")


class SheetWriter:
    """One worksheet, with columns of the given `widths`."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, widths: Sequence[float]) -> None:
        self.page, self._book, self._widths = book.add_worksheet(name), book, widths
        self._looks: dict[tuple[tuple[str, Any], ...], Any] = {}
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)

    def put(self, row: int, column: int, values: Iterable[Cell], digits: str = WHOLE, **look: Any) -> None:
        """Write along a row. `look` has XlsxWriter's format properties."""
        style = self._style(num_format=digits, **look)
        for at, value in enumerate(values, column):
            if isinstance(value, Formula):
                self.page.write_formula(row, at, value.text, style, value.value)
            elif isinstance(value, str):
                self.page.write_string(row, at, value, style)
            elif value is not None:
                self.page.write_number(row, at, value, style)

    def headings(self, row: int, labels: Sequence[Cell], lines: int = 2) -> None:
        self.put(row, 0, labels, "General", bold=True, text_wrap=True, bottom=1, valign="top", align="center")
        self.page.set_row(row, lines * _LINE_HEIGHT)

    def paragraph(self, row: int, text: str, **look: Any) -> None:
        """Text across all the columns. A spreadsheet doesn't fit a merged row's height to its text by itself."""
        if len(self._widths) > 1:
            self.page.merge_range(row, 0, row, len(self._widths) - 1, "")
        self.put(row, 0, [text], text_wrap=True, valign="top", **look)
        self.page.set_row(row, _LINE_HEIGHT * (1 + len(text) // sum(self._widths)) + 3)

    def _style(self, **look: Any) -> Any:
        if (key := tuple(look.items())) not in self._looks:
            self._looks[key] = self._book.add_format(look)
        return self._looks[key]
