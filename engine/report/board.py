"""The report for a board: one HTML file with no scripts and nothing to fetch, so it opens anywhere and prints."""

from __future__ import annotations

import datetime
from html import escape

import pandas as pd

from engine.base.amounts import money
from engine.report import summary
from engine.report.curves import budget_figure, exceedance_figure
from engine.report.doubts import doubts
from engine.report.programme import programme_sections
from engine.report.svg import chart_svg, map_svg
from engine.report.tables import assumption_table, bridge_table, comparison_table, parts_table, priority_table
from engine.report.wording import GREEDY_NOTE, TERMS
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.analysis.equity import income_groups, zone_gains
from engine.retrofit.analysis.explain import bridge_facts
from engine.retrofit.meeting.frontier import frontier, priority_steps
from engine.retrofit.meeting.preparing import is_prepared
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region
from engine.version import __version__

_STYLE = """
body {font: 15px/1.45 system-ui, sans-serif; color: #1c2127; max-width: 900px; margin: 2em auto; padding: 0 1em}
h1 {margin: 0; font-size: 1.6em} h2 {margin: 1.2em 0 0.3em; break-after: avoid; font-size: 1.15em}
p, ul {margin: 0.4em 0} .note {color: #444b55; font-size: 0.9em} dt {font-weight: 600} dd {margin: 0 0 0.4em}
.answer {font-size: 1.15em; border-left: 5px solid #0072B2; padding: 0.4em 0.8em; background: #eef5fa}
table {border-collapse: collapse; width: 100%; font-size: 0.85em; margin: 0.5em 0}
th, td {padding: 3px 7px; border-bottom: 1px solid #d9dde2; text-align: left; overflow-wrap: anywhere}
th {vertical-align: bottom; overflow-wrap: normal} td.number {white-space: nowrap}
.number {text-align: right; font-variant-numeric: tabular-nums}
tr, svg, .pair, dl > div {break-inside: avoid} svg {width: 100%; height: auto}
.pair {display: grid; grid-template-columns: 1fr 1fr; gap: 1.5em; align-items: start}
@page {margin: 15mm}
@media print {body {margin: 0; padding: 0; font-size: 9.5pt; print-color-adjust: exact} #summary {break-after: page}}
"""
_MAIN_ASSUMPTIONS = (
    *("budget", "epsilon", "goal", "trips_cover", "giving_up", "abandon_minutes", "days_extensive", "days_complete"),
    *("days_emergency", "emergency_premium", "value_of_time", "running_cost", "discount_rate", "horizon_years"),
)
_MOST_RANKED = 30


def board_report(region: Region, plan: Plan, comparison: Comparison | None) -> str:
    """With no `comparison`, the report says that the plan has not been judged."""
    case, sign = region.case, region.settings.currency
    chosen = bridge_table(region, plan, bridge_facts(region, plan))
    title = f"Bridge retrofit plan: {escape(case.name)}"
    body = [
        f'<section id="summary"><h1>{title}</h1>',
        *_summary(region, plan, comparison, chosen["Bridge"].tolist()),
        "</section><h2>What it buys</h2>",
        *(_judgement(region, comparison) if comparison else [_text("This plan has not yet been simulated.")]),
        "<h2>Bridges to retrofit</h2>",
        _table(_numbered(chosen), sign),
        _text("The best value comes first. Bridges affect each other, so their benefits don't quite add up.", "note"),
        *_programme(region, plan),
        *_other_budgets(region, plan, judged=comparison is not None),
        *(_who_gains(region, comparison) if comparison else []),
        *_background(region, plan),
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body>\n" + "\n".join(body) + "\n</body></html>\n"
    )


def _summary(region: Region, plan: Plan, comparison: Comparison | None, listed: list[str]) -> list[str]:
    today, sign = datetime.date.today(), region.settings.currency
    found = doubts(region, plan, comparison)
    return [
        _text(
            f"{today.day} {today:%B %Y}. A planning aid, not a structural assessment. "
            f"{summary.casualties(region.settings)}",
            "note",
        ),
        _text(summary.recommendation(region, plan, comparison), "answer"),
        _text(
            f"The budget is {money(plan.budget, sign)}. After an earthquake, emergency repairs go on until no journey "
            f"is more than {plan.options.epsilon:.0%} slower than usual. {' '.join(summary.caveats(region))}"
        ),
        *([_table(parts_table(region, comparison), sign)] if comparison else []),
        map_svg(region.case, listed, comparison),
        _text("The numbers are those in the table of bridges to retrofit. Terms are defined at the end.", "note"),
        "<h2>Doubts</h2>",
        f"<ul>{''.join(f'<li>{escape(doubt)}</li>' for doubt in found)}</ul>"
        if found
        else _text("The checks raised none."),
    ]


def _numbered(chosen: pd.DataFrame) -> pd.DataFrame:
    """The columns that fit a printed page. The workbook has them all."""
    table = chosen.loc[:, :"Note"].drop(columns="Trips an hour")
    table.insert(0, "No.", range(1, len(table) + 1))
    return table if table["Note"].any() else table.drop(columns="Note")


