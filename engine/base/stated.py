"""A program stated in PuLP, kept in step with a solver's model so that rows can be added between solves."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np
import pulp
from scipy import sparse

from engine.base.arrays import Ints
from engine.base.solver import Model

Terms = Iterable[tuple[pulp.LpVariable, float]]

_LONGEST_NAME = 90  # PuLP writes none over 100.
_LARGEST_ENTRY = 1e3


class Stated:
    """The statement keeps its own units. The solver's copy is scaled, so that its tolerances suit every case."""

    def __init__(self, name: str) -> None:
        self.problem = pulp.LpProblem(name)
        self._model = Model()
        self._names: set[str] = set()
        self._column: dict[str, int] = {}
        self._units: list[float] = []
        self._new_variables: list[pulp.LpVariable] = []
        self._new_rows: list[pulp.LpConstraint] = []

    def variable(
        self, name: str, *, low: float = 0, high: float | None = None, integer: bool = False, unit: float = 1.0
    ) -> pulp.LpVariable:
        """`unit` is its usual size."""
        variable = self.problem.add_variable(self._unique(name), low, high, "Integer" if integer else "Continuous")
        self._column[variable.name] = len(self._units)
        self._units.append(unit)
        self._new_variables.append(variable)
        return variable

    def require(self, name: str, terms: Terms, sense: Literal["<=", "==", ">="], limit: float) -> None:
        """Add a row over distinct variables."""
        senses = {"<=": pulp.LpConstraintLE, "==": pulp.LpConstraintEQ, ">=": pulp.LpConstraintGE}
        row = pulp.LpConstraint(pulp.LpAffineExpression(terms), senses[sense], self._unique(name), float(limit))
        self.problem.addConstraint(row)
        self._new_rows.append(row)

    def minimise(self, terms: Terms, unit: float) -> None:
        """The solver counts the objective in `unit`s."""
        objective = pulp.LpAffineExpression(terms)
        self.problem.setObjective(objective)
        columns = self.columns(objective)
        self.model().set_costs(columns, np.array(list(objective.values())) * np.array(self._units)[columns] / unit)

    def columns(self, variables: Iterable[pulp.LpVariable]) -> Ints:
        return np.array([self._column[variable.name] for variable in variables], dtype=int)

    def model(self) -> Model:
        """The solver's copy, with everything stated so far."""
        self._pass_variables()
        self._pass_rows()
        return self._model

    def export(self, kind: Literal["lp", "mps"]) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"program.{kind}"
            (self.problem.writeLP if kind == "lp" else self.problem.writeMPS)(str(path))
            return path.read_bytes()

    def _pass_variables(self) -> None:
        new, self._new_variables = self._new_variables, []
        if not new:
            return
        units = np.array(self._units[-len(new) :])
        lower = np.array([variable.lowBound for variable in new]) / units
        upper = np.array([np.inf if variable.upBound is None else variable.upBound for variable in new]) / units
        is_integer = np.array([variable.cat == pulp.LpInteger for variable in new])
        for run in np.split(np.arange(len(new)), np.flatnonzero(np.diff(is_integer)) + 1):
            self._model.add_variables(len(run), lower=lower[run], upper=upper[run], integer=bool(is_integer[run[0]]))

    def _pass_rows(self) -> None:
        new, self._new_rows = self._new_rows, []
        if not new:
            return
        columns = self.columns(variable for row in new for variable, _ in row.items())
        values = np.array([value for row in new for value in row.values()]) * np.array(self._units)[columns]
        owner = np.repeat(np.arange(len(new)), [len(row) for row in new])
        largest = np.zeros(len(new))
        np.maximum.at(largest, owner, np.abs(values))
        scale = np.where(largest > 1, largest / _LARGEST_ENTRY, np.where(largest > 0, largest, 1))
        limit, sense = np.array([(-row.constant, row.sense) for row in new]).T
        self._model.add_rows(
            sparse.coo_array((values / scale[owner], (owner, columns)), (len(new), len(self._units))),
            lower=np.where(sense == pulp.LpConstraintLE, -np.inf, limit / scale),
            upper=np.where(sense == pulp.LpConstraintGE, np.inf, limit / scale),
        )

    def _unique(self, name: str) -> str:
        """`name` in the letters that every solver reads, with a number after it if it is taken."""
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain = re.sub(r"[\W_]+", "_", letters)[:_LONGEST_NAME]
        if plain in self._names:  # No other name has two underscores together.
            plain = f"{plain}__{len(self._names)}"
        self._names.add(plain)
        return plain
