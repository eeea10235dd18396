"""What a user can tell an import, where the files don't say."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.base.errors import InputError, Problem
from engine.case.manifest import event_problems
from engine.case.programme.treatments import Offer
from engine.importers.common.corrections import Corrections


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Every option may be left out. The costs and the retrofit factor apply only to bridges that lack their own."""

    name: str = ""
    crs: str = ""  # of coordinates whose file states none
    corrections: Corrections = field(default_factory=Corrections)
    bridges_in_feet: bool = False  # where a column's name states no unit
    matrices: tuple[str, ...] = ()  # of an OMX file, or columns of a table of trips, to add up
    trip_factor: float = 1.0  # turns the file's trips into the modelled hour's
    total_trips: float | None = None  # for estimated trips
    cost_per_m2: float = 3154.0
    retrofit_share: float = 0.075
    retrofit_factor: float = 1.2
    treatments: Offer | None = None  # three illustrative ones, for each bridge that has none of its own
    years: float | None = None  # that a set of OpenQuake fields stands for
    settings: Mapping[str, Any] = field(default_factory=dict)  # changes to the case's, by name
    epicentre: tuple[float, float] | None = None  # longitude, latitude
    magnitude: float = 7.0

    def __post_init__(self) -> None:
        problems = event_problems(self.magnitude, self.epicentre or (0, 0))
        for name in ("trip_factor", "total_trips", "cost_per_m2", "retrofit_share", "years"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                problems.append(Problem(f"The {name.replace('_', ' ')} can't be {value!r}.", "Give a number above 0."))
        if not 1 <= self.retrofit_factor < math.inf:
            problems.append(Problem(f"The retrofit factor can't be {self.retrofit_factor!r}.", "Give 1 or more."))
        if problems:
            raise InputError(problems)
