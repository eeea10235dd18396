"""Installs outside the checkout: a wheel, a git URL and the Dockerfile's steps. It needs the package index.

QUAKESPAN_PYTHONS lists the interpreters to try, as PATH does. Only what is committed is installed.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import ROOT, markdown_table
from tests.browser.driving import Tab, launch, serve


def run(quick: bool) -> str:
    pythons, rows = os.environ.get("QUAKESPAN_PYTHONS", sys.executable).split(os.pathsep), []
    with tempfile.TemporaryDirectory() as name, launch() as browser:
        folder = Path(name)
        folder.chmod(0o755)
        _call("git", "clone", "--quiet", ROOT, clone := folder / "clone")
        _call(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, clone)
        sources = {"wheel": next(folder.glob("*.whl")), "git URL": f"git+{clone.as_uri()}"}
        for number, python in enumerate(pythons):
            _call(python, "-m", "venv", home := folder / f"venv{number}")
            version = _call(home / "bin/python", "--version").strip()
            install = (home / "bin/python", "-m", "pip", "install", "--quiet")
            ways = dict(sources)
            if number == 0:
                _call(*install, "--requirement", clone / "requirements.txt")
                ways = {"Dockerfile's steps": _docker_context(clone, folder / "context"), **ways}
            for way, source in list(ways.items())[: 1 if quick else None]:
                _call(home / "bin/python", "-m", "pip", "uninstall", "--quiet", "--yes", "quakespan")
                _call(*install, *["--no-deps"] * way.startswith("Docker"), source)
                rows.append((version, way, *_tried(browser, home, folder, read_only=way == "wheel")))
    return markdown_table(("Python", "From", "Install", "`quakespan plan demo`", "Dashboard"), rows)


def _docker_context(clone: Path, context: Path) -> Path:
    context.mkdir()
    for line in (clone / "Dockerfile").read_text().splitlines():
        for name in line.split()[1:-1] if line.startswith("COPY") else []:
            (shutil.copytree if (clone / name).is_dir() else shutil.copy)(clone / name, context / name)
    return context


def _tried(browser, home: Path, folder: Path, *, read_only: bool) -> tuple[str, str, str]:
    command, environment = [str(home / "bin/quakespan")], {}
    for compiled in home.rglob("*.nb[ic]"):  # An earlier install's, which pip leaves behind.
        compiled.unlink()
    if read_only:
        environment = {"HOME": "/nonexistent", "XDG_CACHE_HOME": "/nonexistent", "QUAKESPAN_CACHE_DIR": "/nonexistent"}
        _call("chmod", "-R", "a-w", home)
        if os.geteuid() == 0:  # Give up root's right to write anywhere.
            command = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *command]
            (locked := folder / "locked").mkdir(mode=0o555, exist_ok=True)
            environment = dict.fromkeys(environment, str(locked))
    try:
        plan = json.loads(_call(*command, "plan", "demo", "--json", cwd=folder, env=os.environ | environment))
        with serve(command=command, cwd=folder, **environment) as address:
            tab = Tab(browser, address).settle()
            opened = tab.text.count(f"Retrofit {len(plan['retrofit'])} bridges") == 1 and not tab.close()
    finally:
        _call("chmod", "-R", "u+w", home)
    if read_only and list(home.rglob("*.nbi")):
        raise SystemExit("The install was written to, so it was not read-only.")
    said = f"{len(plan['retrofit'])} bridges, {plan['status']}"
    return "Read-only, no home" if read_only else "Writable", said, "Same plan" if opened else "**Failed**"


def _call(*command: object, **options) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout
