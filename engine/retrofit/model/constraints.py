"""What a plan may hold. Every method and every baseline asks here."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.base.solver import Model
from engine.case.programme.candidates import Candidates
from engine.retrofit.model.rules import ROUNDING, Limit, Rule, Tie


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    """A plan marks candidates, at most one for each bridge."""

    candidates: Candidates
    budget: float
    max_bridges: int | None
    locked_in: Bools
    locked_out: Bools
    must_treat: Bools  # By bridge: it is locked in, with its treatment left open.
    rules: tuple[Rule, ...] = ()

    @property
    def cost(self) -> Floats:
        return self.candidates.cost

    @property
    def free(self) -> Bools:
        """The candidates that a plan may take or leave."""
        return ~self.locked_in & ~self.locked_out

    @cached_property
    def limits(self) -> list[Limit]:
        return [rule for rule in self.rules if isinstance(rule, Limit)]

    @cached_property
    def ties(self) -> list[Tie]:
        return [rule for rule in self.rules if isinstance(rule, Tie)]

    @cached_property
    def has_choice(self) -> Bools:
        """The bridges with more than one treatment open to them."""
        return np.bincount(self.candidates.bridge[~self.locked_out], minlength=len(self.must_treat)) > 1

    @cached_property
    def is_simple(self) -> bool:
        """Whether only the budget and the cap stand between one free candidate and another."""
        return not self.rules and not self.has_choice.any()

    def without(self, rule: Rule) -> Constraints:
        return replace(self, rules=tuple(other for other in self.rules if other is not rule))

    def money_left(self, plan: Bools) -> float:
        return self.budget * (1 + ROUNDING) - float(self.cost @ plan)

    def places_left(self, plan: Bools) -> int:
        most = len(plan) if self.max_bridges is None else self.max_bridges
        return most - int(plan.sum())

    def allows(self, plan: Bools) -> bool:
        keeps_locks = np.array_equal(plan & ~self.free, self.locked_in)
        if not keeps_locks or self.money_left(plan) < 0 or self.places_left(plan) < 0:
            return False
        treated = self.candidates.treated(plan)
        has_one_each = treated.sum() == plan.sum() and treated[self.must_treat].all()
        return bool(has_one_each) and all(rule.holds(plan, treated) for rule in self.rules)

    def add_to(self, model: Model, money_unit: float) -> Ints:
        """Give `model` a 0-1 variable for each candidate, with the rows that limit them. Return those variables.

        A variable for each tie follows them.
        """
        retrofit = model.add_variables(len(self.cost), lower=self.locked_in, upper=~self.locked_out, integer=True)
        if self.budget < self.cost.sum():
            model.add_row(retrofit, self.cost / money_unit, upper=self.budget / money_unit)
        if self.max_bridges is not None:
            model.add_row(retrofit, 1, upper=self.max_bridges)
        if self.is_simple:
            return retrofit
        treats = sparse.csr_array((np.ones(len(retrofit)), (self.candidates.bridge, np.arange(len(retrofit)))))
        choosing = np.flatnonzero(self.has_choice)
        model.add_block_rows((retrofit, treats[choosing]), lower=self.must_treat[choosing], upper=1)
        for limit in self.limits:
            unit, covered = 1.0 if limit.measure == "count" else money_unit, limit.weight > 0
            weight = limit.weight[covered] / unit
            model.add_row(retrofit[covered], weight, lower=limit.at_least / unit, upper=limit.at_most / unit)
        for tie in self.ties:
            begun = model.add_variables(1, upper=1, integer=True)
            model.add_block_rows((retrofit, treats[tie.if_any]), (begun, -np.ones((len(tie.if_any), 1))), upper=0)
            model.add_block_rows((retrofit, treats[tie.then_all]), (begun, -np.ones((len(tie.then_all), 1))), lower=0)
        return retrofit

    def values_for(self, plan: Bools) -> Floats:
        """A plan, as the values of all the variables of `add_to`."""
        treated = self.candidates.treated(plan)
        return np.append(plan, [treated[tie.if_any].any() for tie in self.ties]).astype(float)

    def rule_out(self, model: Model, retrofit: Ints, plan: Bools) -> None:
        """Bar this one plan, which the solver's tolerances let through though it passes a limit by a hair."""
        model.add_row(retrofit, np.where(plan, 1, -1), upper=plan.sum() - 1)
