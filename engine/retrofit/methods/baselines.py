"""The plans that an agency would make without an optimiser.

Each rule keeps to the same caps, locks and rules as the optimiser, never buys a retrofit that does nothing, and goes on
down its list past a bridge that it can't afford. Only `risk_per_dollar` chooses among a bridge's treatments.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.retrofit.model.basket import Basket
from engine.retrofit.model.choosing import basket_for, filled
from engine.retrofit.model.constraints import Constraints
from engine.risk.exposure import Exposure

RANKINGS = ("traffic", "fragility", "risk_per_dollar")
GREEDY_PLANS = 20
_GREEDY_SHORTLIST = 5


def ranking_plan(rule: str, constraints: Constraints, exposure: Exposure, flow: Floats, stage_lengths: Floats) -> Bools:
    """Go down the ranking `rule`: by traffic, by how often a bridge closes, or by closure avoided × flow per dollar."""
    closure_rate, flow = exposure.closure_rate[0, 0], flow[constraints.candidates.bridge]
    if rule == "risk_per_dollar":
        cost = np.maximum(constraints.cost, 1e-9)
        repairs_saved, days_saved = (
            exposure.repair_cost[0] - exposure.repair_cost[1],
            stage_lengths @ exposure.closures_saved,
        )
        ranking = np.lexsort((-repairs_saved / cost, -days_saved * flow / cost))
        return filled(constraints, ranking[_helps(exposure)[ranking]])
    score, tie_break = (flow, closure_rate) if rule == "traffic" else (closure_rate, flow)
    return filled(constraints, _one_each(constraints, exposure, np.lexsort((-tie_break, -score))))


def score_plan(constraints: Constraints, exposure: Exposure, score: Floats) -> Bools:
    """Go down the agency's own ranking, from the highest score. A bridge with none is not on it."""
    score = score[constraints.candidates.bridge]
    ranking = np.argsort(-score, kind="stable")
    return filled(constraints, _one_each(constraints, exposure, ranking[~np.isnan(score[ranking])]))


def greedy_plans(constraints: Constraints, exposure: Exposure, flow: Floats, seed: int) -> Bools:
    """Plans × candidates. Each picks at random among the five best that fit, by closure rate × flow."""
    closure_rate, flow = exposure.closure_rate[0, 0], flow[constraints.candidates.bridge]
    ranking = _one_each(constraints, exposure, np.lexsort((-closure_rate, -closure_rate * flow)))
    start, waiting = basket_for(constraints, ranking), ranking[constraints.free[ranking]].tolist()
    streams = (np.random.default_rng([seed, plan, 0x6EED]) for plan in range(GREEDY_PLANS))
    return np.array([_fill_at_random(start.copy(), iter(waiting), rng) for rng in streams])


def _helps(exposure: Exposure) -> Bools:
    return (exposure.closures_saved[0] > 0) | (exposure.repair_cost[1] < exposure.repair_cost[0])


def _one_each(constraints: Constraints, exposure: Exposure, ranking: Ints) -> Ints:
    """`ranking` cut to one treatment that helps each bridge: its usual one, or else the cheapest that is open to it."""
    candidates, useful = constraints.candidates, _helps(exposure) & ~constraints.locked_out
    kept = candidates.mask(candidates.best_of_each(useful, candidates.mask(candidates.usual))) & useful
    return ranking[kept[ranking]]


def _fill_at_random(basket: Basket, waiting: Iterator[int], rng: np.random.Generator) -> Bools:
    shortlist: list[int] = []
    while True:
        shortlist = list(filter(basket.fits, shortlist))
        shortlist += islice(filter(basket.fits, waiting), _GREEDY_SHORTLIST - len(shortlist))
        if not shortlist:
            return basket.plan
        basket.take(shortlist.pop(rng.integers(len(shortlist))))