def _judgement(region: Region, comparison: Comparison) -> list[str]:
    sign, shown = region.settings.currency, ("optimised", "none", "all", "greedy")
    charts = (exceedance_figure(region, comparison, measure, names=shown) for measure in ("travel_time", "money"))
    basis = "averages, if it happens" if region.conditional else f"in today's money, {summary.span(region)}"
    table = comparison_table(region, comparison).rename(columns={f"Standard error ({sign})": f"± ({sign})"})
    columns = [*table.loc[:, :"Against this plan"], f"Emergency repairs ({sign})", "Collapses", "Deaths"]
    return [
        _table(table[columns], sign),
        _text(f"{summary.judging(region, estimated=comparison.estimated)} Amounts are {basis}.", "note"),
        _text(summary.death_assumption(region.settings), "note"),
        "<h2>How often things get this bad</h2>",
        f'<div class="pair">{"".join(map(chart_svg, charts))}</div>',
        _text("A curve further left and lower down is better.", "note"),
    ]


def _programme(region: Region, plan: Plan) -> list[str]:
    parts = []
    for title, table, note in programme_sections(region, plan):
        parts += [f"<h2>{title}</h2>", _table(table, region.settings.currency), _text(note, "note")]
    return parts


def _other_budgets(region: Region, plan: Plan, *, judged: bool) -> list[str]:
    parts = ["<h2>What other budgets buy</h2>"]
    if is_prepared(region) or (judged and not region.is_large):
        found = frontier(region, plan.options, ("greedy", "risk_per_dollar"))
        parts.append(chart_svg(budget_figure(region, found, plan.budget, None), width=9.6))
        parts.append(_text(f"{summary.judging(region, estimated=True)} {GREEDY_NOTE}", "note"))
    else:
        parts.append(_text("The budget curve is drawn once the case has been prepared for a meeting."))
    ranked = priority_table(region, priority_steps(region, plan.options))
    parts += ["<h2>Priority list</h2>", _text("If the budget is not yet settled, fund the bridges in this order.")]
    parts.append(_table(ranked[:_MOST_RANKED], region.settings.currency))
    if len(ranked) > _MOST_RANKED:
        parts.append(
            _text(f"These are the first {_MOST_RANKED} of {len(ranked):,}. The workbook has them all.", "note")
        )
    return parts


def _who_gains(region: Region, comparison: Comparison) -> list[str]:
    zones = zone_gains(region, comparison).sort_values("avoided", ascending=False)
    before, avoided = zones["before"].sum(), zones["avoided"].sum()
    if min(before, avoided) <= 0:
        return []
    most = zones[:5]
    sentences = [
        f"The plan avoids {avoided / before:.0%} of the delay that earthquakes cause. Trips from the zones "
        f"{', '.join(most['zone_id'])} gain the most: {most['avoided'].sum() / avoided:.0%} of it."
    ]
    for name, group in income_groups(region, comparison).items():
        sentences.append(f"{name} are spared {group.avoided.value:,.1f} vehicle-hours each {summary.span(region)}.")
    return ["<h2>Who gains</h2>", _text(" ".join(sentences))]


def _background(region: Region, plan: Plan) -> list[str]:
    case, assumptions = region.case, assumption_table(region, plan.options, _MAIN_ASSUMPTIONS)
    half = (len(assumptions) + 1) // 2
    terms = "".join(f"<div><dt>{escape(term)}</dt><dd>{escape(meaning)}</dd></div>" for term, meaning in TERMS.items())
    return [
        "<h2>Assumptions</h2>",
        f'<div class="pair">{_table(assumptions[:half], "")}{_table(assumptions[half:], "")}</div>',
        _text(f"{summary.prices(region.settings)} {summary.proof(plan)}", "note"),
        "<h2>Data sources</h2>",
        *map(_text, case.sources or [f"The files of the case {case.name}, which name no sources."]),
        *(_text(warning, "note") for warning in case.warnings),
        f"<h2>Terms</h2><dl>{terms}</dl>",
        _text(f"Made with Quakespan {__version__}, seed {region.settings.seed}.", "note"),
    ]


def _text(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(words)}</p>'


def _table(table: pd.DataFrame, sign: str) -> str:
    head, columns = [], []
    for heading, column in table.items():
        name, kind = str(heading), "number" if column.dtype.kind in "fi" else ""
        if name.endswith(f" ({sign})"):
            name, cells = name.removesuffix(f" ({sign})"), [money(value, sign) for value in column]
        else:
            cells = [("" if pd.isna(value) else f"{value:,.10g}") if kind else str(value) for value in column]
        head.append(f'<th class="{kind}">{escape(name)}</th>')
        columns.append([f'<td class="{kind}">{escape(cell)}</td>' for cell in cells])
    rows = "".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True))
    return f"<table><thead><tr>{''.join(head)}</tr></thead>\n<tbody>{rows}</tbody></table>"
