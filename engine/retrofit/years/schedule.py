"""A region's schedule, and the risk that is left after each of its years."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.errors import InputError
from engine.base.progress import Progress, part, quiet
from engine.base.results import Status
from engine.base.stated import Stated
from engine.retrofit.analysis.outcome import Outcome, judge
from engine.retrofit.meeting.estimates import estimate
from engine.retrofit.methods.programs import program_for
from engine.retrofit.model.horizon import present_value_factor, years_counted
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import ids_of, picks_of, treatments_of
from engine.retrofit.years.funding import Funding
from engine.retrofit.years.phasing import loss_shares, phasing_for, plans_of, whole_programme
from engine.retrofit.years.solving import Scheduler
from engine.risk.statistics import Estimate, expected


@dataclass(frozen=True, kw_only=True)
class Year:
    """What one year funds. `cost` is at that year's costs, and `available` is its `budget` plus what is carried in."""

    year: int
    retrofit: tuple[str, ...]
    treatments: dict[str, str]
    cost: float
    budget: float
    available: float

    @property
    def _picks(self) -> tuple[str, ...]:
        return picks_of(self.retrofit, self.treatments)


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """The years, and what the search proved. `present_cost` is `cost`, discounted. The rest are as in a `Plan`."""

    years: tuple[Year, ...]
    cost: float
    present_cost: float
    objective: float
    bound: float
    gap: float
    status: Status
    seconds: float
    options: Options = field(repr=False)
    _funded: Bools = field(repr=False)  # years × candidates
    _costs: Floats = field(repr=False)  # The same.
    _program: Stated = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Risk:
    """What is expected in one year, with no discounting. For a what-if earthquake, it is if that strikes then.

    `standard_error` is the paired error of the fall in `expected_loss` from that with no retrofit.
    """

    expected_loss: float
    standard_error: float
    emergency_cost: float
    collapses: float
    deaths: float


@dataclass(frozen=True, kw_only=True)
class FallingRisk:
    """On the unseen scenarios. `loss_avoided` is a present value over the horizon, with each year's work in place."""

    before: Risk
    years: tuple[Risk, ...]
    loss_avoided: Estimate
    estimated: bool


def best_schedule(region: Region, options: Options, funding: Funding, progress: Progress = quiet) -> Schedule:
    """Of `options`, the budget, the method and the weight on the worst earthquakes are not used."""
    case, settings = region.case, region.settings
    phasing, whole = phasing_for(case, settings, options, funding), whole_programme(case, options, funding)
    program = program_for(region, replace(whole, ignore_rules=True), part(progress, 0, 0.5))
    scheduler = Scheduler(
        replace(program, constraints=phasing.constraints),
        phasing,
        case.bridges["bridge_id"].tolist(),
        gap=options.gap,
        time_limit=options.time_limit,
        progress=part(progress, 0.5, 1),
        workers=region.workers,
    )
    scheduler.run()
    if (funded := scheduler.best) is None:
        constraints_for(case, whole, settings.currency)  # It names the conflict, if the years are not its cause.
        raise InputError(
            "The budgets together could keep to the locks, commitments and rules at today's costs, but not year by "
            f"year. Raise a budget{'' if funding.carry_over else ', carry money over'}, or ease one of those."
        )
    spent, available = phasing.spent(funded), phasing.available(funded)
    years = (
        Year(
            year=year,
            retrofit=ids_of(case, funded[at]),
            treatments=treatments_of(case, funded[at]),
            cost=float(spent[at]),
            budget=float(phasing.budgets[at]),
            available=float(available[at]),
        )
        for at, year in enumerate(phasing.years)
    )
    return Schedule(
        years=tuple(years),
        cost=float(spent.sum()),
        present_cost=float(phasing.discount @ spent),
        objective=scheduler.objective,
        bound=scheduler.bound,
        gap=scheduler.gap,
        status="optimal" if scheduler.proved else "time_limit",
        seconds=scheduler.search.seconds,
        options=whole,
        _funded=funded,
        _costs=phasing.cost,
        _program=scheduler.statement,
    )


def falling_risk(region: Region, schedule: Schedule, progress: Progress = quiet, *, estimated: bool) -> FallingRisk:
    """Simulate the traffic under each year's plan, or estimate it from what was prepared."""
    plans = np.insert(plans_of(schedule._funded), 0, False, axis=0)
    outcomes = []
    for at, plan in enumerate(plans):
        report = part(progress, at / len(plans), (at + 1) / len(plans), "Checking each year by simulation")
        if estimated:
            outcomes.append(estimate(region, plan[None], schedule.options.epsilon))
        else:
            outcomes.append(judge(region, plan[None], schedule.options, report))
    before, *after = outcomes
    losses = loss_shares(region.settings, len(after)) @ np.array([one._losses.total for one in after])
    scenarios = region.unseen()
    return FallingRisk(
        before=_in_a_year(region, before),
        years=tuple(_in_a_year(region, one) for one in after),
        loss_avoided=expected(scenarios, scenarios.weight(region.settings), before._losses.total - losses),
        estimated=estimated,
    )


def _in_a_year(region: Region, outcome: Outcome) -> Risk:
    worth, years = present_value_factor(region), years_counted(region)
    return Risk(
        expected_loss=outcome.expected_loss / worth,
        standard_error=outcome.standard_error / worth,
        emergency_cost=outcome.emergency_cost / worth,
        collapses=outcome.collapses / years,
        deaths=outcome.deaths / years,
    )
