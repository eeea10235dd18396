"""Share the bridges among a set of bases, judging by an estimate of their finishing times that needs no routes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.base.arrays import Floats, Ints
from engine.base.compiled import kernel
from engine.companions.inspection.problem import HOUR, REFERENCE_HOURS, Deployment, InspectionProblem

_SPRAWL = 0.1
"""Each bridge adds this share of its drive from the base to the base's work: a wide territory has longer hops."""

_VISITS, _DRIVES, _WORK, _POWER = range(4)


class _Bases(NamedTuple):
    """Times are hours, and axes run bridges × bases × scenarios, as far as an array has them. The last three change."""

    cost: Floats
    crews: Floats
    drive: Floats  # Infinite where a bridge is cut off or not due.
    fallback: Ints
    work: Floats
    penalty: Floats
    weight: Floats
    exponent: float
    room: Ints
    tally: Floats  # A base's visits, drives, work, and time to the 16th power.
    total: Floats  # Those powers summed. Its root is a smooth slowest time, so relieving the second slowest counts too.


class Territories:
    """A base's time is taken as its mean drive out, plus its inspections and hops shared evenly among its crews."""

    def __init__(self, problem: InspectionProblem) -> None:
        self._problem, self._costs = problem, problem.assignment_costs
        self._work = (problem.service + np.array([_hops(problem, at) for at in range(len(problem.weight))])) / HOUR
        self._drive = np.where(problem.due[:, None], problem.drive / HOUR, np.inf)

    def draw(self, options: Ints, crews: Floats | None = None) -> tuple[Deployment, float]:
        """A plan for these options, which must have room for every bridge, and an estimate of its waiting cost.

        `crews` take the place of the options' own.
        """
        candidates, bases = self._problem.candidates, self._empty_bases(options, crews)
        usual = self._problem.usual[candidates.site[options]].T
        regret = np.diff(np.sort(usual, axis=1)[:, :2], axis=1).sum(axis=1)
        order = np.argsort(-regret, kind="stable")
        base = _nearest_with_room(np.argsort(usual, axis=1), order, candidates.capacity[options])
        _fill(bases, base)
        _balance(bases, base)
        return Deployment(options, options[base]), self._waiting_cost(bases)

    def estimate(self, plan: Deployment) -> float:
        """An estimate of this plan's waiting cost."""
        bases = self._empty_bases(plan.options)
        _fill(bases, np.searchsorted(plan.options, plan.assigned))
        return self._waiting_cost(bases)

    def _waiting_cost(self, bases: _Bases) -> float:
        hours = bases.tally[:, :, _POWER].max(axis=0) ** (1 / 16) + bases.penalty
        return float(self._problem.weight @ self._problem.waiting_cost(hours))

    def _empty_bases(self, options: Ints, crews: Floats | None = None) -> _Bases:
        problem, candidates, settings = self._problem, self._problem.candidates, self._problem.settings
        drive = np.ascontiguousarray(self._drive[:, candidates.site[options]].transpose(2, 1, 0))
        unreached = (problem.due & np.isinf(drive).all(axis=1).T).sum(axis=1)
        return _Bases(
            cost=np.ascontiguousarray(self._costs[options].T),
            crews=(candidates.crews[options] if crews is None else crews).astype(float),
            drive=drive,
            fallback=np.ascontiguousarray(drive.argmin(axis=1)),
            work=np.ascontiguousarray(self._work.T),
            penalty=unreached * float(settings.unreached_hours),
            weight=problem.weight * settings.cost_per_hour * REFERENCE_HOURS,
            exponent=float(settings.risk_exponent),
            room=candidates.capacity[options],
            tally=np.zeros((len(options), len(problem.weight), 4)),
            total=np.zeros(len(problem.weight)),
        )


def _hops(problem: InspectionProblem, scenario: int) -> Floats:
    """Roughly the seconds to each due bridge from its nearest due neighbour, found where their surroundings meet."""
    roads, due, hops = problem.roads, np.flatnonzero(problem.due[scenario]), np.full(problem.due.shape[1], np.inf)
    if len(due):
        nodes, arcs = np.array([roads.ends[bridge][0] for bridge in due]), roads.open_arcs(problem.closed[scenario])
        graph = roads.graph(problem.closed[scenario])
        seconds, _, source = dijkstra(graph, indices=np.unique(nodes), min_only=True, return_predecessors=True)
        arcs = arcs[source[roads.tail[arcs]] != source[roads.head[arcs]]]
        tail, head, nearest = roads.tail[arcs], roads.head[arcs], np.full(len(seconds), np.inf)
        np.minimum.at(nearest, source[head], seconds[tail] + roads.seconds[arcs] + seconds[head])
        hops[due] = nearest[nodes] / np.bincount(nodes)[nodes]
    return np.where(np.isfinite(hops), hops, 0.0)


