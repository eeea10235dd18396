import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.base.cache import MEMORY
from engine.base.progress import Cancelled
from engine.case.settings import Settings
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.meeting.estimates import estimate_plan, instant_plan
from engine.retrofit.meeting.frontier import by_limit, frontier, paying_budget, priority_steps
from engine.retrofit.meeting.preparing import is_prepared, prepare
from engine.retrofit.meeting.staleness import changes_since_prepared
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.risk import closures
from tests.small_cases import small_case

FEW = Settings(scenarios=20, unseen_scenarios=40)


@pytest.fixture(scope="module")
def small():
    return Region(small_case(4, bridges=10), FEW)


def test_preparing_resumes_is_kept_and_says_what_made_it_stale(small, tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKESPAN_CACHE_DIR", str(tmp_path))
    solve, solved = closures.solve_damaged, []
    monkeypatch.setattr(closures, "solve_damaged", lambda *given, **named: solved.append(1) or solve(*given, **named))

    def stop(stage, done):
        if done > 0.6:
            raise Cancelled

    MEMORY.clear()
    with pytest.raises(Cancelled):
        prepare(small, stop)
    before_the_stop = len(solved)
    MEMORY.clear()
    assert not is_prepared(small) and changes_since_prepared(small) == []
    prepare(small)
    assert 0 < len(solved) - before_the_stop < before_the_stop

    MEMORY.clear()
    solved.clear()
    assert (
        is_prepared(small) and estimate_plan(small, instant_plan(small, Options(budget="37%", epsilon=0.33))).estimated
    )
    assert not solved
    assert is_prepared(Region(replace(small.case, bridges=small.case.bridges.assign(name="New")), FEW))
    edited = Region(replace(small.case, demand=small.case.demand[1:]), replace(FEW, seed=1))
    assert not is_prepared(edited) and changes_since_prepared(edited) == ["the setting “Random seed”", "demand.csv"]


def test_an_estimate_is_exact_for_what_was_simulated(small):
    plan = instant_plan(small, Options(budget="unlimited"))
    estimated, simulated = estimate_plan(small, plan, ("all",)), compare_plan(small, plan, ("all",))
    for name, field in itertools.product(
        ("none", "all"), ("expected_loss", "given_up_loss", "standard_error", "collapses")
    ):
        assert getattr(estimated.plans[name], field) == pytest.approx(getattr(simulated.plans[name], field), rel=1e-6)
    for field in ("emergency_cost", "loss_with_repairs"):
        assert getattr(estimated.plans["none"], field) == pytest.approx(
            getattr(simulated.plans["none"], field), rel=1e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [Options(budget="6%", epsilon=0.3), Options(budget="18%", exclude=["B38"]), Options(budget="55%", epsilon=1.5)],
)
def test_estimates_and_instant_plans_are_close_on_the_demo(demo, options):
    plan, others = (
        instant_plan(demo, options),
        {"list": ("B02", "B09", "B40"), "proved": best_plan(demo, options).retrofit},
    )
    estimated = estimate_plan(demo, plan, ("greedy",), others)
    simulated = compare_plan(demo, plan, ("greedy",), others=others, repairs=False)
    for name, true in simulated.plans.items():
        assert estimated.plans[name].loss_avoided == pytest.approx(
            true.loss_avoided, rel=0.05, abs=true.standard_error
        ), name
    assert simulated.plans["optimised"].loss_avoided > 0.95 * simulated.plans["proved"].loss_avoided


@given(st.integers(0, 100), st.sampled_from(["total", "service", "repair"]), st.sampled_from([None, 3]))
def test_following_the_list_funds_its_top_and_keeps_the_limits(small, share, goal, cap):
    costs = small.case.bridges.set_index("bridge_id")["retrofit_cost"]
    budget = costs["b0"] + share / 100 * costs.sum()
    options = Options(budget=budget, goal=goal, max_bridges=cap, include=["b0"], exclude=["b1"], method="priority")
    order, plan = tuple(step.bridge_id for step in priority_steps(small, options)), best_plan(small, options)
    count = len(plan.retrofit)
    assert order[0] == "b0" and "b1" not in order and len(set(order)) == len(order)
    assert set(plan.retrofit) == set(order[:count]) == set(instant_plan(small, options).retrofit)
    assert plan.cost <= budget and count <= (cap or 10)
    assert count in (cap, len(order)) or plan.cost + costs[order[count]] > budget


@pytest.mark.slow
def test_the_list_gives_up_little_on_the_demo_and_never_drops_a_bridge(demo):
    found = frontier(demo, Options())
    listed, best = found.outcomes["priority"], found.outcomes["optimised"]
    assert all(set(less.retrofit) <= set(more.retrofit) for less, more in itertools.pairwise(listed))
    assert any(set(less.retrofit) - set(more.retrofit) for less, more in itertools.pairwise(best))
    assert np.mean([one.loss_avoided / other.loss_avoided for one, other in zip(listed, best, strict=True)]) > 0.93


def test_a_looser_limit_trades_the_emergency_bill_for_travellers_losses(small):
    tight, *_, loose = by_limit(small, (), 0.3).values()
    assert tight.emergency_cost > loose.emergency_cost and tight.loss_with_repairs < loose.loss_with_repairs


def test_spending_stops_paying(small):
    assert (
        paying_budget(small.with_settings(horizon_years=1, value_of_time=0), Options())
        == 0
        < paying_budget(small, Options())
    )
