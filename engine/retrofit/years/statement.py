"""The schedule's program, in PuLP, with names that a person can read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pulp

from engine.base.arrays import Bools, Floats, Ints
from engine.base.stated import Stated, Terms
from engine.retrofit.methods.search import Search
from engine.retrofit.years.phasing import Phasing


class Statement(Stated):
    """Minimise the sum over the years of their share of the risk, under all that is funded by then.

    The risk is linear but for the emergency repairs that a scenario can choose among. Those have a variable for each
    scenario and year, which cuts hold up.
    """

    def __init__(self, search: Search, phasing: Phasing, ids: Sequence[str]) -> None:
        super().__init__("schedule")
        self.search, self.phasing, self.ids = search, phasing, ids
        self.constraints, self.candidates = phasing.constraints, phasing.constraints.candidates
        named = zip(self.candidates.bridge, self.candidates.option, strict=True)
        self._labels = [f"{ids[bridge][:40]}_{option[:30]}" for bridge, option in named]
        self._done: dict[tuple[int, int], pulp.LpVariable] = {}
        self._define_variables()
        self._define_budgets()
        self._define_bridges()
        self._define_limits()
        self._define_ties()
        self._define_objective()

    def _define_variables(self) -> None:
        years, possible = self.phasing.years, self.phasing.possible
        self.fund = np.full(possible.shape, None, dtype=object)
        for year, at in np.argwhere(possible).tolist():
            self.fund[year, at] = self.variable(f"fund_{self._labels[at]}_in_{years[year]}", high=1, integer=True)
        self.fund_columns = self.columns(self.fund[possible])
        self.repair_unit = float(self.search.recourse.price[:, -1].mean()) or 1.0
        scenarios = range(1, len(self.search.rows) + 1)
        self.repairs = [
            [self.variable(f"repairs_in_{year}_scenario_{one}", unit=self.repair_unit) for one in scenarios]
            for year in years
        ]
        self.repair_columns = np.array([self.columns(row) for row in self.repairs])

    def _define_budgets(self) -> None:
        phasing = self.phasing
        carried: Terms = []
        for at, (year, budget) in enumerate(zip(phasing.years, phasing.budgets, strict=True)):
            terms = [*self._sum(phasing.cost, years=slice(at, at + 1)), *carried]
            if phasing.carry_over:
                unspent = self.variable(f"unspent_after_{year}", unit=phasing.budgets.max() or 1.0)
                terms, carried = [*terms, (unspent, 1.0)], [(unspent, -1.0)]
            self.require(f"budget_of_{year}", terms, "<=", budget)

    def _define_bridges(self) -> None:
        """A candidate that is locked in is its bridge's only one."""
        is_required = self.constraints.must_treat | self.candidates.treated(self.constraints.locked_in)
        for bridge, name in enumerate(self.ids):
            if terms := self._treated(bridge, len(self.phasing.years) - 1):
                self.require(f"once_{name}", terms, "==" if is_required[bridge] else "<=", 1)
        if self.constraints.max_bridges is not None:
            self.require("most_bridges", self._sum(np.ones(self.fund.shape)), "<=", self.constraints.max_bridges)

    def _define_limits(self) -> None:
        for limit in self.constraints.limits:
            terms = self._sum(self.phasing.weights(limit))
            if limit.at_least > 0:
                self.require(f"at_least_{limit.name}", terms, ">=", limit.at_least)
            if limit.at_most < np.inf:
                self.require(f"at_most_{limit.name}", terms, "<=", limit.at_most)

    def _define_ties(self) -> None:
        for tie in self.constraints.ties:
            for year in self.phasing.years_bound_by(tie):
                name = f"{tie.name[:40]}_by_{self.phasing.years[year]}"
                begun = (self.variable(f"begun_{name}", high=1, integer=True), -1.0)
                for bridge in tie.if_any:
                    self.require(f"begins_{name}_{self.ids[bridge]}", [*self._treated(bridge, year), begun], "<=", 0)
                for bridge in tie.then_all:
                    self.require(f"needs_{name}_{self.ids[bridge]}", [*self._treated(bridge, year), begun], ">=", 0)

    def _define_objective(self) -> None:
        search, phasing, weight = self.search, self.phasing, self.search.program.weight
        share_left = np.cumsum(phasing.share[::-1])[::-1]
        charged = np.outer(phasing.growth * phasing.discount, search.program.charged_cost)
        terms = self._sum(charged - np.outer(share_left, weight @ search.saving))
        for share, repairs in zip(phasing.share, self.repairs, strict=True):
            terms += zip(repairs, (share * weight).tolist(), strict=True)
        constant = self.variable("risk_as_built", low=1, high=1)  # An LP file has no place for a constant.
        self.unit = 1e-4 * float((weight @ (search.saving + search.most_saved)).max(initial=0)) or 1.0
        self.minimise([*terms, (constant, float(weight @ search.base_cost))], self.unit)

    def add_cut(self, year: int, scenario: int, constant: float, saving: Floats) -> None:
        """The scenario's repairs in that year cost at least `constant - saving @ plan`."""
        helpers = np.flatnonzero((saving > 0) & self.phasing.possible[: year + 1].any(axis=0)).tolist()
        terms = [(self.repairs[year][scenario], 1.0), *((self._done_by(year, at), saving[at]) for at in helpers)]
        self.require(f"cut_in_{self.phasing.years[year]}_scenario_{scenario + 1}", terms, ">=", constant)

    def rule_out(self, funded: Bools) -> None:
        """Bar this one schedule, which the solver's tolerances let through though it passes a limit by a hair."""
        self.require("ruled_out", self._sum(np.where(funded, 1.0, -1.0)), "<=", funded.sum() - 1)

    def shares(self, values: Floats) -> Floats:
        """How much of each candidate a solution funds in each year."""
        shares = np.zeros(self.fund.shape)
        shares[self.phasing.possible] = np.clip(values[self.fund_columns], 0, 1)
        return shares

    def _done_by(self, year: int, candidate: int) -> pulp.LpVariable:
        """It keeps the cuts short."""
        if (year, candidate) not in self._done:
            name = f"{self._labels[candidate]}_by_{self.phasing.years[year]}"
            self._done[year, candidate] = done = self.variable(f"done_{name}", high=1)
            self.require(f"sum_{name}", [*self._funded_by(year, np.array([candidate])), (done, -1.0)], "==", 0)
        return self._done[year, candidate]

    def _treated(self, bridge: int, year: int) -> Terms:
        return self._funded_by(year, np.arange(*np.searchsorted(self.candidates.bridge, [bridge, bridge + 1])))

    def _funded_by(self, year: int, candidates: Ints) -> Terms:
        return [(variable, 1.0) for variable in self.fund[: year + 1, candidates].ravel() if variable is not None]

    def _sum(self, weights: Floats, years: slice = slice(None)) -> list[tuple[pulp.LpVariable, float]]:
        counted = self.phasing.possible[years] & (weights[years] != 0)
        return list(zip(self.fund[years][counted], weights[years][counted].tolist(), strict=True))
