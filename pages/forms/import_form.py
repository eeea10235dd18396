"""The import's form. It takes uploads only, so a browser can never name a file on the server."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.base.errors import InputError
from engine.base.progress import Progress
from engine.case.manifest import MAGNITUDES
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.schema import MANIFEST
from engine.importers.common.corrections import CORRECTIONS_FILE, Corrections, read_corrections
from engine.importers.common.log import Log
from engine.importers.common.options import ImportOptions
from engine.importers.common.sources import Files, unpack
from engine.importers.importing import Imported, import_region
from engine.importers.programme import programme_files
from engine.report.wording import CHOICE_WORDS
from pages.forms import import_account, offer
from pages.frame import jobs, state

_USUAL = ImportOptions()
_UPLOADS = {
    "network": ("1. Roads", "OpenStreetMap, GeoJSON, GeoPackage, a zipped shapefile, GMNS or TNTP."),
    "bridges": (
        "2. Bridges",
        "The National Bridge Inventory (old or SNBI), GIS points or any sheet. Without it, the roads' own bridge tags.",
    ),
    "trips": (
        "3. Trips (optional)",
        "A long or square table, a list of trips, OMX or TNTP. Without it, they are estimated.",
    ),
    "shaking": (
        "4. Earthquakes (optional)",
        "A source model, faults, a ShakeMap or OpenQuake's fields. Without it, a what-if.",
    ),
}
_FURTHER_UPLOADS = {
    "vs30": ("Ground stiffness (Vs30)", "A grid or polygons. Soft ground shakes harder."),
    "liquefaction": ("Liquefaction susceptibility", "Polygons, rated from very low to very high."),
    "hazard_curves": ("Published hazard curves", "To check the simulated shaking against."),
}


@dataclass(eq=False)
class _Attempt:
    """One press of Import, with all that is needed to repeat it."""

    files: dict[str, Files]  # by the argument of `import_region`
    choices: dict[str, Any]
    earlier: Files  # that may hold an earlier import's corrections
    corrections: Corrections = field(default_factory=Corrections)
    log: Log = field(default_factory=Log)
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    failed: bool = False

    def corrected(self, corrections: Corrections) -> _Attempt:
        return _Attempt(self.files, self.choices, self.earlier, corrections)

    def run(self, progress: Progress) -> Imported:
        self.log = Log()
        try:
            imported = import_region(**self.files, options=self._options(), log=self.log, progress=progress)
            if imported.case.bridges.empty:
                raise InputError("These roads mark no bridges of their own. Add a bridge inventory.")
        except InputError:
            self.failed = True
            raise
        return imported

    def _options(self) -> ImportOptions:
        choices = dict(self.choices)
        if (place := choices.pop("epicentre", (None, None))).count(None) == 1:
            raise InputError("Give both the epicentre's longitude and its latitude, or neither.")
        saved = [data for name, data in unpack(self.earlier).items() if name.endswith(".toml") and name != MANIFEST]
        corrections = replace(self.corrections, kept=read_corrections(saved[0]) if saved else {})
        return ImportOptions(**choices, epicentre=None if None in place else place, corrections=corrections)


def show() -> Imported | None:
    """The form, and then an import's result, once, when it has succeeded."""
    uploads = {}
    for place, (name, (label, hint)) in zip([*st.columns(2), *st.columns(2)], _UPLOADS.items(), strict=True):
        with place.container(gap="xsmall"):
            uploads[name] = st.file_uploader(label, accept_multiple_files=True, key=f"region_files_{label[0]}")
            st.caption(hint)
    choices: dict[str, Any] = {"settings": _trips_cover()}
    if not uploads["shaking"]:
        choices |= _what_if()
    with st.expander("Soft ground, liquefaction and published hazard (optional)"):
        for place, (name, (label, hint)) in zip(st.columns(3), _FURTHER_UPLOADS.items(), strict=True):
            uploads[name] = place.file_uploader(label, accept_multiple_files=True, key=f"region_files_{name}")
            place.caption(hint)
    with st.expander("Name, costs, units and other choices"):
        choices |= _other_choices()
        hint = f"Its case zip, or the {CORRECTIONS_FILE} in it. Without it, the open case's corrections are used."
        earlier = st.file_uploader("Corrections from an earlier import", ["zip", "toml"], help=hint)
    with st.expander("Three treatments for each bridge (optional)"):
        is_offered = st.checkbox("Offer three treatments in place of a single retrofit")
        figures = offer.show_figures("import")
    choices["treatments"] = figures if is_offered else None
    keeps_programme = _keeps_programme()
    hint = "If it succeeds, it replaces the open case."
    if st.button("Import", type="primary", disabled=not uploads["network"], help=hint):
        saved = {name: data for name, data in state.region().case.extra_files.items() if name == CORRECTIONS_FILE}
        files = {name: _files(upload) for name, upload in uploads.items()}
        files["earlier"] = programme_files(state.region().case) if keeps_programme else {}
        st.session_state["_import"] = _Attempt(files, choices, _files([earlier]) if earlier else saved)
    attempt: _Attempt | None = st.session_state.get("_import")
    if attempt is None:
        return None
    if imported := jobs.run("import", attempt.key, attempt.run):
        st.session_state["_import_done"] = (st.session_state.pop("_import"), imported.case.nodes)
    elif attempt.failed and attempt.log.readings and _account(attempt):
        st.rerun()
    return imported


