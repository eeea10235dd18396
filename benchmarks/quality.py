"""How far the figures can be trusted: their errors, the seed, the day's hours, the tail, and the assumptions."""

from __future__ import annotations

import itertools

import numpy as np

from benchmarks.common import markdown_table, open_case, real_cases
from benchmarks.lead import millions
from engine.retrofit.analysis.comparison import RIVALS, baseline, offered
from engine.retrofit.analysis.outcome import in_turn, loss_avoided
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.day import HOURS_AT_SHARE, modelled_share, typical_hours_a_day
from engine.risk.statistics import difference_at_rate
from engine.traffic.equilibrium import solve_damaged, solve_intact

ASSUMPTIONS = {
    "As shipped": {},
    "Time worth half": {"value_of_time": 32.07 / 2},
    "Discounted at 3%": {"discount_rate": 0.03},
    "Closures half as long": {"days_extensive": 37.5, "days_complete": 115},
    "Retrofits add half as much": {"retrofit_effect": 0.5},
    "Trips all given up by 120 minutes": {"abandon_minutes": 120},
    "Trips given up suddenly": {"giving_up": "sudden"},
    "The peak hour's congestion all day": {"same_all_day": True},
    "No running costs": {"running_cost": 0},
}


def run(quick: bool) -> str:
    demo = Region(open_case("demo"))
    cases = ["demo"] if quick else ["demo", *real_cases()[:1]]
    return "\n\n".join([_seeds(demo, 3 if quick else 30), _days(cases), _tail(demo), _assumptions(demo)])


def _plan(region: Region, **options: object) -> np.ndarray:
    return plan_mask(region.case, best_plan(region, Options(**options)).retrofit)


def _seeds(demo: Region, count: int) -> str:
    regions = [demo.with_settings(seed=seed) for seed in range(count)]
    one_plan = [loss_avoided(region, _plan(demo)[None]) for region in regions]
    plans = [_plan(region) for region in regions[: max(count // 3, 2)]]
    judged_alike = [loss_avoided(demo, plan[None]).value for plan in plans]
    shared = [(first & second).sum() / (first | second).sum() for first, second in itertools.combinations(plans, 2)]
    rows = [
        (
            f"One plan's loss avoided, over {count} seeds: mean",
            f"${np.mean([one.value for one in one_plan]) / 1e6:.1f}M",
        ),
        ("Its standard deviation", f"${np.std([one.value for one in one_plan], ddof=1) / 1e6:.1f}M"),
        ("The standard error that is reported, on average", f"${np.mean([one.error for one in one_plan]) / 1e6:.1f}M"),
        (f"The plans of {len(plans)} seeds: bridges in a plan", f"{min(map(sum, plans))} to {max(map(sum, plans))}"),
        ("Bridges in all of them", int(np.all(plans, axis=0).sum())),
        ("Bridges that two of them share, of those in either", f"{np.mean(shared):.0%}"),
        (
            "What they avoid on the same earthquakes",
            f"${min(judged_alike) / 1e6:.1f}M to ${max(judged_alike) / 1e6:.1f}M",
        ),
    ]
    return f"The seed, on `demo` at 10%:\n\n{markdown_table(('Measure', 'Value'), rows)}"


def _days(cases: list[str]) -> str:
    rows = []
    for name in cases:
        region = Region(open_case(name))
        scenarios, settings = region.unseen(), region.settings
        closed, rate = scenarios.states(region.fragility())[::5] >= 3, scenarios.rate[::5]

        def hourly(network, closed=closed, rate=rate) -> float:
            usual = solve_intact(network)
            found = [solve_damaged(network, usual, one, abandon_minutes=240, gradual=True) for one in closed]
            return rate @ [one.vehicle_hours - usual.vehicle_hours for one in found]

        levels = {share / modelled_share(settings): hours for share, hours in HOURS_AT_SHARE.items()}
        whole = sum(hours * hourly(region.network().scaled(level)) for level, hours in levels.items())
        typical = hourly(region.roads().network) * typical_hours_a_day(settings)
        rows.append(
            (f"`{name}`", f"{typical / whole - 1:+.1%}", f"{hourly(region.network()) / 0.053 / whole - 1:+.1%}")
        )
    header = ("Case", "The typical hour", "The case's own hour ÷ 0.053")
    lead = "A day's lost hours against simulating all 24, on every fifth unseen earthquake:"
    return f"{lead}\n\n{markdown_table(header, rows)}"


def _tail(demo: Region) -> str:
    rows, scenarios = [], demo.unseen()
    for budget in ("10%", "30%", "50%"):
        ours = demo.losses(_plan(demo, budget=budget, tail_weight=0.5), unseen=True).total
        leads = {}
        for name in offered(demo.case, RIVALS):
            theirs = demo.losses(in_turn(baseline(demo, Options(budget=budget), name), len(scenarios)), unseen=True)
            leads[name] = difference_at_rate(scenarios, theirs.total, ours, 1 / 2475)
        closest = min(leads, key=lambda name: leads[name].value)
        rows.append((budget, f"`{closest}`", millions(leads[closest])))
    header = ("Budget", "Closest baseline", "Lead at 2,475 years ($M)")
    return f"On `demo` with `--tail-weight 0.5`, with bootstrapped errors:\n\n{markdown_table(header, rows)}"


def _assumptions(demo: Region) -> str:
    plan, rows = _plan(demo), []
    cost = demo.case.bridges["retrofit_cost"].to_numpy() @ plan
    for label, changes in ASSUMPTIONS.items():
        avoided = loss_avoided(demo.with_settings(**changes), plan[None])
        rows.append((label, millions(avoided), f"{avoided.value / cost:.1f}"))
    header = ("Assumption", "Loss avoided ($M)", "Benefit ÷ cost")
    lead = f"The demo's plan at 10%, which costs ${cost / 1e6:.2f}M, with one assumption changed:"
    return f"{lead}\n\n{markdown_table(header, rows)}"
