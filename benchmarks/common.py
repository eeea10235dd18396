"""What the benchmarks share."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from engine.case.reading import load_case
from engine.case.types import Case

Result = TypeVar("Result")

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" if (ROOT.parent / "shared" / "cases").is_dir() else None
"""Other people's data, beside the checkout. None where they are absent."""


def real_cases() -> list[str]:
    """Those that are here, smaller first."""
    return ["sf-oakland", "bay-area"] if SHARED else []


def open_case(name: str) -> Case:
    return load_case(SHARED / "cases" / name if SHARED and name in real_cases() else name)


def split_zones(case: Path, parts: int, scratch: Path) -> Path:
    """Write a case again with each zone in `parts`, by the reference data's tool."""
    tool, folder = ROOT.parent / "shared" / "tools" / "split_zones.py", scratch / f"{case.name}-split"
    subprocess.run([sys.executable, str(tool), str(case), str(folder), str(parts)], check=True)
    return folder


def command(*arguments: str, cache: str = "") -> tuple[dict[str, Any], float, float]:
    """Run `quakespan`, by default with an empty disk cache. Return its JSON, its seconds and its peak memory in MB."""
    script = (
        "from engine.cli.main import app; app(standalone_mode=False); "
        "from benchmarks.common import peak_megabytes; print(peak_megabytes())"
    )
    with tempfile.TemporaryDirectory() as empty:
        options = {"cwd": ROOT, "env": os.environ | {"QUAKESPAN_CACHE_DIR": cache or empty}, "text": True}
        said, seconds = timed(
            lambda: subprocess.check_output([sys.executable, "-c", script, *arguments, "--json"], **options)
        )
    found, megabytes = said.splitlines()
    return json.loads(found), seconds, float(megabytes)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table, with no line break after it. Format the numbers first."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def timed(function: Callable[[], Result]) -> tuple[Result, float]:
    """What `function` returns, and the seconds that it took by the clock."""
    start = time.perf_counter()
    result = function()
    return result, time.perf_counter() - start


def peak_megabytes() -> float:
    """The most memory that this process has held so far, in MB. Not on Windows."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage starts from the parent's peak.
        return int(status.read_text(encoding="utf-8").partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
