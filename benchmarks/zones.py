"""`bay-area` in 1,428 zones beside the same in its own 102: planning, preparing and the sliders."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.common import SHARED, command, markdown_table, split_zones
from benchmarks.meeting import browser_seconds, engine_seconds
from engine.case.reading import load_case
from engine.retrofit.model.region import Region


def run(quick: bool) -> str:
    if SHARED is None:
        return "The reference data are not beside this checkout."
    command("plan", "demo", "--scenarios", "10")  # Compiles.
    name, cache = "sf-oakland" if quick else "bay-area", os.environ["QUAKESPAN_CACHE_DIR"]
    with tempfile.TemporaryDirectory() as scratch:
        plain = SHARED / "cases" / name
        large = split_zones(plain, 2 if quick else 14, Path(scratch))
        runs = {f"`{name}`": command("plan", str(plain)), "The same, split": command("plan", str(large), cache=cache)}
        least = runs[f"`{name}`"][1]
        rows = [
            (label, f"{seconds:.0f}", f"{seconds / least:.2f}", f"{megabytes:,.0f}", f"{found['gap']:.2%}")
            for label, (found, seconds, megabytes) in runs.items()
        ]
        print(rows, file=sys.stderr, flush=True)
        _, seconds, megabytes = command("prepare", str(large), cache=cache)
        region = Region(load_case(large))
        meeting = (f"{seconds:.0f}", f"{megabytes:,.0f}", engine_seconds(region), *browser_seconds(str(large)))
    header = ("`prepare`, after `plan` (s)", "Peak memory (MB)", "Engine (s)", "Sentence and curves (s)", "Map (s)")
    return "\n\n".join(
        [
            markdown_table(("`quakespan plan`", "Seconds", "Times as long", "Peak memory (MB)", "Gap"), rows),
            f"A meeting on the split case, of {region.resolution.zones:,} zones, measured as [above](#a-meeting):",
            markdown_table(header, [meeting]),
        ]
    )
