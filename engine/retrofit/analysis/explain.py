"""Why each bridge is in a plan or out of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.base.arrays import Floats
from engine.base.progress import Progress, part, quiet
from engine.case.programme.candidates import candidates_of
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.methods.plans import Plan, benefits_of, best_plan
from engine.retrofit.model.benefits import Benefits
from engine.retrofit.model.horizon import chance_of_any, present_value_factor
from engine.retrofit.model.lives import deaths_avoided
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.risk.day import modelled_share
from engine.risk.losses import stage_days
from engine.risk.statistics import Estimate


@dataclass(frozen=True)
class LockEffect:
    """What changes when the plan is made again with one bridge forced the other way."""

    added: tuple[str, ...]
    dropped: tuple[str, ...]
    extra_loss: Estimate  # On the unseen scenarios.
    extra_emergency_cost: float


def bridge_facts(region: Region, plan: Plan, progress: Progress = quiet) -> pd.DataFrame:
    """The rows of `candidate_facts` for each bridge's treatment in the plan, or else for its best value for money."""

    def compute() -> pd.DataFrame:
        facts, candidates = candidate_facts(region, plan, progress), candidates_of(region.case)
        if len(facts) == len(region.case.bridges):
            return facts
        value = (facts["benefit"] / np.maximum(candidates.cost, 1e-9)).to_numpy()
        return facts.iloc[candidates.best_of_each(facts["chosen"].to_numpy(), value)].reset_index(drop=True)

    return region.cached("bridge facts", (plan._picks, plan.fitted_around, plan.options.goal), compute)


def candidate_facts(region: Region, plan: Plan, progress: Progress = quiet) -> pd.DataFrame:
    """A row per candidate. Chances are of closing at least once in the planning horizon, or in the what-if earthquake.

    A benefit is the expected loss that the retrofit avoids, given the rest of the plan. It comes from the planning
    scenarios. To travellers it is `days_saved`, which are discounted, times `daily_loss_in_earthquake`.
    `daily_loss` and the columns after it are for the bridge closed alone, with no queues on its detours.
    """
    benefits = benefits_of(region, plan, progress)
    facts = region.cached("candidate facts", (benefits.total, benefits.closure_hours), lambda: _facts(region, benefits))
    return facts.assign(chosen=plan_mask(region.case, plan._picks))


def _facts(region: Region, benefits: Benefits) -> pd.DataFrame:
    case, settings, exposure = region.case, region.settings, region.exposure()
    candidates, detours, share, flow = (
        candidates_of(case),
        region.detours(),
        modelled_share(settings),
        region.bridge_flow(),
    )
    bridge, chance = candidates.bridge, chance_of_any(region, exposure.closure_rate[:, 0])
    days_saved = stage_days(settings) @ exposure.closures_saved * present_value_factor(region)
    daily_trips, daily_loss = flow / share, detours.lost_hours / share * settings.value_of_time
    rows = case.bridges.iloc[bridge].reset_index(drop=True)
    facts = rows[["bridge_id", "name", "x_coord", "y_coord"]].assign(
        retrofit_cost=candidates.cost,
        eligible=candidates.eligible,
        estimated=rows["estimated"],
        chosen=False,
        on_network=rows["bridge_id"].isin(case.bridge_links["bridge_id"]),
        chance_as_built=chance[0],
        chance_retrofitted=chance[1],
        trips=flow[bridge],
        delay_if_closed=benefits.closure_hours[0, bridge],
        repair_benefit=benefits.repair,
        travel_benefit=benefits.travel,
        benefit=benefits.total,
        benefit_per_cost=_ratio(benefits.total, candidates.cost),
        days_saved=days_saved,
        daily_loss_in_earthquake=_ratio(benefits.travel, days_saved),
        daily_trips=daily_trips[bridge],
        daily_loss=daily_loss[bridge],
        loss_per_trip=_ratio(daily_loss, daily_trips)[bridge],
        detour_minutes=_ratio(detours.minutes, flow - detours.cut_off)[bridge],
        daily_cut_off=detours.cut_off[bridge] / share,
        deaths_avoided=deaths_avoided(region),
        life_benefit=benefits.lives,
    )
    return facts.assign(treatment=candidates.option) if candidates.has_options else facts


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 1e-6)


def with_lock(options: Options, bridge: str, lock: str | None, treatment: str = "") -> Options:
    """`options` with the bridge locked `in` (with any `treatment`, or one) or `out`, or left to the optimiser."""
    locks = {
        name: {pick for pick in picks if bridge not in (pick, pick.rpartition("=")[0])}
        for name, picks in (("in", options.include), ("out", options.exclude))
    }
    if lock in locks:
        locks[lock].add(f"{bridge}={treatment}" if treatment else bridge)
    return replace(options, include=tuple(locks["in"]), exclude=tuple(locks["out"]))


def lock_effect(region: Region, options: Options, bridge: str, lock: str, progress: Progress = quiet) -> LockEffect:
    """The plan with this lock, against the plan in which the bridge is left to the optimiser."""
    locked = best_plan(region, with_lock(options, bridge, lock), part(progress, 0, 0.3, "Planning with the lock"))
    free = best_plan(region, with_lock(options, bridge, None), part(progress, 0.3, 0.5, "Planning without the lock"))
    judged = compare_plan(region, free, (), part(progress, 0.5, 1), {"locked": locked._picks}, repairs=False)
    return LockEffect(
        added=tuple(name for name in locked.retrofit if name not in free.retrofit),
        dropped=tuple(name for name in free.retrofit if name not in locked.retrofit),
        extra_loss=judged.advantage("optimised", "locked"),
        extra_emergency_cost=judged.plans["locked"].emergency_cost - judged.plans["optimised"].emergency_cost,
    )
