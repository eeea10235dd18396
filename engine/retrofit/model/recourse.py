"""The second stage: in each scenario, the emergency repairs that keep every target (equations 4, 5 and 9)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.parallel import THREADS, Workers
from engine.base.progress import Progress, quiet
from engine.case.settings import Settings
from engine.damage.fragility import COMPLETE, EXTENSIVE, Fragility, by_state, with_treatments
from engine.retrofit.model.blocking import Router
from engine.retrofit.model.repairs import cheapest_repairs
from engine.retrofit.model.rows import NO_ROWS, TINY, Rows, reduced
from engine.retrofit.model.targets import Targets
from engine.scenarios.draws import Scenarios

QUICK_WORK, USUAL_WORK = 3e5, 2e7
"""Arithmetic steps for one scenario's search. Work, not time, is capped, so that one input gives one answer."""


class Repairs(NamedTuple):
    """One scenario's emergency repairs under one plan. No repairs that keep the targets cost less than `bound`."""

    bridges: Bools
    cost: float
    bound: float
    learnt: Rows  # With free routing, the blocking sets found on the way.


@dataclass(frozen=True, eq=False)
class Emergency:
    """A plan's emergency repairs, a row per scenario. If not `exact`, some costs are upper bounds."""

    repairs: Bools
    cost: Floats
    exact: bool

    @property
    def missed(self) -> Bools:
        """Whether a target is missed without them."""
        return np.asarray(self.repairs.any(axis=1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Recourse:
    """Every scenario's subproblem. The arrays are scenarios × bridges, unless they say otherwise.

    A `forced` bridge breaks a target on its own, so it is repaired whenever it is closed, and is left out of `rows`.
    With free routing, `rows` starts empty and `router` supplies more as they are needed.
    """

    built: Ints  # The damage state as built,
    strengthened: Ints  # and with each treatment: scenarios × candidates.
    bridge: Ints  # Each candidate's.
    price: Floats  # bridges × states: the emergency repair's cost, q
    forced: Bools
    rows: tuple[Rows, ...]
    router: Router | None = None

    def __len__(self) -> int:
        return len(self.built)

    def prices(self, states: Ints) -> Floats:
        """Each bridge's emergency repair cost in `states`, of shape (..., bridges)."""
        return by_state(self.price, states)

    def states(self, retrofit: Bools) -> Ints:
        """The damage under one plan, or under a plan per scenario."""
        return with_treatments(self.built, self.strengthened, self.bridge, retrofit)

    def price_cuts(self) -> Floats:
        """How much cheaper each treatment makes its bridge's emergency repair: scenarios × candidates."""
        return self.prices(self.built)[:, self.bridge] - self.price[self.bridge, self.strengthened]

    def repair(self, scenario: int, retrofit: Bools, rows: Rows, hint: Bools, work: float) -> Repairs:
        """The cheapest repairs found for one scenario, whose known `rows` are given. They do keep every target."""
        states = with_treatments(self.built[scenario], self.strengthened[scenario], self.bridge, retrofit)
        price, forced = self.prices(states), self.forced[scenario] & (states >= EXTENSIVE)
        states[forced], learnt, spare = 0, NO_ROWS, work
        chosen, bound = cheapest_repairs(rows, states, price, hint, work)
        while self.router and (found := self.router.blocking_sets(np.where(chosen, 0, states), price)).size:
            learnt, rows, spare = learnt.joined(found), rows.joined(found), spare - 1e6
            if spare > 0:
                chosen, better = cheapest_repairs(rows, states, price, chosen, work / 8)
                bound = max(bound, better)
            else:  # Keeping what is already chosen ends the search soon, at some cost.
                chosen = chosen | cheapest_repairs(found, np.where(chosen, 0, states), price, chosen, 0)[0]
        fixed = float(price @ forced)
        return Repairs(chosen | forced, fixed + float(price @ chosen), fixed + bound, learnt)

    def emergency(
        self,
        retrofit: Bools,
        workers: Workers = THREADS,
        progress: Progress = quiet,
        work: float = USUAL_WORK,
        hints: Bools | None = None,
    ) -> Emergency:
        """The repairs under one plan, or under a plan per scenario. `hints` are repairs to start the search from."""
        if self.router is None and not any(rows.size for rows in self.rows):
            states = self.states(retrofit)
            repairs = self.forced & (states >= EXTENSIVE)
            return Emergency(repairs, self.prices(states).sum(axis=1, where=repairs), exact=True)
        plans = np.broadcast_to(retrofit, self.strengthened.shape)
        hints = np.zeros_like(self.forced) if hints is None else hints
        items = [(at, plans[at], self.rows[at], hints[at], work) for at in range(len(self))]
        found = workers.map(
            repair_task, self, items, lambda at, _: progress("Pricing emergency repairs", at / len(self))
        )
        cost, bound = np.array([(one.cost, one.bound) for one in found]).T
        return Emergency(np.array([one.bridges for one in found]), cost, bool(np.all(cost <= bound * (1 + 1e-6))))

    def with_repairs(self, repairs: Bools) -> Recourse:
        """With no choices left: these `repairs` (scenarios × bridges) are made whenever their bridges are closed."""
        return replace(self, forced=repairs, rows=(NO_ROWS,) * len(self), router=None)


def repair_task(recourse: Recourse, item: tuple[int, Bools, Rows, Bools, float]) -> Repairs:
    return recourse.repair(*item)


def without_targets(
    fragility: Fragility, scenarios: Scenarios, settings: Settings, *, immune: bool = False
) -> Recourse:
    """The damage and its prices, with no repair called for. With `immune`, a retrofitted bridge is never damaged."""
    built, strengthened = scenarios.states(fragility), scenarios.states(fragility.by_candidate)
    price = settings.emergency_premium * fragility.repair_cost
    price[:, :EXTENSIVE] = 0  # The bridge is still open.
    return Recourse(
        built=built,
        strengthened=np.zeros_like(strengthened) if immune else strengthened,
        bridge=fragility.bridge,
        price=price,
        forced=np.zeros(built.shape, dtype=bool),
        rows=(NO_ROWS,) * len(built),
    )


def build_recourse(damage: Recourse, targets: Targets, epsilon: float, routing: str) -> Recourse:
    """Give `damage`, from `without_targets`, those of the targets' rows that can bind."""
    rows = Rows.of(targets.delays, targets.slack(epsilon), targets.state)
    router = Router.of(targets, epsilon) if routing == "free" else None
    built, price = damage.built, damage.price
    alone = rows.delay > np.repeat(rows.slack, np.diff(rows.start)) + TINY
    breaks_from = np.full(len(price), COMPLETE + 1)
    np.minimum.at(breaks_from, rows.bridge[alone], rows.entry_state[alone])
    # A retrofit that ends a closure before a later target's day, but not at once, leaves the repair a choice.
    first_candidates = np.searchsorted(damage.bridge, np.arange(len(price)))
    may_end_sooner = np.logical_or.reduceat(damage.strengthened == EXTENSIVE, first_candidates, axis=1)
    forced = (built >= breaks_from) & ((breaks_from == EXTENSIVE) | ~may_end_sooner)
    own = [NO_ROWS] * len(built)
    if router is None:
        rows = reduced(rows, np.where(breaks_from == EXTENSIVE, 0, built.max(axis=0)).astype(built.dtype))
        own = THREADS.map(reduced, rows, list(np.where(forced, 0, built)))
    return replace(damage, forced=forced, rows=tuple(own), router=router)
