"""What a reader is told when a sample of the journeys was simulated."""

from __future__ import annotations

import math

from engine.retrofit.model.region import Region
from engine.risk.accuracy import Accuracy

_LARGE_ERROR = 0.1


def resolution_notes(region: Region) -> list[str]:
    """A note if the journeys were sampled. Measuring what that costs is slow, and is left to `Region.check_sample`."""
    resolution = region.resolution
    if not resolution.is_sampled:
        return []
    done = (
        f"Traffic is simulated on a sample of {len(region.network().trips):,} of the {resolution.pairs:,} journeys "
        f"between the {resolution.zones:,} zones, weighted to carry all the trips."
    )
    if region.knows_accuracy():
        return [f"{done} {_measured(region.accuracy(), region.settings.resolution)}"]
    if not region.footprint.fits_every_journey:
        return [f"{done} Its accuracy is unknown, because this machine has too little memory for every journey."]
    return [f"{done} Its accuracy is measured when the plan is compared with others on fresh earthquakes."]


def _measured(accuracy: Accuracy, setting: str) -> str:
    if not accuracy.earthquakes:
        return "Its accuracy is unknown, because the earthquakes tried delay no one."
    earthquakes = "1 earthquake" if accuracy.earthquakes == 1 else f"{accuracy.earthquakes} earthquakes"
    words = (
        f"In {earthquakes} simulated again with every journey, the total delay was within {_percent(accuracy.total)}, "
        f"and the delay zone by zone within {_percent(accuracy.by_zone)} on average."
    )
    if max(accuracy.total, accuracy.by_zone) > _LARGE_ERROR:
        finer = "fine" if setting == "auto" else "full"
        words += f" To come closer, set the assumption “Journeys simulated” to “{finer}”."
    return words


def _percent(share: float) -> str:
    """Rounded up, so that "within" stays true."""
    return f"{max(math.ceil(100 * share), 1)}%"
