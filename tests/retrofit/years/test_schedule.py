"""The schedule against a brute force that shares none of its code: every treatment in every year, and every repair."""

import functools
import itertools
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.base.progress import Cancelled
from engine.case.settings import Settings
from engine.report.years import headline, project_table, timeline_figure
from engine.retrofit.analysis.outcome import judge
from engine.retrofit.methods.plans import first_round
from engine.retrofit.model.benefits import benefits_at
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import candidate_numbers, plan_mask
from engine.retrofit.years import solving
from engine.retrofit.years.funding import Funding
from engine.retrofit.years.schedule import best_schedule, falling_risk
from tests.small_cases import plain_closed_arcs, plain_emergency_prices, plain_times, small_case, subsets

IDS = [f"b{n}" for n in range(5)]
RATE, HORIZON = 0.07, 12
SETTINGS = Settings(scenarios=8, unseen_scenarios=8, discount_rate=RATE, horizon_years=HORIZON)
YEARLY = [(1 + RATE) ** -year for year in range(1, HORIZON + 1)]


def programme(seed):
    """Three bridges with two treatments and two with one, two rules, and two corridors."""
    rng = np.random.default_rng([seed, 3])
    offered = [
        (bridge, option, 1e5 * rng.integers(*costs), factor)
        for bridge in IDS[:3]
        for option, costs, factor in (("light", (1, 4), 1.4), ("heavy", (4, 10), 3.0))
    ]
    rules = [("East", "b0 b1", "share", 0.15, np.nan), ("West", "b1 b2 b3", "count", np.nan, 2)]
    corridors = [("Coast", 1, "b3 b4", True), ("Hill", 2, "b2", False)]
    return small_case(
        seed,
        bridges=5,
        retrofit_options=pd.DataFrame(offered, columns=["bridge_id", "option", "cost", "factor"]),
        rules=pd.DataFrame(rules, columns=["name", "bridges", "measure", "at_least", "at_most"]),
        corridors=pd.DataFrame(corridors, columns=["name", "tier", "bridges", "all_or_nothing"]),
    )


@functools.cache
def region_of(seed):
    return Region(programme(seed), SETTINGS)


def treatments(case):
    """By pick: its bridge's number, its cost and its factor."""
    single = {row.bridge_id: (at, row.retrofit_cost, row.retrofit_factor) for at, row in case.bridges[3:].iterrows()}
    rows = case.retrofit_options.itertuples()
    return single | {f"{row.bridge_id}={row.option}": (IDS.index(row.bridge_id), row.cost, row.factor) for row in rows}


def yearly_risk(region, options):
    """A function from picks to the expected cost of one year. Of the engine it takes only the linear benefits."""
    case, network, time, scenarios = region.case, region.network(), region.intact().time, region.planning()
    usual, sets, bits, offered = plain_times(network, time), subsets(5), 2 ** np.arange(5)[::-1], treatments(case)

    def times(closed):
        return plain_times(network, np.where(plain_closed_arcs(case, network, closed), np.inf, time))

    alone = np.array([np.minimum(times(np.arange(5) == one) - usual, 240) for one in range(5)])
    taken = [times(one) if options.routing == "free" else usual + alone[one].sum(axis=0) for one in sets]
    holds = np.array([(table <= usual * (1 + options.epsilon) + 1e-7).all() for table in taken])
    extensive, complete = (case.bridges[f"median_{state}"].to_numpy() for state in ("extensive", "complete"))

    @functools.cache
    def risk(picks):
        factor = np.ones(5)
        for pick in picks:
            factor[offered[pick][0]] = offered[pick][2]
        felt = scenarios.sa / np.exp(0.6 * scenarios.z) / factor
        states = np.select([felt > complete, felt > extensive], [4, 3], 0)
        costs = np.array(
            [(sets[holds[((one > 0) & ~sets) @ bits]] @ plain_emergency_prices(case, one)).min() for one in states]
        )
        if options.goal == "total":
            linear = benefits_at(region)
            costs = costs + linear.loss - linear.benefit[:, candidate_numbers(case, picks)].sum(axis=1)
        return scenarios.rate @ costs

    return risk


