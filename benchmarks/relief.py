"""Relief flow on 40 links: whether more states or a wider search find a better plan than the default."""

from __future__ import annotations

import math

import numpy as np

from benchmarks.common import markdown_table
from engine.base.arrays import Bools, Floats
from engine.companions.survival.choices import Choices
from engine.companions.survival.cuts import sampled_states
from engine.companions.survival.plan import plan_survival
from engine.companions.survival.sampling import FRESH, SEARCH, Sample, draw_sample, standard_error
from engine.companions.survival.search import search
from engine.companions.survival.tree import branch_and_cut
from engine.invented.relief import invent_relief

BUDGET = "30%"
_OWN_SEED = 1000  # The default draws with the seed 0, so it has met none of these states.
_CUT_SECONDS = 60


def run(quick: bool) -> str:
    states, restarts = (500, 1) if quick else (20_000, 6)
    judged_on = 5 * states
    rows = [_row(seed, states, restarts, judged_on) for seed in range(1 if quick else 3)]
    header = ("Seed", "Do nothing", "Default", "Wider search", "Cuts, 200 states", f"Cuts, {states:,} states")
    title = (
        f"16 places and 40 links, {BUDGET} budget, in cost units. Each plan shows what it saves against doing nothing, "
        f"after paying for its works, on the same {judged_on:,} fresh states, ± one standard error. The wider search "
        f"descends from {restarts} random plans that use up the budget, each on its own sample, and then from the best "
        f"plan so far on {states:,} states."
    )
    return f"{title}\n\n{markdown_table(header, rows)}"


def _row(seed: int, states: int, restarts: int, judged_on: int) -> list[object]:
    case = invent_relief(16, 40, seed)
    default = plan_survival(case, BUDGET, time_limit=3600)
    choices = Choices(case, default.budget)
    wider = _wider_search(choices, default.best.plan, states, restarts)
    cuts = branch_and_cut(sampled_states(case, states, _OWN_SEED), choices, 0.01, _CUT_SECONDS)
    fresh = draw_sample(case, judged_on, _OWN_SEED, FRESH)
    nothing = _totals(fresh, default.nothing.plan)
    cells = []
    for plan in (default.best.plan, wider, default.paper.plan, cuts.plan):
        saved = nothing - _totals(fresh, plan)
        share, error = saved.mean() / nothing.mean(), standard_error(saved) / nothing.mean()
        cells.append(f"{share:.2%} ± {error:.2%} (links: {plan.sum()})")
    if not cuts.finished:
        cells[-1] += f", stopped at {_CUT_SECONDS} s"
    return [seed, f"{nothing.mean():,.0f}", *cells]


def _wider_search(choices: Choices, default: Bools, states: int, restarts: int) -> Bools:
    """Starts that strengthen many links show those that pay only together."""
    case, random, found = choices.case, np.random.default_rng(_OWN_SEED), [default]
    for restart in range(1, restarts + 1):
        start = choices.knapsack(random.random(len(case.links)))
        sample = draw_sample(case, states // 10, _OWN_SEED + restart, SEARCH)
        found.append(search(sample, choices, [start], math.inf))
    sample = draw_sample(case, states, _OWN_SEED, SEARCH)
    best = min(found, key=lambda plan: _totals(sample, plan).mean())
    return search(sample, choices, [best], math.inf)


def _totals(sample: Sample, plan: Bools) -> Floats:
    """Works plus relief, in each state."""
    return sample.case.charge @ plan + sample.costs(plan)[0]
