"""The two-stage program of Gomez and Baker (equations 3 to 8), and the result of solving it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.base.results import Status
from engine.retrofit.model.constraints import Constraints
from engine.retrofit.model.recourse import Recourse


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    """Choose the retrofits x that minimise the scenarios' costs: emergency repairs, plus `loss - benefit @ x`.

    The objective is (1 - w) × their `weight`ed sum + w × `tail_scale` × their CVaR, the mean over the worst
    `tail_rate` of years, plus the retrofits' cost if `net`.
    """

    recourse: Recourse
    constraints: Constraints
    weight: Floats
    rate: Floats
    net: bool = False
    tail_weight: float = 0.0
    tail_rate: float = 1 / 475
    tail_scale: float = 1.0
    loss: Floats | None = None  # Per scenario.
    benefit: Floats | None = None  # scenarios × candidates

    @property
    def nothing(self) -> Bools:
        """The plan with no retrofits."""
        return np.zeros(len(self.constraints.cost), dtype=bool)

    @property
    def charged_cost(self) -> Floats:
        """What each retrofit itself adds to the objective."""
        return self.constraints.cost if self.net else np.zeros(len(self.constraints.cost))

    def balanced(self) -> Program:
        """With `tail_scale` such that, with nothing retrofitted, the tail's term equals the average's."""
        if not self.tail_weight:
            return self
        costs = self.recourse.emergency(self.nothing).cost + self.losses(self.nothing)
        tail = self._tail_shares(costs) @ costs
        return replace(self, tail_scale=float(self.weight @ costs / tail) if tail > 0 else 1.0)

    def losses(self, retrofit: Bools | Floats) -> Floats:
        """Each scenario's cost apart from emergency repairs."""
        loss = np.zeros(len(self.weight)) if self.loss is None else self.loss
        return loss if self.benefit is None else loss - self.benefit @ retrofit

    def risk_weights(self, costs: Floats) -> Floats:
        """What each scenario's cost is multiplied by. For any other costs, these understate the objective."""
        if not self.tail_weight:
            return self.weight
        return (1 - self.tail_weight) * self.weight + self.tail_weight * self.tail_scale * self._tail_shares(costs)

    def value(self, retrofit: Bools | Floats, emergency: Floats | float) -> float:
        """The objective, given each scenario's emergency spending."""
        costs = emergency + self.losses(retrofit)
        return float(self.risk_weights(costs) @ costs + self.charged_cost @ retrofit)

    def gap_scale(self, retrofit: Bools, objective: float) -> float:
        """What a gap is a share of: the plan's emergency spending and the loss that it avoids, not all the loss."""
        loss_left = self.value(retrofit, 0.0) - float(self.charged_cost @ retrofit)
        spending = objective - loss_left
        return spending + self.value(self.nothing, 0.0) - loss_left

    def _tail_shares(self, costs: Floats) -> Floats:
        """Fill the tail from the dearest scenario down. What the rates leave over is years with no loss."""
        order, shares = np.argsort(-costs, kind="stable"), np.empty(len(costs))
        shares[order] = np.diff(np.minimum(np.append(0, np.cumsum(self.rate[order])), self.tail_rate))
        return shares / self.tail_rate


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchResult:
    """The best plan found. `history` has rows of seconds, iteration, best objective and bound."""

    retrofit: Bools
    cost: float
    objective: float
    bound: float | None
    gap: float | None
    status: Status
    seconds: float
    method: str
    history: tuple[tuple[float, int, float, float | None], ...]
