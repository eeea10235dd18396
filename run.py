"""Set Quakespan up in `.venv` if need be, then run it.

python run.py              open the dashboard
python run.py test         run the tests (further arguments go to pytest)
python run.py plan demo    any quakespan command
python run.py setup        only install, with the tools for development
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# A browser test often waits, so three keep two cores busy. Those tests are long, and in the folders' order start early.
SIDE_BY_SIDE = ["-n", "3", "--dist", "loadfile", "--no-loadscope-reorder"]


def set_up(requirements: str) -> None:
    """Install the pinned packages, unless these very ones are in place."""
    wanted = (ROOT / requirements).read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    stamp = HOME / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print("Setting up. This takes a few minutes, once.", file=sys.stderr)
    venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    for arguments in (["--requirement", str(ROOT / requirements)], ["--no-deps", "--editable", str(ROOT)]):
        if subprocess.call([*install, *arguments], stdout=sys.stderr):
            sys.exit("The packages could not be installed. Check the network, and run this again.")
    print("Compiling, and preparing the demo.", file=sys.stderr)  # If this fails, the first start does it instead.
    steps = (["compileall", "-q", str(HOME)], ["engine", "prepare", "demo"])  # Side by side, as each uses one core.
    nowhere = subprocess.DEVNULL
    for process in [subprocess.Popen([str(PYTHON), "-m", *step], stdout=nowhere, stderr=nowhere) for step in steps]:
        process.wait()
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is the first thing that an older Python meets)
        sys.exit("Quakespan needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    set_up("requirements-dev.txt" if testing or arguments == ["setup"] else "requirements.txt")
    try:
        if testing:
            return subprocess.call([str(PYTHON), "-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]], cwd=ROOT)
        return 0 if arguments == ["setup"] else subprocess.call([str(PYTHON), "-m", "engine", *arguments])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
