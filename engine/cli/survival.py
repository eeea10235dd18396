"""`quakespan survival`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from engine.base.errors import InputError
from engine.base.examples import locate
from engine.base.fields import changed
from engine.base.progress import Progress
from engine.cli.common import CaseArgument, JsonOption, print_json, print_table, progress_bar, say, warn
from engine.cli.companions import apply_set, flag, print_frame, result_keys
from engine.cli.settings import SetOption
from engine.companions.survival.settings import SurvivalMethod, SurvivalSettings

if TYPE_CHECKING:
    from engine.companions.survival.case import SurvivalCase
    from engine.companions.survival.plan import ValuedPlan


def survival(
    case: CaseArgument = "istanbul",
    budget: Annotated[str, flag(SurvivalSettings, "budget")] = SurvivalSettings.budget,
    penalty: Annotated[str, flag(SurvivalSettings, "penalty")] = SurvivalSettings.penalty,
    method: Annotated[
        str, typer.Option(metavar="auto|sampling|paper|alg1", help="auto is exact where the case allows.")
    ] = "auto",
    paths: Annotated[int, flag(SurvivalSettings, "paths")] = SurvivalSettings.paths,
    pairs: Annotated[int, flag(SurvivalSettings, "pairs")] = SurvivalSettings.pairs,
    return_period: Annotated[float, flag(SurvivalSettings, "return_period")] = SurvivalSettings.return_period,
    samples: Annotated[int | None, typer.Option(help="States that the paper's method draws.")] = None,
    seed: Annotated[int, typer.Option(help="The seed of the sampling.")] = 0,
    time_limit: Annotated[float, typer.Option(help="Seconds for the search.")] = 60,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Choose links to strengthen when investment only improves their odds of surviving."""
    from engine.companions.survival.case import Connectivity
    from engine.companions.survival.plan import plan_survival
    from engine.report.survival import answer_sentences, links_table, needs_table, plans_table, price

    flags = {"budget": budget, "penalty": penalty, "paths": paths, "pairs": pairs, "return_period": return_period}
    settings, for_case = apply_set(changed(SurvivalSettings(), flags), overrides)
    with progress_bar() as progress:
        study = _load(locate(case), settings, for_case, progress)
        if isinstance(study, Connectivity):
            study = replace(study, penalty=settings.penalty)
        chosen = cast(SurvivalMethod, method)
        result = plan_survival(
            study, settings.budget, method=chosen, samples=samples, seed=seed, time_limit=time_limit, progress=progress
        )
    warn(study.warnings)
    needs = needs_table(result)
    if as_json:
        paper = _plan_keys(result.paper)
        if result.cuts:
            paper |= {name: getattr(result.cuts, name) for name in ("upper", "lower", "gap", "states", "sampled")}
        print_json(
            _plan_keys(result.best)
            | result_keys(result)
            | {"budget": result.budget, "note": result.note}
            | {"do_nothing": result.nothing.objective, "paper": paper, "illustrative": study.illustrative}
            | {"needs": needs.to_dict("records"), "links": links_table(result).to_dict("records")}
        )
        return
    name = f"{study.name} (illustrative data)" if study.illustrative else study.name
    say(f"{name}, with a budget of {price(study, result.budget)}\n\n{answer_sentences(result)}\n")
    print_frame(plans_table(result))
    say(f"\n{result.note}\n")
    subject = "Chance of staying connected" if isinstance(study, Connectivity) else "Share of demand met"
    print_table(
        (subject, "Before", "After"), [(n.need, f"{n.before:.1%}", f"{n.after:.1%}") for n in needs.itertuples()]
    )


def _plan_keys(plan: ValuedPlan) -> dict[str, Any]:
    keys = {name: getattr(plan, name) for name in ("strengthen", "cost", "objective")}
    return keys | {"standard_error": plan.outlook.standard_error}


def _load(path: Path, settings: SurvivalSettings, for_case: dict[str, Any], progress: Progress) -> SurvivalCase:
    """A survival case, or one derived from a bridge case."""
    from engine.case.schema import BRIDGES
    from engine.companions.folder import Folder, folder_files
    from engine.companions.survival.reading import survival_from_files
    from engine.companions.survival.schema import PAIRS, TABLES

    files, name = folder_files(path, (*TABLES, BRIDGES))
    if Folder(files).has(PAIRS) or not Folder(files).has(BRIDGES):
        if for_case:
            raise InputError(f"{min(for_case)} is a setting of a bridge case, which {name} is not. Leave it out.")
        return survival_from_files(files, name, paths=settings.paths)
    from engine.case.reading import load_case
    from engine.companions.survival.bridges import survival_from_bridges
    from engine.retrofit.model.region import Region

    case = load_case(path)
    return survival_from_bridges(Region(case, changed(case.settings, for_case)), settings, progress)
