"""The chance that each corridor is passable, and each facility within reach, after the design earthquake."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.progress import Progress, quiet
from engine.base.projection import Plane
from engine.case.programme.candidates import candidates_of
from engine.case.programme.members import corridor_bridges
from engine.case.roads import XY
from engine.damage.reopening import chance_closed
from engine.hazard.maps import Maps
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.traffic.paths import node_trees

DAYS = (0, 3, 30)
_MOST_MAPS = 400  # Of the design earthquakes, for corridors and facilities alike.
_BAND = 2.0  # The design earthquakes' return periods are within this factor of the one asked for.
_SHORT_TRIP_MINUTES = 10.0  # A shorter journey is allowed the delay that one of this length would be.


@dataclass(frozen=True)
class Lifeline:
    """`without_plan` and `with_plan` are chances, on each of `DAYS`. A facility has no tier and no bridges."""

    name: str
    kind: Literal["corridor", "facility"]
    without_plan: tuple[float, ...]
    with_plan: tuple[float, ...]
    tier: int | None = None
    bridges: int | None = None
    retrofitted: int | None = None
    closures: tuple[float, ...] | None = None  # Its bridges closed on day 3, on average: without the plan, and with it.


def lifelines_of(region: Region, plan: Plan, progress: Progress = quiet) -> list[Lifeline]:
    """The case's corridors, and then its facilities."""
    case, candidates = region.case, candidates_of(region.case)
    if not len(case.corridors) and not len(case.facilities):
        return []
    chosen, epsilon = plan_mask(case, plan._picks), plan.options.epsilon
    treated, found = candidates.treated(chosen), []
    closed = [_closed_by_day(region, one) for one in (candidates.nothing, chosen)]
    weight = design_earthquakes(region).rate
    for tier, (name, on_it) in zip(case.corridors["tier"], corridor_bridges(case).items(), strict=True):
        # Given the shaking, one bridge's damage says nothing of another's.
        cut_before, cut_after = ((1 - (1 - one[:, :, on_it]).prod(axis=2)) @ weight for one in closed)
        closures = tuple(float(one[DAYS.index(3)][:, on_it].sum(axis=1) @ weight) for one in closed)
        corridor = Lifeline(name, "corridor", _unless(cut_before), _unless(cut_after), closures=closures)
        found.append(replace(corridor, tier=int(tier), bridges=int(on_it.sum()), retrofitted=int(treated[on_it].sum())))
    if len(case.facilities):
        before = _out_of_reach(region, candidates.nothing, epsilon, progress)
        after = _out_of_reach(region, chosen, epsilon, progress)
        for at, name in enumerate(case.facilities["name"]):
            found.append(Lifeline(name, "facility", _unless(before[at]), _unless(after[at])))
    return found


def design_earthquakes(region: Region) -> Maps:
    """The what-if earthquake's maps, or else those whose repair bill comes about once in `design_years`.

    Their rates are weights. They sum to less than 1 where earthquakes of any size are rarer than that.
    """

    def compute() -> Maps:
        maps = region.all_maps()
        weight = maps.rate
        if not region.conditional:
            batches = range(0, len(maps), 1000)
            bill = np.concatenate(
                [region.fragility().expected_cost(maps[at : at + 1000]).sum(axis=1) for at in batches]
            )
            worst_first = np.argsort(-bill, kind="stable")
            rarest, commonest = np.array([1 / _BAND, _BAND]) / region.settings.design_years
            exceeded = np.clip(np.append(0, np.cumsum(maps.rate[worst_first])), rarest, commonest)
            weight = np.empty(len(maps))
            weight[worst_first] = np.diff(np.log(exceeded)) / np.log(commonest / rarest)
        return maps.take(*_evenly_sampled(weight))

    return region.cached("design earthquakes", region.settings.design_years, compute, stage="losses")


def _evenly_sampled(weight: Floats) -> tuple[Ints, Floats]:
    """`_MOST_MAPS` positions, each as often as its share of `weight`, and their equal weights."""
    steps = (np.arange(_MOST_MAPS) + 0.5) / _MOST_MAPS * weight.sum()
    return np.searchsorted(np.cumsum(weight), steps), np.full(_MOST_MAPS, weight.sum() / _MOST_MAPS)


def _closed_by_day(region: Region, retrofit: Bools) -> Floats:
    """The chance that a bridge is closed: days × design earthquakes × bridges."""

    def compute() -> Floats:
        maps, standing = design_earthquakes(region), region.fragility().under(retrofit)
        at_least = np.array([standing.chance(maps, state) for state in range(1, 5)])
        steps = np.array([np.diff(chance_closed(region.settings, day)) for day in DAYS])
        return np.tensordot(steps, at_least, 1)

    return region.cached("closed by day", retrofit, compute)


def _unless(fails: Floats) -> tuple[float, ...]:
    return tuple((1 - fails).tolist())


def _out_of_reach(region: Region, retrofit: Bools, epsilon: float, progress: Progress) -> Floats:
    """The chance that a journey to a facility passes the travel-time limit: facilities × days.

    Journeys start where everyday trips do, and roads keep their everyday times. Every plan and day has the same luck.
    """

    def compute() -> Floats:
        network, time, maps = region.network(), region.intact().time, design_earthquakes(region)
        roots, closed = _facility_nodes(region), _closed_by_day(region, retrofit)

        def minutes(closed_arcs: Bools) -> Floats:
            times = node_trees(network, np.where(closed_arcs, np.inf, time), roots, backward=True)[0]
            return times[:, network.zone_node]

        usual = minutes(np.zeros(len(time), dtype=bool))
        limit = usual + epsilon * np.maximum(usual, _SHORT_TRIP_MINUTES) + 1e-7
        whole = region.whole_network()
        trips = np.bincount(whole.pair_origin, whole.trips, len(network.zone_ids))
        luck = np.random.default_rng([region.settings.seed, 0xFA]).random(closed.shape[1:])
        missed = np.zeros((len(roots), len(DAYS)))
        for at, weight in enumerate(maps.rate):
            progress("Checking the ways to the facilities", at / len(maps))
            for day in range(len(DAYS)):
                taken = minutes(network.closed_arcs(luck[at] < closed[day, at]))
                missed[:, day] += weight * ((taken > limit) | np.isinf(taken)) @ trips / trips.sum()
        return missed

    return region.cached("out of reach", (retrofit, epsilon), compute)


def _facility_nodes(region: Region) -> Ints:
    """The nearest node that a road leads to."""
    network, nodes = region.network(), region.case.nodes[XY].to_numpy(dtype=float)
    on_roads, plane = np.unique(network.arc_head), Plane.around(nodes)
    junctions, places = plane.km(nodes[on_roads]), plane.km(region.case.facilities[XY])
    return np.array([on_roads[np.argmin(np.hypot(*(junctions - place).T))] for place in places])
