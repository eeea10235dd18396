"""Both models against brute force that shares no code with them."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from engine.base.errors import InputError
from engine.companions.survival import plan as planning
from engine.companions.survival.case import Connectivity, Pair, Rules
from engine.companions.survival.choices import Choices
from engine.companions.survival.cuts import every_state, generate_cuts, sampled_states
from engine.companions.survival.flows import deliver
from engine.companions.survival.plan import plan_survival
from engine.companions.survival.reading import load_survival
from engine.companions.survival.sampling import FRESH, draw_sample
from engine.companions.survival.states import build_state_table
from engine.companions.survival.tree import branch_and_cut
from engine.invented.relief import invent_relief
from engine.report.survival import answer_sentences

seeds = st.integers(0, 10**6)


def relief(seed, places=4, count=5):
    """Odds of 0, of 1 and in between, some one-way links, and often a side constraint."""
    random, study = np.random.default_rng(seed), invent_relief(places, count, seed)
    odds = np.sort(random.choice([0, 1, *random.random(5)], (2, count)), axis=0)
    links = replace(study.links, survival=odds[0], survival_strengthened=odds[1], directed=random.random(count) < 0.25)
    rule = Rules(names=("one",), matrix=1.0 * (np.arange(count) < 3)[None], at_least=np.ones(1), at_most=np.ones(1))
    return replace(study, links=links, rules=rule if seed % 2 else study.rules)


def connectivity(seed):
    random, base, pairs = np.random.default_rng(seed), relief(seed, 5, 7), []
    for name in "abc":
        paths = [tuple(random.permutation(7)[: random.integers(1, 5)].tolist()) for _ in range(random.integers(1, 5))]
        lengths = tuple(np.sort(random.uniform(1, 20, len(paths))))
        penalties = {"penalty_low": 15.0, "penalty_high": 60.0}
        pairs.append(
            Pair(origin=name, destination="z", weight=random.random(), paths=paths, lengths=lengths, **penalties)
        )
    shared = {name: getattr(base, name) for name in ("name", "links", "places", "rules")}
    return Connectivity(**shared, pairs=tuple(pairs), penalty="low" if seed % 3 else "high")


def state_cost(study, alive):
    if isinstance(study, Connectivity):
        return sum(
            pair.weight
            * min(
                [getattr(pair, f"penalty_{study.penalty}")]
                + [length for path, length in zip(pair.paths, pair.lengths, strict=True) if alive[list(path)].all()]
            )
            for pair in study.pairs
        )
    one = np.eye(len(study.supply))
    moves = (one[study.links.ends[:, 1]] - one[study.links.ends[:, 0]]).T
    room = np.r_[study.capacity * alive, study.capacity * (alive & ~study.links.directed), study.supply, study.demand]
    cost = np.r_[study.flow_cost, study.flow_cost, 0 * study.supply, study.shortage_cost]
    return linprog(cost, A_eq=np.hstack([moves, -moves, one, one]), b_eq=study.demand, bounds=np.c_[0 * room, room]).fun


def brute_force(study, budget):
    """Every plan's objective, and the least of those allowed."""
    links, rules = study.links, study.rules
    subsets = np.array(list(itertools.product([False, True], repeat=len(links))))
    costs = np.array([state_cost(study, alive) for alive in subsets])
    values, best = {}, np.inf
    for plan in subsets:
        odds = np.where(plan, links.survival_strengthened, links.survival)
        value = np.where(subsets, odds, 1 - odds).prod(axis=1) @ costs
        values[plan.tobytes()] = value = value + (0 if isinstance(study, Connectivity) else links.cost @ plan)
        used = rules.matrix @ plan
        if links.cost @ plan <= budget and (rules.at_least <= used).all() and (used <= rules.at_most).all():
            best = min(best, value)
    return values, best


def budget_of(study, seed):
    return study.links.cost[:3].min() + (seed % 7) / 8 * study.links.cost.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("budget", "links", "high", "low", "papers_high"),
    [
        (1164, "10 17 21 22 23 25", 212.4131, 83.0801, 215.6696),
        (2328, "4 10 12 17 20 21 22 25", 120.0825, 66.1877, 121.8179),
        (3492, "3 4 10 16 17 20 21 22 25", 78.4017, 57.6802, 87.9268),
    ],
)
def test_istanbul_optima_are_found_and_proved(budget, links, high, low, papers_high):
    for penalty, optimum in (("low", low), ("high", high)):
        result = plan_survival(replace(load_survival("istanbul"), penalty=penalty), budget)
        assert (result.best.strengthen, result.status) == (links.split(), "optimal")
        assert (result.best.objective, result.bound) == pytest.approx((optimum, optimum), abs=5e-5)
    assert result.paper.objective == pytest.approx(papers_high, abs=5e-5)
    assert result.nothing.objective == pytest.approx(334.9902, abs=5e-5)


