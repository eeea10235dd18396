"""Lognormal fragility curves, and what each damage state costs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from engine.base.arrays import Bools, Floats, Ints
from engine.case.programme.candidates import candidates_of, work_done
from engine.case.settings import Settings
from engine.case.types import Case
from engine.damage.ground import ground_chance
from engine.hazard.maps import Maps

STATES = ("none", "slight", "moderate", "extensive", "complete")
EXTENSIVE, COMPLETE = 3, 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Fragility:
    """How each bridge responds to shaking. A damage state is a position in `STATES`; `EXTENSIVE` or worse closes it.

    `retrofit` is a plan, which marks candidates, or True for every bridge's usual treatment. Results have a column for
    each bridge. In `by_candidate` they have one for each candidate, as it would stand if it were chosen.
    """

    site: Ints | slice  # Each column's bridge.
    median: Floats  # columns × 4 in g, slight to complete
    cured: Bools  # Ground failure does no damage.
    dispersion: Floats
    repair_cost: Floats  # columns × 5, by state
    days_closed: Floats  # 5, by state
    bridge: Ints  # By candidate, as are the next three.
    treated_median: Floats
    treated_cured: Bools
    is_usual: Bools

    @cached_property
    def by_candidate(self) -> Fragility:
        return replace(
            self,
            site=self.bridge if len(self.bridge) > len(self.median) else self.site,
            median=self.treated_median,
            cured=self.treated_cured,
            dispersion=self.dispersion[self.bridge],
            repair_cost=self.repair_cost[self.bridge],
        )

    def under(self, retrofit: Bools | bool) -> Fragility:
        """The bridges as they stand after a plan."""
        if retrofit is False:
            return self
        chosen = self.is_usual if retrofit is True else retrofit
        median, cured = self.median.copy(), self.cured.copy()
        median[self.bridge[chosen]], cured[self.bridge[chosen]] = (
            self.treated_median[chosen],
            self.treated_cured[chosen],
        )
        return replace(self, median=median, cured=cured)

    def states(self, sa: Floats, z: Floats, retrofit: Bools | bool = False) -> Ints:
        """The state from shaking alone, given normal draws. `Scenarios.states` adds the damage from ground failure."""
        demand = sa[..., self.site] * np.exp(-self.dispersion * z[..., self.site])
        return (demand[..., None] > self.under(retrofit).median).sum(axis=-1, dtype=np.int8)

    def chance(self, maps: Maps, state: int, retrofit: Bools | bool = False) -> Floats:
        """The chance that shaking or ground failure brings a bridge to `state` or worse: maps × columns."""
        standing = self.under(retrofit)
        with np.errstate(divide="ignore"):
            chance = ndtr(np.log(maps.sa[:, self.site] / standing.median[:, state - 1]) / self.dispersion)
        if (ground := maps.ground) is not None:
            place = np.full(maps.sa.shape[1], -1)
            place[ground.bridges] = np.arange(len(ground.bridges))
            soft = np.flatnonzero((place[self.site] >= 0) & ~standing.cured)
            chance[:, soft] += (1 - chance[:, soft]) * ground_chance(ground, state)[:, place[self.site][soft]]
        return chance

    def chance_saved(self, maps: Maps, state: int, *, immune: bool = False) -> Floats:
        """What each treatment takes off that chance: maps × candidates. With `immune`, it takes off all of it."""
        before = self.chance(maps, state)[:, self.bridge]
        return before if immune else before - self.by_candidate.chance(maps, state)

    def cost(self, states: Ints) -> Floats:
        """The ordinary repair cost of each bridge in `states`, of shape (..., bridges)."""
        return by_state(self.repair_cost, states)

    def expected_cost(self, maps: Maps, retrofit: Bools | bool = False) -> Floats:
        """The mean repair cost, maps × columns."""
        steps = np.diff(self.repair_cost, axis=1)
        return np.sum([self.chance(maps, state, retrofit) * steps[:, state - 1] for state in range(1, 5)], axis=0)


def fragility_of(case: Case, settings: Settings) -> Fragility:
    """The fragility of a case's bridges. One with no slight median goes straight from none to moderate."""
    bridges = case.bridges
    median = bridges[[f"median_{state}" for state in STATES[1:]]].to_numpy(dtype=float, copy=True)
    median[:, 0] = np.where(np.isnan(median[:, 0]), median[:, 1], median[:, 0])
    shares = np.tile([0.0, *settings.repair_shares], (len(bridges), 1))
    if settings.scale_by_spans:
        spans = np.fmax(bridges["spans"].to_numpy(dtype=float), 2)
        # A collapse never costs less than extensive damage, or a retrofit could raise the bill.
        shares[:, COMPLETE] = np.maximum(shares[:, COMPLETE] * 2 / spans, shares[:, EXTENSIVE])
    candidates, (done, cured) = candidates_of(case), work_done(case)
    standing, bridge = _in_order(median * done), candidates.bridge
    treated = median[bridge] * (1 + (candidates.factor - 1) * settings.retrofit_effect)
    return Fragility(
        site=slice(None),
        median=standing,
        cured=cured,
        dispersion=bridges["dispersion"].to_numpy(dtype=float),
        repair_cost=shares * bridges["replacement_cost"].to_numpy(dtype=float)[:, None],
        days_closed=np.array([0, 0, 0, settings.days_extensive, settings.days_complete]),
        bridge=bridge,
        treated_median=_in_order(np.maximum(treated, (median * done)[bridge])),
        treated_cured=candidates.cures | cured[bridge],
        is_usual=candidates.mask(candidates.usual),
    )


def _in_order(median: Floats) -> Floats:
    """Worse damage includes the lesser, so no state's median can be above the next one's."""
    return np.minimum.accumulate(median[:, ::-1], axis=1)[:, ::-1]


def by_state(table: Floats, states: Ints) -> Floats:
    """From a table of bridges × states, each bridge's value in `states`, of shape (..., bridges)."""
    return table.take(np.arange(0, table.size, len(STATES), dtype=np.int32) + states)


def with_treatments(built: np.ndarray, treated: np.ndarray, bridge: Ints, retrofit: Bools) -> np.ndarray:
    """`built` (..., bridges), with the value from `treated` (..., candidates) for each bridge that a plan treats.

    `retrofit` is one plan, or a plan for each row.
    """
    if built.shape[-1] == len(bridge):
        return np.where(retrofit, treated, built)
    result = built.copy()
    *rows, chosen = np.nonzero(np.broadcast_to(retrofit, treated.shape))
    result[*rows, bridge[chosen]] = treated[*rows, chosen]
    return result
