"""One layout of bases, and branch and bound over which of them looks after each bridge."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.companions.inspection.covering import Cover, raised
from engine.companions.inspection.problem import HOUR, Deployment, InspectionProblem
from engine.companions.inspection.reach import MOST_DUE, Reaches


class Layout:
    """Some open options. Its bases are numbered from 0, in their order."""

    def __init__(self, problem: InspectionProblem, reaches: Reaches, options: Ints) -> None:
        candidates, (scenarios, bridges) = problem.candidates, problem.due.shape
        self.problem, self.reaches, self.options = problem, reaches, options
        self.sites, self.crews = candidates.site[options], candidates.crews[options]
        self.capacity, self.costs = candidates.capacity[options], problem.assignment_costs[options]
        self.base_cost = float(candidates.cost[options].sum())
        plans = [Deployment(options, np.full(bridges, option)) for option in options]
        visitors = np.array([[problem.responders(plan, at) for plan in plans] for at in range(scenarios)])
        self.visitor = np.where(visitors < 0, -1, np.searchsorted(options, visitors))
        """The base that visits a bridge in a base's care, or -1 for none: scenarios × bases × bridges."""
        self.penalty = problem.settings.unreached_hours * (problem.due & (self.visitor[:, 0] < 0)).sum(axis=1)

    def waiting_cost(self, seconds: Floats) -> float:
        return float(self.problem.weight @ self.problem.waiting_cost(seconds / HOUR + self.penalty))

    def may_visit(self, scenario: int, allowed: Bools) -> Bools:
        """Bases × due bridges, given which bases are `allowed` to look after each bridge."""
        visits = self.visitor[scenario] == np.arange(len(self.options))[:, None, None]
        return np.asarray((visits & allowed).any(axis=1)[:, self.problem.due[scenario]])

    def root(self, bound: float, cutoff: float) -> Branch:
        """All the layout's plans, of which none is known to cost less than `bound`."""
        covers = tuple(Cover.empty(count) for count in self.problem.due.sum(axis=1))
        return Branch(self, np.ones(self.costs.shape, dtype=bool), covers, bound).tightened(cutoff)


@dataclass(frozen=True, eq=False)
class Branch:
    """The plans of a layout in which each bridge has one of the bases `allowed` it. None costs less than `bound`.

    The bound lets each scenario share out the undecided bridges in its own way.
    """

    layout: Layout
    allowed: Bools  # bases × bridges
    covers: tuple[Cover, ...]
    bound: float

    def __lt__(self, other: Branch) -> bool:
        return (self.bound, self.allowed.sum()) < (other.bound, other.allowed.sum())

    @property
    def plan(self) -> Deployment | None:
        """The only plan, once every bridge is decided."""
        options = self.layout.options
        return None if self.allowed.sum(axis=0).max() > 1 else Deployment(options, options[self.allowed.argmax(axis=0)])

    def tightened(self, cutoff: float) -> Branch:
        """The same plans with their bound worked out, or raised only until it reaches `cutoff`."""
        layout, covers = self.layout, list(self.covers)
        fixed = layout.base_cost + np.where(self.allowed, layout.costs, np.inf).min(axis=0).sum()

        def bound() -> float:
            return max(self.bound, fixed + layout.waiting_cost(np.array([cover.seconds for cover in covers])))

        for scenario in np.argsort(-layout.problem.weight).tolist():
            allowed = layout.may_visit(scenario, self.allowed)
            while 0 < allowed.shape[1] <= MOST_DUE and bound() < cutoff and not covers[scenario].holds(allowed):
                reaches = [layout.reaches.of(scenario, site) for site in layout.sites]
                cover = covers[scenario] = raised(covers[scenario], reaches, layout.crews, allowed)
                if cover.settled or bound() >= cutoff or not layout.reaches.extend(scenario, layout.sites):
                    break
        return Branch(layout, self.allowed, tuple(covers), bound())

    def split(self, cutoff: float) -> Iterator[Branch]:
        """Give the most disputed bridge to its likeliest base, or keep it from that base."""
        base, bridge = self._most_disputed()
        given, kept = self.allowed.copy(), self.allowed.copy()
        given[:, bridge] = np.arange(len(given)) == base
        kept[base, bridge] = False
        for allowed in (given, kept):
            if _fit(allowed, self.layout.capacity):
                yield Branch(self.layout, allowed, self.covers, self.bound).tightened(cutoff)

    def _most_disputed(self) -> tuple[int, int]:
        """A bridge is disputed if the scenarios, and the cost of routine visits, would give it to different bases."""
        layout, problem = self.layout, self.layout.problem
        votes = np.zeros(self.allowed.shape)
        for scenario, cover in enumerate(self.covers):
            shares = cover.shares(layout.may_visit(scenario, self.allowed))
            stake = problem.weight[scenario] * problem.waiting_cost(np.array(problem.service / HOUR))
            votes[:, problem.due[scenario]] += stake * shares / np.maximum(shares.sum(axis=0), 1)
        costs = np.where(self.allowed, layout.costs, np.inf)
        undecided = np.flatnonzero(self.allowed.sum(axis=0) > 1)
        cheapest, second = np.sort(costs[:, undecided], axis=0)[:2]
        votes[costs[:, undecided].argmin(axis=0), undecided] += second - cheapest
        votes *= self.allowed
        bridge = undecided[(votes.sum(axis=0) - votes.max(axis=0))[undecided].argmax()]
        return int(np.where(self.allowed[:, bridge], votes[:, bridge], -1).argmax()), int(bridge)


def _fit(allowed: Bools, capacity: Ints) -> bool:
    """Bar the full bases from the undecided bridges, in `allowed`. False if no plan is left."""
    while True:
        decided = allowed.sum(axis=0) == 1
        load = allowed[:, decided].sum(axis=1)
        if (load > capacity).any() or not allowed.any(axis=0).all():
            return False
        barred = allowed & (load == capacity)[:, None] & ~decided
        if not barred.any():
            return True
        allowed &= ~barred
