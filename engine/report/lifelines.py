"""Figures and tables for the lifelines planner."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from engine.base.arrays import Floats
from engine.companions.lifelines.case import Lifelines
from engine.companions.lifelines.insights import Insights
from engine.companions.lifelines.plan import LifelinePlan, Recovery
from engine.report.schematic import layout, segments
from engine.report.style import BLUE, CATEGORIES, GREEN, GREY, HARM, ORANGE, PURPLE, figure, plain, translucent

_ACROSS = 3


def share_back(recovery: Recovery, score: float) -> str:
    """A score as the share of the lost service that is back, averaged over the layers, periods and scenarios."""
    return f"{score / recovery.problem.perfect_score:.1%}"


def answer_sentences(plan: LifelinePlan) -> str:
    """What the plan does, and what its figures measure."""
    best, arcs = plan.best, plan.best.reinforced()
    return (
        f"Reinforcing {len(arcs)} of the lines and pipes, for {arcs['reinforce_cost'].sum():,.10g} cost units, keeps "
        f"or brings back {share_back(best, best.objective)} of the service that the disaster would take away over "
        f"{best.problem.periods} periods. Repairs alone bring back {share_back(best, plan.baseline.objective)}, and no "
        f"plan within the budget can pass {share_back(best, plan.bound)}. These are averages over the networks and the "
        f"{len(best.problem.probability):,} scenarios. Costs and periods are in the units of the case's own tables."
    )


def node_positions(case: Lifelines) -> Floats:
    """Where to draw each node. Without coordinates, nodes of the same id share a place in one schematic."""
    given = case.nodes[["x_coord", "y_coord"]].to_numpy(float)
    if np.isfinite(given).all():
        return given
    place, names = pd.factorize(case.nodes["node"])
    return layout(len(names), place[case.arcs[["tail", "head"]].to_numpy()].tolist())[place]


def _panels(case: Lifelines, height: int, **options: float | bool) -> tuple[go.Figure, list[dict[str, int]]]:
    """A panel for each layer."""
    across = min(len(case.layers), _ACROSS)
    down = -(-len(case.layers) // across)
    fig = figure(height=80 + height * down)
    titles = [plain(layer) for layer in case.layers]
    make_subplots(down, across, subplot_titles=titles, figure=fig, vertical_spacing=0.25 / down, **options)
    fig.update_layout(legend={"y": 1 + 30 / (height * down)}, margin={"t": 70})
    return fig, [{"row": 1 + at // across, "col": 1 + at % across} for at in range(len(case.layers))]


def layers_figure(recovery: Recovery, position: Floats, moment: tuple[int, int] | None = None) -> go.Figure:
    """The layers with their reinforced arcs and dependencies, or their state at a `moment`: a scenario and a period."""
    problem, case, reinforce = recovery.problem, recovery.problem.case, recovery.reinforce
    fig, panels = _panels(case, 360, horizontal_spacing=0.01)
    role, nodes = case.nodes["role"].to_numpy(), np.arange(len(case.nodes))
    notes = [
        f"{plain(node)}: {kind}, {amount:,.6g} units a period"
        for node, kind, amount in zip(case.nodes["node"], role, problem.amount, strict=True)
    ]
    for need, binding in zip(case.dependencies.itertuples(), problem.binding, strict=True):
        backup = "" if binding else " (met on site)"
        notes[need.dependent] += f"<br>Needs {plain(need.needs_layer)} at {plain(need.needs_node)}{backup}"
        notes[need.needed] += f"<br>Needed by {plain(need.layer)} at {plain(need.node)}{backup}"
    needed = np.isin(nodes, case.dependencies["needed"][problem.binding])
    lines = [("Arc", ~reinforce, GREY, 1.0, "solid")]
    dots = [("Supply", role == "supply", GREEN), ("Demand", role == "demand", "#6B6F75")]
    if moment:
        scenario, period = moment
        opens = recovery.opens[scenario, : len(reinforce)]
        shut, met = opens > period, recovery.flows(scenario, period)[1]
        at_work = shut & (opens < problem.periods) & (opens - problem.repair_time <= period)
        lines = [
            ("Undamaged", ~reinforce & (opens == 0), GREY, 1.0, "solid"),
            ("Broken", shut & ~at_work, translucent(HARM, 0.55), 1.0, "dot"),
            ("Under repair", at_work, ORANGE, 4.0, "solid"),
            ("Repaired", ~shut & (opens > 0), GREEN, 2.0, "solid"),
        ]
        down = np.isin(nodes, problem.gates[recovery.opens[scenario, len(reinforce) : -1] > period])
        short = down | ((role == "demand") & (met < problem.amount * (1 - 1e-9)))
        dots = [(name, shown & ~short, colour) for name, shown, colour in dots] + [("Short or stopped", short, HARM)]
        for node in np.flatnonzero(role == "demand"):
            notes[node] += f"<br>Gets {met[node]:,.6g} units"
        role = np.where(down & (role == "transit"), "stopped", role)
    lines.append(("Reinforced", reinforce, BLUE, 4.0, "solid"))
    dots.append(("Transit", role == "transit", "#8FA3B8"))

    # The two ways of a street lie side by side.
    start, end = position[case.arcs["tail"]], position[case.arcs["head"]]
    along = (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-300)[:, None]
    aside = 0.006 * np.ptp(position, axis=0).max() * along[:, ::-1] * [1, -1]
    start, end = start + aside, end + aside
    heading, labels = np.degrees(np.arctan2(*along.T)), np.array([plain(node) for node in case.nodes["node"]])
    listed: set[str] = set()

    def draw(name: str, panel: dict[str, int], x: Floats, y: Floats, **style: object) -> None:
        if len(x):
            fig.add_scatter(x=x, y=y, name=name, legendgroup=name, showlegend=name not in listed, **style, **panel)
            listed.add(name)

    for layer, panel in enumerate(panels):
        own, here = problem.graph.arc_layer == layer, case.nodes["layer_index"].to_numpy() == layer
        small = here.sum() <= 60 and max(map(len, case.nodes["node"])) <= 3
        for name, shown, colour, width, dash in lines:
            line = {"color": colour, "width": width, "dash": dash}
            draw(
                name, panel, *segments(start[own & shown], end[own & shown]), mode="lines", line=line, hoverinfo="skip"
            )
        arrows = {"symbol": "triangle-up", "angle": heading[own & reinforce], "color": BLUE, "size": 12}
        draw(
            "Reinforced",
            panel,
            *((start + end) / 2)[own & reinforce].T,
            mode="markers",
            marker=arrows,
            hoverinfo="skip",
        )
        for name, shown, symbol in (
            ("Needs another layer", np.isin(nodes, problem.gates), "square-open"),
            ("Needed by another layer", needed, "circle-open"),
        ):
            ring = {"symbol": symbol, "color": PURPLE, "size": 23 if small else 13, "line_width": 2}
            draw(name, panel, *position[here & shown].T, mode="markers", marker=ring, hoverinfo="skip")
        for name, shown, colour in dots:
            draw(
                name,
                panel,
                *position[here & shown].T,
                mode="markers+text" if small else "markers",
                marker={"color": colour, "size": 16 if small else 8},
                text=labels[here & shown],
                textfont={"color": "white", "size": 9},
                hovertext=np.array(notes)[here & shown],
                hoverinfo="text",
            )
        fig.update_yaxes(scaleanchor=f"x{layer + 1 if layer else ''}", **panel)
    return fig.update_xaxes(visible=False).update_yaxes(visible=False)


def recovery_figure(plan: LifelinePlan, scenario: int | None = None) -> go.Figure:
    """Each layer's service through time, with and without reinforcement: in one scenario, or the mean of all."""
    problem = plan.best.problem
    fig, panels = _panels(problem.case, 240, shared_yaxes=True, horizontal_spacing=0.03)
    chance = problem.probability if scenario is None else np.arange(len(problem.probability)) == scenario
    for recovery, name, colour in ((plan.baseline, "No reinforcement", GREY), (plan.best, "This plan", BLUE)):
        share = np.einsum("s,stm->mt", chance, recovery.service) / np.where(problem.full, problem.full, np.nan)[:, None]
        for layer, panel in enumerate(panels):
            fig.add_scatter(
                x=np.arange(problem.periods) + 1,
                y=share[layer],
                mode="lines" if problem.periods > 1 else "markers",
                name=name,
                legendgroup=name,
                showlegend=layer == 0,
                line={"color": colour, "shape": "hvh"},
                hovertemplate="Period %{x}: %{y:.0%}",
                **panel,
            )
    fig.update_xaxes(title="Period", automargin=True).update_yaxes(tickformat=".0%", rangemode="tozero")
    return fig.update_yaxes(title="Share of usual service", col=1)


