import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.case.programme.checking import with_programme
from engine.case.reading import load_case
from engine.case.types import Event
from engine.case.writing import write_case
from engine.companions.inspection.plan import judge, plan_inspection
from engine.companions.inspection.problem import InspectionProblem
from engine.companions.inspection.reading import candidates_for
from engine.companions.inspection.roads import crew_roads
from engine.companions.inspection.settings import InspectionSettings
from engine.companions.inspection.staffing import crews_to_match
from engine.report.inspection import savings_sentences
from engine.retrofit.model.region import Region
from engine.tables.writing import csv_bytes
from tests.companions.inspection.invented import grid_case

FEW = InspectionSettings(scenarios=4, unseen_scenarios=12, check_scenarios=30, sites=5)


@pytest.fixture(scope="module")
def grid():
    return Region(grid_case(1, 5, 24))


def replay(study):
    """Drive the printed route sheets link by link over the case's own tables."""
    case, rules, bases = study.case, study.settings, study.bases.set_index("site_id")
    links, touches = case.links.set_index("link_id").to_dict("index"), case.bridge_links
    centroids = set(case.nodes["node_id"][case.nodes["node_type"] == "centroid"])
    assert sorted(bases["bridges"].sum()) == sorted(case.bridges["bridge_id"])
    assert (bases["bridges"].map(len) <= bases["capacity"]).all()
    roads = {name: {link["from_node_id"], link["to_node_id"]} for name, link in links.items()}
    ends = {bridge: set().union(*map(roads.get, own)) for bridge, own in touches.groupby("bridge_id")["link_id"]}
    carried = touches[touches["relation"] != "crosses"].groupby("bridge_id")["link_id"]
    ends |= {bridge: set().union(*map(roads.get, own)) for bridge, own in carried}
    waiting = 0
    for at, sa in enumerate(study.scenarios.sa):
        strength = case.bridges["median_extensive"] * np.where(study.retrofit, case.bridges["retrofit_factor"], 1)
        closed = sa > strength * np.exp(case.bridges["dispersion"] * study.scenarios.z[at])
        if study.scenarios.ground_states is not None:
            closed = closed | (study.scenarios.ground_states[at] >= 3)
        shut = set(touches["link_id"][touches["bridge_id"].isin(case.bridges["bridge_id"][closed])])
        sheet, last = pd.read_csv(io.BytesIO(csv_bytes(study.route_sheet(at))), dtype=str, keep_default_na=False), 0
        assert sorted(sheet["bridge_id"]) == sorted(case.bridges["bridge_id"][closed | (sa >= rules.threshold)])
        for (base, crew), visits in sheet[sheet["crew"] != ""].groupby(["base", "crew"]):
            assert 1 <= int(crew) <= bases.loc[base, "crews"]
            node, seconds = bases.loc[base, "node_id"], 0
            for visit in visits.itertuples():
                for name in visit.drive_link_ids.split():
                    link = links[name]
                    assert name not in shut
                    assert node in roads[name]
                    assert not roads[name] & centroids
                    pace = rules.contraflow if link["directed"] and node != link["from_node_id"] else 1
                    seconds += max(round(60 * link["free_flow_time"] * rules.slowdown * pace), 1)
                    (node,) = roads[name] - {node}
                seconds += 60 * rules.inspection_minutes
                assert node == visit.from_node_id
                assert node in ends.get(visit.bridge_id, {node})
                assert float(visit.finish_hours) == pytest.approx(seconds / 3600, abs=0.006)
                assert (visit.bridge_id in bases.loc[base, "bridges"]) == (visit.note == "")
            last = max(last, seconds / 3600)
        graph = nx.Graph(tuple(pair) for name, pair in roads.items() if name not in shut and len(pair - centroids) == 2)
        graph.add_nodes_from(bases["node_id"])
        within = set().union(*(nx.node_connected_component(graph, node) for node in bases["node_id"]))
        missed = sheet["bridge_id"][sheet["crew"] == ""]
        assert not any(ends.get(bridge, set()) & within for bridge in missed)
        waiting += study.scenarios.rate[at] * rules.cost_per_hour * (last + rules.unreached_hours * len(missed))
    assert study.outcome.waiting_cost == pytest.approx(case.settings.present_value_factor * waiting, rel=1e-3)


@pytest.mark.slow
def test_the_demo_replays_and_is_no_worse_than_distance_alone():
    region = Region(load_case("demo"))
    study = plan_inspection(region)
    replay(study)
    judged = judge(region, study)
    assert judged["distance"].base_cost <= judged["chosen"].base_cost
    assert judged["chosen"].objective <= judged["distance"].objective


@pytest.mark.slow
def test_sf_oakland_replays(shared):
    study = plan_inspection(Region(load_case(shared / "cases" / "sf-oakland")), FEW)
    assert study.outcome.unreached.any()
    replay(study)


def test_exact_routes_replay():
    study = plan_inspection(Region(grid_case(2, 3, 7)), replace(FEW, sites=3))
    assert study.status == "optimal"
    replay(study)


def test_a_bridge_on_no_link_is_reached_from_its_nearest_road(grid):
    links = grid.case.bridge_links
    study = plan_inspection(Region(replace(grid.case, bridge_links=links[links["bridge_id"] != "B3"])), FEW)
    road = grid.case.links.set_index("link_id").loc[links.set_index("bridge_id").loc["B3", "link_id"]]
    visits = study.routes.query("bridge_id == 'B3'").dropna(subset="crew")
    assert len(visits)
    assert set(visits["from_node_id"]) <= {road["from_node_id"], road["to_node_id"]}


