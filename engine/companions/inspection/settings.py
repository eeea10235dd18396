"""The inspection planner's assumptions. The defaults are illustrative, and costs are present values."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from engine.base.fields import check_fields, setting, suggests_names

InspectionMethod = Literal["auto", "lshaped", "heuristic"]

_number = partial(setting, stage="plan")


@suggests_names
@dataclass(frozen=True, kw_only=True)
class InspectionSettings:
    """Each field's label, help and range drive the checks and the screen."""

    cost_per_hour: float = _number(
        1_000_000.0,
        "Cost of an hour's wait",
        "What the region loses for each hour until the last crew finishes.",
        0,
        1e12,
    )
    inspection_minutes: float = _number(45.0, "Minutes to inspect a bridge", "Time on site.", 1, 1440)
    threshold: float = _number(
        0.2,
        "Shaking that calls for a visit (g)",
        "Spectral acceleration at 1 s. Closed bridges are always due.",
        0.001,
        5,
    )
    base_cost: float = _number(400_000.0, "Cost of a base", "Over the whole horizon, without its crews.", 0, 1e12)
    crew_cost: float = _number(300_000.0, "Cost of a crew", "Vehicle, kit and standby over the whole horizon.", 0, 1e12)
    small_crews: int = _number(2, "Crews at a small base", "Each drives its own route.", 1, 50)
    large_crews: int = _number(5, "Crews at a large base", "Each drives its own route.", 1, 50)
    bridges_per_crew: int = _number(40, "Bridges in a crew's care", "Sets each base's capacity.", 1, 20_000)
    assignment_cost: float = _number(
        150.0, "Cost per minute from base to bridge", "Routine visits to one bridge over the whole horizon.", 0, 1e9
    )
    sites: int = _number(12, "Candidate sites", "Spread among the bridges. More are added if these can't cope.", 1, 200)
    slowdown: float = _number(1.5, "Driving time, as a multiple of free flow", "For debris and dark signals.", 1, 20)
    contraflow: float = _number(
        3.0, "Against a one-way road, times slower", "A crew must be able to turn back from a closed bridge.", 1, 1000
    )
    unreached_hours: float = _number(
        1.0, "Penalty per bridge out of reach (hours)", "Added to the finishing time: a boat or a walk.", 0.01, 1000
    )
    risk_exponent: float = _number(
        1.0, "Aversion to long waits", "A wait costs as 24 h × (hours ÷ 24 h) to this power. 1 is neutral.", 1, 4
    )
    liability_share: float = _number(1.0, "Share of the cost borne", "The agency's part of the cost of waiting.", 0, 1)
    catastrophe_share: float = _number(
        1.0, "Of that, the share in a catastrophe", "An agency may not answer in full for the worst earthquakes.", 0, 1
    )
    catastrophe_closes: float = _number(
        0.25, "Share of bridges closed in a catastrophe", "Counted as built, before any retrofit.", 0, 1
    )
    scenarios: int = _number(20, "Earthquakes to plan on", "Drawn from the retrofit planner's full set.", 1, 500)
    check_scenarios: int = _number(
        300, "Earthquakes to choose on", "The heuristic picks among its best plans on this larger sample.", 0, 2000
    )
    unseen_scenarios: int = _number(60, "Earthquakes to judge on", "Fresh ones, which the search never sees.", 2, 2000)

    def __post_init__(self) -> None:
        check_fields(self)