def crews_figure(recovery: Recovery, repairs: pd.DataFrame, period: int) -> go.Figure:
    """A Gantt chart of one scenario's `repairs`, with a mark at `period`, counted from 0."""
    layers = recovery.problem.case.layers
    crews = [(layer, crew) for layer in layers for crew in sorted(set(repairs["crew"][repairs["layer"] == layer]))]
    fig = figure("Period", height=110 + 34 * max(len(crews), 1), barmode="overlay", showlegend=False)
    for number, layer in enumerate(layers):
        own = repairs[repairs["layer"] == layer]
        labels = [plain(f"{tail}→{head}") for tail, head in zip(own["from_node"], own["to_node"], strict=True)]
        fig.add_bar(
            base=own["start"] - 0.5,
            x=own["open_from"] - own["start"],
            y=[crews.index((layer, crew)) for crew in own["crew"]],
            orientation="h",
            marker={"color": CATEGORIES[number % len(CATEGORIES)], "line": {"color": "white", "width": 1}},
            text=labels,
            textposition="inside",
            textangle=0,
            insidetextanchor="middle",
            textfont={"color": "white"},
            hovertext=[f"{arc}: works from period {at}" for arc, at in zip(labels, own["open_from"], strict=True)],
            hoverinfo="text",
        )
    fig.add_vrect(period + 0.5, period + 1.5, fillcolor=translucent(ORANGE, 0.3), line_width=0)
    names = [f"{plain(layer)} crew {crew}" for layer, crew in crews]
    fig.update_xaxes(range=[0.5, recovery.problem.periods + 0.5])
    return fig.update_yaxes(tickvals=list(range(len(crews))), ticktext=names, autorange="reversed", showgrid=False)


def insights_table(insights: Insights, recovery: Recovery) -> pd.DataFrame:
    """The three estimates, as text."""
    rows = (
        ("Allowing for the dependencies", insights.cost_of_independence, insights.independent),
        ("Planning for many earthquakes, not an average one", insights.stochastic_solution, insights.average_scenario),
        ("Knowing which earthquake will come", insights.perfect_information, insights.foresight),
    )
    perfect, own = recovery.problem.perfect_score, share_back(recovery, insights.plan)
    return pd.DataFrame(
        [(name, f"{100 * points / perfect:.2f}", share_back(recovery, score), own) for name, points, score in rows],
        columns=["The worth of", "Percentage points", "Service back, planned the other way", "This plan, equal effort"],
    )
