"""A region's deaths from collapses, and their price if a life is given a value."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.base.arrays import Floats
from engine.damage.fragility import COMPLETE
from engine.retrofit.model.horizon import years_counted
from engine.retrofit.model.region import Region
from engine.risk.lives import deaths_per_collapse
from engine.risk.losses import Losses


def collapse_deaths(region: Region) -> Floats:
    """The people whom each bridge's collapse would kill, on average."""

    def compute() -> Floats:
        return deaths_per_collapse(region.case, region.settings, region.network(), region.intact())

    return region.cached("deaths", None, compute, stage="losses")


def collapse_price(region: Region) -> Floats:
    """What those deaths add to the loss."""
    value = region.settings.value_of_life
    return value * collapse_deaths(region) if value else np.zeros(len(region.case.bridges))


def deaths_avoided(region: Region, *, immune: bool = False) -> Floats:
    """By candidate, over the horizon, from the fragility curves over all the maps."""
    before, after = region.exposure().closure_rate[:, -1]
    collapses = years_counted(region) * (before if immune else before - after)
    return collapses * collapse_deaths(region)[region.fragility().bridge]


def with_lives(region: Region, losses: Losses) -> Losses:
    """`losses`, with a part for lives if they have a value."""
    if not region.settings.value_of_life:
        return losses
    return replace(losses, parts={**losses.parts, "lives": (losses.states == COMPLETE) @ collapse_price(region)})
