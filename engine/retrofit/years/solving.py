"""The search for a schedule: Benders decomposition, with the plan's own subproblems and cuts for each year.

The relaxation is cut first. Its reduced costs then pick a core of the choices, in which whole schedules are sought. A
choice left out raises the objective by at least its reduced cost, so the bound holds for every schedule, and the core
grows while it is what keeps the bound down.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, quiet
from engine.base.solver import Solution
from engine.retrofit.methods.decomposition import linear_cuts
from engine.retrofit.methods.search import Search
from engine.retrofit.model.program import Program
from engine.retrofit.years.phasing import Phasing, plans_of
from engine.retrofit.years.statement import Statement

_FIRST_CORE = 600  # Choices beyond those that the relaxation makes.
_TRIES_A_CORE = 3
_MOST_RELAXED_ROUNDS = 30
_ROUNDING = 1e-7


class Scheduler:
    """One search. After `run`, `best` is years × candidates, or None if no schedule is allowed."""

    def __init__(
        self,
        program: Program,
        phasing: Phasing,
        ids: Sequence[str],
        *,
        gap: float,
        time_limit: float,
        progress: Progress = quiet,
        workers: Workers = THREADS,
    ) -> None:
        self.program, self.phasing, self._wanted_gap = program, phasing, gap
        self._progress, self._time_limit = progress, time_limit
        self.search = Search(program, gap, time_limit, lambda *_: self._check_in(), workers)
        self.statement = Statement(self.search, phasing, ids)
        self.best: Bools | None = None
        self.objective, self.bound, self._gap_scale = math.inf, -math.inf, 0.0

    @property
    def gap(self) -> float:
        """As a plan's: a share of the part of the objective that schedules can change."""
        distance = self.objective - self.bound
        return 0.0 if distance <= self._rounding else distance / max(self._gap_scale, distance)

    @property
    def proved(self) -> bool:
        return self.best is not None and self._proves(self.bound)

    def _proves(self, bound: float) -> bool:
        return self.objective - bound <= self._allowance

    @property
    def _gain(self) -> float:
        """About what a gap is a share of, before there is a schedule."""
        return abs(float(self.program.weight @ self.search.base_cost) - self.bound)

    @property
    def _rounding(self) -> float:
        return _ROUNDING * (abs(self.objective) + float(self.program.weight @ self.search.forced_cost))

    @property
    def _allowance(self) -> float:
        return self._wanted_gap * self._gap_scale + self._rounding

    @property
    def _time_left(self) -> float:
        """A first schedule is always finished."""
        return math.inf if self.best is None else self.search.time_left

    def run(self) -> None:
        size, share_of_time = _FIRST_CORE, 0.45
        while not self.proved and self._time_left > 0:
            relaxed = self._relaxed_rounds(share_of_time)
            if relaxed is None or self.proved or not self._search_core(relaxed, size):
                break
            size, share_of_time = 3 * size, 0.8
        if self.best is not None:
            self._drop_needless(self.best)
        self.bound = min(self.bound, self.objective)

    def _relaxed_rounds(self, share_of_time: float) -> Solution | None:
        """Cut the relaxation until little is left to gain. None if it has no solution, or time ran out."""
        statement, search = self.statement, self.search
        statement.model().set_bounds(statement.fund_columns, 0, 1)
        for _ in range(_MOST_RELAXED_ROUNDS):
            self._check_in()
            found = statement.model().solve(relax=True, time_limit=self._time_left)
            if found.status != "optimal" or found.values is None:
                return None
            self.bound = max(self.bound, found.bound * statement.unit)
            if self.proved or search.seconds > share_of_time * self._time_limit:
                break
            plans = np.minimum(np.cumsum(statement.shares(found.values), axis=0), 1)
            if search.recourse.router:  # Its rows are learnt from whole plans.
                for plan in plans > 0.5:
                    search.spending(plan & self._largest_of_each(plans[-1]))
            missed = sum(
                self._cut(year, plan, found.values, linear_cuts(self.search, plan)) for year, plan in enumerate(plans)
            )
            if missed <= max(0.1 * self._wanted_gap, 1e-4) * self._gain:
                break
        return found

    def _search_core(self, relaxed: Solution, size: int) -> bool:
        """Search among the relaxation's choices and the `size` next best. Return whether a larger core could help."""
        assert relaxed.reduced_costs is not None and relaxed.values is not None
        statement, columns = self.statement, self.statement.fund_columns
        penalty = np.where(relaxed.values[columns] > 0, -np.inf, relaxed.reduced_costs[columns])
        left_out = np.argsort(penalty, kind="stable")[int(np.isinf(penalty).sum()) + size :]
        outside = (relaxed.bound + max(penalty[left_out].min(initial=np.inf), 0)) * statement.unit
        statement.model().set_bounds(columns[left_out], 0, 0)
        tried, is_rough = set(), True
        while not self.proved and self._time_left > 0:
            found = self._solve(is_rough)
            inside = found.bound * statement.unit
            self.bound = max(self.bound, min(inside, outside))
            if found.values is not None and found.objective * statement.unit < self.objective:
                funded = statement.shares(found.values) > 0.5
                self._learn_from(funded, found.values)
                if funded.tobytes() in tried:
                    self.search.work *= 1 if is_rough else 4  # Only an unfinished subproblem can still hide the bound.
                    is_rough = False
                tried.add(funded.tobytes())
            else:
                is_rough = False
            is_exhausted = found.status == "infeasible" or (self.best is not None and self._proves(inside))
            if is_exhausted or (len(left_out) and len(tried) >= _TRIES_A_CORE):
                break
        return len(left_out) > 0

    def _solve(self, is_rough: bool) -> Solution:
        """While the bound is far off, a rough solution is as useful as an exact one."""
        unit, search = self.statement.unit, self.search
        if self.best is None:
            slack = max(0.6 * self._wanted_gap, 1e-3) * self._gain
        else:
            slack = max(0.3 * self._allowance, 0.1 * (self.objective - self.bound) if is_rough else 0)

        def watch(objective: float, bound: float) -> bool:
            self._check_in()
            if self.best is None:
                return objective < math.inf and search.time_left < 0.15 * self._time_limit
            return self._proves(bound * unit)

        return self.statement.model().solve(time_limit=self._time_left, watch=watch, mip_abs_gap=slack / unit)

    def _learn_from(self, funded: Bools, values: Floats) -> None:
        """Keep a schedule if it is the best so far, and cut off what the program had wrong about its repairs."""
        if not self.phasing.allows(funded):
            self.statement.rule_out(funded)
            return
        if (value := self._value(funded)) < self.objective:
            self._keep(funded, value)
        if self.proved or self._time_left <= 0:
            return
        search = self.search
        for year, plan in enumerate(plans_of(funded)):
            constant, saving = linear_cuts(self.search, plan)
            self._cut(year, plan, values, (constant, saving))
            # Undoing a retrofit never makes the repairs cheaper, and adding one saves at most its bridge's repair.
            least = search.spending(plan)[1] - search.forced_cost + search.forced_saving @ plan
            least = np.where(least > (constant - saving @ plan) * (1 + 1e-9), least, 0)
            most = np.where(search.recourse.forced[:, search.recourse.bridge] | plan, 0, search.most_saved)
            self._cut(year, plan, values, (least, most))

    def _cut(self, year: int, plan: Bools | Floats, values: Floats, cuts: tuple[Floats, Floats]) -> float:
        """Add those of the scenarios' cuts that the solution breaks. Return what its objective missed by them."""
        statement, constant = self.statement, cuts[0]
        saving = np.minimum(cuts[1], np.maximum(constant, 0)[:, None])  # Repairs never cost less than nothing.
        missed = constant - saving @ plan - values[statement.repair_columns[year]] * statement.repair_unit
        broken = np.flatnonzero(missed > 1e-9 * statement.repair_unit)
        for scenario in broken.tolist():
            statement.add_cut(year, scenario, constant[scenario], saving[scenario])
        return float(self.phasing.share[year] * self.program.weight[broken] @ missed[broken])

    def _largest_of_each(self, shares: Floats) -> Bools:
        candidates = self.phasing.constraints.candidates
        return candidates.mask(candidates.best_of_each(shares))

    def _risks(self, funded: Bools) -> Floats:
        """For each year's plan, its objective if it stood for the whole horizon, with no charge for its cost."""
        return np.array([self.search.value(plan) - self.program.charged_cost @ plan for plan in plans_of(funded)])

    def _value(self, funded: Bools) -> float:
        phasing = self.phasing
        charged = (phasing.growth * phasing.discount) @ (funded @ self.program.charged_cost)
        return float(phasing.share @ self._risks(funded) + charged)

    def _keep(self, funded: Bools, value: float) -> None:
        scales = [self.program.gap_scale(plan, self.search.value(plan)) for plan in plans_of(funded)]
        self.best, self.objective, self._gap_scale = funded, value, float(self.phasing.share @ scales)

    def _drop_needless(self, funded: Bools) -> None:
        """Money left over buys nothing that gains nothing. A sure saving needs no trial."""
        for dropped in self._unsure(plans_of(funded)[-1]):
            is_late = self.search.time_left < -1 and self.search.matters[:, dropped].any()
            if is_late or not self.phasing.allows(trial := funded & ~dropped):
                continue
            if (value := self._value(trial)) <= self.objective + 1e-12 * abs(self.objective):
                self._keep(funded := trial, value)

    def _unsure(self, plan: Bools) -> Iterator[Bools]:
        """The plan's whole corridors, and then its retrofits, that have no sure saving."""
        constraints, sure = self.phasing.constraints, self.program.weight @ self.search.saving
        for tie in reversed(constraints.ties):
            if (tied := plan & np.isin(constraints.candidates.bridge, tie.if_any)).any() and sure @ tied <= 0:
                yield tied
        for candidate in np.flatnonzero(plan & (sure <= 0)):
            yield np.arange(len(plan)) == candidate

    def _check_in(self) -> None:
        """Reporting progress is how a search is cancelled."""
        self._progress("Searching for the best schedule", min(self.search.seconds / max(self._time_limit, 1e-9), 1))
