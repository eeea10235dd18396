"""`quakespan plan`, `compare` and `report`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.base.errors import InputError
from engine.base.fields import changed, typed_changes
from engine.base.progress import Progress, part
from engine.cli.common import CaseArgument, JsonOption, SchedulerOption, print_json, progress_bar, warn
from engine.cli.options import option_flag, options_from
from engine.cli.settings import SetOption, open_case

if TYPE_CHECKING:
    from engine.report.forecast import Work
    from engine.retrofit.methods.plans import Plan
    from engine.retrofit.model.region import Region
    from engine.workspace.study import Study

OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the report and exports here.")]


def _command(name: str, summary: str) -> Callable[..., None]:
    """`plan` and `compare` take the same options."""

    def command(
        context: typer.Context,
        case: CaseArgument = "demo",
        budget: Annotated[str | None, option_flag("budget")] = None,
        epsilon: Annotated[str | None, option_flag("epsilon")] = None,
        goal: Annotated[str | None, option_flag("goal")] = None,
        routing: Annotated[str | None, option_flag("routing")] = None,
        method: Annotated[str | None, option_flag("method")] = None,
        max_bridges: Annotated[str | None, option_flag("max_bridges", "N|P%")] = None,
        include: Annotated[list[str] | None, option_flag("include", "ID,ID")] = None,
        exclude: Annotated[list[str] | None, option_flag("exclude", "ID,ID")] = None,
        tail_weight: Annotated[str | None, option_flag("tail_weight")] = None,
        immune: Annotated[bool, option_flag("immune")] = False,
        net: Annotated[bool, option_flag("net")] = False,
        tiers_in_order: Annotated[bool, option_flag("tiers_in_order")] = False,
        ignore_rules: Annotated[bool, option_flag("ignore_rules")] = False,
        gap: Annotated[str | None, option_flag("gap")] = None,
        time_limit: Annotated[str | None, option_flag("time_limit")] = None,
        scenarios: Annotated[int | None, typer.Option(help="Short for --set scenarios=N.")] = None,
        seed: Annotated[int | None, typer.Option(help="Short for --set seed=N.")] = None,
        estimate: Annotated[bool, typer.Option("--estimate", help="Answer at once, from a prepared case.")] = False,
        overrides: SetOption = None,
        out: OutOption = None,
        scheduler: SchedulerOption = None,
        as_json: JsonOption = False,
    ) -> None:
        from engine.base.parallel import Workers
        from engine.retrofit.meeting.estimates import instant_plan
        from engine.retrofit.methods.plans import best_plan
        from engine.retrofit.model.region import Region

        region = Region(open_case(case, overrides, scenarios=scenarios, seed=seed), workers=Workers(scheduler))
        options = options_from(region, context.params)
        find = partial(instant_plan if estimate else best_plan, region, options)
        _answer(region, find, out, as_json, judged=name == "compare", estimate=estimate)

    command.__name__, command.__doc__ = name, summary
    return command


plan = _command("plan", "Choose the bridges to retrofit.")
compare = _command("compare", "Plan, then judge the plan beside the baselines by simulation.")


def report(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A saved study, which ends in .quakespan.")],
    overrides: SetOption = None,
    out: OutOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge a study's stored plan beside the baselines, without planning again."""
    from engine.base.parallel import Workers
    from engine.retrofit.model.region import Region
    from engine.workspace.study_file import open_study

    opened = open_study(study)
    warn(opened.case.warnings)
    stored, settings = opened.stored_plan(), changed(opened.settings, typed_changes(opened.settings, overrides or ()))
    _answer(
        Region(opened.case, settings, Workers(scheduler)), lambda _: stored, out, as_json, judged=True, study=opened
    )


def _answer(
    region: Region,
    find: Callable[[Progress], Plan],
    out: Path | None,
    as_json: bool,
    *,
    judged: bool,
    estimate: bool = False,
    study: Study | None = None,
) -> None:
    from engine.cli.answers import answer_record, print_answer
    from engine.report.forecast import forecast
    from engine.report.programme import programme_sections
    from engine.report.style import WHAT_IF
    from engine.retrofit.analysis.comparison import compare_plan
    from engine.retrofit.meeting.estimates import estimate_plan
    from engine.retrofit.meeting.preparing import is_prepared

    if out and out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder.")
    others = {WHAT_IF + name: ids for name, ids in study.what_ifs.items()} if study else {}
    work: Work = "prepare" if estimate else "compare" if judged else "plan"
    with progress_bar("" if work != "compare" and is_prepared(region) else forecast(region, work)) as progress:
        found, comparison = find(part(progress, 0, 0.3 if judged and not estimate else 1)), None
        if judged and estimate:
            comparison = estimate_plan(region, found)
        elif judged:
            comparison = compare_plan(region, found, progress=part(progress, 0.3, 1), others=others)
        programme_sections(region, found, part(progress, 1, 1))  # Here, so that its progress shows.
        if out:
            from engine.report.exports import write_outputs

            progress("Writing the files", 1)
            write_outputs(out, region, found, comparison, study)
    if as_json:
        print_json(answer_record(region, found, comparison))
    else:
        print_answer(region, found, comparison)
