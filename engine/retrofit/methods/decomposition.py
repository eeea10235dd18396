"""Multi-cut Benders and the single-cut integer L-shaped method (Gomez and Baker's equations 9 to 12).

Both alternate a master problem over the retrofits with a subproblem per scenario. They first cut the master's linear
relaxation, then solve it in integers. Two kinds of cut are made:

- From a subproblem's relaxation, strengthened by knapsack covers.
- From its integer optimum Q. Undoing a retrofit never lowers Q, and adding one saves at most that bridge's repair, so
  only the candidates outside the plan appear, each with that saving. Equation 11 gives every bridge the whole of Q.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats
from engine.retrofit.methods.heuristics import improve
from engine.retrofit.methods.master import Master
from engine.retrofit.methods.relaxation import linear_cut
from engine.retrofit.methods.search import Search

_BRISK_ROUNDS = 3


def linear_cuts(search: Search, plan: Bools | Floats) -> tuple[Floats, Floats]:
    """Every scenario's `linear_cut` at `plan`."""
    constant, saving = np.zeros(len(search.rows)), np.zeros(search.matters.shape)
    items = [(at, plan, rows, 5 * search.work) for at, rows in enumerate(search.rows) if rows.size]
    for (at, *_), cut in zip(items, search.workers.map(linear_cut, search.recourse, items), strict=True):
        constant[at], saving[at] = cut
    return constant, saving


class Decomposition:
    """With `single`, the scenarios' cuts are summed into one."""

    def __init__(self, search: Search, *, single: bool = False) -> None:
        self.search, self.single, self.master = search, single, Master(search, single=single)
        # One cut a round says less, so it takes more rounds and shorter steps.
        self._most_rounds, self._rounds_a_plan, self._step = (400, 25, 0.3) if single else (60, 3, 0.7)
        self._cut_at(search.best)

    def run(self) -> None:
        self.relaxed_rounds(patience=self._rounds_a_plan, least_gain=0.03)
        self.whole_rounds()

    def whole_rounds(self, *, while_brisk: bool = False) -> None:
        """Solve the master in integers. `while_brisk` gives up where, at its pace, a proof is many rounds away."""
        search, tried, loose, bounds = self.search, set(), True, []
        while not search.finished:
            bounds.append(search.bound)
            to_go = search.objective - search.allowance - search.bound
            if while_brisk and len(bounds) > _BRISK_ROUNDS and search.bound - bounds[-1 - _BRISK_ROUNDS] < to_go / 2:
                return
            # While the bound is far off, a rough master is as useful as an exact one.
            slack = max(0.3 * search.allowance, 0.1 * (search.objective - search.bound) if loose else 0)
            found, bound = self.master.solve(slack=slack)
            search.record(bound)
            if found.values is not None and not search.finished:
                plan = self.master.plan(found.values)
                if plan.tobytes() in tried:
                    search.work *= 1 if loose else 4  # Only an unfinished subproblem can still be hiding the bound.
                    loose = False
                tried.add(plan.tobytes())
                if search.offer(plan):
                    improve(search, 2, plan.astype(float))
                self._cut_at(plan)

    def relaxed_rounds(self, *, patience: int, least_gain: float, most: int | None = None) -> None:
        """Cut the master's relaxation, rounding its solutions into plans on the way.

        It has stalled when `patience` rounds close less than the share `least_gain` of what is still open.
        """
        search, centre, bounds = self.search, self.search.best.astype(float), []
        most = most or self._most_rounds
        for turn in range(most):
            if search.finished:
                return
            found, bound = self.master.solve(relax=True)
            if found.values is None:
                return
            shares = np.clip(found.values[self.master.retrofit], 0, 1)
            search.record(bound)
            bounds.append(bound)
            earlier = bounds[-1 - patience] if turn >= patience else -np.inf
            stalled = bound - earlier <= least_gain * (search.objective - bound)
            if not search.proved and (stalled or turn % self._rounds_a_plan == 2):
                improve(search, 3, shares)
            if stalled or search.proved or turn == most - 1:
                return
            # Cutting between the solution and a moving centre damps the zigzag (Ben-Ameur and Neto, 2007).
            centre = centre + self._step * (shares - centre)
            self._add(*self._linear_cuts(centre), centre)

    def _cut_at(self, plan: Bools) -> None:
        search = self.search
        least = np.maximum(search.spending(plan)[1] - search.forced_cost + search.forced_saving @ plan, 0)
        constant, saving = self._linear_cuts(plan)
        self._add(constant, saving, plan)
        short = least > (constant - saving @ plan) * (1 + 1e-9) + 1e-9
        if short.any():
            most = np.minimum(
                np.where(search.recourse.forced[:, search.recourse.bridge] | plan, 0, search.most_saved), least[:, None]
            )
            if self.single:
                self._add(np.where(short, least, constant), np.where(short[:, None], most, saving), plan)
            else:
                self._add(np.where(short, least, 0), most, plan)

    def _linear_cuts(self, plan: Bools | Floats) -> tuple[Floats, Floats]:
        constant, saving = linear_cuts(self.search, plan)
        # Repairs never cost less than nothing, so no retrofit can save more than the constant.
        return constant, np.minimum(saving, np.maximum(constant, 0)[:, None])

    def _add(self, constant: Floats, saving: Floats, plan: Bools | Floats) -> None:
        """Cut: each scenario's spending is at least `constant - saving @ retrofit`."""
        master = self.master
        if self.single:
            constant, saving = constant + self.search.base_cost, saving + self.search.saving
            weights = self.search.program.risk_weights(constant - saving @ plan) / master.scale
            retrofits = (master.retrofit, (weights @ saving)[None])
            master.model.add_block_rows(retrofits, (master.spending, [[1]]), lower=weights @ constant)
        elif (useful := constant > 1e-9 * master.unit).any():
            retrofits = (master.retrofit, saving[useful] / master.unit)
            spending = (master.spending[useful], sparse.eye_array(int(useful.sum())))
            master.model.add_block_rows(retrofits, spending, lower=constant[useful] / master.unit)