def brute_force(region, options, budgets, funding):
    """The objective of every allowed schedule, which is a set of (pick, year from 0)."""
    offered, risk, values = treatments(region.case), yearly_risk(region, options), {}
    by_bridge = [[pick for pick in offered if offered[pick][0] == bridge] for bridge in range(5)]
    choices = [[None, *itertools.product(picks, range(len(budgets)))] for picks in by_bridge]
    helped = {offered[pick][0] for pick in offered if offered[pick][2] > 1}
    for chosen in itertools.product(*choices):
        when = {bridge: one[1] for bridge, one in enumerate(chosen) if one}
        paid = {bridge: offered[chosen[bridge][0]][1] * (1 + funding.cost_growth) ** when[bridge] for bridge in when}
        left = [budget - sum(paid[b] for b in when if when[b] == year) for year, budget in enumerate(budgets)]
        if min(itertools.accumulate(left) if funding.carry_over else left) < -1e-6:
            continue
        if not keeps_locks(options, funding, chosen) or not keeps_rules(options, when, paid, sum(budgets), helped):
            continue
        work = frozenset(filter(None, chosen))
        value = sum(worth * risk(frozenset(p for p, at in work if at <= year)) for year, worth in enumerate(YEARLY))
        values[work] = value + options.net * sum(paid[bridge] / (1 + RATE) ** when[bridge] for bridge in when)
    return values


def keeps_locks(options, funding, chosen):
    names = {name: one[1] for bridge, one in zip(IDS, chosen, strict=True) if one for name in (bridge, one[0])}
    pick, _, year = funding.committed.partition("@")
    is_on_time = not pick or names.get(pick) == int(year) - 1
    is_few = sum(map(bool, chosen)) <= (options.max_bridges or 5)
    return is_on_time and is_few and set(options.include) <= set(names) and set(options.exclude).isdisjoint(names)


def keeps_rules(options, when, paid, budget, helped):
    coast = {3, 4} & helped
    is_whole = coast <= set(when) or coast.isdisjoint(when)
    in_order = not options.tiers_in_order or 2 not in when or all(when.get(one, 99) <= when[2] for one in coast)
    has_share = paid.get(0, 0) + paid.get(1, 0) >= 0.15 * budget - 1e-6
    return is_whole and in_order and has_share and len({1, 2, 3} & set(when)) <= 2


def work_of(schedule):
    return frozenset((pick, at) for at, year in enumerate(schedule.years) for pick in year._picks)


QUESTIONS = [
    (0, (6e5, 5e5, 9e5), {"goal": "repair", "epsilon": 0.3}, {}),
    (7, (3e5, 6e5, 12e5), {"goal": "repair", "epsilon": 0.3}, {"carry_over": True, "cost_growth": 0.1}),
    (2, (9e5, 0, 9e5), {"exclude": ("b0=heavy",), "epsilon": 0.8}, {"committed": "b1@3", "cost_growth": 0.04}),
    (17, (8e5, 8e5, 8e5), {"tiers_in_order": True, "include": ("b2",), "epsilon": 0.1}, {"carry_over": True}),
    (6, (7e5, 7e5, 7e5), {"net": True, "epsilon": 0.3}, {"cost_growth": 0.02, "committed": "b2=light@2"}),
    (5, (4e5, 9e5, 9e5), {"goal": "repair", "max_bridges": 3}, {}),
]


