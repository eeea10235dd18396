"""`quakespan inspection`."""

from __future__ import annotations

import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from engine.base.errors import InputError
from engine.base.fields import changed
from engine.cli.common import CaseArgument, JsonOption, print_json, progress_bar, say, warn
from engine.cli.companions import apply_set, flag, print_frame, result_keys
from engine.cli.settings import SetOption
from engine.companions.inspection.settings import InspectionMethod, InspectionSettings

if TYPE_CHECKING:
    from engine.companions.inspection.plan import InspectionPlan


def inspection(
    case: CaseArgument = "demo",
    bases: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of candidate sites and sizes.")] = None,
    method: Annotated[
        str, typer.Option(metavar="auto|lshaped|heuristic", help="lshaped is exact, for small cases.")
    ] = "auto",
    scenarios: Annotated[int | None, flag(InspectionSettings, "scenarios")] = None,
    overrides: SetOption = None,
    retrofit: Annotated[
        str, typer.Option(metavar="IDS", help="Bridges already strengthened, with commas. ID=OPTION names a treatment.")
    ] = "",
    budget: Annotated[str | None, typer.Option(help="Apply the best retrofit plan for this budget, as in 10%.")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Judge on fresh earthquakes, beside bases placed by distance alone.")
    ] = False,
    seed: Annotated[int | None, typer.Option(help="One seed gives one set of earthquakes.")] = None,
    gap: Annotated[float, typer.Option(help="The exact method stops within this share of the best.")] = 0.01,
    time_limit: Annotated[float, typer.Option(help="Seconds after which no new plans are tried.")] = 60,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the bases and route sheets here.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Choose where to base inspection crews, and route them after each earthquake."""
    from engine.base.progress import part
    from engine.case.reading import load_case
    from engine.companions.inspection.plan import judge, plan_inspection
    from engine.report.inspection import distance_sentence, judged_table, savings_sentences
    from engine.retrofit.methods.plans import best_plan
    from engine.retrofit.model.options import Options
    from engine.retrofit.model.region import Region
    from engine.retrofit.model.selection import picks_of
    from engine.tables.files import read_file

    began = time.perf_counter()
    flags = [f"{name}={value}" for name, value in (("scenarios", scenarios), ("seed", seed)) if value is not None]
    settings, for_case = apply_set(InspectionSettings(), [*(overrides or ()), *flags])
    loaded, table = load_case(case), None if bases is None else read_file(bases)
    warn(loaded.warnings)
    region = Region(loaded, changed(loaded.settings, for_case))
    picks = tuple(name.strip() for name in retrofit.split(",") if name.strip())
    with progress_bar() as progress:
        if budget is not None:
            plan = best_plan(region, Options(budget=budget, include=picks), progress)
            picks = picks_of(plan.retrofit, plan.treatments)
        result = plan_inspection(
            region,
            settings,
            retrofit=picks,
            bases=table,
            method=cast(InspectionMethod, method),
            gap=gap,
            time_limit=time_limit,
            progress=part(progress, 0, 0.7 if compare else 1),
        )
        judged = judge(region, result, part(progress, 0.7, 1)) if compare else {}
    if out is not None:
        _write(result, out)
    if as_json:
        unseen = {name: asdict(row) for name, row in judged.items()} or None
        print_json(_summary(result) | {"unseen": unseen, "seconds": time.perf_counter() - began})
        return
    _describe(result, region.settings.currency)
    if judged:
        say(f"\nOn {settings.unseen_scenarios} fresh earthquakes:")
        print_frame(judged_table(judged, region.settings.currency))
        say(f"\n{distance_sentence(judged, region.settings.currency)}")
    if "no_retrofit" in judged:
        say(savings_sentences(result, judged, region.settings.currency))


def _summary(result: InspectionPlan) -> dict[str, Any]:
    from engine.retrofit.model.selection import treatments_of

    outcome, maps = result.outcome, result.scenarios.maps
    bridge_ids, node_ids = result.case.bridges["bridge_id"].to_numpy(), result.case.nodes["node_id"].to_numpy()
    return {
        "bases": result.bases.to_dict("records"),
        "routes": [
            {
                "scenario": number,
                "base": result.base_name(route.option),
                "crew": route.crew,
                "bridges": bridge_ids[route.bridges],
                "nodes": node_ids[route.nodes],
                "hours": route.done[-1],
            }
            for number, routes in enumerate(outcome.routes, 1)
            for route in routes
        ],
        "scenarios": [
            {
                "scenario": at + 1,
                "source": maps.names[index],
                "magnitude": maps.magnitude[index],
                "weight" if maps.conditional else "annual_rate": result.scenarios.rate[at],
                "due": result.due[at].sum(),
                "closed": bridge_ids[result.closed[at]],
                "unreached": bridge_ids[outcome.unreached[at]],
                "hours": outcome.slowest[at],
            }
            for at, index in enumerate(result.scenarios.map_index)
        ],
        "retrofit": bridge_ids[result.retrofit],
        "treatments": treatments_of(result.case, result.works),
        **{name: getattr(outcome, name) for name in ("base_cost", "assignment_cost", "waiting_cost")},
        **result_keys(result),
        "method": result.method,
        "conditional": maps.conditional,
    }


def _describe(result: InspectionPlan, currency: str) -> None:
    from engine.base.amounts import money
    from engine.report.inspection import answer_sentence, bases_table, status_sentence

    outcome = result.outcome
    say(f"{result.case.name}\n")
    print_frame(bases_table(result, currency))
    waiting = "waiting, given this one earthquake" if result.scenarios.maps.conditional else "expected waiting"
    say(
        f"\n{answer_sentence(result)}\n"
        f"Total cost {money(outcome.objective, currency)}: bases {money(outcome.base_cost, currency)}, assignments "
        f"{money(outcome.assignment_cost, currency)}, {waiting} {money(outcome.waiting_cost, currency)}.\n"
        f"{status_sentence(result)}\nThe default costs and times are illustrative: give your own with --set."
    )


def _write(result: InspectionPlan, folder: Path) -> None:
    from engine.tables.writing import csv_bytes

    bases = result.bases
    territories = bases[["site_id", "bridges"]].explode("bridges").dropna().rename(columns={"bridges": "bridge_id"})
    tables = {"bases": bases.drop(columns="bridges"), "territories": territories, "route_sheets": result.routes}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            (folder / f"{name}.csv").write_bytes(csv_bytes(table))
    except OSError as error:
        raise InputError(f"The results can't be written to {folder} ({error.strerror}).") from None
