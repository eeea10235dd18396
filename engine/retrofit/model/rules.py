"""An agency's rules as conditions on a plan: the rows of constraint.csv, whole corridors, and tiers in order."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.case.programme.candidates import Candidates, candidates_of
from engine.case.programme.members import corridor_bridges, rule_selections
from engine.case.programme_schema import CORRIDORS, RULES
from engine.case.types import Case

ROUNDING = 1e-12
"""The share by which a sum of costs may pass a limit."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit:
    """`at_least <= weight @ plan <= at_most`, in bridges if the measure is `count`, and otherwise in money."""

    name: str
    row: int
    measure: str
    weight: Floats
    at_least: float
    at_most: float
    share_of: float = 0.0  # If the measure is `share`, the budget.
    file = RULES.file

    @property
    def lowest(self) -> float:
        return self.at_least * (1 - ROUNDING)

    @property
    def highest(self) -> float:
        return self.at_most * (1 + ROUNDING)

    def holds(self, plan: Bools, treated: Bools) -> bool:
        return self.lowest <= float(self.weight @ plan) <= self.highest


@dataclass(frozen=True, eq=False, kw_only=True)
class Tie:
    """If any of some bridges is treated, then all of some bridges are."""

    name: str
    row: int
    if_any: Ints
    then_all: Ints
    file = CORRIDORS.file

    def holds(self, plan: Bools, treated: Bools) -> bool:
        return bool(treated[self.then_all].all() or not treated[self.if_any].any())


Rule = Limit | Tie


def limits_of(case: Case, budget: float) -> list[Limit]:
    """`budget` is what a share is a share of."""
    candidates, limits = candidates_of(case), []
    for row, rule, chosen in zip(case.rules.index, case.rules.to_dict("records"), rule_selections(case), strict=True):
        covered = chosen.bridges[candidates.bridge]
        if chosen.options is not None:
            covered &= np.isin(candidates.option, list(chosen.options))
        unit = budget if rule["measure"] == "share" else 1.0
        limit = Limit(
            name=rule["name"],
            row=int(row),
            measure=rule["measure"],
            weight=covered * (1.0 if rule["measure"] == "count" else candidates.cost),
            at_least=0.0 if math.isnan(rule["at_least"]) else rule["at_least"] * unit,
            at_most=math.inf if math.isnan(rule["at_most"]) else rule["at_most"] * unit,
            share_of=budget if rule["measure"] == "share" else 0.0,
        )
        limits.append(limit)
    return limits


def ties_of(case: Case, *, tiers_in_order: bool) -> list[Tie]:
    """A corridor is finished when each of its bridges that can be helped has a treatment."""
    corridors, ties = case.corridors, []
    to_do = {name: on & _can_be_helped(candidates_of(case)) for name, on in corridor_bridges(case).items()}
    for row, name in corridors["name"][corridors["all_or_nothing"]].items():
        whole = np.flatnonzero(to_do[name])
        ties.append(Tie(name=f"{name}, all or nothing", row=int(row), if_any=whole, then_all=whole))
    earlier = np.zeros(len(case.bridges), dtype=bool)
    for tier, rows in corridors.groupby("tier") if tiers_in_order else ():
        own = np.any([to_do[name] for name in rows["name"]], axis=0) & ~earlier
        name, row = f"Tier {tier} after the tiers above it", int(rows.index[0])
        ties.append(Tie(name=name, row=row, if_any=np.flatnonzero(own), then_all=np.flatnonzero(earlier)))
        earlier = earlier | own
    return [tie for tie in ties if len(tie.if_any) and len(tie.then_all)]


def _can_be_helped(candidates: Candidates) -> Bools:
    return candidates.treated(candidates.eligible & ((candidates.factor > 1).any(axis=1) | candidates.cures))
