"""The benefit-cost workbook for a grant.

Its only typed numbers are the prices, each project's cost, and the amounts that it saves in a year: money, hours, km
and deaths. Losses are linear in the prices, so the formulas give what the engine would for the same plan at any other.
"""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xlsxwriter

from engine.base.arrays import Floats
from engine.base.fields import declared
from engine.case.programme.candidates import candidates_of
from engine.report.benefit_cost_notes import basis, notes, price_source
from engine.report.sheets import FINE, PERCENT, RATIO, WHOLE, Formula, SheetWriter, cell, cells, ratio
from engine.report.tables import assumption_table
from engine.retrofit.analysis.appraisal import appraise
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.horizon import present_value_factor
from engine.retrofit.model.region import Region


class _Kind(NamedTuple):
    label: str
    unit: str
    price: str = ""  # The setting that prices a unit, and its cell's name. Blank if the unit is money.


_COST = _Kind("Cost", "money")
_KINDS = {
    "repair": _Kind("Repairs saved", "money"),
    "delay": _Kind("Slower journeys avoided", "vehicle-hours", "value_of_time"),
    "given_up": _Kind("Trips not given up", "vehicle-hours", "value_of_time"),
    "distance": _Kind("Longer journeys avoided", "vehicle-km", "running_cost"),
    "lives": _Kind("Lives saved", "deaths", "value_of_life"),
}
_INPUT = {"font_color": "#0000FF"}  # As is the custom for a number that is typed, not calculated.

# The sheet `By year` has a line for each project's cost and for each of its benefits. These are its rows and columns.
_BY_YEAR = "'By year'!"
_YEAR_ROW, _COUNTED_ROW, _DISCOUNT_ROW, _FIRST_LINE = range(4)
_LABEL, _UNIT, _AMOUNT, _AMOUNT_ALONE, _PRESENT, _PRESENT_ALONE, _YEAR_0 = range(2, 9)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Ledger:
    """What the formulas come to. The `kinds` begin with the cost, and the years with 0, when it is paid."""

    projects: pd.DataFrame  # Their id, name and treatment.
    kinds: list[_Kind]
    prices: Floats  # By kind.
    amounts: Floats  # projects × kinds, in each kind's unit
    amounts_alone: Floats
    counted: Floats  # By year: how much of it has benefits.
    discount: Floats

    @property
    def timing(self) -> Floats:
        """Kinds × years: how much of an amount falls in each."""
        return np.vstack([np.arange(len(self.counted)) == 0, *[self.counted] * (len(self.kinds) - 1)])

    def by_year(self) -> Floats:
        """Money: projects × kinds × years."""
        return (self.amounts * self.prices)[:, :, None] * self.timing

    def present(self, *, alone: bool = False) -> Floats:
        """Present values: projects × kinds."""
        return (self.amounts_alone if alone else self.amounts) * self.prices * (self.timing @ self.discount)

    def line(self, project: int, kind: int) -> int:
        return _FIRST_LINE + project * len(self.kinds) + kind


def benefit_cost_workbook(region: Region, plan: Plan, comparison: Comparison | None) -> bytes:
    """With no `comparison`, the benefits are the planner's own, and the first sheet says so."""
    ledger, output = _ledger(region, plan, comparison), io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        _programme(book, region, ledger, basis(region, comparison))
        _projects(book, region, ledger)
        _by_year(book, region, ledger)
        _prices(book, region, ledger)
        _notes(book, notes(region, plan, comparison))
        _assumptions(book, assumption_table(region, plan.options))
    return output.getvalue()


def _ledger(region: Region, plan: Plan, comparison: Comparison | None) -> _Ledger:
    appraisal, candidates = appraise(region, plan, comparison), candidates_of(region.case)
    prices = {name: getattr(region.settings, kind.price) if kind.price else 1.0 for name, kind in _KINDS.items()}
    prices = {name: price for name, price in prices.items() if price}  # With no price, the amount isn't known.
    cost, factor = candidates.cost[appraisal.projects], present_value_factor(region)
    amounts, amounts_alone = (
        np.column_stack([cost, *(worth[name] / price / factor for name, price in prices.items())])
        for worth in (appraisal.shares, appraisal.alone)
    )
    bridges = region.case.bridges.iloc[candidates.bridge[appraisal.projects]]
    treatments = [candidates.option[at] or "Retrofit" for at in appraisal.projects]
    counted, discount = _years(region)
    return _Ledger(
        projects=bridges[["bridge_id", "name"]].assign(treatment=treatments),
        kinds=[_COST, *(_KINDS[name] for name in prices)],
        prices=np.array([1.0, *prices.values()]),
        amounts=amounts,
        amounts_alone=amounts_alone,
        counted=counted,
        discount=discount,
    )


