"""What has changed since a case of the same name was last prepared."""

from __future__ import annotations

import numpy as np

from engine.base.cache import DiskCache, content_key
from engine.case.keys import named_inputs
from engine.retrofit.model.region import Region

_RELEASE = "the version of Quakespan"


def note_prepared(region: Region) -> None:
    digests = _digests(region)
    DiskCache.default().put(
        _key(region), {"names": np.array(list(digests)), "digests": np.array(list(digests.values()))}
    )


def changes_since_prepared(region: Region) -> list[str]:
    """Files and settings, in words. None, if it was never prepared or its preparation has since been deleted."""
    if (noted := DiskCache.default().get(_key(region))) is None:
        return []
    before, now = dict(zip(noted["names"], noted["digests"], strict=True)), _digests(region)
    if before.get(_RELEASE) != now[_RELEASE]:  # Every digest depends on it.
        return [_RELEASE]
    return [name for name in now if before.get(name) != now[name]]


def _key(region: Region) -> str:
    """Unlike a `content_key`, it outlives an update."""
    return f"last prepared, version 1: {region.case.name}"


def _digests(region: Region) -> dict[str, str]:
    values: dict[str, list[object]] = {_RELEASE: []}
    for name, stage, value in named_inputs(region.case, region.settings):
        if stage not in ("rules", "report"):
            values.setdefault(name, []).append(value)
    return {name: content_key(parts) for name, parts in values.items()}
