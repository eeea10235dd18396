"""Treatments and rules, against a brute force that shares no code with the methods."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.case.programme.checking import with_programme
from engine.case.reading import load_case
from engine.case.settings import Settings
from engine.case.writing import write_case
from engine.retrofit.analysis.comparison import RIVALS, baseline, offered
from engine.retrofit.analysis.rule_costs import rule_costs
from engine.retrofit.meeting.frontier import priority_steps
from engine.retrofit.methods.plans import best_plan, first_round
from engine.retrofit.methods.programs import program_for
from engine.retrofit.methods.solve import quick, solve
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import ids_of, plan_mask, treatments_of
from tests.small_cases import plain_closed_arcs, plain_emergency_prices, plain_times, small_case, subsets

IDS = [f"b{n}" for n in range(5)]
RULE_COLUMNS = ["name", "bridges", "measure", "at_least", "at_most"]


def random_programme(seed):
    """Three of five bridges have options, of which one only prevents collapse. A corridor may be all or nothing."""
    rng = np.random.default_rng([seed, 19])
    rows = []
    for bridge in IDS[:3]:
        rows.append((bridge, "light", rng.integers(1, 4) * 1e5, 1, rng.choice([1.5, 4])))
        rows.append((bridge, "full", rng.integers(3, 9) * 1e5, *[rng.choice([1.4, 2.5])] * 2))
    rules = [
        ("some", " ".join(rng.choice(IDS, 3, replace=False)), "count", rng.integers(1, 3), np.nan),
        ("cap", " ".join(rng.choice(IDS, 2, replace=False)), "cost", np.nan, rng.integers(2, 9) * 1e5),
        ("share", " ".join(rng.choice(IDS, 3, replace=False)), "share", 0.2, 0.8),
    ]
    case = small_case(seed, bridges=5)
    case.bridges["retrofit_factor"] = case.bridges["retrofit_factor"].clip(1.2)
    return with_programme(
        case,
        retrofit_options=pd.DataFrame(rows, columns=["bridge_id", "option", "cost", "factor", "factor_complete"]),
        rules=pd.DataFrame([rule for rule in rules if rng.random() < 0.7], columns=RULE_COLUMNS),
        corridors=pd.DataFrame({"name": ["way"], "bridges": "b2 b3", "all_or_nothing": seed % 3 == 0}),
    )


def every_plan(case):
    """Each plan, as a dict from id to (pick, cost, factor, factor against collapse)."""
    menus = {}
    for bridge, cost, factor in case.bridges[["bridge_id", "retrofit_cost", "retrofit_factor"]].to_numpy():
        own = case.retrofit_options[case.retrofit_options["bridge_id"] == bridge]
        listed = [(f"{bridge}={row.option}", row.cost, row.factor, row.factor_complete) for row in own.itertuples()]
        menus[bridge] = [None, *(listed or [(bridge, cost, factor, factor)])]
    for choice in itertools.product(*menus.values()):
        yield {bridge: one for bridge, one in zip(menus, choice, strict=True) if one}


def keeps_the_rules(case, budget, plan, without=None):
    for rule in case.rules[case.rules["name"] != without].itertuples():
        costs = [plan[bridge][1] for bridge in rule.bridges.split() if bridge in plan]
        amount = {"count": len(costs), "cost": sum(costs), "share": sum(costs) / budget}[rule.measure]
        if amount < rule.at_least - 1e-9 or amount > rule.at_most + 1e-9:
            return False
    is_split = case.corridors["all_or_nothing"].any() and ("b2" in plan) != ("b3" in plan)
    return sum(one[1] for one in plan.values()) <= budget and not is_split


def objective_of(region, options, program):
    """What gives a plan's objective. Of `program` it reads only the data: weights and benefits."""
    case, network, time, scenarios = region.case, region.network(), region.intact().time, region.planning()
    sets, bits, usual = subsets(5), 2 ** np.arange(5)[::-1], plain_times(network, time)

    def times(closed):
        return plain_times(network, np.where(plain_closed_arcs(case, network, closed), np.inf, time))

    alone = np.array([np.minimum(times(np.arange(5) == one) - usual, 240) for one in range(5)])
    taken = [times(one) if options.routing == "free" else usual + alone[one].sum(axis=0) for one in sets]
    holds = np.array([(table <= usual * (1 + options.epsilon) + 1e-7).all() for table in taken])
    demand = scenarios.sa / np.exp(0.6 * scenarios.z)

    def objective(plan):
        factor, against_collapse = np.array([plan.get(bridge, ("", 0, 1, 1))[2:] for bridge in IDS]).T
        collapses = demand > case.bridges["median_complete"].to_numpy() * against_collapse
        states = np.select([collapses, demand > case.bridges["median_extensive"].to_numpy() * factor], [4, 3], 0)
        bills = [(sets[holds[((one >= 3) & ~sets) @ bits]] @ plain_emergency_prices(case, one)).min() for one in states]
        if options.goal == "repair":
            return program.weight @ bills
        bought = plan_mask(case, [one[0] for one in plan.values()])
        return program.weight @ (bills + program.loss - program.benefit @ bought)

    return objective


