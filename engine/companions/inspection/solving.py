"""Solve an inspection problem by the method that suits its size."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.base.progress import Progress, part, quiet
from engine.base.results import Status
from engine.companions.inspection.lshaped import lshaped
from engine.companions.inspection.problem import InspectionProblem
from engine.companions.inspection.response import Response, respond
from engine.companions.inspection.search import search
from engine.companions.inspection.settings import InspectionMethod
from engine.companions.solving import check_options, relative_gap

_AUTO_EXACT, _MOST_EXACT = 8, 100  # bridges


@dataclass(frozen=True, eq=False)
class Step:
    """One plan that was routed in the planning scenarios."""

    cost: float
    objective: float
    hours: Floats  # by scenario, with penalties
    bases: int
    crews: int
    bound: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Solved:
    """`status` is `optimal` within the gap, `time_limit`, or `heuristic` where the routes leave it unproven."""

    outcome: Response
    method: InspectionMethod
    status: Status
    bound: float | None
    steps: tuple[Step, ...]

    @property
    def objective(self) -> float:
        return self.outcome.objective

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else relative_gap(self.bound, self.objective)


def solve(
    problem: InspectionProblem,
    method: InspectionMethod = "auto",
    *,
    wider: Callable[[], InspectionProblem | None] = lambda: None,
    gap: float = 0.01,
    time_limit: float = 60.0,
    progress: Progress = quiet,
) -> Solved:
    """`time_limit` stops the search for plans, in seconds. The best in hand is still routed.

    `wider` gives the same problem with more earthquakes, on which the heuristic makes its final choice.
    """
    bridges, deadline = problem.due.shape[1], time.monotonic() + time_limit
    check_options(method, get_args(InspectionMethod), time_limit)
    if not 0 <= gap < 1:
        raise InputError(f"The gap is {gap}. Give a share from 0 to below 1.")
    if method == "lshaped" and bridges > _MOST_EXACT:
        raise InputError(f"The exact method takes up to {_MOST_EXACT} bridges, not {bridges:,}. Use the heuristic.")
    exact = method == "lshaped" or (method == "auto" and bridges <= _AUTO_EXACT)

    def step(outcome: Response, bound: float | None = None) -> Step:
        crews = problem.candidates.crews[outcome.plan.options]
        return Step(outcome.cost, outcome.objective, outcome.hours, len(crews), int(crews.sum()), bound)

    tried, best = search(problem, None if exact else wider(), deadline, part(progress, 0, 0.2 if exact else 0.85))
    steps = [step(outcome) for outcome in tried]
    if not exact:
        polished = respond(problem, best.plan, progress=part(progress, 0.85, 1))
        best = min(polished, best, key=lambda known: known.objective)
        return Solved(outcome=best, method="heuristic", status="heuristic", bound=None, steps=(*steps, step(best)))
    bound = 0.0
    for outcome, bound in lshaped(problem, best.plan, gap, deadline, part(progress, 0.2, 1)):
        best = min(outcome, best, key=lambda known: known.objective)
        steps.append(step(outcome, bound))
    proven = bound >= best.objective * (1 - gap - 1e-9)
    status: Status = "optimal" if proven else "time_limit" if time.monotonic() > deadline else "heuristic"
    return Solved(outcome=best, method="lshaped", status=status, bound=bound, steps=tuple(steps))
