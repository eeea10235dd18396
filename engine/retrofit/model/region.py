"""A case with its settings, and everything that follows from them before a budget is chosen."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from engine.base.arrays import Arrays, Bools, Floats, Ints
from engine.base.cache import DiskCache, content_key, make_room, recall, remember
from engine.base.environment import usable_cores
from engine.base.fields import changed
from engine.base.log import LOG
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, part, quiet
from engine.case.keys import stage_keys
from engine.case.settings import Settings
from engine.case.types import Case
from engine.damage.fragility import Fragility, fragility_of
from engine.hazard.maps import Maps
from engine.retrofit.model.recourse import Recourse, build_recourse, without_targets
from engine.retrofit.model.targets import Targets, build_targets
from engine.risk.accuracy import Accuracy, errors, telling_closures, worst_of
from engine.risk.alone import Detours, detours_of
from engine.risk.closures import TrafficModel
from engine.risk.day import modelled_network, typical_level
from engine.risk.exposure import Exposure, exposure_to
from engine.risk.footprint import Footprint
from engine.risk.losses import Losses, closed_by_stage, damage_states, simulate
from engine.risk.resolution import Resolution, SampledTraffic, resolution_of
from engine.scenarios import sets
from engine.scenarios.draws import PLANNING, UNSEEN, Scenarios, draw_scenarios
from engine.scenarios.holdout import JudgedOn, judged_on
from engine.traffic.detours import closure_delays
from engine.traffic.equilibrium import Equilibrium, bridge_trips, solve_intact
from engine.traffic.network import Network
from engine.traffic.sampling import sample_journeys

Value = TypeVar("Value")

_KNOWN: WeakKeyDictionary[Case, dict[object, Any]] = WeakKeyDictionary()


def _known(case: Case, question: object, compute: Callable[[], Value]) -> Value:
    """A small answer that takes a pass over the case's tables. A case never changes, so it is kept with the case."""
    answers: dict[object, Value] = _KNOWN.setdefault(case, {})
    if question not in answers:
        answers[question] = compute()
    return answers[question]


