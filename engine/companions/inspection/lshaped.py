"""The integer L-shaped method (Laporte and Louveaux, 1993), after Gomez and others (2015).

The master proposes layouts of bases. Each is then ruled out of the master, and its territories are settled by branch
and bound. Every plan is thus in the master, in an open branch or in a closed one, and the least of their bounds holds
for all. Heuristics only supply plans.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Iterator

import numpy as np

from engine.base.progress import Progress
from engine.companions.inspection.annealing import anneal
from engine.companions.inspection.layouts import Branch, Layout
from engine.companions.inspection.master import LayoutMaster
from engine.companions.inspection.problem import HOUR, Deployment, InspectionProblem
from engine.companions.inspection.reach import Reaches
from engine.companions.inspection.response import Response, respond
from engine.companions.inspection.territories import Territories

_SPLITS_BETWEEN_ANNEALS = 60


def lshaped(
    problem: InspectionProblem, start: Deployment, gap: float, deadline: float, progress: Progress
) -> Iterator[tuple[Response, float]]:
    """Each better plan from `start` on, with the lower bound by then, and last the best with the final bound.

    It ends within `gap`, at the `deadline`, or when only plans with routes too long to prove are left.
    """
    proof = _Proof(problem, respond(problem, start, exact=True), gap, deadline, progress)
    yield proof.best, proof.bound
    while proof.lowest_open < proof.cutoff and not proof.out_of_time():
        best = proof.best
        proof.advance()
        if proof.best is not best:
            yield proof.best, proof.bound
    yield proof.best, proof.bound


class _Proof:
    def __init__(self, problem: InspectionProblem, best: Response, gap: float, deadline: float, progress: Progress):
        self.problem, self.best, self.gap = problem, best, gap
        self.began, self.deadline, self.progress = time.monotonic(), deadline, progress
        self.reaches, self.territories = Reaches(problem, 1.05 * HOUR * best.slowest), Territories(problem)
        self.rng, self.splits = np.random.default_rng(0), 0
        self.branches: list[Branch] = []
        self.plans: dict[Layout, Response] = {}  # The best so far of each layout.
        self.closed = math.inf  # The least bound of the branches that are finished with.
        self.master = LayoutMaster(problem, max(best.objective, 1e-9) / 1000)
        self.master.learn(best)
        self.unopened = 0.0  # A bound on the layouts that the master still has.
        self._ask_master()

    @property
    def cutoff(self) -> float:
        """Plans that cost this much or more are of no interest."""
        return self.best.objective * (1 - max(self.gap, 1e-10))

    @property
    def lowest_open(self) -> float:
        return min(self.unopened, self.branches[0].bound if self.branches else math.inf)

    @property
    def bound(self) -> float:
        return min(self.lowest_open, self.closed, self.best.objective)

    def out_of_time(self) -> bool:
        spent, allowed = time.monotonic() - self.began, self.deadline - self.began
        self.progress("Proving how good the plan is", min(spent / max(allowed, 1e-9), 1.0))
        return spent > allowed

    def advance(self) -> None:
        """Work on whatever has the lowest bound."""
        if not self.branches or self.unopened < self.branches[0].bound:
            self._open_layout()
            self._ask_master()
            return
        branch = heapq.heappop(self.branches)
        if plan := branch.plan:
            outcome = self._route(branch.layout, plan)
            self.closed = min(self.closed, outcome.objective if outcome.exact else branch.bound)
            return
        if self.splits % _SPLITS_BETWEEN_ANNEALS == 0:
            start = self.plans[branch.layout].plan
            self._route(branch.layout, anneal(branch.layout, start, self.rng, self.out_of_time))
        self.splits += 1
        for part in branch.split(self.cutoff):
            self._keep(part)

    def _ask_master(self) -> None:
        seconds = self.deadline - time.monotonic()
        self.proposed, bound = self.master.solve(self.gap / 4, seconds, lambda *_: self.out_of_time())
        self.unopened = max(self.unopened, bound)

    def _open_layout(self) -> None:
        if self.proposed is None:  # The master ran out of time.
            return
        layout = Layout(self.problem, self.reaches, self.proposed)
        root = layout.root(self.unopened, self.cutoff)
        if root.bound < self.cutoff:
            self.master.learn(self._route(layout, self.territories.draw(layout.options)[0]))
        self.master.rule_out(layout.options)
        self._keep(root)

    def _keep(self, branch: Branch) -> None:
        if branch.bound < self.cutoff:
            heapq.heappush(self.branches, branch)
        else:
            self.closed = min(self.closed, branch.bound)

    def _route(self, layout: Layout, plan: Deployment) -> Response:
        outcome = respond(self.problem, plan, exact=True)
        self.plans[layout] = min(self.plans.get(layout, outcome), outcome, key=lambda known: known.objective)
        self.best = min(self.best, outcome, key=lambda known: known.objective)
        return outcome
