"""Why no plan is allowed: the fewest conditions that clash, and how far each would have to give."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from engine.base.amounts import money
from engine.base.arrays import Floats
from engine.base.errors import InputError, Problem
from engine.base.solver import Model
from engine.retrofit.model.choosing import any_plan, optimum
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.rules import Limit, Rule, Tie

Condition = Rule | Literal["the budget", "the cap on bridges", "the locks"]

_MOST_WORK = 400_000  # Trials × candidates, in looking for a smaller conflict than the first one found.


def conflict_error(constraints: Constraints, unlocked: Constraints, currency: str) -> InputError:
    """For `constraints` that no plan keeps. `unlocked` is the same with no bridge locked."""
    conditions = _Conditions(constraints, unlocked)
    clash = conditions.smallest_conflict()
    remedies = [conditions.remedy(one, [other for other in clash if other != one], currency) for one in clash]
    if len(clash) == 1:
        return InputError(remedies)
    names = [one if isinstance(one, str) else f"“{one.name}”" for one in clash]
    together = f"No plan can keep to {', '.join(names[:-1])} and {names[-1]} together."
    return InputError([Problem(together, "Any one of these changes ends that conflict."), *remedies])


class _Conditions:
    def __init__(self, constraints: Constraints, unlocked: Constraints) -> None:
        self.constraints, self.unlocked = constraints, unlocked
        self.every: list[Condition] = [*constraints.rules, "the locks", "the cap on bridges", "the budget"]
        self.trials = 0

    def only(self, kept: Collection[Condition]) -> Constraints:
        """The constraints with no condition but those `kept`. A share stays the amount that it was."""
        return replace(
            self.constraints if "the locks" in kept else self.unlocked,
            budget=self.constraints.budget if "the budget" in kept else math.inf,
            max_bridges=self.constraints.max_bridges if "the cap on bridges" in kept else None,
            rules=tuple(rule for rule in self.constraints.rules if rule in kept),
        )

    def can_hold(self, kept: Collection[Condition]) -> bool:
        self.trials += 1
        return any_plan(self.only(kept)) is not None

    def smallest_conflict(self) -> list[Condition]:
        """Drop each condition that the conflict can do without. Then look for a smaller conflict.

        Any conflict must include a member of each set whose removal leaves a plan. So the fewest conditions that meet
        all such sets so far are either a conflict, and the smallest, or lead to a new set (Ignatiev and others, 2015).
        """
        clash = list(self.every)
        for condition in self.every:
            if not self.can_hold(fewer := [other for other in clash if other != condition]):
                clash = fewer
        model = Model()
        member = model.add_variables(len(self.every), cost=1, upper=1, integer=True)
        while self.trials * len(self.constraints.cost) < _MOST_WORK and self.trials < 2000:
            values = model.solve().values
            assert values is not None  # Taking every condition meets every set.
            kept = [condition for condition, value in zip(self.every, values, strict=True) if value > 0.5]
            if len(kept) >= len(clash):
                break
            if not self.can_hold(kept):
                return kept
            for condition in self.every:
                if condition not in kept and self.can_hold([*kept, condition]):
                    kept.append(condition)
            model.add_row(member[[condition not in kept for condition in self.every]], 1, lower=1)
        return clash

    def remedy(self, condition: Condition, others: list[Condition], currency: str) -> Problem:
        """How far `condition` must give for the `others` to hold."""
        rest, cost = self.only(others), self.constraints.cost
        if isinstance(condition, Limit):
            return self._limit_remedy(condition, rest, currency)
        if isinstance(condition, Tie):
            remedy = "Let the corridor be funded in part, or the tiers in any order."
            return Problem(f"“{condition.name}” can't be kept.", remedy, condition.file, condition.row)
        if condition == "the budget":
            needed, budget = _rounded(-_highest(rest, -cost), math.ceil), self.constraints.budget
            has_shares = any(limit.share_of and limit.at_least for limit in rest.limits)
            caution = ", though each share would rise with it" if has_shares else ""
            return Problem(
                f"The budget is {money(budget, currency)}, and these need {money(needed - budget, currency)} more.",
                f"Raise it to {money(needed, currency)}{caution}.",
            )
        if condition == "the cap on bridges":
            needed = -_highest(rest, -np.ones(len(cost)))
            return Problem(f"The cap is {self.constraints.max_bridges} bridges.", f"Raise it to {needed:,.0f}.")
        return Problem("Some bridges are locked in or out.", "Unlock those that these rules cover, or that cost most.")

    def _limit_remedy(self, limit: Limit, rest: Constraints, currency: str) -> Problem:
        def shown(amount: float) -> str:
            if limit.measure == "count":
                return f"{amount:,.0f} bridge{'' if amount == 1 else 's'}"
            return money(amount, currency) + (f" ({amount / limit.share_of:.1%})" if limit.share_of else "")

        below = replace(limit, at_least=0.0, at_most=limit.at_least)
        if limit.at_least > 0 and any_plan(with_it := replace(rest, rules=(*rest.rules, below))) is not None:
            column, asked, reached = "at_least", limit.at_least, _rounded(_highest(with_it, limit.weight), math.floor)
            message = f"“{limit.name}” asks for at least {shown(asked)}, and only {shown(reached)} can be reached."
            remedy = f"Lower it by {shown(asked - reached)}."
        else:
            column, asked, reached = "at_most", limit.at_most, _rounded(-_highest(rest, -limit.weight), math.ceil)
            message = f"“{limit.name}” allows at most {shown(asked)}, and {shown(reached)} can't be avoided."
            remedy = f"Raise it by {shown(reached - asked)}."
        return Problem(message, remedy, limit.file, limit.row, column)


def _highest(constraints: Constraints, value: Floats) -> float:
    plan = optimum(constraints, value, gap=1e-4)
    assert plan is not None  # No condition of the conflict is needless, so the others can hold without it.
    return float(value @ plan)


def _rounded(amount: float, way: Callable[[float], int]) -> float:
    """To the three figures that are shown, on the side where the amount can be met."""
    if amount < 1000:
        return amount + 0.0
    step = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return way(round(amount / step, 9)) * step
