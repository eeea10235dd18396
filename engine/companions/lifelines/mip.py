"""The full model, equations 3.1 to 3.24, as one mixed-integer program.

A layer's crews are alike, so 3.15 to 3.18 are stated for them together: an arc opens no sooner than its repair time,
and no more repairs are under way than there are crews. That allows the same schedules without a big M.
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.base.errors import InputError
from engine.base.progress import Progress, quiet
from engine.base.solver import Model
from engine.companions.lifelines.problem import LifelineProblem
from engine.companions.lifelines.snapshot import FlowSnapshot, add_snapshot, service_of
from engine.companions.solving import add_rows

MOST_FLOWS = 100_000


class Exact(NamedTuple):
    """The solver's best plan, when each switch opens in each scenario, and its upper bound."""

    reinforce: Bools
    opens: Ints
    bound: float


def add_plan(model: Model, problem: LifelineProblem, *, cost: Floats | float = 0.0, integer: bool = True) -> Ints:
    """Add a column for reinforcing each arc, and the budgets (3.2)."""
    limit = problem.budgets[problem.arc_budget]
    affordable = problem.cost <= limit * (1 + 1e-12)
    columns = model.add_variables(len(limit), cost=cost, upper=affordable, integer=integer)
    share = np.where(affordable, problem.cost, 0) / np.where(limit > 0, limit, 1)
    shape = len(problem.budgets), model.variable_count
    model.add_rows(sparse.coo_array((share, (problem.arc_budget, columns)), shape=shape), upper=1)
    return columns


def plan_in(problem: LifelineProblem, values: Floats | None) -> Bools:
    """The plan in a solution's first columns, less whatever the solver's tolerance let it overspend."""
    plan = np.zeros(len(problem.cost), dtype=bool) if values is None else values[: len(problem.cost)] > 0.5
    while not problem.affords(plan):
        over = (problem.spent(plan) > problem.budgets)[problem.arc_budget]
        plan[np.where(plan & over & (problem.cost > 0), problem.cost, np.inf).argmin()] = False
    return plan


def add_recovery(
    model: Model, problem: LifelineProblem, scenario: int, plan: Ints, periods: int, weight: float, *, integer: bool
) -> tuple[Ints, list[FlowSnapshot]]:
    """Add a scenario's first `periods`, scored at `weight`. Returns the switches' columns (periods × switches)."""
    graph, arcs = problem.graph, len(problem.cost)
    damaged, gates = np.flatnonzero(problem.damaged[scenario]), len(problem.gates)
    switches = np.full((periods, arcs + gates + 1), model.add_variables(1, lower=1, upper=1)[0])
    switches[:, arcs:-1] = model.add_variables(periods * gates, upper=1, integer=integer).reshape(periods, gates)
    duration = problem.repair_time[damaged]
    repairable = np.arange(periods)[:, None] >= duration
    opened = np.tile(plan[damaged], (periods, 1))  # 3.16 and 3.18: until a repair could end, only reinforcing opens it.
    opened[repairable] = model.add_variables(int(repairable.sum()), upper=1, integer=integer)
    switches[:, damaged] = opened
    _stay_on(model, switches)
    _limit_crews(model, problem, damaged, opened)

    snapshots, worth = [add_snapshot(model, graph, columns) for columns in switches], problem.worth[scenario]
    for snapshot, period_weight in zip(snapshots, problem.period_weight, strict=False):
        model.set_costs(snapshot.met, -weight * period_weight * worth[snapshot.layer] * service_of(graph, snapshot))
    return switches, snapshots


def _stay_on(model: Model, switches: Ints) -> None:
    """3.11 and 3.15: a switch that is on stays on."""
    changes = switches[:-1] != switches[1:]
    add_rows(model, (switches[:-1][changes], 1.0), (switches[1:][changes], -1.0))


def _limit_crews(model: Model, problem: LifelineProblem, damaged: Ints, opened: Ints) -> None:
    """3.17: a repair is under way in a period if the arc is shut then, and open a repair time later."""
    periods, duration = len(opened), problem.repair_time[damaged]
    layers, period = len(problem.crews), np.arange(periods)[:, None]
    later = opened[np.minimum(period + duration, periods - 1), np.arange(len(damaged))]
    row = np.tile((period * layers + problem.graph.arc_layer[damaged]).ravel(), 2)
    entries = np.repeat([1.0, -1.0], opened.size), (row, np.r_[later.ravel(), opened.ravel()])
    busy = sparse.coo_array(entries, shape=(periods * layers, model.variable_count)).tocsr()
    busy.eliminate_zeros()
    model.add_rows(busy, upper=np.tile(problem.crews, periods))


def solve_exactly(problem: LifelineProblem, seconds: float, progress: Progress = quiet) -> Exact:
    """Solve the whole program, or stop after `seconds` with the best plan so far."""
    began, scenarios = time.perf_counter(), len(problem.probability)
    if (size := scenarios * problem.periods * len(problem.cost)) > MOST_FLOWS:
        raise InputError(
            f"The full model would have {size:,} flows (scenarios × periods × arcs), and is offered up to "
            f"{MOST_FLOWS:,}. Use the default method, or fewer scenarios or periods."
        )
    model = Model()
    plan = add_plan(model, problem)
    switches = np.array(
        [
            add_recovery(model, problem, scenario, plan, problem.periods, chance, integer=True)[0]
            for scenario, chance in enumerate(problem.probability)
        ]
    )
    model.set_constant(-float(problem.probability @ problem.floor * problem.period_weight.sum()))

    def watch(objective: float, bound: float) -> None:
        progress("Solving the full model", min((time.perf_counter() - began) / seconds, 1))

    solution = model.solve(gap=1e-7, time_limit=began + seconds - time.perf_counter(), watch=watch)
    on = np.zeros(switches.shape) if solution.values is None else solution.values[switches]
    return Exact(plan_in(problem, solution.values), (on < 0.5).sum(axis=1), -solution.bound)
