"""A priority list: one order in which to fund the bridges, so that more money never drops one."""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.cache import content_key, remember
from engine.retrofit.model.basket import needs_of
from engine.retrofit.model.choosing import basket_for
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.program import Program
from engine.retrofit.model.recourse import QUICK_WORK
from engine.retrofit.model.rules import ROUNDING

BUDGET_SHARES = (*range(1, 31), *range(35, 101, 5))
"""The percentages of the full cost at which the list should serve well."""

_LUMPY = 0.003  # A bridge that costs this share of all the others can hold the list up at some budget.


def priority_order(program: Program) -> Ints:
    """The candidates locked in, and then those that gain anything, by about their expected gain per cost.

    A bridge comes again further down if a dearer treatment gains more. That one then takes the place of the first.
    """
    constraints, recourse = program.constraints, program.recourse
    if program.benefit is None:
        repairs = recourse.emergency(program.nothing, work=QUICK_WORK).repairs
        gains = np.where(repairs[:, recourse.bridge], recourse.price_cuts(), 0)
    else:
        gains = program.benefit
    steps, value, cost = _steps(constraints, program.weight @ gains - program.charged_cost)
    by_value = steps[np.argsort(-_returns(constraints, steps, value, cost), kind="stable")]
    candidates, locked = constraints.candidates, constraints.cost @ constraints.locked_in
    full_cost = constraints.cost @ (candidates.mask(candidates.usual) & ~constraints.locked_out)
    budgets = full_cost * np.array(BUDGET_SHARES) / 100 - locked
    inputs = (by_value, value, cost, budgets[budgets > 0] * (1 + ROUNDING), candidates.bridge)
    order = remember(content_key("priority", inputs), lambda: _move_dear_bridges(*inputs))
    return np.concatenate([np.flatnonzero(constraints.locked_in), _with_needs_first(constraints, order)])


def top_of_list(order: Ints, constraints: Constraints) -> Bools:
    """Buy what the rules call for. Then fund the list from the top, and stop at the first step that costs too much.

    A step that a rule forbids is passed over.
    """
    basket = basket_for(constraints, order)
    for candidate in order[constraints.free[order]].tolist():
        spent = basket.spent_on(candidate)
        if (spent is None or spent < constraints.cost[candidate]) and basket.is_permitted(candidate):
            if not basket.can_afford(candidate):
                break
            basket.take(candidate)
    return basket.plan


def _steps(constraints: Constraints, value: Floats) -> tuple[Ints, Floats, Floats]:
    """The candidates worth a place, and for every candidate the value and cost that it adds to the step before it.

    Of a bridge's treatments, those are kept whose return on the extra money falls from each to the next.
    """
    bridge, cost = constraints.candidates.bridge.tolist(), constraints.cost
    added_value, added_cost, steps = value.copy(), cost.copy(), list[int]()
    for candidate in np.flatnonzero(constraints.free & (value > 0)).tolist():  # A bridge's come cheapest first.
        while steps and bridge[last := steps[-1]] == bridge[candidate]:
            gained, spent = value[candidate] - value[last], cost[candidate] - cost[last]
            if gained <= 0 or gained * added_cost[last] < added_value[last] * spent:
                added_value[candidate], added_cost[candidate] = gained, spent
                break
            steps.pop()
        if added_value[candidate] > 0:
            steps.append(candidate)
    return np.array(steps, dtype=int), added_value, added_cost


def _returns(constraints: Constraints, steps: Ints, value: Floats, cost: Floats) -> Floats:
    """Each step's value per cost. A bridge that brings others with it has no better a return than they all do."""
    bridge, returns = constraints.candidates.bridge[steps], value[steps] / np.maximum(cost[steps], 1e-12)
    is_first = np.diff(bridge, prepend=-1) > 0
    first_value = np.bincount(bridge[is_first], value[steps[is_first]], len(constraints.must_treat))
    first_cost = constraints.cost[constraints.candidates.usual]
    first_cost[bridge[is_first]] = cost[steps[is_first]]
    for tied, others in needs_of(constraints).items():
        together = first_value[[tied, *others]].sum() / max(first_cost[[tied, *others]].sum(), 1e-12)
        returns[bridge == tied] = np.minimum(returns[bridge == tied], together)
    return returns


def _with_needs_first(constraints: Constraints, order: Ints) -> Ints:
    """Just before a bridge come those that it is tied to: the tiers above it, and the rest of its corridor."""
    needs, candidates = needs_of(constraints), constraints.candidates
    if not needs:
        return order
    bridge, usual = candidates.bridge.tolist(), candidates.usual[constraints.free[candidates.usual]].tolist()
    first_step: dict[int, int] = {}  # In the order of the list. A bridge that isn't on it gets its usual treatment.
    for step in (*order.tolist(), *usual):
        first_step.setdefault(bridge[step], step)
    place = {one: position for position, one in enumerate(first_step)}
    listed: dict[int, None] = {}
    for step in order.tolist():
        tied = [one for one in needs.get(bridge[step], ()) if one in place]
        tied.sort(key=lambda one: (len(needs.get(one, ())), place[one]))  # A higher tier needs fewer others.
        listed |= dict.fromkeys([*(first_step[one] for one in tied), step])
    return np.array(list(listed), dtype=int)


def _move_dear_bridges(order: Ints, value: Floats, cost: Floats, budgets: Floats, bridge: Ints) -> Ints:
    """While a list waits for a dear bridge, money lies idle. Move each to where the list serves the budgets best."""
    if not len(order) or not len(budgets):
        return order
    at_best = np.interp(budgets, np.append(0, np.cumsum(cost[order])), np.append(0, np.cumsum(value[order])))

    def funded(trial: Ints, money: Floats) -> Ints:
        return np.searchsorted(np.cumsum(cost[trial]), money, side="right")

    def merit(trial: Ints) -> float:
        return float((np.append(0, np.cumsum(value[trial]))[funded(trial, budgets)] / at_best).sum())

    dear = order[cost[order] > _LUMPY * cost[order].sum()]
    for step in dear[np.argsort(-cost[dear], kind="stable")]:
        others = order[order != step]
        same_bridge = np.flatnonzero(bridge[others] == bridge[step])  # A bridge's steps keep their order.
        earliest = same_bridge[others[same_bridge] < step].max(initial=-1) + 1
        latest = same_bridge[others[same_bridge] > step].min(initial=len(others))
        places = funded(others, budgets - cost[step])  # The last at which each budget still buys it.
        trials = (np.insert(others, place, step) for place in np.unique(np.clip(places, earliest, latest)))
        order = max([order, *trials], key=merit)
    return order
