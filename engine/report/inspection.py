"""Tables and figures of an inspection plan."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.base.amounts import money
from engine.companions.inspection.plan import InspectionPlan, UnseenResult
from engine.companions.inspection.staffing import MOST_TIMES
from engine.report.style import BLUE, CATEGORIES, GREEN, GREY, ORANGE, figure, plain

_JUDGED = {"chosen": "These bases", "distance": "Bases by distance alone", "no_retrofit": "These bases, no retrofit"}
_COLOURS = (CATEGORIES[0], *CATEGORIES[2:])  # Brown is too like the ring on a closed bridge.


def base_colours(result: InspectionPlan) -> dict[int, str]:
    return {int(option): _COLOURS[at % len(_COLOURS)] for at, option in enumerate(result.outcome.plan.options)}


def earthquake_names(result: InspectionPlan) -> list[str]:
    maps, names = result.scenarios.maps, []
    for number, (index, due) in enumerate(zip(result.scenarios.map_index, result.due.sum(axis=1), strict=True), 1):
        size = "" if np.isnan(maps.magnitude[index]) else f", magnitude {maps.magnitude[index]:.1f}"
        names.append(f"{number}. {maps.names[index]}{size}: {due:,} bridges due")
    return names


def status_sentence(result: InspectionPlan) -> str:
    if result.gap is None:
        return "Found by the heuristic: a good plan, with no proof that it is the best."
    ending = {"optimal": "", "time_limit": " Time ran out.", "heuristic": " Some routes were too long to prove."}
    proved = f"on these earthquakes, no plan is over {result.gap:.1%} cheaper"
    return f"Found by the exact method: {proved}.{ending[result.status]}"


def answer_sentence(result: InspectionPlan) -> str:
    """What the bases achieve in the earthquakes that they were planned on."""
    outcome = result.outcome
    crews, missed = result.candidates.crews[outcome.plan.options], result.mean(outcome.unreached.sum(axis=1))
    return (
        f"With {_count(int(crews.sum()), 'crew')} at {_count(len(crews), 'base')}, the last inspection ends "
        f"{result.mean(outcome.slowest):.1f} hours after an earthquake, and {missed:.1f} bridges are out of any crew's "
        f"reach. These are averages over {_count(len(result.scenarios), 'simulated earthquake')}."
    )


def savings_sentences(result: InspectionPlan, judged: Mapping[str, UnseenResult], currency: str) -> str:
    """What the retrofit saves the crews, on fresh earthquakes."""
    chosen, without = judged["chosen"], judged["no_retrofit"]
    hours, crews = without.extra_hours, without.extra_crews
    said = [
        f"With the retrofit, {chosen.unreached:.1f} bridges are out of reach after an average earthquake, against "
        f"{without.unreached:.1f} without it. The same crews finish the rest in {chosen.slowest:.1f} hours, against "
        f"{without.slowest:.1f}."
    ]
    if chosen.slowest > without.slowest and chosen.unreached < without.unreached:
        said.append("They take longer because they reach more.")
    waiting = "in this earthquake" if result.scenarios.maps.conditional else "over the whole horizon"
    said.append(
        f"Counting {result.settings.unreached_hours:g} h for each bridge out of reach, the retrofit saves "
        f"{hours.value:.1f} ± {hours.error:.1f} hours an earthquake, which is worth "
        f"{money(without.extra.value, currency)} {waiting}."
    )
    if crews is None:
        said.append(
            f"Even {MOST_TIMES} times the crews would not save as much, since no crew can pass a closed bridge."
        )
    elif crews:
        said.append(f"To save as much without it would take about {crews:.1f} more crews at these bases.")
    if abs(hours.value) < 2 * hours.error:
        said.append("A difference so small may be luck: judge on more earthquakes to be sure.")
    return " ".join(said)


def distance_sentence(judged: Mapping[str, UnseenResult], currency: str) -> str:
    """Whether the search did better than placing bases by distance alone."""
    extra = judged["distance"].extra
    size = f"{money(abs(extra.value), currency)} ± {money(extra.error, currency)}"
    if not extra.value and not extra.error:
        return "Here, placing bases by distance alone does just as well."
    if abs(extra.value) < 2 * extra.error:
        return f"These earthquakes can't tell these bases from those placed by distance alone: {size} may be luck."
    if extra.value > 0:
        return f"These bases cost {size} less in all than those placed by distance alone."
    return (
        f"Bases placed by distance alone cost {size} less in all. Choose on more earthquakes before you rely on these."
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def bases_table(result: InspectionPlan, currency: str) -> pd.DataFrame:
    table = result.bases[["site_id", "crews", "bridges", "cost", "x_coord", "y_coord"]].round(4)
    table = table.assign(bridges=table["bridges"].map(len), cost=[money(cost, currency) for cost in table["cost"]])
    return table.set_axis(["Base", "Crews", "Bridges", "Cost", "Longitude", "Latitude"], axis=1)


def judged_table(judged: Mapping[str, UnseenResult], currency: str) -> pd.DataFrame:
    def extra(row: UnseenResult) -> str:
        sign = "−" if row.extra.value < 0 else "+"
        return f"{sign}{money(abs(row.extra.value), currency)} ± {money(row.extra.error, currency)}"

    return pd.DataFrame(
        {
            "Plan": _JUDGED[name],
            "Bases": row.bases,
            "Crews": row.crews,
            "Cost of bases": money(row.base_cost, currency),
            "Hours to finish": round(row.slowest, 1),
            "Bridges out of reach": round(row.unreached, 1),
            "Total cost": money(row.objective, currency),
            "Difference": "" if name == "chosen" else extra(row),
        }
        for name, row in judged.items()
    )


def crews_figure(result: InspectionPlan) -> go.Figure:
    """A dot per crew and earthquake. Dots close together in a column are fair; level columns are robust."""
    fig, colours = figure("Earthquake", "Hours to finish", 330), base_colours(result)
    for position, (option, colour) in enumerate(colours.items()):
        shift = 0.6 * ((position + 0.5) / len(colours) - 0.5)
        routes = [
            (number, route)
            for number, found in enumerate(result.outcome.routes, 1)
            for route in found
            if route.option == option
        ]
        fig.add_scatter(
            x=[number + shift for number, _ in routes],
            y=[route.done[-1] for _, route in routes],
            text=[f"Earthquake {number}, crew {route.crew}: {len(route.bridges)} bridges" for number, route in routes],
            name=plain(result.base_name(option)),
            mode="markers",
            marker={"color": colour, "size": 7, "opacity": 0.75},
            hovertemplate="%{text}, %{y:.1f} h",
        )
    fig.update_xaxes(dtick=1 + len(result.scenarios) // 25, range=[0.4, len(result.scenarios) + 0.6], showgrid=False)
    return fig.update_yaxes(rangemode="tozero").update_layout(showlegend=True)


def tradeoff_figure(result: InspectionPlan, currency: str) -> go.Figure:
    """What each plan that was routed costs up front, against its mean hours with penalties."""
    fig = figure(f"Cost of bases and assignments ({plain(currency)})", "Hours, with penalties", 300)
    chosen, steps = result.outcome, result.steps
    cost, hours = np.array([(step.cost, result.mean(step.hours)) for step in steps]).T
    order = np.lexsort((hours, cost))
    front = order[hours[order] <= np.minimum.accumulate(hours[order])]
    fig.add_scatter(x=cost[front], y=hours[front], mode="lines", line_color=GREY, showlegend=False, hoverinfo="skip")
    text = [f"Bases: {step.bases}, crews: {step.crews}" for step in steps]
    hover = "%{text}<br>%{x:.3s}, %{y:.1f} h<extra></extra>"
    fig.add_scatter(x=cost, y=hours, text=text, name="Tried", mode="markers", marker_color=GREY, hovertemplate=hover)
    mark = {"color": BLUE, "size": 13}
    fig.add_scatter(x=[chosen.cost], y=[result.mean(chosen.hours)], name="Chosen", mode="markers", marker=mark)
    return fig.update_yaxes(rangemode="tozero")


def convergence_figure(result: InspectionPlan, currency: str) -> go.Figure:
    """Each plan's total cost on the planning earthquakes, in the order tried, the least so far, and any lower bound."""
    fig, steps = figure("Plans routed", f"Total cost ({plain(currency)})", 300), result.steps
    number, objective = np.arange(1, len(steps) + 1), [step.objective for step in steps]
    fig.add_scatter(x=number, y=objective, name="Tried", mode="markers", marker_color=GREY)
    line = {"color": BLUE, "shape": "hv"}
    fig.add_scatter(x=number, y=np.minimum.accumulate(objective), name="Least so far", mode="lines", line=line)
    mark = {"color": BLUE, "size": 13}
    fig.add_scatter(x=number[-1:], y=[result.objective], name="Chosen", mode="markers", marker=mark)
    spent = [step.cost for step in steps]
    fig.add_scatter(x=number, y=spent, name="Paid up front", mode="markers", marker={"color": ORANGE, "symbol": "x"})
    if result.bound is not None:
        fig.add_scatter(x=number, y=[step.bound for step in steps], name="Lower bound", line_color=GREEN)
    return fig.update_yaxes(rangemode="tozero")
