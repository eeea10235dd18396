"""`quakespan lifelines`."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import Annotated, cast

import typer

from engine.base.errors import InputError
from engine.base.fields import changed, declared, typed_changes
from engine.cli.common import CaseArgument, JsonOption, print_json, print_table, progress_bar, say, warn
from engine.cli.companions import flag, print_frame, result_keys
from engine.cli.settings import SetOption
from engine.companions.lifelines.settings import LifelineMethod, LifelineSettings

_BUDGET = str(LifelineSettings.budget)
_flag = partial(flag, LifelineSettings)


def lifelines(
    case: CaseArgument = "sioux-falls",
    budget: Annotated[str, _flag("budget")] = _BUDGET,
    method: Annotated[
        str, typer.Option(metavar="auto|genetic|mip", help="genetic is the thesis's; mip is for small cases.")
    ] = "auto",
    quick: Annotated[bool, typer.Option("--quick", help="A first answer in seconds, with a loose bound.")] = False,
    layer_budget: Annotated[list[str] | None, _flag("layer_budgets", metavar="LAYER=B")] = None,
    pooled: Annotated[bool, _flag("pooled", "--pooled")] = False,
    crews: Annotated[int, _flag("crews")] = LifelineSettings.crews,
    layer_crews: Annotated[list[str] | None, _flag("layer_crews", metavar="LAYER=N")] = None,
    periods: Annotated[int, _flag("periods")] = LifelineSettings.periods,
    discount: Annotated[float, _flag("discount")] = LifelineSettings.discount,
    repair_time_factor: Annotated[float, _flag("repair_time_factor")] = LifelineSettings.repair_time_factor,
    arc_capacity_factor: Annotated[float, _flag("arc_capacity_factor")] = LifelineSettings.arc_capacity_factor,
    node_capacity_factor: Annotated[float, _flag("node_capacity_factor")] = LifelineSettings.node_capacity_factor,
    demand_factor: Annotated[float, _flag("demand_factor")] = LifelineSettings.demand_factor,
    backup: Annotated[list[str] | None, _flag("backup", metavar="NEED")] = None,
    insights: Annotated[
        bool, typer.Option("--insights", help="Also estimate the worth of dependencies, scenarios and foresight.")
    ] = False,
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0,
    time_limit: Annotated[float, typer.Option(help="Seconds after which the search stops.")] = 110,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Reinforce and repair power, water and other networks that depend on each other."""
    from engine.companions.lifelines.insights import estimate_insights
    from engine.companions.lifelines.plan import plan_lifelines
    from engine.companions.lifelines.reading import load_lifelines
    from engine.report.lifelines import answer_sentences, insights_table

    lists = {"layer_budgets": layer_budget or [], "layer_crews": layer_crews or [], "backup": backup or []}
    changes = {}
    for entry in overrides or ():
        for name, value in typed_changes(LifelineSettings, [entry]).items():
            if name in lists:
                lists[name].append(value)
            else:
                changes[name] = value
    own_crews, as_crews = _by_layer(lists["layer_crews"], "--layer-crews"), declared(LifelineSettings)["crews"].parse
    settings = LifelineSettings(
        budget=budget,
        layer_budgets=_by_layer(lists["layer_budgets"], "--layer-budget"),
        pooled=pooled,
        crews=crews,
        layer_crews={layer: as_crews(count) for layer, count in own_crews.items()},
        periods=periods,
        discount=discount,
        repair_time_factor=repair_time_factor,
        arc_capacity_factor=arc_capacity_factor,
        node_capacity_factor=node_capacity_factor,
        demand_factor=demand_factor,
        backup=tuple(lists["backup"]),
    )
    settings = changed(settings, changes)
    networks = load_lifelines(case)
    warn(networks.warnings)
    chosen = cast(LifelineMethod, method)
    with progress_bar() as progress:
        plan = plan_lifelines(
            networks, settings, method=chosen, quick=quick, seed=seed, time_limit=time_limit, progress=progress
        )
        worth = estimate_insights(plan.best, quick=quick, seed=seed, progress=progress) if insights else None
    best, reinforced = plan.best, plan.best.reinforced()
    if as_json:
        estimates = ("cost_of_independence", "stochastic_solution", "perfect_information")
        print_json(
            {
                "reinforce": reinforced.to_dict("records"),
                "repairs": best.repairs().to_dict("records"),
                "restarts": best.restarts().to_dict("records"),
                "cost": reinforced["reinforce_cost"].sum(),
                **result_keys(plan),
                "no_reinforcement": plan.baseline.objective,
                "perfect_score": best.problem.perfect_score,
                "insights": asdict(worth) | {name: getattr(worth, name) for name in estimates} if worth else None,
            }
        )
        return
    say(f"{networks.name}\n\n{answer_sentences(plan)}\n")
    print_table(("Layer", "From", "To", "Cost"), [(*arc, f"{cost:,.10g}") for *arc, cost in reinforced.to_numpy()])
    say(
        f"\nRecovery score: {best.objective:.2f} points, against {plan.baseline.objective:.2f} with no reinforcement "
        f"and {best.problem.perfect_score:.4g} if service never fell.\nNo plan can score more than {plan.bound:.2f}."
        f"{' Time ran out before the search ended.' if plan.status == 'time_limit' else ''}"
        "\nAdd --json for each scenario's repair schedule."
    )
    if worth:
        say()
        print_frame(insights_table(worth, best))


def _by_layer(entries: list[str], option: str) -> dict[str, str]:
    parts = [entry.rpartition("=") for entry in entries]
    if not all(layer for layer, _, _ in parts):
        raise InputError(f"{option} takes a layer and a value, as in power=3. Repeat it for each layer.")
    return {layer.strip(): value.strip() for layer, _, value in parts}
