"""An inspection problem: the candidates, and what each earthquake closes and calls for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.base.arrays import Bools, Floats, Ints
from engine.companions.inspection.reading import CandidateSites
from engine.companions.inspection.roads import CrewRoads
from engine.companions.inspection.settings import InspectionSettings

HOUR = 3600.0
REFERENCE_HOURS = 24.0
_MOST_KEPT = 40_000_000  # driving times


@dataclass(frozen=True, eq=False)
class Deployment:
    """The first stage: the options that open, and the one that has each bridge in its care."""

    options: Ints
    assigned: Ints


class InspectionProblem:
    """`closed` and `due` are scenarios × bridges. `weight` is each scenario's present-valued rate times its share."""

    def __init__(
        self,
        roads: CrewRoads,
        candidates: CandidateSites,
        settings: InspectionSettings,
        closed: Bools,
        due: Bools,
        weight: Floats,
    ) -> None:
        self.roads, self.candidates, self.settings = roads, candidates, settings
        self.closed, self.due, self.weight = closed, due, weight
        self.service = float(round(60 * settings.inspection_minutes))
        self._ends, self._first = np.concatenate(roads.ends), np.cumsum([0, *map(len, roads.ends[:-1])])
        self._stops = np.union1d(self._ends, candidates.node)
        self._keep = len(self._stops) ** 2 * len(weight) <= _MOST_KEPT
        self._rows: list[dict[int, Floats]] = [{} for _ in weight]
        self.usual = self._to_bridges(np.zeros(closed.shape[1], dtype=bool))
        """Seconds from each site to each bridge on an ordinary day."""
        self.drive = np.array([self._to_bridges(row) for row in closed])
        """Seconds to each bridge's nearest end, scenarios × sites × bridges. Infinite where it is cut off."""

    def _to_bridges(self, closed: Bools) -> Floats:
        seconds = dijkstra(self.roads.graph(closed), indices=self.candidates.node)
        return np.minimum.reduceat(seconds[:, self._ends], self._first, axis=1)

    def timer(self, scenario: int) -> Callable[[Ints, Ints], Floats]:
        """A function for the seconds from some nodes to others. Each must be a site or the end of a bridge."""
        rows, graph = self._rows[scenario] if self._keep else {}, self.roads.graph(self.closed[scenario])

        def seconds(origins: Ints, destinations: Ints) -> Floats:
            if new := sorted(set(origins.tolist()) - rows.keys()):
                rows.update(zip(new, dijkstra(graph, indices=new)[:, self._stops].astype(np.float32), strict=True))
            columns = np.searchsorted(self._stops, destinations)
            return np.array([rows[origin][columns] for origin in origins.tolist()], dtype=float)

        return seconds

    @property
    def assignment_costs(self) -> Floats:
        """Options × bridges."""
        return self.usual[self.candidates.site] / 60 * self.settings.assignment_cost

    def first_stage_costs(self, plan: Deployment) -> tuple[float, float]:
        """The cost of the bases, and of the assignments."""
        minutes = self.usual[self.candidates.site[plan.assigned], np.arange(len(plan.assigned))].sum() / 60
        return float(self.candidates.cost[plan.options].sum()), float(minutes * self.settings.assignment_cost)

    def waiting_cost(self, hours: Floats) -> Floats:
        """The paper's utility U, as the cost of a wait of `hours` in one earthquake."""
        days = hours / REFERENCE_HOURS
        return self.settings.cost_per_hour * REFERENCE_HOURS * days**self.settings.risk_exponent

    def responders(self, plan: Deployment, scenario: int) -> Ints:
        """The option whose crews visit each bridge, or -1 if it is not due or no crew can reach it.

        A bridge that is cut off from its own base passes to the open base that is then nearest to it.
        """
        site, drive = self.candidates.site, self.drive[scenario]
        from_open = drive[site[plan.options]]
        own = np.isfinite(drive[site[plan.assigned], np.arange(len(plan.assigned))])
        option = np.where(own, plan.assigned, plan.options[from_open.argmin(axis=0)])
        return np.where(self.due[scenario] & np.isfinite(from_open).any(axis=0), option, -1)
