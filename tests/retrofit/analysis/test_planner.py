from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.base.errors import InputError
from engine.case.settings import Settings
from engine.report.exports import export_makers
from engine.retrofit.analysis.comparison import RIVALS, baseline, compare_plan
from engine.retrofit.analysis.equity import income_groups, zone_gains
from engine.retrofit.analysis.explain import bridge_facts, lock_effect
from engine.retrofit.analysis.outcome import emergency_for
from engine.retrofit.analysis.quake import aftermath, landmarks
from engine.retrofit.analysis.sensitivity import variations
from engine.retrofit.methods.plans import best_plan, first_round, provisional_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import bridge_mask, split_ids
from tests.small_cases import small_case, subsets

FEW = Settings(scenarios=40, unseen_scenarios=60)


@pytest.fixture(scope="module")
def small():
    return Region(small_case(4), FEW)


@pytest.mark.slow
def test_the_plan_clearly_beats_the_plain_baselines_on_the_demo(demo):
    judged = compare_plan(demo, best_plan(demo, Options()))
    for name in set(judged.plans) - {"all", "optimised"}:
        lead = judged.advantage("optimised", name)
        least = 0 if name == "risk_per_dollar" else 2 * lead.error
        assert lead.value > least and judged.plans[name].cost <= judged.plan.budget, name
    assert (
        judged.plans["none"].loss_avoided
        == 0
        < judged.plans["optimised"].loss_avoided
        < judged.plans["all"].loss_avoided
    )


@pytest.mark.slow
def test_the_total_goal_comes_close_to_the_best_plan_by_simulation():
    shares = []
    for seed in range(8):
        region = Region(small_case(seed), Settings(scenarios=200, unseen_scenarios=600, emergency_premium=0))
        plan, cost = best_plan(region, Options(budget="40%")), region.case.bridges["retrofit_cost"].to_numpy()
        loss = {
            one.tobytes(): region.unseen().rate @ region.losses(one, unseen=True).total
            for one in subsets(6)
            if cost @ one <= plan.budget
        }
        nothing = loss[bytes(6)]
        shares.append(
            (nothing - loss[bridge_mask(region.case, plan.retrofit).tobytes()]) / (nothing - min(loss.values()))
        )
    assert np.mean(shares) > 0.97


@pytest.mark.slow
def test_a_step_is_kept_only_if_the_simulation_confirms_it(demo):
    def simulated(plan):
        chosen, scenarios = bridge_mask(demo.case, plan.retrofit), demo.planning()
        repairs = demo.fragility().expected_cost(scenarios.shaking, chosen).sum(axis=1)
        emergency = demo.recourse(0.5, "fixed").emergency(chosen).cost
        return scenarios.weight(demo.settings) @ (
            demo.losses(chosen, unseen=False).traveller_loss + repairs + emergency
        )

    questions = [Options(budget=f"{share}%") for share in (10, 15, 20, 30, 50)]
    gains = [simulated(first_round(demo, one)) - simulated(best_plan(demo, one)) for one in questions]
    assert min(gains) >= 0 < max(gains)


@pytest.mark.parametrize("method", ["mip", "benders", "lshaped", "greedy"])
def test_every_method_works_with_the_total_goal(small, method):
    plan, usual = best_plan(small, Options(budget="50%", method=method)), best_plan(small, Options(budget="50%", gap=0))
    assert plan.cost <= plan.budget and plan.objective == pytest.approx(usual.objective, rel=0.03)


def test_immune_changes_the_optimiser_and_never_the_simulation(small):
    plans = [best_plan(small, Options(budget="unlimited", immune=immune)) for immune in (False, True)]
    assert plans[1].objective < plans[0].objective
    first, second = (compare_plan(small, plan, ("all",)).plans["all"] for plan in plans)
    assert (first.expected_loss, first.emergency_cost) == (second.expected_loss, second.emergency_cost)


