"""Damage to a bridge whose ground has liquefied, by the Hazus earthquake model. Only a cure for it helps."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from engine.base.arrays import Floats, Ints
from engine.hazard.maps import GroundFailure

MEDIAN_INCHES = (3.9, 3.9, 3.9, 13.8)
"""How far the ground moves for an even chance of each damage state or worse, slight to complete."""

DISPERSION = 0.2


def ground_chance(ground: GroundFailure, state: int) -> Floats:
    """The chance that the ground alone brings each susceptible bridge to `state` or worse, in each map."""
    with np.errstate(divide="ignore"):
        return ground.chance * ndtr(np.log(ground.inches / MEDIAN_INCHES[state - 1]) / DISPERSION)


def draw_ground_states(ground: GroundFailure, bridges: int, rng: np.random.Generator) -> Ints:
    """The state in which the ground leaves each of all the `bridges`, in each map.

    Whether it liquefies is drawn first, and then the damage. Every bridge has its draws, so that one bridge's
    susceptibility doesn't change another's luck.
    """
    shape = (len(ground.chance), bridges)
    liquefies = rng.random(shape)[:, ground.bridges] < ground.chance
    demand = ground.inches * np.exp(DISPERSION * rng.standard_normal(shape)[:, ground.bridges])
    states = np.zeros(shape, dtype=np.int8)
    states[:, ground.bridges] = np.where(liquefies, np.searchsorted(MEDIAN_INCHES, demand), 0)
    return states
