"""One of the unseen earthquakes, in full, with and without a plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.progress import Progress, quiet
from engine.damage.fragility import EXTENSIVE
from engine.retrofit.analysis.outcome import unseen_losses
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.lives import with_lives
from engine.retrofit.model.recourse import USUAL_WORK
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.losses import Losses, simulate

_RETURN_PERIODS = (100, 225, 475, 975, 2475, 5000)
_SHARES_WORSE = {"A mild outcome": 0.9, "A typical outcome": 0.5, "A bad outcome": 0.1, "A very bad outcome": 0.02}


@dataclass(frozen=True, eq=False, kw_only=True)
class Aftermath:
    states: Ints
    repairs: Bools  # The emergency repairs that the targets call for.
    emergency_cost: float
    extra_flow: Floats  # By link, just after the earthquake and before any emergency repair.
    closed_links: Bools
    losses: Losses  # With one row.


def landmarks(region: Region, progress: Progress = quiet) -> dict[str, int]:
    """Unseen scenarios worth a look, by how rare their loss is with nothing retrofitted."""
    scenarios = region.unseen(progress)
    loss = unseen_losses(region, plan_mask(region.case, ()), progress).total
    order = np.argsort(-loss, kind="stable")
    exceeded = np.cumsum(scenarios.rate[order])
    wanted = _SHARES_WORSE if region.conditional else {f"1 in {years:,} years": 1 / years for years in _RETURN_PERIODS}
    found = {name: int(order[np.searchsorted(exceeded, rate)]) for name, rate in wanted.items() if rate < exceeded[-1]}
    return found | {"The worst simulated": int(order[0])}


def aftermath(region: Region, plan: Plan, scenario: int, *, retrofitted: bool) -> Aftermath:
    scenarios, roads, fragility = region.unseen(), region.roads(), region.fragility()
    network, links = roads.network, len(region.case.links)
    retrofit = plan_mask(region.case, plan._picks if retrofitted else ())
    states = scenarios.states(fragility, retrofit)[scenario]
    recourse = region.recourse(plan.options.epsilon, plan.options.routing, unseen=True)
    repairs = recourse.repair(scenario, retrofit, recourse.rows[scenario], np.zeros(len(states), bool), USUAL_WORK)
    traffic = roads.damaged(states >= EXTENSIVE)
    return Aftermath(
        states=states,
        repairs=repairs.bridges,
        emergency_cost=repairs.cost,
        extra_flow=np.bincount(network.arc_link, traffic.flow - roads.intact.flow, links).astype(float),
        closed_links=np.bincount(network.arc_link, network.closed_arcs(states >= EXTENSIVE), links) > 0,
        losses=with_lives(region, simulate(roads, fragility, states[None], region.settings)),
    )
