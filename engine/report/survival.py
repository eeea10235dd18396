"""Tables and figures for the link survival planner."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.base.amounts import money
from engine.base.arrays import Floats
from engine.companions.survival.case import Relief, SurvivalCase
from engine.companions.survival.plan import SurvivalPlan, ValuedPlan
from engine.companions.survival.sampling import Z_90
from engine.report.schematic import layout, segments
from engine.report.style import BLUE, GREEN, GREY, HARM, ORANGE, figure, plain

_MOST_BARS = 25


def amount(value: float) -> str:
    """A cost in the study's own unit, to a useful precision."""
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:,.{2 if value >= 1 else 4}f}"


def price(study: SurvivalCase, value: float) -> str:
    """A cost of works, with its unit."""
    return f"{amount(value)} cost units" if study.currency is None else money(value, study.currency)


def objective_unit(study: SurvivalCase) -> str:
    return "cost units" if isinstance(study, Relief) else study.unit


def objective_name(study: SurvivalCase) -> str:
    return "Works plus expected relief" if isinstance(study, Relief) else "Expected travel"


def objective_amount(study: SurvivalCase, value: float) -> str:
    return f"{amount(value)} {objective_unit(study)}"


def answer_sentences(result: SurvivalPlan) -> str:
    """What the plan does, and what its figures measure."""
    study, best, nothing = result.study, result.best, result.nothing
    relief, count = isinstance(study, Relief), len(best.strengthen)
    subject = "the cost of works and relief together" if relief else "the expected travel after the disaster"
    before, after = amount(nothing.objective), objective_amount(study, best.objective)
    if count:
        works = f"Strengthening {count} of the {len(study.links)} links, for {price(study, best.cost)},"
        said = [f"{works} takes {subject} from {before} to {after}."]
    else:
        said = [f"The plan strengthens no link, which leaves {subject} at {after}."]
    if isinstance(study, Relief):
        said.append("Relief costs what it takes to carry the supplies, plus a penalty for demand that is not met.")
        left = ~best.plan
        if left.any() and (result.beside.saving <= study.links.cost)[left].all():
            said.append("No further link would save more than it costs, whatever the budget.")
    else:
        said.append(
            f"That adds up the {len(study.pairs):,} journeys, each by its best surviving route, with a penalty for "
            "one that is cut off."
        )
    if study.currency is None:
        said.append("The units are those of the case's own tables.")
    return " ".join(said)


def paper_sentence(result: SurvivalPlan) -> str:
    """Why the paper's plan may differ."""
    if (cuts := result.cuts) is None:
        return "Peeta et al. rank links by their benefit alone, so they miss links that pay only together."
    states = f"{cuts.states:,} distinct sampled states" if cuts.sampled else f"all {cuts.states:,} states"
    limits = f"{amount(cuts.lower)} and {objective_amount(result.study, cuts.upper)}"
    check = " A small sample flatters the plan that was chosen on it, so the table values that plan afresh."
    return f"On {states}, Flach and Poggi's cuts put the least cost between {limits}.{check if cuts.sampled else ''}"


def plans_table(result: SurvivalPlan) -> pd.DataFrame:
    """The plan, the paper's and doing nothing, as text."""
    study, best = result.study, result.best

    def row(name: str, one: ValuedPlan) -> tuple[str, ...]:
        error = f" ± {amount(Z_90 * one.outlook.standard_error)}" if one.outlook.standard_error else ""
        above = f"{one.objective / best.objective - 1:+.1%}" if best.objective and one is not best else ""
        return name, amount(one.objective) + error, above, price(study, one.cost), ", ".join(one.strengthen) or "none"

    rows = [row("This plan", best), row("The paper's method", result.paper), row("Do nothing", result.nothing)]
    objective = f"{objective_name(study)} ({objective_unit(study)})"
    return pd.DataFrame(
        rows, columns=["Plan", objective, "Against this plan", "Investment", "Links strengthened, by id"]
    )


def needs_table(result: SurvivalPlan) -> pd.DataFrame:
    """Each pair's chance of staying connected, or each place's expected share of its demand."""
    served = {"before": result.nothing, "after": result.best, "paper": result.paper}
    return pd.DataFrame({"need": result.study.needs} | {key: one.outlook.served for key, one in served.items()})


def links_table(result: SurvivalPlan) -> pd.DataFrame:
    """Every link with its benefit. A margin is half of a 90% confidence interval, and 0 where nothing is sampled."""
    links = result.study.links
    return pd.DataFrame(
        {
            "link_id": links.ids,
            "name": links.names,
            "strengthen": result.best.plan,
            "in_paper_plan": result.paper.plan,
            "cost": links.cost,
            "survival": links.survival,
            "survival_strengthened": links.survival_strengthened,
            "benefit_alone": result.alone.saving,
            "margin_alone": Z_90 * result.alone.standard_error,
            "benefit_in_plan": result.beside.saving,
            "margin_in_plan": Z_90 * result.beside.standard_error,
        }
    )


def needs_figure(result: SurvivalPlan) -> go.Figure:
    """Before and after, for the needs that are worst served."""
    table = needs_table(result).nsmallest(_MOST_BARS, "before")[::-1]
    title = "Expected share of demand met" if isinstance(result.study, Relief) else "Chance of staying connected"
    fig, rows = figure(title, height=max(300, 110 + 34 * len(table))), np.arange(len(table))
    _add_lines(fig, np.column_stack([table["before"], rows]), np.column_stack([table["after"], rows]), GREY, 2)
    for column, name, marker in (
        ("before", "Do nothing", {"color": GREY, "size": 11}),
        ("paper", "The paper's method", {"color": ORANGE, "size": 16, "symbol": "diamond-open", "line_width": 2}),
        ("after", "This plan", {"color": BLUE, "size": 11}),
    ):
        fig.add_scatter(x=table[column], y=rows, mode="markers", name=name, marker=marker, hovertemplate="%{x:.1%}")
    fig.update_xaxes(tickformat=".0%", range=[-0.03, 1.05])
    return fig.update_yaxes(tickvals=rows, ticktext=[plain(need) for need in table["need"]], showgrid=False)


