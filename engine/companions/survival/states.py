"""Exact relief flow: the cost of every state of the network, and from it the expected cost of every plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.progress import Progress, quiet
from engine.companions.survival.case import FoundWorks, LinkBenefits, Links, Outlook, Relief
from engine.companions.survival.choices import Choices, within
from engine.companions.survival.flows import deliver

MOST_UNCERTAIN = 20
_BATCH = 2048


@dataclass(frozen=True, eq=False, kw_only=True)
class StateTable:
    """Every state and every plan. Bit i of a state's number says that `uncertain[i]` fails; of a plan's, that it is
    strengthened. The other links are sure to survive or sure to fail, whatever is done."""

    links: Links
    uncertain: Ints
    solution: Ints  # Each state's row in the next two: many states share one flow.
    flow_cost: Floats
    served: Floats
    plan_cost: Floats  # The expected cost of each plan.

    def cost(self, plan: Bools) -> float:
        return float(self.plan_cost[self._number(plan)])

    def outlook(self, plan: Bools) -> Outlook:
        chance = np.ones(1)
        for odds in self.links.odds(plan)[self.uncertain]:
            chance = np.r_[chance * odds, chance * (1 - odds)]
        return Outlook(self.cost(plan), 0.0, np.clip(np.bincount(self.solution, chance) @ self.served, 0, 1))

    def benefits(self, plan: Bools) -> LinkBenefits:
        number, bits = self._number(plan), 1 << np.arange(len(self.uncertain))
        saving = np.zeros(len(plan))
        saving[self.uncertain] = np.maximum(self.plan_cost[number & ~bits] - self.plan_cost[number | bits], 0)
        return LinkBenefits(saving, np.zeros(len(plan)))

    def states(self) -> tuple[Bools, Floats]:
        """Which links are alive in each state, and what the state costs."""
        return _alive(self.links, self.uncertain, np.arange(len(self.solution))), self.flow_cost[self.solution]

    def optimise(
        self, choices: Choices, start: Bools, gap: float, seconds: float, watch: Callable[[float, float], None]
    ) -> FoundWorks:
        """The best of all the allowed plans, by looking at each. That is so quick that it needs no gap or limit."""
        matrix, lower, upper = choices.rows
        objective = self.plan_cost + _sums(self.links.cost[self.uncertain])
        for row, low, high in zip(matrix, lower, upper, strict=True):
            objective[~within(_sums(row[self.uncertain]), low, high)] = np.inf
        best = int(objective.argmin())
        plan = np.zeros(len(self.links), dtype=bool)
        plan[self.uncertain] = best >> np.arange(len(self.uncertain)) & 1
        return FoundWorks(plan, float(objective[best]), True)

    def _number(self, plan: Bools) -> int:
        return int(plan[self.uncertain] @ (1 << np.arange(len(self.uncertain))))


def build_state_table(case: Relief, progress: Progress = quiet) -> StateTable | None:
    """The table of a case, or None if more than `MOST_UNCERTAIN` links are in doubt or named by a side constraint."""
    links = case.links
    in_doubt = (links.survival < 1) & (links.survival_strengthened > 0)
    uncertain = np.flatnonzero(in_doubt | case.rules.matrix.any(axis=0))
    if len(uncertain) > MOST_UNCERTAIN:
        return None
    solution = np.zeros(1, dtype=np.int32)
    flows = [deliver(case, _alive(links, uncertain, solution))]
    for link in uncertain:
        # Losing a link changes nothing in a state whose best flow doesn't use it.
        used = np.concatenate([flow.used[:, link] for flow in flows])
        changed = len(solution) + np.flatnonzero(used[solution])
        solution = np.r_[solution, solution]
        solution[changed] = len(used) + np.arange(len(changed))
        for first in range(0, len(changed), _BATCH):
            progress("Routing relief in every state of the network", changed[first] / 2 ** len(uncertain))
            flows.append(deliver(case, _alive(links, uncertain, changed[first : first + _BATCH])))
    flow_cost = np.concatenate([flow.cost for flow in flows])

    # Links fail independently, so one pass per link turns its "alive or failed" into "as it is or strengthened".
    plan_cost = flow_cost[solution]
    for bit, link in enumerate(uncertain):
        odds = np.array([[links.survival[link]], [links.survival_strengthened[link]]])
        halves = plan_cost.reshape(-1, 2, 1 << bit)
        plan_cost = (odds * halves[:, :1] + (1 - odds) * halves[:, 1:]).ravel()
    served = np.vstack([flow.served for flow in flows])
    return StateTable(
        links=links, uncertain=uncertain, solution=solution, flow_cost=flow_cost, served=served, plan_cost=plan_cost
    )


def _alive(links: Links, uncertain: Ints, numbers: Ints) -> Bools:
    alive = np.tile(links.survival_strengthened > 0, (len(numbers), 1))
    for bit, link in enumerate(uncertain):
        alive[:, link] = numbers >> bit & 1 == 0
    return alive


def _sums(amounts: Floats) -> Floats:
    """The total of `amounts` over each plan."""
    sums = np.zeros(1)
    for amount in amounts:
        sums = np.r_[sums, sums + amount]
    return sums
