"""Allowed plans: any at all, the one that a ranking gives, and the one that is worth the most."""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.cache import content_key, remember
from engine.base.errors import QuakespanError
from engine.base.solver import Model
from engine.retrofit.model.basket import Basket
from engine.retrofit.model.constraints import Constraints

_CLOSE_ENOUGH = 1e-3
_NO_RANKING = np.empty(0, dtype=int)


def any_plan(constraints: Constraints) -> Bools | None:
    """A cheap plan that is allowed, or None if none is."""

    def search() -> Bools | None:
        basket = Basket(constraints)
        if basket.meet_lower_limits(_NO_RANKING):
            return basket.plan
        return optimum(constraints, -constraints.cost, gap=0.2)

    if constraints.allows(constraints.locked_in):
        return constraints.locked_in
    return remember(content_key("any plan", constraints), search)


def basket_for(constraints: Constraints, ranking: Ints) -> Basket:
    """An allowed plan to build on: what the locks and rules call for, taken from the top of `ranking` if that works."""
    basket = Basket(constraints)
    return basket if basket.meet_lower_limits(ranking) else Basket(constraints, _found(any_plan(constraints)))


def filled(constraints: Constraints, ranking: Ints) -> Bools:
    """What the locks and rules call for, and then each free candidate of `ranking` that still fits."""
    basket = basket_for(constraints, ranking)
    basket.fill(ranking[constraints.free[ranking]].tolist())
    return basket.plan


def most_valuable(constraints: Constraints, value: Floats) -> Bools:
    """An allowed plan whose total `value` is within a thousandth of the highest. It buys nothing worthless unbidden."""

    def search() -> Bools:
        worthless = 1e-7 * np.abs(value).max() * (1 + constraints.cost / (constraints.cost.max() or 1))
        return _found(optimum(constraints, value - (worthless if value.any() else 1 + constraints.cost), _CLOSE_ENOUGH))

    return remember(content_key("most valuable", constraints, value), search)


def optimum(constraints: Constraints, value: Floats, gap: float = 0.0) -> Bools | None:
    """The allowed plan of the highest total `value`, to within the relative `gap`, or None if no plan is allowed."""
    model = Model()
    retrofit = constraints.add_to(model, 1e-4 * min(constraints.budget, constraints.cost.sum()) or 1.0)
    model.set_costs(retrofit, -1e4 * value / (np.abs(value).max() or 1))
    while (values := model.solve(gap=gap).values) is not None:
        if constraints.allows(plan := values[retrofit] > 0.5):
            return plan
        constraints.rule_out(model, retrofit, plan)
    return None


def _found(plan: Bools | None) -> Bools:
    if plan is None:
        raise QuakespanError("No plan keeps to the budget, the locks and the rules.")
    return plan
