"""What sampling the journeys costs in accuracy, measured on a few earthquakes with every journey."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Arrays, Bools, Floats
from engine.base.progress import Progress
from engine.risk.closures import TrafficModel, disrupt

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


def errors(sampled: TrafficModel, whole: TrafficModel, closed: Bools, progress: Progress) -> Arrays:
    """Those of `Accuracy`, for each row of `closed` that delays anyone."""
    total, by_zone = [], []
    for done, row in enumerate(closed):  # One at a time, so that the memory doesn't grow with the cores.
        progress("Checking the sample of journeys", done / len(closed))
        rough, exact = disrupt(sampled, row[None]), disrupt(whole, row[None])
        hours, zone_hours = exact.totals[0, 0], np.abs(exact.zone_hours).sum()
        if hours > 0 and zone_hours > 0:
            total.append(abs(rough.totals[0, 0] - hours) / hours)
            by_zone.append(np.abs(rough.zone_hours - exact.zone_hours).sum() / zone_hours)
    return {"total": np.array(total), "by_zone": np.array(by_zone)}


def worst_of(found: Arrays) -> Accuracy:
    """From `errors`."""
    return Accuracy(len(found["total"]), float(found["total"].max(initial=0)), float(found["by_zone"].max(initial=0)))
