"""The few figures by which a plan is doubted: from its comparison if it has one, and else from the planning."""

from __future__ import annotations

from dataclasses import dataclass

from engine.retrofit.analysis.comparison import RIVALS, Comparison, baseline, offered
from engine.retrofit.methods.plans import Plan, benefits_of
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.statistics import Estimate, expected


@dataclass(frozen=True)
class Prospect:
    avoided: float
    given_up: float  # The part of `avoided` that is trips given up.
    rival: str | None  # The strongest baseline,
    lead: Estimate  # and the plan's lead over it.


def prospect_of(region: Region, plan: Plan, comparison: Comparison | None) -> Prospect:
    if comparison:
        rival = comparison.strongest
        return Prospect(
            avoided=comparison.plans["optimised"].loss_avoided,
            given_up=comparison.avoided_parts("optimised")["given_up"],
            rival=rival,
            lead=comparison.advantage("optimised", rival or "none"),
        )
    benefits, chosen, scenarios = benefits_of(region, plan), plan_mask(region.case, plan._picks), region.planning()
    rivals = {name: baseline(region, plan.options, name).mean(axis=0) for name in offered(region.case, RIVALS)}
    rival = max(rivals, key=lambda name: benefits.total @ rivals[name])
    return Prospect(
        avoided=float(benefits.total @ chosen),
        given_up=float(benefits.given_up @ chosen),
        rival=rival,
        lead=expected(scenarios, scenarios.weight(region.settings), benefits.benefit @ (chosen - rivals[rival])),
    )
