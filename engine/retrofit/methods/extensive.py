"""The whole program as one mixed-integer program (Gomez and Baker's equations 3 to 8)."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from engine.base.arrays import Floats, Ints
from engine.retrofit.methods.heuristics import improve
from engine.retrofit.methods.master import Master
from engine.retrofit.methods.relaxation import REPAIR, Block, block_of
from engine.retrofit.methods.search import Search
from engine.retrofit.model.rows import Rows
from engine.retrofit.model.simplex import cover_cuts

_MOST_CUT_ROUNDS = 12


class _Scenario(NamedTuple):
    """One scenario's part of the model. Each of its `block`'s variables is a sum of columns: those of `sums`."""

    rows: Rows
    block: Block
    repairs: Ints  # The block's variables that take a repair,
    columns: Ints  # and those repairs' columns.
    sums: sparse.csr_array  # the block's variables × the model's columns so far


class ExtensiveForm(Master):
    """The master problem with every scenario's repairs and known rows added."""

    def __init__(self, search: Search, *, scaled: bool = True) -> None:
        super().__init__(search, scaled=scaled)
        self.scenarios: dict[int, _Scenario] = {}
        for scenario, rows in enumerate(search.rows):
            if rows.size:
                self._define_repairs(scenario, rows)
                self._define_spending(scenario)
                self._define_kinds_of_repair(scenario)
                self._define_targets(scenario)

    def _define_repairs(self, scenario: int, rows: Rows) -> None:
        block = block_of(self.search.recourse, scenario, rows)
        repairs = np.union1d(np.flatnonzero(block.kind == REPAIR), block.lighter[0])
        columns = self.model.add_variables(len(repairs), upper=1, integer=True)
        places = (np.append(repairs, block.sure[0]), np.append(columns, self.retrofit[block.sure[1]]))
        sums = sparse.csr_array((np.ones(len(places[0])), places), (len(block.kind), self.model.variable_count))
        self.scenarios[scenario] = _Scenario(rows, block, repairs, columns, sums)

    def _define_spending(self, scenario: int) -> None:
        _, block, repairs, columns, _ = self.scenarios[scenario]
        spent = (columns, -block.price[None, repairs] / self.unit)
        self.model.add_block_rows(spent, (self.spending[[scenario]], [[1]]), lower=0, upper=0)

    def _define_kinds_of_repair(self, scenario: int) -> None:
        """A bridge is repaired as built only if no treatment helps it, and more lightly only if one allows that."""
        _, block, repairs, columns, _ = self.scenarios[scenario]
        helpers = np.union1d(block.sure[1], block.lighter[1])
        helped, row = np.unique(self.search.recourse.bridge[helpers], return_inverse=True)
        as_built = (block.kind[repairs] == REPAIR) & np.isin(block.bridge[repairs], helped)
        self._add_linked(columns[as_built], row, helpers, 1, most=1)
        row = np.unique(block.lighter[0], return_inverse=True)[1]
        self._add_linked(columns[block.kind[repairs] != REPAIR], row, block.lighter[1], -1, most=0)

    def _add_linked(self, repairs: Ints, row: Ints, candidates: Ints, sign: int, *, most: int) -> None:
        """A row for each repair: it, plus `sign` times each of the `candidates` in its `row`, is at most `most`."""
        places = (np.append(np.arange(len(repairs)), row), np.append(repairs, self.retrofit[candidates]))
        values = np.append(np.ones(len(repairs)), np.full(len(row), sign))
        self.model.add_rows(sparse.coo_array((values, places), (len(repairs), self.model.variable_count)), upper=most)

    def _define_targets(self, scenario: int) -> None:
        """The bridges that are open must remove each row's excess delay. No one of them can remove more than all."""
        rows = self.scenarios[scenario].rows
        excess = np.add.reduceat(rows.delay, rows.start[:-1]) - rows.slack
        shares = np.minimum(rows.delay / np.repeat(excess, np.diff(rows.start)), 1)
        self.model.add_rows(self._matrix(scenario, shares), lower=1)

    def _define_covers(self, scenario: int, values: Floats) -> None:
        """The knapsack covers that the relaxation's `values` break."""
        rows, block, _, _, sums = self.scenarios[scenario]
        own = np.append(sums @ values[: sums.shape[1]], 0)
        opening = own[block.column] + own[block.alternative]
        cuts, broken = np.zeros(len(opening)), np.empty(rows.size, dtype=np.int64)
        if count := cover_cuts(rows.start, rows.delay, rows.slack, opening, cuts, broken):
            self.model.add_rows(self._matrix(scenario, cuts)[broken[:count]], lower=1)

    def _matrix(self, scenario: int, values: Floats) -> sparse.csr_array:
        """The scenario's rows, with each entry's value on both of the variables that can open its bridge."""
        rows, block, _, _, sums = self.scenarios[scenario]
        row, second = np.repeat(np.arange(rows.size), np.diff(rows.start)), block.alternative >= 0
        places = (np.append(row, row[second]), np.append(block.column, block.alternative[second]))
        return sparse.csr_array((np.append(values, values[second]), places), (rows.size, len(block.kind))) @ sums

    def tighten(self) -> None:
        """Add the knapsack covers that the linear relaxation breaks, while they raise its bound."""
        search, earlier = self.search, -np.inf
        for _ in range(_MOST_CUT_ROUNDS):
            found, bound = self.solve(relax=True)
            search.record(bound)
            if search.finished or found.values is None:
                return
            values = found.values
            if bound - earlier <= 0.05 * (search.objective - bound):
                break
            earlier = bound
            for scenario in self.scenarios:
                self._define_covers(scenario, values)
        improve(search, 3, np.clip(values[self.retrofit], 0, 1))

    def start(self) -> Floats:
        """The search's best plan, with its repairs, as a value for every column."""
        search, values = self.search, np.zeros(self.model.variable_count)
        first_stage = search.program.constraints.values_for(search.best)
        values[: len(first_stage)] = first_stage
        repaired, states = search.repairs(search.best), search.recourse.states(search.best)
        prices, changed = search.recourse.prices(states), states != search.recourse.built
        for scenario, (_, block, repairs, columns, _) in self.scenarios.items():
            bridge, is_lighter = block.bridge[repairs], block.kind[repairs] != REPAIR
            values[columns] = made = repaired[scenario, bridge] & (changed[scenario, bridge] == is_lighter)
            values[self.spending[scenario]] = made @ prices[scenario, bridge] / self.unit
        if search.program.tail_weight:  # Any threshold is feasible, and the solver soon finds the best.
            values[self.excess] = (search.base_cost - search.saving @ search.best) / self.unit + values[self.spending]
        return values


