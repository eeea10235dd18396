"""Exact connectivity: each pair's outcomes as a decision diagram, and the integer program over those diagrams.

A node asks whether one link survives: always a link of the shortest path that is still possible. Histories that leave
the same paths to be checked share a node, so a pair with a handful of paths needs tens of nodes, not 2^links states.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.companions.solving import add_blocks
from engine.companions.survival.case import Connectivity, FoundWorks, LinkBenefits, Links, Outlook, Pair
from engine.companions.survival.choices import TIGHT, Choices

MOST_NODES = 100_000

_Open = tuple[tuple[int, int], ...]
"""The paths still in play, shortest first: each one's number, and a bit for each of its links not yet asked about."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagram:
    """All the pairs' diagrams. A node's children come after it, and the leaves come last."""

    links: Links
    link: Ints  # What each question asks about. The next three are per question too.
    if_alive: Ints
    if_failed: Ints
    pair: Ints
    layers: tuple[slice, ...]  # Runs of questions, none of which leads to another of its own run.
    roots: Ints  # per pair
    leaf_cost: Floats
    cut_off: Ints  # Each pair's leaf for having no path.

    @property
    def size(self) -> int:
        return len(self.link) + len(self.leaf_cost)

    def cost(self, plan: Bools) -> float:
        return float(self._values(self.links.odds(plan))[self.roots].sum())

    def outlook(self, plan: Bools) -> Outlook:
        odds = self.links.odds(plan)
        return Outlook(self.cost(plan), 0.0, np.clip(1 - self.reach(odds, 1 - odds)[self.cut_off], 0, 1))

    def benefits(self, plan: Bools) -> LinkBenefits:
        """The expected cost is linear in each link's odds, so its slope gives the saving exactly (Lemma 1)."""
        odds = self.links.odds(plan)
        value, reach = self._values(odds), self.reach(odds, 1 - odds)[: len(self.link)]
        slope = np.bincount(self.link, reach * (value[self.if_failed] - value[self.if_alive]), len(odds))
        return LinkBenefits(np.maximum(slope, 0) * self.links.lift, np.zeros(len(odds)))

    def reach(self, survives: Floats, fails: Floats) -> Floats:
        """The chance of coming to each node, given each link's chances."""
        reach = np.zeros(self.size)
        reach[self.roots] = 1
        for layer in self.layers:
            np.add.at(reach, self.if_alive[layer], reach[layer] * survives[self.link[layer]])
            np.add.at(reach, self.if_failed[layer], reach[layer] * fails[self.link[layer]])
        return reach

    def _values(self, odds: Floats) -> Floats:
        value = np.r_[np.zeros(len(self.link)), self.leaf_cost]
        for layer in reversed(self.layers):
            chance = odds[self.link[layer]]
            value[layer] = chance * value[self.if_alive[layer]] + (1 - chance) * value[self.if_failed[layer]]
        return value

    def optimise(
        self, choices: Choices, start: Bools, gap: float, seconds: float, watch: Callable[[float, float], None]
    ) -> FoundWorks:
        """The best plan, by a program in which probability flows down the diagrams."""
        scale = (self.cost(start) or 1.0) / 1000
        program = _Program(self, choices, scale)
        solution = program.model.solve(
            gap=gap,
            time_limit=seconds,
            start=program.values(start),
            watch=lambda objective, bound: watch(objective * scale, bound * scale),
            **TIGHT,
        )
        plan = choices.plan_in(solution.values)
        if plan is None or self.cost(plan) > self.cost(start):
            plan = start
        # No plan beats strengthening everything, which is all that is known if the solver had no time.
        floor = self.cost(np.ones(len(self.links), dtype=bool))
        bound = floor if solution.status == "infeasible" else max(solution.bound * scale, floor)
        return FoundWorks(plan, bound, solution.status == "optimal")


