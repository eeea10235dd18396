"""The shortest routes from each origin, in the form that `detours.py` reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Ints


class Routes(NamedTuple):
    """Zone `z` has the branch `first_branch[z]`, whose `arcs` run from its `start` to that of the next."""

    arcs: Ints
    first_branch: Ints
    branches: dict[str, Ints]

    @staticmethod
    def none(zones: int, _pairs: int) -> Routes:
        return Routes(np.empty(0, np.int64), np.arange(zones + 1), {"start": np.zeros(zones, np.int64)})
