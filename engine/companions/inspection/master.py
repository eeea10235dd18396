"""The master program: it chooses a layout of bases, from an optimistic estimate of each scenario's hours."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.companions.inspection.location import Location
from engine.companions.inspection.problem import HOUR, InspectionProblem
from engine.companions.inspection.response import Response, stops
from engine.companions.inspection.subsets import MOST_BRIDGES, SubsetRoutes

_LEAN: dict[str, Any] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}
"""The master is small and is solved many times, so HiGHS's heuristics cost more than they save."""


class LayoutMaster:
    """Money is in multiples of `unit`, and time in hours."""

    def __init__(self, problem: InspectionProblem, unit: float) -> None:
        self.problem, self.unit, self.location = problem, unit, Location(problem, whole_bridges=False)
        self.model, scenarios = self.location.model, len(problem.weight)
        self.model.set_costs(self.location.opens, problem.candidates.cost / unit)
        self.model.set_costs(self.location.serves.ravel(), problem.assignment_costs.ravel() / unit)
        self.slowest, self.hours = self.model.add_variables(scenarios), self.model.add_variables(scenarios)
        self.waiting = self.model.add_variables(scenarios, cost=1)
        self.known: set[tuple[int, int, bytes]] = set()
        crews = problem.candidates.crews
        self.totals = np.arange(1, min(crews.sum(), crews.max() * len(problem.candidates.names)) + 1)
        self.has_total = self.model.add_variables(len(self.totals), upper=1, integer=True)
        self._count_crews(crews)
        for scenario in range(scenarios):
            self._count_unreached(scenario)
            self._bound_by_all_crews(scenario, self._bound_by_workload(scenario))

    def solve(self, gap: float, seconds: float, watch: Callable[..., bool]) -> tuple[Ints | None, float]:
        """The options of the most promising layout that is left, and a lower bound on all those that are left."""
        found = self.model.solve(gap=gap, time_limit=seconds, watch=watch, **_LEAN)
        return None if found.values is None else self.location.plan(found.values).options, found.bound * self.unit

    def learn(self, outcome: Response) -> None:
        problem, plan = self.problem, outcome.plan
        for scenario, hours in enumerate(outcome.hours):
            self._add_tangent(scenario, hours)
            responder = problem.responders(plan, scenario)
            for option in plan.options:
                site, visited = problem.candidates.site[option], np.flatnonzero(responder == option)
                bridges = np.sort(visited[np.argsort(-problem.drive[scenario, site, visited])[:MOST_BRIDGES]])
                self._add_route_cuts(scenario, site, bridges, plan.assigned[bridges] != option)

    def rule_out(self, options: Ints) -> None:
        """The paper's cut gives one choice its true cost. That being dealt with, the choice need not come up again."""
        signs = np.where(np.isin(np.arange(len(self.location.opens)), options), 1, -1)
        self.model.add_row(self.location.opens, signs, upper=len(options) - 1)

    def _visited(self, scenario: int, site: int) -> Bools:
        return self.problem.due[scenario] & np.isfinite(self.problem.drive[scenario, site])

    def _count_crews(self, crews: Ints) -> None:
        """`has_total` picks the one of `totals` that the open bases' crews add up to."""
        self.model.add_row(self.has_total, 1, lower=1, upper=1)
        self.model.add_row(
            np.append(self.has_total, self.location.opens), np.append(self.totals, -crews), lower=0, upper=0
        )

    def _count_unreached(self, scenario: int) -> None:
        problem = self.problem
        reach = np.isfinite(problem.drive[scenario][problem.candidates.site][:, problem.due[scenario]])
        groups, counts = np.unique(reach.T, axis=0, return_counts=True)
        missed = self.model.add_variables(len(groups))
        for column, reaches in zip(missed, groups, strict=True):
            self.model.add_row(np.append(column, self.location.opens[reaches]), 1, lower=1)
        columns = [self.hours[scenario], self.slowest[scenario], *missed]
        self.model.add_row(columns, [-1, 1, *problem.settings.unreached_hours * counts], upper=0)

    def _bound_by_workload(self, scenario: int) -> Floats:
        """No base finishes before its furthest bridge, nor before its crews have shared out the least possible work.

        Returns the least seconds of work that each due bridge can take, from any site.
        """
        least = np.full(self.problem.due.shape[1], np.inf)
        problem, timer = self.problem, self.problem.timer(scenario)
        for site in range(len(problem.candidates.names)):
            if not len(bridges := np.flatnonzero(self._visited(scenario, site))):
                continue
            options = np.flatnonzero(problem.candidates.site == site)
            nodes, owner = stops(problem, timer, site, bridges, every_end=True)
            into = np.where(owner[:, None] == owner, np.inf, timer(nodes, nodes)).min(axis=0)
            hop = np.full(len(bridges), np.inf)
            np.minimum.at(hop, owner[1:], into[1:])
            least[bridges] = np.minimum(least[bridges], hop + problem.service)
            share = (hop + problem.service) / problem.candidates.crews[options, None]
            self._at_least(scenario, self.location.serves[np.ix_(options, bridges)].ravel(), share.ravel())
        for bridge in np.flatnonzero(problem.due[scenario]):
            seconds = problem.drive[scenario, problem.candidates.site, bridge] + problem.service
            self._at_least(scenario, self.location.serves[np.isfinite(seconds), bridge], seconds[np.isfinite(seconds)])
        return least[problem.due[scenario]]

    def _bound_by_all_crews(self, scenario: int, work: Floats) -> None:
        """Whatever number is reached, the crews share at least the lightest, and one makes its full share of visits."""
        reached = np.arange(np.isfinite(work).sum() + 1)
        lightest = np.append(0, np.cumsum(np.sort(work)))[reached] / HOUR
        slowest = np.maximum(lightest / self.totals[:, None], lightest[-(-reached // self.totals[:, None])])
        hours = (slowest + self.problem.settings.unreached_hours * (len(work) - reached)).min(axis=1)
        self.model.add_row(np.append(self.hours[scenario], self.has_total), np.append(-1, hours), upper=0)

    def _add_route_cuts(self, scenario: int, site: int, bridges: Ints, passed_on: Bools) -> None:
        """More bridges never speed a base up, and one fewer saves at most what it saves from any subset of these.

        A bridge `passed_on` from another base stays with this one unless it is assigned to a different base that can
        reach it, or a nearer site opens.
        """
        problem, key = self.problem, (scenario, site, bridges.tobytes() + passed_on.tobytes())
        if not len(bridges) or key in self.known:
            return
        self.known.add(key)
        options, timer = np.flatnonzero(problem.candidates.site == site), problem.timer(scenario)
        crews = np.minimum(problem.candidates.crews[options], len(bridges))
        nodes, owner = stops(problem, timer, site, bridges, every_end=True)
        best = SubsetRoutes(timer(nodes, nodes), owner, problem.service, int(crews.max())).slowest[crews - 1]
        halves = (best.reshape(len(options), -1, 2, 1 << at) for at in range(len(bridges)))
        saving = np.column_stack([(half[:, :, 1] - half[:, :, 0]).max(axis=(1, 2)) for half in halves])
        opens, serves, sites = self.location.opens, self.location.serves, problem.candidates.site
        row = np.zeros(len(opens) + serves.size)
        row[opens[options]] = best[:, -1] - saving[:, ~passed_on].sum(axis=1)
        row[serves[np.ix_(options, bridges[~passed_on])]] = saving[:, ~passed_on]
        for bridge, most in zip(bridges[passed_on], saving[:, passed_on].max(axis=0), strict=True):
            drive = problem.drive[scenario, :, bridge]
            row[serves[np.isfinite(drive[sites]) & (sites != site), bridge]] -= most
            row[opens[(drive[sites] < drive[site]) | ((drive[sites] == drive[site]) & (sites < site))]] -= most
        self._at_least(scenario, np.flatnonzero(row), row[row != 0])

    def _at_least(self, scenario: int, columns: Ints, seconds: Floats) -> None:
        self.model.add_row(np.append(self.slowest[scenario], columns), np.append(-1, seconds / HOUR), upper=0)

    def _add_tangent(self, scenario: int, hours: float) -> None:
        """The cost of waiting is convex in the hours, so it lies above each of its tangents."""
        hours, exponent = max(hours, 0.1), self.problem.settings.risk_exponent
        cost = float(self.problem.weight[scenario] * self.problem.waiting_cost(np.array(hours))) / self.unit
        columns = [self.waiting[scenario], self.hours[scenario]]
        self.model.add_row(columns, [1, -exponent * cost / hours], lower=cost * (1 - exponent))
