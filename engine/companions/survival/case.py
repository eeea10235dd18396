"""The two kinds of case in memory. Links, places and rules are numbered in the order of their files."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.companions.folder import FolderCase
from engine.companions.survival.settings import Penalty


@dataclass(frozen=True, eq=False, kw_only=True)
class Links:
    """What can fail and be strengthened. Links fail independently, and `survival <= survival_strengthened`."""

    ids: tuple[str, ...]
    names: tuple[str, ...]  # "" where there is none
    cost: Floats
    survival: Floats
    survival_strengthened: Floats
    ends: Ints  # links × 2 places, -1 where unknown
    directed: Bools
    position: Floats  # links × 2, for a link that is a point, such as a bridge. NaN where unknown.

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def lift(self) -> Floats:
        """What strengthening adds to each link's chance."""
        return self.survival_strengthened - self.survival

    def odds(self, plan: Bools) -> Floats:
        """Each link's chance of surviving under a plan."""
        return np.where(plan, self.survival_strengthened, self.survival)

    def ids_of(self, plan: Bools) -> list[str]:
        return [self.ids[link] for link in np.flatnonzero(plan)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Places:
    """The network's nodes."""

    ids: tuple[str, ...]
    position: Floats  # places × 2, NaN where unknown


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """Side constraints: `at_least <= matrix @ plan <= at_most`."""

    names: tuple[str, ...]
    matrix: Floats  # rules × links
    at_least: Floats
    at_most: Floats

    @classmethod
    def none(cls, links: int) -> Rules:
        return cls(names=(), matrix=np.zeros((0, links)), at_least=np.zeros(0), at_most=np.zeros(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Case(FolderCase):
    links: Links
    places: Places
    rules: Rules
    currency: str | None = None  # of the links' costs. Tables name none.


@dataclass(frozen=True, kw_only=True)
class Pair:
    """A journey that must stay possible. It takes the shortest of its paths that survives, or pays the penalty."""

    origin: str
    destination: str
    weight: float
    penalty_low: float
    penalty_high: float
    paths: tuple[tuple[int, ...], ...]  # Each path's links in the order of travel; the shortest path first.
    lengths: tuple[float, ...]

    def costs(self, penalty: Penalty) -> Floats:
        """The weighted cost of taking each path, then of being cut off. No path costs more than being cut off."""
        cut_off = self.penalty_high if penalty == "high" else self.penalty_low
        return self.weight * np.minimum([*self.lengths, cut_off], cut_off)


@dataclass(frozen=True, eq=False, kw_only=True)
class Connectivity(_Case):
    """Peeta et al. (2010): minimise the pairs' weighted expected path length, within a budget."""

    pairs: tuple[Pair, ...]
    penalty: Penalty = "high"
    unit: str = "length units"  # of a path's length times its pair's weight

    @property
    def charge(self) -> Floats:
        """What strengthening each link adds to the objective: here the budget is there to be spent."""
        return np.zeros(len(self.links))

    @property
    def needs(self) -> tuple[str, ...]:
        """What a plan serves, in the order of `Outlook.served`."""
        return tuple(f"{pair.origin} to {pair.destination}" for pair in self.pairs)


@dataclass(frozen=True, eq=False, kw_only=True)
class Relief(_Case):
    """Flach and Poggi: minimise investment plus the expected cost of carrying supplies and of unmet demand."""

    capacity: Floats  # per link
    flow_cost: Floats  # per link and unit carried
    supply: Floats  # per place
    demand: Floats  # per place
    shortage_cost: Floats  # per place and unit of unmet demand

    @property
    def charge(self) -> Floats:
        """What strengthening each link adds to the objective: here it must pay for itself."""
        return self.links.cost

    @property
    def needs(self) -> tuple[str, ...]:
        """What a plan serves, in the order of `Outlook.served`: the places with a demand."""
        return tuple(self.places.ids[place] for place in np.flatnonzero(self.demand))


SurvivalCase = Connectivity | Relief


@dataclass(frozen=True, eq=False)
class Outlook:
    """What to expect after the disaster, under one plan."""

    cost: float  # Investment is left out.
    standard_error: float  # 0 where nothing was sampled
    served: Floats  # Each pair's chance of staying connected, or the expected share of each demand that is met.


@dataclass(frozen=True, eq=False)
class LinkBenefits:
    """How much lower the expected cost is with each link strengthened than without, given the rest of a plan."""

    saving: Floats
    standard_error: Floats


@dataclass(frozen=True, eq=False)
class FoundWorks:
    """A plan as a method left it, and the method's lower bound on the objective that it was minimising."""

    plan: Bools
    bound: float
    finished: bool  # False: the time ran out.
