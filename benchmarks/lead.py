"""The plan's lead over the baselines on the real cases, by simulation of unseen earthquakes."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from benchmarks.common import markdown_table, open_case, real_cases
from engine.retrofit.analysis.comparison import RIVALS, baseline, offered
from engine.retrofit.analysis.outcome import in_turn, loss_avoided
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.benefits import benefits_at
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.statistics import Estimate, expected

COLUMNS = ("Plan avoids", "Strongest baseline", "It avoids", "Lead", "Ratio")
RULES = {"Default": {}, "Sudden": {"giving_up": "sudden", "same_all_day": True}}


def run(quick: bool) -> str:
    names = ["demo"] if quick or not real_cases() else real_cases()
    by_seed, largest = [], open_case(names[-1])
    for seed in range(1 if quick else 3):
        for rules, changes in RULES.items():
            region = Region(largest).with_settings(seed=seed, **changes)
            by_seed.append((rules, seed, *lead_row(region, "10%", [_likeliest(region)])))
    by_budget = []
    for name in names:
        region = Region(open_case(name))
        by_budget += [
            (f"`{name}`", one, *lead_row(region, one, offered(region.case, RIVALS))) for one in ("10%", "30%", "50%")
        ]
    return "\n\n".join(
        [
            "In $M, ± one standard error. At three budgets, with seed 0 and every baseline simulated:",
            markdown_table(("Case", "Budget", *COLUMNS), by_budget),
            f"On `{names[-1]}` at 10%, by seed. Only the baseline with the largest benefits is simulated. The sudden "
            "rules are `giving_up=sudden` and `same_all_day=true`.",
            markdown_table(("Rules", "Seed", *COLUMNS), sorted(by_seed)),
        ]
    )


def _likeliest(region: Region) -> str:
    worth = benefits_at(region).total
    return max(offered(region.case, RIVALS), key=lambda name: worth @ baseline(region, Options(), name).mean(axis=0))


def lead_row(region: Region, budget: str, rivals: Sequence[str]) -> tuple[str, ...]:
    scenarios, options = region.unseen(), Options(budget=budget)
    plan = plan_mask(region.case, best_plan(region, options).retrofit)
    theirs = {name: loss_avoided(region, baseline(region, options, name)) for name in rivals}
    strongest, ours = max(theirs, key=lambda name: theirs[name].value), loss_avoided(region, plan[None])
    left = [
        region.losses(one, unseen=True).total
        for one in (in_turn(baseline(region, options, strongest), len(scenarios)), plan)
    ]
    lead = expected(scenarios, scenarios.weight(region.settings), left[0] - left[1])
    row = (
        millions(ours),
        f"`{strongest}`",
        millions(theirs[strongest]),
        millions(lead),
        f"{ours.value / theirs[strongest].value:.2f}",
    )
    print(region.case.name, region.settings.giving_up, region.settings.seed, budget, *row, file=sys.stderr, flush=True)
    return row


def millions(estimate: Estimate) -> str:
    return f"{estimate.value / 1e6:,.1f} ± {estimate.error / 1e6:,.1f}"