@kernel
def _nearest_with_room(preference: Ints, order: Ints, capacity: Ints) -> Ints:
    base, room = np.zeros(len(order), dtype=np.int64), capacity.copy()
    for bridge in order:
        for choice in preference[bridge]:
            if room[choice]:
                base[bridge] = choice
                room[choice] -= 1
                break
    return base


@kernel
def _power(visits: float, drives: float, work: float, crews: float) -> float:
    return (drives / visits + (work + _SPRAWL * drives) / min(crews, visits)) ** 16 if visits > 0.5 else 0.0


@kernel
def _place(bases: _Bases, bridge: int, own: int, sign: int) -> None:
    """Give a bridge to a base, or take it away."""
    drive, tally, total = bases.drive, bases.tally, bases.total
    bases.room[own] -= sign
    for at in range(len(total)):
        here = own if drive[bridge, own, at] < np.inf else bases.fallback[bridge, at]
        if drive[bridge, here, at] < np.inf:
            tally[here, at, _VISITS] += sign
            tally[here, at, _DRIVES] += sign * drive[bridge, here, at]
            tally[here, at, _WORK] += sign * bases.work[bridge, at]
            tally[here, at, _POWER] = _power(
                tally[here, at, _VISITS], tally[here, at, _DRIVES], tally[here, at, _WORK], bases.crews[here]
            )
            total[at] = 0.0
            for other in range(len(tally)):
                total[at] += tally[other, at, _POWER]


@kernel
def _fill(bases: _Bases, base: Ints) -> None:
    for bridge in range(len(base)):
        _place(bases, bridge, base[bridge], 1)


@kernel
def _price(bases: _Bases, bridge: int, prices: Floats) -> None:
    """What the objective would be, but for a constant, with this unplaced bridge at each base."""
    drive, tally = bases.drive, bases.tally
    for own in range(len(prices)):
        price = bases.cost[bridge, own] if bases.room[own] else np.inf
        for at in range(len(bases.total) if bases.room[own] else 0):
            here = own if drive[bridge, own, at] < np.inf else bases.fallback[bridge, at]
            if drive[bridge, here, at] < np.inf:
                visits, drives = tally[here, at, _VISITS] + 1, tally[here, at, _DRIVES] + drive[bridge, here, at]
                power = _power(visits, drives, tally[here, at, _WORK] + bases.work[bridge, at], bases.crews[here])
                power += max(bases.total[at] - tally[here, at, _POWER], 0.0)
                days = (np.sqrt(np.sqrt(np.sqrt(np.sqrt(power)))) + bases.penalty[at]) / REFERENCE_HOURS
                price += bases.weight[at] * (days if bases.exponent == 1 else days**bases.exponent)
        prices[own] = price


@kernel
def _balance(bases: _Bases, base: Ints) -> None:
    """Move bridges one at a time, in `base`, while that lowers the estimated objective."""
    prices, gain = np.empty(len(bases.crews)), np.zeros(len(base))
    for _ in range(12):
        # The first pass only looks. The next ones move the bridges that gain most, then the rest.
        best = 0.0
        for least in (np.inf, 0.5, 0.2, 0.0):
            for bridge in range(len(base)):
                if least < np.inf and gain[bridge] <= least * best:
                    continue
                _place(bases, bridge, base[bridge], -1)
                _price(bases, bridge, prices)
                choice = base[bridge]
                for other in range(len(prices)):
                    choice = other if prices[other] < prices[choice] else choice
                gain[bridge] = prices[base[bridge]] * (1 - 1e-9) - prices[choice]
                if least == np.inf:
                    best = max(best, gain[bridge])
                elif gain[bridge] > least * best:
                    base[bridge], gain[bridge] = choice, 0.0
                _place(bases, bridge, base[bridge], 1)
            if best <= 0:
                return
