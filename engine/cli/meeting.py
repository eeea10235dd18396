"""`quakespan prepare` and `quakespan frontier`."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.base.amounts import money
from engine.cli.common import (
    CaseArgument,
    JsonOption,
    SchedulerOption,
    print_json,
    print_table,
    progress_bar,
    say,
    warn,
)
from engine.cli.options import option_flag, options_from
from engine.cli.settings import SetOption, open_case

if TYPE_CHECKING:
    from engine.retrofit.analysis.outcome import Outcome


def prepare(
    case: CaseArgument = "demo",
    check: Annotated[bool, typer.Option("--check", help="Only say whether it is prepared.")] = False,
    overrides: SetOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Do the slow work ahead of a meeting, and keep it on disk. Run it again to go on after a stop."""
    from engine.base.cache import DiskCache
    from engine.base.parallel import Workers
    from engine.report.forecast import forecast
    from engine.retrofit.meeting import preparing
    from engine.retrofit.meeting.staleness import changes_since_prepared
    from engine.retrofit.model.region import Region

    began, region = time.perf_counter(), Region(open_case(case, overrides), workers=Workers(scheduler))
    was_prepared = preparing.is_prepared(region)
    stale = [] if was_prepared else changes_since_prepared(region)
    if not check:
        with progress_bar("" if was_prepared else forecast(region, "prepare")) as progress:
            preparing.prepare(region, progress)
        if not DiskCache.default().has(region.stored_key("prepared", stage="plan")):
            warn(
                ["The work could not be kept. Check QUAKESPAN_CACHE_DIR, QUAKESPAN_CACHE_MB and the room on the disk."]
            )
    is_prepared, seconds = was_prepared or not check, time.perf_counter() - began
    if as_json:
        print_json({"prepared": is_prepared, "was_prepared": was_prepared, "changed": stale, "seconds": seconds})
        return
    if stale:
        say(f"Changed since it was last prepared: {', '.join(stale)}.")
    say(f"{region.case.name} is {'prepared' if is_prepared else 'not prepared'}.")


def frontier(
    context: typer.Context,
    case: CaseArgument = "demo",
    epsilon: Annotated[str | None, option_flag("epsilon")] = None,
    goal: Annotated[str | None, option_flag("goal")] = None,
    max_bridges: Annotated[str | None, option_flag("max_bridges", "N|P%")] = None,
    include: Annotated[list[str] | None, option_flag("include", "ID,ID")] = None,
    exclude: Annotated[list[str] | None, option_flag("exclude", "ID,ID")] = None,
    net: Annotated[bool, option_flag("net")] = False,
    tiers_in_order: Annotated[bool, option_flag("tiers_in_order")] = False,
    ignore_rules: Annotated[bool, option_flag("ignore_rules")] = False,
    scenarios: Annotated[int | None, typer.Option(help="Short for --set scenarios=N.")] = None,
    seed: Annotated[int | None, typer.Option(help="Short for --set seed=N.")] = None,
    overrides: SetOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give an order in which to fund the bridges, and what each budget buys. It prepares the case if need be."""
    from engine.base.parallel import Workers
    from engine.cli.answers import print_frame
    from engine.report import summary
    from engine.report.tables import priority_table
    from engine.retrofit.meeting.frontier import frontier as find_frontier
    from engine.retrofit.model.region import Region

    region = Region(open_case(case, overrides, scenarios=scenarios, seed=seed), workers=Workers(scheduler))
    with progress_bar() as progress:
        found = find_frontier(region, options_from(region, context.params), progress=progress)
    points = list(zip(found.budgets, found.outcomes["priority"], found.outcomes["optimised"], strict=True))
    if as_json:
        records = [{"budget": budget, **_point(listed), "best": _point(best)} for budget, listed, best in points]
        order = {"priority": found.priority, "steps": [step._asdict() for step in found.steps]}
        print_json(order | {"points": records, "estimated": True, "judged_on": region.judged_on})
        return
    sign = region.settings.currency
    print_frame(priority_table(region, found.steps), sign)
    say(f"\n{summary.judging(region, estimated=True)}\n")
    print_table(
        ("Budget", "Bridges from the list", "Loss avoided", "±", "The best plan avoids"),
        [
            (
                money(budget, sign),
                len(listed.retrofit),
                *(money(one, sign) for one in (listed.loss_avoided, listed.standard_error, best.loss_avoided)),
            )
            for budget, listed, best in points
        ],
    )


def _point(outcome: Outcome) -> dict[str, Any]:
    return {
        name: getattr(outcome, name) for name in ("retrofit", "treatments", "cost", "loss_avoided", "standard_error")
    }