def show_account() -> bool:
    """The account of the import that made the open case, if one did. True if it is to be run again, corrected."""
    attempt, nodes = st.session_state.get("_import_done", (None, None))
    if attempt is None or "_import" in st.session_state:
        return False
    if not nodes.equals(state.region().case.nodes):
        del st.session_state["_import_done"]
        return False
    return _account(attempt)


def _account(attempt: _Attempt) -> bool:
    log = attempt.log
    corrections = import_account.show(
        log.readings, log.assumed, attempt.corrections, attempt.key, failed=attempt.failed
    )
    if corrections:
        st.session_state["_import"] = attempt.corrected(corrections)
    return corrections is not None


def _files(upload: Sequence[UploadedFile]) -> Files:
    return {file.name: file.getvalue() for file in upload}


def _keeps_programme() -> bool:
    workspace = state.workspace()
    if all(getattr(workspace.study.case, name).empty for name in PROGRAMME_TABLES):
        return False
    hint = "Its treatments, rules and corridors. Rows that don't fit the new case are set aside, and listed."
    return st.checkbox("Keep the open case's programme", not workspace.origin, help=hint)


def _trips_cover() -> dict[str, str]:
    wording = CHOICE_WORDS["trips_cover"]
    cover = st.radio(
        "What do your trips cover?",
        list(wording),
        None,
        wording.__getitem__,
        horizontal=True,
        help="It decides how a day's delay is worked out. With no answer, an average hour of the daytime is assumed.",
    )
    return {"trips_cover": cover} if cover else {}


def _what_if() -> dict[str, Any]:
    st.markdown("**A what-if earthquake**, for a region with no earthquake file")
    east, north, size = st.columns(3)
    blank: dict[str, Any] = {"value": None, "format": "%.4f", "placeholder": "The middle of the bridges"}
    return {
        "epicentre": (
            east.number_input("Epicentre longitude (west is negative)", -180.0, 180.0, key="region_east", **blank),
            north.number_input("Epicentre latitude", -90.0, 90.0, key="region_north", **blank),
        ),
        "magnitude": size.number_input("Magnitude", *MAGNITUDES, _USUAL.magnitude, 0.1, "%.1f", key="region_size"),
    }


def _other_choices() -> dict[str, Any]:
    case, costs, trips = st.columns(3, gap="large")
    only = "Used only for bridges whose file gives none."
    return {
        "name": case.text_input("Name of the region", "My region", max_chars=60).strip(),
        "crs": case.text_input("Coordinate system", placeholder="EPSG:2227", help="For files that state none."),
        "years": case.number_input(
            "Years that OpenQuake's fields stand for",
            1.0,
            value=None,
            help="The investigation time × the event sets per path × the realisations.",
        ),
        "bridges_in_feet": case.checkbox("Bridge sizes are in feet", help="Where a column's name doesn't say."),
        "cost_per_m2": costs.number_input(
            "Replacement cost per m² of deck", 1.0, None, _USUAL.cost_per_m2, 100.0, "%.0f", help=only
        ),
        "retrofit_share": 0.01
        * costs.number_input(
            "Retrofit cost (% of replacement)", 0.1, 500.0, 100 * _USUAL.retrofit_share, 0.5, "%.1f", help=only
        ),
        "retrofit_factor": costs.number_input(
            "Shaking withstood after a retrofit (times)", 1.0, 10.0, _USUAL.retrofit_factor, 0.05, help=only
        ),
        "trip_factor": trips.number_input(
            "Multiply the file's trips by",
            0.001,
            value=1.0,
            format="%.3f",
            help="For example, to turn people into vehicles.",
        ),
        "total_trips": trips.number_input(
            "All trips, if estimated", 1.0, value=None, format="%.0f", placeholder="Roads about half full"
        ),
        "matrices": tuple(
            filter(None, map(str.strip, trips.text_input("Matrices or columns of trips to add up").split(",")))
        ),
    }
