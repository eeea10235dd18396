import pytest

from engine.base.stated import Stated


def test_names_that_read_alike_stay_apart_and_units_do_not_change_the_answer():
    stated = Stated("names")
    picks = [stated.variable(f"fund_{name}", high=1, integer=True) for name in ("é 1", "e-1", "e/1", "x" * 300)]
    left = stated.variable("left", unit=1e9)
    stated.require("budget", [*zip(picks, (3e9, 4e9, 5e9, 9e9), strict=True), (left, 1)], "==", 8.5e9)
    stated.minimise([*zip(picks, (-4e9, -5e9, -7e9, -20e9), strict=True), (left, -1)], unit=1e6)
    assert len({pick.name for pick in picks}) == 4 and b"fund_e_1" in stated.export("lp")
    assert stated.model().solve().objective * 1e6 == pytest.approx(-11.5e9)
    stated.require("not the third", [(picks[2], 1)], "<=", 0)
    assert stated.model().solve().objective * 1e6 == pytest.approx(-10.5e9)