def test_dearer_waiting_buys_more_bases(grid):
    studies = [plan_inspection(grid, replace(FEW, cost_per_hour=cost)) for cost in (1e4, 5e6, 1e8)]
    bases = [len(study.outcome.plan.options) for study in studies]
    assert 1 == bases[0] < bases[1] < bases[2]


def test_liability_scales_the_cost_of_waiting(grid):
    changes = ({"cost_per_hour": 5e5}, {"liability_share": 0.5}, {"catastrophe_share": 0.5, "catastrophe_closes": 0})
    first, *others = (plan_inspection(grid, replace(FEW, **change)).outcome.objective for change in changes)
    assert others == pytest.approx([first, first])


def test_a_retrofit_speeds_inspection(grid):
    study = plan_inspection(grid, FEW, retrofit=grid.case.bridges["bridge_id"])
    replay(study)
    judged = judge(grid, study)
    chosen, without = judged["chosen"], judged["no_retrofit"]
    assert without.extra_hours.value == pytest.approx(without.hours - chosen.hours)
    assert without.extra_hours.value > 0
    assert chosen.extra_crews == 0
    said = savings_sentences(study, judged, "$")
    assert f"saves {without.hours - chosen.hours:.1f} ± " in said and "over the whole horizon" in said


def test_each_bridge_has_the_treatment_that_is_named(grid):
    ids = grid.case.bridges["bridge_id"].tolist()
    rows = [(one, *offer) for one in ids for offer in (("paint", 1e5, 1.0), ("rebuild", 9e5, 1000.0))]
    offered = pd.DataFrame(rows, columns=["bridge_id", "option", "cost", "factor"])
    region = Region(with_programme(grid.case, retrofit_options=offered))
    rules = replace(FEW, scenarios=2, check_scenarios=0, sites=2, threshold=0.5)
    as_built = plan_inspection(region, rules).closed
    rebuilt = np.arange(len(ids)) % 2 == 0
    picks = [f"{one}={'rebuild' if strong else 'paint'}" for one, strong in zip(ids, rebuilt, strict=True)]
    study = plan_inspection(region, rules, retrofit=picks)
    assert as_built[:, rebuilt].any() and as_built[:, ~rebuilt].any()
    assert (study.closed == (as_built & ~rebuilt)).all()
    assert study.retrofit.tolist() == [True] * len(ids)


def test_half_the_visits_are_worth_as_many_crews_again(grid):
    """With visits so long that driving doesn't count, a crew's time is its share of them."""
    rules = replace(FEW, inspection_minutes=1440, small_crews=3, large_crews=3)
    roads = crew_roads(grid.case, rules)
    candidates, options = candidates_for(grid.case, roads, rules), np.array([2])

    def visiting(count):
        due = np.arange(24)[None] < count
        return InspectionProblem(roads, candidates, rules, np.zeros_like(due), due, np.ones(1))

    assert crews_to_match(visiting(12), visiting(24), options) == pytest.approx(3, rel=0.03)
    assert crews_to_match(visiting(12), visiting(12), options) == 0
    assert crews_to_match(visiting(3), visiting(24), options) is None


def test_one_earthquake_that_calls_for_no_visit(grid):
    region = Region(replace(grid.case, event=Event(name="Far", epicentre=(2.0, 0.0), magnitude=4.0)))
    study = plan_inspection(region, FEW)
    assert (study.outcome.waiting_cost, len(study.routes)) == (0, 0)
    assert study.bases["crews"].tolist() == [2]
    assert judge(region, study)["chosen"].hours == 0


def test_a_table_of_candidates(grid):
    table = b"Site;Longitude;Latitude;Crews;Capacity;Cost\nYard;0;0;3;20;10\nYard;0;0;1;5;5\nDepot;0,2;0,2;;;\n"
    study = plan_inspection(Region(replace(grid.case, extra_files={"inspection_base.csv": table})), FEW)
    offered = study.candidate_table()
    assert offered[["site_id", "crews", "capacity", "cost"]].to_numpy().tolist() == [
        ["Depot", 2, 80, 1e6],
        ["Depot", 5, 200, 1.9e6],
        ["Yard", 1, 5, 5],
        ["Yard", 3, 20, 10],
    ]
    replay(study)
    assert plan_inspection(grid, FEW, bases=csv_bytes(offered)).outcome.objective == study.outcome.objective


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,0,0,1,3", "room for 3 of the 24"),
        ("A,40,0,1,30", "row 2.*from any junction"),
        ("A,0,0,1,30\nA,0.1,0,2,30", "row 3.*two places"),
        ("A,0,0,,30", "no crews"),
        ("A,0,0,1.5,30", "whole number"),
        ("", "no rows"),
    ],
)
def test_bad_tables_are_explained(grid, rows, message):
    with pytest.raises(InputError, match=message):
        plan_inspection(grid, FEW, bases=f"site_id,x_coord,y_coord,crews,capacity\n{rows}".encode())


@pytest.mark.slow
def test_the_command(quakespan, grid, tmp_path):
    write_case(grid.case, tmp_path / "case")
    options = ("--scenarios", 3, "--set", "unseen_scenarios=4", "--retrofit", "B1,B2", "--compare")
    result = quakespan("inspection", tmp_path / "case", *options, "--out", tmp_path, "--json").json
    assert {"bases", "routes", "objective", "status", "seconds"} <= result.keys()
    assert (result["status"], result["bound"], result["retrofit"]) == ("heuristic", None, ["B1", "B2"])
    assert list(result["unseen"]) == ["chosen", "distance", "no_retrofit"]
    assert len(pd.read_csv(tmp_path / "route_sheets.csv")) == sum(scenario["due"] for scenario in result["scenarios"])
    assert "threshold can't be 'x'" in quakespan("inspection", "--set", "threshold=x", expect=2).stderr
