"""How many of a case's journeys are simulated, and closures on a sample of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.case.settings import Settings
from engine.case.types import Case
from engine.risk.closures import TrafficModel
from engine.traffic.compiling import LANES, outer, uint64
from engine.traffic.detours import Journeys, journey_times
from engine.traffic.elimination import Sweeper
from engine.traffic.equilibrium import Equilibrium
from engine.traffic.network import Network

MOST_ZONES_UNSAMPLED = 300
_FEWEST_JOURNEYS, _JOURNEYS_A_ZONE = 10_000, 7
_FINER = 4
_WORTH_SAMPLING = 3  # A case has at least this many times the sample's journeys.


@dataclass(frozen=True)
class Resolution:
    """A case's zones and its pairs with trips, and about how many of those `journeys` are simulated."""

    zones: int
    pairs: int
    journeys: int

    @property
    def is_sampled(self) -> bool:
        return self.journeys < self.pairs


def resolution_of(case: Case, settings: Settings) -> Resolution:
    zones = int((case.nodes["zone_id"] != "").sum())
    demand = case.demand
    pairs = int(((demand["volume"] > 0) & (demand["o_zone_id"] != demand["d_zone_id"])).sum())
    journeys = max(_FEWEST_JOURNEYS, _JOURNEYS_A_ZONE * zones) * (_FINER if settings.resolution == "fine" else 1)
    is_whole = settings.resolution == "full" or zones <= MOST_ZONES_UNSAMPLED or pairs < _WORTH_SAMPLING * journeys
    return Resolution(zones, pairs, pairs if is_whole else journeys)


@dataclass(frozen=True, eq=False)
class SampledTraffic(TrafficModel):
    """A sample of the journeys makes the queues, and all of them are then timed through those queues.

    A zone's few sampled journeys say little about that zone, though together they say much about the region. So each
    one's `pair_loss` is the mean over all the trips from its origin.
    """

    every: Journeys
    share: Floats  # Each one's part of its origin's trips.
    usual: Floats

    @staticmethod
    def of(sampled: TrafficModel, whole: Network) -> SampledTraffic:
        every = Journeys.of(whole)
        usual = journey_times(whole, sampled.intact.time, every)
        share = whole.trips / np.bincount(whole.pair_origin, whole.trips)[whole.pair_origin]
        served = np.isfinite(usual)
        return SampledTraffic(**vars(sampled), every=every, share=share * served, usual=np.where(served, usual, 0))

    def for_totals(self) -> TrafficModel:
        return TrafficModel(self.network, self.intact, self.abandon_minutes, self.gradual, f"{self.key} sample alone")

    def damaged(self, closed: Bools, start: Equilibrium | None = None) -> Equilibrium:
        found = super().damaged(closed, start)
        bend = 1 / (2 * self.abandon_minutes) if self.gradual else 0.0
        rule = (self.share, self.usual, float(self.abandon_minutes), bend)
        by_origin = np.zeros(len(self.network.zone_ids))
        for first, minutes in Sweeper(self.network).sweeps(found.time, self.network.zone_node):
            _mean_losses(self.every, rule, first, minutes, by_origin[first : first + LANES])
        return replace(found, pair_loss=by_origin[self.network.pair_origin])


@outer
def _mean_losses(
    every: Journeys, rule: tuple[Floats, Floats, float, float], first_zone: int, minutes: Floats, means: Floats
) -> None:
    """For a batch of origins, the minutes that a trip loses, as `lost_minutes` counts them."""
    share, usual, longest, bend = rule
    for lane in range(len(means)):
        mean = 0.0
        for pair in range(uint64(every.first[first_zone + lane]), uint64(every.first[first_zone + lane + 1])):
            delay = min(minutes[every.end[pair], lane] - usual[pair], longest)
            mean += share[pair] * (delay - bend * max(delay, 0.0) ** 2)
        means[lane] = mean
