"""Figures and tables that show where the earthquakes and the fragilities came from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.special import ndtr

from engine.base.arrays import Bools, Floats
from engine.case.mixes import CRUSTAL_MODELS
from engine.case.settings import Settings
from engine.case.types import Case
from engine.damage.fragility import EXTENSIVE, STATES, Fragility
from engine.damage.ground import ground_chance
from engine.damage.hazus import CLASSES
from engine.hazard.check import TOLERANCE, CurveCheck
from engine.hazard.curves import LEVELS, site_curve
from engine.hazard.maps import Maps
from engine.hazard.origin import source_of
from engine.hazard.ruptures import OutOfReachError
from engine.hazard.sites import Sites
from engine.report.style import BLUE, GREY, HARM, OLIVE, ORANGE, PURPLE, figure, translucent

_STATE_COLOURS = (OLIVE, ORANGE, HARM, PURPLE)
_STATE_WIDTHS = (1.0, 1.4, 2.6, 4.0)


def hazard_figure(case: Case, settings: Settings, bridge: int, full: Maps, planning: Maps) -> go.Figure:
    """How often each level of shaking is exceeded at a bridge, or for a single earthquake how likely that is."""
    fig = figure("Shaking, Sa(1.0 s) (g)", "Chance of more" if full.conditional else "How often exceeded", 330)
    hover = "%{x:.2f} g: " + ("%{y:.0%}" if full.conditional else "%{y:.2g} a year")
    for name, maps, colour, width in (
        (f"All {len(full):,}", full, GREY, 4),
        (f"Planning {len(planning):,}", planning, BLUE, 2),
    ):
        rate = maps.rate @ (maps.sa[:, [bridge]] > LEVELS)
        fig.add_scatter(x=LEVELS, y=rate, name=name, line={"color": colour, "width": width}, hovertemplate=hover)
    if full.conditional:
        top = max(float(np.quantile(full.sa[:, bridge], 0.99)) * 1.1, 0.05)
        return fig.update_xaxes(range=[0, top]).update_yaxes(tickformat=".0%", range=[0, 1.02])
    for position, (name, curve) in enumerate(_summed_curves(case, settings, bridge).items()):
        line = (
            {"color": ORANGE, "width": 1.5, "dash": "dash"}
            if position
            else {"color": HARM, "width": 1.5, "dash": "dot"}
        )
        fig.add_scatter(x=LEVELS, y=curve, name=name, line=line, hovertemplate=hover)
    return _by_return_period(fig)


def check_figure(check: CurveCheck) -> go.Figure:
    """The case's hazard curve over a published one, and the band within which they count as agreeing."""
    fig, hover = figure("Shaking, Sa(1.0 s) (g)", "How often exceeded", 330), "%{x:.2f} g: %{y:.2g} a year"
    sa, rate = check.published["sa"].to_numpy(), check.published["annual_rate"].to_numpy()
    fig.add_scatter(x=sa, y=rate, name="Published", mode="lines", line={"color": GREY, "width": 3}, hovertemplate=hover)
    fig.add_scatter(x=LEVELS, y=check.curve, name="This case", line={"color": BLUE, "width": 2}, hovertemplate=hover)
    fig.add_scatter(
        x=np.append(sa * (1 - TOLERANCE), sa[::-1] * (1 + TOLERANCE)),
        y=np.append(rate, rate[::-1]),
        name=f"Within {TOLERANCE:.0%}",
        mode="none",
        fill="toself",
        fillcolor=translucent(GREY, 0.25),
        hoverinfo="skip",
    )
    return _by_return_period(fig)


def check_table(checks: list[CurveCheck]) -> pd.DataFrame:
    rows = [
        (check.site, f"{check.vs30:g}", f"{years:,}", f"{published:.3f}", f"{own:.3f}", f"{difference:+.0%}")
        for check in checks
        for years, published, own, difference in zip(
            check.return_periods, check.published_sa, check.case_sa, check.difference, strict=True
        )
    ]
    columns = ["Curve", "Vs30 (m/s)", "Once in (years)", "Published (g)", "This case (g)", "Difference"]
    return pd.DataFrame(rows, columns=columns)


