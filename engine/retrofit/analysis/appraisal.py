"""A plan's benefit by kind and by project: each one's share of the whole, and its worth if it were built alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.case.programme.candidates import candidates_of
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.methods.plans import Plan, benefits_of
from engine.retrofit.model.benefits import Benefits, benefits_at
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.retrofit.model.worth import closure_worth


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Present values, under the names of `LOSS_PARTS`, with an entry for each of `projects`."""

    projects: Ints  # The plan's candidates.
    shares: Mapping[str, Floats]
    alone: Mapping[str, Floats]


def appraise(region: Region, plan: Plan, comparison: Comparison | None) -> Appraisal:
    """The shares add up to the `comparison`'s loss avoided, kind by kind. With none, they are the planner's own."""
    projects = np.flatnonzero(plan_mask(region.case, plan._picks))
    shares = _by_kind(region, benefits_of(region, plan), projects)
    if comparison:
        overall = np.sum(list(shares.values()), axis=0)
        wholes = comparison.avoided_parts("optimised")
        shares = {kind: shared_out(wholes[kind], claims, overall) for kind, claims in shares.items()}
    with_no_others = benefits_at(region, candidates_of(region.case).nothing)
    return Appraisal(projects, shares, _by_kind(region, with_no_others, projects))


def shared_out(whole: float, claims: Floats, fallback: Floats) -> Floats:
    """`whole` in proportion to `claims`, or to `fallback` if they are all 0, or else equally.

    A claim may be negative, as when a reopened bridge draws traffic a longer way, and then their sum may be near 0.
    So each keeps its claim, and what is over or short is shared by their sizes. With no negative claim, that is the
    same thing.
    """
    sizes = next((np.abs(key) for key in (claims, fallback) if key.any()), np.ones(len(claims)))
    return claims + (whole - claims.sum()) * (sizes / sizes.sum())


def _by_kind(region: Region, benefits: Benefits, projects: Ints) -> dict[str, Floats]:
    settings, worth = region.settings, closure_worth(region)
    bridge, travel = candidates_of(region.case).bridge[projects], benefits.travel[projects]
    for_distance = worth.km_factor[bridge] * settings.running_cost
    price = worth.hours_factor[bridge] * settings.value_of_time + for_distance
    distance = travel * np.divide(for_distance, price, out=np.zeros(len(price)), where=price > 0)
    given_up = np.where(price > 0, benefits.given_up[projects], 0.0)
    kinds = {
        "repair": benefits.repair[projects],
        "delay": travel - given_up - distance,
        "given_up": given_up,
        "distance": distance,
    }
    return kinds | {"lives": benefits.lives[projects]} if settings.value_of_life else kinds
