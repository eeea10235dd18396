"""A sample of the journeys, against the whole model."""

import re
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.base.cache import MEMORY, content_key
from engine.base.errors import QuakespanError
from engine.case.building import build_case
from engine.case.settings import Settings
from engine.damage.fragility import EXTENSIVE
from engine.report.doubts import doubts
from engine.report.resolution import resolution_notes
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.methods.plans import provisional_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.risk.accuracy import Accuracy, telling_closures
from engine.risk.closures import disrupt
from engine.traffic.detours import closure_delays
from engine.traffic.equilibrium import bridge_trips, solve_damaged, solve_intact
from engine.traffic.network import build_network
from engine.traffic.sampling import sample_journeys
from tests.small_cases import small_case

ROWS, COLUMNS = 16, 20
CLOSURES = np.array([[1, 0, 0, 0, 0, 0], [1, 1, 0, 0, 1, 0], [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0]], dtype=bool)


@pytest.fixture(scope="module")
def town():
    """A grid with a zone at every junction. Three bridges cross its river, one serves an island, two are in town."""
    rng, base = np.random.default_rng(0), small_case(0)
    row, column = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    ids = np.arange(len(row)).astype(str)
    east = [(n, n + 1) for n in range(len(row)) if column[n] < COLUMNS - 1 and (column[n] != 9 or row[n] in (2, 8, 13))]
    ends = np.array(east + [(n, n + COLUMNS) for n in range(1, len(row) - COLUMNS)])
    links = pd.DataFrame({"link_id": [f"{a}-{b}" for a, b in ends], "directed": False, "capacity": 2500.0}).assign(
        from_node_id=ids[ends[:, 0]], to_node_id=ids[ends[:, 1]], free_flow_time=rng.uniform(0.6, 1.4, len(ends))
    )
    blocks = np.abs(row - row[:, None]) + np.abs(column - column[:, None])
    trips = rng.lognormal(0, 0.5, blocks.shape) * rng.lognormal(0, 0.7, len(row)) * np.exp(-blocks / 6)
    places = {"x_coord": -122 + column / 200, "y_coord": 37 + row / 200}
    carried = ["49-50", "169-170", "269-270", "0-1", "105-106", "214-234"]
    return build_case(
        "town",
        nodes=pd.DataFrame({"node_id": ids, "zone_id": ids, **places}),
        links=links,
        demand=pd.DataFrame(
            {"o_zone_id": np.repeat(ids, len(ids)), "d_zone_id": np.tile(ids, len(ids)), "volume": trips.ravel()}
        ),
        bridges=base.bridges,
        bridge_links=pd.DataFrame({"bridge_id": base.bridges["bridge_id"], "link_id": carried}),
        ground_motion=base.ground_motion,
        settings=Settings(scenarios=4, unseen_scenarios=4),
    )


@pytest.fixture(scope="module")
def sampled(town):
    return Region(town)


@pytest.fixture(scope="module")
def full(sampled):
    return sampled.with_settings(resolution="full")


def by_zone(network, end):
    return np.bincount(getattr(network, end), network.trips, len(network.zone_ids))


def test_only_a_large_case_is_sampled_and_a_setting_turns_it_off(sampled, full, demo):
    assert sampled.resolution.is_sampled
    assert len(sampled.network().trips) == pytest.approx(sampled.resolution.journeys, rel=0.02)
    assert len(full.network().trips) == full.resolution.journeys == 320 * 319
    assert not demo.resolution.is_sampled
    assert content_key(demo.network().trips) == content_key(demo.with_settings(resolution="full").network().trips)


def test_the_sample_keeps_each_zones_trips_and_each_bridges(sampled, full):
    some, whole = sampled.network(), full.network()
    assert some.zone_ids == whole.zone_ids
    assert by_zone(some, "pair_origin") == pytest.approx(by_zone(whole, "pair_origin"))
    assert by_zone(some, "pair_destination") == pytest.approx(by_zone(whole, "pair_destination"), rel=0.01)
    assert sampled.bridge_flow() == pytest.approx(full.bridge_flow(), rel=0.05)


@pytest.mark.slow
def test_closures_cost_what_they_do_in_the_whole_model_zone_by_zone(sampled, full):
    some, whole = (disrupt(region.roads(), CLOSURES, gains=True) for region in (sampled, full))
    assert some.totals[:, 0] == pytest.approx(whole.totals[:, 0], rel=0.05)
    assert np.abs(some.gains - whole.gains).sum() < 0.05 * whole.gains.sum()
    assert (np.abs(some.zone_hours - whole.zone_hours).sum(axis=1) < 0.05 * whole.zone_hours.sum(axis=1)).all()
    # With the river shut, or the island cut off, each zone loses just its own trips across.
    assert some.zone_hours[3] == pytest.approx(whole.zone_hours[3], abs=0.01)


@pytest.mark.slow
def test_listed_targets_keep_their_own_zones_trips_and_delays(town):
    targets = pd.DataFrame({"o_zone_id": ["", "45"], "d_zone_id": ["55", "0"], "epsilon": 0.2, "day": np.nan})
    region = Region(replace(town, targets=targets))
    some, whole = region.targets(), region.with_settings(resolution="full").targets()
    assert len(some) == 320
    assert content_key(some.origin, some.destination, some.trips) == content_key(
        whole.origin, whole.destination, whole.trips
    )
    every = closure_delays(region.network(), region.intact(), 240)
    assert some.delays.toarray() == pytest.approx(every[some.origin * 320 + some.destination].toarray())
    assert some.delays.sum() > 240


