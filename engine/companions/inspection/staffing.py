"""What a retrofit is worth in crews."""

from __future__ import annotations

from scipy.optimize import brentq

from engine.base.arrays import Ints
from engine.companions.inspection.problem import InspectionProblem
from engine.companions.inspection.territories import Territories

MOST_TIMES = 4
"""No more than this many times the crews are tried."""


def crews_to_match(target: InspectionProblem, faced: InspectionProblem, options: Ints) -> float | None:
    """The further crews with which these bases would wait no longer in `faced` than they do in `target`.

    It rests on estimated times, with every base growing in proportion. None means that no number tried is enough.
    """
    crews, territories = target.candidates.crews[options], Territories(faced)
    allowed = Territories(target).draw(options)[1]

    def excess(times: float) -> float:
        return territories.draw(options, crews * times)[1] - allowed

    if excess(1) <= 0:
        return 0.0
    if excess(MOST_TIMES) > 0:
        return None
    return float((brentq(excess, 1, MOST_TIMES, xtol=0.005) - 1) * crews.sum())
