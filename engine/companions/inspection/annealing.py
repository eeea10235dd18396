"""Better territories for one layout, by simulated annealing on the best routes' times."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from engine.base.arrays import Ints
from engine.companions.inspection.layouts import Layout
from engine.companions.inspection.problem import Deployment
from engine.companions.inspection.reach import MOST_DUE
from engine.companions.inspection.subsets import MOST_BRIDGES

_MOVES = 10  # times the square of the number of bridges
_HOT, _COLD = 0.012, 0.001  # shares of the cost of waiting


def anneal(layout: Layout, start: Deployment, rng: np.random.Generator, stop: Callable[[], bool]) -> Deployment:
    """The best plan met while moving and swapping bridges between bases."""
    problem, bases = layout.problem, len(layout.options)
    if bases == 1 or problem.due.sum(axis=1).max() > min(MOST_DUE, bases * MOST_BRIDGES):
        return start
    base, bridges = np.searchsorted(layout.options, start.assigned), np.arange(len(start.assigned))
    objective = _objective(layout)
    best = base
    lowest = current = objective(base)
    heats = (current - layout.base_cost) * np.geomspace(_HOT, _COLD, _MOVES * len(bridges) ** 2)
    for move, heat in enumerate(heats):
        if move % 100 == 0 and stop():
            break
        bridge, moved = rng.integers(len(bridges)), base.copy()
        moved[bridge] = other = (base[bridge] + rng.integers(1, bases)) % bases
        theirs = bridges[base == other]
        if len(theirs) and (len(theirs) == layout.capacity[other] or rng.random() < 0.5):
            moved[theirs[rng.integers(len(theirs))]] = base[bridge]
        if (value := objective(moved)) < current - heat * math.log(1 - rng.random()):
            base, current = moved, value
        if current < lowest:
            best, lowest = base, current
    return Deployment(layout.options, layout.options[best])


def _objective(layout: Layout) -> Callable[[Ints], float]:
    """A plan's cost, from each bridge's base. It is exact unless some base's work runs past its horizon."""
    problem, bridges = layout.problem, np.arange(layout.problem.due.shape[1])
    bit = np.where(problem.due, 1 << np.maximum(problem.due.cumsum(axis=1) - 1, 0), 0)
    visits = layout.visitor[..., None] == np.arange(len(layout.options))
    adds = (visits * bit[:, None, :, None]).transpose(1, 2, 0, 3)  # own base × bridge × scenario × visiting base

    @cache
    def seconds(scenario: int, base: int, visited: int) -> float:
        reach, crews = layout.reaches.of(scenario, layout.sites[base]), int(layout.crews[base])
        exact = reach.slowest(visited, crews) if visited.bit_count() <= MOST_BRIDGES else math.inf
        return min(exact, reach.horizon + problem.service * visited.bit_count() / crews / 4)

    def objective(base: Ints) -> float:
        sets = adds[base, bridges].sum(axis=0).tolist()
        slowest = [max(seconds(scenario, *work) for work in enumerate(row)) for scenario, row in enumerate(sets)]
        return layout.base_cost + float(layout.costs[base, bridges].sum()) + layout.waiting_cost(np.array(slowest))

    return objective
