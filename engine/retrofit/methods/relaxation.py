"""One scenario's rows over its own variables, and the cut that their linear relaxation gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.damage.fragility import COMPLETE, EXTENSIVE
from engine.retrofit.model.recourse import Recourse
from engine.retrofit.model.rows import Rows
from engine.retrofit.model.simplex import LOAD, LOWER, UPPER, first_basis, relax

REPAIR, REOPENING, STANDING = range(3)


class Block(NamedTuple):
    """A scenario's variables. Two of them can open the bridge in an entry of a row.

    Its `column` is the repair as built. Its `alternative`, or else -1, is what treatments do. A row that sees only
    collapses needs the bridge `STANDING`, and any other needs its `REOPENING`. That is `sure` with some treatments.
    With others, which turn a collapse into extensive damage, it takes a `lighter` repair, at the variable's `price`.
    """

    column: Ints
    alternative: Ints
    bridge: Ints  # By variable, as are the next two.
    kind: Ints
    price: Floats
    sure: Ints  # Two rows, of variables and of candidates, as is the next.
    lighter: Ints


def block_of(recourse: Recourse, scenario: int, rows: Rows) -> Block:
    built, after = recourse.built[scenario], recourse.strengthened[scenario]
    opens, stands = after < EXTENSIVE, after < COMPLETE
    lightens = (after == EXTENSIVE) & (built[recourse.bridge] == COMPLETE)
    can_be = np.zeros(3 * len(built), dtype=bool)
    can_be[3 * recourse.bridge[opens | lightens] + REOPENING] = can_be[3 * recourse.bridge[stands] + STANDING] = True
    wanted = 3 * rows.bridge + np.where(rows.entry_state == COMPLETE, STANDING, REOPENING)
    variables, position = np.unique(np.append(3 * rows.bridge + REPAIR, wanted[can_be[wanted]]), return_inverse=True)
    alternative = np.full(len(rows.bridge), -1)
    alternative[can_be[wanted]] = position[len(rows.bridge) :]
    place = np.full(len(can_be), -1)
    place[variables] = np.arange(len(variables))

    def pairs(kind: int, helps: Bools) -> Ints:
        variable = place[3 * recourse.bridge + kind]
        candidates = np.flatnonzero(helps & (variable >= 0))
        return np.array([variable[candidates], candidates])

    sure, lighter = np.hstack([pairs(REOPENING, opens), pairs(STANDING, stands)]), pairs(REOPENING, lightens)
    bridge, kind = np.divmod(variables, 3)
    price = np.where(kind == REPAIR, recourse.price[bridge, built[bridge]], 0)
    price[lighter[0]] = recourse.price[bridge[lighter[0]], EXTENSIVE]
    return Block(position[: len(rows.bridge)], alternative, bridge, kind, price, sure, lighter)


def linear_cut(recourse: Recourse, item: tuple[int, Floats | Bools, Rows, float]) -> tuple[float, Floats]:
    """`constant` and `saving`, such that the rows' repairs cost at least `constant - saving @ x` under every plan x.

    The cut is tight for the relaxation at the item's plan, which may be fractional.
    """
    scenario, retrofit, rows, work = item
    block = block_of(recourse, scenario, rows)
    dearest = block.price.max(initial=0)
    if not dearest:
        return 0.0, np.zeros(len(retrofit))
    price = block.price / dearest
    basis = first_basis(price)
    vectors = basis[2]
    surely, maybe = (np.bincount(pairs[0], retrofit[pairs[1]], len(price)) for pairs in (block.sure, block.lighter))
    vectors[LOWER], vectors[UPPER] = surely, np.where(block.kind == REPAIR, 1, surely + maybe)
    bound, _ = relax(rows.start, block.column, block.alternative, rows.delay, rows.slack, price, basis, np.inf, work)
    if not np.isfinite(bound):  # Rounding broke the simplex: repairing everything is always feasible.
        return 0.0, np.zeros(len(retrofit))
    bound -= price @ surely  # What a treatment opens by itself takes no repair.
    load = vectors[LOAD]
    saving = np.zeros(len(retrofit))
    np.add.at(saving, block.sure[1], load[block.sure[0]] * dearest)
    np.add.at(saving, block.lighter[1], np.maximum(load - price, 0)[block.lighter[0]] * dearest)
    return bound * dearest + float(saving @ retrofit), saving
