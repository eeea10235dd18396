"""A preparation that is killed while it writes to the cache."""

import signal
import subprocess
import sys

import pytest

from engine.case.settings import Settings
from engine.case.writing import write_case
from tests.small_cases import small_case

_DYING = """
import itertools, os, signal, sys
from engine.cli.main import app
count = itertools.count()
def watch(event, arguments):
    if event == "os.rename" and os.environ["QUAKESPAN_CACHE_DIR"] in str(arguments[0]) and next(count) == 2:
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
app()
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="this system has no such kill")
def test_a_killed_preparation_goes_on_to_the_figures_of_an_unbroken_one(quakespan, tmp_path, monkeypatch, request):
    write_case(small_case(4, settings=Settings(scenarios=6, unseen_scenarios=6)), case := tmp_path / "case")
    monkeypatch.setenv("QUAKESPAN_CACHE_DIR", str(tmp_path / "unbroken"))
    expected = quakespan("frontier", case, "--json").json
    monkeypatch.setenv("QUAKESPAN_CACHE_DIR", str(tmp_path / "killed"))
    killed = subprocess.run([sys.executable, "-c", _DYING, "prepare", case], cwd=request.config.rootpath)
    assert killed.returncode == -signal.SIGKILL and any(path.is_file() for path in (tmp_path / "killed").rglob("*"))
    assert not quakespan("prepare", case, "--check", "--json").json["prepared"]
    assert quakespan("frontier", case, "--json").json == expected
