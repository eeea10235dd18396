"""What the commands share: common options, progress on standard error, and output."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, TextIO

import typer
from rich import progress as rich_progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from engine.base.progress import Progress

# Control characters but for tab and newline, and the marks that reverse the order of text.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case's folder or zip, or an example's name.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", envvar="QUAKESPAN_SCHEDULER", help="Run on the Dask cluster at this address."),
]


@contextmanager
def progress_bar(forecast: str = "") -> Iterator[Progress]:
    """Show progress on standard error: a bar in a terminal, and a line per stage in a log."""
    if forecast:
        say(forecast, file=sys.stderr)
    console = Console(stderr=True)
    if not console.is_terminal:
        seen: set[str] = set()

        def log(stage: str, done: float) -> None:
            if stage not in seen:
                seen.add(stage)
                say(f"{stage}...", file=sys.stderr)

        yield log
        return
    with rich_progress.Progress(console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, done: bar.update(task, description=stage, completed=done)


def say(*parts: object, sep: str = " ", file: TextIO | None = None) -> None:
    """As `print`, but a terminal's escape codes in users' text are shown and not obeyed."""
    print(*map(_harmless, parts), sep=sep, file=file)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_plain(result), allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose cells are taken as text, never as markup."""
    table = Table(box=None, pad_edge=False)
    for name in header:
        table.add_column(Text(_harmless(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_harmless(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def _harmless(text: object) -> str:
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