def solve_extensive(search: Search) -> None:
    """With free routing, a solution may show rows to be missing, and the program is then solved again with them."""
    while not search.finished:
        form, known = ExtensiveForm(search), sum(rows.size for rows in search.rows)
        form.tighten()
        while not search.finished and known == sum(rows.size for rows in search.rows):
            found, bound = form.solve(slack=0.9 * search.allowance, start=form.start())
            if found.values is not None:
                search.offer(form.plan(found.values))
            search.record(bound)
            if not search.proved:
                search.work *= 4  # The solver may know of cheaper repairs than the subproblems found.


def export_program(search: Search, kind: Literal["lp", "mps"]) -> bytes:
    """The program in money, for another solver. `retrofit_N` is the Nth candidate, and `repair_S_N` repairs the Nth
    bridge in scenario S."""
    form = ExtensiveForm(search, scaled=False)
    names = {int(column): f"retrofit_{column + 1}" for column in form.retrofit}
    for scenario, (_, block, repairs, columns, _) in form.scenarios.items():
        for column, bridge, variety in zip(columns, block.bridge[repairs], block.kind[repairs], strict=True):
            prefix = "repair" if variety == REPAIR else "lighter_repair"
            names[int(column)] = f"{prefix}_{scenario + 1}_{bridge + 1}"
    return form.model.export(kind, names)