def _by_return_period(fig: go.Figure) -> go.Figure:
    fig.add_hrect(1 / 2500, 1 / 100, fillcolor=GREY, opacity=0.1, line_width=0)
    ticks = [0.01, 0.03, 0.1, 0.3, 1, 3]
    years = [10, 100, 1000, 10_000]
    fig.update_xaxes(type="log", range=[-1.7, 0.7], tickvals=ticks)
    return fig.update_yaxes(
        type="log", range=[-4.3, -0.9], tickvals=[1 / n for n in years], ticktext=[f"1 in {n:,} years" for n in years]
    )


def _summed_curves(case: Case, settings: Settings, bridge: int) -> dict[str, Floats]:
    """The curve with no sampling error, and for a case of crustal faults alone what the other models would give."""
    if source_of(case, settings) != "faults":
        return {}
    variants = {"Exact": settings}
    if case.source_model is None and all(fault.kind == "crustal" for fault in case.faults):
        models = (settings.ground_motion_model, *CRUSTAL_MODELS)
        variants = {f"{model}, exact": replace(settings, ground_motion_model=model) for model in models}
    place = tuple(case.bridges[["x_coord", "y_coord"]].iloc[bridge])
    vs30 = float(Sites.of_bridges(case, settings).vs30[bridge])
    try:
        return {name: site_curve(case, variant, place, vs30) for name, variant in variants.items()}
    except OutOfReachError:  # A stray bridge can be out of every fault's reach.
        return {}


def fragility_figure(fragility: Fragility, bridge: int, retrofit: Bools | bool = True) -> go.Figure:
    """The chance of each damage state or worse, as built (solid) and retrofitted (dashed)."""
    fig, medians = figure("Shaking, Sa(1.0 s) (g)", "Chance of this or worse", 300), fragility.median[bridge]
    treated = fragility.under(retrofit).median[bridge]
    sa = np.linspace(0.005, 2 * treated[-1], 120)
    curves = list(zip(STATES[1:], medians, treated, _STATE_COLOURS, _STATE_WIDTHS, strict=True))
    for state, before, after, colour, width in curves[int(medians[0] == medians[1]) :]:
        for label, median, dash in (("", before, "solid"), (", retrofitted", after, "dash")):
            fig.add_scatter(
                x=sa,
                y=ndtr(np.log(sa / median) / fragility.dispersion[bridge]),
                name=state.capitalize() + label,
                legendgroup=state,
                showlegend=not label,
                line={"color": colour, "dash": dash, "width": width},
                hovertemplate="%{x:.2f} g: %{y:.0%}",
            )
    return fig.update_yaxes(tickformat=".0%", range=[0, 1.02])


def fragility_source(case: Case, bridge: int) -> str:
    name = case.bridges["hazus_class"].iloc[bridge]
    if name in CLASSES:
        return f"Hazus class {name}: {CLASSES[name].description}."
    return "These curves came with the bridge inventory."


def ground_note(case: Case, maps: Maps, fragility: Fragility, bridge: int) -> str:
    """What liquefaction means for a bridge, or nothing if it is not simulated there."""
    if maps.ground is None or bridge not in maps.ground.bridges:
        return ""
    by_ground = maps.rate @ ground_chance(maps.ground, EXTENSIVE)[:, np.searchsorted(maps.ground.bridges, bridge)]
    closures = float(maps.rate @ fragility.chance(maps, EXTENSIVE)[:, bridge])
    susceptibility = case.bridges["liquefaction"].iloc[bridge].replace("_", " ")
    return (
        f"Its ground can liquefy ({susceptibility} susceptibility). Ground failure alone would cause "
        f"{by_ground / max(closures, 1e-300):.0%} of its closures, and a retrofit doesn't prevent those. "
        "The curves above are for shaking only."
    )


def planning_table(maps: Maps, fragility: Fragility) -> pd.DataFrame:
    """The earthquakes that the optimiser sees."""
    return pd.DataFrame(
        {
            "Source": maps.names,
            "Magnitude": maps.magnitude.round(2),
            "Weight" if maps.conditional else "Annual rate": maps.rate,
            "Median shaking (g)": np.median(maps.sa, axis=1).round(3),
            "Bridges expected to close": fragility.chance(maps, EXTENSIVE).sum(axis=1).round(1),
        }
    )
