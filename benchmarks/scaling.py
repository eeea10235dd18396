"""How `plan` grows with ten times the scenarios, the zones, and the bridges and links."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks.common import SHARED, command, markdown_table, split_zones
from engine.case.reading import load_case
from engine.case.writing import write_case
from engine.invented.city import invent_case
from engine.report.forecast import forecast_seconds
from engine.retrofit.model.region import Region


def run(quick: bool) -> str:
    factor = 2 if quick else 10
    with tempfile.TemporaryDirectory() as scratch:
        demo, finer = Path(scratch, "demo"), Path(scratch, "finer")
        write_case(invent_case(), demo)
        write_case(invent_case(scale=factor), finer)
        cases = [("`demo`", demo, 100), (f"{factor} × the scenarios", demo, 100 * factor)]
        cases.append((f"{factor} × the bridges and links", finer, 100))
        if SHARED:  # The demo has too few junctions for more zones.
            real = SHARED / "cases" / "sf-oakland"
            split = split_zones(real, factor, Path(scratch))
            cases += [("`sf-oakland`", real, 100), (f"{factor} × its zones", split, 100)]
        return planned(cases)


def planned(cases: Iterable[tuple[str, Path, int]]) -> str:
    """`plan` from an empty cache, beside what was forecast. Each case has a label, a folder and its scenarios."""
    command("plan", "demo", "--scenarios", "10")  # Compiles.
    rows = []
    for label, folder, scenarios in cases:
        found, seconds, megabytes = command("plan", str(folder), "--scenarios", str(scenarios))
        region = Region(load_case(folder)).with_settings(scenarios=scenarios)
        sizes = (len(region.case.bridges), len(region.case.links), region.resolution.zones, region.resolution.pairs)
        time = f"{seconds:,.0f} ({forecast_seconds(region, 'plan'):,.0f})"
        memory = f"{megabytes:,.0f} ({region.footprint.peak_bytes / 1e6:,.0f})"
        rows.append((label, *(f"{size:,}" for size in sizes), time, memory, f"{found['gap']:.2%}"))
    header = ("Case", "Bridges", "Links", "Zones", "Journeys", "Seconds (forecast)", "Peak MB (forecast)", "Gap")
    return markdown_table(header, rows)
