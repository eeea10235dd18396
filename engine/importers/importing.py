"""From a planner's own files to a case. Nothing here writes a file."""

from __future__ import annotations

import posixpath
from dataclasses import dataclass, replace

from engine.base.errors import InputError
from engine.base.progress import Progress, part, quiet
from engine.case import schema
from engine.case.building import build_case
from engine.case.manifest import read_manifest
from engine.case.programme.treatments import with_three_treatments
from engine.case.reading import TRAFFIC_ALONE
from engine.case.types import Case
from engine.importers.case_settings import case_settings
from engine.importers.common.account import Assumed, Reading
from engine.importers.common.closing import close_account, note_unread
from engine.importers.common.corrections import CORRECTIONS_FILE, KeptCorrections, corrections_bytes, read_corrections
from engine.importers.common.log import Log, Skipped
from engine.importers.common.options import ImportOptions
from engine.importers.common.sources import Files, unpack
from engine.importers.ground.reading import with_ground
from engine.importers.programme import with_earlier_programme
from engine.importers.roads.networks import read_roads
from engine.importers.shaking.curves import read_curves
from engine.importers.steps import bridge_tables, earthquake_fields, trip_tables
from engine.tables import limits
from engine.tables.checking import some


@dataclass(frozen=True, eq=False)
class Imported:
    """A case, the rows left out of it, what was assumed, and by `bridge_id` why a match needs a look.

    `readings` and `assumed` are its account: what became of each column, and how many values were assumed.
    """

    case: Case
    skipped: tuple[Skipped, ...]
    assumptions: tuple[str, ...]
    doubts: dict[str, str]
    readings: tuple[Reading, ...] = ()
    assumed: tuple[Assumed, ...] = ()


def import_region(
    network: Files,
    trips: Files | None = None,
    bridges: Files | None = None,
    shaking: Files | None = None,
    options: ImportOptions | None = None,
    *,
    vs30: Files | None = None,
    liquefaction: Files | None = None,
    hazard_curves: Files | None = None,
    earlier: Files | None = None,
    log: Log | None = None,
    progress: Progress = quiet,
) -> Imported:
    """Make a case of files given by name and content. Each format is recognised from its content.

    What is not given is taken from among the network's files, if it is there. Failing that, trips are estimated,
    bridges come from the network's own tags, and the earthquake is a what-if. No bridges means traffic alone.
    `earlier` holds files of the case that this one replaces, whose programme is kept.
    A caller who gives a `log` can see from it how far a failed import got.
    """
    options, log = options or ImportOptions(), log or Log()
    network, trips, bridges = (unpack(files or {}) for files in (network, trips, bridges))
    own = {posixpath.basename(name).lower(): data for name, data in network.items()}
    is_case = schema.MANIFEST in own
    fields = read_manifest(own[schema.MANIFEST], log.warnings) if is_case else {}
    own_bridges = not bridges or (len(bridges) == 1 and own.get(schema.BRIDGES.file) in bridges.values())
    kept = {**(read_corrections(own[CORRECTIONS_FILE]) if CORRECTIONS_FILE in own else {}), **options.corrections.kept}
    # A case's own files have been corrected already.
    from_case = {"roads": is_case, "nodes": is_case, "trips": is_case and not trips, "bridges": is_case and own_bridges}
    log.corrections = replace(options.corrections, kept={name: kept[name] for name in kept if not from_case.get(name)})

    progress("Reading the roads", 0)
    roads = read_roads(network, options, log, is_case=is_case)
    sources = list(fields.get("sources") or [roads.source])
    progress("Reading the trips", 0.25)
    tables = trip_tables(network, trips, own, roads, options, log)
    if trips or "file" not in tables["demand"].attrs:
        fields["estimated_trips"] = "file" not in tables["demand"].attrs
        sources.append(f"Trips: {tables['demand'].attrs.get('file', 'estimated by a gravity model')}")

    progress("Reading the bridges", 0.4)
    if own_bridges:
        bridges = {name: own[name] for name in (schema.BRIDGES.file, schema.BRIDGE_LINKS.file) if name in own}
    elif stale := sorted(own.keys() & {schema.GROUND_MOTION.file, schema.PGA.file, schema.SHAKING.file}):
        log.warnings.append(f"{' and '.join(stale)}: left out, as that shaking is for the network's earlier bridges.")
        own = {name: data for name, data in own.items() if name not in stale}
    found, doubts = bridge_tables(bridges, roads, options, log, part(progress, 0.5, 0.8))
    if found:
        sources.append(f"Bridges: {found['bridges'].attrs.get('file', roads.file)}")
        progress("Reading the ground and the earthquakes", 0.8)
        found["bridges"] = with_ground(found["bridges"], vs30 or {}, liquefaction or {}, options, log)
        earthquakes = earthquake_fields(shaking or {}, own, fields, found["bridges"], options, log)
        if hazard_curves:
            earthquakes["hazard_curves"] = read_curves(hazard_curves, found["bridges"], log)
        fields |= {"event": None} | earthquakes
        given = {"Earthquakes": shaking, "Vs30": vs30, "Liquefaction": liquefaction, "Hazard curves": hazard_curves}
        sources += [f"{what}: {some(files)}" for what, files in given.items() if files]
    elif options.treatments:
        raise InputError("Treatments were asked for, but there are no bridges. Give a bridge inventory too.")
    elif shaking or vs30 or liquefaction or hazard_curves or options.epicentre:
        raise InputError("Earthquakes or ground were given, but no bridges to shake. Give a bridge inventory too.")
    else:
        fields.pop("event", None)
        log.warnings.append(TRAFFIC_ALONE)

    progress("Checking the case", 0.95)
    fields["settings"] = case_settings(
        fields.get("settings"), roads.nodes, tables["demand"], options, log, is_new=not is_case
    )
    note_unread(trips if is_case else {**network, **trips}, log)
    fields["extra_files"] = _extra_files(network, is_case, close_account(log, kept))
    fields |= {"sources": tuple(dict.fromkeys(sources)), "warnings": log.warnings}
    links = roads.links[[name for name in (*schema.LINKS.names, "name", "ref") if name in roads.links]]
    if "ref" in links and (links.ref == "").all():
        links = links.drop(columns="ref")
    case = build_case(options.name or "My region", links=links, **tables, **found, traffic_only=not found, **fields)
    case = with_earlier_programme(case, network, earlier or {}, log)
    if options.treatments:
        case = with_three_treatments(case, options.treatments)
    assumptions = tuple(dict.fromkeys(log.warnings))
    return Imported(case, tuple(log.skipped), assumptions, doubts, tuple(log.readings), tuple(log.assumed))


def _extra_files(network: Files, is_case: bool, corrections: KeptCorrections) -> dict[str, bytes]:
    """The small files that go with the new case: all those of an earlier one, and the user's corrections."""
    extra = {}
    for name, data in network.items():
        standard = posixpath.basename(name).lower().replace(".xlsx", ".csv")
        if standard == "water.geojson":
            extra[standard] = data
        elif is_case and "/" not in name and standard not in schema.CASE_FILES and len(data) <= limits.SMALL_BYTES:
            extra[name] = data
    if corrections or CORRECTIONS_FILE in extra:
        extra[CORRECTIONS_FILE] = corrections_bytes(corrections)
    return extra
