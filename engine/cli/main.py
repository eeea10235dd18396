"""The command line's entry point."""

import io
import sys
from typing import Any

import typer

from engine.base.errors import InputError, QuakespanError
from engine.base.log import log_to_terminal
from engine.cli.check import check
from engine.cli.common import say
from engine.cli.dashboard import dashboard
from engine.cli.hazard import hazard
from engine.cli.importing import import_case
from engine.cli.inspection import inspection
from engine.cli.lifelines import lifelines
from engine.cli.meeting import frontier, prepare
from engine.cli.plan import compare, plan, report
from engine.cli.schedule import schedule
from engine.cli.survival import survival
from engine.cli.traffic import traffic
from engine.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("app")(dashboard)
app.command("import")(import_case)
for _command in (check, traffic, hazard, plan, compare, report, prepare, frontier, schedule):
    app.command()(_command)
for _command in (survival, inspection, lifelines):
    app.command()(_command)


def _start_log(verbose: bool) -> None:
    log_to_terminal(verbose=verbose)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Print the version."),
    verbose: bool = typer.Option(
        False, "--verbose", help="Log each step and its time.", callback=_start_log, expose_value=False
    ),
) -> None:
    """Decide which road bridges to strengthen before an earthquake. With no command, start the dashboard."""
    if version:
        say(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        context.invoke(dashboard)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A legacy code page can't hold every bridge's name.
    root: Any = typer.main.get_command(app)
    for command in root.commands.values():  # Every command takes --verbose, before its name or after.
        command.params += [option for option in root.params if option.name == "verbose"]
    try:
        root()
    except QuakespanError as error:
        say(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
