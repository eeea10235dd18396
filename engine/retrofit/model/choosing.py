"""Allowed plans: any at all, the one that a ranking gives, and the one that is worth the most."""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.cache import content_key, remember
from engine.base.errors import QuakespanError
from engine.base.solver import Model
from engine.retrofit.model.basket import Basket
from engine.retrofit.model.constraints import Constraints

_CLOSE_ENOUGH = 3e-3
_MOST_IN_DOUBT = 60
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
    """An allowed plan whose total `value` is close to the highest. It buys nothing worthless unbidden."""

    def search() -> Bools:
        worthless = 1e-7 * np.abs(value).max() * (1 + constraints.cost / (constraints.cost.max() or 1))
        net = value - (worthless if value.any() else 1 + constraints.cost)
        plan = _near_the_relaxation(constraints, net)
        return _found(optimum(constraints, net, _CLOSE_ENOUGH)) if plan is None else plan

    return remember(content_key("most valuable", constraints, value), search)


def optimum(constraints: Constraints, value: Floats, gap: float = 0.0) -> Bools | None:
    """The allowed plan of the highest total `value`, to within the relative `gap`, or None if no plan is allowed."""
    model, retrofit = _model(constraints, value)
    while (values := model.solve(gap=gap).values) is not None:
        if constraints.allows(plan := values[retrofit] > 0.5):
            return plan
        constraints.rule_out(model, retrofit, plan)
    return None


def _near_the_relaxation(constraints: Constraints, value: Floats) -> Bools | None:
    """Allow parts of retrofits, keep that answer for the bridges where it is clearest, and search among the rest."""
    model, retrofit = _model(constraints, value)
    relaxed, bridge = model.solve(relax=True), constraints.candidates.bridge
    if relaxed.values is None or relaxed.reduced_costs is None:
        return None
    taken = relaxed.values[retrofit]
    is_whole = np.abs(taken - np.round(taken)) < 1e-6
    regret = np.abs(relaxed.reduced_costs[retrofit]) / np.maximum(constraints.cost, 1e-9)
    # A treatment that its bridge's row holds at 1 has no reduced cost, so its rivals' say how clear the choice is.
    regret[~constraints.free | ((taken > 0.5) & (regret == 0))] = np.inf
    regret[~is_whole] = -1
    in_doubt = np.isin(bridge, bridge[np.argsort(regret, kind="stable")[: _MOST_IN_DOUBT + (~is_whole).sum()]])
    settled = np.round(taken[~in_doubt])
    model.set_bounds(retrofit[~in_doubt], settled, settled)
    values = model.solve(gap=_CLOSE_ENOUGH).values
    return plan if values is not None and constraints.allows(plan := values[retrofit] > 0.5) else None


def _model(constraints: Constraints, value: Floats) -> tuple[Model, Ints]:
    model = Model()
    retrofit = constraints.add_to(model, 1e-4 * min(constraints.budget, constraints.cost.sum()) or 1.0)
    model.set_costs(retrofit, -1e4 * value / (np.abs(value).max() or 1))
    return model, retrofit


def _found(plan: Bools | None) -> Bools:
    if plan is None:
        raise QuakespanError("No plan keeps to the budget, the locks and the rules.")
    return plan
