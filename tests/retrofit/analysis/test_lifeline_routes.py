"""Corridors and facilities after the design earthquake, against sums by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.base.errors import InputError
from engine.case.programme.checking import with_programme
from engine.case.settings import Settings
from engine.case.types import GroundMotion
from engine.damage.reopening import chance_closed
from engine.retrofit.analysis.lifeline_routes import design_earthquakes, lifelines_of
from engine.retrofit.methods.plans import first_round
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from tests.small_cases import plain_closed_arcs, plain_times, small_case, subsets


def shaken(rates, levels, **tables):
    """Earthquakes that shake every bridge alike."""
    sa = np.repeat(np.array(levels, dtype=float)[:, None], 4, axis=1)
    maps = GroundMotion(ids=tuple("xyz"), annual_rate=np.array(rates), magnitude=np.full(3, 7.0), sa=sa)
    case = with_programme(replace(small_case(3, bridges=4), ground_motion=maps), **tables)
    return Region(case, Settings(scenarios=6, design_years=1000))


def closed_on(day, case, level, retrofitted=()):
    bridges = case.bridges
    factor = np.where(bridges["bridge_id"].isin(retrofitted), bridges["retrofit_factor"], 1)
    medians = bridges[["median_moderate", "median_extensive", "median_complete"]].to_numpy().T * factor
    in_state = -np.diff(stats.lognorm.cdf(level, 0.6, scale=medians), axis=0, append=0)
    mean, spread = np.array([2.5, 75, 230]), np.array([2.7, 42, 110])
    return stats.truncnorm.sf(day, -mean / spread, np.inf, mean, spread) @ in_state


def test_damage_closes_a_bridge_at_first_and_never_for_good():
    assert chance_closed(Settings(), 0) == pytest.approx([0, 0, 1, 1, 1])
    assert chance_closed(Settings(), 5000) == pytest.approx(0, abs=1e-12)


def test_the_design_earthquakes_are_those_of_about_the_return_period():
    maps = design_earthquakes(shaken([1e-4, 9e-4, 1e-1], [2.0, 0.5, 0.1]))
    assert [maps.rate[maps.sa[:, 0] == level].sum() for level in (2.0, 0.5, 0.1)] == pytest.approx([0, 0.5, 0.5])
    assert design_earthquakes(shaken([1e-5, 1e-5, 1e-5], [2.0, 0.5, 0.1])).rate.sum() == 0


def test_a_corridor_is_passable_if_all_its_bridges_are():
    region = shaken([1e-4, 1e-2, 1e-1], [2.0, 0.5, 0.1], corridors=pd.DataFrame({"name": ["way"], "bridges": "b0 b2"}))
    plan = first_round(region, Options(budget="unlimited", include=("b0", "b2")))
    (found,) = lifelines_of(region, plan)
    for chances, retrofitted in ((found.without_plan, ()), (found.with_plan, plan.retrofit)):
        by_hand = [np.prod(1 - closed_on(day, region.case, 0.5, retrofitted)[[0, 2]]) for day in (0, 3, 30)]
        assert chances == pytest.approx(by_hand, rel=1e-5)
    assert found.closures[0] == pytest.approx(closed_on(3, region.case, 0.5)[[0, 2]].sum(), rel=1e-5)
    assert (found.bridges, found.retrofitted) == (2, 2) and found.with_plan > found.without_plan


def test_access_to_a_facility_is_that_over_every_set_of_closures():
    place = pd.DataFrame({"name": ["Clinic"], "x_coord": -121.9999, "y_coord": 37.02})  # Beside zone d.
    region = shaken([1e-4, 1e-2, 1e-1], [2.0, 0.8, 0.1], facilities=place)
    case, network, time = region.case, region.network(), region.intact().time
    (found,) = lifelines_of(region, first_round(region, Options(budget=0, epsilon=0.1)))
    trips = case.demand.groupby("o_zone_id")["volume"].sum()[list(network.zone_ids)].to_numpy()

    def minutes(closed):
        times = plain_times(network, np.where(plain_closed_arcs(case, network, closed), np.inf, time))
        return times[:, network.zone_ids.index("d")]

    usual, sets = minutes(np.zeros(4, dtype=bool)), subsets(4)
    served = [(minutes(one) <= usual + 0.1 * np.maximum(usual, 10) + 1e-7) @ trips / trips.sum() for one in sets]
    chances = [closed_on(day, case, 0.8) for day in (0, 3, 30)]
    exact = [np.where(sets, chance, 1 - chance).prod(axis=1) @ served for chance in chances]
    assert exact[0] < 0.85 and found.without_plan == pytest.approx(exact, abs=0.04)
    assert found.with_plan == found.without_plan


def test_a_facility_far_from_the_roads_is_refused():
    with pytest.raises(InputError, match=r"facility\.csv, row 2.*longitude"):
        shaken([1, 1, 1], [1, 1, 1], facilities=pd.DataFrame({"name": ["Far"], "x_coord": 12.0, "y_coord": 37.0}))
