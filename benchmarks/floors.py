"""The oldest version of every dependency that pyproject.toml allows, under the tests that are not marked slow."""

from __future__ import annotations

import os
import platform
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from benchmarks.common import ROOT

_TEST_TOOLS = ("hypothesis", "playwright", "pygmm", "pytest", "pytest-xdist")
_SCREEN_TEST = "tests/browser/test_programme.py"


def pinned_floors() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    return [re.sub(r">=([^,]+).*", r"==\1", one) for one in needed]


def run(quick: bool) -> str:
    """It fails if they can't be installed together, or if a test does. Run it on the oldest Python."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        python = str(Path(folder) / ("Scripts" if os.name == "nt" else "bin") / "python")
        subprocess.run([python, "-m", "pip", "install", "-q", "uv"], check=True)  # pip takes very long to resolve them.
        subprocess.run([python, "-m", "uv", "pip", "install", "-q", *pinned_floors(), *_TEST_TOOLS], check=True)
        passed = 0
        for chosen in (["tests/tables"],) if quick else (["-m", "not slow", "-n", "auto"], [_SCREEN_TEST]):
            done = subprocess.run([python, "-m", "pytest", "-q", *chosen], cwd=ROOT, capture_output=True, text=True)
            print(done.stdout, file=sys.stderr)
            done.check_returncode()
            passed += int(re.findall(r"(\d+) passed", done.stdout)[-1])
    return (
        f"With all {len(pinned_floors())} dependencies at their oldest allowed versions, on Python "
        f"{platform.python_version()}, {passed:,} tests pass: those not marked slow, and one in a browser."
    )