@given(seeds)
def test_connectivity_equals_brute_force(seed):
    study = connectivity(seed)
    values, best = brute_force(study, budget := budget_of(study, seed))
    result = plan_survival(study, budget, samples=200)
    assert (result.best.objective, result.bound, values[result.best.plan.tobytes()]) == pytest.approx([best] * 3)
    for link, flip in enumerate(np.eye(7, dtype=bool)):
        without, having = values[(result.best.plan & ~flip).tobytes()], values[(result.best.plan | flip).tobytes()]
        assert result.beside.saving[link] == pytest.approx(without - having, abs=1e-9)


@pytest.mark.slow
@settings(max_examples=25)
@given(seeds)
def test_relief_equals_brute_force_by_every_method(seed):
    study = relief(seed)
    values, best = brute_force(study, budget := budget_of(study, seed))
    result = plan_survival(study, budget)
    assert (result.best.objective, result.bound, values[result.best.plan.tobytes()]) == pytest.approx([best] * 3)
    states = every_state(study, *build_state_table(study).states())
    for solve in (generate_cuts, branch_and_cut):
        found = solve(states, Choices(study, budget), 1e-7, 60)
        assert (found.upper, found.lower, values[found.plan.tobytes()]) == pytest.approx([best] * 3, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_cuts_bracket_the_optimum_of_a_sample(seed):
    study = relief(seed, 7, 11) if seed % 3 else invent_relief(7, 11, seed)
    states, choices = sampled_states(study, 40, seed), Choices(study, 0.4 * study.links.cost.sum())
    plans = map(np.array, itertools.product([False, True], repeat=11))
    best = min(states.objective(plan) for plan in plans if choices.allows(plan))
    for solve in (generate_cuts, branch_and_cut):
        found = solve(states, choices, 0.01, 60)
        assert found.lower <= best * (1 + 1e-7) and best <= found.upper * (1 + 1e-9) and found.gap <= 0.0101


def test_flows_equal_a_linear_program_on_a_larger_network():
    study = relief(3, 16, 40)
    alive = np.random.default_rng(0).random((25, 40)) < 0.7
    assert deliver(study, alive).cost == pytest.approx([state_cost(study, state) for state in alive])


def test_importance_sampling_is_unbiased():
    study, plan = invent_relief(5, 7), np.arange(7) % 2 == 0
    exact = build_state_table(study).cost(plan) + study.links.cost @ plan
    assert sampled_states(study, 100_000, 0).objective(plan) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("name", ["istanbul", "relief"])
def test_sampled_figures_agree_with_exact_ones(name):
    study = load_survival(name)
    exact = plan_survival(study, "20%")
    sample = draw_sample(study, 5000, 1, FRESH)
    outlook, benefits = sample.outlook(exact.best.plan), sample.benefits(exact.best.plan)
    assert abs(outlook.cost - exact.best.outlook.cost) < 4 * outlook.standard_error
    assert outlook.served == pytest.approx(exact.best.outlook.served, abs=0.03)
    assert (abs(benefits.saving - exact.beside.saving) <= 4 * benefits.standard_error + 1e-3).all()


@pytest.mark.slow
def test_a_case_too_large_falls_back_and_says_so(monkeypatch):
    study = load_survival("istanbul")
    diagram = planning.build_diagram(study)
    assert planning.build_diagram(study, most_nodes=10) is None
    monkeypatch.setattr(planning, "build_diagram", lambda study: None)
    result = plan_survival(study, 3492)
    assert (result.status, result.bound) == ("heuristic", None)
    assert "too large" in result.note and result.best.outlook.standard_error > 0
    assert diagram.cost(result.best.plan) < diagram.cost(result.paper.plan)


def test_a_sampled_plan_is_judged_on_fresh_states():
    study = invent_relief(12, 22)
    result = plan_survival(study, "30%", method="paper", samples=50)
    assert result.cuts.sampled and result.bound is None and "fresh" in result.note
    other = draw_sample(study, 4000, 99, FRESH).outlook(result.best.plan)
    assert abs(result.best.outlook.cost - other.cost) < 6 * other.standard_error


def test_the_answer_says_when_no_further_link_would_pay():
    study = invent_relief(5, 7)
    assert "No further link" not in answer_sentences(plan_survival(study, 0))
    dear = replace(study, links=replace(study.links, cost=study.links.cost * 1000))
    said = answer_sentences(plan_survival(dear, "100%"))
    assert said.startswith("The plan strengthens no link") and "No further link" in said


def test_out_of_time_leaves_a_plan_and_a_true_bound():
    result = plan_survival(load_survival("istanbul"), 3492, time_limit=1e-6)
    assert result.status == "time_limit" and result.bound <= 78.4017 <= result.best.objective + 1e-4


def test_rules_that_no_plan_keeps_are_named():
    with pytest.raises(InputError, match=r"side constraints \(one\)"):
        plan_survival(relief(1), 0)