def _years(region: Region) -> tuple[Floats, Floats]:
    """How much of each year is counted, and its discount factor. A what-if earthquake takes the place of year 1."""
    if region.conditional:
        return np.array([0.0, 1.0]), np.ones(2)
    horizon, rate = region.settings.horizon_years, region.settings.discount_rate
    year = np.arange(math.ceil(horizon) + 1.0)
    counted, discount = np.minimum(horizon - year + 1, 1) * (year > 0), (1 + rate) ** -year
    if (last := counted[-1]) < 1 and rate:
        discount[-1] = discount[-2] * (1 - (1 + rate) ** -last) / (rate * last)
    return counted, discount


def _year_labels(region: Region, ledger: _Ledger) -> list[float | str]:
    return ["Now", "If it happens"] if region.conditional else list(range(len(ledger.counted)))


def _programme(book: xlsxwriter.Workbook, region: Region, ledger: _Ledger, about: str) -> None:
    sign, count = region.settings.currency, len(ledger.kinds)
    sheet = SheetWriter(book, "Programme", [30, *[15] * (count + 4)])
    sheet.paragraph(0, f"Benefits and costs of seismic retrofits: {region.case.name}", bold=True)
    sheet.paragraph(1, about)

    # The columns are the year, the kinds, and then these.
    in_all, discount, cost_today, benefit_today = range(count + 1, count + 5)
    present_row, first = 9, 10
    years, flows, present = len(ledger.counted), ledger.by_year().sum(axis=0), ledger.present().sum(axis=0)
    headings = [f"{label} ({sign})" for label in (*(kind.label for kind in ledger.kinds), "All benefits")]
    sheet.headings(8, ["Year", *headings, "Discount factor", f"Cost today ({sign})", f"Benefits today ({sign})"])
    lines = ledger.amounts.size
    labels = _BY_YEAR + cells(_FIRST_LINE, _LABEL, down=lines)
    for year, label in enumerate(_year_labels(region, ledger)):
        row, money = first + year, _BY_YEAR + cells(_FIRST_LINE, _YEAR_0 + year, down=lines)
        benefit, factor = flows[1:, year].sum(), ledger.discount[year]
        sheet.put(row, 0, [label], align="left")
        for at, kind in enumerate(ledger.kinds):
            sheet.put(row, 1 + at, [Formula(f'SUMIF({labels},"{kind.label}",{money})', flows[at, year])])
        sheet.put(row, in_all, [Formula(f"SUM({cell(row, 2)}:{cell(row, count)})", benefit)])
        sheet.put(row, discount, [Formula(_BY_YEAR + cell(_DISCOUNT_ROW, _YEAR_0 + year), factor)], FINE)
        for column, of, value in ((cost_today, 1, flows[0, year]), (benefit_today, in_all, benefit)):
            sheet.put(row, column, [Formula(f"{cell(row, of)}*{cell(row, discount)}", value * factor)])

    cost, benefit = present[0], present[1:].sum()
    factors = cells(first, discount, down=years)
    totals = [
        Formula(f"SUMPRODUCT({cells(first, column, down=years)},{factors})", value)
        for column, value in enumerate([*present, benefit], 1)
    ]
    sheet.put(present_row, 0, ["Present value", *totals], bold=True)
    costs, benefits = cells(first, cost_today, down=years), cells(first, benefit_today, down=years)
    sheet.put(3, 0, [f"Present value of costs ({sign})", Formula(f"SUM({costs})", cost)])
    sheet.put(4, 0, [f"Present value of benefits ({sign})", Formula(f"SUM({benefits})", benefit)])
    sheet.put(5, 0, [f"Net present value ({sign})", Formula(f"{cell(4, 1)}-{cell(3, 1)}", benefit - cost)])
    sheet.put(6, 0, ["Benefit ÷ cost", ratio(cell(4, 1), cell(3, 1), benefit, cost)], RATIO, bold=True)


