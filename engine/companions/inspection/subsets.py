"""The best routes from one base, exactly, by dynamic programming over the subsets of a few bridges."""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.compiled import kernel
from engine.companions.inspection.routing import Tours

MOST_BRIDGES = 14


class SubsetRoutes:
    """Row 0 of `seconds` is the base, and row r is an end of the bridge `owner[r]`, counted from 0. Any end will do.

    A subset is a number with a bit for each of its bridges. `slowest[k - 1, subset]` is its best time with k crews.
    """

    def __init__(self, seconds: Floats, owner: Ints, service: float, crews: int) -> None:
        self._seconds, self._bit = seconds + service, np.append(0, 1 << owner[1:])
        self._ending = _one_crew(self._seconds, self._bit, 1 << (int(owner.max()) + 1))
        self.slowest, self._share = _several_crews(self._ending.min(axis=1), crews)

    def tours(self) -> Tours:
        """The rows that each crew visits, when all the bridges are due."""
        tours, left = [], len(self._ending) - 1
        for share in self._share[::-1]:
            if subset := int(share[left]):
                tours.append(self._tour(subset))
            left ^= subset
        return tours

    def _tour(self, subset: int) -> list[int]:
        tour = [int(self._ending[subset].argmin())]
        while subset := subset ^ int(self._bit[tour[0]]):
            tour.insert(0, int((self._ending[subset] + self._seconds[:, tour[0]]).argmin()))
        return tour


@kernel
def least_slowest(alone: Floats, crews: int) -> float:
    """The best time for all the bridges with this many crews, given one crew's time for each subset."""
    if crews == 1:
        return float(alone[-1])
    others = alone if crews == 2 else _several_crews(alone, crews - 1)[0][-1]
    return float(np.maximum(alone, others[::-1]).min())


@kernel
def _one_crew(seconds: Floats, bit: Ints, subsets: int) -> Floats:
    """The least time to inspect each subset and stop at each row (Held and Karp)."""
    ending = np.full((subsets, len(bit)), np.inf)
    ending[0, 0] = 0.0
    for subset in range(subsets):
        for here in range(len(bit)):
            if ending[subset, here] < np.inf:
                for there in range(1, len(bit)):
                    if not subset & bit[there]:
                        grown = subset | bit[there]
                        ending[grown, there] = min(ending[grown, there], ending[subset, here] + seconds[here, there])
    return ending


@kernel
def _several_crews(alone: Floats, crews: int) -> tuple[Floats, Ints]:
    """With each number of crews, each subset's best time and the part of it that the last crew takes."""
    slowest, share = np.zeros((crews, len(alone))), np.zeros((crews, len(alone)), dtype=np.int64)
    for subset in range(1, len(alone)):
        lowest = subset & -subset  # Crews are alike, so the last may as well take this bridge.
        for crew in range(crews):
            best, taken, others = alone[subset], subset, subset ^ lowest
            while crew and others:
                time = max(alone[subset ^ others], slowest[crew - 1, others])
                if time < best:
                    best, taken = time, subset ^ others
                others = (others - 1) & (subset ^ lowest)
            slowest[crew, subset], share[crew, subset] = best, taken
    return slowest, share
