"""The retrofit planner for scripts: load a case, call a function, read a result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypedDict, Unpack

from engine.base.errors import InputError
from engine.base.fields import changed
from engine.base.parallel import Workers
from engine.base.progress import Progress, part, quiet
from engine.case import reading
from engine.case.settings import Settings
from engine.case.types import Case
from engine.retrofit.analysis.comparison import BASELINES, Comparison, compare_plan, offered
from engine.retrofit.methods.plans import Plan, best_plan
from engine.retrofit.model.options import Goal, Method, Options, Routing
from engine.retrofit.model.region import Region


class PlanOptions(TypedDict, total=False):
    """The fields of `Options`, as keywords."""

    budget: str | float
    epsilon: float
    goal: Goal
    routing: Routing
    method: Method
    max_bridges: str | int | None
    include: Iterable[str]
    exclude: Iterable[str]
    tail_weight: float
    immune: bool
    net: bool
    tiers_in_order: bool
    ignore_rules: bool
    gap: float
    time_limit: float


def load_case(case: str | Path = "demo") -> Case:
    """Read and check a folder, a zip or a shipped example. `InputError` lists every problem found."""
    return reading.load_case(case)


def plan_retrofits(
    case: Case,
    *,
    settings: Settings | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Choose the bridges to retrofit. `options` are the fields of `Options`, such as `budget="10%"`."""
    return best_plan(Region(case, settings, Workers(scheduler)), changed(Options(), options), progress)


def compare_retrofits(
    case: Case,
    *,
    others: Mapping[str, Iterable[str]] | None = None,
    settings: Settings | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
    **options: Unpack[PlanOptions],
) -> Comparison:
    """Plan, then judge the plan on fresh earthquakes beside the baselines and `others`: named lists of bridge ids."""
    lists = {name: tuple(ids) for name, ids in (others or {}).items()}
    if taken := lists.keys() & {"optimised", *offered(case, BASELINES)}:
        raise InputError(f"The name {min(taken)!r} is taken by a standard plan. Give your list another.")
    region = Region(case, settings, Workers(scheduler))
    plan = best_plan(region, changed(Options(), options), part(progress, 0, 0.3))
    return compare_plan(region, plan, BASELINES, part(progress, 0.3, 1), lists)
