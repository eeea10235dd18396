"""Finding a plan: the two-stage program, with feedback from the traffic simulation."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.progress import Progress, part, quiet
from engine.base.results import Status
from engine.retrofit.methods.programs import program_for, refit, simulated
from engine.retrofit.methods.solve import quick, solve
from engine.retrofit.model.benefits import Benefits, benefits_at
from engine.retrofit.model.options import Options
from engine.retrofit.model.program import Program, SearchResult
from engine.retrofit.model.recourse import Recourse
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import ids_of, picks_of, plan_mask, treatments_of

_MOST_ROUNDS = 4
_WORTH_A_ROUND = 0.002  # Of the plan's benefit.
_FEW_BRIDGES = 100


@dataclass(frozen=True)
class Round:
    """One plan proposed to the simulation. `simulated` is its objective there, on the planning scenarios."""

    bridges: int
    changed: int
    simulated: float
    kept: bool


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The bridges to retrofit, and what the search proved. Every field is plain JSON, or a dataclass of such.

    Attributes:
        retrofit: The chosen bridges' ids, in the case's order.
        treatments: From id to option, for those of them that have options in retrofit_option.csv.
        cost: What they cost to retrofit.
        budget: The budget, as an amount.
        objective: The program's value on its own scenarios. What the plan buys is measured by `compare`.
        bound: No plan's objective is lower. None for a heuristic. Unless the goal is `repair`, it holds for
            the linear model of loss that the program used.
        gap: The distance to the bound, as a share of the part of the objective that plans can change.
        status: `optimal` within the gap asked for, `time_limit` or `heuristic`.
        seconds: The time that the search took.
    """

    retrofit: tuple[str, ...]
    treatments: dict[str, str] = field(default_factory=dict, hash=False)
    cost: float
    budget: float
    objective: float
    bound: float | None
    gap: float | None
    status: Status
    seconds: float
    method: str
    options: Options = field(repr=False)
    provisional: bool = False
    history: tuple[tuple[float, int, float, float | None], ...] = field(default=(), repr=False)  # As `solve` keeps it.
    rounds: tuple[Round, ...] = field(default=(), repr=False)
    fitted_around: tuple[str, ...] = field(default=(), repr=False)  # The plan that the program's benefits assumed.

    @property
    def _picks(self) -> tuple[str, ...]:
        return picks_of(self.retrofit, self.treatments)


def benefits_of(region: Region, plan: Plan, progress: Progress = quiet) -> Benefits:
    """The benefits on which a plan was chosen, or would have been with the goal `total`."""
    is_refitted = plan.fitted_around and plan.options.goal == "total" and not has_many_bridges(region)
    return benefits_at(region, plan_mask(region.case, plan.fitted_around) if is_refitted else None, progress=progress)


def has_many_bridges(region: Region) -> bool:
    """With many, one plan's simulation says less about a bridge than the three runs of `closure_worth` do."""
    return len(region.case.bridges) > _FEW_BRIDGES


def provisional_plan(
    region: Region, options: Options, progress: Progress = quiet, recourse: Recourse | None = None
) -> Plan:
    """A good plan at once, with no proof and no feedback. A simpler `recourse` makes it quicker still."""

    def compute() -> Plan:
        program = program_for(region, options, progress, recourse=recourse)
        result = solve(program, method="priority") if options.method == "priority" else quick(program)
        return replace(_plan(region, options, program, result), provisional=True)

    return region.cached("provisional plan", (options, recourse is None), compute, stage="rules")


def best_plan(region: Region, options: Options, progress: Progress = quiet) -> Plan:
    """Solve the program. Where it can help, refit the benefits around the plan and solve again, while that does."""
    can_refit = options.goal == "service" or (options.goal == "total" and not has_many_bridges(region))
    if options.method == "priority" or not can_refit:
        return first_round(region, options, progress)
    return region.cached("plan", options, lambda: _search(region, options, progress), stage="rules")


def first_round(region: Region, options: Options, progress: Progress = quiet) -> Plan:
    """Solve the program once, with no feedback, so that methods can be set side by side."""

    def compute() -> Plan:
        program = program_for(region, options, part(progress, 0, 0.9))
        result = _solve(region, options, program, None, options.time_limit, part(progress, 0.9, 1))
        return _plan(region, options, program, result)

    return region.cached("first round", options, compute, stage="rules")


def _search(region: Region, options: Options, progress: Progress) -> Plan:
    program = program_for(region, options, part(progress, 0, 0.4))
    began = time.perf_counter()

    def time_left() -> float:
        return max(0.0, options.time_limit - (time.perf_counter() - began))

    def objective(model: Program, retrofit: Bools) -> float:
        def emergency() -> Floats:
            return model.recourse.emergency(retrofit, region.workers, part(report, 1, 1)).cost

        inputs = (options.goal, options.epsilon, options.routing, options.immune, retrofit)
        return model.value(retrofit, region.cached("emergency", inputs, emergency, stage="plan"))

    spans = iter(zip(edges := np.linspace(0.4, 1, 2 * _MOST_ROUNDS + 1), edges[1:], strict=False))
    best = proposal = _solve(region, options, program, None, time_left(), part(progress, *next(spans)))
    rounds: list[Round] = []
    best_value, fitted, around = np.inf, program, program.nothing
    check_seconds = 0.0
    while time_left() > check_seconds:  # A check that can't end in time isn't begun.
        checking = time.perf_counter()
        report = part(progress, *next(spans), "Checking the plan in the traffic simulation")
        refitted = refit(region, program, options, proposal.retrofit, report)
        value = objective(simulated(region, program, options, proposal.retrofit), proposal.retrofit)
        check_seconds = time.perf_counter() - checking
        changed = int((proposal.retrofit != best.retrofit).sum())
        # The simulated objective is noisy for a small change, so the benefits at both ends must favour it too.
        favoured = sum(objective(p, best.retrofit) - objective(p, proposal.retrofit) for p in (fitted, refitted)) >= 0
        kept = bool(value < best_value and favoured)
        rounds.append(Round(int(proposal.retrofit.sum()), changed, value, kept))
        if not kept:
            break
        around = program.nothing if best is proposal else best.retrofit
        best, best_value, fitted = proposal, value, refitted
        if len(rounds) == _MOST_ROUNDS or time_left() <= check_seconds:
            break
        proposal = _solve(region, options, fitted, best.retrofit, time_left(), part(progress, *next(spans)))
        gain = objective(fitted, best.retrofit) - proposal.objective
        if gain <= _WORTH_A_ROUND * (objective(fitted, program.nothing) - proposal.objective):
            break
    plan = _plan(region, options, program, best)
    assumed = picks_of(ids_of(region.case, around), treatments_of(region.case, around))
    return replace(plan, rounds=tuple(rounds), fitted_around=assumed, seconds=time.perf_counter() - began)


def _solve(
    region: Region, options: Options, program: Program, start: Bools | None, seconds: float, progress: Progress
) -> SearchResult:
    return solve(
        program,
        method=options.method,
        gap=options.gap,
        time_limit=seconds,
        start=start,
        progress=part(progress, 0, 1, "Searching for the best plan"),
        workers=region.workers,
    )


def _plan(region: Region, options: Options, program: Program, result: SearchResult) -> Plan:
    return Plan(
        retrofit=ids_of(region.case, result.retrofit),
        treatments=treatments_of(region.case, result.retrofit),
        cost=float(result.cost),
        budget=program.constraints.budget,
        objective=float(result.objective),
        bound=result.bound,
        gap=result.gap,
        status=result.status,
        seconds=result.seconds,
        method=result.method,
        options=options,
        history=result.history,
    )
