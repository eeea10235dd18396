"""Whether closures with every journey fit in this machine's memory."""

from __future__ import annotations

from engine.base.errors import QuakespanError
from engine.base.memory import machine_bytes
from engine.risk.resolution import MOST_ZONES_UNSAMPLED, Resolution

# Fitted to the peak on `bay-area` in 1,428 zones.
_FIXED_BYTES = 250e6
_BYTES_A_PAIR = 380  # The case, and its everyday traffic.
_BYTES_A_PAIR_AND_CLOSURE = 350


def traffic_bytes(pairs: int, at_once: int) -> float:
    """About the peak memory with `at_once` closures being solved. A plan needs more on top."""
    return _FIXED_BYTES + pairs * (_BYTES_A_PAIR + at_once * _BYTES_A_PAIR_AND_CLOSURE)


def fits(pairs: int, at_once: int) -> bool:
    return traffic_bytes(pairs, at_once) <= machine_bytes()


def check_fits(resolution: Resolution, at_once: int) -> None:
    """Refuse to simulate every journey of a large model where that would run out of memory."""
    pairs = resolution.pairs
    if resolution.is_sampled or resolution.zones <= MOST_ZONES_UNSAMPLED or fits(pairs, at_once):
        return
    remedy = "Set the assumption “Journeys simulated” (resolution) to “auto”, or use a machine with more memory."
    if most := max((count for count in range(1, at_once) if fits(pairs, count)), default=0):
        remedy += f" Or use fewer cores, by setting the environment variable QUAKESPAN_THREADS to {most}."
    raise QuakespanError(
        f"Simulating all {pairs:,} journeys would take about {traffic_bytes(pairs, at_once) / 1e9:.1f} GB of "
        f"memory, and this machine has {machine_bytes() / 1e9:.1f} GB. {remedy}"
    )
