"""Plans without proof: the greedy method, and the quick search that starts every other."""

from __future__ import annotations

import heapq

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.parallel import THREADS
from engine.retrofit.methods.search import Search
from engine.retrofit.model.choosing import basket_for, filled, most_valuable
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.program import Program
from engine.retrofit.model.repairs import cheapest_repairs

_KNAPSACK_STEPS = 4000


def greedy(search: Search) -> None:
    """Add the retrofit with the best gain in the objective per dollar, until none fits or gains.

    A gain is worked out afresh only when its candidate reaches the top of the list (Minoux, 1978). A dearer treatment
    may take the place of a bridge's own, for the difference in cost.
    """
    program, constraints = search.program, search.program.constraints
    is_counted = constraints.max_bridges is not None and constraints.money_left(~constraints.locked_out) >= 0
    price = np.ones(len(constraints.cost)) if is_counted else np.maximum(constraints.cost, 1e-12)
    basket = basket_for(constraints, np.argsort(-_net_value(program, program.weight, search.most_saved) / price))
    search.offer(basket.plan)
    while True:  # A retrofit can raise another's gain, so the list is drawn up again until nothing is added.
        weights = program.risk_weights(search.spending(search.best)[0] + program.losses(search.best))
        most_gain, before = _net_value(program, weights, search.most_saved), search.iteration
        candidates = np.flatnonzero((most_gain > 0) & ~search.best & constraints.free).tolist()
        waiting = [(-most_gain[candidate] / price[candidate], -1, candidate) for candidate in candidates]
        heapq.heapify(waiting)
        while waiting and not search.finished:
            _, as_of, candidate = heapq.heappop(waiting)
            if not (basket.is_permitted(candidate) and basket.can_afford(candidate)):
                continue
            trial = basket.copy()
            trial.take(candidate)
            if as_of == search.iteration:
                if search.offer(trial.plan):
                    basket = trial
                    search.record()
            elif (gain := search.objective - search.value(trial.plan)) > 1e-12 * search.objective:
                used = basket.places - trial.places if is_counted else basket.price(candidate)[0]
                heapq.heappush(waiting, (-gain / max(used, 1e-12), search.iteration, candidate))
        if waiting:
            improve(search, 1)  # Out of time: spend the budget the quick way.
        if waiting or search.iteration == before:
            return


def improve(search: Search, rounds: int, start: Floats | None = None) -> None:
    """Alternate between the bridges that each scenario needs open, and the knapsack of retrofits that serves them best.

    Each round prices a repair as if its bridge were retrofitted in the share of the rounds so far that chose it, which
    lets scenarios settle on the same bridges. `start` is a first guess at those shares.
    """
    with search.hurried():
        _alternate(search, rounds, start)


def _alternate(search: Search, rounds: int, start: Floats | None) -> None:
    program, recourse = search.program, search.recourse
    before, first_candidates = recourse.prices(recourse.built), np.flatnonzero(np.diff(recourse.bridge, prepend=-1))
    shares = program.constraints.locked_in.astype(float) if start is None else start
    needed, choices = recourse.forced.copy(), [at for at, rows in enumerate(search.rows) if rows.size]
    for turn in range(rounds):
        price = before - 0.99 * np.add.reduceat(shares * search.price_cuts, first_candidates, axis=1)
        if choices:
            needed[choices] = THREADS.map(_needed_open, (search, price, needed), choices)
        weights = program.risk_weights(np.where(needed, price, 0).sum(axis=1) + program.losses(shares))
        saving = np.where(needed[:, recourse.bridge], search.price_cuts, 0)
        plan = knapsack(program.constraints, _net_value(program, weights, saving))
        search.offer(plan)
        if np.array_equal(plan, shares) or search.finished:
            return
        shares = plan.astype(float) if turn == 0 and start is None else (shares + plan) / 2


def _needed_open(shared: tuple[Search, Floats, Bools], scenario: int) -> Bools:
    search, price, hint = shared
    forced = search.recourse.forced[scenario]
    states = np.where(forced, 0, search.recourse.built[scenario])
    return forced | cheapest_repairs(search.rows[scenario], states, price[scenario], hint[scenario], search.work)[0]


def knapsack(constraints: Constraints, value: Floats) -> Bools:
    """An allowed plan of high total `value`: the best of a few rankings and, for money alone, a table."""
    if not constraints.is_simple:
        return most_valuable(constraints, value)
    candidates = np.flatnonzero((value > 0) & constraints.free)
    worth, cost = value[candidates], constraints.cost[candidates]
    money = constraints.money_left(constraints.locked_in)
    is_capped = constraints.places_left(constraints.locked_in) < len(candidates)
    place_prices = [0.0, *np.quantile(cost, [0.1, 0.5, 0.9]), 1e6 * cost.max()] if is_capped else [0.0]
    rankings = [np.argsort(-worth / np.maximum(cost + price, 1e-12), kind="stable") for price in place_prices]
    if not is_capped and 0 < money < cost.sum():
        by_value = rankings[0]
        first = _tabulated(worth, cost, money, by_value)[by_value]
        rankings.append(np.concatenate([by_value[first], by_value[~first]]))
    return max((filled(constraints, candidates[ranking]) for ranking in rankings), key=lambda plan: value @ plan)


def _tabulated(worth: Floats, cost: Floats, budget: float, order: np.ndarray) -> Bools:
    """Dynamic programming over the items near where the ranking runs out of money, with costs rounded up."""
    edge = int(np.searchsorted(np.cumsum(cost[order]), budget))
    sure, close = order[: max(edge - 40, 0)], order[max(edge - 40, 0) : edge + 40]
    size = np.ceil(cost[close] / max(budget - cost[sure].sum(), 1e-9) * _KNAPSACK_STEPS).astype(int)
    best, taken = np.zeros(_KNAPSACK_STEPS + 1), np.zeros((len(close), _KNAPSACK_STEPS + 1), dtype=bool)
    for place in np.flatnonzero(size <= _KNAPSACK_STEPS).tolist():
        with_it = best[: len(best) - size[place]] + worth[close[place]]
        taken[place, size[place] :] = with_it > best[size[place] :]
        best[size[place] :] = np.maximum(best[size[place] :], with_it)
    chosen, steps = np.isin(np.arange(len(worth)), sure), _KNAPSACK_STEPS
    for place in reversed(range(len(close))):
        if taken[place, steps]:
            chosen[close[place]], steps = True, steps - size[place]
    return chosen


def _net_value(program: Program, weights: Floats, saving: Floats) -> Floats:
    gain = weights @ saving + (0 if program.benefit is None else weights @ program.benefit)
    return gain - program.charged_cost
