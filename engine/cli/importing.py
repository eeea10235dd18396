"""`quakespan import`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from engine.base.errors import InputError
from engine.base.fields import typed_changes
from engine.cli.check import size_in_words, summary
from engine.cli.common import JsonOption, print_json, print_table, progress_bar, say, warn
from engine.cli.settings import SetOption

if TYPE_CHECKING:
    from engine.importers.common.corrections import KeptCorrections
    from engine.importers.importing import Imported


def _paths(help: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="PATH", help=f"{help} A file, a folder or a zip. May be repeated.")


def _figure(help: str, default: str) -> typer.models.OptionInfo:
    return typer.Option(help=f"{help}. Default: {default}.")


def import_case(
    out: Annotated[Path, typer.Option(metavar="CASE", help="The folder, or .zip, to write.")],
    network: Annotated[
        list[Path] | None, _paths("GMNS, TNTP, OpenStreetMap or GIS lines. Default: CASE's own.")
    ] = None,
    trips: Annotated[list[Path] | None, _paths("A long or square table, OMX or TNTP. Default: estimated.")] = None,
    bridges: Annotated[list[Path] | None, _paths("The National Bridge Inventory, GIS points or any table.")] = None,
    shaking: Annotated[list[Path] | None, _paths("A source model, faults, a ShakeMap or OpenQuake fields.")] = None,
    vs30: Annotated[list[Path] | None, _paths("A grid or polygons of the ground's stiffness.")] = None,
    liquefaction: Annotated[list[Path] | None, _paths("Polygons of liquefaction susceptibility.")] = None,
    hazard_curve: Annotated[list[Path] | None, _paths("Published hazard curves to check against.")] = None,
    epicentre: Annotated[
        str | None, typer.Option("--epicentre", "--epicenter", metavar="LON,LAT", help="Of a what-if earthquake.")
    ] = None,
    magnitude: Annotated[float | None, typer.Option(help="Of a what-if earthquake. Default: 7.")] = None,
    years: Annotated[float | None, typer.Option(help="The years that OpenQuake's fields stand for.")] = None,
    crs: Annotated[str, typer.Option(help="The coordinate system of files that state none, as in EPSG:2227.")] = "",
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=NAME", help="Match a bridge column, or another file's, as in trips.volume=AM."),
    ] = None,
    road_column: Annotated[list[str] | None, typer.Option(metavar="FIELD=NAME", help="Match a road column.")] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=UNIT", help="State a unit, as in roads.free_speed=mph.")
    ] = None,
    corrections: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier case's import.toml. Default: CASE's own.")
    ] = None,
    feet: Annotated[bool, typer.Option("--feet", help="Bridge sizes with no stated unit are in feet.")] = False,
    matrix: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An OMX matrix, or a column of trips, to add in.")
    ] = None,
    trips_cover: Annotated[
        str | None, typer.Option(metavar="TIME", help="peak_hour, average_hour or whole_day. Default: average_hour.")
    ] = None,
    trip_factor: Annotated[float | None, typer.Option(help="Multiply the trips, as from people to vehicles.")] = None,
    total_trips: Annotated[float | None, typer.Option(help="All the trips, if they are estimated.")] = None,
    cost_per_m2: Annotated[float | None, typer.Option(help="Replacement cost of deck. Default: 3154.")] = None,
    retrofit_share: Annotated[float | None, typer.Option(help="Of the replacement cost. Default: 0.075.")] = None,
    retrofit_factor: Annotated[float | None, typer.Option(help="Where a bridge has none. Default: 1.2.")] = None,
    treatments: Annotated[
        bool, typer.Option("--treatments", help="Offer three illustrative treatments. The next six options imply it.")
    ] = False,
    collapse_share: Annotated[float | None, _figure("Preventing collapse: of the retrofit cost", "0.5")] = None,
    collapse_factor: Annotated[float | None, _figure("Its factor, against collapse alone", "the bridge's")] = None,
    open_share: Annotated[float | None, _figure("Staying open: of the retrofit cost", "1")] = None,
    open_factor: Annotated[float | None, _figure("Its factor", "the bridge's")] = None,
    replacement_share: Annotated[float | None, _figure("Replacing: of the replacement cost", "1")] = None,
    replacement_factor: Annotated[float | None, _figure("Its factor", "2")] = None,
    entries: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make a case from your own files. Each format is recognised from its content."""
    from engine.case.programme.treatments import Offer
    from engine.case.settings import Settings
    from engine.case.writing import finish_writing, write_case
    from engine.importers.common.closing import account_json
    from engine.importers.common.corrections import Corrections
    from engine.importers.common.options import ImportOptions
    from engine.importers.common.sources import gather_all
    from engine.importers.importing import import_region
    from engine.importers.programme import bears_on_programme
    from engine.importers.shaking.gathering import gather_shaking

    finish_writing(out)
    if not network and not (out.is_file() or (out / "link.csv").is_file()):
        raise InputError("There are no roads to import onto. Give --network, or an --out that already holds a case.")
    if trips_cover:
        entries = [*(entries or ()), f"trips_cover={trips_cover.replace('-', '_')}"]
    numbers = {
        "magnitude": magnitude,
        "years": years,
        "trip_factor": trip_factor,
        "total_trips": total_trips,
        "cost_per_m2": cost_per_m2,
        "retrofit_share": retrofit_share,
        "retrofit_factor": retrofit_factor,
    }
    figures = {
        "collapse_share": collapse_share,
        "collapse_factor": collapse_factor,
        "open_share": open_share,
        "open_factor": open_factor,
        "replacement_share": replacement_share,
        "replacement_factor": replacement_factor,
    }
    offer = {name: value for name, value in figures.items() if value is not None}
    options = replace(
        ImportOptions(
            name=out.resolve().name.removesuffix(".zip"),
            crs=crs,
            corrections=Corrections(
                _by_part([*(column or ()), *(f"roads.{pair}" for pair in road_column or ())], "NAME"),
                _by_part(unit or [], "UNIT"),
                _kept(corrections, out),
            ),
            bridges_in_feet=feet,
            matrices=tuple(matrix or ()),
            settings=typed_changes(Settings, entries or ()),
            epicentre=_place(epicentre),
            treatments=Offer(**offer) if treatments or offer else None,
        ),
        **cast("dict[str, Any]", {name: value for name, value in numbers.items() if value is not None}),
    )
    paths = {
        "network": network or [out],
        "trips": trips,
        "bridges": bridges,
        "vs30": vs30,
        "liquefaction": liquefaction,
        "hazard_curves": hazard_curve,
    }
    files: dict[str, Any] = {name: gather_all(given or []) for name, given in paths.items()}
    files["earlier"] = _files_of(out, bears_on_programme) if network else {}
    with progress_bar() as progress:
        imported = import_region(**files, shaking=gather_shaking(shaking or []), options=options, progress=progress)
    write_case(imported.case, out)
    warn(imported.case.warnings)
    if as_json:
        skipped = [asdict(row) for row in imported.skipped]
        account = account_json(imported.readings, imported.assumed)
        print_json(summary(imported.case) | {"skipped": skipped, "doubtful": imported.doubts, "account": account})
    else:
        _print_account(imported)
        say(f"Wrote {out}: {size_in_words(imported.case)}.")


