import threading

import numpy as np
import pandas as pd
import pytest

from engine.base.cache import MEMORY, WHILE_WAITING, DiskCache, MemoryCache, content_key
from engine.base.progress import Cancelled
from engine.case.settings import Settings
from engine.retrofit.model.region import Region
from engine.risk import closures
from tests.small_cases import small_case


def test_keys_follow_content():
    table = pd.DataFrame({"id": ["06", "7"], "x": [1.0, 2]})
    assert content_key(table, Settings(value_of_time=48)) == content_key(table.copy(), Settings())
    different = [(table,), (table.assign(id=["6", "7"]),), ("ab", "c"), ("a", "bc"), (Settings(seed=1),), (Settings(),)]
    assert len({content_key(*parts) for parts in different}) == len(different)


def test_memory_is_capped_and_work_is_shared():
    cache, calls, go = MemoryCache(30_000), [], threading.Event()
    for number in range(10):
        cache.keep(str(number), np.zeros(1000))
    assert cache.size <= 30_000 and cache.recall("0") is None and cache.recall("9") is not None
    threads = [threading.Thread(target=cache.remember, args=("k", lambda: calls.append(go.wait()))) for _ in range(4)]
    for thread in threads:
        thread.start()
    go.set()
    for thread in threads:
        thread.join()
    assert calls == [True]


def test_the_disk_is_capped_and_a_damaged_entry_reads_as_missing(tmp_path):
    cache = DiskCache(tmp_path, 200_000)
    for number in range(100):
        cache.put(str(number), {"a": np.full(1000, number)})
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 200_000
    assert cache.get("99")["a"][0] == 99
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:4000] + b"x" + path.read_bytes()[4001:])
    assert cache.get("99") is None


def test_a_stopped_run_resumes_and_damage_is_recomputed(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKESPAN_CACHE_DIR", str(tmp_path))
    region, nothing, solved = (
        Region(small_case(11, bridges=10), Settings(unseen_scenarios=60)),
        np.zeros(10, dtype=bool),
        [],
    )
    solve = closures.solve_damaged
    monkeypatch.setattr(closures, "solve_damaged", lambda *given, **named: solved.append(1) or solve(*given, **named))

    def run(**named):
        MEMORY.clear()
        solved.clear()
        return region.losses(nothing, unseen=True, **named).total

    def stop(stage, done):
        if stage == "Simulating traffic" and done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        run(progress=stop)
    kept = len(list((tmp_path / "results").iterdir()))
    resumed, after_stop = run(), len(solved)
    for path in (tmp_path / "results").iterdir():
        path.write_bytes(b"broken")
    assert np.array_equal(run(), resumed)
    assert 0 < after_stop == len(solved) - kept


def test_a_wait_for_another_thread_s_result_can_be_given_up():
    cache, started, go = MemoryCache(30_000), threading.Event(), threading.Event()
    other = threading.Thread(target=cache.remember, args=("k", lambda: (started.set(), go.wait())))
    other.start()
    started.wait()

    def give_up():
        raise Cancelled

    token = WHILE_WAITING.set(give_up)
    try:
        with pytest.raises(Cancelled):
            cache.remember("k", lambda: "mine")
    finally:
        WHILE_WAITING.reset(token)
        go.set()
    assert cache.remember("k", lambda: "mine") == (None, True)  # The other's work went on.
