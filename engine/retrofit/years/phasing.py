"""What a schedule may hold, and what each of its years counts for.

A schedule is `funded`, years × candidates. Its **plans** are, for each year, all that has been funded by then.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.base.amounts import money
from engine.base.arrays import Bools, Floats
from engine.base.errors import InputError
from engine.case.programme.candidates import candidates_of
from engine.case.settings import Settings
from engine.case.types import Case
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for, unchecked_constraints
from engine.retrofit.model.rules import ROUNDING, Limit, Tie
from engine.retrofit.model.selection import bridge_mask
from engine.retrofit.years.funding import Funding


@dataclass(frozen=True, eq=False, kw_only=True)
class Phasing:
    """The arrays are by year, unless they say otherwise."""

    constraints: Constraints  # Over the whole programme.
    years: range  # What they are called.
    budgets: Floats
    carry_over: bool
    growth: Floats  # What costs are multiplied by.
    discount: Floats  # What money spent is worth in the first year.
    share: Floats  # The part of the horizon's risk that meets this year's plan. The last plan stays to the end.
    in_time: Bools  # years × candidates: no commitment says another year

    @cached_property
    def cost(self) -> Floats:
        """Years × candidates."""
        return np.outer(self.growth, self.constraints.cost)

    @cached_property
    def possible(self) -> Bools:
        """What could be funded in each year, if nothing else were."""
        most = np.cumsum(self.budgets) if self.carry_over else self.budgets
        return self.in_time & ~self.constraints.locked_out & (self.cost <= most[:, None] * (1 + ROUNDING))

    def spent(self, funded: Bools) -> Floats:
        return (self.cost * funded).sum(axis=1)

    def available(self, funded: Bools) -> Floats:
        """Each year's budget, with what is carried into it."""
        left = np.cumsum(self.budgets - self.spent(funded))
        return self.budgets + (np.append(0, left[:-1]) if self.carry_over else 0)

    def is_overspent(self, funded: Bools) -> Bools:
        return self.spent(funded) > self.available(funded) + ROUNDING * self.budgets.sum()

    def weights(self, limit: Limit) -> Floats:
        """What a rule counts, years × candidates. Money is counted as it is spent."""
        return np.outer(np.ones(len(self.years)) if limit.measure == "count" else self.growth, limit.weight)

    def years_bound_by(self, tie: Tie) -> range:
        """A corridor is whole by the last year. Tiers keep their order in every year."""
        is_corridor = np.array_equal(tie.if_any, tie.then_all)
        return range(len(self.years) - 1 if is_corridor else 0, len(self.years))

    def allows(self, funded: Bools) -> bool:
        plans, constraints = plans_of(funded), self.constraints
        if np.any(funded & ~self.possible) or funded.sum() > plans[-1].sum() or self.is_overspent(funded).any():
            return False
        keeps_limits = all(one.lowest <= self.weights(one)[funded].sum() <= one.highest for one in constraints.limits)
        keeps_ties = all(
            tie.holds(plans[year], constraints.candidates.treated(plans[year]))
            for tie in constraints.ties
            for year in self.years_bound_by(tie)
        )
        return keeps_limits and keeps_ties and replace(constraints, rules=(), budget=np.inf).allows(plans[-1])


def plans_of(funded: Bools) -> Bools:
    return np.logical_or.accumulate(funded, axis=0)


def whole_programme(case: Case, options: Options, funding: Funding) -> Options:
    """The question for all the years at once: their budgets added up, with the committed projects locked in."""
    committed = tuple(pick for pick, _ in funding.promises(case))
    return replace(options, budget=sum(funding.amounts(case)), include=options.include + committed, tail_weight=0.0)


def phasing_for(case: Case, settings: Settings, options: Options, funding: Funding) -> Phasing:
    """If it is plain without a search that no schedule is allowed, an `InputError` says why."""
    budgets, whole = np.array(funding.amounts(case)), whole_programme(case, options, funding)
    if len(budgets) > settings.horizon_years:
        raise InputError(
            f"There are {len(budgets)} budgets, but losses are counted for {settings.horizon_years:g} years. "
            "Give fewer budgets, or raise horizon_years."
        )
    # Rising costs can meet a least spend that today's costs can't, so the rules then wait for the search.
    constraints_for(case, replace(whole, ignore_rules=True) if funding.cost_growth else whole, settings.currency)
    elapsed = np.arange(len(budgets))
    phasing = Phasing(
        constraints=unchecked_constraints(case, whole),
        years=range(funding.first_year, funding.first_year + len(budgets)),
        budgets=budgets,
        carry_over=funding.carry_over,
        growth=(1 + funding.cost_growth) ** elapsed,
        discount=(1 + settings.discount_rate) ** -elapsed,
        share=loss_shares(settings, len(budgets), discounted=options.goal in ("total", "repair")),
        in_time=_in_time(case, funding, len(budgets)),
    )
    _check_locked_in(case, phasing, settings.currency)
    return phasing


def loss_shares(settings: Settings, years: int, *, discounted: bool = True) -> Floats:
    """The part of the horizon's risk that falls in each year, where the last takes all that come after it too."""
    earlier = np.full(years - 1, 1 / settings.horizon_years)
    if discounted:
        earlier = (1 + settings.discount_rate) ** -np.arange(1, years) / settings.present_value_factor
    return np.append(earlier, 1 - earlier.sum())


def _in_time(case: Case, funding: Funding, years: int) -> Bools:
    candidates = candidates_of(case)
    in_time = np.ones((years, len(candidates)), dtype=bool)
    for pick, year in funding.promises(case):
        own = bridge_mask(case, [pick])[candidates.bridge]
        if not in_time[year, own].all():
            raise InputError(f"{pick!r} is committed for two years. Keep one.")
        in_time[np.ix_(np.arange(years) != year, own)] = False
    return in_time


def _check_locked_in(case: Case, phasing: Phasing, currency: str) -> None:
    """Each year must pay for its commitments, and some year for each bridge that is locked in."""
    constraints, candidates = phasing.constraints, phasing.constraints.candidates
    cheapest = candidates.mask(candidates.best_of_each(~constraints.locked_out)[constraints.must_treat])
    least = constraints.locked_in | cheapest
    committed = phasing.in_time & least & (phasing.in_time.sum(axis=0) == 1)
    remedy = "Raise a budget" + ("" if phasing.carry_over else ", carry money over")
    if (over := phasing.is_overspent(committed)).any():
        year = int(np.argmax(over))
        needed, available = phasing.spent(committed)[year], phasing.available(committed)[year]
        raise InputError(
            f"The projects committed for year {phasing.years[year]} cost {money(needed, currency)}, and that year has "
            f"{money(available, currency)}. {remedy}, or move a project."
        )
    if len(dear := np.flatnonzero(least & ~phasing.possible.any(axis=0))):
        bridge, cost = case.bridges["bridge_id"][candidates.bridge[dear[0]]], money(candidates.cost[dear[0]], currency)
        raise InputError(f"The bridge {bridge!r} is locked in, but no year can pay its {cost}. {remedy}, or unlock it.")
