import pandas as pd
import pytest

from engine.case.writing import write_case
from tests.small_cases import small_case

pytestmark = pytest.mark.slow


def test_a_schedule_and_its_files(quakespan, tmp_path):
    write_case(case := small_case(4), tmp_path / "small")
    funding = ("--budgets", "500k,1M,1M", "--first-year", 2027, "--cost-growth", "5%", "--commit", "b1@2029")
    more = ("--carry-over", "--exclude", "b2", "--scenarios", 8, "--set", "unseen_scenarios=8", "--simulate")
    found = quakespan("schedule", tmp_path / "small", *funding, *more, "--out", tmp_path / "out", "--json").json
    price, years = case.bridges.set_index("bridge_id")["retrofit_cost"], found["years"]
    assert [year["year"] for year in years] == [2027, 2028, 2029] and "b1" in years[2]["retrofit"]
    for at, year in enumerate(years):
        assert year["cost"] == pytest.approx(price[year["retrofit"]].sum() * 1.05**at)
        assert year["cost"] <= year["available"] and "b2" not in year["retrofit"]
    assert years[2]["risk"]["expected_loss"] < found["risk_before"]["expected_loss"] and not found["estimated"]
    listed = pd.read_csv(tmp_path / "out" / "schedule.csv")
    assert listed["Bridge"].tolist() == [bridge for year in years for bridge in year["retrofit"]]
    assert listed["Cost ($)"].sum() == pytest.approx(found["cost"])
    assert "fund_b1_in_2029" in (tmp_path / "out" / "schedule.lp").read_text()
