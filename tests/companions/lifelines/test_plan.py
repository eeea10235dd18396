import numpy as np
import pytest

from engine.base.errors import InputError
from engine.base.examples import locate
from engine.companions.lifelines.insights import estimate_insights
from engine.companions.lifelines.plan import first_guess, plan_lifelines
from engine.companions.lifelines.problem import build_problem
from engine.companions.lifelines.reading import lifelines_from_files, load_lifelines
from engine.companions.lifelines.settings import LifelineSettings
from engine.tables.files import read_files
from tests.companions.lifelines.invented import invent_files

SMALL = LifelineSettings(budget="10%", crews=1, periods=6)
CYCLE = {
    "node.csv": b"layer,node,role,amount\npower,s,supply,10\npower,d,demand,10\nwater,s,supply,5\nwater,d,demand,5\n",
    "arc.csv": b"layer,from_node,to_node,reinforce_cost,repair_time,capacity\npower,s,d,4,2,10\nwater,s,d,2,1,5\n",
    "dependency.csv": b"needs_layer,needs_node,layer,node\npower,d,water,s\nwater,d,power,s\n",
    "damage.csv": b"scenario_id,layer,from_node,to_node\nq,power,s,d\n",
}


def small(seed, **sizes):
    files = invent_files(seed, **{"scenarios": 2, **sizes})
    return files, lifelines_from_files(files, "small")


@pytest.mark.parametrize("seed", range(3))
def test_the_mip_equals_the_thesis_as_printed(thesis, seed):
    files, case = small(seed)
    plan = plan_lifelines(case, LifelineSettings(budget="10%", crews=2, periods=4), method="mip", quick=True)
    assert plan.status == "optimal"
    assert plan.best.objective == pytest.approx(thesis(files, 4, 2, 0.1).optimum(), abs=1e-5)


@pytest.mark.slow
def test_the_default_is_near_the_optimum_and_its_bound_is_above():
    gaps = []
    for seed in range(8):
        case = small(seed, layers=2 + seed % 2)[1]
        exact, plan = plan_lifelines(case, SMALL, method="mip", quick=True), plan_lifelines(case, SMALL)
        assert exact.status == "optimal"
        assert plan.best.objective - 1e-5 <= exact.best.objective <= plan.bound + 1e-5
        assert exact.best.objective <= plan_lifelines(case, SMALL, quick=True).bound + 1e-5
        gaps.append(1 - plan.best.objective / exact.best.objective)
    assert np.mean(gaps) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "genetic", "mip"])
@pytest.mark.parametrize("seed", range(4))
def test_schedules_replay_to_the_reported_objective(thesis, method, seed):
    files, case = small(seed)
    settings = LifelineSettings(budget="10%", periods=5)
    plan = plan_lifelines(case, settings, method=method, quick=True)
    model = thesis(files, 5, 2, 0.1)
    for recovery in (plan.best, plan.baseline, *[first_guess(case, settings).best] * (method == "auto")):
        assert np.mean([model.replay(recovery, s) for s in case.scenario_ids]) == pytest.approx(recovery.objective)


@pytest.mark.slow
def test_the_example_replays_in_a_light_a_middling_and_a_severe_scenario(thesis):
    model, plan = thesis(read_files(locate("sioux-falls")), 30), plan_lifelines(load_lifelines(), quick=True)
    scores = plan.best.problem.scores(plan.best.service)
    for scenario in (0, 24, 49):
        assert model.replay(plan.best, str(scenario + 1)) == pytest.approx(scores[scenario])
    assert plan.baseline.objective < 80 < plan.best.objective < plan.bound <= 90


@pytest.mark.parametrize(
    ("changes", "score"),
    [
        ({}, 2 * 3),  # Both layers restart together in period 3, though each needs the other.
        ({"budget": 4}, 2 * 5),
        ({"budget": "70%"}, 2 * 3),
        ({"budget": "70%", "pooled": True}, 2 * 5),
        ({"layer_budgets": {"power": "100%"}}, 2 * 5),
        ({"layer_crews": {"power": 0}}, 0),
        ({"crews": 0}, 0),
        ({"repair_time_factor": 1.2}, 2 * 2),
        ({"discount": 0.5}, 2 * (1 / 4 + 1 / 8 + 1 / 16)),
        ({"backup": ["power"]}, 3 + 5),  # Water loses nothing, and scores 1 a period.
        ({"demand_factor": 2}, 2 * 5),  # No need is ever met, so there was no service to lose.
        ({"arc_capacity_factor": 0.5}, 2 * 5),
    ],
)
def test_what_ifs_on_a_cycle_worked_by_hand(changes, score):
    settings = LifelineSettings(**{"budget": 0, "periods": 5, **changes})
    for method in ("auto", "genetic", "mip"):
        plan = plan_lifelines(lifelines_from_files(CYCLE, "x"), settings, method=method, quick=True)
        assert plan.best.objective == pytest.approx(score) and plan.bound >= score - 1e-9