def test_a_target_for_every_journey_is_one_for_each_of_the_sample(town):
    targets = pd.DataFrame({"o_zone_id": [""], "d_zone_id": [""], "epsilon": 0.2, "day": np.nan})
    region = Region(replace(town, targets=targets))
    assert region.targets().trips == pytest.approx(region.network().trips)
    assert (region.targets().epsilon == 0.2).all()


def test_the_closures_checked_are_light_middling_and_heavy_by_weight():
    closed = np.arange(6) < np.array([6, 0, 1, 2, 3, 5])[:, None]
    weight = np.array([0.0, 50, 3, 1.5, 0.01, 0.6])  # Those of 1, 2 and 5 bridges make a third of the closures each.
    assert telling_closures(closed, weight).sum(axis=1).tolist() == [1, 2, 5]
    assert telling_closures(closed[:3], weight[:3]).sum(axis=1).tolist() == [1]
    assert telling_closures(closed[:2], weight[:2]).shape == (0, 6)


@pytest.mark.slow
def test_the_stated_accuracy_is_that_against_the_whole_model(sampled, full):
    scenarios = sampled.planning()
    closed = telling_closures(scenarios.states(sampled.fragility()) >= EXTENSIVE, scenarios.rate)
    total, by_zone = [], []
    for row in closed:
        some, whole = (disrupt(region.roads(), row[None]) for region in (sampled, full))
        after = solve_damaged(full.network(), full.intact(), row, abandon_minutes=240, gradual=True)
        total.append(abs(some.totals[0, 0] / (after.vehicle_hours - full.intact().vehicle_hours) - 1))
        by_zone.append(np.abs(some.zone_hours - whole.zone_hours).sum() / np.abs(whole.zone_hours).sum())
    assert astuple(sampled.accuracy()) == pytest.approx((len(closed), max(total), max(by_zone)))
    assert 0 < max(total) < 0.05


@pytest.mark.slow
def test_the_reader_is_told_of_the_sample_and_then_of_its_accuracy(sampled, demo):
    region = sampled.with_settings(abandon_minutes=200)
    plan = provisional_plan(region, Options(budget="40%"))
    early = doubts(region, plan, None)[-1]
    assert f"{len(region.network().trips):,} of the 102,080 journeys between the 320 zones" in early
    assert "%" not in early and not region.knows_accuracy()
    late = doubts(region, plan, compare_plan(region, plan, (), repairs=False))[-1]
    stated = [int(number) / 100 for number in re.findall(r"within (\d+)%", late)]
    for said, measured in zip(stated, astuple(region.accuracy())[1:], strict=True):
        assert measured <= said <= measured + 0.01
    assert resolution_notes(region.with_settings(value_of_time=7.0)) == [late]
    assert resolution_notes(demo) == []


@pytest.mark.parametrize(
    ("accuracy", "words"),
    [
        (Accuracy(3, 0.121, 0.02), "within 13%.*to “fine”"),
        (Accuracy(1, 0.0, 0.02), r"In 1 earthquake .*on average\.$"),
        (Accuracy(0, 0.0, 0.0), "unknown"),
    ],
)
def test_a_poor_or_unknown_accuracy_is_said_to_be_so(sampled, monkeypatch, accuracy, words):
    monkeypatch.setattr(Region, "knows_accuracy", lambda _: True)
    monkeypatch.setattr(Region, "accuracy", lambda _: accuracy)
    assert re.search(words, resolution_notes(sampled)[0])


def test_what_would_not_fit_in_a_container_is_refused_with_a_remedy(town, demo, tmp_path, monkeypatch):
    limit = tmp_path / "memory.max"
    monkeypatch.setattr("engine.base.memory._CONTAINER_LIMITS", [limit])
    monkeypatch.setenv("QUAKESPAN_THREADS", "8")
    MEMORY.clear()
    region = Region(town, replace(town.settings, abandon_minutes=100))
    full = region.with_settings(resolution="full")
    limit.write_text("645000000\n")
    with pytest.raises(QuakespanError, match=r"102,080 journeys.* has 0.6 GB.*“auto”.*QUAKESPAN_THREADS to 3\."):
        full.intact()
    limit.write_text("100000000\n")
    with pytest.raises(QuakespanError, match=r"more memory\.$"):
        full.intact()
    assert "too little memory" in resolution_notes(region)[0]
    assert demo.network()
    with pytest.raises(QuakespanError, match="Lower the numbers of earthquakes"):
        demo.with_settings(scenarios=10_000).planning()
    limit.write_text("max\n")
    assert len(full.network().trips) == 102_080


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_any_sample_is_of_real_journeys_and_loses_no_zone(seed, count):
    case = small_case(seed)
    demand = case.demand[np.random.default_rng(seed).random(len(case.demand)) < 0.8]
    links = case.links[case.links["from_node_id"] != "n13"] if seed % 2 else case.links  # A zone with no road.
    whole = build_network(replace(case, demand=demand, links=links))
    some = sample_journeys(whole, count)
    pairs = list(zip(some.pair_origin, some.pair_destination, strict=True))
    assert pairs == sorted(set(pairs))
    assert set(pairs) <= set(zip(whole.pair_origin, whole.pair_destination, strict=True))
    assert (some.trips > 0).all()
    assert set(some.pair_destination) == set(whole.pair_destination)
    assert by_zone(some, "pair_origin") == pytest.approx(by_zone(whole, "pair_origin"))
    assert np.isfinite(bridge_trips(some, solve_intact(some))).all()
