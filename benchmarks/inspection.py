"""Inspection bases and routes: speed, worth on unseen earthquakes, and the exact method at the paper's size."""

from __future__ import annotations

import time

from benchmarks.common import SHARED, markdown_table, timed
from engine.base.amounts import money
from engine.case.reading import load_case
from engine.companions.inspection.plan import judge, plan_inspection
from engine.companions.inspection.settings import InspectionSettings
from engine.companions.inspection.solving import solve
from engine.retrofit.model.region import Region
from tests.companions.inspection.invented import PAPER_SIZE, grid_case, grid_problem

GAP = 0.02


def run(quick: bool) -> str:
    paper = paper_size(range(1 if quick else 3), 5 if quick else 120)
    rows = [_row("demo", Region(load_case("demo")), cost) for cost in ((1e6,) if quick else (1e6, 2.5e5, 4e6))]
    if SHARED and not quick:
        region = Region(load_case(SHARED / "cases" / "sf-oakland"))
        rows += [_row("sf-oakland", region, cost) for cost in (1e6, 2.5e5)]
    header = (
        "Case",
        "An hour's wait",
        "Time",
        "Bases",
        "Crews",
        "Hours",
        "By distance",
        "Total cost",
        "By distance, more by",
    )
    return (
        f"{markdown_table(header, rows)}\n\nPlanned on 20 earthquakes, chosen on up to 300 and judged on 60 unseen "
        "ones, ± one standard error. The default cost of an hour is $1M. "
        f"Times leave out judging and first-run compilation.\n\n{paper}"
    )


def paper_size(seeds: range, time_limit: float) -> str:
    solve(grid_problem(grid_case(0, 4, 8), PAPER_SIZE, 0, 2), "lshaped")  # Compiles the kernels.
    header = ("Seed", "Heuristic", "Exact", "Bound", "Gap", "Status", "Processor time")
    title = f"The paper's size: 36 nodes, 36 bridges, 5 sites, 2 sizes and 4 scenarios, asked for a gap of {GAP:.0%}."
    return f"{title}\n\n{markdown_table(header, [_proof(seed, time_limit) for seed in seeds])}"


def _proof(seed: int, time_limit: float) -> list[object]:
    problem = grid_problem(grid_case(seed, 6, 36), PAPER_SIZE, seed, 4)
    began = time.process_time()
    exact = solve(problem, "lshaped", gap=GAP, time_limit=time_limit)
    seconds = time.process_time() - began
    costs = (solve(problem, "heuristic").objective, exact.objective, exact.bound or 0)
    return [seed, *map(money, costs), f"{exact.gap:.2%}", exact.status, f"{seconds:.0f} s"]


def _row(name: str, region: Region, cost_per_hour: float) -> list[object]:
    study, seconds = timed(lambda: plan_inspection(region, InspectionSettings(cost_per_hour=cost_per_hour)))
    chosen, distance = judge(region, study).values()
    hours = (f"{plan.slowest:.1f}" for plan in (chosen, distance))
    extra = f"{money(distance.extra.value)} ± {money(distance.extra.error)}"
    return [
        name,
        money(cost_per_hour),
        f"{seconds:.1f} s",
        chosen.bases,
        chosen.crews,
        *hours,
        money(chosen.objective),
        extra,
    ]
