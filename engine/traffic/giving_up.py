"""When a delayed trip is given up, and what that costs its traveller."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.traffic.compiling import outer

_NEAR_THE_LIMIT = 0.8
_SMALL_SHARE = 0.25  # Of the trips that a pair still makes.


def lost_minutes(delay: Floats, abandon_minutes: float, *, gradual: bool = False) -> Floats:
    """What a journey that takes `delay` minutes longer costs, per usual trip. A severed one has an infinite delay.

    By the sudden rule, every trip is made until the delay reaches `abandon_minutes`, which is then its cost. By the
    `gradual` rule, the share `delay / abandon_minutes` is given up, and those trips lose half the delay on average.
    """
    delay = np.minimum(delay, abandon_minutes)
    if not gradual:
        return delay
    return delay - np.maximum(delay, 0) ** 2 / (2 * abandon_minutes)


class Quitting(NamedTuple):
    """By pair. To give up one more trip is as bad as a journey of `onset + rise × given_up` minutes."""

    onset: Floats
    rise: Floats
    limit: Floats  # The journey at which the last trip is given up.
    given_up: Floats


def quitting_rule(usual: Floats, trips: Floats, abandon_minutes: float, gradual: bool, given_up: Floats) -> Quitting:
    limit = usual + abandon_minutes
    if gradual:
        return Quitting(usual, abandon_minutes / trips, limit, given_up)
    return Quitting(limit, np.zeros(len(trips)), limit, given_up)


@outer
def nudge(
    first_route: Ints, routes: np.ndarray, quitting: Quitting, minutes: Floats, stiffness: Floats, unsettled: Ints
) -> int:
    """Give up or resume a small share of every pair's trips at once, and list the pairs that need more than that.

    By stretch, `stiffness` is the sum of its arcs' slopes times their flows. It bounds what a route's time can do when
    all its neighbours change by the same share, so the step does not overshoot. Return how many pairs are `unsettled`.
    """
    onset, rise, limit, given_up = quitting
    count = 0
    for pair in range(len(limit)):
        first, end = first_route[pair], first_route[pair + 1]
        made, least, stiffest = 0.0, np.inf, 0.0
        for number in range(first, end):
            route = routes[number]
            made += route.flow
            least = min(least, minutes[route.up] + minutes[route.down])
            stiffest = max(stiffest, stiffness[route.up] + stiffness[route.down])
        saving = onset[pair] + rise[pair] * given_up[pair] - least
        if first == end or (given_up[pair] == 0 and saving >= 0 and least < _NEAR_THE_LIMIT * limit[pair]):
            continue
        own = rise[pair] * made
        if stiffest >= own or abs(saving) > _SMALL_SHARE * (own + stiffest):
            unsettled[count] = pair
            count += 1
            continue
        resumed = min(made * saving / (own + stiffest), given_up[pair])
        given_up[pair] -= resumed
        factor = 1 + resumed / made
        for number in range(first, end):
            routes[number].flow *= factor
    return count


@outer
def trip_minutes(quitting: Quitting, trips: Floats, shortest: Floats) -> tuple[float, float]:
    """What the trips given up are charged, and the least that all trips could cost at the `shortest` minutes."""
    onset, rise, limit, given_up = quitting
    charged = least = 0.0
    for pair in range(len(trips)):
        minutes = min(shortest[pair], limit[pair])
        if minutes == np.inf:
            continue
        least += trips[pair] * minutes
        if minutes > onset[pair]:
            delay = minutes - onset[pair]
            least -= delay * delay / (2 * rise[pair])
        if given_up[pair] > 0:
            charged += given_up[pair] * (onset[pair] + rise[pair] * given_up[pair] / 2)
    return charged, least
