"""One look for every figure: a colour per plan, a common layout, and users' text kept as text."""

from __future__ import annotations

import html
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, OLIVE, GREY = "#56B4E9", "#CC79A7", "#A39A1E", "#85898F"

PLAN_COLOURS = {
    "optimised": BLUE,
    "priority": VERMILION,
    "greedy": ORANGE,
    "none": GREY,
    "all": GREEN,
    "traffic": SKY,
    "fragility": OLIVE,
    "risk_per_dollar": PURPLE,
    "score": "#8C564B",
}
"""Blue is always the recommended plan, orange the simple method beside it, and grey doing nothing."""

PLAN_NAMES = {
    "optimised": "This plan",
    "priority": "Priority list",
    "greedy": "Greedy pick",
    "none": "Do nothing",
    "all": "Retrofit all",
    "traffic": "Busiest first",
    "fragility": "Most fragile first",
    "risk_per_dollar": "Risk × traffic per cost",
    "score": "Your own ranking",
}
WHAT_IF = "what-if:"  # Leads a user's own name for a plan, so that it can't be taken for a standard one.
PLAN_DASHES = {
    "optimised": "solid",
    "priority": "12px,2px",
    "greedy": "7px,5px",
    "none": "2px,3px",
    "all": "10px,3px,2px,3px",
    "traffic": "16px,6px",
    "fragility": "2px,8px",
    "risk_per_dollar": "8px,3px,2px,3px,2px,3px",
    "score": "4px,2px",
}
"""No two curves differ by colour alone."""
HARM = VERMILION
"""Faults, closures and delay."""

CATEGORIES = ("#8E6BBF", "#B5651D", "#44AA99", "#CC6677", "#5F7F3A", "#AA4499", "#6699CC", "#B8A060")
"""For things that are not the standard plans: kept what-ifs, crews, layers."""


def plan_name(name: str) -> str:
    """What to call a standard plan, or a what-if."""
    return PLAN_NAMES.get(name) or name.removeprefix(WHAT_IF)


def rival_name(name: str) -> str:
    """A baseline, within a sentence."""
    return "your own ranking" if name == "score" else f"“{PLAN_NAMES[name].lower()}”"


def rgb(colour: str, alpha: int = 255) -> list[int]:
    """A hex colour as a map wants it."""
    return [*(int(colour[at : at + 2], 16) for at in (1, 3, 5)), alpha]


def translucent(colour: str, opacity: float) -> str:
    """A hex colour as a Plotly fill."""
    return "rgba({},{},{},{opacity})".format(*rgb(colour)[:3], opacity=opacity)


def plain(text: object) -> str:
    """Users' text for a Plotly label or hover box, which would otherwise read tags and templates in it."""
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def figure(x_title: str = "", y_title: str = "", height: int = 380, **layout: Any) -> go.Figure:
    """An empty figure. It sets no background or font colour, so that it suits light and dark pages."""
    fig = go.Figure(layout=plain_layout(x_title, y_title, height))
    return fig.update_layout(**layout) if layout else fig


def plain_layout(x_title: str, y_title: str, height: int) -> dict[str, Any]:
    """The layout of `figure`. Plotly takes one whole layout several times as fast as changes to one."""
    return {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "xaxis": {"title": {"text": x_title}, "automargin": True, "zeroline": False},
        "yaxis": {"title": {"text": y_title}, "automargin": True, "zeroline": False},
    }
