"""The traffic solver beside the first release's, what stopping early costs, and a model of an agency's size."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import ROOT, SHARED, command, markdown_table, open_case, split_zones
from engine.retrofit.model.region import Region
from engine.traffic.equilibrium import solve_damaged

RELEASE = "7e65af0"
GAP, TIGHT_GAP = 1e-6, 1e-5
CLOSURES = 20


def run(quick: bool) -> str:
    shared = None if quick else SHARED
    name = "bay-area" if shared else "demo"
    with tempfile.TemporaryDirectory() as scratch:
        folder, region = Path(scratch), Region(open_case(name))
        closures = _closures(region)
        np.save(folder / "closures.npy", closures)
        cases = _everyday_cases(folder, shared) if shared else {"demo": "demo"}
        jobs: dict[str, list[Any]] = {"compile": ["first_use", "demo"]}
        jobs |= {key: ["everyday", case, GAP] for key, case in cases.items()}
        jobs["damaged"] = ["damaged", cases[name], str(folder / "closures.npy")]
        now = _time_version(ROOT, jobs, folder / "now")
        release = _check_out(folder / "release")
        before = _time_version(release, jobs, folder / "before") if release else None
        parts = [_speed(now, before, list(cases), name), _accuracy(region, closures, now, before)]
        if shared:
            parts.append(_agency_size(folder, shared))
    return "\n\n".join(parts)


def _closures(region: Region) -> np.ndarray:
    """The bridges closed in both stages of recovery, in evenly spaced unseen scenarios."""
    scenarios = region.unseen()
    states = region.fragility().states(scenarios.sa, scenarios.z)[:: max(2 * len(scenarios) // CLOSURES, 1)]
    closed = np.concatenate([states >= 3, states == 4])
    return closed[closed.any(axis=1)]


def _everyday_cases(folder: Path, shared: Path) -> dict[str, str]:
    tntp, anaheim = shared / "files" / "tntp", str(folder / "anaheim")
    roads, trips = str(tntp / "Anaheim_net.tntp"), str(tntp / "Anaheim_trips.tntp")
    arguments = ["import", "--network", roads, "--trips", trips, "--out", anaheim]
    subprocess.run([sys.executable, "-m", "engine", *arguments], cwd=ROOT, check=True, capture_output=True)
    Path(anaheim, "case.toml").unlink()  # The first release refuses a newer version, and traffic needs none.
    return {"Anaheim": anaheim, **{name: str(shared / "cases" / name) for name in ("portland-roads", "bay-area")}}


def _check_out(folder: Path) -> Path | None:
    """The first release's files, or None where git does not have them."""
    try:
        archive = subprocess.run(["git", "archive", "--format=zip", RELEASE], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


def _time_version(tree: Path, jobs: dict[str, list[Any]], folder: Path) -> dict[str, Any]:
    """Run the jobs with the `engine` in `tree`, on one thread and with nothing compiled yet."""
    folder.mkdir()
    (folder / "jobs.json").write_text(json.dumps(jobs))
    changes = {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(folder), "QUAKESPAN_THREADS": "1"}
    timer = [sys.executable, "-P", str(ROOT / "benchmarks" / "traffic_timer.py"), "jobs.json", "out.json"]
    subprocess.run(timer, cwd=folder, env=os.environ | changes | {"OPENBLAS_NUM_THREADS": "1"}, check=True)
    return json.loads((folder / "out.json").read_text())


def _speed(now: dict[str, Any], before: dict[str, Any] | None, cases: list[str], name: str) -> str:
    measures = [
        *((f"Everyday traffic on `{case}`, to a gap of {GAP:.0e}", case, "seconds") for case in cases),
        (f"A damaged equilibrium on `{name}`", "damaged", "seconds"),
        ("Its gains from reopening", "damaged", "gains"),
        ("Every bridge's detours", "damaged", "detours"),
        ("Compiling, once for each install", "compile", "seconds"),
    ]
    rows = []
    for label, job, figure in measures:
        seconds = now[job][figure]
        old = (f"{before[job][figure]:.3g}", f"{before[job][figure] / seconds:.1f}") if before else ("not in git", "")
        rows.append((label, f"{seconds:.3g}", *old))
    return markdown_table(("On one core", "CPU seconds", f"At {RELEASE}", "Times as fast"), rows)


def _accuracy(region: Region, closures: np.ndarray, now: dict[str, Any], before: dict[str, Any] | None) -> str:
    network, intact = region.network(), region.intact()
    tight = [solve_damaged(network, intact, closed, abandon_minutes=240, gap=TIGHT_GAP) for closed in closures]
    true = np.array([found.vehicle_hours for found in tight]) - intact.vehicle_hours
    rows = []
    for version, found in (("Now", now), (f"At {RELEASE}", before)):
        if found:
            error = np.array(found["damaged"]["delays"]) - true
            rows.append((version, f"{error.sum() / true.sum():+.2%}", f"{np.abs(error / true).max():.2%}"))
    header = (f"The delay in {len(closures)} closures, against a gap of {TIGHT_GAP:.0e}", "Their total", "The worst")
    return markdown_table(header, rows)


def _agency_size(folder: Path, shared: Path) -> str:
    split = split_zones(shared / "cases" / "bay-area", 14, folder)
    found, seconds, megabytes = command("traffic", str(split), "--gap", "1e-4")
    header = ("`quakespan traffic --gap 1e-4`", "Seconds in all", "Of which solving", "Peak memory (MB)")
    return markdown_table(
        header, [("`bay-area` in 1,428 zones", f"{seconds:.1f}", f"{found['seconds']:.1f}", f"{megabytes:,.0f}")]
    )
