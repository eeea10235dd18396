"""The plan in hand, and what it buys, for the screens that build on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from engine.planner.comparison import Comparison, compare_plan
from engine.planner.plans import Plan, best_plan
from engine.progress import Progress, part
from pages.shared import jobs, state


def question() -> tuple[object, ...]:
    """A job's key for the tab's case, settings and options."""
    return state.region().key, state.options(), saved_plan()


def saved_plan() -> Plan | None:
    """A reopened study's plan, while nothing has been changed."""
    key, plan = state.workspace().saved or (None, None)
    return plan if plan and key == state.region().key and plan.options == state.options() else None


def plan_finder() -> Callable[[Progress], Plan]:
    """What a job calls to get the plan for the tab's sliders as they are now."""
    region, options, saved = state.region(), state.options(), saved_plan()
    return lambda progress: saved or best_plan(region, options, progress)


def final_plan() -> Plan | None:
    """The plan, or None while its progress shows."""
    return jobs.run("final-plan", question(), plan_finder())


def comparison(baselines: Sequence[str]) -> Comparison | None:
    """The plan judged beside `baselines`, or None while its progress shows."""
    region, find = state.region(), plan_finder()

    def work(progress: Progress) -> Comparison:
        return compare_plan(region, find(part(progress, 0, 0.3)), baselines, part(progress, 0.3, 1))

    return jobs.run("comparison", (question(), tuple(baselines)), work)
