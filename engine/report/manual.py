"""The file reference, from the schema and the settings: `python -m engine.report.manual docs/files.md`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.base.fields import declared
from engine.case import schema
from engine.case.migrations import FORMAT_VERSION
from engine.case.settings import Settings
from engine.tables import limits
from engine.tables.checking import allowed
from engine.tables.columns import Column

_OPENING = """\
# The files of a case

<!-- Written by `python -m engine.report.manual docs/files.md`. Edit engine/report/manual.py, not this file. -->

A case is a folder, or a zip of one. The road files follow [GMNS](https://github.com/zephyr-data-specs/GMNS). Traffic
alone needs `node.csv`, `link.csv` and `demand.csv`. A plan also needs `bridge.csv`, `bridge_link.csv` and earthquakes:
`fault.geojson`, a source model (the `source_` files), `ground_motion.csv` or a what-if in `case.toml`.
`quakespan check CASE` lists every problem with its row and column. To make a case from other formats, see
[Your own region](your-region.md).

## How files are read

| Matter | Rule |
| --- | --- |
| Encoding | UTF-8, UTF-16 or UTF-32. Anything else is read as a Windows code page, with a warning that names it |
| Layout | Commas, semicolons, tabs or bars, or an `.xlsx` of the same name. Titles and empty rows are passed over |
| Names | Any letter case and spacing, for files and columns. Unknown columns are kept and ignored |
| Order | Rows are sorted by id on reading, so their order changes no result |
| Numbers | `1200000`, `$1,200,000`, `1.200.000,50 €`, `0,6` and `50%`. `NA`, `null` and `-` are blanks |
| `1,234` or `1.234` | Settled by the column's other numbers, then the file's, then the delimiter. Otherwise refused |
| Ids | Text, so `06` and `1E5` stay as they are. `6` is taken for `06` only if nothing else fits, with a warning |
| Lengths | Checked against the map. A unit that is out by a factor of hundreds is corrected, with a warning |
| Zones | A zone on several nodes uses its centroid, or else the node nearest to its middle |
| Trips | Rows that repeat a pair are added up. Trips that no route serves are reported, with their zones |
| Formulas | Text that starts with `=`, `+`, `-` or `@` is written after an apostrophe, which reading takes off again |

In the tables below, a column in **bold** must be there and filled in.
"""
_MANIFEST = f"""\
## case.toml

Optional. Settings may also stand at the top, outside `[settings]`.

```toml
version = {FORMAT_VERSION}
illustrative = false      # true marks the data as invented
estimated_trips = false   # true marks results as resting on estimated trips
sources = ["Roads: the county's model, 2024"]

[settings]
discount_rate = 0.04

[event]                   # one what-if earthquake
name = "Under the town"
magnitude = 6.8
epicentre = [-135.0, 37.0]   # or fault = "River Fault"; neither if there is a shaking.csv
```
"""
_WATER = """\
## water.geojson

Optional polygons in longitude and latitude, which the map draws as water. Other small files in the folder are kept.
"""


def reference() -> str:
    parts = [_OPENING]
    for table in schema.EVERY_TABLE:
        rows = [
            (f"**`{c.name}`**" if c.required else f"`{c.name}`", c.meaning, c.unit, _values(c), _shown(c.default))
            for c in table.columns
        ]
        columns = _table(("Column", "Meaning", "Unit", "Values", "If blank"), rows)
        parts.append(f"## {table.file}\n\n{table.meaning}\n\n{columns}")
    settings = [
        (f"`{name}`", f"{about.label}. {about.help}", about.allowed, _shown(about.default))
        for name, about in declared(Settings).items()
    ]
    parts += [_WATER, _MANIFEST, _table(("Setting", "Meaning", "Values", "Default"), settings), _limits()]
    return "\n".join(parts)


def _limits() -> str:
    rows = (
        ("A file, a folder or an unpacked zip", f"{limits.MOST_BYTES // 10**6} MB, in {limits.MOST_FILES:,} files"),
        (f"A zip that unpacks to over {limits.SMALL_BYTES // 10**6} MB", f"{limits.MOST_EXPANSION} times its own size"),
        ("A CSV file", f"{limits.MOST_ROWS:,} rows and {limits.MOST_CELLS:,} cells"),
        ("A sheet of a workbook", f"{limits.MOST_SHEET_CELLS:,} cells"),
        ("A network", f"{limits.MOST_NODES:,} nodes, {limits.MOST_LINKS:,} links and {limits.MOST_ZONES:,} zones"),
        ("Bridges", f"{limits.MOST_BRIDGES:,}"),
        ("Fault ruptures", f"{limits.MOST_FAULTS:,}"),
    )
    return (
        "## Limits\n\nLarger inputs are refused. So are zips with a password or a path outside their folder, and XML "
        f"that declares\nentities.\n\n{_table(('Input', 'At most'), rows)}"
    )


def _values(column: Column) -> str:
    return allowed(column).removeprefix("a number ")


def _shown(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, int | float) else f"`{value}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
