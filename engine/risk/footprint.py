"""About how much memory and time a case needs, and whether it fits this machine.

The figures are fitted to the cases in docs/large-models.md.
"""

from __future__ import annotations

from dataclasses import dataclass

from engine.base.errors import QuakespanError
from engine.base.memory import machine_bytes
from engine.case.settings import Settings
from engine.case.types import Case
from engine.risk.resolution import Resolution

_FIXED_BYTES = 450e6
_SMALL_BYTES = 100e6  # A case that needs less on top of that is never refused.
_BYTES_A_PAIR = 200
_BYTES_A_JOURNEY = 180  # On top, for one that is simulated.
_BYTES_A_JOURNEY_AND_CLOSURE, _BYTES_AN_ARC_AND_CLOSURE = 450, 750
_BYTES_A_BRIDGE_AND_MAP, _BYTES_A_BRIDGE_AND_SCENARIO = 16, 360  # Enough to judge plans as well as make one.

# A closure on one core.
_SECONDS_AN_ARC, _SECONDS_AN_ARC_AND_ZONE, _SECONDS_A_JOURNEY = 3e-6, 1.7e-9, 3e-6
# What comes before any closure, on one core: each bridge's detours, and each zone's routes for a sample of journeys.
_FIRST_SECONDS_AN_ARC_AND_BRIDGE, _FIRST_SECONDS_AN_ARC_AND_ZONE = 1.3e-8, 5e-8


@dataclass(frozen=True)
class Footprint:
    """A case's size, and how many closures are solved on this machine `at_once`."""

    resolution: Resolution
    arcs: int
    bridges: int
    settings: Settings
    at_once: int

    @staticmethod
    def of(case: Case, settings: Settings, resolution: Resolution, at_once: int) -> Footprint:
        arcs = 2 * len(case.links) - int(case.links["directed"].sum())
        return Footprint(resolution, arcs, len(case.bridges), settings, at_once)

    @property
    def case_bytes(self) -> float:
        return self._earthquake_bytes + self._traffic_bytes(self.resolution.journeys, self.at_once)

    @property
    def peak_bytes(self) -> float:
        return _FIXED_BYTES + self.case_bytes

    @property
    def every_journey_bytes(self) -> float:
        """The peak while one closure at a time is solved with no sampling."""
        return self._peak(self.resolution.pairs, 1)

    @property
    def fits_every_journey(self) -> bool:
        return self.every_journey_bytes <= machine_bytes()

    def seconds(self, closures: float) -> float:
        """To solve so many closures, from an empty cache."""
        size = self.resolution
        first = self.arcs * self.bridges * _FIRST_SECONDS_AN_ARC_AND_BRIDGE
        if size.is_sampled:
            first += self.arcs * size.zones * _FIRST_SECONDS_AN_ARC_AND_ZONE
        each = self.arcs * (_SECONDS_AN_ARC + size.zones * _SECONDS_AN_ARC_AND_ZONE)
        return (first + closures * (each + size.journeys * _SECONDS_A_JOURNEY)) / max(self.at_once, 1)

    def check(self) -> None:
        """Refuse work that would run out of memory."""
        journeys = self.resolution.journeys
        if self.case_bytes < _SMALL_BYTES or self._fits(journeys, self.at_once):
            return
        remedies = []
        if self._earthquake_bytes > self.case_bytes / 3:
            remedies.append("Lower the numbers of earthquakes (maps, scenarios and unseen_scenarios).")
        if self.settings.resolution != "auto":
            remedies.append("Set the assumption “Journeys simulated” (resolution) to “auto”.")
        if most := max((count for count in range(1, self.at_once) if self._fits(journeys, count)), default=0):
            remedies.append(f"Use fewer cores, by setting the environment variable QUAKESPAN_THREADS to {most}.")
        remedies.append("Use a machine with more memory.")
        raise QuakespanError(
            f"Simulating {journeys:,} journeys and {self.bridges:,} bridges would take about "
            f"{self.peak_bytes / 1e9:.1f} GB of memory, and this machine has {machine_bytes() / 1e9:.1f} GB. "
            + " Or: ".join(remedies)
        )

    @property
    def _earthquake_bytes(self) -> float:
        scenarios = self.settings.scenarios + self.settings.unseen_scenarios
        return self.bridges * (self.settings.maps * _BYTES_A_BRIDGE_AND_MAP + scenarios * _BYTES_A_BRIDGE_AND_SCENARIO)

    def _traffic_bytes(self, journeys: int, at_once: int) -> float:
        a_closure = journeys * _BYTES_A_JOURNEY_AND_CLOSURE + self.arcs * _BYTES_AN_ARC_AND_CLOSURE
        return self.resolution.pairs * _BYTES_A_PAIR + journeys * _BYTES_A_JOURNEY + at_once * a_closure

    def _peak(self, journeys: int, at_once: int) -> float:
        return _FIXED_BYTES + self._earthquake_bytes + self._traffic_bytes(journeys, at_once)

    def _fits(self, journeys: int, at_once: int) -> bool:
        return self._peak(journeys, at_once) <= machine_bytes()
