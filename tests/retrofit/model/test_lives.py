"""Deaths from collapses, the goal `safety`, the value of a life, and lives against travel loss."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from engine.case.building import build_case
from engine.case.settings import Settings
from engine.case.types import GroundMotion
from engine.report.tradeoff import tradeoff_figure, tradeoff_sentence, tradeoff_table
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.meeting.estimates import instant_plan
from engine.retrofit.meeting.tradeoff import blended_plan, fewer_deaths, tradeoff
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.lives import collapse_deaths
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import ids_of
from tests.small_cases import small_case, subsets

FEW = Settings(scenarios=12, unseen_scenarios=12)
PEOPLE = 1.52 * 0.06  # Killed for each vehicle that is there.
# Vehicles there = a day's ÷ 24 × km ÷ km/h.
SHORT = 24_000 / 24 * 0.02 / 60 * PEOPLE
LONG = (2_400 / 24 * 0.9 / 30 + 24_000 / 24 * 0.015 / 60) * PEOPLE
UNLINKED = 4_800 / 24 * 0.05 / 60 * PEOPLE
RATE, ANNUITY = 0.002, (1 - 1.03**-50) / 0.03


def two_roads(**settings):
    """A `short` bridge carries the busy road. A `long` one, 15 m wide, carries the quiet road over the busy one.

    The only earthquake fells every bridge that is not retrofitted, and none that is. The busy road has two links, and
    the long bridge passes over the one that has a bypass.
    """
    nodes = pd.DataFrame(
        {
            "node_id": list("abcdm"),
            "x_coord": [-122, -121.98, -122, -121.98, -121.99],
            "y_coord": [37, 37, 37.01, 37.01, 37],
            "zone_id": [*"abcd", ""],
        }
    )
    links = pd.DataFrame(
        [("busy", "a", "m", 1, 1), ("under", "m", "b", 1, 1), ("bypass", "m", "b", 2, 2), ("quiet", "c", "d", 2, 4)],
        columns=["link_id", "from_node_id", "to_node_id", "length", "free_flow_time"],
    ).assign(directed=True, capacity=1e5)
    bridges = pd.DataFrame(
        {
            "bridge_id": ["long", "short", "unlinked"],
            "length": [900, 20, np.nan],
            "deck_area": [900 * 15, 200, np.nan],
            "daily_traffic": [np.nan, 7, 4_800],
        }
    ).assign(x_coord=-121.99, y_coord=37, dispersion=0.1, retrofit_factor=20, replacement_cost=1e6, retrofit_cost=1e5)
    case = build_case(
        "two roads",
        nodes=nodes,
        links=links,
        demand=pd.DataFrame([("a", "b", 24_000), ("c", "d", 2_400)], columns=["o_zone_id", "d_zone_id", "volume"]),
        bridges=bridges.assign(median_moderate=0.2, median_extensive=0.2, median_complete=0.2),
        bridge_links=pd.DataFrame(
            [("short", "busy", "carries"), ("long", "quiet", "carries"), ("long", "under", "crosses")],
            columns=["bridge_id", "link_id", "relation"],
        ),
        ground_motion=GroundMotion(
            ids=("0",), annual_rate=np.array([RATE]), magnitude=np.array([7.0]), sa=np.ones((1, 3))
        ),
    )
    return Region(case, replace(FEW, trips_cover="whole_day", **settings))


def outcomes(region, **options):
    plan = best_plan(region, Options(**options))
    return compare_plan(region, plan, ("all",), repairs=False).plans


def test_deaths_by_hand():
    region = two_roads()
    assert list(collapse_deaths(region)) == pytest.approx([LONG, SHORT, UNLINKED])
    found = outcomes(region, budget=1e5, goal="safety")
    assert found["none"].deaths == pytest.approx(50 * RATE * (LONG + SHORT + UNLINKED))  # Not discounted.
    assert found["optimised"].deaths == pytest.approx(50 * RATE * (SHORT + UNLINKED))
    assert found["all"].deaths == 0 and found["none"].life_loss == 0


@pytest.mark.parametrize("name", ["death_share", "people_per_vehicle"])
def test_with_nobody_killed_a_value_of_life_adds_nothing(name):
    found = outcomes(two_roads(value_of_life=1e12, **{name: 0}), budget=1e5)
    assert found["none"].collapses > 0 and found["none"].deaths == found["none"].life_loss == 0
    assert found["optimised"].retrofit == ("short",)


def test_a_value_of_life_enters_the_total_and_turns_the_choice_where_it_should():
    region = two_roads()
    short, long = (outcomes(region, budget=1e5, include=(one,))["optimised"] for one in ("short", "long"))
    lead = short.loss_avoided - long.loss_avoided + long.emergency_cost - short.emergency_cost
    even = lead / (ANNUITY * RATE * (LONG - SHORT))
    assert even > 0
    for value, chosen in ((even / 2, "short"), (even * 2, "long")):
        found = outcomes(two_roads(value_of_life=value), budget=1e5)
        assert found["optimised"].retrofit == (chosen,)
        assert ids_of(region.case, blended_plan(region, Options(budget=1e5), value)) == (chosen,)
    lives = value * ANNUITY * RATE * (LONG + SHORT + UNLINKED)
    assert found["none"].life_loss == pytest.approx(lives)
    assert found["none"].expected_loss == pytest.approx(outcomes(region, budget=0)["none"].expected_loss + lives)


@pytest.mark.parametrize("method", ["mip", "benders", "lshaped"])
@pytest.mark.parametrize("seed", [1, 4, 7])
def test_the_goal_safety_equals_brute_force(seed, method):
    region = Region(case := small_case(seed, bridges=8), FEW)
    bridges, motion, plans = case.bridges, case.ground_motion, subsets(8)
    medians = bridges["median_complete"].to_numpy() * np.where(plans, bridges["retrofit_factor"], 1)
    collapses = 50 * motion.annual_rate @ norm.cdf(np.log(motion.sa / medians[:, None]) / 0.6)
    deaths, cost = collapses @ collapse_deaths(region), plans @ bridges["retrofit_cost"].to_numpy()
    least = deaths[cost <= 0.3 * cost.max()].min()
    plan = best_plan(region, Options(budget="30%", goal="safety", method=method, gap=0))
    chosen = (plans == bridges["bridge_id"].isin(plan.retrofit).to_numpy()).all(axis=1)
    assert least < deaths[0] and [deaths[chosen][0], plan.objective] == pytest.approx([least, least])


def test_the_tradeoff_by_hand():
    region = two_roads()
    found = tradeoff(region, Options(budget=1e5, goal="repair", net=True))
    assert (found.total.retrofit, found.blends, found.safety.retrofit) == (("short",), {}, ("long",))
    assert fewer_deaths(region, found.safety, found.total).value == pytest.approx(50 * RATE * (LONG - SHORT))
    points = tradeoff_figure(region, found).data[0]
    assert points.y == pytest.approx([50 * RATE * SHORT, 50 * RATE * LONG]) and points.x[0] > points.x[1]
    assert f"saves about {50 * RATE * (LONG - SHORT):.2g} more lives" in tradeoff_sentence(region, found)
    assert list(tradeoff_table(region, found)["Retrofits"]) == ["", "short", "long"]


@pytest.mark.parametrize(("budget", "settings"), [(0, {}), ("100%", {}), (1e5, {"value_of_life": 1e12})])
def test_the_goals_can_agree(budget, settings):
    region = two_roads(**settings)
    assert "the same plan" in tradeoff_sentence(region, tradeoff(region, Options(budget=budget)))


def test_each_blend_is_the_plan_that_the_setting_would_give():
    case = small_case(6, bridges=12)
    lengths = np.random.default_rng(0).uniform(10, 900, 12)
    region, options = Region(replace(case, bridges=case.bridges.assign(length=lengths)), FEW), Options(budget="30%")
    found = tradeoff(region, options)
    assert found.blends
    for value, blend in found.blends.items():
        assert blend.retrofit == instant_plan(region.with_settings(value_of_life=value), options).retrofit
