"""Preparing the real cases, and then the speed and the accuracy of answers at new slider positions."""

from __future__ import annotations

import os
import sys

import numpy as np

from benchmarks.common import SHARED, command, markdown_table, open_case, real_cases, timed
from benchmarks.dashboard import slider_moves
from benchmarks.lead import millions
from engine.retrofit.analysis.outcome import loss_avoided
from engine.retrofit.meeting.estimates import estimate_plan, instant_plan
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.methods.programs import program_for
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from pages.frame.plan_steps import answers
from tests.browser.driving import PATIENCE, Tab, launch, serve

BUDGETS = (2, 5, 7, 13, 16, 20, 24, 40, 55, 75)
EPSILONS = (0.3, 0.75, 0.2, 1.25, 0.4, 0.05, 0.6, 1.5, 0.3, 3)


def run(quick: bool) -> str:
    command("plan", "demo", "--scenarios", "10")  # Compiles.
    paths = {"demo": "demo"} if quick or not SHARED else {name: str(SHARED / "cases" / name) for name in real_cases()}
    rows = []
    for name, path in paths.items():
        _, seconds, megabytes = command("prepare", path, cache=os.environ["QUAKESPAN_CACHE_DIR"])
        region = Region(open_case(name))
        row = (f"`{name}`", f"{seconds:.0f}", f"{megabytes:,.0f}", engine_seconds(region))
        print(*row, file=sys.stderr, flush=True)
        rows.append((*row, *browser_seconds(path)))
        print(*rows[-1], file=sys.stderr, flush=True)
    header = ("Case", "`prepare` (s)", "Peak memory (MB)", "Engine (s)", "Sentence and curves (s)", "Map (s)")
    return "\n\n".join(
        [
            "Preparing from an empty cache, and then the median and the worst of 20 moves to new positions. The last "
            "two columns are in Chromium, which draws the map in software on the same cores.",
            markdown_table(header, rows),
            _accuracy(region),
        ]
    )


def engine_seconds(region: Region) -> str:
    """All that the first screen shows: the plan, every baseline's estimate, the bridges' facts and the doubts."""

    def first_answer(options: Options) -> object:
        return next(answers(region, options, None, lambda stage, done: None))

    first_answer(Options())
    asked = [Options(budget=f"{1.5 + 2.5 * turn}%", epsilon=0.07 * (1 + 7 * turn % 20)) for turn in range(20)]
    seconds = [timed(lambda options=options: first_answer(options))[1] for options in asked]
    return f"{np.median(seconds):.2f}, {max(seconds):.2f}"


def browser_seconds(path: str) -> tuple[str, str]:
    with launch() as browser, serve(path) as address:
        tab = Tab(browser, address, size=(1280, 720))
        tab.page.locator(".st-key-curves .js-plotly-plot:visible").first.wait_for(timeout=PATIENCE)
        return slider_moves(tab, 20)


def _accuracy(region: Region) -> str:
    rows = []
    for share, epsilon in zip(BUDGETS, EPSILONS, strict=True):
        options = Options(budget=f"{share}%", epsilon=epsilon)
        plan, program = instant_plan(region, options), program_for(region, options)
        chosen, estimated = plan_mask(region.case, plan.retrofit), estimate_plan(region, plan, ()).plans["optimised"]
        simulated = loss_avoided(region, chosen[None])
        nothing, instant = (
            program.value(one, program.recourse.emergency(one).cost) for one in (program.nothing, chosen)
        )
        searched = best_plan(region, options)
        gain = (nothing - instant) / (nothing - searched.objective)
        off = f"{estimated.loss_avoided / simulated.value - 1:+.1%}"
        rows.append(
            (
                options.budget,
                epsilon,
                f"{estimated.loss_avoided / 1e6:,.1f}",
                millions(simulated),
                off,
                f"{gain:.1%}",
                f"{searched.gap:.1%}",
            )
        )
        print(*rows[-1], file=sys.stderr, flush=True)
    header = (
        "Budget",
        "ε",
        "Estimated ($M)",
        "Simulated ($M)",
        "Off by",
        "Share of the searched plan's gain",
        "That plan's gap",
    )
    lead = (
        f"The instant plan's loss avoided on `{region.case.name}`, at positions that were not prepared. Its gain is in "
        "the full program's objective, with that program's own emergency repairs."
    )
    return f"{lead}\n\n{markdown_table(header, rows)}"
