"""One entry to every method."""

from __future__ import annotations

import math

import numpy as np

from engine.base.arrays import Bools
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, quiet
from engine.retrofit.methods.decomposition import Decomposition
from engine.retrofit.methods.extensive import solve_extensive
from engine.retrofit.methods.heuristics import greedy, improve
from engine.retrofit.methods.priority import priority_order, top_of_list
from engine.retrofit.methods.search import Search
from engine.retrofit.model.program import Program, SearchResult
from engine.retrofit.model.recourse import QUICK_WORK

_MOST_ENTRIES_SEARCHED = 20_000
_MOST_ROWS_FOR_THE_MIP = 10_000  # With many more, its first node takes longer than Benders does in all.


def solve(
    program: Program,
    *,
    method: str = "auto",
    gap: float = 0.01,
    time_limit: float = math.inf,
    start: Bools | None = None,
    progress: Progress = quiet,
    workers: Workers = THREADS,
) -> SearchResult:
    """Solve to within `gap` by `mip`, `benders`, `lshaped` or `greedy`, or follow the `priority` list.

    `auto` begins as Benders, whose first rounds are often proof enough. It hands on to the MIP at once if the program
    is small, and otherwise if Benders stalls. A first plan is always finished, however short the `time_limit`.
    """
    search = Search(program, gap, time_limit, progress, workers)
    if method == "priority":
        search.offer(top_of_list(priority_order(program), program.constraints))
        return search.result(method, heuristic=True)
    if start is not None and method != "greedy":
        search.offer(start)
    if method == "greedy":
        with search.hurried():
            greedy(search)
        return search.result(method, heuristic=True)
    improve(search, 3, None if start is None else start.astype(float))
    search.record(_free_bound(search))
    if method in ("benders", "lshaped") and not search.finished:
        Decomposition(search, single=method == "lshaped").run()
    if method == "auto" and not search.finished:
        _decompose_while_quicker(search)
    solve_extensive(search)
    return search.result(method, heuristic=False)


def _decompose_while_quicker(search: Search) -> None:
    decomposition = Decomposition(search)
    if sum(rows.size for rows in search.rows) <= _MOST_ROWS_FOR_THE_MIP:
        decomposition.relaxed_rounds(patience=1, least_gain=0, most=2)
        return
    decomposition.relaxed_rounds(patience=1, least_gain=0.1)
    decomposition.whole_rounds(while_brisk=True)


def quick(program: Program, progress: Progress = quiet) -> SearchResult:
    """A good plan at once, with no proof."""
    search = Search(program, 0.0, math.inf, progress, THREADS)
    is_large = sum(len(rows.bridge) for rows in search.rows) > _MOST_ENTRIES_SEARCHED
    search.work = 0 if is_large else QUICK_WORK  # With no work, repairs are picked greedily.
    improve(search, 1 if is_large else 3)
    return search.result("quick", heuristic=True)


def _free_bound(search: Search) -> float:
    """A bound that needs no solver: only the forced repairs, with the budget free to buy parts of bridges."""
    program, constraints = search.program, search.program.constraints
    weights = program.risk_weights(search.base_cost - search.saving @ search.best)
    worth = weights @ search.saving - program.charged_cost
    choices = np.flatnonzero((worth > 0) & constraints.free)
    choices = choices[np.argsort(constraints.cost[choices] / worth[choices])]
    cost = constraints.cost[choices]
    money_before = constraints.money_left(constraints.locked_in) - np.cumsum(cost) + cost
    bought = np.clip(np.divide(money_before, cost, out=np.ones(len(cost)), where=cost > 0), 0, 1)
    return float(weights @ search.base_cost - worth @ constraints.locked_in - worth[choices] @ bought)
