"""`quakespan schedule`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.base.errors import InputError
from engine.base.fields import declared
from engine.base.progress import part
from engine.cli.common import CaseArgument, JsonOption, SchedulerOption, print_json, progress_bar, say
from engine.cli.options import option_flag, options_from
from engine.cli.plan import OutOption
from engine.cli.settings import SetOption, open_case

if TYPE_CHECKING:
    from engine.retrofit.model.region import Region
    from engine.retrofit.years.schedule import FallingRisk, Schedule


def schedule(
    context: typer.Context,
    budgets: Annotated[str, typer.Option(metavar="5M,5M,8M", help="Each year's budget: an amount, or a share.")],
    case: CaseArgument = "demo",
    carry_over: Annotated[bool, typer.Option("--carry-over", help="Let unspent money be spent later.")] = False,
    cost_growth: Annotated[str, typer.Option(help="How much faster than other prices costs rise a year: 3%.")] = "0",
    commit: Annotated[list[str] | None, typer.Option(metavar="ID@YEAR", help="Fix a project in a year.")] = None,
    first_year: Annotated[int, typer.Option(help="What to call the first year, such as 2027.")] = 1,
    epsilon: Annotated[str | None, option_flag("epsilon")] = None,
    goal: Annotated[str | None, option_flag("goal")] = None,
    routing: Annotated[str | None, option_flag("routing")] = None,
    max_bridges: Annotated[str | None, option_flag("max_bridges", "N|P%")] = None,
    include: Annotated[list[str] | None, option_flag("include", "ID,ID")] = None,
    exclude: Annotated[list[str] | None, option_flag("exclude", "ID,ID")] = None,
    immune: Annotated[bool, option_flag("immune")] = False,
    net: Annotated[bool, option_flag("net")] = False,
    tiers_in_order: Annotated[bool, option_flag("tiers_in_order")] = False,
    ignore_rules: Annotated[bool, option_flag("ignore_rules")] = False,
    gap: Annotated[str | None, option_flag("gap")] = None,
    time_limit: Annotated[str | None, typer.Option(help="Seconds for the search. Default: 20.")] = None,
    scenarios: Annotated[int | None, typer.Option(help="Short for --set scenarios=N.")] = None,
    seed: Annotated[int | None, typer.Option(help="Short for --set seed=N.")] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Check each year's risk by simulation.")] = False,
    estimate: Annotated[bool, typer.Option("--estimate", help="Estimate that risk, from a prepared case.")] = False,
    overrides: SetOption = None,
    out: OutOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Choose which bridges to retrofit in each of several years."""
    from engine.base.parallel import Workers
    from engine.retrofit.model.region import Region
    from engine.retrofit.years.funding import SEARCH_SECONDS, Funding
    from engine.retrofit.years.schedule import best_schedule, falling_risk

    if simulate and estimate:
        raise InputError("Give --simulate or --estimate, but not both.")
    if out and out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    funding = Funding(
        budgets=budgets,
        carry_over=carry_over,
        cost_growth=declared(Funding)["cost_growth"].parse(cost_growth),
        committed="\n".join(commit or ()),
        first_year=first_year,
    )
    region = Region(open_case(case, overrides, scenarios=scenarios, seed=seed), workers=Workers(scheduler))
    options = options_from(region, {**context.params, "time_limit": time_limit or SEARCH_SECONDS})
    with progress_bar() as progress:
        found, risk = best_schedule(region, options, funding, part(progress, 0, 0.4 if simulate else 1)), None
        if simulate or estimate:
            risk = falling_risk(region, found, part(progress, 0.4, 1), estimated=estimate)
        if out:
            from engine.report.exports import write_files
            from engine.report.years import schedule_files

            write_files(out, {name: make() for name, make in schedule_files(region, found, risk).items()})
    if as_json:
        print_json(_record(region, found, risk))
    else:
        _print(region, found, risk)


def _record(region: Region, found: Schedule, risk: FallingRisk | None) -> dict[str, Any]:
    record: dict[str, Any] = {"years": [asdict(year) for year in found.years]}
    keys = ("cost", "present_cost", "objective", "bound", "gap", "status", "seconds")
    record |= {key: getattr(found, key) for key in keys}
    record |= {"conditional": region.conditional, "warnings": region.case.warnings}
    if risk is None:
        return record
    for year, left in zip(record["years"], risk.years, strict=True):
        year["risk"] = asdict(left)
    return record | {
        "risk_before": asdict(risk.before),
        "loss_avoided": risk.loss_avoided.value,
        "standard_error": risk.loss_avoided.error,
        "estimated": risk.estimated,
        "judged_on": region.judged_on,
    }


def _print(region: Region, found: Schedule, risk: FallingRisk | None) -> None:
    from engine.cli.answers import print_frame
    from engine.report import years
    from engine.report.summary import caveats

    say(years.headline(region, found, risk), years.proof(region, found), *caveats(region), "", sep="\n")
    print_frame(years.year_table(region, found, risk), region.settings.currency)
    say(
        years.risk_note(region, risk) if risk else "Add --simulate for the risk that is left in each year.",
        "",
        sep="\n",
    )
    if len(projects := years.project_table(region, found)):
        print_frame(projects, region.settings.currency)
