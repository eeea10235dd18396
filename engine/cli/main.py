"""The command line's entry point."""

import importlib
import sys

import typer

from engine.errors import InputError, QuakespanError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _root() -> None:
    """Decide which road bridges to strengthen before an earthquake."""


for _module, _function, _name in (
    ("check", "check", "check"),
    ("traffic", "traffic", "traffic"),
    ("hazard", "hazard", "hazard"),
    ("importing", "import_case", "import"),
    ("survival", "survival", "survival"),
    ("inspection", "inspection", "inspection"),
    ("lifelines", "lifelines", "lifelines"),
    ("plan", "plan", "plan"),
    ("plan", "compare", "compare"),
    ("dashboard", "dashboard", "app"),
):
    try:
        app.command(_name)(getattr(importlib.import_module(f"engine.cli.{_module}"), _function))
    except Exception as error:
        if _name in sys.argv:
            raise error


def main() -> None:
    try:
        app()
    except QuakespanError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
