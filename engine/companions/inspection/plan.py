"""From a region to bases and routes, and to how they fare in earthquakes that the search never saw."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.base.arrays import Bools, Floats
from engine.base.fields import suggests_names
from engine.base.progress import Progress, part, quiet
from engine.case.programme.candidates import candidates_of
from engine.case.types import Case
from engine.companions.inspection.location import by_distance
from engine.companions.inspection.problem import Deployment, InspectionProblem
from engine.companions.inspection.reading import CandidateSites, candidates_for
from engine.companions.inspection.response import Response, Route, respond
from engine.companions.inspection.roads import CrewRoads, crew_roads
from engine.companions.inspection.routing import QUICK
from engine.companions.inspection.settings import InspectionMethod, InspectionSettings
from engine.companions.inspection.solving import Solved, solve
from engine.companions.inspection.staffing import crews_to_match
from engine.damage.fragility import EXTENSIVE
from engine.hazard.maps import Maps
from engine.hazard.sampling import by_harm
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.statistics import Estimate, expected
from engine.scenarios.draws import PLANNING, UNSEEN, Scenarios, draw_scenarios

_MOST_DRIVES = 3_000_000  # earthquakes × sites × bridges, in the wider sample


@dataclass(frozen=True, eq=False, kw_only=True)
class InspectionPlan(Solved):
    """Bases and routes, with the case and the earthquakes that they came from. The heuristic has no `bound`."""

    case: Case
    settings: InspectionSettings
    roads: CrewRoads
    candidates: CandidateSites
    retrofit: Bools  # by bridge
    works: Bools  # The same plan, by treatment.
    scenarios: Scenarios
    closed: Bools  # scenarios × bridges
    due: Bools
    seconds: float

    def mean(self, values: Floats) -> float:
        """The mean of a value per scenario, each weighted by its rate and by the visits that it calls for."""
        return _mean(self.scenarios.rate, self.due, values)

    def base_name(self, option: int) -> str:
        return self.candidates.names[self.candidates.site[option]]

    def candidate_table(self) -> pd.DataFrame:
        """Every option, in the format of inspection_base.csv."""
        options = self.candidates
        nodes = self.case.nodes.iloc[options.node[options.site]]
        return pd.DataFrame(
            {
                "site_id": np.array(options.names, dtype=object)[options.site],
                **{name: nodes[name].to_numpy() for name in ("x_coord", "y_coord", "node_id")},
                "crews": options.crews,
                "capacity": options.capacity,
                "cost": options.cost,
            }
        )

    @cached_property
    def bases(self) -> pd.DataFrame:
        """The open bases, each with the ids of its `bridges`."""
        plan, ids = self.outcome.plan, self.case.bridges["bridge_id"]
        table = self.candidate_table().iloc[plan.options].reset_index(drop=True)
        return table.assign(bridges=[ids[plan.assigned == option].tolist() for option in plan.options])

    def route_links(self, scenario: int, route: Route) -> list[list[int]]:
        """The positions in the case's links of the drive to each of a route's bridges."""
        base = int(self.candidates.node[self.candidates.site[route.option]])
        legs = self.roads.legs(self.closed[scenario], [base, *route.nodes.tolist()])
        return [self.roads.link[arcs].tolist() for arcs in legs]

    def route_sheet(self, scenario: int) -> pd.DataFrame:
        """One row per bridge due in an earthquake, by base, crew and stop. Those that no crew can reach come last."""
        outcome, case, rows = self.outcome, self.case, []
        bridges = case.bridges[["bridge_id", "name", "x_coord", "y_coord"]].assign(closed=self.closed[scenario])
        about, link_ids = bridges.to_dict("records"), case.links["link_id"].to_numpy()
        for route in outcome.routes[scenario]:
            visits = zip(route.bridges, route.nodes, route.done, self.route_links(scenario, route), strict=True)
            for stop, (bridge, node, done, links) in enumerate(visits, 1):
                rows.append(
                    {"base": self.base_name(route.option), "crew": route.crew, "stop": stop}
                    | about[bridge]
                    | {
                        "from_node_id": case.nodes["node_id"].iloc[node],
                        "arrive_hours": round(done - self.settings.inspection_minutes / 60, 2) + 0.0,
                        "finish_hours": round(done, 2),
                        "note": "" if outcome.plan.assigned[bridge] == route.option else "Cut off from its own base",
                        "drive_link_ids": " ".join(link_ids[links]),
                    }
                )
        for bridge in np.flatnonzero(outcome.unreached[scenario]):
            base = self.base_name(outcome.plan.assigned[bridge])
            rows.append({"base": base} | about[bridge] | {"note": "No crew can reach it"})
        last = ["from_node_id", "arrive_hours", "finish_hours", "note", "drive_link_ids"]
        return pd.DataFrame(rows, columns=["base", "crew", "stop", *bridges, *last]).astype(
            {"crew": "Int64", "stop": "Int64"}
        )

    @cached_property
    def routes(self) -> pd.DataFrame:
        """Every earthquake's sheet, one under another."""
        sheets = {number + 1: self.route_sheet(number) for number in range(len(self.scenarios))}
        return pd.concat(sheets, names=["scenario"]).reset_index(level=0).reset_index(drop=True)


