"""Plans built one retrofit at a time, as a ranking builds them."""

from __future__ import annotations

import copy
from collections.abc import Iterable

import numpy as np

from engine.base.arrays import Bools, Ints
from engine.retrofit.model.constraints import Constraints

_NONE = -1


class Basket:
    """A plan under way. Nothing is taken that would pass a budget, a cap or an upper limit, or undo a lower one.

    It holds plain lists, since a baseline asks tens of thousands of times whether a candidate fits.
    """

    def __init__(self, constraints: Constraints, plan: Bools | None = None) -> None:
        candidates, limits = constraints.candidates, constraints.limits
        plan = constraints.locked_in if plan is None else plan
        self.constraints, self._is_simple = constraints, constraints.is_simple
        self._cost, self._bridge = candidates.cost.tolist(), candidates.bridge.tolist()
        self._weights: dict[int, list[tuple[int, float]]] = {}
        for number, limit in enumerate(limits):
            covered = np.flatnonzero(limit.weight)
            for candidate, weight in zip(covered.tolist(), limit.weight[covered].tolist(), strict=True):
                self._weights.setdefault(candidate, []).append((number, weight))
        self._ranges = [(limit.lowest, limit.highest) for limit in limits]
        self._needs = needs_of(constraints)
        # A bridge that is bought only because it is tied to another gets its usual treatment.
        stand_in = candidates.best_of_each(~constraints.locked_out, candidates.mask(candidates.usual))
        self._stand_in = np.where(constraints.locked_out[stand_in], _NONE, stand_in).tolist()
        self.money, self.places = constraints.money_left(plan), constraints.places_left(plan)
        self._choice = {self._bridge[candidate]: candidate for candidate in np.flatnonzero(plan).tolist()}
        self._totals = [float(limit.weight @ plan) for limit in limits]

    def copy(self) -> Basket:
        other = copy.copy(self)
        other._choice, other._totals = dict(self._choice), list(self._totals)
        return other

    @property
    def plan(self) -> Bools:
        return self.constraints.candidates.mask(np.array(list(self._choice.values()), dtype=int))

    def spent_on(self, candidate: int) -> float | None:
        """The cost of the treatment that this candidate's bridge has, if it has one."""
        held = self._choice.get(self._bridge[candidate])
        return None if held is None else self._cost[held]

    def fits(self, candidate: int) -> bool:
        """Whether a free candidate's bridge has no treatment yet, and can be given this one."""
        if self._cost[candidate] > self.money or self.places <= 0 or self._bridge[candidate] in self._choice:
            return False
        return self._is_simple or (self.is_permitted(candidate) and self.can_afford(candidate))

    def is_permitted(self, candidate: int) -> bool:
        """Whether the rules let it be taken, whatever it costs."""
        bundle = self._bundle(candidate)
        if _NONE in bundle:
            return False
        for number, change in self._changes(bundle).items():
            lowest, highest = self._ranges[number]
            total = self._totals[number] + change
            if total > highest or (change < 0 and total < lowest):
                return False
        return True

    def can_afford(self, candidate: int) -> bool:
        money, places = self.price(candidate)
        return money <= self.money and places <= self.places

    def price(self, candidate: int) -> tuple[float, int]:
        """The money and the places that taking it would use."""
        bundle, before = self._bundle(candidate), self.spent_on(candidate)
        return sum(self._cost[one] for one in bundle) - (before or 0), len(bundle) - (before is not None)

    def take(self, candidate: int) -> None:
        """Add it, in place of any other treatment of its bridge, with the bridges that are tied to it."""
        if self._is_simple and self._bridge[candidate] not in self._choice:  # The usual case, made quick.
            self.money, self.places = self.money - self._cost[candidate], self.places - 1
            self._choice[self._bridge[candidate]] = candidate
            return
        bundle, (money, places) = self._bundle(candidate), self.price(candidate)
        for number, change in self._changes(bundle).items():
            self._totals[number] += change
        self.money, self.places = self.money - money, self.places - places
        self._choice.update((self._bridge[one], one) for one in bundle)

    def fill(self, ranking: Iterable[int]) -> None:
        for candidate in ranking:
            if self.fits(candidate):
                self.take(candidate)

    def meet_lower_limits(self, ranking: Ints) -> bool:
        """Buy what the locks and rules call for, from the top of `ranking`. Return whether that made an allowed plan.

        So that one dear bridge doesn't take the money that other rules need, none is bought that would overshoot a
        limit. What is then still short is made up with the cheapest.
        """
        constraints = self.constraints
        free = np.flatnonzero(constraints.free)
        by_cost = free[np.argsort(constraints.cost[free], kind="stable")]
        owed = set(np.flatnonzero(constraints.must_treat).tolist())
        owed.update(*(self._needs.get(bridge, ()) for bridge in self._choice))
        for order, may_overshoot in ((ranking[constraints.free[ranking]], False), (by_cost, True)):
            if constraints.allows(self.plan):
                return True
            for candidate in order.tolist():
                is_wanted = self._bridge[candidate] in owed or self._helps(candidate, may_overshoot)
                if is_wanted and self.fits(candidate):
                    self.take(candidate)
        return constraints.allows(self.plan)

    def _helps(self, candidate: int, may_overshoot: bool) -> bool:
        for number, weight in self._weights.get(candidate, ()):
            short = self._ranges[number][0] - self._totals[number]
            if short > 0 and (may_overshoot or weight <= short * (1 + 1e-9)):
                return True
        return False

    def _bundle(self, candidate: int) -> list[int]:
        tied = self._needs.get(self._bridge[candidate], ())
        return [candidate, *(self._stand_in[bridge] for bridge in tied if bridge not in self._choice)]

    def _changes(self, bundle: list[int]) -> dict[int, float]:
        """What taking `bundle` adds to each limit's total."""
        changes: dict[int, float] = {}
        replaced = self._choice.get(self._bridge[bundle[0]], _NONE)
        for candidate, sign in ((replaced, -1), *((one, 1) for one in bundle)):
            for number, weight in self._weights.get(candidate, ()):
                changes[number] = changes.get(number, 0.0) + sign * weight
        return changes


def needs_of(constraints: Constraints) -> dict[int, list[int]]:
    """For each bridge in a tie, the others that must be treated if it is, directly or through further ties."""
    ties = [(set(tie.if_any.tolist()), set(tie.then_all.tolist())) for tie in constraints.ties]
    needs: dict[int, set[int]] = {}
    for if_any, then_all in ties:
        reached, count = set(then_all), 0
        while len(reached) > count:
            count = len(reached)
            reached.update(*(further for trigger, further in ties if trigger & reached))
        for bridge in if_any:
            needs.setdefault(bridge, set()).update(reached)
    return {bridge: sorted(others - {bridge}) for bridge, others in needs.items()}
