"""The chance that a damaged bridge is open again some days after an earthquake, by ordinary repairs."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from engine.base.arrays import Floats
from engine.case.settings import Settings

_MODERATE_DAYS = 2.5
_SPREAD = np.array([2.7 / 2.5, 42 / 75, 110 / 230])
"""Hazus's restoration times for moderate, extensive and complete damage: each standard deviation over its mean."""


def chance_closed(settings: Settings, day: float) -> Floats:
    """By damage state, from none to complete. Slight damage closes nothing, and the rest closes a bridge on day 0.

    Hazus's normal distributions are cut off at day 0, or some collapsed bridges would never have closed.
    """
    mean = np.array([min(_MODERATE_DAYS, settings.days_extensive), settings.days_extensive, settings.days_complete])
    mean = np.maximum(mean, 1e-9)
    still_closed = ndtr((mean - day) / (_SPREAD * mean)) / ndtr(1 / _SPREAD)
    return np.append([0.0, 0.0], still_closed)