def picks_in(case, mask):
    treatments = treatments_of(case, mask)
    return frozenset(f"{one}={treatments[one]}" if one in treatments else one for one in ids_of(case, mask))


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["fixed", "free"])
@pytest.mark.parametrize("seed", range(16))
def test_exact_methods_equal_brute_force(seed, routing):
    case, budget = random_programme(seed), [6e5, 1e6, 1.6e6][seed // 2 % 3]
    region = Region(case, Settings(scenarios=8))
    options = Options(
        budget=budget, epsilon=[0, 0.3, 0.1][seed % 3], routing=routing, goal=["repair", "total"][seed % 2]
    )
    allowed = [plan for plan in every_plan(case) if keeps_the_rules(case, budget, plan)]
    if not allowed:
        with pytest.raises(InputError, match=r"constraint\.csv"):
            program_for(region, options)
        return
    program = program_for(region, options)
    objective = objective_of(region, options, program)
    values = {frozenset(one[0] for one in plan.values()): objective(plan) for plan in allowed}
    for method in ("auto", "mip", "benders", "lshaped"):
        result = solve(program, method=method, gap=0, time_limit=60)
        assert result.status == "optimal", method
        assert result.objective == pytest.approx(min(values.values()), rel=1e-6, abs=1e-6), method
        assert values[picks_in(case, result.retrofit)] == pytest.approx(result.objective, rel=1e-6, abs=1e-6)
    others = [solve(program, method=name).retrofit for name in ("greedy", "priority")] + [quick(program).retrofit]
    others += [plan for name in offered(case, RIVALS) for plan in baseline(region, options, name)]
    assert all(picks_in(case, plan) in values for plan in others)


@pytest.mark.parametrize("goal", ["total", "repair"])
def test_options_that_repeat_the_single_retrofit_change_nothing(goal):
    case, options = small_case(3, bridges=7), Options(budget="40%", goal=goal, epsilon=0.1)
    rows = case.bridges.rename(columns={"retrofit_cost": "cost", "retrofit_factor": "factor"})
    rows = pd.concat([rows[["bridge_id", "cost", "factor"]].assign(option=name) for name in ("a", "b")])
    repeated = with_programme(case, retrofit_options=rows)
    plain, same = (best_plan(Region(one, Settings(scenarios=8)), options) for one in (case, repeated))
    assert plain.retrofit and (same.retrofit, same.cost, same.budget) == (plain.retrofit, plain.cost, plain.budget)
    assert same.objective == pytest.approx(plain.objective)
    assert same.treatments == dict.fromkeys(plain.retrofit, "a") and plain.treatments == {}


def with_rules(*rules):
    return with_programme(small_case(3, bridges=5), rules=pd.DataFrame(rules, columns=RULE_COLUMNS))


def test_a_rules_cost_is_what_brute_force_gains_without_it():
    region = Region(with_rules(("none of these", "b0 b1 b2", "count", np.nan, 0)), Settings(scenarios=8))
    case, options = region.case, Options(budget=2e6, epsilon=0.1, gap=0)
    objective = objective_of(region, options, program_for(region, options))
    kept, lifted = (
        min(objective(plan) for plan in every_plan(case) if keeps_the_rules(case, 2e6, plan, without))
        for without in (None, "none of these")
    )
    (found,) = rule_costs(region, first_round(region, options))
    assert kept > lifted and found.reached == 0
    assert found.cost == pytest.approx(kept - lifted, rel=0.01)


def test_a_conflict_names_only_the_rules_in_it_and_how_far_each_must_give():
    case = with_rules(
        ("harmless", "all", "count", 1, np.nan),
        ("many", "b0 b1 b2", "count", 3, np.nan),
        ("few", "b0 b1 b2 b3", "count", np.nan, 1),
    )
    with pytest.raises(InputError) as refusal:
        constraints_for(case, Options(budget="unlimited"), "$")
    together, many, few = refusal.value.problems
    assert "“many” and “few”" in together.message and "harmless" not in str(refusal.value)
    assert (many.file, many.row, many.column, many.remedy) == (
        "constraint.csv",
        3,
        "at_least",
        "Lower it by 2 bridges.",
    )
    assert (few.row, few.column, few.remedy) == (4, "at_most", "Raise it by 2 bridges.")


def test_a_lower_tier_waits_for_the_tier_above():
    case = random_programme(1)
    corridors = pd.DataFrame({"name": ["first", "second"], "tier": [1, 2], "bridges": ["b0 b1", "b2 b3 b4"]})
    region = Region(with_programme(case, rules=case.rules[:0], corridors=corridors), Settings(scenarios=8))
    broken = 0
    for budget in (4e5, 8e5, 1.2e6, 2e6):
        options = Options(budget=budget)
        free, ordered = (set(first_round(region, replace(options, tiers_in_order=on)).retrofit) for on in (False, True))
        assert ordered <= {"b0", "b1"} or ordered >= {"b0", "b1"}
        broken += not (free <= {"b0", "b1"} or free >= {"b0", "b1"})
    assert broken
    listed = [step.bridge_id for step in priority_steps(region, Options(tiers_in_order=True))]
    assert list(dict.fromkeys(listed))[:2] in (["b0", "b1"], ["b1", "b0"])


def test_a_lock_can_name_the_treatment():
    region = Region(random_programme(1), Settings(scenarios=8))
    options = Options(budget="unlimited", ignore_rules=True, include=("b0=light",), exclude=("b1=full",))
    plan = first_round(region, options)
    assert plan.treatments["b0"] == "light" and plan.treatments.get("b1") != "full"
    with pytest.raises(InputError, match=r"no treatment named 'gold'\. Choose from light, full"):
        first_round(region, replace(options, include=("b0=gold",)))


def test_a_rule_named_total_is_not_taken_for_a_row_of_totals(tmp_path):
    write_case(with_rules(("North", "b0", "count", 1, np.nan), ("Total", "all", "count", 1, np.nan)), tmp_path)
    assert load_case(tmp_path).rules["name"].tolist() == ["North", "Total"]
