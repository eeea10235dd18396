"""The heuristic: search over sets of bases on estimated times, then route the most promising and keep the best."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.base.progress import Progress, part
from engine.companions.inspection.problem import Deployment, InspectionProblem
from engine.companions.inspection.response import Response, respond
from engine.companions.inspection.routing import QUICK
from engine.companions.inspection.territories import Territories


class Draft(NamedTuple):
    """A plan, what it costs up front, and an estimate of its waiting cost."""

    plan: Deployment
    cost: float
    waiting: float


Layout = frozenset[int]
Drafts = dict[Layout, Draft]
_SHORTLIST, _FINALISTS = 24, 4
_NEAR_SITES = 5
_URGENCIES = (1.0, 4.0, 0.25, 1.0)
"""Multiples of the cost of waiting. Descents at the others map the trade-off, and shake the search loose."""

_ALTERNATIVES = (2.4, 0.2, 0.7, 8.0, 0.06)
"""The multiples whose best plans are routed too, to show the trade-off."""


def search(
    problem: InspectionProblem, wider: InspectionProblem | None, deadline: float, progress: Progress
) -> tuple[list[Response], Response]:
    """Routed plans along the trade-off between cost and waiting, in the order tried, and the best of them.

    A few earthquakes favour the sites and territories that happen to suit them. So if there is a `wider` sample of
    earthquakes, the leading layouts' territories are drawn on that, and it decides among them.
    """
    territories = Territories(problem)
    tried = _descend(problem, territories, deadline, part(progress, 0, 0.4))
    others = [_ranked(tried, urgency)[0] for urgency in _ALTERNATIVES]
    leading = _ranked(tried, 1.0)[:_SHORTLIST]
    if wider is not None:
        redrawn, wide = Drafts(), Territories(wider)
        for layout in dict.fromkeys(leading + others):
            progress("Trying the best sets of bases on more earthquakes", 0.4)
            if not redrawn or time.monotonic() < deadline:
                redrawn[layout] = _draft(wider, wide, layout)
        tried = {layout: redrawn[layout] for layout in tried if layout in redrawn}

    chosen = [layout for layout in dict.fromkeys(_ranked(tried, 1.0)[:_FINALISTS] + others) if layout in tried]
    routed = dict[Layout, Response]()
    for at, layout in enumerate(chosen):
        if at == 0 or time.monotonic() < deadline:
            report = part(progress, 0.5 + 0.5 * at / len(chosen), 0.5 + 0.5 * (at + 1) / len(chosen))
            routed[layout] = respond(problem, tried[layout].plan, effort=QUICK, progress=report)

    def likely_cost(layout: Layout) -> float:
        """The cost of the routes, corrected by how much longer the estimated waits are in the wider sample."""
        return routed[layout].objective + tried[layout].waiting - territories.estimate(tried[layout].plan)

    return [routed[layout] for layout in tried if layout in routed], routed[min(routed, key=likely_cost)]


def _draft(problem: InspectionProblem, territories: Territories, layout: Layout) -> Draft:
    plan, waiting = territories.draw(np.array(sorted(layout), dtype=int))
    return Draft(plan, sum(problem.first_stage_costs(plan)), waiting)


def _ranked(drafts: Drafts, urgency: float) -> list[Layout]:
    return sorted(drafts, key=lambda layout: drafts[layout].cost + urgency * drafts[layout].waiting)


def _descend(problem: InspectionProblem, territories: Territories, deadline: float, progress: Progress) -> Drafts:
    """Every layout met while changing one or two bases at a time, for as long as that lowers the estimate."""
    candidates, bridges, tried = problem.candidates, problem.due.shape[1], Drafts()

    def estimate(layout: Layout, urgency: float) -> float:
        if layout not in tried:
            if candidates.capacity[list(layout)].sum() < bridges or (tried and time.monotonic() > deadline):
                return math.inf
            tried[layout] = _draft(problem, territories, layout)
        return tried[layout].cost + urgency * tried[layout].waiting

    estimate(_first_layout(problem), 1.0)
    for step, urgency in enumerate(_URGENCIES):
        layout, settled = _ranked(tried, urgency)[0], 0
        while settled < len(candidates.names):
            for site in range(len(candidates.names)):
                progress("Trying sets of bases", step / len(_URGENCIES))
                best = min([layout, *_changes(problem, layout, site)], key=lambda near: estimate(near, urgency))
                layout, settled = best, settled + 1 if best == layout else 0
    return tried


def _first_layout(problem: InspectionProblem) -> Layout:
    """The roomiest bases, each where it shortens the drives most, until every bridge fits."""
    options, chosen = problem.candidates.roomiest(), list[int]()
    while problem.candidates.capacity[options[chosen]].sum() < problem.due.shape[1]:
        total = np.minimum(problem.usual, problem.usual[chosen].min(axis=0, initial=np.inf)).sum(axis=1)
        total[chosen] = np.inf
        chosen.append(int(total.argmin()))
    return frozenset(options[chosen].tolist())


def _changes(problem: InspectionProblem, layout: Layout, site: int) -> Iterator[Layout]:
    """Open, close or resize the base at `site`, alone or together with a change at a site nearby."""
    at, km = problem.candidates.site, problem.roads.node_km[problem.candidates.node]

    def at_site(start: Layout, where: int) -> list[Layout]:
        rest = frozenset(option for option in start if at[option] != where)
        return [near for near in (rest, *(rest | {int(o)} for o in np.flatnonzero(at == where))) if near != start]

    for changed in at_site(layout, site):
        yield changed
        if not layout <= changed:  # Crews taken from here may serve better nearby.
            for other in np.argsort(np.hypot(*(km - km[site]).T), kind="stable")[1 : _NEAR_SITES + 1]:
                yield from at_site(changed, other)
