import pandas as pd

from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.reading import load_case
from engine.case.schema import TABLES
from engine.invented.city import invent_case
from engine.invented.city.programme import with_invented_programme


def test_the_generator_reproduces_the_demo():
    made, shipped = invent_case(), load_case("demo")
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(made, table), getattr(shipped, table))
    assert set(made.faults) == set(shipped.faults)
    assert (len(shipped.bridges), len(shipped.zones), shipped.settings.scenarios) == (65, 72, 100)
    assert shipped.illustrative and made.settings == shipped.settings
    assert shipped.warnings == ()


def test_the_generator_reproduces_the_demos_programme():
    made, shipped = with_invented_programme(invent_case()), load_case("demo-programme")
    for table in (*TABLES, *PROGRAMME_TABLES):
        pd.testing.assert_frame_equal(getattr(made, table), getattr(shipped, table))
    assert (shipped.retrofit_options["option"].nunique(), len(shipped.corridors), len(shipped.rules)) == (3, 2, 1)


def test_it_makes_larger_cities_that_hold_together():
    city = invent_case(seed=3, scale=4)
    assert (len(city.bridges), len(city.zones)) == (260, 144)
    assert len(city.links) > 2 * len(load_case("demo").links)
    assert city.warnings == ()
