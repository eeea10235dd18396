"""The goal `service`: the trip-minutes beyond the travel-time limit, over the recovery, with no emergency repairs.

Each closed bridge adds the delay that closing it alone would, and the sum stops at the delay where trips are given up.
"""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.compiled import kernel
from engine.base.parallel import THREADS
from engine.case.programme.candidates import candidates_of
from engine.retrofit.model.region import Region
from engine.risk.day import modelled_share
from engine.risk.losses import STAGES, damage_states, stage_days

_Journeys = tuple[Ints, Ints, Floats, Floats, float]


def late_minutes(region: Region, epsilon: float, states: Ints) -> tuple[Floats, Floats]:
    """For damage `states` (scenarios × bridges): each scenario's trip-minutes beyond the limit, and what each bridge
    adds to those in each stage by being closed, the others staying as they are (scenarios × stages × bridges)."""
    targets, settings = region.targets(), region.settings
    delays = targets.delays
    journeys = (delays.indptr, delays.indices, delays.data, targets.slack(epsilon), settings.abandon_minutes)
    items = []
    for state, days in zip(STAGES, stage_days(settings), strict=True):
        trips = np.where(targets.state <= state, targets.trips, 0) * days / modelled_share(settings)
        items += [(closed, trips) for closed in states >= state]
    totals, added = zip(*THREADS.map(_one_closure, journeys, items), strict=True)
    shape = (len(STAGES), len(states))
    return np.reshape(totals, shape).sum(axis=0), np.reshape(added, (*shape, -1)).swapaxes(0, 1)


def service_model(region: Region, epsilon: float, around: Bools, *, immune: bool) -> tuple[Floats, Floats]:
    """`loss` and `benefit`, such that a planning scenario has `loss - benefit @ retrofit` near the plan `around`."""

    def compute() -> tuple[Floats, Floats]:
        scenarios, fragility = region.planning(), region.fragility()
        states = damage_states(fragility, scenarios, around)
        treated = candidates_of(region.case).treated(around)
        totals, added = late_minutes(region, epsilon, np.where(treated, 0, states) if immune else states)
        benefit = np.zeros((len(states), len(around)))
        for stage, state in enumerate(STAGES):
            saved = fragility.chance_saved(scenarios.shaking, state, immune=immune)
            benefit += saved * added[:, stage, fragility.bridge]
        return totals + benefit @ around, benefit

    return region.cached("service", (epsilon, around, immune), compute, stage="plan")


def _one_closure(journeys: _Journeys, item: tuple[Bools, Floats]) -> tuple[float, Floats]:
    added = np.zeros(len(item[0]))
    return _beyond_limit(*journeys, *item, added), added


@kernel
def _beyond_limit(
    start: Ints, bridge: Ints, delay: Floats, slack: Floats, most: float, closed: Bools, trips: Floats, added: Floats
) -> float:
    total = 0.0
    for journey in range(len(slack)):
        late = 0.0
        for entry in range(start[journey], start[journey + 1]):
            if closed[bridge[entry]]:
                late += delay[entry]
        beyond = max(min(late, most) - slack[journey], 0.0)
        total += trips[journey] * beyond
        for entry in range(start[journey], start[journey + 1]):
            switched = late - delay[entry] if closed[bridge[entry]] else late + delay[entry]
            added[bridge[entry]] += trips[journey] * abs(max(min(switched, most) - slack[journey], 0.0) - beyond)
    return total
