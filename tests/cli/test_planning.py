from dataclasses import replace

import pandas as pd
import pytest

import engine
from engine.case.programme.checking import with_programme
from engine.case.settings import Settings
from engine.case.writing import write_case
from tests.small_cases import small_case

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    write_case(small_case(4), folder := tmp_path_factory.mktemp("cases") / "small")
    return folder


def test_traffic(quakespan, case):
    found = quakespan("traffic", case, "--gap", "1e-5", "--json").json
    assert set(found) == {"vehicle_hours", "beckmann", "relative_gap", "trips_lost", "seconds"}
    assert found["relative_gap"] <= 1e-5 and found["beckmann"] < 60 * found["vehicle_hours"]


def test_plan_with_locks_and_a_cap(quakespan, case):
    arguments = ("--max-bridges", "50%", "--include", "b0,b1", "--exclude", "b2", "--epsilon", "20%", "--json")
    found = quakespan("plan", case, *arguments).json
    assert {"b0", "b1"} <= set(found["retrofit"]) - {"b2"} and len(found["retrofit"]) == 3
    assert found["status"] == "optimal" and found["bound"] <= found["objective"]


def test_compare_and_its_files(quakespan, case, tmp_path):
    found = quakespan(
        "compare", case, "--budget", "1.5M", "--method", "greedy", "--out", tmp_path / "out", "--json"
    ).json
    assert (found["bound"], found["status"]) == (None, "heuristic")
    assert list(found["plans"]) == ["optimised", "none", "all", "greedy", "traffic", "fragility", "risk_per_dollar"]
    for plan in found["plans"].values():
        assert {"retrofit", "cost", "standard_error", "emergency_cost", "target_miss_rate"} <= set(plan)
        assert plan["expected_loss"] + plan["loss_avoided"] == pytest.approx(found["plans"]["none"]["expected_loss"])
    assert {path.suffix for path in (tmp_path / "out").iterdir()} >= {".html", ".xlsx", ".gpkg", ".mps", ".quakespan"}


def test_prepare_then_estimates_and_the_frontier(quakespan, case):
    asked = (case, "--set", "seed=5", "--json")
    assert not quakespan("prepare", *asked, "--check").json["prepared"]
    assert not quakespan("prepare", *asked).json["was_prepared"]
    found = quakespan("compare", *asked, "--budget", "50%", "--estimate").json
    assert (found["estimated"], found["judged_on"]) == (True, "same") and "same shaking" in " ".join(found["warnings"])
    curve = quakespan("frontier", *asked).json
    for point in curve["points"]:
        assert (
            set(point["retrofit"]) == set(curve["priority"][: len(point["retrofit"])]) and point["standard_error"] >= 0
        )
    half = next(point for point in curve["points"] if point["budget"] == found["budget"])
    assert half["best"]["loss_avoided"] == found["plans"]["optimised"]["loss_avoided"] > 0
    assert "Random seed" in quakespan("prepare", case, "--check", "--set", "seed=6").stdout


def test_output_for_people(quakespan, case):
    said = quakespan("compare", case, "--budget", "50%").stdout
    assert said.startswith("Retrofit ") and "Most fragile first" in said


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plan", "--budget", "lots"], "budget can't be 'lots'"),
        (["plan", "--set", "discount_rat=0.1"], "Did you mean discount_rate?"),
        (["check", "--set", "seed=many"], "seed can't be 'many'"),
        (["plan", "nowhere"], "no folder or file"),
        (["app", "nowhere"], "no folder or file"),
    ],
)
def test_bad_input_exits_with_2(quakespan, arguments, words):
    assert words in quakespan(*arguments, expect=2).stderr


def test_report_judges_a_stored_plan_as_compare_did_without_planning(quakespan, case, tmp_path):
    asked = ("--budget", "40%", "--set", "value_of_time=20", "--set", "discount-rate=5%")
    compared = quakespan("compare", case, *asked, "--out", tmp_path, "--json").json
    study = engine.open_study(tmp_path / "study.quakespan")
    assert (study.settings.value_of_time, study.settings.discount_rate) == (20, 0.05)
    reported = quakespan("report", tmp_path / "study.quakespan", "--json", "--verbose")
    assert reported.json == compared
    assert "Worked out outcome" in reported.stderr and "Worked out plan in" not in reported.stderr

    by_hand = replace(study, plan=replace(study.plan, retrofit=("b0",)), what_ifs={"Mine": ("b1",)})
    engine.save_study(by_hand, tmp_path / "edited.quakespan")
    reported = quakespan("report", tmp_path / "edited.quakespan", "--set", "value_of_time=0", "--json")
    assert reported.json["plans"]["optimised"]["retrofit"] == ["b0"] and "Worked out" not in reported.stderr
    assert reported.json["what_ifs"]["Mine"]["retrofit"] == ["b1"]
    assert reported.json["plans"]["none"]["traveller_loss"] == 0


def programme_case(folder, at_least):
    options = pd.DataFrame({"bridge_id": "b0", "option": ["light", "full"], "cost": [1e5, 3e5], "factor": [1.2, 3]})
    rules = pd.DataFrame({"name": ["North"], "bridges": "b0 b1", "at_least": at_least})
    corridors = pd.DataFrame({"name": ["Way"], "bridges": "b0 b2"})
    case = small_case(3, settings=Settings(scenarios=6, unseen_scenarios=6))
    write_case(with_programme(case, retrofit_options=options, rules=rules, corridors=corridors), folder)
    return folder


def test_a_programmes_plan_is_kept_with_its_treatments(quakespan, tmp_path):
    case, out = programme_case(tmp_path / "case", 2), tmp_path / "out"
    found = quakespan("compare", case, "--budget", "80%", "--out", out, "--json").json
    assert {"b0", "b1"} <= set(found["retrofit"]) and list(found["treatments"]) == ["b0"]
    assert [(rule["name"], rule["reached"]) for rule in found["rules"]] == [("North", 2)]
    assert found["lifelines"][0]["with_plan"][0] > found["lifelines"][0]["without_plan"][0]
    assert 0 < found["plans"]["optimised"]["deaths"] < found["plans"]["none"]["deaths"]
    again = quakespan("report", out / "study.quakespan", "--json").json
    assert (again["treatments"], again["cost"], again["plans"]) == (found["treatments"], found["cost"], found["plans"])
    assert "Lifeline corridors" in (out / "report.html").read_text("utf-8")


def test_an_impossible_rule_exits_with_its_row_and_remedy(quakespan, tmp_path):
    said = quakespan("plan", programme_case(tmp_path, 3), "--budget", "unlimited", expect=2).stderr
    assert "constraint.csv, row 2" in said and "Lower it by 1 bridge." in said
