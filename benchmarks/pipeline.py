"""Whole commands on the real cases from an empty cache, and their peak memory."""

from __future__ import annotations

from benchmarks.common import SHARED, command, markdown_table


def run(quick: bool) -> str:
    command("plan", "demo", "--scenarios", "10")  # Compiles.
    asked = [("plan", "sf-oakland"), ("compare", "sf-oakland"), ("plan", "bay-area"), ("compare", "bay-area")]
    rows = []
    for verb, name in [("plan", "demo")] if quick or not SHARED else asked:
        found, seconds, megabytes = command(verb, name if name == "demo" else str(SHARED / "cases" / name))
        rows.append((f"`{verb} {name}`", f"{seconds:.0f}", f"{megabytes:,.0f}", found["status"], f"{found['gap']:.2%}"))
    return markdown_table(("Command", "Seconds", "Peak memory (MB)", "Status", "Gap"), rows)
