import os
import pickle
import signal

import numpy as np
import pytest

from engine.base.cache import MEMORY
from engine.base.parallel import THREADS, Workers
from engine.case.settings import Settings
from engine.retrofit.meeting.preparing import prepare
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.risk.closures import TrafficModel
from tests.small_cases import small_case

distributed = pytest.importorskip("distributed")


@pytest.mark.slow
def test_a_cluster_gives_the_numbers_that_threads_do_even_if_a_worker_dies_or_it_restarts(demo, monkeypatch):
    monkeypatch.setenv("QUAKESPAN_CACHE_MB", "0")
    settings, options = Settings(scenarios=12, unseen_scenarios=60, maps=200), Options(budget="20%", epsilon=1)

    def numbers(workers, progress):
        MEMORY.clear()
        region = Region(demo.case, settings, workers)
        plan = best_plan(region, options)
        return plan.retrofit, plan.objective, region.losses(np.arange(65) < 9, unseen=True, progress=progress).total

    expected, killed = numbers(THREADS, lambda *_: None), []
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill_one(stage, done):
            if stage == "Simulating traffic" and not killed:
                os.kill(victim, signal.SIGKILL)
                killed.append(done)

        workers = Workers(cluster.scheduler_address)
        found = numbers(workers, kill_one)
        assert workers.map(divmod, 7, [2]) == [(3, 1)]
        client.wait_for_workers(2)
        client.restart(wait_for_workers=False)  # Dask may lose the killed worker's replacement in a restart.
        client.wait_for_workers(1)
        assert workers.map(divmod, 7, [2, 3]) == [(3, 1), (2, 1)]
    assert killed and found[:2] == expected[:2] and np.array_equal(found[2], expected[2])


def test_a_task_s_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        THREADS.map(divmod, 1, [1, 0, 2])


@pytest.mark.slow
def test_preparing_sends_its_traffic_to_the_cluster_and_the_roads_once(monkeypatch):
    monkeypatch.setenv("QUAKESPAN_CACHE_MB", "0")
    case, sent, submit = (
        small_case(5, settings=Settings(scenarios=6, unseen_scenarios=6)),
        [],
        distributed.Client.submit,
    )

    def noting(client, function, data, **options):
        sent.append(type(pickle.loads(data)))
        return submit(client, function, data, **options)

    monkeypatch.setattr(distributed.Client, "submit", noting)
    expected = prepare(Region(case)).totals
    MEMORY.clear()
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        found = prepare(Region(case, workers=Workers(cluster.scheduler_address))).totals
    assert sent.count(TrafficModel) == 1 and np.array_equal(found, expected)