class Region:
    """The steps from a case to its scenarios and losses, each computed when first needed and cached on its own inputs.

    It holds no results itself, so it is cheap to keep and safe to share between threads.
    """

    def __init__(self, case: Case, settings: Settings | None = None, workers: Workers = THREADS) -> None:
        self.case, self.settings, self.workers = case, settings or case.settings, workers
        self.keys = _known(case, ("keys", self.settings), lambda: stage_keys(case, self.settings))
        self.key = self.keys["report"]  # It stands for the whole case and every setting.

    @cached_property
    def case_key(self) -> str:
        """Stands for the case, whatever the settings."""
        return Region(self.case, Settings()).key

    def with_settings(self, **changes: Any) -> Region:
        """The same case under other assumptions."""
        return Region(self.case, changed(self.settings, changes), self.workers)

    def cached(self, step: str, inputs: object, compute: Callable[[], Value], *, stage: str = "report") -> Value:
        """Cache a step that rests on nothing later than `stage`, and on its further `inputs`."""

        def logged() -> Value:
            began = time.perf_counter()
            value = compute()
            LOG.info("Worked out %s in %.2f s", step, time.perf_counter() - began)
            return value

        return remember(content_key(step, self.keys[stage], inputs), logged)

    def stored(self, step: str, compute: Callable[[], Arrays], *, stage: str, inputs: object = None) -> Arrays:
        """As `cached`, for named arrays, which are also kept on disk."""

        def from_disk() -> Arrays:
            key = self.stored_key(step, stage=stage, inputs=inputs)
            if (arrays := DiskCache.default().get(key)) is None:
                DiskCache.default().put(key, arrays := compute())
            return arrays

        return self.cached(step, inputs, from_disk, stage=stage)

    def stored_key(self, step: str, *, stage: str, inputs: object = None) -> str:
        return content_key(step, self.keys[stage], inputs)

    def is_stored(self, step: str, *, stage: str, inputs: object = None) -> bool:
        key = self.stored_key(step, stage=stage, inputs=inputs)
        return recall(key) is not None or DiskCache.default().has(key)

    @property
    def resolution(self) -> Resolution:
        return _known(self.case, self.settings.resolution, lambda: resolution_of(self.case, self.settings))

    @property
    def footprint(self) -> Footprint:
        return Footprint.of(self.case, self.settings, self.resolution, 0 if self.workers.scheduler else usable_cores())

    def _make_room(self) -> None:
        """Refuse a case that won't fit in memory, and let the cache hold the steps of one that will."""
        self.footprint.check()
        make_room(self.footprint.case_bytes)

    def whole_network(self) -> Network:
        """The roads with every pair's own trips."""

        def compute() -> Network:
            self._make_room()
            return modelled_network(self.case, self.settings)

        return self.cached("whole network", None, compute, stage="roads")

    def network(self, progress: Progress = quiet) -> Network:
        """The roads with the journeys that are simulated: all, or a sample. Its zones are the case's own."""
        if not self.resolution.is_sampled:
            return self.whole_network()

        def compute() -> Network:
            progress("Choosing the journeys to simulate", 0)
            return sample_journeys(self.whole_network(), self.resolution.journeys)

        return self.cached("network", None, compute, stage="roads")

    def intact(self, progress: Progress = quiet) -> Equilibrium:
        """Traffic in the modelled hour of an ordinary day."""
        report = part(progress, 0, 1, "Working out everyday traffic")
        return self.cached("intact", None, lambda: solve_intact(self.network(progress), progress=report), stage="roads")

    def roads(self, progress: Progress = quiet) -> TrafficModel:
        """The typical hour, in which closures are simulated."""

        def compute() -> TrafficModel:
            roads = self._typical_hour(self.network(progress), lambda: self.intact(progress), self.keys["detours"])
            return SampledTraffic.of(roads, self.whole_network()) if self.resolution.is_sampled else roads

        return self.cached("roads", None, compute, stage="detours")

    def _typical_hour(self, network: Network, modelled: Callable[[], Equilibrium], key: str) -> TrafficModel:
        """`network` and `modelled` are those of the modelled hour."""
        level = typical_level(self.settings)
        typical = network if level == 1 else network.scaled(level)
        intact = modelled() if level == 1 else solve_intact(typical)
        return TrafficModel(typical, intact, self.settings.abandon_minutes, self.settings.giving_up == "gradual", key)

    def check_sample(self, progress: Progress = quiet) -> None:
        """Measure the `accuracy`, if the journeys are sampled and this machine has the memory for all of them."""
        if self.resolution.is_sampled and self.footprint.fits_every_journey:
            self.accuracy(progress)

    def accuracy(self, progress: Progress = quiet) -> Accuracy:
        """How close the sample of journeys comes to all of them, in a few of the planning scenarios."""
        closed = self._telling_closures()

        def compute() -> Arrays:
            progress("Checking the sample of journeys", 0)
            # Every journey's routes would push much else out of the memory cache, so they are not kept.
            network, key = self.whole_network(), self.with_settings(resolution="full").keys["detours"]
            whole = self._typical_hour(network, partial(solve_intact, network), key)
            return errors(self.roads(), whole, closed, progress)

        return worst_of(self.stored("accuracy", compute, stage="detours", inputs=closed))

    def knows_accuracy(self) -> bool:
        return self.is_stored("accuracy", stage="detours", inputs=self._telling_closures())

    def _telling_closures(self) -> Bools:
        def compute() -> Bools:
            scenarios = self.planning()
            closed = closed_by_stage(scenarios.states(self.fragility()))[:, 0]
            return telling_closures(closed, scenarios.rate)

        return self.cached("telling closures", None, compute, stage="losses")

    def bridge_flow(self, progress: Progress = quiet) -> Floats:
        """The vehicles in the modelled hour that use each bridge or pass under it."""
        return self.cached("flow", None, lambda: bridge_trips(self.network(), self.intact(progress)), stage="roads")

    def detours(self, progress: Progress = quiet) -> Detours:
        def compute() -> Detours:
            return detours_of(self.network(), self.delays(progress), self.settings)

        return self.cached("detours", None, compute, stage="detours")

    def delays(self, progress: Progress = quiet) -> sparse.csr_array:
        """What closing each bridge alone adds to each of the network's journeys: pairs × bridges."""
        return self._delays(None, progress)

    def _delays(self, others: tuple[Ints, Ints] | None, progress: Progress) -> sparse.csr_array:
        """For the network's pairs, or for some `others`."""

        def compute() -> Arrays:
            network, intact = self.network(), self.intact(progress)
            pairs = others or (network.pair_origin, network.pair_destination)
            found = closure_delays(network, intact, self.settings.abandon_minutes, progress, pairs=pairs)
            return {name: np.asarray(getattr(found, name)) for name in ("data", "indices", "indptr", "shape")}

        kept = self.stored("delays", compute, stage="detours", inputs=others)
        return sparse.csr_array((kept["data"], kept["indices"], kept["indptr"]), tuple(kept["shape"]))

    def fragility(self, progress: Progress = quiet) -> Fragility:
        return self.cached("fragility", None, lambda: fragility_of(self.case, self.settings), stage="losses")

    def all_maps(self, progress: Progress = quiet) -> Maps:
        def compute() -> Maps:
            self._make_room()
            return sets.all_maps(self.case, self.settings, progress=progress)

        return self.cached("maps", None, compute, stage="shaking")

    @property
    def conditional(self) -> bool:
        """Whether results are for one what-if earthquake, rather than for a span of years."""
        return self.settings.source in ("auto", "event") and self.case.event is not None

    @property
    def judged_on(self) -> JudgedOn:
        return judged_on(self.case, self.settings)

    @property
    def is_large(self) -> bool:
        """Whether simulating a plan takes more than a few seconds."""
        return len(self.case.links) * self.resolution.journeys * self.settings.unseen_scenarios > 2e9

    def exposure(self, progress: Progress = quiet) -> Exposure:
        return self.cached(
            "exposure", None, lambda: exposure_to(self.all_maps(progress), self.fragility()), stage="losses"
        )

    def planning(self, progress: Progress = quiet) -> Scenarios:
        """The scenarios that the optimiser sees."""

        def compute() -> Scenarios:
            self._make_room()
            everything, flow = self.all_maps(progress), self.bridge_flow(progress)
            maps = sets.planning_maps(self.case, self.settings, everything, flow, progress=progress)
            return draw_scenarios(maps, self.settings.scenarios, self.settings.seed, PLANNING)

        return self.cached("planning", None, compute, stage="scenarios")

    def unseen(self, progress: Progress = quiet) -> Scenarios:
        """The fresh scenarios on which plans are judged."""

        def compute() -> Scenarios:
            self._make_room()
            maps = sets.unseen_maps(self.case, self.settings, self.bridge_flow(progress), progress=progress)
            return draw_scenarios(maps, self.settings.unseen_scenarios, self.settings.seed, UNSEEN)

        return self.cached("unseen", None, compute, stage="scenarios")

    def targets(self, progress: Progress = quiet) -> Targets:
        """The monitored journeys."""

        def compute() -> Targets:
            networks, intact = (self.network(progress), self.whole_network()), self.intact(progress)
            return build_targets(self.case, self.settings, *networks, intact, partial(self._delays, progress=progress))

        return self.cached("targets", None, compute, stage="plan")

    def damage(self, *, immune: bool = False, unseen: bool = False) -> Recourse:
        """The second stage with no targets, on the planning scenarios or the unseen ones."""

        def compute() -> Recourse:
            scenarios = self.unseen() if unseen else self.planning()
            return without_targets(self.fragility(), scenarios, self.settings, immune=immune)

        return self.cached("damage", (immune, unseen), compute, stage="plan")

    def recourse(self, epsilon: float, routing: str, *, immune: bool = False, unseen: bool = False) -> Recourse:
        """The second stage, on the planning scenarios or the unseen ones."""

        def compute() -> Recourse:
            return build_recourse(self.damage(immune=immune, unseen=unseen), self.targets(), epsilon, routing)

        return self.cached("recourse", (epsilon, routing, immune, unseen), compute, stage="plan")

    def losses(self, retrofit: Bools, *, unseen: bool, progress: Progress = quiet) -> Losses:
        """Simulate a plan, or a plan per scenario. On the planning scenarios, gains from reopening come too."""

        def compute() -> Losses:
            scenarios = self.unseen(progress) if unseen else self.planning(progress)
            roads = self.roads(progress) if unseen else self.roads(progress).for_totals()
            fragility = self.fragility()
            states = damage_states(fragility, scenarios, retrofit)
            return simulate(
                roads, fragility, states, self.settings, gains=not unseen, workers=self.workers, progress=progress
            )

        return self.cached("losses", (retrofit, unseen), compute, stage="losses")
