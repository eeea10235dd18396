"""Review the open case's bridges: which roads each one closes, and its costs and fragility."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.case.keys import stage_keys
from engine.importers.bridges.editing import EDITABLE, RELATIONS, bridge_table, with_edits
from engine.importers.bridges.stakes import stake_basis, stakes
from engine.importers.common.log import count_skipped
from engine.importers.importing import Imported
from engine.report.style import CATEGORIES, GREY, HARM, rgb
from pages.forms import review_links
from pages.frame import jobs, state
from pages.widgets import maps
from pages.widgets.text import md, show_error, show_table

_MATCHED, _DOUBTFUL, _UNMATCHED = "Matched", "Doubtful", "On no road"
_COLOURS = {_MATCHED: GREY, _DOUBTFUL: CATEGORIES[0], _UNMATCHED: HARM}
_RADII = {_MATCHED: 3.5, _DOUBTFUL: 5, _UNMATCHED: 5}
_HEADINGS: dict[str, Any] = {
    "bridge_id": st.column_config.TextColumn("Id", pinned=True),
    "name": st.column_config.TextColumn("Name", width="medium"),
    "match": "Match",
    "carries": "Links it carries",
    "crosses": "Links it crosses",
    "eligible": "May be chosen",
    "hazus_class": "Hazus class",
    "estimated": "Estimated values",
}
_NUMBERS = {
    "replacement_cost": ("Replacement cost", "%,.0f"),
    "retrofit_cost": ("Retrofit cost", "%,.0f"),
    "retrofit_factor": ("Retrofit factor", "%.2f"),
    **{f"median_{name}": (f"{name.title()} (g)", "%.2f") for name in ("slight", "moderate", "extensive", "complete")},
    "dispersion": ("Dispersion", "%.2f"),
    "vs30": ("Vs30 (m/s)", "%.0f"),
}


def remember(imported: Imported) -> None:
    """Keep what an import set aside and doubted, for as long as its case is open."""
    st.session_state["_imported"] = imported
    st.session_state["_reviewed"] = set()


def show() -> None:
    case = state.region().case
    record: Imported | None = st.session_state.get("_imported")
    if record is None or record.case.bridges is not case.bridges:
        remember(record := Imported(case, (), (), {}))
    record = replace(record, case=case)
    table = bridge_table(case)
    unmatched = (table.carries == "") & (table.crosses == "")
    table.insert(
        2, "match", np.select([unmatched, table.bridge_id.isin(record.doubts)], [_UNMATCHED, _DOUBTFUL], _MATCHED)
    )
    counts = table.match.value_counts()
    for place, (label, count, hint) in zip(
        st.columns(5),
        (
            ("Matched to roads", counts.get(_MATCHED, 0), "Its links close when it does."),
            (_DOUBTFUL, counts.get(_DOUBTFUL, 0), "Its road is far away, another fits as well, or it is a ramp."),
            (_UNMATCHED, counts.get(_UNMATCHED, 0), "It can be damaged, but closing it delays nobody."),
            ("With estimates", (table.estimated != "").sum(), "The table lists each bridge's estimated values."),
            ("Rows set aside", len(record.skipped), "Culverts, paths, and rows outside the network, listed below."),
        ),
        strict=True,
    ):
        place.metric(label, f"{count:,}", help=hint)
    _matches(record, _in_order(record, table))
    _editor(record, table)
    if record.skipped:
        st.subheader("Rows set aside")
        st.markdown("\n".join(f"- {n:,} from {md(file)}: {md(why)}" for file, why, n in count_skipped(record.skipped)))
        with st.expander("Each row"):
            rows = pd.DataFrame(map(asdict, record.skipped)).astype({"row": "Int64"})
            show_table(rows.rename(columns=str.title), "set-aside.csv")


def _in_order(record: Imported, table: pd.DataFrame) -> pd.DataFrame:
    """The bridges to check and then the others, each by its stake once that is known."""
    region, case = state.region(), record.case
    unlinked = replace(case, bridge_links=case.bridge_links.iloc[:0])  # So that a correction starts no new job.
    basis = jobs.run("review", stage_keys(unlinked, region.settings)["losses"], partial(stake_basis, region))
    table = table.assign(x=case.bridges.x_coord, y=case.bridges.y_coord, why=table.bridge_id.map(record.doubts))
    table = table.assign(why=table.why.fillna(table.match), to_check=table.match != _MATCHED)
    table["to_check"] &= ~table.bridge_id.isin(st.session_state["_reviewed"])
    if basis is None:
        return table.sort_values("to_check", ascending=False, kind="stable")
    return table.join(stakes(case, basis)).sort_values(["to_check", "stake"], ascending=False)


def _matches(record: Imported, table: pd.DataFrame) -> None:
    region = state.region()
    labels = {row.bridge_id: " · ".join(filter(None, (row.bridge_id, row.name))) for row in table.itertuples()}
    left, right = st.columns([3, 2], gap="medium")
    chosen = right.selectbox(
        "Look at a bridge",
        list(labels),
        None,
        labels.__getitem__,
        key="region_bridge",
        placeholder="Choose, or click the map",
    )
    dots = [
        {"x": row.x, "y": row.y, "id": row.bridge_id, "tip": f"{labels[row.bridge_id]}\n{row.why}"}
        | {"colour": rgb(_COLOURS[row.match]), "radius": 8 if row.bridge_id == chosen else _RADII[row.match]}
        for row in table[::-1].itertuples()
    ]
    layers = maps.base_layers(region, faults=False)
    legend = [(name, colour, "dot") for name, colour in _COLOURS.items()]
    frame = maps.backdrop(region).frame
    with right:
        if chosen is None:
            _queue(table[table.to_check], labels)
        else:
            view = review_links.open_bridge(record.case, chosen)
            frame = view.frame
            layers.append(review_links.link_layer(view))
            legend += review_links.LEGEND
            row = table[table.bridge_id == chosen]
            _describe(row.iloc[0])
            if (links := review_links.show_controls(view)) is not None:
                _apply(record, row.assign(**links), {chosen})
        waiting = table.bridge_id[table.to_check].tolist()
        if following := _after(chosen, waiting):
            label = "Check the first" if chosen is None else f"Next to check ({len(waiting):,} left)"
            st.button(label, on_click=_look_at, args=(following,))
    with left:
        maps.show_map([*layers, maps.points("bridges", dots)], frame, f"review_map_{chosen}", legend, on_click=_click)


def _after(chosen: str | None, waiting: list[str]) -> str | None:
    """The next bridge to check: the one below this in the queue, or else the first."""
    below = waiting[waiting.index(chosen) + 1 :] if chosen in waiting else []
    return next((bridge for bridge in below + waiting if bridge != chosen), None)


def _click(clicked: dict[str, Any]) -> None:
    if "link" in clicked:
        review_links.click_link(clicked["link"])
    else:
        _look_at(clicked["id"])


def _look_at(bridge_id: str) -> None:
    st.session_state["region_bridge"] = bridge_id


def _queue(waiting: pd.DataFrame, labels: dict[str, str]) -> None:
    """The matches to check, those that could change the plan most first."""
    if waiting.empty:
        st.caption("No match is waiting to be checked. Choose any bridge to see its roads close up, and change them.")
        return
    if "stake" not in waiting:
        st.caption("Choose a bridge to see its roads close up, and change them.")
        return
    st.caption(
        "Check these first: a wrong match here could change the plan most. Each one's stake is the traffic on the "
        f"busiest road at the bridge, in vehicles an hour, times its chance of closing {_period()}."
    )
    columns = {
        "bridge_id": st.column_config.TextColumn("Bridge", width=230),
        "traffic": st.column_config.NumberColumn("Traffic", format="%,.0f"),
        "chance": st.column_config.NumberColumn("Chance", format="%.1f%%"),
        "stake": st.column_config.NumberColumn("Stake", format="%,.0f"),
    }
    shown = waiting.assign(bridge_id=waiting.bridge_id.map(labels), chance=100 * waiting.chance)
    show_table(shown[list(columns)], column_config=columns, height=min(280, 38 + 35 * len(shown)))


def _describe(bridge: pd.Series) -> None:
    sentences = [f"To check: {md(bridge.why.lower())}."] if bridge.to_check else []
    if "stake" in bridge:
        traffic = f"{bridge.traffic:,.0f} vehicles an hour use the busiest road here"
        sentences.append(f"{traffic}, and the bridge's chance of closing {_period()} is {bridge.chance:.1%}.")
    st.caption(" ".join(sentences))


def _period() -> str:
    region = state.region()
    return "in the what-if earthquake" if region.conditional else f"in {region.settings.horizon_years:g} years"


def _editor(record: Imported, table: pd.DataFrame) -> None:
    st.subheader("Costs, fragilities and links")
    st.caption("Double-click a cell to change it. A damage state's figure is the shaking that gives it an even chance.")
    if len(record.case.retrofit_options):
        st.caption(
            "A bridge's treatments, under **Programme**, replace its retrofit cost and factor. Illustrative ones "
            "follow your changes here, and your own stay as they are."
        )
    columns = _HEADINGS | {
        name: st.column_config.NumberColumn(label, format=form, min_value=0.0)
        for name, (label, form) in _NUMBERS.items()
    }
    with st.form("bridges", border=False):
        edited = st.data_editor(
            table.set_axis(table.index + 1),
            column_config=columns,
            column_order=["bridge_id", "name", *EDITABLE, "estimated", "hazus_class", "match"],
            disabled=[name for name in table if name not in EDITABLE],
            key=f"region_table_{state.region().case_key}",
        ).set_axis(table.index)
        if st.form_submit_button("Apply the changes"):
            relinked = (edited[list(RELATIONS)] != table[list(RELATIONS)]).any(axis=1)
            _apply(record, edited, set(table.bridge_id[relinked]))


def _apply(record: Imported, edited: pd.DataFrame, reviewed: set[str]) -> None:
    try:
        case = with_edits(record.case, edited, record.assumptions)
    except InputError as error:
        show_error(error)
        return
    state.change_case(case)
    doubts = {name: why for name, why in record.doubts.items() if name not in reviewed}
    st.session_state["_imported"] = replace(record, case=case, doubts=doubts)
    st.session_state["_reviewed"] |= reviewed
    st.rerun()
