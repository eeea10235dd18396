"""What other budgets and other travel-time limits would give, estimated from what was prepared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.base.progress import Progress, part, quiet
from engine.retrofit.analysis.comparison import baseline
from engine.retrofit.analysis.outcome import Outcome
from engine.retrofit.meeting.estimates import estimate, instant_plan
from engine.retrofit.meeting.preparing import EPSILONS, prepare
from engine.retrofit.methods.priority import priority_order
from engine.retrofit.methods.programs import program_for
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for, is_possible, unchecked_constraints
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import full_cost, plan_mask

SHARES = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100)
"""The budgets, as percentages of the cost of retrofitting everything."""


class PriorityStep(NamedTuple):
    """One place on the priority list. If its bridge stands higher up too, `cost` is what this treatment adds."""

    bridge_id: str
    option: str
    cost: float


@dataclass(frozen=True, eq=False)
class Frontier:
    """`outcomes` has, for each of `budgets`, the outcome of `priority`, of `optimised` and of some baselines."""

    steps: tuple[PriorityStep, ...]
    budgets: tuple[float, ...]
    outcomes: dict[str, list[Outcome]]

    @property
    def priority(self) -> tuple[str, ...]:
        return _first_places(self.steps)


def priority_steps(region: Region, options: Options) -> tuple[PriorityStep, ...]:
    """The order in which to fund the retrofits. The budget plays no part, and nor does constraint.csv."""
    question = replace(options, budget="unlimited", max_bridges=None, ignore_rules=True)
    program = program_for(region, question, recourse=None if options.goal == "repair" else region.damage())
    constraints = unchecked_constraints(region.case, replace(question, ignore_rules=options.ignore_rules))
    ids, candidates = region.case.bridges["bridge_id"].tolist(), constraints.candidates
    spent: dict[str, float] = {}
    steps = []
    for candidate in priority_order(replace(program, constraints=constraints)).tolist():
        bridge, cost = ids[candidates.bridge[candidate]], float(candidates.cost[candidate])
        steps.append(PriorityStep(bridge, candidates.option[candidate], cost - spent.get(bridge, 0.0)))
        spent[bridge] = cost
    return tuple(steps)


def _first_places(steps: Sequence[PriorityStep]) -> tuple[str, ...]:
    """The ids, in the order in which each is first funded."""
    return tuple(dict.fromkeys(step.bridge_id for step in steps))


def frontier(region: Region, options: Options, baselines: Sequence[str] = (), progress: Progress = quiet) -> Frontier:
    """At each budget that the locks and the rules allow."""
    prepare(region, part(progress, 0, 0.9))
    total = full_cost(region.case)
    shares = [share for share in SHARES if is_possible(region.case, replace(options, budget=f"{share}%"))]
    if not shares:  # Say why.
        constraints_for(region.case, replace(options, budget="100%"), region.settings.currency)
    outcomes: dict[str, list[Outcome]] = {name: [] for name in ("optimised", "priority", *baselines)}
    for position, share in enumerate(shares):
        progress("Trying other budgets", 0.9 + 0.1 * position / len(shares))
        best = replace(options, budget=f"{share}%", method="auto")
        questions = {"optimised": best, "priority": replace(best, method="priority")}
        plans = {
            name: plan_mask(region.case, instant_plan(region, one)._picks)[None] for name, one in questions.items()
        }
        plans |= {name: baseline(region, best, name) for name in baselines}
        for name, one in plans.items():
            outcomes[name].append(estimate(region, one, options.epsilon))
    return Frontier(priority_steps(region, options), tuple(share / 100 * total for share in shares), outcomes)


def paying_budget(region: Region, options: Options) -> float:
    """The spending past which more stops paying: the cost of every retrofit that saves more than it costs."""
    question = replace(options, budget="unlimited", net=True, goal="total", method="auto", ignore_rules=True)
    return instant_plan(region, question).cost


def by_limit(region: Region, picks: tuple[str, ...], epsilon: float) -> dict[float, Outcome]:
    """One plan's outcome at `epsilon` and at other travel-time limits, from the tightest up."""
    plans = plan_mask(region.case, picks)[None]
    return {limit: estimate(region, plans, limit) for limit in sorted({*EPSILONS, epsilon})}
