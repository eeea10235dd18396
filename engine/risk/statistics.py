"""Expected values, exceedance curves and return-period values, each with its sampling error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.base.arrays import Floats
from engine.scenarios.draws import Scenarios


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its standard error."""

    value: float
    error: float

    @property
    def is_clear(self) -> bool:
        """Whether it is more than two standard errors from zero."""
        return abs(self.value) > 2 * self.error


@dataclass(frozen=True, eq=False)
class Curve:
    """The rate at which a measure exceeds each level. It keeps that rate up to the next level."""

    level: Floats
    rate: Floats
    _scenarios: Scenarios
    _values: Floats

    @cached_property
    def error(self) -> Floats:
        return _error(self._scenarios, self._scenarios.rate[:, None] * (self._values[:, None] > self.level))


def expected(scenarios: Scenarios, weight: Floats, values: Floats) -> Estimate:
    """Σ weight × value. Pass two plans' difference to get its paired error."""
    terms = weight * values
    return Estimate(float(terms.sum()), float(_error(scenarios, terms[:, None])[0]))


def exceedance(scenarios: Scenarios, values: Floats, most_levels: int = 400) -> Curve:
    """The summed rate of the scenarios whose value exceeds each level, from zero to the largest value."""
    level = np.unique(np.append(values, 0.0))
    if len(level) > most_levels:
        level = level[np.linspace(0, len(level) - 1, most_levels).round().astype(int)]
    return Curve(level, scenarios.rate @ (values[:, None] > level), scenarios, values)


def value_at_rate(rate: Floats, values: Floats, limit: float) -> float:
    """The least level that is exceeded at a rate of `limit` or less. A year without an earthquake has no loss."""
    order = np.argsort(-values)
    position = np.searchsorted(np.cumsum(rate[order]), limit * (1 + 1e-12), side="right")
    return float(values[order[position]]) if position < len(values) else 0.0


def difference_at_rate(
    scenarios: Scenarios, first: Floats, second: Floats, limit: float, resamples: int = 400
) -> Estimate:
    """`first`'s value at the rate `limit`, less `second`'s, with an error from a paired bootstrap."""

    def difference(rate: Floats) -> float:
        return value_at_rate(rate, first, limit) - value_at_rate(rate, second, limit)

    rng = np.random.default_rng(0)
    spread = np.std([difference(scenarios.rate * _resample(scenarios, rng)) for _ in range(resamples)], ddof=1)
    return Estimate(difference(scenarios.rate), float(spread))


def _stratified(scenarios: Scenarios) -> bool:
    """Whether only the damage draws are random. With one draw on a map, its spread can't be told from the maps'."""
    return (not scenarios.maps.sampled or len(scenarios.maps) == 1) and np.bincount(scenarios.map_index).min() > 1


def _error(scenarios: Scenarios, terms: Floats) -> Floats:
    """The standard error of each column's sum."""
    index, count = scenarios.map_index, len(scenarios.maps)
    per_map = np.zeros((count, terms.shape[1]))
    np.add.at(per_map, index, terms)
    if _stratified(scenarios):
        draws = np.bincount(index)[index, None]
        return np.sqrt((draws / (draws - 1) * (terms - per_map[index] / draws) ** 2).sum(axis=0))
    return np.sqrt(count) * per_map.std(axis=0, ddof=1) if count > 1 else np.abs(per_map[0])


def _resample(scenarios: Scenarios, rng: np.random.Generator) -> Floats:
    """How many times each scenario appears in one bootstrap sample."""
    index, count = scenarios.map_index, len(scenarios.maps)
    if _stratified(scenarios):
        draws = np.bincount(index)
        picks = (np.cumsum(draws) - draws)[index] + rng.integers(draws[index])
        return np.bincount(picks, minlength=len(index)).astype(float)
    return np.bincount(rng.integers(count, size=count), minlength=count)[index].astype(float)
