"""A lower bound on one scenario's finishing time, from a linear program that covers the due bridges with routes.

Put any prize on each bridge. If the crews, each on the richest route that it can finish in some time, collect less
than all the prizes, then they can't inspect every bridge in that time. The program only looks for telling prizes, so
the bound doesn't rest on its being solved well.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.solver import Model
from engine.companions.inspection.reach import Reach

_TINY = 1e-7
_NEW_ROUTES = 4  # for each base, in each round


@dataclass(frozen=True, eq=False)
class Cover:
    """No routes finish before `seconds`. Those listed, each used in part, finish by then."""

    seconds: float
    base: Ints  # of each route
    visits: Bools  # routes × due bridges
    use: Floats
    settled: bool  # The routes cover every bridge, so no prizes would raise the bound.

    @classmethod
    def empty(cls, bridges: int) -> Cover:
        return cls(0.0, np.zeros(0, dtype=int), np.zeros((0, bridges), dtype=bool), np.zeros(0), settled=False)

    def shares(self, allowed: Bools) -> Floats:
        """How much of each bridge each base covers, where it is `allowed` to."""
        return ((self.base == np.arange(len(allowed))[:, None]) * self.use) @ self.visits * allowed

    def holds(self, allowed: Bools) -> bool:
        return self.settled and bool((self.shares(allowed).sum(axis=0) >= allowed.any(axis=0) - 10 * _TINY).all())


def raised(cover: Cover, reaches: Sequence[Reach], crews: Ints, allowed: Bools) -> Cover:
    """`cover`, raised as far as the horizons permit, when each base may visit only the bridges `allowed` it."""
    bases, bridges = allowed.shape
    model, seconds, horizon = Model(), cover.seconds, min(reach.horizon for reach in reaches)
    prize = model.add_variables(bridges, cost=-1, upper=allowed.any(axis=0))
    richest = model.add_variables(bases, cost=crews)
    base, visits = cover.base, cover.visits
    model.add_rows(np.hstack([visits & allowed[base], -np.eye(bases)[base]]), upper=0)
    while True:
        found = model.solve(presolve="off")
        assert found.values is not None
        assert found.row_duals is not None
        if settled := found.objective > -10 * _TINY:
            break
        prizes = np.maximum(found.values[prize], 0) * allowed.any(axis=0)
        records = [reach.records(prizes * own) for reach, own in zip(reaches, allowed, strict=True)]
        needed = _time_to_collect(float(prizes.sum()), reaches, records, crews)
        seconds = max(seconds, min(needed, horizon))
        if needed > horizon:
            break
        for at, (reach, (positions, worth)) in enumerate(zip(reaches, records, strict=True)):
            better = positions[(reach.seconds[positions] <= seconds) & (worth > found.values[richest[at]] + _TINY)]
            for route in reach.sets[better[-_NEW_ROUTES:], None] >> np.arange(bridges) & 1 == 1:
                stops = prize[route & allowed[at]]
                model.add_row(np.append(stops, richest[at]), np.append(np.ones(len(stops)), -1), upper=0)
                base, visits = np.append(base, at), np.vstack([visits, route])
        if len(base) == len(found.row_duals):
            break
    used = np.flatnonzero(found.row_duals < -_TINY)
    return Cover(seconds, base[used], visits[used], -found.row_duals[used], settled)


def _time_to_collect(
    total: float, reaches: Sequence[Reach], records: Sequence[tuple[Ints, Floats]], crews: Ints
) -> float:
    """The first time at which the crews' richest routes are worth `total` together."""
    times = np.concatenate([reach.seconds[positions] for reach, (positions, _) in zip(reaches, records, strict=True)])
    gains = np.concatenate(
        [count * np.diff(worth, prepend=0) for count, (_, worth) in zip(crews, records, strict=True)]
    )
    order = np.argsort(times)
    enough = np.flatnonzero(np.cumsum(gains[order]) >= total - _TINY)
    return float(times[order[enough[0]]]) if len(enough) else np.inf
