"""A case in memory. Nothing changes one after it is made: use `dataclasses.replace`."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from engine.base.arrays import Floats
from engine.case.programme_schema import CORRIDORS, FACILITIES, OPTIONS, RULES, no_rows
from engine.case.settings import Settings

_SHAKING = {"stage": "shaking"}


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A source of earthquakes. Its plane dips to the right of the trace's direction.

    With `min_magnitude`, magnitudes follow Gutenberg-Richter from there up to `magnitude`, ruptures float along the
    trace, and `annual_rate` is the rate of them all. Without it, the whole fault ruptures at `magnitude`.
    """

    name: str
    trace: tuple[tuple[float, float], ...]  # longitude, latitude
    magnitude: float
    annual_rate: float
    dip: float = 90.0
    rake: float = 0.0
    depth: float = 0.0  # km to the top edge
    width: float = 12.0  # km down the dip
    min_magnitude: float | None = None
    b_value: float = 1.0
    kind: str = "crustal"  # One of `source_schema.KINDS`.


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceModel:
    """Sources too many or too intricate to be `Fault`s, such as a national model's. `build_source_model` makes one.

    The tables are those of `source_schema`. Rates already hold the weights of the model's logic tree.
    """

    sections: pd.DataFrame
    ruptures: pd.DataFrame
    grid: pd.DataFrame
    grid_magnitudes: Floats
    grid_rates: Floats  # rows of `grid` × `grid_magnitudes`, a year


@dataclass(frozen=True, eq=False, kw_only=True)
class GroundMotion:
    """Ground-motion maps that came with the case."""

    ids: tuple[str, ...]
    annual_rate: Floats
    magnitude: Floats  # NaN where unknown
    sa: Floats  # maps × bridges, in g, in the order of `Case.bridges`
    pga: Floats | None = None  # Peak ground acceleration, laid out as `sa` is.


@dataclass(frozen=True, eq=False, kw_only=True)
class Event:
    """One what-if earthquake: on the case's fault named `fault`, at `epicentre`, or as a ShakeMap gives it.

    `shaking` has a row per bridge, in the order of `Case.bridges`: `bridge_id`, `median` (g) and `sigma` (of ln Sa).
    It may also have `pga` and `pga_sigma`, the same for peak ground acceleration.
    """

    name: str
    magnitude: float | None = None
    fault: str | None = None
    epicentre: tuple[float, float] | None = None  # longitude, latitude
    shaking: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A region's checked roads, trips, bridges and earthquakes.

    Each table has every column of its schema, with defaults filled in, and rows numbered from 0. Ids are text, blank
    text is "" and a blank number is NaN. Coordinates are longitude and latitude, link lengths km, speeds km/h and times
    minutes. `links.capacity` is per lane. A table that the case lacks is empty.
    """

    name: str
    nodes: pd.DataFrame
    links: pd.DataFrame
    demand: pd.DataFrame
    bridges: pd.DataFrame
    bridge_links: pd.DataFrame
    zones: pd.DataFrame
    targets: pd.DataFrame
    faults: tuple[Fault, ...] = field(default=(), metadata=_SHAKING)
    source_model: SourceModel | None = field(default=None, metadata=_SHAKING)
    ground_motion: GroundMotion | None = field(default=None, metadata=_SHAKING)
    event: Event | None = field(default=None, metadata=_SHAKING)
    hazard_curves: pd.DataFrame | None = None  # Published curves to check against, as hazard_curve.csv has them.
    # The programme's tables are indexed by their files' row numbers. `with_programme` checks and replaces them.
    retrofit_options: pd.DataFrame = field(default_factory=lambda: no_rows(OPTIONS))
    rules: pd.DataFrame = field(default_factory=lambda: no_rows(RULES))
    corridors: pd.DataFrame = field(default_factory=lambda: no_rows(CORRIDORS))
    facilities: pd.DataFrame = field(default_factory=lambda: no_rows(FACILITIES))
    settings: Settings = field(default_factory=Settings)
    illustrative: bool = False  # The data are invented.
    estimated_trips: bool = False  # The trips come from a gravity model.
    sources: tuple[str, ...] = ()  # Where the data came from, for reports.
    warnings: tuple[str, ...] = ()
    extra_files: dict[str, bytes] = field(default_factory=dict)  # Other small files in the folder, kept as they are.

    @property
    def has_ruptures(self) -> bool:
        """Whether earthquakes can be simulated: from faults, a source model or both."""
        return bool(self.faults) or self.source_model is not None

    @property
    def fault_names(self) -> list[str]:
        """The faults and interfaces on which a what-if earthquake can be put."""
        modelled = [] if self.source_model is None else self.source_model.ruptures["name"].unique().tolist()
        return list(dict.fromkeys([*(fault.name for fault in self.faults), *modelled]))
