"""The exact method against brute force, which shares no code with it: it reads the case's tables with NetworkX."""

import functools
import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.companions.inspection import lshaped, reach, response
from engine.companions.inspection.layouts import Layout
from engine.companions.inspection.location import by_distance
from engine.companions.inspection.problem import Deployment
from engine.companions.inspection.routing import THOROUGH, finish, good_tours
from engine.companions.inspection.settings import InspectionSettings
from engine.companions.inspection.solving import solve
from engine.companions.inspection.subsets import SubsetRoutes
from tests.companions.inspection.invented import PAPER_SIZE, grid_case, grid_problem

SMALL = InspectionSettings(
    sites=3, small_crews=1, large_crews=2, bridges_per_crew=2, base_cost=1e5, crew_cost=2e5, slowdown=1
)


def brute_force(case, problem):
    return min(every_plan(case, problem).values())


def every_plan(case, problem):
    rules, options = problem.settings, problem.candidates
    link_of = case.bridge_links.set_index("bridge_id")["link_id"][case.bridges["bridge_id"]].to_numpy()
    ends = case.links.set_index("link_id").loc[link_of, ["from_node_id", "to_node_id"]].to_numpy()
    home = case.nodes["node_id"].to_numpy()[options.node[options.site]]

    def minutes(closed):
        graph = nx.DiGraph()
        graph.add_nodes_from(case.nodes["node_id"])
        for link in case.links[~case.links["link_id"].isin(link_of[closed])].itertuples():
            graph.add_edge(link.from_node_id, link.to_node_id, weight=link.free_flow_time)
            graph.add_edge(link.to_node_id, link.from_node_id, weight=link.free_flow_time * (3 if link.directed else 1))
        return nx.floyd_warshall(graph)

    times, usual = [minutes(closed) for closed in problem.closed], minutes(np.zeros(len(ends), bool))

    def drive(table, option, bridge):
        return min(table[home[option]][end] for end in ends[bridge])

    @functools.cache
    def alone(at, node, bridges):
        ways = (
            times[at][node][end] + rules.inspection_minutes + alone(at, end, bridges - {bridge})
            for bridge in bridges
            for end in ends[bridge]
        )
        return min(ways, default=0)

    @functools.cache
    def slowest(at, option, bridges):
        crews = range(options.crews[option])
        return min(
            max(alone(at, home[option], frozenset(b for b, c in zip(bridges, split) if c == crew)) for crew in crews)  # noqa: B905
            for split in itertools.product(crews, repeat=len(bridges))
        )

    def objective(opened, assigned):
        total = options.cost[opened].sum()
        total += rules.assignment_cost * sum(drive(usual, option, bridge) for bridge, option in enumerate(assigned))
        for at, weight in enumerate(problem.weight):
            work, missed = dict.fromkeys(opened, ()), 0
            for bridge in np.flatnonzero(problem.due[at]):
                option = assigned[bridge]
                if math.isinf(drive(times[at], option, bridge)):
                    option = min(opened, key=lambda other: drive(times[at], other, bridge))
                if math.isinf(drive(times[at], option, bridge)):
                    missed += 1
                else:
                    work[option] += (bridge,)
            hours = max(slowest(at, *entry) for entry in work.items()) / 60 + missed * rules.unreached_hours
            total += weight * rules.cost_per_hour * 24 * (hours / 24) ** rules.risk_exponent
        return total

    choices = [[None, *np.flatnonzero(options.site == site)] for site in range(len(options.names))]
    return {
        (tuple(opened), assigned): objective(opened, assigned)
        for opened in ([option for option in picks if option is not None] for picks in itertools.product(*choices))
        for assigned in itertools.product(opened, repeat=len(ends))
        if all(assigned.count(option) <= options.capacity[option] for option in opened)
    }


