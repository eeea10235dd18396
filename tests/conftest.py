import contextlib
import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.command import run_command

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _start_from_the_set_up(results):
    """`run.py` has prepared the demo. Entries are keyed on the engine's source, so none can be stale."""
    from engine.base.cache import DiskCache

    usual = DiskCache.default().folder
    entries = list(usual.glob("*.qsc")) if usual else []
    if len(entries) < 10_000:  # Or else it holds much more than the demo.
        with contextlib.suppress(OSError):  # Another process got there first.
            results.mkdir(parents=True)
            for entry in entries:
                shutil.copy(entry, results / "arriving")
                (results / "arriving").replace(results / entry.name)


@pytest.fixture(scope="session", autouse=True)
def own_folders(tmp_path_factory):
    """The run's processes share one cache, so that the demo's traffic is simulated once."""
    own = tmp_path_factory.getbasetemp()
    cache = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"
    _start_from_the_set_up(cache / "results")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKESPAN_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("QUAKESPAN_CACHE_DIR", str(cache))
        yield


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which a bare clone lacks."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def quakespan():
    """Run the command. With --json and success, `.json` holds the parsed output."""

    def run(*arguments, expect=0):
        done = run_command(list(map(str, arguments)), ROOT)
        assert done.returncode == expect, done.stderr
        assert "Traceback" not in done.stderr
        done.json = json.loads(done.stdout) if "--json" in arguments and expect == 0 else None
        return done

    return run


@pytest.fixture(scope="session")
def demo():
    from engine.case.reading import load_case
    from engine.retrofit.model.region import Region

    return Region(load_case("demo"))
