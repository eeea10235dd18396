from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from engine.case.reading import case_from_files, load_case
from engine.case.settings import Settings
from engine.case.templates import template_files
from engine.case.types import Event
from engine.damage.fragility import COMPLETE, EXTENSIVE, fragility_of
from engine.damage.ground import ground_chance
from engine.hazard.liquefaction import SOILS, lateral_spread, with_ground_failure
from engine.hazard.maps import Maps
from engine.scenarios import sets
from engine.scenarios.draws import UNSEEN, draw_scenarios

# Class, PGA, magnitude and feet to water; P(liquefaction), spread, the ground's two chances, and that of both causes.
WORKED = [
    ("very_high", 0.30, 7.5, 5, 0.2369, 54.77, 0.2369, 0.2369, 0.4274),
    ("high", 0.20, 7.0, 10, 0.0972, 6.21, 0.0963, 0.0000, 0.3218),
    ("moderate", 0.40, 6.5, 20, 0.0610, 13.69, 0.0610, 0.0295, 0.2954),
]
SHAKING_ALONE = 0.2496
MAPS = Settings(source="maps")


def worked_case(soil, pga, magnitude, feet):
    """Two bridges under one map. The first stands on the soil."""
    sa = 0.45 * np.exp(0.6 * ndtri(SHAKING_ALONE))
    header = "scenario_id,annual_rate,magnitude,B1,B2\n"
    files = template_files() | {
        "ground_motion.csv": f"{header}1,0.01,{magnitude},{sa},{sa}\n".encode(),
        "pga.csv": f"{header}1,,,{pga},{pga}\n".encode(),
    }
    case = case_from_files(files, "worked")
    return replace(case, bridges=case.bridges.assign(liquefaction=[soil, "none"], groundwater_depth=feet * 0.3048))


@pytest.mark.parametrize("worked", WORKED, ids=lambda worked: worked[0])
def test_the_worked_cases_by_formula_and_by_simulation(worked):
    soil, pga, magnitude, feet, liquefies, spread, closes, falls, both = worked
    case = worked_case(soil, pga, magnitude, feet)
    maps, fragility = sets.all_maps(case, MAPS), fragility_of(case, MAPS)
    assert lateral_spread(np.array(pga / SOILS[soil].threshold), magnitude) == pytest.approx(spread, abs=0.005)
    chances = [maps.ground.chance, ground_chance(maps.ground, EXTENSIVE), ground_chance(maps.ground, COMPLETE)]
    assert np.ravel(chances) == pytest.approx([liquefies, closes, falls], abs=6e-5)
    assert fragility.chance(maps, EXTENSIVE)[0, 0] == pytest.approx(both, abs=1e-4)

    scenarios = draw_scenarios(maps, 100_000, 0, UNSEEN)
    ground, built = scenarios.ground_states[:, 0], scenarios.states(fragility)[:, 0]
    drawn = [(ground >= EXTENSIVE).mean(), (ground == COMPLETE).mean(), (built >= EXTENSIVE).mean()]
    assert drawn == pytest.approx([closes, falls, both], abs=0.005)  # Three standard errors.
    assert not scenarios.ground_states[:, 1].any()

    unbreakable = replace(fragility, treated_median=fragility.median * 1e6)
    assert unbreakable.chance(maps, EXTENSIVE, True)[0, 0] == pytest.approx(closes, abs=6e-5)
    assert (scenarios.states(unbreakable, True) == scenarios.ground_states).all()


@given(soil=st.sampled_from(list(SOILS)), magnitude=st.floats(4, 9.4), metres=st.floats(0, 50))
def test_the_ground_fares_worse_with_more_shaking_and_a_larger_earthquake(soil, magnitude, metres):
    pga, bridge = np.linspace(0, 2, 40)[:, None], pd.DataFrame({"liquefaction": [soil], "groundwater_depth": metres})
    smaller, larger = (
        with_ground_failure(Maps(sa=pga, pga=pga, rate=pga, magnitude=np.full(40, size), names=()), bridge).ground
        for size in (magnitude, magnitude + 0.1)
    )
    for state in (EXTENSIVE, COMPLETE):
        chance = ground_chance(smaller, state)[:, 0]
        assert chance[0] == 0 and (np.diff(chance) >= 0).all() and chance[-1] < 0.4
        assert (ground_chance(larger, state)[:, 0] >= chance).all()


@pytest.mark.parametrize("kind", ["faults", "event", "shakemap"])
def test_soft_ground_changes_no_shaking_and_no_draw_of_strength(kind):
    demo = load_case("demo")
    shaking = pd.DataFrame({"bridge_id": demo.bridges["bridge_id"], "median": 0.3, "sigma": 0.5, "pga": 0.4})
    events = {"event": Event(name="x", fault=demo.faults[0].name), "shakemap": Event(name="x", shaking=shaking)}

    def scenarios(soil):
        case = replace(demo, bridges=demo.bridges.assign(liquefaction=soil), event=events.get(kind))
        return draw_scenarios(sets.all_maps(case, Settings(maps=200)), 200, 0, UNSEEN)

    firm, soft = scenarios("none"), scenarios("very_high")
    assert firm.maps.pga is None and firm.ground_states is None
    assert (firm.sa == soft.sa).all() and (firm.z == soft.z).all() and soft.ground_states.any()
    if kind == "shakemap":
        assert (np.median(soft.maps.pga), np.log(soft.maps.pga).std()) == pytest.approx((0.4, 0.5), rel=0.06)