def test_looser_targets_cost_less(demo):
    nothing = np.zeros(65, dtype=bool)
    costs = [demo.recourse(epsilon, "fixed").emergency(nothing).cost for epsilon in (0, 0.5, 1)]
    assert np.all(np.diff(costs, axis=0) <= 1e-6) and costs[2].sum() < costs[1].sum() < costs[0].sum()


def test_free_routing_costs_less_where_two_closed_bridges_share_a_detour():
    case = small_case(4, bridges=2)
    one_road = pd.DataFrame({"bridge_id": ["b0", "b1"], "link_id": "l4", "relation": "carries"})
    shaken = replace(case.ground_motion, sa=np.full((4, 2), 50.0))
    region = Region(replace(case, bridge_links=one_road, ground_motion=shaken), FEW)
    targets = region.targets()
    detour = (targets.delays.toarray()[:, 0] / targets.usual).max()
    fixed, free = (region.recourse(1.5 * detour, rule).emergency(np.zeros(2, bool)).cost for rule in ("fixed", "free"))
    assert detour > 0 and np.all(free == 0) and fixed == pytest.approx(case.bridges["replacement_cost"].min())


def test_the_paper_s_sample_of_places(demo):
    targets = demo.with_settings(pairs="sample").targets()
    assert len(set(targets.origin)) == 18 and len(targets) == 18 * 17


@pytest.mark.slow
@given(st.integers(0, 30), st.integers(20, 100), st.sampled_from([None, 1, 3, "50%"]))
def test_baselines_keep_to_the_limits_and_leave_nothing_affordable(seed, share, cap):
    region = Region(small_case(seed), FEW)
    cheapest = region.case.bridges.sort_values("retrofit_cost")["bridge_id"].tolist()
    options = Options(budget=f"{share}%", max_bridges=cap, include=cheapest[:1], exclude=cheapest[1:2])
    constraints, helps = (
        constraints_for(region.case, options, "$"),
        region.case.bridges["retrofit_factor"].to_numpy() > 1,
    )
    for name in set(RIVALS) - {"score"}:
        for plan in baseline(region, options, name):
            left = constraints.budget - constraints.cost @ plan
            assert left >= -1e-6 and plan[constraints.locked_in].all() and not plan[constraints.locked_out].any()
            assert plan.sum() <= (constraints.max_bridges or 6)
            assert plan.sum() == constraints.max_bridges or not np.any(
                helps & ~plan & ~constraints.locked_out & (constraints.cost <= left)
            )


def test_rankings_follow_their_rules(demo):
    one, helps = Options(budget="unlimited", max_bridges=1), demo.case.bridges["retrofit_factor"].to_numpy() > 1
    assert baseline(demo, one, "traffic")[0] @ demo.bridge_flow() == (demo.bridge_flow() * helps).max()
    assert baseline(demo, one, "fragility")[0].argmax() == (demo.exposure().closure_rate[0, 0] * helps).argmax()
    days_saved = np.array([75, 155]) @ (demo.exposure().closure_rate[0] - demo.exposure().closure_rate[1])
    per_dollar = days_saved * demo.bridge_flow() / demo.case.bridges["retrofit_cost"]
    five = Options(budget="unlimited", max_bridges=5)
    assert set(np.flatnonzero(baseline(demo, five, "risk_per_dollar")[0])) == set(per_dollar.nlargest(5).index)
    best_five = np.argsort(-demo.bridge_flow() * demo.exposure().closure_rate[0, 0] * helps)[:5]
    picks = set(baseline(demo, one, "greedy").argmax(axis=1))
    assert len(picks) > 1 and picks <= set(best_five)


def no_damage(case):
    return replace(case, ground_motion=replace(case.ground_motion, sa=case.ground_motion.sa * 1e-9))


