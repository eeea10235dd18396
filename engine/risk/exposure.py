"""Each bridge's own risk, taken from its fragility curves over all the maps, with no damage sampled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Floats
from engine.damage.fragility import Fragility
from engine.hazard.maps import Maps
from engine.risk.losses import STAGES

_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Exposure:
    """Rate-weighted sums: figures a year, or means for a single earthquake.

    The first axis is the candidate's bridge as it stands, and then with that candidate chosen.
    """

    closure_rate: Floats  # 2 × stages × candidates
    repair_cost: Floats  # 2 × candidates

    @property
    def closures_saved(self) -> Floats:
        """Stages × candidates. The second stage's closures are the collapses."""
        return self.closure_rate[0] - self.closure_rate[1]


def exposure_to(maps: Maps, fragility: Fragility) -> Exposure:
    """Sum each bridge's chance of closing and its mean repair cost over `maps`."""
    count = len(fragility.bridge)
    closure_rate, repair_cost = np.zeros((2, len(STAGES), count)), np.zeros((2, count))
    step = max(1, _CELLS_AT_ONCE // count)
    sides = ((fragility, fragility.bridge), (fragility.by_candidate, np.arange(count)))
    for first in range(0, len(maps), step):
        some = maps[first : first + step]
        for side, (curves, columns) in enumerate(sides):
            closure_rate[side] += [(some.rate @ curves.chance(some, state))[columns] for state in STAGES]
            repair_cost[side] += (some.rate @ curves.expected_cost(some))[columns]
    return Exposure(closure_rate, repair_cost)
