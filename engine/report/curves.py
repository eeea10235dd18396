"""The retrofit planner's charts."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.base.arrays import Floats
from engine.report.style import (
    CATEGORIES,
    PLAN_COLOURS,
    PLAN_DASHES,
    figure,
    plain,
    plain_layout,
    plan_name,
    translucent,
)
from engine.report.wording import CHOICE_WORDS
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.analysis.outcome import Outcome
from engine.retrofit.analysis.quake import Aftermath
from engine.retrofit.meeting.frontier import Frontier
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region
from engine.risk.statistics import exceedance

MEASURES: Mapping[str, tuple[str, Callable[[Outcome], Floats]]] = {
    "travel_time": (
        "Extra travel time just afterwards (vehicle-hours an hour)",
        lambda one: one._losses.extra_hours[:, 0],
    ),
    "money": ("Repairs and travellers' losses ({})", lambda one: one._losses.total),
    "with_repairs": ("Repairs and travellers' losses, with emergency repairs made ({})", lambda one: one._with_repairs),
    "lost_trips": ("Trips given up just afterwards (an hour)", lambda one: one._losses.trips_lost[:, 0]),
}
METHOD_NAMES = {method: name for method, name in CHOICE_WORDS["method"].items() if method != "priority"}
_RAREST = 1e-4


def exceedance_figure(
    region: Region,
    comparison: Comparison,
    measure: str = "travel_time",
    *,
    names: Sequence[str] | None = None,
    bands: bool = False,
    height: int = 460,
) -> go.Figure:
    """How often each level is exceeded under each plan. Bands are two standard errors either way."""
    title, values = MEASURES[measure]
    traces: list[dict[str, Any]] = []
    scenarios, once = comparison._scenarios, comparison.conditional
    floor = 0.005 if once else min(_RAREST, scenarios.rate.sum() / 100)
    top, right = 10 * floor, 0.0
    for name, line in plan_lines(list(comparison.plans)).items():
        if names is not None and name not in names:
            continue
        curve = exceedance(scenarios, np.maximum(values(comparison.plans[name]), 0))
        rate = np.maximum(curve.rate, floor / 10)
        top, right = max(top, rate[0]), max(right, curve.level[np.argmax(curve.rate <= floor)])
        if bands:
            for edge, fill in ((rate - 2 * curve.error, None), (rate + 2 * curve.error, "tonexty")):
                look = {
                    "line": {"width": 0, "shape": "hv"},
                    "fill": fill,
                    "fillcolor": translucent(line["color"], 0.16),
                }
                unlisted = {"showlegend": False, "hoverinfo": "skip", "legendgroup": name, "mode": "lines"}
                traces.append({"x": curve.level, "y": np.maximum(edge, floor / 10), **look, **unlisted})
        odds = "a %{y:.1%} chance" if once else "1 in %{customdata:,.3r} years"
        traces.append(
            {
                "x": curve.level,
                "y": rate,
                "customdata": 1 / rate,
                "name": plain(plan_name(name)),
                "legendgroup": name,
                "mode": "lines",
                "line": {**line, "shape": "hv"},
                "zorder": int(name == "optimised"),
                "hovertemplate": f"More than %{{x:,.3s}}: {odds}",
            }
        )
    steps = (1, 2, 4) if height > 400 or once else (1,)
    ticks = [step * 10.0**power for power in range(-7, 2) for step in steps]
    corner = {"orientation": "v", "x": 1, "y": 1, "xanchor": "right", "yanchor": "top", "bgcolor": "rgba(0,0,0,0)"}
    how_often = "Chance of worse, given this earthquake" if once else "How often it is worse"
    layout = plain_layout(title.format(region.settings.currency), how_often, height)
    layout |= {"hovermode": "closest", "showlegend": True, "legend": corner}
    layout["margin"]["t"] = 5
    layout["xaxis"]["range"] = [0, 1.04 * right or 1]
    layout["yaxis"] |= {
        "type": "log",
        "range": [math.log10(floor), math.log10(1.15 * top)],
        "tickvals": ticks,
        "ticktext": [f"{tick:.0%}" if once else f"1 in {1 / tick:,.0f} yr" for tick in ticks],
    }
    return go.Figure(traces, layout)


def budget_figure(region: Region, found: Frontier, budget: float, paying: float | None) -> go.Figure:
    sign = region.settings.currency
    fig = figure(f"Budget ({sign})", f"Loss avoided ({sign})", 420, showlegend=True)
    for name, line in plan_lines(list(found.outcomes)).items():
        outcomes = found.outcomes[name]
        fig.add_scatter(
            x=found.budgets,
            y=[one.loss_avoided for one in outcomes],
            error_y={"array": [one.standard_error for one in outcomes], "thickness": 1, "visible": name == "optimised"},
            name=frontier_name(name),
            mode="lines",
            line=line,
            hovertemplate=f"{sign}%{{x:,.0f}} avoids {sign}%{{y:,.0f}}",
        )
    most = max(found.budgets)
    for at, label, height in ((budget, "Your budget", 0.02), (paying, "More stops paying", 0.1)):
        if at is not None and at <= most * 1.001:
            fig.add_vline(at, line={"width": 1, "dash": "dot", "color": PLAN_COLOURS["none"]})
            side = "right" if at > 0.7 * most else "left"
            fig.add_annotation(x=at, y=height, yref="paper", text=label, showarrow=False, xanchor=side)
    return fig.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")


def frontier_name(name: str) -> str:
    return "Best for each budget" if name == "optimised" else plan_name(name)


def limit_figure(region: Region, outcomes: Mapping[float, Outcome], epsilon: float) -> go.Figure:
    """The emergency bill against what travellers still lose, as the travel-time limit moves."""
    sign = region.settings.currency
    fig = figure(f"Emergency repair bill ({sign})", f"Travellers' loss, with those repairs ({sign})", 420)
    fig.add_scatter(
        x=[one.emergency_cost for one in outcomes.values()],
        y=[one.loss_with_repairs - one.repair_cost for one in outcomes.values()],
        text=[f"{limit:.0%}{' (yours)' if limit == epsilon else ''}" for limit in outcomes],
        mode="lines+markers+text",
        textposition=["top right" if turn % 2 else "bottom left" for turn in range(len(outcomes))],
        marker={"size": [14 if limit == epsilon else 7 for limit in outcomes]},
        line={"color": PLAN_COLOURS["optimised"]},
        cliponaxis=False,
        hovertemplate=f"%{{text}} longer: a bill of {sign}%{{x:,.0f}}, and a loss of {sign}%{{y:,.0f}}<extra></extra>",
    )
    without = outcomes[epsilon].traveller_loss
    fig.add_hline(without, line={"width": 1, "dash": "dot"}, annotation_text="With no emergency repairs")
    return fig.update_yaxes(range=[0, 1.1 * without or 1])


def recovery_figure(region: Region, outcomes: Mapping[str, Aftermath]) -> go.Figure:
    settings = region.settings
    fig = figure("Days after the earthquake", "Extra vehicle-hours an hour", 300)
    for name, outcome in outcomes.items():
        fig.add_scatter(
            x=[0, settings.days_extensive, settings.days_complete, 1.15 * settings.days_complete],
            y=[*outcome.losses.extra_hours[0], 0, 0],
            name=plan_name(name),
            mode="lines",
            line={**plan_lines([name])[name], "shape": "hv"},
            fill="tozeroy",
            fillcolor=translucent(PLAN_COLOURS[name], 0.15),
            hovertemplate="From day %{x:.0f}: %{y:,.0f} vehicle-hours",
        )
    return fig


def convergence_figure(region: Region, plans: Mapping[str, Plan]) -> go.Figure:
    """Each method's best plan and its bound, closing on each other."""
    fig = figure("Seconds", f"Expected cost on the planning earthquakes ({region.settings.currency})", showlegend=True)
    for plan in plans.values():
        seconds, turn, objective, bound = np.array(plan.history, dtype=float).reshape(-1, 4).T
        turn_of_method = list(CHOICE_WORDS["method"]).index(plan.options.method)
        for label, values, dash in (("best plan", objective, "solid"), ("bound", bound, "dot")):
            if np.isfinite(values).any():
                fig.add_scatter(
                    x=seconds,
                    y=values,
                    customdata=turn,
                    name=f"{CHOICE_WORDS['method'][plan.options.method]}: {label}",
                    mode="lines+markers",
                    marker={"size": 7, "symbol": turn_of_method},
                    line={"color": CATEGORIES[turn_of_method], "dash": dash, "shape": "hv"},
                    hovertemplate="Round %{customdata}: %{y:,.0f}",
                )
    return fig


def plan_lines(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each plan's line. The what-ifs take colours and dashes in turn."""
    own, lines = [name for name in names if name not in PLAN_COLOURS], {}
    for name in names:
        if name in own:
            turn = own.index(name)
            colour, dash = CATEGORIES[turn % len(CATEGORIES)], f"{5 + 3 * turn}px,3px" + ",2px,3px" * (turn % 3)
        else:
            colour, dash = PLAN_COLOURS[name], PLAN_DASHES[name]
        lines[name] = {"color": colour, "width": 3 if name == "optimised" else 2, "dash": dash}
    return lines