def _projects(book: xlsxwriter.Workbook, region: Region, ledger: _Ledger) -> None:
    sign, count, projects = region.settings.currency, len(ledger.kinds), len(ledger.projects)
    sheet = SheetWriter(book, "Projects", [12, 32, 18, *[14] * (count + 5)])
    sheet.page.freeze_panes(2, 1)
    sheet.paragraph(0, "Present values. The shares add up to the programme's benefit. The worths alone need not.")
    in_money = [*(kind.label for kind in ledger.kinds), "Share of the benefit", "Net present value"]
    last = ["Benefit ÷ cost", f"Worth alone ({sign})", "Alone ÷ cost"]
    sheet.headings(1, ["Bridge", "Name", "Treatment", *(f"{label} ({sign})" for label in in_money), *last])
    cost_column, share, alone = 3, count + 3, count + 6

    def put_results(row: int, values: Floats, bold: bool) -> None:
        cost, benefit, paid, gained = values[0], values[1:].sum(), cell(row, cost_column), cell(row, share)
        summed = Formula(f"SUM({cell(row, cost_column + 1)}:{cell(row, share - 1)})", benefit)
        sheet.put(row, share, [summed, Formula(f"{gained}-{paid}", benefit - cost)], bold=bold)
        sheet.put(row, share + 2, [ratio(gained, paid, benefit, cost)], RATIO, bold=bold)

    present, worth_alone = ledger.present(), ledger.present(alone=True)[:, 1:].sum(axis=1)
    for project, names in enumerate(ledger.projects.itertuples(index=False)):
        row, values = 2 + project, present[project]
        sources = [_BY_YEAR + cell(ledger.line(project, kind), _PRESENT) for kind in range(count)]
        sheet.put(row, 0, [*names, *map(Formula, sources, values)])
        put_results(row, values, bold=False)
        parts_alone = _BY_YEAR + cells(ledger.line(project, 1), _PRESENT_ALONE, down=count - 1)
        sheet.put(row, alone, [Formula(f"SUM({parts_alone})", worth_alone[project])])
        per_cost = ratio(cell(row, alone), cell(row, cost_column), worth_alone[project], values[0])
        sheet.put(row, alone + 1, [per_cost], RATIO)
    row, totals = 2 + max(projects, 1), present.sum(axis=0)
    sums = [f"SUM({cells(2, cost_column + kind, down=projects)})" for kind in range(count)]
    sheet.put(row, 0, ["Programme", None, None, *map(Formula, sums, totals)], bold=True)
    put_results(row, totals, bold=True)