class _Program:
    """Each question has the chance of being `reached`, and that chance times "its link is strengthened": `product`.

    More of the product never raises the cost, so its two upper McCormick bounds make it exact. Both are measured in
    units of the question's greatest possible chance, which keeps rare outcomes above the solver's tolerances.
    """

    def __init__(self, diagram: Diagram, choices: Choices, scale: float) -> None:
        self.diagram, links, count = diagram, diagram.links, len(diagram.link)
        self.most = np.minimum(diagram.reach(links.survival_strengthened, 1 - links.survival)[:count], 1)
        self.most[self.most == 0] = 1
        self.identity = sparse.eye_array(count)
        as_built = self._onward(links.survival, 1 - links.survival)
        extra = self._onward(links.lift, -links.lift)
        entering = np.zeros(diagram.size)
        entering[diagram.roots] = 1

        self.model, self.strengthen = choices.model(np.zeros(len(links))), choices.strengthen
        self.reached = self.model.add_variables(count, cost=diagram.leaf_cost @ as_built[count:] / scale, upper=1)
        self.product = self.model.add_variables(count, cost=diagram.leaf_cost @ extra[count:] / scale, upper=1)
        self.model.set_constant(float(diagram.leaf_cost @ entering[count:]) / scale)
        self._conserve_probability(as_built[:count], extra[:count], entering[:count])
        self._bound_products()
        self._ask_once()

    def values(self, plan: Bools) -> Floats:
        odds = self.diagram.links.odds(plan)
        reached = self.diagram.reach(odds, 1 - odds)[: len(self.most)] / self.most
        return np.r_[plan, reached, np.where(plan[self.diagram.link], reached, 0)]

    def _conserve_probability(self, as_built: sparse.csr_array, extra: sparse.csr_array, entering: Floats) -> None:
        per_unit = sparse.diags_array(1 / self.most)
        blocks = (self.reached, self.identity - per_unit @ as_built), (self.product, -per_unit @ extra)
        add_blocks(self.model, *blocks, lower=entering, upper=entering)

    def _bound_products(self) -> None:
        links, product = self.diagram.links, (self.product, self.identity)
        least = self.diagram.reach(links.survival, 1 - links.survival_strengthened)[: len(self.most)] / self.most
        asks = _one_per_column(self.diagram.link, np.ones(len(least)), len(links)).T
        add_blocks(self.model, (self.strengthen, -asks), product, upper=0)
        on_plan = self.strengthen, -sparse.diags_array(least) @ asks
        add_blocks(self.model, on_plan, (self.reached, -self.identity), product, upper=-least)

    def _ask_once(self) -> None:
        """A journey asks about a link at most once, so its chances of doing so add up to no more than 1."""
        links = len(self.strengthen)
        groups, group = np.unique(self.diagram.pair * links + self.diagram.link, return_inverse=True)
        owner = sparse.eye_array(links, format="csr")[groups % links]
        together = _one_per_column(group, self.most, len(groups))
        add_blocks(self.model, (self.strengthen, -owner), (self.product, together), upper=0)

    def _onward(self, survives: Floats, fails: Floats) -> sparse.csr_array:
        """Nodes × questions: the chance that each question passes on, given each link's chances."""
        diagram = self.diagram
        alive = _one_per_column(diagram.if_alive, survives[diagram.link] * self.most, diagram.size)
        return alive + _one_per_column(diagram.if_failed, fails[diagram.link] * self.most, diagram.size)


def _one_per_column(rows: Ints, values: Floats, height: int) -> sparse.csr_array:
    return sparse.csr_array((values, (rows, np.arange(len(rows)))), shape=(height, len(rows)))


def build_diagram(case: Connectivity, most_nodes: int = MOST_NODES) -> Diagram | None:
    """The diagram of a case, or None if it would have more than `most_nodes` questions."""
    first_leaf = np.cumsum([0, *(len(pair.paths) + 1 for pair in case.pairs)])
    rows: list[tuple[int, int, int, int, int]] = []
    roots = []
    for number, pair in enumerate(case.pairs):
        root = _add_pair(pair, number, int(first_leaf[number]), case.links, rows, most_nodes)
        if root is None:
            return None
        roots.append(root)
    unasked, link, if_alive, if_failed, owner = np.array(rows, dtype=np.int64).reshape(-1, 5).T
    # Every answer leaves fewer links to ask about, so that count orders the questions.
    order = np.argsort(-unasked, kind="stable")
    place = np.r_[np.argsort(order), len(rows) + np.arange(first_leaf[-1])[::-1]]
    edges = [0, *(np.flatnonzero(np.diff(unasked[order])) + 1), len(rows)]
    return Diagram(
        links=case.links,
        link=link[order],
        if_alive=place[if_alive[order]],
        if_failed=place[if_failed[order]],
        pair=owner[order],
        layers=tuple(map(slice, edges, edges[1:])),
        roots=place[roots],
        leaf_cost=np.concatenate([pair.costs(case.penalty) for pair in case.pairs]),
        cut_off=len(rows) + first_leaf[1:] - 1,
    )


def _add_pair(
    pair: Pair, number: int, first_leaf: int, links: Links, rows: list[tuple[int, int, int, int, int]], most_nodes: int
) -> int | None:
    """Append a pair's questions to `rows` and return its root. Leaf n is numbered -1 - n for now."""
    usable = {at: path for at, path in enumerate(pair.paths) if links.survival_strengthened[list(path)].all()}
    uncertain = [link for path in usable.values() for link in path if links.survival[link] < 1]
    order = list(dict.fromkeys(uncertain))
    bit = {link: 1 << position for position, link in enumerate(order)}
    numbers: dict[_Open, int] = {}
    queue: list[_Open] = []
    first = len(rows)

    def node(paths: _Open) -> int:
        if not paths or not paths[0][1]:
            return -1 - first_leaf - (paths[0][0] if paths else len(pair.paths))
        if paths not in numbers:
            numbers[paths] = first + len(queue)
            queue.append(paths)
        return numbers[paths]

    root = node(_needed(tuple((at, sum(bit.get(link, 0) for link in set(path))) for at, path in usable.items())))
    for paths in queue:
        if first + len(queue) > most_nodes:
            return None
        asked = paths[0][1] & -paths[0][1]
        alive = node(_needed(tuple((at, rest & ~asked) for at, rest in paths)))
        failed = node(tuple(path for path in paths if not path[1] & asked))
        unasked = functools.reduce(operator.or_, (rest for _, rest in paths)).bit_count()
        rows.append((unasked, order[asked.bit_length() - 1], alive, failed, number))
    return root


def _needed(paths: _Open) -> _Open:
    """Drop each path that can survive only if a shorter one does."""
    kept: list[tuple[int, int]] = []
    for at, rest in paths:
        if all(shorter & ~rest for _, shorter in kept):
            kept.append((at, rest))
    return tuple(kept)
