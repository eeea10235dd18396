"""Planning on a sample of a large model's journeys, and what it costs in accuracy."""

from __future__ import annotations

import tempfile
from pathlib import Path

from benchmarks.common import SHARED, markdown_table, open_case, split_zones
from engine.case.reading import load_case
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.losses import simulate


def run(quick: bool) -> str:
    if SHARED is None:  # The demo is too small to be sampled, so this shows only that the benchmark runs.
        return accuracy(Region(open_case("demo")).with_settings(scenarios=10, unseen_scenarios=10), "`demo`")
    with tempfile.TemporaryDirectory() as scratch:
        region = Region(load_case(split_zones(SHARED / "cases" / "sf-oakland", 8, Path(scratch))))
    few = {"scenarios": 30, "unseen_scenarios": 40} if quick else {}
    return accuracy(region.with_settings(**few), "`sf-oakland` split 8 ways")


def accuracy(sampled: Region, name: str) -> str:
    """Each resolution's plan, judged with every journey on the same fresh earthquakes, and as it judges itself."""
    full = sampled.with_settings(resolution="full")
    ours, best = best_plan(sampled, Options()), best_plan(full, Options())
    judged = compare_plan(full, best, (), others={"sampled": ours.retrofit}, repairs=False)
    claimed = compare_plan(sampled, ours, (), repairs=False).plans["optimised"].loss_avoided
    most, avoided = judged.plans["optimised"].loss_avoided, judged.plans["sampled"].loss_avoided
    lead = judged.advantage("optimised", "sampled")
    rows = [
        ("Journeys simulated", f"{len(sampled.network().trips):,} of {sampled.resolution.pairs:,}"),
        ("Bridges in the plan made on the sample", len(ours.retrofit)),
        ("Bridges in the plan made on every journey", len(best.retrofit)),
        ("Bridges in both", len(set(ours.retrofit) & set(best.retrofit))),
        ("The first plan's loss avoided, of the second's", f"{avoided / most:.1%} ± {lead.error / most:.1%}"),
        ("Its own estimate, against that with every journey", f"{claimed / avoided - 1:+.1%}"),
        ("The same, on the same earthquakes", f"{_error(sampled, full, ours.retrofit):+.1%}"),
    ]
    sizes = f"{sampled.settings.scenarios} earthquakes to plan on and {sampled.settings.unseen_scenarios} to judge on"
    return markdown_table((f"{name}: {sampled.resolution.zones:,} zones, {sizes}", ""), rows)


def _error(sampled: Region, full: Region, retrofit: tuple[str, ...]) -> float:
    """The sample's error in a plan's loss avoided. Each region picks its own fresh earthquakes: these are `full`'s."""
    exact = [full.losses(plan_mask(full.case, ids), unseen=True) for ids in ((), retrofit)]
    rough = [simulate(sampled.roads(), full.fragility(), one.states, full.settings) for one in exact]
    weight = full.unseen().weight(full.settings)
    ours, truth = (weight @ (before.total - after.total) for before, after in (rough, exact))
    return float(ours / truth - 1)