@dataclass(frozen=True)
class UnseenResult:
    """A plan on unseen earthquakes. Means are as in `InspectionPlan.mean`."""

    bases: int
    crews: int
    base_cost: float
    objective: float
    slowest: float
    unreached: float
    hours: float  # with penalties
    extra: Estimate  # Its objective less the chosen plan's, paired.
    extra_hours: Estimate  # Likewise its `hours`.
    extra_crews: float | None  # Without the retrofit: see `crews_to_match`. Otherwise 0.


@suggests_names
def plan_inspection(
    case: Case | Region,
    settings: InspectionSettings | None = None,
    *,
    retrofit: Sequence[str] = (),
    bases: bytes | None = None,
    method: InspectionMethod = "auto",
    gap: float = 0.01,
    time_limit: float = 60.0,
    progress: Progress = quiet,
) -> InspectionPlan:
    """Choose bases for inspection crews and route them, with the bridges whose ids are in `retrofit` strengthened.

    `ID=OPTION` names a bridge's treatment, and a bare id means its usual one. `bases` holds a table like
    inspection_base.csv. Given a region, the planner reuses its simulated earthquakes.
    """
    region = case if isinstance(case, Region) else Region(case)
    case, settings = region.case, settings or InspectionSettings()
    began, works = time.perf_counter(), plan_mask(case, retrofit)
    roads = crew_roads(case, settings)
    candidates = candidates_for(case, roads, settings, bases)
    maps = region.all_maps(part(progress, 0, 0.05))
    scenarios = _scenarios(region, settings, maps, settings.scenarios, PLANNING)
    problem = InspectionProblem(roads, candidates, settings, *_damage(region, settings, scenarios, works))

    def wider() -> InspectionProblem | None:
        count = min(settings.check_scenarios, _MOST_DRIVES // problem.usual.size)
        if count <= len(scenarios):
            return None
        more = _scenarios(region, settings, maps, count, PLANNING)
        return InspectionProblem(roads, candidates, settings, *_damage(region, settings, more, works))

    solved = solve(problem, method, wider=wider, gap=gap, time_limit=time_limit, progress=part(progress, 0.05, 1))
    return InspectionPlan(
        case=case,
        settings=settings,
        roads=roads,
        candidates=candidates,
        retrofit=candidates_of(case).treated(works),
        works=works,
        scenarios=scenarios,
        closed=problem.closed,
        due=problem.due,
        **vars(solved),
        seconds=time.perf_counter() - began,
    )


def judge(region: Region, result: InspectionPlan, progress: Progress = quiet) -> dict[str, UnseenResult]:
    """The `chosen` bases, those placed by `distance`, and the chosen with `no_retrofit` if any bridge has one.

    All meet the same earthquakes and are routed with the same effort.
    """
    settings, plan = result.settings, result.outcome.plan
    maps = region.unseen(part(progress, 0, 0.1)).maps
    scenarios = _scenarios(region, settings, maps, settings.unseen_scenarios, UNSEEN)

    def problem_with(works: Bools) -> InspectionProblem:
        return InspectionProblem(
            result.roads, result.candidates, settings, *_damage(region, settings, scenarios, works)
        )

    problem = problem_with(result.works)
    runs: dict[str, tuple[InspectionProblem, Deployment]] = {
        "chosen": (problem, plan),
        "distance": (problem, by_distance(problem, plan, progress=part(progress, 0.1, 0.2))),
    }
    if result.retrofit.any():
        runs["no_retrofit"] = problem_with(np.zeros_like(result.works)), plan
    edges, outcomes, judged = np.linspace(0.2, 1, len(runs) + 1), dict[str, Response](), {}
    for at, (name, (faced, tried)) in enumerate(runs.items()):
        report = part(progress, edges[at], edges[at + 1], "Judging the bases on fresh earthquakes")
        outcome = outcomes[name] = respond(faced, tried, effort=QUICK, progress=report)
        chosen = outcomes["chosen"]
        waits = expected(scenarios, faced.weight, faced.waiting_cost(outcome.hours) - faced.waiting_cost(chosen.hours))
        judged[name] = UnseenResult(
            bases=len(tried.options),
            crews=int(result.candidates.crews[tried.options].sum()),
            base_cost=outcome.base_cost,
            objective=outcome.objective,
            slowest=_mean(scenarios.rate, problem.due, outcome.slowest),
            unreached=_mean(scenarios.rate, problem.due, outcome.unreached.sum(axis=1)),
            hours=_mean(scenarios.rate, problem.due, outcome.hours),
            extra=Estimate(outcome.objective - chosen.objective, waits.error),
            extra_hours=expected(scenarios, _shares(scenarios.rate, problem.due), outcome.hours - chosen.hours),
            extra_crews=0.0 if faced is problem else crews_to_match(problem, faced, tried.options),
        )
    return judged


def _shares(rate: Floats, due: Bools) -> Floats:
    visits = rate * due.sum(axis=1)
    return visits / (visits.sum() or 1.0)


def _mean(rate: Floats, due: Bools, values: Floats) -> float:
    return float(_shares(rate, due) @ values)


def _scenarios(region: Region, settings: InspectionSettings, maps: Maps, count: int, stream: int) -> Scenarios:
    """A sample by the visits called for. The retrofit planner's reduced set would miss the frequent, mild ones."""
    seed = region.settings.seed
    if len(maps) > count:
        visits = (maps.sa >= settings.threshold).sum(axis=1) + 0.5
        chosen, rate = by_harm(maps.rate, visits, count, np.random.default_rng([seed, stream, 0x15]), maps.conditional)
        maps = replace(maps.take(chosen, rate), sampled=True)
    return draw_scenarios(maps, count, seed, stream)


def _damage(
    region: Region, settings: InspectionSettings, scenarios: Scenarios, works: Bools
) -> tuple[Bools, Bools, Floats]:
    """The bridges closed, the bridges due, and each scenario's weight."""
    sa, fragility = scenarios.sa, region.fragility()
    closed = scenarios.states(fragility, works) >= EXTENSIVE
    as_built = scenarios.states(fragility) >= EXTENSIVE
    catastrophe = as_built.mean(axis=1) >= settings.catastrophe_closes
    share = settings.liability_share * np.where(catastrophe, settings.catastrophe_share, 1.0)
    return closed, closed | (sa >= settings.threshold), scenarios.weight(region.settings) * share