def cut_off(case):
    return replace(case, links=case.links[~case.links["from_node_id"].eq("n13")].reset_index(drop=True))


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["fixed", "free"])
@pytest.mark.parametrize(
    ("case", "options"),
    [
        (small_case(4), {"budget": 0}),
        (small_case(4), {"budget": "unlimited", "tail_weight": 1}),
        (small_case(4), {"epsilon": 0, "time_limit": 0}),
        (small_case(4, bridges=1), {"budget": "100%"}),
        (no_damage(small_case(4)), {"budget": "100%", "tail_weight": 0.5, "goal": "repair"}),
        (no_damage(small_case(4)), {"budget": "100%"}),
        (cut_off(small_case(4)), {"budget": "50%"}),
        (replace(small_case(4), bridge_links=small_case(4).bridge_links[:0]), {"budget": "50%"}),
        (replace(small_case(4), demand=small_case(4).demand[:0]), {"budget": "50%"}),
    ],
)
def test_extremes_get_an_answer_and_every_export(case, options, routing):
    region = Region(case, Settings(scenarios=8, unseen_scenarios=8))
    plan = best_plan(region, Options(routing=routing, **options))
    judged = compare_plan(region, plan)
    assert plan.cost <= plan.budget and provisional_plan(region, plan.options).provisional
    assert all(
        np.isfinite([one.expected_loss, one.standard_error, one.emergency_cost]).all() for one in judged.plans.values()
    )
    if case.ground_motion.sa.max() < 1e-6 or not plan.budget:
        assert plan.retrofit == ()
    assert all(make() for make in export_makers(region, plan, judged).values())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"budget": 1, "include": ["b0"]}, "Raise the budget or unlock"),
        ({"budget": "100%", "max_bridges": 1, "include": ["b0", "b1"]}, "the cap is 1"),
        ({"include": ["nope"]}, "No bridge has the id 'nope'"),
        ({"include": ["b0"], "exclude": ["b0"]}, "both in and out"),
        ({"budget": "-5"}, "not negative"),
        ({"epsilon": float("nan")}, "epsilon"),
    ],
)
def test_impossible_questions_are_explained(small, options, words):
    with pytest.raises(InputError, match=words):
        best_plan(small, Options(**options))


def test_pasted_ids_may_hold_spaces_and_commas():
    case = small_case(0, bridges=4)
    case = replace(case, bridges=case.bridges.assign(bridge_id=["33 0440", "a,b", "06", "7"]))
    assert split_ids(case, " 7; 33 0440\r\n\na,b") == ("33 0440", "a,b", "7")
    assert split_ids(case, "06 7") == ("06", "7")
    with pytest.raises(InputError, match="'33 9'"):
        split_ids(case, "06, 33 9")


def test_a_pasted_list_may_use_names_any_letter_case_or_a_spreadsheet_s_columns():
    case = small_case(0, bridges=5)
    names = ["Mill Creek, north", "Río  Bravo", "Twin", "Twin", ""]
    case = replace(case, bridges=case.bridges.assign(bridge_id=["A1", "A2", "A3", "x", "X"], name=names))
    assert split_ids(case, "mill creek, north\nRÍO BRAVO") == split_ids(case, "a1; a2") == ("A1", "A2")
    assert split_ids(case, "Bridge ID\r\nA3\r\nX\r\n") == ("A3", "X")
    assert split_ids(case, "Name\tId\tCost\nOld name\tA3\t5\nTwin\tx\t7") == ("A3", "x")
    for text, words in (("twin", "any of the bridges A3, x"), ("Nope\nA1", "'Nope'"), ("A1\tA9", "'A9'")):
        with pytest.raises(InputError, match=words):
            split_ids(case, text)


def test_the_agency_s_own_ranking_is_a_baseline_where_it_has_one(small):
    plan = best_plan(small, Options(budget="unlimited", max_bridges=2))
    assert "score" not in compare_plan(small, plan).plans
    scored = small.case.bridges.assign(score=[1, np.nan, 9, -3, 4, 2.0], retrofit_factor=2.0)
    judged = compare_plan(Region(replace(small.case, bridges=scored), FEW), plan)
    assert judged.plans["score"].retrofit == ("b2", "b4")
    assert judged.plans[judged.strongest].loss_avoided == max(judged.plans[name].loss_avoided for name in RIVALS)