def _print_account(imported: Imported) -> None:
    from engine.importers.common.log import count_skipped

    for reading in imported.readings:
        uses = reading.uses()
        rows = [
            (
                use.column,
                use.read_as or "UNUSED",
                use.field and f"{reading.part}.{use.field}",
                use.unit,
                use.sample[:30],
            )
            for use in uses
            if use.status != "irrelevant"
        ]
        print_table((f"In {reading.file}", "Read as", "Field", "Unit", "Sample"), rows)
        if rest := len(uses) - len(rows):
            say(f"Empty, or of no bearing: {rest:,} more. --json lists them.")
        say()
    if imported.assumed:
        rows_assumed = [(entry.file, entry.what, f"{entry.count:,}", entry.rule) for entry in imported.assumed]
        print_table(("Assumed for", "Value", "Count", "Taken as"), rows_assumed)
        say()
    if imported.skipped:
        print_table(("Set aside from", "Why", "Rows"), count_skipped(imported.skipped))
        say()
    if imported.doubts:
        say(f"{len(imported.doubts):,} bridges' links need a look. --json lists them, and every row set aside.")


def _by_part(pairs: list[str], what: str) -> dict[str, dict[str, str]]:
    """Options such as `trips.volume=AM`, by part and field. A field with no part is a bridge's."""
    from engine.importers.bridges.inventory_fields import FIELDS

    found: dict[str, dict[str, str]] = {}
    bridge_fields = [field.name for field in FIELDS]
    for pair in pairs:
        key, equals, value = pair.partition("=")
        part, _, name = key.strip().rpartition(".")
        if not equals or (not part and name not in bridge_fields):
            raise InputError(f"{pair!r} is not FIELD={what}. A bridge's fields are {', '.join(bridge_fields)}.")
        found.setdefault(part or "bridges", {})[name] = value.strip()
    return found


def _kept(given: Path | None, out: Path) -> KeptCorrections:
    """The corrections in the given file, or else those kept with the case that is being replaced."""
    from engine.importers.common.corrections import CORRECTIONS_FILE, read_corrections
    from engine.tables.files import is_zip, read_file

    if given and not given.is_dir() and not is_zip(data := read_file(given)):
        return read_corrections(data, given.name)
    files = _files_of(given or out, lambda name: name == CORRECTIONS_FILE)
    if given and CORRECTIONS_FILE not in files:
        raise InputError(f"{given} holds no {CORRECTIONS_FILE}. Give a case whose import was corrected.")
    return read_corrections(files[CORRECTIONS_FILE]) if CORRECTIONS_FILE in files else {}


def _files_of(case: Path, wanted: Callable[[str], bool]) -> dict[str, bytes]:
    """At least the `wanted` files of a folder or a zip, if there is one."""
    from engine.tables.files import is_zip, read_file, read_files

    holds_files = case.is_dir() or (case.is_file() and is_zip(read_file(case)))
    return read_files(case, lambda name, _: wanted(name)) if holds_files else {}


def _place(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        longitude, latitude = map(float, text.split(","))
    except ValueError:
        raise InputError(f"The epicentre {text!r} is not understood. Give it as --epicentre=-121.6,39.1.") from None
    return longitude, latitude
