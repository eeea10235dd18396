"""Everything that could be bought: each treatment of each bridge. A plan is a mask over these candidates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.base.arrays import Bools, Floats, Ints
from engine.case.derived import per_case
from engine.case.programme_schema import STATE_FACTORS
from engine.case.types import Case


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """In the order of the bridges, and cheapest first. With no retrofit_option.csv, they are the bridges themselves.

    Every bridge has at least one. Its **usual** one is the nearest in cost to its `retrofit_cost`, and is what a bare
    id means.
    """

    bridge: Ints
    option: tuple[str, ...]  # "" for a bridge's single retrofit.
    cost: Floats
    factor: Floats  # candidates × 4: what it multiplies the medians of bridge.csv by, slight to complete
    cures: Bools  # Ground failure then does no damage.
    eligible: Bools
    repeats: Bools  # It is an earlier candidate under another name.
    usual: Ints  # By bridge, as is the next.
    strongest: Ints

    def __len__(self) -> int:
        return len(self.bridge)

    @cached_property
    def has_options(self) -> bool:
        return any(self.option)

    def treated(self, plan: Bools) -> Bools:
        """The bridges that a plan treats."""
        return np.bincount(self.bridge[plan], minlength=len(self.usual)) > 0

    def mask(self, chosen: Ints) -> Bools:
        """The plan that holds the candidates numbered in `chosen`."""
        plan = np.zeros(len(self), dtype=bool)
        plan[chosen] = True
        return plan

    def best_of_each(self, *scores: np.ndarray) -> Ints:
        """Each bridge's candidate with the highest first score. Later scores settle ties, and then the cost."""
        return _best_of_each(self.bridge, *scores)

    @property
    def nothing(self) -> Bools:
        return np.zeros(len(self), dtype=bool)

    @property
    def everything(self) -> Bools:
        """The strongest treatment for every eligible bridge."""
        return self.mask(self.strongest) & self.eligible


@per_case
def work_done(case: Case) -> tuple[Floats, Bools]:
    """What finished work has multiplied each bridge's medians by (bridges × 4), and where it cured liquefaction."""
    factor, cured = np.ones((len(case.bridges), len(STATE_FACTORS))), np.zeros(len(case.bridges), dtype=bool)
    if len(done := case.retrofit_options[case.retrofit_options["done"]]):
        bridge = pd.Index(case.bridges["bridge_id"]).get_indexer(done["bridge_id"])
        np.maximum.at(factor, bridge, _factors(done))
        cured[bridge[done["cures_liquefaction"]]] = True
    return factor, cured


@per_case
def candidates_of(case: Case) -> Candidates:
    bridges, rows = case.bridges, case.retrofit_options
    offered = rows[~rows["done"]]
    has_rows = bridges["bridge_id"].isin(rows["bridge_id"]).to_numpy()
    single = np.flatnonzero(~bridges["bridge_id"].isin(offered["bridge_id"]))
    own_cost = bridges["retrofit_cost"].to_numpy(dtype=float)
    # A bridge whose only rows are work done has nothing left to buy.
    own_factor = np.where(has_rows, 1.0, bridges["retrofit_factor"].to_numpy(dtype=float))

    bridge = np.append(single, pd.Index(bridges["bridge_id"]).get_indexer(offered["bridge_id"]))
    option = np.array([""] * len(single) + offered["option"].tolist())
    cost = np.append(own_cost[single], offered["cost"].to_numpy(dtype=float))
    factor = np.vstack([np.tile(own_factor[single, None], len(STATE_FACTORS)), _factors(offered)])
    cures = np.append(np.zeros(len(single), dtype=bool), offered["cures_liquefaction"].to_numpy(dtype=bool))
    order = np.lexsort((option, cures, *factor.T, cost, bridge))
    bridge, option, cost, factor, cures = (values[order] for values in (bridge, option, cost, factor, cures))

    described = np.column_stack([bridge, cost, factor, cures])
    strength = (factor[:, 2] * factor[:, 3], cures, factor[:, 0] * factor[:, 1])
    return Candidates(
        bridge=bridge,
        option=tuple(option.tolist()),
        cost=cost,
        factor=factor,
        cures=cures,
        eligible=bridges["eligible"].to_numpy(dtype=bool)[bridge] & ((option != "") | ~has_rows[bridge]),
        repeats=np.append(False, (described[1:] == described[:-1]).all(axis=1))[: len(bridge)],
        usual=_best_of_each(bridge, -np.abs(cost - own_cost[bridge]), *strength),
        strongest=_best_of_each(bridge, *strength),
    )


def _factors(rows: pd.DataFrame) -> Floats:
    by_state = rows[list(STATE_FACTORS)].to_numpy(dtype=float)
    return np.where(np.isnan(by_state), rows["factor"].fillna(1.0).to_numpy(dtype=float)[:, None], by_state)


def _best_of_each(bridge: Ints, *scores: np.ndarray) -> Ints:
    order = np.lexsort((*(-score.astype(float) for score in reversed(scores)), bridge))
    return order[np.flatnonzero(np.diff(bridge, prepend=-1))]
