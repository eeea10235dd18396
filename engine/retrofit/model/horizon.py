"""From figures a year to figures over the planning horizon. For one what-if earthquake, they are the same."""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Floats
from engine.retrofit.model.region import Region


def present_value_factor(region: Region) -> float:
    """What turns money a year into its worth today."""
    return 1.0 if region.conditional else region.settings.present_value_factor


def years_counted(region: Region) -> float:
    """What turns a count a year into a total."""
    return 1.0 if region.conditional else region.settings.horizon_years


def chance_of_any(region: Region, rate: Floats) -> Floats:
    """The chance that something with this `rate` happens at least once."""
    return rate if region.conditional else -np.expm1(-rate * region.settings.horizon_years)
