"""From the options of a question to the constraints on its plan."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from engine.base.amounts import Amount, money
from engine.base.arrays import Bools
from engine.base.errors import InputError, Problem
from engine.case.derived import per_case
from engine.case.programme.candidates import candidates_of
from engine.case.types import Case
from engine.retrofit.model.choosing import any_plan
from engine.retrofit.model.conflicts import conflict_error
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.options import Options
from engine.retrofit.model.rules import Rule, limits_of, ties_of
from engine.retrofit.model.selection import bridge_mask, candidate_numbers, full_cost

_MOST_KEPT = 32


def constraints_for(case: Case, options: Options, currency: str) -> Constraints:
    """Turn shares into amounts and picks into masks. If no plan is allowed, an `InputError` says why."""
    asked = (options.budget, options.max_bridges, options.include, options.exclude)
    key, known = (*asked, options.tiers_in_order, options.ignore_rules, currency), _asked_before(case)
    if (found := known.get(key)) is None:
        try:
            found = _checked(case, options, currency)
        except InputError as error:
            found = error.problems
        if len(known) >= _MOST_KEPT:
            known.clear()
        known[key] = found
    if isinstance(found, tuple):
        raise InputError(found)
    return found


def is_possible(case: Case, options: Options) -> bool:
    """Whether any plan keeps to `options`. It is quicker than `constraints_for` in saying no."""
    return any_plan(unchecked_constraints(case, options)) is not None


def unchecked_constraints(case: Case, options: Options) -> Constraints:
    """The constraints, whether or not any plan can keep them."""
    candidates, budget = candidates_of(case), Amount.parse(options.budget).of(full_cost(case))
    rules: list[Rule] = []
    if not options.ignore_rules:
        whole = budget if math.isfinite(budget) else full_cost(case)
        rules = [*limits_of(case, whole), *ties_of(case, tiers_in_order=options.tiers_in_order)]
    bridge_in, named_in = _locks(case, options.include)
    bridge_out, named_out = _locks(case, options.exclude)
    is_settled = candidates.treated(named_in) | bridge_out
    locked_out = (is_settled[candidates.bridge] | named_out | candidates.repeats | ~candidates.eligible) & ~named_in
    choices = np.bincount(candidates.bridge[~locked_out], minlength=len(bridge_in))
    if np.any(barred := (bridge_in & (choices == 0)) | candidates.treated(named_in & ~candidates.eligible)):
        names = ", ".join(case.bridges["bridge_id"][barred])
        if candidates.eligible[barred[candidates.bridge]].any():
            raise InputError(f"Locked both in and out: {names}. Keep each bridge on one list.")
        raise InputError(f"Locked in, but marked as not eligible in bridge.csv: {names}. Change one or the other.")
    return Constraints(
        candidates=candidates,
        budget=budget,
        max_bridges=options._cap_among(int(candidates.treated(candidates.eligible).sum())),
        locked_in=named_in | ((bridge_in & (choices == 1))[candidates.bridge] & ~locked_out),
        locked_out=locked_out,
        must_treat=bridge_in & (choices > 1),
        rules=tuple(rules),
    )


def _locks(case: Case, picks: tuple[str, ...]) -> tuple[Bools, Bools]:
    """The bridges given by id alone, and the candidates given with their option."""
    ids = set(case.bridges["bridge_id"]) if picks else set()
    named = [pick for pick in picks if pick not in ids]
    by_id = bridge_mask(case, [pick for pick in picks if pick in ids])
    return by_id, candidates_of(case).mask(candidate_numbers(case, named))


def _checked(case: Case, options: Options, currency: str) -> Constraints:
    constraints = unchecked_constraints(case, options)
    candidates = constraints.candidates
    if np.any(twice := np.bincount(candidates.bridge[constraints.locked_in]) > 1):
        bridge = case.bridges["bridge_id"][np.argmax(twice)]
        raise InputError(f"The bridge {bridge!r} is locked in with two treatments. Keep one.")
    cheapest = candidates.best_of_each(~constraints.locked_out)
    least = constraints.locked_in | candidates.mask(cheapest[constraints.must_treat])
    if constraints.money_left(least) < 0:
        raise InputError(
            f"The bridges locked in cost {money(constraints.cost[least].sum(), currency)}, which is more than the "
            f"budget of {money(constraints.budget, currency)}. Raise the budget or unlock a bridge."
        )
    if constraints.places_left(least) < 0:
        raise InputError(
            f"{least.sum()} bridges are locked in, but the cap is {constraints.max_bridges}. "
            "Raise it or unlock a bridge."
        )
    if any_plan(constraints) is None:
        unlocked = unchecked_constraints(case, replace(options, include=(), exclude=()))
        raise conflict_error(constraints, unlocked, currency)
    return constraints


@per_case
def _asked_before(case: Case) -> dict[tuple[object, ...], Constraints | tuple[Problem, ...]]:
    """A screen asks for the same constraints many times in one move."""
    return {}
