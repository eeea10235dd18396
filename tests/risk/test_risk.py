from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from engine.base.cache import MEMORY
from engine.case.building import build_case
from engine.case.settings import Settings
from engine.hazard.maps import Maps
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.analysis.explain import bridge_facts
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.risk import closures
from engine.risk.alone import simulated_day
from engine.risk.closures import ALONE, disrupt
from engine.risk.day import typical_hours_a_day
from engine.risk.statistics import difference_at_rate, exceedance, expected, value_at_rate
from engine.scenarios.draws import draw_scenarios
from engine.traffic.equilibrium import solve_damaged, solve_intact
from tests.small_cases import small_case


def scenarios_with(rate, draws=1, sampled=True):
    count = len(rate)
    maps = Maps(
        sa=np.ones((count, 1)), rate=np.array(rate), magnitude=np.ones(count), names=("",) * count, sampled=sampled
    )
    return draw_scenarios(maps, count * draws, 0, 0)


def test_the_present_value_factor_is_the_published_one():
    assert Settings().present_value_factor == pytest.approx(25.73, abs=0.005)
    assert Settings(discount_rate=0).present_value_factor == 50


def test_a_loss_worked_by_hand():
    region = Region(case := small_case(4), Settings(scenarios=12, unseen_scenarios=12, giving_up="sudden"))
    plan = np.arange(6) < 3
    losses, scenarios, intact = region.losses(plan, unseen=True), region.unseen(), region.intact()
    assert losses.traveller_loss.max() > 0
    medians = case.bridges[["median_moderate", "median_extensive", "median_complete"]].to_numpy()
    medians = medians * np.where(plan, case.bridges["retrofit_factor"], 1)[:, None]
    for at in range(len(scenarios)):
        worse = (scenarios.sa[at, :, None] > medians * np.exp(0.6 * scenarios.z[at])[:, None]).sum(axis=1)
        first, second = (
            solve_damaged(region.network(), intact, worse >= level, abandon_minutes=240).vehicle_hours
            - intact.vehicle_hours
            for level in (2, 3)
        )
        repairs = np.array([0, 0.08, 0.25, 1])[worse] @ case.bridges["replacement_cost"]
        assert losses.total[at] == pytest.approx(repairs + (75 * first + 155 * second) / 0.053 * 48, rel=1e-6, abs=5)


def test_sampled_damage_follows_the_fragility_curve():
    region = Region(case := small_case(2, maps=2), Settings(scenarios=8000))
    scenarios = region.planning()
    strong = scenarios.sa[:, 0] > 0.01
    closed = region.fragility().states(scenarios.sa, scenarios.z)[strong] >= 3
    chance = norm.cdf(np.log(case.ground_motion.sa[1] / case.bridges["median_extensive"]) / 0.6)
    assert closed.mean(axis=0) == pytest.approx(chance, abs=0.03)
    assert scenarios.rate.sum() == pytest.approx(case.ground_motion.annual_rate.sum())  # Nothing is normalised.


def test_plans_meet_the_same_draws_and_the_judges_are_fresh(demo):
    nothing = np.zeros(65, dtype=bool)
    before, after = (demo.losses(plan, unseen=False).states for plan in (nothing, np.arange(65) % 2 == 0))
    assert np.all(after <= before) and np.array_equal(after[:, 1::2], before[:, 1::2])
    assert not np.isin(demo.unseen().z[:, 0], demo.planning().z[:, 0]).any()
    assert not np.isin(demo.unseen().sa.sum(axis=1), demo.all_maps().sa.sum(axis=1)).any()


def test_a_closure_that_follows_another_agrees_with_one_alone_whatever_was_solved_before(demo, monkeypatch):
    monkeypatch.setattr(closures, "_FEWEST_TO_FOLLOW", 1)
    chance = np.random.default_rng(0).random(65)
    worst, bad, mild, slight, nothing = (chance < share for share in (0.4, 0.33, 0.27, 0.1, 0))
    rows = np.array([worst, bad, mild, mild, bad, worst, slight, nothing, mild])
    like = np.array([ALONE, 0, 1, 0, 1, 0, 0, 0, 7])
    found, alone = disrupt(demo.roads(), rows, like=like).totals, disrupt(demo.roads(), rows).totals
    assert found[:, 0] == pytest.approx(alone[:, 0], rel=0.02)
    assert np.flatnonzero((found != alone).any(axis=1)).tolist() == [1, 2, 3, 4]
    assert np.array_equal(found[4], found[1]) and not np.array_equal(found[2], found[3])
    fresh = replace(demo.roads(), key="nothing solved yet")
    disrupt(fresh, rows[:2], gains=True, like=like[:2])
    assert np.array_equal(disrupt(fresh, rows, like=like).totals, found)


def test_an_exceedance_curve_sums_rates():
    scenarios, values = scenarios_with([0.01, 0.002, 0.0005]), np.array([0.0, 5, 9])
    curve = exceedance(scenarios, values)
    assert list(curve.level) == [0, 5, 9] and curve.rate == pytest.approx([0.0025, 0.0005, 0])
    assert [value_at_rate(scenarios.rate, values, 1 / years) for years in (10, 475, 2475)] == [0, 5, 9]


@pytest.mark.parametrize(("draws", "sampled"), [(1, True), (4, True), (4, False)])
def test_standard_errors_match_the_spread_over_repeats(draws, sampled):
    rng, scenarios = np.random.default_rng(0), scenarios_with([1e-3] * 40, draws, sampled)
    fixed = rng.exponential(size=40)
    found = [
        expected(
            scenarios,
            scenarios.rate,
            (rng.exponential(size=40) if sampled else fixed)[scenarios.map_index] + rng.normal(size=40 * draws),
        )
        for _ in range(600)
    ]
    assert np.mean([one.error for one in found]) == pytest.approx(np.std([one.value for one in found]), rel=0.1)