def _by_year(book: xlsxwriter.Workbook, region: Region, ledger: _Ledger) -> None:
    sign, years = region.settings.currency, len(ledger.counted)
    sheet = SheetWriter(book, "By year", [12, 28, 24, 13, *[16] * 4, *[13] * years])
    sheet.page.freeze_panes(_FIRST_LINE, _UNIT)
    sheet.page.fit_to_pages(1 + years // 12, 0)
    sheet.page.repeat_columns(0, _LABEL)
    sheet.page.repeat_rows(_YEAR_ROW)
    amount = "Cost, or amount saved" if region.conditional else "Cost, or amount saved a year"
    headings = ["Bridge", "Name", "Item", "Unit", amount, "Saved if built alone"]
    headings += [f"Present value ({sign})", f"Present value alone ({sign})"]
    sheet.headings(_YEAR_ROW, [*headings, *_year_labels(region, ledger)])
    _discounting(sheet, region, ledger)

    counted, discount = (cells(row, _YEAR_0, across=years) for row in (_COUNTED_ROW, _DISCOUNT_ROW))
    parts = [cell(_COUNTED_ROW, _YEAR_0 + year, fixed=True) for year in range(1, years)]
    flows, present, alone = ledger.by_year(), ledger.present(), ledger.present(alone=True)
    for project, (bridge, name, _) in enumerate(ledger.projects.itertuples(index=False)):
        for at, kind in enumerate(ledger.kinds):
            row, price = ledger.line(project, at), f"*{kind.price}" if kind.price else ""
            digits, amount = "0.000000" if kind.unit == "deaths" else WHOLE, cell(row, _AMOUNT)
            sheet.put(row, 0, [bridge, name, kind.label, kind.unit if kind.price else sign])
            sheet.put(row, _AMOUNT, [ledger.amounts[project, at]], digits, **_INPUT)
            today = f"SUMPRODUCT({cells(row, _YEAR_0, across=years)},{discount})"
            sheet.put(row, _PRESENT, [Formula(today, present[project, at])])
            if kind is _COST:
                sheet.put(row, _YEAR_0, [Formula(amount, flows[project, at, 0])])
                continue
            sheet.put(row, _AMOUNT_ALONE, [ledger.amounts_alone[project, at]], digits, **_INPUT)
            today = f"{cell(row, _AMOUNT_ALONE)}{price}*SUMPRODUCT({counted},{discount})"
            sheet.put(row, _PRESENT_ALONE, [Formula(today, alone[project, at])])
            yearly = (f"{amount}{price}*{part}" for part in parts)
            sheet.put(row, _YEAR_0 + 1, map(Formula, yearly, flows[project, at, 1:]))


def _discounting(sheet: SheetWriter, region: Region, ledger: _Ledger) -> None:
    """A part of a year is discounted so that the factors add up to the annuity formula's, as in the engine."""
    sheet.put(_COUNTED_ROW, _LABEL, ["Part counted"])
    sheet.put(_DISCOUNT_ROW, _LABEL, ["Discount factor"])
    for year, (counted, discount) in enumerate(zip(ledger.counted, ledger.discount, strict=True)):
        if year and not region.conditional:
            number, part = cell(_YEAR_ROW, _YEAR_0 + year), cell(_COUNTED_ROW, _YEAR_0 + year)
            of_part = f"(1-(1+discount_rate)^-{part})/(discount_rate*{part})/(1+discount_rate)^({number}-1)"
            of_year = f"1/(1+discount_rate)^{number}"
            counted = Formula(f"MAX(0,MIN(1,horizon_years-{number}+1))", counted)
            discount = Formula(f"IF(OR({part}=1,{part}=0,discount_rate=0),{of_year},{of_part})", discount)
        sheet.put(_COUNTED_ROW, _YEAR_0 + year, [counted], RATIO)
        sheet.put(_DISCOUNT_ROW, _YEAR_0 + year, [discount], FINE)


def _prices(book: xlsxwriter.Workbook, region: Region, ledger: _Ledger) -> None:
    settings, sheet = region.settings, SheetWriter(book, "Prices", [34, 16, 100])
    sheet.paragraph(
        0, f"Change a blue figure and the other sheets follow, for the same plan. Money is in {settings.currency}."
    )
    sheet.headings(1, ["Price", "Value", "Source"], lines=1)
    names = [] if region.conditional else ["discount_rate", "horizon_years"]
    names += dict.fromkeys(kind.price for kind in ledger.kinds if kind.price)
    for row, name in enumerate(names, 2):
        about = declared(settings)[name]
        digits = {"discount_rate": PERCENT, "horizon_years": "General"}.get(name, "#,##0.00#")
        sheet.put(row, 0, [about.label], valign="top")
        sheet.put(row, 1, [getattr(settings, name)], digits, valign="top", **_INPUT)
        sheet.put(row, 2, [price_source(settings, name)], text_wrap=True, valign="top", align="left", indent=1)
        sheet.page.set_row(row, 32)  # Two lines.
        book.define_name(name, f"=Prices!{cell(row, 1, fixed=True)}")
        highest, remedy = about.high, ""
        if name == "horizon_years":
            highest, remedy = len(ledger.counted) - 1, " For more years, set the horizon in Quakespan."
        limits = {"validate": "decimal", "criteria": "between", "minimum": about.low, "maximum": highest}
        message = f"Give a number from {about.low:,.0f} to {highest:,.0f}.{remedy}"
        sheet.page.data_validation(row, 1, row, 1, {**limits, "error_message": message})
    if unpriced := [kind.label.lower() for kind in _KINDS.values() if kind not in ledger.kinds]:
        remedy = "To count one, set its price in Quakespan and write the workbook again."
        sheet.paragraph(len(names) + 3, f"Left out, with a price of 0: {', '.join(unpriced)}. {remedy}")


def _notes(book: xlsxwriter.Workbook, paragraphs: dict[str, list[str]]) -> None:
    sheet, row = SheetWriter(book, "Notes", [120]), 0
    for heading, texts in paragraphs.items():
        sheet.paragraph(row, heading, bold=True)
        for at, text in enumerate(texts, row + 1):
            sheet.paragraph(at, text)
        row += len(texts) + 2


def _assumptions(book: xlsxwriter.Workbook, table: pd.DataFrame) -> None:
    sheet = SheetWriter(book, "Assumptions", [50, 50])
    sheet.paragraph(0, "As simulated. Changing these changes nothing in the workbook.")
    sheet.headings(1, list(table), lines=1)
    for row, values in enumerate(table.itertuples(index=False), 2):
        sheet.put(row, 0, values)
