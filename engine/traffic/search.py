"""`arcs_taken`, in the form that `detours.py` calls."""

from __future__ import annotations

from engine.base.arrays import Floats
from engine.traffic.finding import arcs_taken
from engine.traffic.network import Network
from engine.traffic.routes import Routes


class RouteFinder:
    """It finds a route for every pair that has one, however long."""

    def __init__(self, network: Network, _limit: Floats) -> None:
        self._network = network

    def search(self, time: Floats, none: Routes) -> Routes:
        taken = arcs_taken(self._network, time)
        return Routes(taken.indices, none.first_branch, {"start": taken.indptr[:-1]})