def test_a_constant_difference_has_no_bootstrap_error():
    scenarios, values = scenarios_with([1e-4] * 200), np.random.default_rng(0).exponential(size=200)
    found = difference_at_rate(scenarios, values + 3, values, 1 / 475)
    assert (found.value, found.error) == pytest.approx((3, 0), abs=1e-9)


def test_the_parts_of_a_loss_and_a_lone_closure_worked_by_hand():
    """1,000 trips an hour cross one bridge in 10 minutes and 10 km. The way round takes 70 minutes and 50 km."""
    nodes = pd.DataFrame({"node_id": ["a", "b"], "x_coord": [-122, -121.9], "y_coord": 37.0, "zone_id": ["a", "b"]})
    links = {"link_id": ["near", "far"], "from_node_id": "a", "to_node_id": "b", "capacity": 1e9}
    one = small_case(0, bridges=1)
    case = build_case(
        "two roads",
        nodes=nodes,
        links=pd.DataFrame(links | {"free_flow_time": [10, 70], "length": [10, 50]}),
        demand=pd.DataFrame({"o_zone_id": ["a"], "d_zone_id": "b", "volume": 1000}),
        bridges=one.bridges,
        bridge_links=pd.DataFrame({"bridge_id": ["b0"], "link_id": "near"}),
        ground_motion=one.ground_motion,
    )
    region = Region(case, Settings(values="usdot", trips_cover="peak_hour", scenarios=4, unseen_scenarios=8))
    trips = 1000 * 216 / 14
    # An hour's delay of the four allowed stops a quarter of the trips, which lose half an hour each.
    by_hand = {
        "delay": 0.75 * trips * 32.07,
        "given_up": 0.25 * trips * 0.5 * 32.07,
        "distance": 0.75 * trips * 40 * 0.348,
    }
    assert simulated_day(region.roads(), 0, region.settings) == pytest.approx(by_hand, rel=1e-3)
    plan = best_plan(region, Options(budget=0))
    facts = bridge_facts(region, plan).iloc[0]
    assert (facts.daily_trips, facts.detour_minutes, facts.daily_cut_off) == pytest.approx((trips, 60, 0))
    assert facts.loss_per_trip == pytest.approx(0.875 * 32.07) == facts.daily_loss / trips
    none = compare_plan(region, plan, ()).plans["none"]
    assert none.traveller_loss == pytest.approx(none.delay_loss + none.given_up_loss + none.distance_loss)
    assert none.given_up_loss / none.traveller_loss == pytest.approx(
        by_hand["given_up"] / sum(by_hand.values()), rel=1e-3
    )


def test_a_day_is_the_same_however_its_trips_are_given():
    peak = small_case(4)

    def a_day(factor, **settings):
        region = Region(
            replace(peak, demand=peak.demand.assign(volume=peak.demand.volume * factor)), Settings(**settings)
        )
        return sum(simulated_day(region.roads(), bridge, region.settings)["delay"] for bridge in range(6))

    usual = a_day(3, trips_cover="peak_hour")
    assert a_day(3 * 216 / 14, trips_cover="whole_day") == pytest.approx(usual, rel=0.01)
    assert a_day(3 * 0.053 * 216 / 14) == pytest.approx(usual, rel=0.01)
    assert a_day(3, trips_cover="peak_hour", same_all_day=True) > 1.1 * usual


@pytest.mark.slow
def test_a_day_s_loss_is_close_to_that_of_all_its_hours(demo):
    scenarios = demo.unseen()
    closed, rate = scenarios.states(demo.fragility())[::6] >= 3, scenarios.rate[::6]
    by_the_hour = 0
    for parts, hours in ((14, 4), (11.5, 10), (4.5, 10)):
        network = demo.network().scaled(parts / 14)
        usual = solve_intact(network)
        found = [solve_damaged(network, usual, one, abandon_minutes=240, gradual=True).vehicle_hours for one in closed]
        by_the_hour += hours * rate @ (np.array(found) - usual.vehicle_hours)
    typical = rate @ disrupt(demo.roads(), closed).totals[:, 0] * typical_hours_a_day(demo.settings)
    assert typical == pytest.approx(by_the_hour, rel=0.1)


def test_prices_and_durations_meet_the_same_earthquakes(demo):
    few = demo.with_settings(maps=200, scenarios=10, unseen_scenarios=20)
    dearer = demo.case.bridges.assign(replacement_cost=np.geomspace(1e5, 1e9, 65), name="x")
    other = Region(replace(demo.case, bridges=dearer), few.settings).with_settings(days_complete=900, repair_complete=3)
    before = [few.planning(), few.unseen()]
    MEMORY.clear()
    for was, now in zip(before, [other.planning(), other.unseen()], strict=True):
        assert was is not now and np.array_equal(was.sa, now.sa) and np.array_equal(was.rate, now.rate)


@pytest.mark.parametrize(("maps", "judged_on"), [(99, "same"), (101, "unseen")])
def test_a_case_s_own_maps_are_held_out_where_there_are_enough(maps, judged_on):
    region = Region(case := small_case(1, maps=maps), Settings(scenarios=200, unseen_scenarios=200))
    planned, judged = set(region.all_maps().names), set(region.unseen().maps.names)
    assert region.judged_on == judged_on and len(planned | judged) == maps
    assert planned == judged if judged_on == "same" else planned.isdisjoint(judged)
    rates = (region.all_maps().rate.sum() + region.unseen().rate.sum()) / 2
    assert rates == pytest.approx(case.ground_motion.annual_rate.sum())
