"""What sampling the journeys costs in accuracy, measured on a few earthquakes with every journey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Arrays, Bools, Floats
from engine.risk.closures import Disruption

_EARTHQUAKES = 3


@dataclass(frozen=True)
class Accuracy:
    """Errors are shares of the vehicle-hours of delay with every journey, each in the earthquake where it is worst."""

    earthquakes: int
    total: float  # In the whole region's delay.
    by_zone: float  # The zones' errors added up, whatever their signs.


def telling_closures(closed: Bools, weight: Floats) -> Bools:
    """A few rows of `closed` (scenarios × bridges), light to heavy, each for an equal part of the expected closures."""
    count = closed.sum(axis=1)
    rows = np.flatnonzero(count * weight > 0)
    if not len(rows):
        return closed[rows]
    rows = rows[np.argsort(count[rows], kind="stable")]
    reached = np.cumsum(count[rows] * weight[rows])
    middles = (np.arange(_EARTHQUAKES) + 0.5) / _EARTHQUAKES * reached[-1]
    return np.unique(closed[rows[np.searchsorted(reached, middles)]], axis=0)


def errors(sampled: Disruption, whole: Disruption) -> Arrays:
    """Those of `Accuracy`, for each closure that delays anyone."""
    hours, zone_hours = whole.totals[:, 0], np.abs(whole.zone_hours).sum(axis=1)
    counted = (hours > 0) & (zone_hours > 0)
    return {
        "total": np.abs(sampled.totals[:, 0] - hours)[counted] / hours[counted],
        "by_zone": np.abs(sampled.zone_hours - whole.zone_hours).sum(axis=1)[counted] / zone_hours[counted],
    }


def worst_of(found: Arrays) -> Accuracy:
    """From `errors`."""
    return Accuracy(len(found["total"]), float(found["total"].max(initial=0)), float(found["by_zone"].max(initial=0)))
