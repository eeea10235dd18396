"""A set of ground-motion maps."""

from dataclasses import dataclass

from engine.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Maps:
    """Sa(1.0 s) in g at every bridge, for each of some earthquakes."""

    sa: Floats  # maps × bridges
    rate: Floats  # Annual rates, never normalised. If `conditional`, weights that sum to 1.
    magnitude: Floats  # NaN where unknown
    names: tuple[str, ...]  # The fault or the given scenario's id.
    conditional: bool = False  # They are versions of one what-if earthquake.
    sampled: bool = True  # They are random draws. False: a fixed list, which adds no sampling error.

    def __len__(self) -> int:
        return len(self.rate)
