"""How long slow work will take from an empty cache, and how much memory it needs."""

from __future__ import annotations

import math
from typing import Literal

from engine.retrofit.analysis.comparison import BASELINES, offered
from engine.retrofit.meeting.preparing import SIMULATIONS
from engine.retrofit.model.region import Region
from engine.retrofit.model.worth import closures_solved

Work = Literal["plan", "prepare", "compare"]

_CLOSURES_TO_JUDGE = 1.0  # For each scenario. Its two are lighter than the planning ones, and need no gains.
_WITH_REPAIRS = 0.5  # Of the work of judging a plan.


def forecast_seconds(region: Region, work: Work) -> float:
    plans_compared = 1 + len(offered(region.case, BASELINES))
    simulations = {"plan": 0, "prepare": SIMULATIONS, "compare": (1 + _WITH_REPAIRS) * plans_compared}[work]
    to_judge = simulations * _CLOSURES_TO_JUDGE * region.settings.unseen_scenarios
    return region.footprint.seconds(closures_solved(region.settings) + to_judge)


def forecast_bytes(region: Region, work: Work) -> float:
    footprint = region.footprint
    checks_sample = work != "plan" and footprint.fits_every_journey
    return max(footprint.peak_bytes, footprint.every_journey_bytes if checks_sample else 0)


def forecast(region: Region, work: Work) -> str:
    """It is blank for work of under a minute, or on a cluster."""
    if region.workers.scheduler or (seconds := forecast_seconds(region, work)) < 60:
        return ""
    time = f"{seconds / 3600:.0f} hours" if seconds > 7200 else f"{math.ceil(seconds / 60)} minutes"
    return f"The first time, this takes roughly {time} and {forecast_bytes(region, work) / 1e9:.1f} GB of memory."