def small(seed):
    rules = replace(SMALL, risk_exponent=(1, 1.7)[seed % 2], cost_per_hour=(1e6, 3e6, 2e5)[seed % 3])
    case = grid_case(seed, 3, 5 + seed % 2)
    return case, grid_problem(case, rules, seed, 3, closing=(0.2, 0.7)[seed // 2 % 2])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_exact_method_equals_brute_force(seed):
    case, problem = small(seed)
    best, solved = brute_force(case, problem), solve(problem, gap=0)
    assert (solved.method, solved.status) == ("lshaped", "optimal")
    assert (solved.outcome.objective, solved.bound) == pytest.approx((best, best), rel=1e-6)
    assert all(step.bound <= best * (1 + 1e-6) for step in solved.steps if step.bound is not None)
    heuristic = solve(problem, "heuristic")
    assert (heuristic.status, heuristic.bound) == ("heuristic", None)
    assert heuristic.outcome.objective >= best * (1 - 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_branch_and_bound_alone_finds_the_best_plan(seed, monkeypatch):
    monkeypatch.setattr(lshaped, "anneal", lambda layout, start, *_: start)
    case, problem = small(seed + 8)
    costs = every_plan(case, problem)
    worst = Deployment(*map(np.array, max(costs, key=costs.get)))
    *earlier, (outcome, bound) = lshaped.lshaped(problem, worst, 0, math.inf, lambda *_: None)
    assert (outcome.objective, bound) == pytest.approx([min(costs.values())] * 2, rel=1e-6)
    assert all(sooner <= bound * (1 + 1e-6) for _, sooner in earlier)


def test_routes_found_by_heuristic_prove_nothing(monkeypatch):
    monkeypatch.setattr(response, "MOST_BRIDGES", 0)
    monkeypatch.setattr(
        response, "good_tours", lambda seconds, *_: [list(range(1, len(seconds)))]
    )  # One crew does all.
    case, problem = small(2)
    solved, best = solve(problem, "lshaped", gap=0), brute_force(case, problem)
    assert solved.bound <= best * (1 + 1e-6)
    assert solved.outcome.objective > 1.01 * best
    assert solved.status == "heuristic"


@pytest.mark.parametrize("seed", [0, 2, 3, 7])
@pytest.mark.parametrize("room", [4, 100_000])
def test_no_branch_has_a_bound_above_the_cost_of_any_of_its_plans(seed, room, monkeypatch):
    monkeypatch.setattr(reach, "_MOST_SETS", room)
    case, problem = small(seed)
    costs, rng = every_plan(case, problem), np.random.default_rng(seed)
    reaches, layouts = reach.Reaches(problem, np.zeros(3)), sorted({opened for opened, _ in costs})
    for opened in (layouts[at] for at in rng.choice(len(layouts), 3, replace=False)):
        left = {assigned: cost for (own, assigned), cost in costs.items() if own == opened}
        branch = Layout(problem, reaches, np.array(opened)).root(0, math.inf)
        while True:
            assert branch.bound <= min(left.values()) * (1 + 1e-9)
            if branch.plan:
                break
            parts = [
                (part, {plan: cost for plan, cost in left.items() if holds(part, plan)})
                for part in branch.split(math.inf)
            ]
            assert sum(len(plans) for _, plans in parts) == len(left)
            parts = [part for part in parts if part[1]]
            branch, left = parts[rng.integers(len(parts))]


def holds(branch, assigned):
    return branch.allowed[np.searchsorted(branch.layout.options, assigned), range(len(assigned))].all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), crews=st.integers(1, 3), horizon=st.integers(0, 12_000))
def test_a_reach_lists_every_set_within_its_horizon(seed, crews, horizon):
    places, owner = np.random.default_rng(seed).uniform(0, 3000, (9, 2)), np.array([-1, 0, 0, 1, 2, 2, 3, 4, 5])
    seconds = np.ceil(np.linalg.norm(places[:, None] - places, axis=2))
    best, found = (
        SubsetRoutes(seconds, owner, 900.0, crews).slowest,
        reach.reach_within(seconds, owner, 900.0, horizon, 40),
    )
    within = {subset: time for subset, time in enumerate(best[0]) if time <= found.horizon}
    assert dict(zip(found.sets, found.seconds, strict=True)) == within
    assert found.slowest(63, crews) == (best[-1, -1] if best[-1, -1] <= found.horizon else math.inf)


@pytest.mark.slow
def test_a_case_of_the_papers_size_is_proved_within_two_percent():
    solved = solve(grid_problem(grid_case(0, 6, 36), PAPER_SIZE, 0, 4), "lshaped", gap=0.02, time_limit=3600)
    assert solved.status == "optimal"
    assert 0.98 * solved.objective <= solved.bound <= solved.objective


def test_the_bound_holds_when_time_runs_out_at_once():
    case, problem = small(1)
    solved = solve(problem, "lshaped", time_limit=1e-9)
    assert solved.status == "time_limit"
    assert 0 <= solved.bound <= brute_force(case, problem) <= solved.objective * (1 + 1e-9)


def test_the_baseline_has_the_shortest_drives_and_its_larger_base_where_the_bridges_are():
    problem = grid_problem(grid_case(3, 5, 20), InspectionSettings(sites=6), 0, 1)
    like = Deployment(np.array([0, 3]), np.zeros(20, int))  # One small base and one large.
    plan = by_distance(problem, like, progress=lambda stage, done: True)
    least = min(problem.usual[list(sites)].min(axis=0).sum() for sites in itertools.combinations(range(6), 2))
    assert problem.first_stage_costs(plan) == pytest.approx((2.9e6, least / 60 * 150))
    assert (problem.candidates.crews[plan.assigned] == 5).sum() >= 10


@pytest.mark.parametrize("seed", range(6))
def test_heuristic_routes_minimise_the_slowest_crew_not_the_total(seed):
    places = np.random.default_rng(seed).uniform(0, 3000, (12, 2))
    seconds = np.ceil(np.linalg.norm(places[:, None] - places, axis=2))
    best = SubsetRoutes(seconds, np.arange(-1, 11), 900.0, 3).slowest[-1, -1]
    tours = good_tours(seconds, 900.0, 3, THOROUGH)
    assert sorted(itertools.chain(*tours)) == list(range(1, 12))
    assert best <= max(finish(seconds, 900, tour) for tour in tours) <= 1.05 * best
