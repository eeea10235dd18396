"""The first stage as a solver's model: the retrofits, their limits, and the objective over the scenarios' costs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats
from engine.base.solver import Model, Solution
from engine.retrofit.methods.search import Search


class Master:
    """The variables are `retrofit`, and `spending`: each scenario's emergency spending beyond its forced repairs.

    With `single`, `spending` is one variable that stands for the whole objective but the retrofits' cost. Money is
    scaled so that the solver's tolerances mean the same for every case: a scenario's by `unit`, and the objective by
    `scale`.
    """

    def __init__(self, search: Search, *, single: bool = False, scaled: bool = True) -> None:
        self.search, self.program, self.model = search, search.program, Model()
        self.unit = self.scale = budget_unit = 1.0
        if scaled:
            self.unit = float(search.recourse.price[:, -1].mean()) or 1.0
            self.scale = 1e-4 * search.gap_scale or 1.0
            budget_unit = 1e-4 * min(self.program.constraints.budget, self.program.constraints.cost.sum()) or 1.0
        self.retrofit = self.program.constraints.add_to(self.model, budget_unit)
        if single:
            self.spending = self.model.add_variables(1, cost=1, lower=-math.inf)
            self.model.set_costs(self.retrofit, self.program.charged_cost / self.scale)
            return
        self._define_mean()
        if self.program.tail_weight:
            self._define_tail()

    def _define_mean(self) -> None:
        weight = (1 - self.program.tail_weight) * self.program.weight / self.scale
        self.spending = self.model.add_variables(len(weight), cost=weight * self.unit)
        self.model.set_costs(self.retrofit, self.program.charged_cost / self.scale - weight @ self.search.saving)
        self.model.set_constant(float(weight @ self.search.base_cost))

    def _define_tail(self) -> None:
        """CVaR is the least `threshold` plus the mean `excess` of the costs over it (Rockafellar and Uryasev, 2000)."""
        program, count = self.program, len(self.program.weight)
        price = program.tail_weight * program.tail_scale * self.unit / self.scale
        self.excess = self.model.add_variables(count, cost=price * (program.rate / program.tail_rate))
        self.threshold = self.model.add_variables(1, cost=price)
        self.model.add_block_rows(
            (self.retrofit, self.search.saving / self.unit),
            (self.spending, -sparse.eye_array(count)),
            (self.excess, sparse.eye_array(count)),
            (self.threshold, np.ones((count, 1))),
            lower=self.search.base_cost / self.unit,
        )

    def solve(self, *, slack: float = 0.0, relax: bool = False, **options: Any) -> tuple[Solution, float]:
        """Solve to within `slack`, or until the search is over. Return the solution and its bound, in money."""
        search, shown = self.search, 0.0

        def watch(objective: float, bound: float) -> bool:
            nonlocal shown
            if bound * self.scale > search.bound and search.seconds > shown + 0.5:
                search.record(bound * self.scale)
                shown = search.seconds
            return search.finished or search.objective - bound * self.scale <= search.allowance

        found = self.model.solve(
            time_limit=search.time_left, relax=relax, watch=watch, mip_abs_gap=slack / self.scale, **options
        )
        return found, found.bound * self.scale

    def plan(self, values: Floats) -> Bools:
        """The retrofits in a solution. One that passes a limit by a rounding error is ruled out for next time."""
        plan = values[self.retrofit] > 0.5
        if not self.program.constraints.allows(plan):
            self.program.constraints.rule_out(self.model, self.retrofit, plan)
        return plan