def test_emergency_repairs_shorten_the_closures_of_their_bridges(small):
    def nothing_done(epsilon, days):
        region = small.with_settings(days_emergency=days)
        return compare_plan(region, best_plan(region, Options(budget=0, epsilon=epsilon)), ()).plans["none"]

    never, late = nothing_done(1e6, 10), nothing_done(0, 230)
    assert never.loss_with_repairs == pytest.approx(never.expected_loss) == late.loss_with_repairs
    # With no delay allowed and no wait, only bridges that delay nobody on their own stay closed.
    at_once, halfway = nothing_done(0, 0), nothing_done(0, 40)
    assert at_once.loss_with_repairs - at_once.repair_cost < 0.05 * at_once.traveller_loss
    first_stage = small.unseen().weight(FEW) @ halfway._losses.hourly_loss[:, 0] / 0.053
    assert halfway.loss_with_repairs - at_once.loss_with_repairs == pytest.approx(40 * first_stage, rel=0.05)


def test_explanations_add_up(small):
    plan = best_plan(small, Options(budget="50%"))
    facts = bridge_facts(small, plan).set_index("bridge_id")
    assert np.all(facts["chance_retrofitted"] <= facts["chance_as_built"])
    best = facts.loc[list(plan.retrofit), "benefit"].idxmax()
    effect = lock_effect(small, plan.options, best, "out")
    assert best in effect.dropped and effect.extra_loss.value > 0
    judged, worst = compare_plan(small, plan, ()), landmarks(small)["The worst simulated"]
    for name in ("none", "optimised"):
        one = aftermath(small, plan, worst, retrofitted=name != "none")
        assert one.losses.total[0] == pytest.approx(judged.plans[name]._losses.total[worst])
    assert len(dict(variations(small, plan.options))) == 6


def test_zones_and_income_groups_share_out_the_whole_gain(demo):
    judged = compare_plan(demo, best_plan(demo, Options()), ())
    saved = sum(judged.avoided_parts("optimised")[part] for part in ("delay", "given_up"))
    hours = zone_gains(demo, judged)["avoided"].sum()
    assert hours == pytest.approx(saved / 32.07 / demo.settings.present_value_factor * 50, rel=0.01)
    assert sum(one.households * one.avoided.value for one in income_groups(demo, judged).values()) == pytest.approx(
        hours
    )


def test_a_plan_s_emergency_repairs_never_cost_more_than_doing_nothing_s_however_short_the_search(demo, monkeypatch):
    monkeypatch.setattr("engine.retrofit.analysis.outcome.USUAL_WORK", 0)
    region, options = demo.with_settings(unseen_scenarios=61), Options(epsilon=2.0)
    nothing, plan = np.zeros(65, dtype=bool), np.arange(65) == 0
    before, after = (emergency_for(region, one, options).cost for one in (nothing, plan))
    unaided = region.recourse(2.0, "fixed", unseen=True).emergency(plan, work=0).cost
    assert (unaided > before + 1).any()
    assert (after <= before + 1).all()


def test_the_loss_with_repairs_is_the_same_from_the_usual_traffic_or_from_doing_nothing_s(demo, monkeypatch):
    region = demo.with_settings(unseen_scenarios=20)
    plan = provisional_plan(region, Options(budget="30%"))
    alone = compare_plan(region, plan, ("all",)).plans
    monkeypatch.setattr("engine.risk.closures._FEWEST_TO_FOLLOW", 1)
    for name, outcome in compare_plan(region, plan, ("all",)).plans.items():
        assert outcome.loss_with_repairs != alone[name].loss_with_repairs
        assert outcome.loss_with_repairs == pytest.approx(alone[name].loss_with_repairs, rel=0.005)
