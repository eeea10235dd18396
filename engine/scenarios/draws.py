"""Scenarios: ground-motion maps, each with one draw of every bridge's strength."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.case.settings import Settings
from engine.damage.fragility import Fragility
from engine.damage.ground import draw_ground_states
from engine.hazard.maps import Maps

PLANNING, UNSEEN = 0, 1
"""The two random streams. They share no draws."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenarios:
    """Earthquakes with their luck fixed, so that every plan meets the same damage draws."""

    maps: Maps
    map_index: Ints
    z: Floats  # scenarios × bridges
    rate: Floats  # A map's scenarios share its rate.
    ground_states: Ints | None = None  # The damage from liquefaction alone, scenarios × bridges.

    def __len__(self) -> int:
        return len(self.rate)

    @property
    def sa(self) -> Floats:
        """Shaking in g, scenarios × bridges."""
        return self.maps.sa[self.map_index]

    @property
    def shaking(self) -> Maps:
        """Each scenario's map."""
        return self.maps[self.map_index]

    def states(self, fragility: Fragility, retrofit: Bools | bool = False) -> Ints:
        """The worse of the damage from shaking and that from ground failure, scenarios × bridges."""
        standing = fragility.under(retrofit)
        states = standing.states(self.sa, self.z)
        if self.ground_states is None:
            return states
        return np.maximum(states, np.where(standing.cured, 0, self.ground_states[:, standing.site]))

    def events(self, settings: Settings) -> Floats:
        """How often each is expected over the horizon, or its chance for one earthquake."""
        return self.rate * (1.0 if self.maps.conditional else settings.horizon_years)

    def weight(self, settings: Settings) -> Floats:
        """What turns a cost per scenario into an expected cost: a present value, or a mean for one earthquake."""
        return self.rate * (1.0 if self.maps.conditional else settings.present_value_factor)


def draw_scenarios(maps: Maps, count: int, seed: int, stream: int) -> Scenarios:
    """`count` scenarios spread evenly over the maps, or one per map if there are more maps than that."""
    map_index = np.sort(np.arange(max(count, len(maps))) % len(maps))
    draws = np.bincount(map_index)
    rng = np.random.default_rng([seed, stream, 0xDA])
    ground_states = None
    if (ground := maps[map_index].ground) is not None:
        ground_states = draw_ground_states(ground, maps.sa.shape[1], np.random.default_rng([seed, stream, 0x11]))
    return Scenarios(
        maps=maps,
        map_index=map_index,
        z=rng.standard_normal((len(map_index), maps.sa.shape[1])),
        rate=(maps.rate / draws)[map_index],
        ground_states=ground_states,
    )
