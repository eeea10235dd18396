"""Every set of bridges that one crew can inspect from a site within some time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.compiled import kernel
from engine.companions.inspection.problem import InspectionProblem
from engine.companions.inspection.response import stops
from engine.companions.inspection.subsets import least_slowest

MOST_DUE = 62
"""A set is a number with a bit for each bridge."""

_MOST_SETS, _MOST_SETS_IN_ALL = 100_000, 8_000_000
_SHRINK = 0.9


@dataclass(frozen=True, eq=False)
class Reach:
    """The sets, quickest first, from the empty one. Any set that is not listed takes longer than `horizon` seconds."""

    sets: Ints
    seconds: Floats
    parent: Ints  # The position of the set without its `last` bridge.
    last: Ints
    horizon: float
    full: bool  # There was no room for a longer horizon.

    def records(self, prizes: Floats) -> tuple[Ints, Floats]:
        """The positions of the sets whose bridges' `prizes` add up to more than any quicker set's, and those sums."""
        return _records(self.parent, self.last, prizes)

    def slowest(self, bridges: int, crews: int) -> float:
        """The least time in which these crews inspect the set `bridges`, or infinity if that is past the horizon."""
        return least_slowest(_subset_times(*self._by_set, bridges), crews)

    @cached_property
    def _by_set(self) -> tuple[Ints, Floats]:
        order = np.argsort(self.sets)
        return self.sets[order], self.seconds[order]


def reach_within(seconds: Floats, owner: Ints, service: float, horizon: float, room: int) -> Reach:
    """Row 0 of `seconds` is the site, and row r is an end of the bridge `owner[r]`.

    The horizon is shortened if there would be more than `room` sets.
    """
    legs, full = seconds + service, False
    while not len((found := _sets_within(legs, owner, horizon, room))[0]):
        horizon, full = _SHRINK * horizon, True
    sets, times, parent, last = found
    order = np.argsort(times, kind="stable")
    position = np.argsort(order).astype(np.int32)
    return Reach(sets[order], times[order], position[parent[order]], last[order], horizon, full)


class Reaches:
    """The reach of each site in each scenario, worked out when first needed. Bits count the scenario's due bridges."""

    def __init__(self, problem: InspectionProblem, horizons: Floats) -> None:
        self._problem, self._horizons = problem, horizons
        self._room = min(_MOST_SETS, _MOST_SETS_IN_ALL // (len(horizons) * len(problem.candidates.names)))
        self._known: dict[tuple[int, int], Reach] = {}

    def of(self, scenario: int, site: int) -> Reach:
        if (scenario, site) not in self._known:
            self._list(scenario, site, self._horizons[scenario])
        return self._known[scenario, site]

    def extend(self, scenario: int, sites: Ints) -> bool:
        """Lengthen the shortest horizon among these sites, if there is room."""
        site = min(sites.tolist(), key=lambda site: self.of(scenario, site).horizon)
        if (reach := self.of(scenario, site)).full:
            return False
        self._list(scenario, site, reach.horizon / _SHRINK + self._problem.service / 4)
        return True

    def _list(self, scenario: int, site: int, horizon: float) -> None:
        problem, timer = self._problem, self._problem.timer(scenario)
        nodes, owner = stops(problem, timer, site, np.flatnonzero(problem.due[scenario]), every_end=True)
        self._known[scenario, site] = reach_within(timer(nodes, nodes), owner, problem.service, horizon, self._room)


@kernel
def _sets_within(legs: Floats, owner: Ints, horizon: float, room: int) -> tuple[Ints, Floats, Ints, Ints]:
    """Held and Karp's recursion, over only the sets within the horizon. It returns none if they overflow."""
    rows = len(owner)
    sets, times = np.zeros(room, dtype=np.int64), np.zeros(room)
    parent, last = np.zeros(room, dtype=np.int32), np.zeros(room, dtype=np.int8)
    ending, onward = np.empty((room, rows)), np.empty(rows)
    ending[0] = np.inf
    ending[0, 0] = 0
    position = {np.int64(0): np.int64(0)}
    at, count = 0, 1
    while at < count:  # Smaller sets come first, so each is complete before it is extended.
        onward[:] = np.inf
        for here in range(rows):
            so_far = ending[at, here]
            if so_far < np.inf:
                for there in range(rows):
                    onward[there] = min(onward[there], so_far + legs[here, there])
        for there in range(1, rows):
            grown = sets[at] | 1 << owner[there]
            if grown == sets[at] or onward[there] > horizon:
                continue
            if grown not in position:
                if count == room:
                    return sets[:0], times[:0], parent[:0], last[:0]
                position[grown] = np.int64(count)
                sets[count], times[count] = grown, np.inf
                ending[count] = np.inf
                count += 1
            to = position[grown]
            ending[to, there] = onward[there]
            if onward[there] < times[to]:
                times[to], parent[to], last[to] = onward[there], at, owner[there]
        at += 1
    return sets[:at], times[:at], parent[:at], last[:at]


@kernel
def _records(parent: Ints, last: Ints, prizes: Floats) -> tuple[Ints, Floats]:
    worth, best = np.zeros(len(parent)), 0.0
    records = [0]
    for at in range(1, len(parent)):
        worth[at] = worth[parent[at]] + prizes[last[at]]
        if worth[at] > best:
            best = worth[at]
            records.append(at)
    found = np.array(records)
    return found, worth[found]


@kernel
def _subset_times(sets: Ints, seconds: Floats, bridges: int) -> Floats:
    """One crew's time for each subset of `bridges`, looked up among the sorted `sets`."""
    bits = [1 << at for at in range(MOST_DUE) if bridges >> at & 1]
    subsets, alone = np.zeros(1 << len(bits), dtype=np.int64), np.full(1 << len(bits), np.inf)
    alone[0] = 0.0
    for number, bit in enumerate(bits):
        for smaller in range(1 << number):
            if alone[smaller] < np.inf:
                grown = smaller + (1 << number)
                subsets[grown] = subsets[smaller] | bit
                at = np.searchsorted(sets, subsets[grown])
                if at < len(sets) and sets[at] == subsets[grown]:
                    alone[grown] = seconds[at]
    return alone