def benefits_figure(result: SurvivalPlan) -> go.Figure:
    """The links that matter most, alone and beside the rest of the plan."""
    table = links_table(result)
    table = table.loc[table[["benefit_alone", "benefit_in_plan"]].max(axis=1).nlargest(_MOST_BARS).index]
    saved = f"Expected saving ({objective_unit(result.study)})"
    fig, columns = figure("Link (✓ in this plan)", saved), np.arange(len(table))
    for kind, name, colour in (("alone", "Strengthened alone", ORANGE), ("in_plan", "Beside this plan", BLUE)):
        margin = table[f"margin_{kind}"]
        errors = {"array": margin, "visible": bool(margin.any()), "color": GREY, "thickness": 1, "width": 2}
        fig.add_bar(x=columns, y=table[f"benefit_{kind}"], name=name, marker_color=colour, error_y=errors)
    labels = [f"{plain(row.link_id)} ✓" if row.strengthen else plain(row.link_id) for row in table.itertuples()]
    return fig.update_xaxes(tickvals=columns, ticktext=labels).update_traces(hovertemplate="%{y:,.4~r}")


def has_ends(study: SurvivalCase) -> bool:
    """Whether the links can be drawn as lines between places."""
    return bool((study.links.ends >= 0).all())


def network_figure(result: SurvivalPlan) -> go.Figure:
    """The network with the chosen links. Without ends, links are points, joined in the order of the paths."""
    study, links = result.study, result.study.links
    fig = figure(height=460)
    if has_ends(study):
        places = layout(len(study.places.ids), links.ends.tolist(), study.places.position)
        points = places[links.ends].mean(axis=1)
        for chosen, colour, width in ((~result.best.plan, GREY, 1.5), (result.best.plan, BLUE, 5)):
            _add_lines(fig, places[links.ends[chosen, 0]], places[links.ends[chosen, 1]], colour, width)
        names = list(study.places.ids)
    else:
        points, places, names = _chain(study, fig)
    hover = np.array(
        [
            f"{plain(f'{link} {name}')}<br>Survives {before:.0%}, or {after:.0%} for {plain(price(study, cost))}"
            for link, name, before, after, cost in zip(
                links.ids, links.names, links.survival, links.survival_strengthened, links.cost, strict=True
            )
        ]
    )
    labels = np.array([plain(link) if len(link) <= 3 and len(links) <= 80 else "" for link in links.ids])
    size = 21 if any(labels) else 10
    for chosen, name, marker in (
        (result.paper.plan, "In the paper's plan", {"color": ORANGE, "size": size + 8}),
        (~result.best.plan, "Left as it is", {"color": "#6B6F75", "size": size}),
        (result.best.plan, "Strengthened in this plan", {"color": BLUE, "size": size}),
    ):
        fig.add_scatter(
            x=points[chosen, 0],
            y=points[chosen, 1],
            mode="markers+text",
            name=name,
            marker={**marker, "symbol": "square"},
            text=labels[chosen],
            textfont={"color": "white", "size": 11},
            hovertext=hover[chosen],
            hoverinfo="text",
        )
    kinds = [(np.ones(len(names), dtype=bool), "Place", GREEN)]
    if isinstance(study, Relief):
        idle = (study.supply == 0) & (study.demand == 0)
        kinds = [(study.supply > 0, "Supply", GREEN), (study.demand > 0, "Demand", HARM), (idle, "Junction", GREY)]
    for shown, name, colour in kinds:
        fig.add_scatter(
            x=places[shown, 0],
            y=places[shown, 1],
            mode="markers+text" if len(names) <= 60 else "markers",
            name=name,
            marker={"color": colour, "size": 12 if len(names) <= 60 else 5},
            text=[plain(place) for place in itertools.compress(names, shown)],
            textposition="top center",
            hoverinfo="text",
        )
    to_scale = np.isfinite(study.places.position if has_ends(study) else links.position).all()
    return fig.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x" if to_scale else None)


def _add_lines(fig: go.Figure, starts: Floats, ends: Floats, colour: str, width: float) -> None:
    x, y = segments(starts, ends)
    fig.add_scatter(x=x, y=y, mode="lines", line={"color": colour, "width": width}, showlegend=False, hoverinfo="skip")


def _chain(study: SurvivalCase, fig: go.Figure) -> tuple[Floats, Floats, list[str]]:
    """Draw the paths' steps, and return where the links and the journeys' ends are, and the ends' names."""
    assert not isinstance(study, Relief), "Relief links always have ends."
    count, mapped = len(study.links), np.isfinite(study.links.position).all()
    ends = [] if mapped else list(dict.fromkeys(end for pair in study.pairs for end in (pair.origin, pair.destination)))
    steps: set[tuple[int, int]] = set()
    for pair in study.pairs:
        for path in pair.paths:
            stops = path if mapped else (count + ends.index(pair.origin), *path, count + ends.index(pair.destination))
            steps.update(itertools.pairwise(stops))
    joins = np.array(sorted(steps), dtype=int).reshape(-1, 2)
    points = layout(count + len(ends), joins.tolist(), study.links.position if mapped else None)
    _add_lines(fig, points[joins[:, 0]], points[joins[:, 1]], GREY, 1)
    return points[:count], points[count:], [f"Place {end}" if end.isdigit() else end for end in ends]
