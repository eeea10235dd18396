"""An upper bound on every plan's score, from a linear relaxation of each scenario tied together by Benders cuts.

The plain relaxation is weak, since a sliver of a repair carries a node's whole demand. So each period also has a
fractional tree: a node is served no more than it is reached from a working supply over open arcs.
"""

from __future__ import annotations

import itertools
import math
import time

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.base.parallel import THREADS
from engine.base.progress import Progress, quiet
from engine.base.solver import Model
from engine.companions.lifelines.graph import exit_vertices
from engine.companions.lifelines.mip import add_plan, add_recovery
from engine.companions.lifelines.problem import LifelineProblem
from engine.companions.lifelines.snapshot import FlowSnapshot, joint_service
from engine.companions.solving import add_rows

STAGE = "Bounding the best possible score"
_LONGEST = 15  # periods
_STEP = 0.2


def ceiling(problem: LifelineProblem) -> Floats:
    """Scenarios by periods: a score that no plan passes, found without a solver.

    A node is served only if an arc into it is open. Where all of those are damaged, one takes a crew's time or part of
    the budget, and fractional knapsacks say how much demand each could buy back.
    """
    case, graph = problem.case, problem.graph
    nodes, head = case.nodes, case.arcs["head"].to_numpy()
    value = (graph.demand * graph.weight)[exit_vertices(case)]
    intact = np.zeros((1, len(head)), dtype=bool)
    most = [joint_service(graph, intact, alone)[0, layer] for layer, alone in enumerate(np.diag(problem.full + 1))]
    service = np.zeros((len(problem.probability), problem.periods, len(problem.crews)))
    for scenario, damaged in enumerate(problem.damaged):
        delay, price = np.full((2, len(nodes)), np.inf)
        np.minimum.at(delay, head, np.where(damaged, problem.repair_time, 0))
        np.minimum.at(price, head, np.where(damaged, problem.cost, 0))
        for layer, crews in enumerate(problem.crews):
            own = (nodes["layer_index"].to_numpy() == layer) & np.isfinite(delay) & (value > 0)
            cut = own & (delay > 0)
            repaired = _bought(value[cut], delay[cut], crews * np.arange(problem.periods))
            reinforced = _bought(value[cut], price[cut], problem.budgets[[problem.layer_budget[layer]]])
            service[scenario, :, layer] = np.minimum(value[own & ~cut].sum() + repaired + reinforced, most[layer])
    return np.einsum("stm,sm->st", service, problem.worth) + problem.floor[:, None]


def _bought(value: Floats, price: Floats, money: Floats | Ints) -> Floats:
    paid = np.flatnonzero(price > 0)
    paid = paid[np.argsort(-value[paid] / price[paid])]
    return value[price == 0].sum() + np.interp(money, np.r_[0, price[paid].cumsum()], np.r_[0, value[paid].cumsum()])


def upper_bound(
    problem: LifelineProblem, start: Bools, rounds: int, deadline: float = math.inf, progress: Progress = quiet
) -> float:
    """A score that no plan passes, after `rounds` of cuts, the first of them near the plan `start`.

    A scenario is modelled for the first few periods, where most is lost, and given its ceiling afterwards. Any number
    of rounds and any deadline give a valid bound.
    """
    tops = ceiling(problem) * problem.period_weight
    bound = float(problem.probability @ tops.sum(axis=1))
    if not rounds:
        return bound
    horizon = min(math.ceil(3 * problem.repair_time.mean()), problem.periods, _LONGEST)
    master, count = Model(), len(problem.probability)
    plan = add_plan(master, problem)
    scores = master.add_variables(count, cost=-problem.probability, lower=-np.inf, upper=tops.sum(axis=1))
    models: dict[int, Model] = {}
    done = itertools.count(1)

    def cut(point: Floats, scenario: int) -> tuple[float, Floats] | None:
        if time.perf_counter() > deadline:
            return None
        if scenario not in models:
            models[scenario] = _relaxation(problem, scenario, horizon, tops[scenario])
        models[scenario].set_bounds(plan, point, point)
        solution = models[scenario].solve(time_limit=deadline - time.perf_counter())
        return None if solution.reduced_costs is None else (-solution.objective, -solution.reduced_costs[plan])

    # Slopes at a corner say little about other plans, so cuts are taken inside, at a point that trails the master's.
    point = np.where(start, 0.98, 0) + 0.02 * problem.budgets.sum() / (problem.cost.sum() or 1)
    for _ in range(rounds):
        cuts = THREADS.map(cut, point, range(count), lambda *_: progress(STAGE, next(done) / (rounds * count)))
        for score, found in zip(scores, cuts, strict=True):
            if found:
                master.add_row(np.r_[score, plan], np.r_[1, -found[1]], upper=found[0] - found[1] @ point)
        solution = master.solve(relax=True)
        assert solution.values is not None, "Reinforcing nothing is always possible."
        bound = min(bound, -solution.bound)
        if time.perf_counter() > deadline:
            return bound
        point = np.clip(point + _STEP * (solution.values[plan] - point), 0, 1)
    return min(bound, -master.solve(gap=1e-4, time_limit=min(deadline - time.perf_counter(), 3)).bound)


def _relaxation(problem: LifelineProblem, scenario: int, periods: int, tops: Floats) -> Model:
    """One scenario's linear program, whose first columns are the plan."""
    model = Model()
    plan = model.add_variables(len(problem.cost), upper=1)
    switches, snapshots = add_recovery(model, problem, scenario, plan, periods, 1.0, integer=False)
    for columns, snapshot in zip(switches, snapshots, strict=True):
        _add_tree(model, problem, columns, snapshot)
    model.set_constant(-(problem.floor[scenario] * problem.period_weight[:periods].sum() + tops[periods:].sum()))
    return model


def _add_tree(model: Model, problem: LifelineProblem, switches: Ints, snapshot: FlowSnapshot) -> None:
    """Every reached node but a working supply has one arc into it, from a reached node, and not the one it feeds."""
    case = problem.case
    tail, head = case.arcs["tail"].to_numpy(), case.arcs["head"].to_numpy()
    arcs, nodes = len(tail), len(case.nodes)
    supply = (case.nodes["role"] == "supply").to_numpy()
    reached, branch = model.add_variables(nodes, upper=1), model.add_variables(arcs, upper=~supply[head])
    entries = np.r_[np.ones(nodes), -np.ones(arcs)], (np.r_[np.arange(nodes), head], np.r_[reached, branch])
    model.add_rows(sparse.csr_array(entries, shape=(nodes, model.variable_count))[~supply], lower=0, upper=0)
    limited = switches[:arcs] != switches[-1]
    add_rows(model, (branch[limited], 1.0), (switches[:arcs][limited], -1.0))
    add_rows(model, (reached[problem.gates], 1.0), (switches[arcs:-1], -1.0))
    number = {ends: arc for arc, ends in enumerate(zip(tail, head, strict=True))}
    back = np.array([number.get(ends, -1) for ends in zip(head, tail, strict=True)])
    add_rows(model, (branch, 1.0), (branch[back], np.where(back >= 0, 1.0, 0.0)), (reached[tail], -1.0))
    node_at = np.zeros(len(problem.graph.demand), dtype=np.int64)
    node_at[exit_vertices(case)] = np.arange(nodes)
    add_rows(model, (snapshot.met, 1.0), (reached[node_at[snapshot.customers]], -1.0))
