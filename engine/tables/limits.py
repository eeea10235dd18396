"""The largest inputs that are read. Each is far above a metropolitan region's."""

from engine.base.errors import InputError, Problem

MOST_BYTES = 500_000_000  # of one file, or of a folder or an unpacked zip in all
MOST_FILES = 1000
MOST_EXPANSION = 200  # times its own size, for a zip that unpacks to more than `SMALL_BYTES`
SMALL_BYTES = 20_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 60_000_000
MOST_SHEET_CELLS = 20_000_000
MOST_NODES = 1_000_000
MOST_LINKS = 2_000_000
MOST_BRIDGES = 25_000
MOST_ZONES = 6000
MOST_FAULTS = 50_000


def check_limit(count: int, limit: int, things: str, file: str, remedy: str = "Cut it down to your region.") -> None:
    """Refuse a file that has more than `limit` of `things`."""
    if count > limit:
        raise InputError(Problem(f"It has {count:,} {things}, and the limit is {limit:,}.", remedy, file))
