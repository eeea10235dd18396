"""From a region and a question to the program that answers it."""

from __future__ import annotations

from dataclasses import replace

from engine.base.arrays import Bools
from engine.base.progress import Progress, part, quiet
from engine.retrofit.model.benefits import benefits_at, safety_model, smoothed_loss
from engine.retrofit.model.options import Options
from engine.retrofit.model.program import Program
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.recourse import Recourse
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.retrofit.model.service import service_model

_CONDITIONAL_TAIL = 0.1  # One earthquake has no return period, so its tail is the worst tenth of its outcomes.


def program_for(
    region: Region,
    options: Options,
    progress: Progress = quiet,
    around: tuple[str, ...] = (),
    recourse: Recourse | None = None,
) -> Program:
    """The program that `options` ask for, with its benefits fitted `around` a plan. A `recourse` replaces its own."""
    constraints, settings = constraints_for(region.case, options, region.settings.currency), region.settings
    region.intact(part(progress, 0, 0.03))
    region.all_maps(part(progress, 0.03, 0.05))
    scenarios = region.planning(part(progress, 0.05, 0.1))
    region.targets(part(progress, 0.1, 0.2))
    if options.goal in ("service", "safety"):
        recourse, weight = region.damage(), scenarios.events(settings)
    else:
        recourse = recourse or region.recourse(options.epsilon, options.routing, immune=options.immune)
        weight = scenarios.weight(settings)
    program = Program(
        recourse=recourse,
        constraints=constraints,
        weight=weight,
        rate=scenarios.rate,
        net=options.net,
        tail_weight=options.tail_weight,
        tail_rate=_CONDITIONAL_TAIL if region.conditional else 1 / settings.tail_years,
    )
    report = part(progress, 0.2, 1, "Measuring what each bridge is worth")
    program = refit(region, program, options, None, report).balanced()
    return refit(region, program, options, plan_mask(region.case, around), report) if around else program


def refit(region: Region, program: Program, options: Options, around: Bools | None, progress: Progress) -> Program:
    """The program with the goal's benefits: in general, or beside the plan `around`."""
    if options.goal == "repair":
        return program
    if options.goal == "service":
        plan = program.nothing if around is None else around
        loss, benefit = service_model(region, options.epsilon, plan, immune=options.immune)
        return replace(program, loss=loss, benefit=benefit)
    if options.goal == "safety":
        loss, benefit = safety_model(region, immune=options.immune)
        return replace(program, loss=loss, benefit=benefit)
    fit = benefits_at(region, around, immune=options.immune, progress=progress)
    return replace(program, loss=fit.loss, benefit=fit.benefit)


def simulated(region: Region, program: Program, options: Options, retrofit: Bools) -> Program:
    """The program for this one plan, with its simulated losses in place of the linear model's."""
    if options.goal == "service":
        return refit(region, program, options, retrofit, quiet)
    return replace(program, loss=smoothed_loss(region, retrofit), benefit=None)
