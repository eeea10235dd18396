"""A schedule in words, tables, charts and files."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale, unlabel_rgb

from engine.base.amounts import money
from engine.report.style import GREY, PLAN_COLOURS, PLAN_DASHES, PLAN_NAMES, figure, plain
from engine.report.summary import bridges, judging, span, with_error
from engine.report.tables import picks_table
from engine.retrofit.model.region import Region
from engine.retrofit.years.schedule import FallingRisk, Schedule
from engine.tables.writing import csv_bytes

_NARROWEST_LABELLED = 0.06  # Of the longest bar.


def headline(region: Region, schedule: Schedule, risk: FallingRisk | None) -> str:
    sign, count, years = region.settings.currency, int(schedule._funded.sum()), len(schedule.years)
    if not count:
        return (
            "Retrofit no bridges: none that these budgets can pay for is worth doing under this goal and these rules."
        )
    start = f"Retrofit {bridges(count)} in {years} year{'s' * (years > 1)} for {money(schedule.cost, sign)}"
    if risk is None:
        return f"{start}."
    about = "an estimated " if risk.estimated else ""
    return f"{start}, and avoid {about}{with_error(risk.loss_avoided, sign)} of loss {span(region)}."


def proof(region: Region, schedule: Schedule) -> str:
    """How sure the search is, and what the spending is worth today."""
    within = "the best" if schedule.gap == 0 else f"within {max(schedule.gap, 0.001):.1%} of the best"
    start = "Proved" if schedule.status == "optimal" else "The search reached its time limit. It is proved"
    cost = money(schedule.present_cost, region.settings.currency)
    return f"{start} to be {within} schedule, by the program's own measure. Discounted, it costs {cost}."


def risk_note(region: Region, risk: FallingRisk) -> str:
    return f"Work counts from the year in which it is funded. {judging(region, estimated=risk.estimated)}"


def year_table(region: Region, schedule: Schedule, risk: FallingRisk | None) -> pd.DataFrame:
    sign = region.settings.currency
    table = pd.DataFrame(
        {
            "Year": year.year,
            "Bridges": len(year.retrofit),
            f"Budget ({sign})": year.budget,
            f"Carried in ({sign})": year.available - year.budget,
            f"Spent ({sign})": year.cost,
        }
        for year in schedule.years
    )
    if not table[f"Carried in ({sign})"].any():
        del table[f"Carried in ({sign})"]
    if risk is not None:
        table[_loss_title(region)] = [year.expected_loss for year in risk.years]
        table[f"Less than with no retrofit ({sign})"] = risk.before.expected_loss - table[_loss_title(region)]
        table[f"Standard error ({sign})"] = [year.standard_error for year in risk.years]
    return table


def project_table(region: Region, schedule: Schedule) -> pd.DataFrame:
    """Each retrofit, at its year's cost."""
    table = picks_table(region, [pick for year in schedule.years for pick in year._picks])
    table.insert(0, "Year", [year.year for year in schedule.years for _ in year.retrofit])
    table[f"Cost ({region.settings.currency})"] = schedule._costs[schedule._funded]
    return table


def year_colours(schedule: Schedule) -> dict[int, str]:
    """Darker is sooner. The scale stops short of both ends, so that it shows on light and dark pages."""
    shades = sample_colorscale("Viridis", np.linspace(0.2, 0.92, len(schedule.years)).tolist())
    codes = ["#{:02X}{:02X}{:02X}".format(*map(round, unlabel_rgb(shade))) for shade in shades]
    return {year.year: code for year, code in zip(schedule.years, codes, strict=True)}


def timeline_figure(region: Region, schedule: Schedule) -> go.Figure:
    """A bar for each year, with a piece for each retrofit and an outline for the money not spent."""
    sign, colours = region.settings.currency, year_colours(schedule)
    projects = project_table(region, schedule).sort_values(f"Cost ({sign})", ascending=False, kind="stable")
    costs, available = projects[f"Cost ({sign})"], [year.available for year in schedule.years]
    words = projects.drop(columns=["Year", f"Cost ({sign})"]).to_numpy()
    fig = figure(f"Spending ({sign})", "Year", max(380, 100 + 22 * len(colours)), barmode="stack", showlegend=True)
    fig.add_bar(
        name="Retrofits",
        showlegend=False,
        x=costs,
        y=projects["Year"],
        orientation="h",
        marker={"color": [colours[year] for year in projects["Year"]], "line": {"color": "white", "width": 0.5}},
        text=projects["Bridge"].map(plain).where(costs >= _NARROWEST_LABELLED * max(available), ""),
        textposition="inside",
        insidetextanchor="middle",
        hovertext=["<br>".join(plain(word) for word in row if word) for row in words],
        hovertemplate="%{hovertext}<br>%{x:,.3s}<extra></extra>",
    )
    fig.add_bar(
        name="Not spent in that year",
        x=[max(year.available - year.cost, 0) for year in schedule.years],
        y=list(colours),
        orientation="h",
        marker={"color": "rgba(0,0,0,0)", "line": {"color": GREY, "width": 1}},
        hovertemplate="Not spent: %{x:,.3s}<extra></extra>",
    )
    return fig.update_yaxes(autorange="reversed", dtick=1, tickformat="d")


def risk_figure(region: Region, schedule: Schedule, risk: FallingRisk) -> go.Figure:
    """The expected loss of each year. Bars are one standard error of its fall."""
    fig, years = figure("Year", _loss_title(region), showlegend=True), [year.year for year in schedule.years]
    fig.add_scatter(
        name=PLAN_NAMES["none"],
        x=[years[0] - 0.5, years[-1] + 0.5],
        y=[risk.before.expected_loss] * 2,
        mode="lines",
        line={"color": PLAN_COLOURS["none"], "dash": PLAN_DASHES["none"]},
        hovertemplate="%{y:,.3s}",
    )
    fig.add_scatter(
        name="This schedule, estimated" if risk.estimated else "This schedule",
        x=years,
        y=[year.expected_loss for year in risk.years],
        error_y={"array": [year.standard_error for year in risk.years], "thickness": 1},
        mode="lines+markers",
        line={"color": PLAN_COLOURS["optimised"]},
        hovertemplate="Year %{x}: %{y:,.3s}",
    )
    return fig.update_xaxes(dtick=1, tickformat="d").update_yaxes(rangemode="tozero")


def schedule_files(region: Region, schedule: Schedule, risk: FallingRisk | None) -> dict[str, Callable[[], bytes]]:
    """Each file's name, and what makes it."""
    return {
        "schedule.csv": lambda: csv_bytes(project_table(region, schedule)),
        "years.csv": lambda: csv_bytes(year_table(region, schedule, risk)),
        "schedule.lp": partial(schedule._program.export, "lp"),
        "schedule.mps": partial(schedule._program.export, "mps"),
    }


def _loss_title(region: Region) -> str:
    words = "Loss if the earthquake strikes then" if region.conditional else "Expected loss a year"
    return f"{words} ({region.settings.currency})"