@pytest.mark.parametrize("routing", ["fixed", "free"])
@pytest.mark.parametrize(("seed", "budgets", "asked", "funded"), QUESTIONS)
def test_the_schedule_equals_brute_force(seed, budgets, asked, funded, routing, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(solving, "_FIRST_CORE", 1)  # As on a large case, most choices start outside the core.
    region, options = region_of(seed), Options(routing=routing, gap=0, **asked)
    funding = Funding(budgets=", ".join(map(str, budgets)), **funded)
    values, found = brute_force(region, options, budgets, funding), best_schedule(region, options, funding)
    best = pytest.approx(min(values.values()), rel=1e-6)
    assert max(values.values()) != best, "the choice matters"
    assert any(rows.size for rows in region.recourse(options.epsilon, "fixed").rows), "the repairs are a choice too"
    assert (found.status, found.objective, found.bound, values[work_of(found)]) == ("optimal", best, best, best)


def test_one_year_is_the_plan():
    region, options = region_of(0), Options(budget="1.5M", gap=0)
    found, plan = best_schedule(region, options, Funding(budgets="1.5M")), first_round(region, options)
    assert (found.years[0]._picks, found.objective) == (plan._picks, pytest.approx(plan.objective))


def test_a_dear_bridge_is_saved_up_for():
    region = region_of(0)
    options = Options(include=("b0=heavy",), ignore_rules=True)
    cost = treatments(region.case)["b0=heavy"][1]
    funding = Funding(budgets=f"{0.61 * cost}, {0.61 * cost}", cost_growth=0.2, first_year=2027)
    with pytest.raises(InputError, match=r"'b0' is locked in, but no year can pay .* carry money over"):
        best_schedule(region, options, funding)
    found = best_schedule(region, options, replace(funding, carry_over=True))
    assert [(year.year, year.treatments) for year in found.years] == [(2027, {}), (2028, {"b0": "heavy"})]
    assert (found.years[1].cost, found.years[1].available) == pytest.approx((1.2 * cost, 1.22 * cost))
    assert found.present_cost == pytest.approx(1.2 * cost / (1 + RATE))


def test_money_left_over_buys_nothing_useless():
    case = small_case(0, bridges=8)
    useless = set(case.bridges["bridge_id"][case.bridges["retrofit_factor"] == 1])
    found = best_schedule(Region(case, SETTINGS), Options(gap=0), Funding(budgets="100%,100%"))
    assert useless and set(found.years[0].retrofit) == set(case.bridges["bridge_id"]) - useless
    assert not found.years[1].retrofit


def test_no_money_and_no_time_still_give_a_schedule():
    empty = best_schedule(region_of(0), Options(ignore_rules=True), Funding(budgets="0,0"))
    assert headline(region_of(0), empty, None).startswith("Retrofit no bridges")
    assert project_table(region_of(0), empty).empty and not len(timeline_figure(region_of(0), empty).data[0].x)
    hurried = best_schedule(region_of(0), Options(time_limit=0), Funding(budgets="600k,500k,900k"))
    values = brute_force(region_of(0), Options(), (6e5, 5e5, 9e5), Funding())
    assert values[work_of(hurried)] == pytest.approx(hurried.objective)
    assert hurried.bound <= min(values.values()) * (1 + 1e-9)


def test_a_search_can_be_cancelled():
    def stop(stage, done):
        if "schedule" in stage:
            raise Cancelled

    with pytest.raises(Cancelled):
        best_schedule(region_of(0), Options(), Funding(budgets="1M,1M"), stop)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_another_solver_finds_the_same_in_the_export(kind, tmp_path):
    found = best_schedule(region_of(1), Options(gap=0), Funding(budgets="500k,900k", carry_over=True, first_year=2027))
    (path := tmp_path / f"schedule.{kind}").write_bytes(found._program.export(kind))
    assert all(name in path.read_text() for name in ("fund_b0_light_in_2028", "budget_of_2027", "at_least_East"))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(found.objective, rel=1e-6)


def test_the_risk_of_each_year_is_that_of_the_work_done_by_then():
    region = region_of(0)
    found = best_schedule(region, Options(), Funding(budgets="600k,500k,900k"))
    risk, done, avoided = falling_risk(region, found, estimated=False), (), []
    for year, left in zip(found.years, risk.years, strict=True):
        done += year._picks
        outcome = judge(region, plan_mask(region.case, done)[None], Options())
        assert left.expected_loss * sum(YEARLY) == pytest.approx(outcome.expected_loss)
        avoided.append(risk.before.expected_loss - left.expected_loss)
    assert 0 < avoided[0] < avoided[2]
    assert risk.loss_avoided.value == pytest.approx(sum(worth * avoided[min(at, 2)] for at, worth in enumerate(YEARLY)))


@pytest.mark.parametrize(
    ("funded", "message"),
    [
        ({"budgets": ""}, "Give a budget for each year"),
        ({"budgets": "1M,,1M"}, "A year with no money is 0"),
        ({"budgets": "1,200,000"}, "thousands or years"),
        ({"budgets": "1M,lots"}, "'lots' is not understood"),
        ({"budgets": "1M,unlimited"}, "can't be unlimited"),
        ({"budgets": "1M," * 13}, "raise horizon_years"),
        ({"cost_growth": -0.1}, "from 0 to 1"),
        ({"committed": "b0@1, b1"}, "'b1' has no year"),
        ({"committed": "b0@3"}, "Give a year from 1 to 2"),
        ({"committed": "b9@1"}, "No bridge has the id 'b9'"),
        ({"committed": "b0@1,b0=light@2"}, "committed for two years"),
        ({"committed": "b0=heavy@1", "budgets": "100k,2M"}, "committed for year 1 cost .* that year has \\$100k"),
        ({"budgets": "20M,20M"}, "constraint.csv.*East"),
        ({"budgets": "20M,20M", "cost_growth": 0.01}, "constraint.csv.*East"),
        ({"budgets": "90k," * 10}, "not year by year"),
    ],
)
def test_bad_funding_is_refused_with_a_remedy(funded, message):
    with pytest.raises(InputError, match=message):
        best_schedule(region_of(0), Options(), Funding(**{"budgets": "1M,1M", **funded}))