def test_insights_worked_by_hand():
    """Either of two feeders breaks, and the budget covers one. Feeder a also runs the water pump."""
    files = {
        "node.csv": b"layer,node,role,amount\np,s,supply,9\np,a,demand,1\np,b,demand,1\nw,s,supply,1\nw,d,demand,1\n",
        "arc.csv": CYCLE["arc.csv"].split(b"\n")[0] + b"\np,s,a,1,2,9\np,s,b,1,2,9\nw,s,d,5,1,9\n",
        "dependency.csv": b"needs_layer,needs_node,layer,node\np,a,w,s\n",
        "damage.csv": b"scenario_id,layer,from_node,to_node,probability\n1,p,s,a,0.4\n2,p,s,b,0.6\n",
    }
    plan = plan_lifelines(lifelines_from_files(files, "x"), LifelineSettings(budget=1, periods=4), quick=True)
    found = estimate_insights(plan.best, quick=True)
    assert plan.best.objective == pytest.approx(8 - 0.6 * 2) and found.foresight == pytest.approx(8)
    assert (found.independent, found.average_scenario) == pytest.approx((8 - 0.4 * 4, 8 - 0.4 * 4))


def test_one_seed_gives_one_answer_and_no_time_still_gives_a_plan():
    case = small(5)[1]
    first, again = (plan_lifelines(case, SMALL, quick=True, seed=3).best for _ in range(2))
    assert first.repairs().equals(again.repairs())
    optimum = plan_lifelines(case, SMALL, method="mip", quick=True).best.objective
    for method in ("auto", "genetic", "mip"):
        hurried = plan_lifelines(case, SMALL, method=method, time_limit=1e-9)
        assert hurried.status == "time_limit" and hurried.best.objective - 1e-6 <= optimum <= hurried.bound


def test_flows_shown_add_up_to_the_service():
    best = plan_lifelines(small(2)[1], SMALL, quick=True).best
    nodes, arcs = best.problem.case.nodes, best.problem.case.arcs
    for period in range(6):
        flow, met = best.flows(0, period)
        assert np.bincount(nodes["layer_index"], met * nodes["weight"]) == pytest.approx(best.service[0, period])
        kept = np.bincount(arcs["head"], flow) - np.bincount(arcs["tail"], flow)
        assert kept[nodes["role"] != "supply"] == pytest.approx(met[nodes["role"] != "supply"])


@pytest.mark.parametrize(
    ("file", "row", "message"),
    [
        ("dependency.csv", "power,x,water,s", "row 4, column needs_node: 'power x' is not a node"),
        ("dependency.csv", "power,s,water,d", "'s' is not a demand node"),
        ("dependency.csv", "gas,d,water,d", "'gas' is not a layer"),
        ("damage.csv", "q,power,d,s", "row 3, column to_node: 'power d to s' is not an arc"),
        ("arc.csv", "power,s,d,1,1,1", "on an earlier row"),
        ("arc.csv", "power,d,s,1,0,1", "repair_time: '0' is out of range"),
        ("scenario.csv", "scenario_id,probability\nq,0.5", "add up to 0.5"),
    ],
)
def test_bad_tables_are_explained(file, row, message):
    with pytest.raises(InputError, match=message):
        lifelines_from_files(CYCLE | {file: CYCLE.get(file, b"") + row.encode()}, "x")


def test_a_scenario_may_damage_nothing_and_dependencies_are_optional():
    files = {name: data for name, data in CYCLE.items() if name != "dependency.csv"}
    case = lifelines_from_files(files | {"scenario.csv": b"scenario_id,probability\ncalm,0.75\nq,0.25\n"}, "x")
    plan = plan_lifelines(case, LifelineSettings(budget=0, periods=5))
    assert plan.best.objective == pytest.approx(10 - 0.25 * 2) and plan.status == "optimal"
    with pytest.raises(InputError, match="matches no dependency"):
        build_problem(case, LifelineSettings(backup=["power"]))


@pytest.mark.slow
def test_the_command(quakespan, tmp_path):
    for name, data in CYCLE.items():
        (tmp_path / name).write_bytes(data)
    result = quakespan("lifelines", tmp_path, "--budget", "0", "--periods", 5, "--quick", "--insights", "--json").json
    arc = {"layer": "power", "from_node": "s", "to_node": "d"}
    assert result["repairs"] == [{"scenario_id": "q", **arc, "crew": 1, "start": 1, "open_from": 3}]
    assert (result["reinforce"], result["objective"], result["insights"]["perfect_information"]) == ([], 6, 0)
    said = quakespan("lifelines", tmp_path, "--budget", "0", "--periods", 5, "--quick", "--insights").stdout
    assert "Repairs alone bring back 60.0%" in said  # Both layers are back for three periods of five.
    assert "Percentage points" in said
    assert "Use the default method" in quakespan("lifelines", "sioux-falls", "--method", "mip", expect=2).stderr
