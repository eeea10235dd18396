"""Tables as CSV files, and files as a zip."""

from __future__ import annotations

import csv
import functools
import io
import re
import zipfile
from collections.abc import Mapping

import pandas as pd

from engine.tables.checking import texts

_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A table as UTF-8 CSV, without its index.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, which the readers here take off again.
    """
    columns = []
    for _, values in frame.items():
        cells = texts(values).tolist()
        if pd.api.types.is_bool_dtype(values):
            cells = [cell.lower() for cell in cells]
        elif not pd.api.types.is_numeric_dtype(values):
            cells = list(map(functools.cache(_as_text), cells))  # A long column repeats its values.
        columns.append(cells)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(_as_text(str(name).strip()) for name in frame.columns)
    writer.writerows(zip(*columns, strict=True))
    text = output.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")  # Excel needs the mark to see UTF-8.


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """A zip whose bytes depend on the files alone, and not on the time."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in sorted(files.items()):
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def _as_text(cell: str) -> str:
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
