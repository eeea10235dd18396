"""`quakespan app`."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import threading
import tomllib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.base.errors import QuakespanError
from engine.base.examples import ROOT, locate
from engine.base.fields import typed_changes
from engine.cli.common import CaseArgument, SchedulerOption
from engine.cli.settings import SetOption, open_case

if TYPE_CHECKING:
    from engine.case.types import Case


def dashboard(
    case: CaseArgument = "demo",
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next one free.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on. By default there is no login.")] = "localhost",
    browser: Annotated[bool, typer.Option(help="Open a browser tab.")] = True,
    scheduler: SchedulerOption = None,
    overrides: SetOption = None,
) -> None:
    """Start the dashboard."""
    from streamlit.web import cli

    from engine.workspace.served import serve_case

    loaded = open_case(case, overrides)  # A bad case is refused here, not in the browser.
    _start_early(loaded)
    serve_case(loaded, locate(case), typed_changes(loaded.settings, overrides or ()))
    os.environ["QUAKESPAN_SCHEDULER"] = scheduler or os.environ.get("QUAKESPAN_SCHEDULER", "")
    config = dict(_flattened(tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))))
    config = {name: value for name, value in config.items() if _variable(name) not in os.environ}  # A flag would win.
    config |= {"server.address": host, "server.port": port, "server.headless": None if browser else True}
    if host in ("0.0.0.0", "::"):  # Streamlit would ask an outside service for this machine's address.
        config["browser.serverAddress"] = os.environ.get("STREAMLIT_BROWSER_SERVER_ADDRESS", "localhost")
    flags = [f"--{name}={value}" for name, value in config.items() if value is not None]
    sys.exit(cli.main(["run", str(ROOT / "app.py"), *flags], prog_name="streamlit"))


def _start_early(case: Case) -> None:
    """While the server and the browser start, begin on what the first screen and the first move would wait for."""
    from engine.retrofit.meeting.estimates import instant_plan
    from engine.retrofit.meeting.preparing import is_prepared
    from engine.retrofit.methods.plans import provisional_plan
    from engine.retrofit.model.options import Options
    from engine.retrofit.model.region import Region
    from engine.workspace.snapshot import packed_case
    from engine.workspace.store import Store

    def work() -> None:
        with contextlib.suppress(QuakespanError):  # The screen will meet the same error, and show it.
            region = Region(case)
            if is_prepared(region) or not region.is_large:  # Otherwise a plan would take minutes.
                first_plan = instant_plan if is_prepared(region) else provisional_plan
                first_plan(region, Options())
                region.unseen()
            if Store.default():  # The first move saves the study, with its case.
                packed_case(case)

    threading.Thread(target=work, name="quakespan-early", daemon=True).start()


def _variable(option: str) -> str:
    """The environment variable for one of Streamlit's options."""
    return "STREAMLIT_" + re.sub(r"\.|(?<=[a-z])(?=[A-Z])", "_", option).upper()


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]
