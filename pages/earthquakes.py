"""Where the earthquakes and the fragilities came from."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.base.arrays import Floats
from engine.base.progress import Progress, part
from engine.case.mixes import CRUSTAL_MODELS
from engine.hazard.check import CurveCheck, check_hazard, hazard_doubts
from engine.hazard.curves import curve_error, levels_at_rates
from engine.hazard.events import kind_of_fault
from engine.hazard.liquefaction import susceptible
from engine.hazard.maps import Maps
from engine.hazard.models import MODEL_NAMES
from engine.hazard.origin import offered_sources, source_of
from engine.report import hazard as report
from engine.report.sources import KIND_NAMES, loss_by_source, source_rates
from engine.report.style import BLUE, GREEN, rgb
from engine.retrofit.model.region import Region
from engine.scenarios.holdout import holds_out
from pages.forms import quake_inputs
from pages.frame import jobs, state
from pages.frame.navigation import link_to, navigate
from pages.widgets import maps
from pages.widgets.hazard_check import show_checks, show_loss_by_source
from pages.widgets.text import md, show_chart, show_table

_PERIODS = (100, 475, 975, 2475)
_SOURCES = {"event": "One what-if earthquake", "faults": "Faults and other sources", "maps": "The case's own maps"}
_BANDS = (0.1, 0.2, 0.4, 0.6, 0.9, 1.3)
_BAND_COLOURS = ("#BFC5C9", "#F6E39A", "#FDBB5A", "#F5803A", "#D7382B", "#A1124D", "#7A3FA8")


@dataclass(frozen=True, eq=False)
class _Shown:
    full: Maps
    planning: Maps
    levels: Floats  # return periods × bridges, or one row of medians
    error: float = math.nan
    sample_error: float = math.nan
    checks: list[CurveCheck] = field(default_factory=list)
    by_source: pd.DataFrame | None = None


def show() -> None:
    st.title("Earthquakes")
    region = state.region()
    source = source_of(region.case, region.settings)
    with st.container():  # What comes and goes here must not shift the tabs below, or they would go back to the first.
        _controls(region, source)
        _provenance(region, source)
        quake_inputs.show_notes(region)
        shown = jobs.run("earthquakes", region.key, lambda progress: _prepare(region, progress))
        if shown:
            for doubt in hazard_doubts(region.case, region.settings, shown.checks):
                st.warning(md(doubt))
            _results(region, shown)
            if shown.checks:
                show_checks(shown.checks)
            if shown.by_source is not None and len(shown.by_source) > 1:
                show_loss_by_source(shown.by_source)
    st.subheader("Change the earthquakes")
    what_if, file, typed, listed = st.tabs(["What-if earthquake", "Load a file", "Type in a fault", "Faults"])
    with what_if:
        quake_inputs.what_if(region)
    with file:
        quake_inputs.from_files(region)
    with typed:
        quake_inputs.typed_fault(region)
    with listed:
        quake_inputs.fault_list(region)


def _prepare(region: Region, progress: Progress) -> _Shown:
    full = region.all_maps(part(progress, 0, 0.3))
    planning = region.planning(part(progress, 0.3, 0.9)).maps
    if full.conditional:
        return _Shown(full, planning, np.median(full.sa, axis=0)[None])
    sample = region.with_settings(reduce=False).planning(part(progress, 0.9, 1)).maps
    levels = levels_at_rates(full.sa, full.rate, 1 / np.array(_PERIODS))
    checks = region.cached("hazard check", None, lambda: check_hazard(region.case, region.settings))
    by_source = None
    if source_of(region.case, region.settings) == "faults":
        by_source = loss_by_source(full, region.fragility(), region.bridge_flow())
    return _Shown(full, planning, levels, curve_error(full, planning), curve_error(full, sample), checks, by_source)


def _controls(region: Region, source: str) -> None:
    def choose(
        name: str, label: str, now: Any, options: Sequence[Any], text: Callable[[Any], str], **more: Any
    ) -> None:
        st.session_state[key := f"_earthquakes_{name}"] = now

        def change() -> None:
            state.change_settings(**{name: st.session_state[key]})

        st.selectbox(label, options, format_func=text, key=key, on_change=change, **more)

    settings, event = region.settings, region.case.event
    simulated = source == "faults" or (source == "event" and event is not None and event.shaking is None)
    first, second, third = st.columns(3)
    with first:
        choose("source", "Earthquakes from", source, offered_sources(region.case), _SOURCES.__getitem__)
    with second:
        help = (
            "The equations that turn a shallow earthquake into shaking. Switch to see how much the choice matters. "
            "Mixes, and the models for a subduction zone, are under Assumptions."
        )
        model = settings.ground_motion_model
        names = list(dict.fromkeys([*CRUSTAL_MODELS, region.case.settings.ground_motion_model, model]))
        label = "Ground-motion model"
        choose("ground_motion_model", label, model, names, _model_name, help=help, disabled=not simulated)
    with third:
        counts = sorted({100, 150, 250, settings.scenarios})
        help = "More follow the hazard more closely, and make planning slower."
        choose("scenarios", "Earthquakes to plan on", settings.scenarios, counts, str, help=help)


def _model_name(mix: str) -> str:
    return MODEL_NAMES.get(mix, mix)


def _provenance(region: Region, source: str) -> None:
    case, settings = region.case, region.settings
    if source == "event" and case.event is not None:
        origin = (
            "its ShakeMap" if case.event.shaking is not None else _mix(region, kind_of_fault(case, case.event.fault))
        )
        st.info(
            f"Every result is now **conditional on one earthquake**, {md(case.event.name)}, with shaking from "
            f"{origin}. Nothing is per year, and nothing says how likely this earthquake is."
        )
        link_to("quake", "See its closures and delays")
    elif source == "faults":
        rates = source_rates(case).groupby("kind")["rate"].sum()
        rate = max(rates.sum(), 1e-12)
        often = f"an earthquake about every {1 / rate:,.0f} years" if rate < 0.6 else f"{rate:.1f} earthquakes a year"
        st.write(
            f"The case's sources give {often}. {settings.maps:,} are simulated, each with its own pattern of shaking. "
            "Plans are judged on a fresh simulation."
        )
        if set(rates.index) != {"crustal"}:
            kinds = [f"{name}: {_mix(region, kind)}" for kind, name in KIND_NAMES.items() if kind in rates]
            st.caption(f"Ground-motion models. {'. '.join(kinds)}.")
    elif holds_out(case, settings):
        st.write("These maps came with the case. Plans are made on half of them, and judged on the other half.")
    else:
        st.write("These maps came with the case. Plans are judged on the same maps, with fresh draws of the damage.")


def _mix(region: Region, kind: str) -> str:
    weights = region.settings.models_for(kind)
    return ", ".join(model if len(weights) == 1 else f"{model} {weight:.0%}" for model, weight in weights.items())


def _results(region: Region, shown: _Shown) -> None:
    case, full = region.case, shown.full
    ids = case.bridges["bridge_id"].tolist()
    labels = dict(zip(ids, (case.bridges["bridge_id"] + " " + case.bridges["name"]).str.strip(), strict=True))
    left, right = st.columns(2, gap="medium")
    with left:
        period = None
        if not full.conditional:
            period = st.selectbox(
                "Shaking exceeded once in",
                _PERIODS,
                index=1,
                format_func=lambda years: f"{years:,} years",
                key="earthquakes_period",
                bind="query-params",
                help="On average, at each bridge on its own. No one earthquake shakes them all this hard.",
            )
        level = shown.levels[0 if period is None else _PERIODS.index(period)]
        if st.session_state.get("earthquakes_bridge") not in labels:
            st.session_state["earthquakes_bridge"] = ids[int(level.argmax())]
        _map(region, level, list(labels.values()), ids.index(st.session_state["earthquakes_bridge"]))
        what = "The median shaking in this earthquake" if period is None else "Shaking"
        st.caption(f"{what} is Sa(1.0 s): the sway of a structure with a one-second period. Click a bridge to see it.")
        _fit(shown)
    with right:
        chosen = st.selectbox(
            "Bridge", ids, format_func=labels.__getitem__, key="earthquakes_bridge", persist_state="session"
        )
        bridge = ids.index(chosen)
        show_chart(report.hazard_figure(case, region.settings, bridge, full, shown.planning), "hazard-curve")
        show_chart(report.fragility_figure(region.fragility(), bridge), "fragility-curves")
        st.caption(
            f"Solid as built, dashed retrofitted. Extensive damage closes it. {report.fragility_source(case, bridge)}"
        )
        if note := report.ground_note(case, full, region.fragility(), bridge):
            st.info(note)
    with st.expander(f"The {len(shown.planning):,} earthquakes planned on"):
        table = report.planning_table(shown.planning, region.fragility())
        rate = st.column_config.NumberColumn(format="%.2e")
        show_table(table, "planning_earthquakes.csv", column_config={"Annual rate": rate})


def _fit(shown: _Shown) -> None:
    if len(shown.planning) == len(shown.full) or math.isnan(shown.error):
        return
    help = "The mean error in shaking against the full set, over all bridges and return periods of 100 to 2,500 years."
    first, second = st.columns(2)
    first.metric(f"Hazard error of the {len(shown.planning):,} planned on", f"{shown.error:.1%}", help=help)
    second.metric("Of a random sample as large", f"{shown.sample_error:.1%}", help=help)


def _map(region: Region, level: Floats, labels: list[str], chosen: int) -> None:
    bridges = region.case.bridges
    dots = pd.DataFrame({"x": bridges["x_coord"], "y": bridges["y_coord"], "id": bridges["bridge_id"]}).assign(
        colour=[rgb(_BAND_COLOURS[band]) for band in np.searchsorted(_BANDS, level, side="right")],
        radius=5 if len(bridges) < 500 else 3.5,
        tip=[f"{label}\n{sa:.2f} g" for label, sa in zip(labels, level, strict=True)],
    )
    ring = dots.iloc[[chosen]].drop(columns="tip").assign(colour=[rgb(BLUE)], radius=10)
    layers = [*maps.base_layers(region), maps.points("shaking", dots), maps.points("chosen", ring, ring=True)]
    names = [f"Under {_BANDS[0]} g", *(f"{edge}+" for edge in _BANDS)]
    legend = [(name, colour, "dot") for name, colour in zip(names, _BAND_COLOURS, strict=True)]
    if region.case.fault_names:
        legend.append(maps.FAULT_KEY)
    if (soft := susceptible(bridges)).any():
        rings = dots[soft].drop(columns="tip").assign(radius=dots["radius"] + 2.5)
        layers.append(maps.points("soft", rings.assign(colour=[rgb(GREEN)] * len(rings)), ring=True))
        legend.append(("Ground can liquefy", GREEN, "ring"))
    if region.conditional and region.case.event is not None and (place := region.case.event.epicentre):
        mark = {"x": place[0], "y": place[1], "colour": rgb(maps.FAULT_KEY[1]), "radius": 13}
        layers.append(maps.points("epicentre", [mark], ring=True))
        legend.append(("Epicentre", maps.FAULT_KEY[1], "ring"))
    clicked = (maps.show_map(layers, region, "shaking-map", legend, height=500, select=True) or {}).get("id")
    if clicked != st.session_state.get("_earthquakes_clicked"):
        st.session_state["_earthquakes_clicked"] = clicked
        if clicked in set(bridges["bridge_id"]):
            st.session_state["earthquakes_bridge"] = clicked
            st.rerun()


if __name__ == "__main__":
    navigate()
