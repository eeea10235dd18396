"""Lifelines: the default against the thesis's method on Sioux Falls, and against the full model on small cases."""

from __future__ import annotations

import shutil
import time

import numpy as np

from benchmarks.common import markdown_table
from engine.companions.lifelines.plan import plan_lifelines
from engine.companions.lifelines.reading import lifelines_from_files, load_lifelines
from engine.companions.lifelines.settings import LifelineSettings
from tests.companions.lifelines.invented import invent_files


def run(quick: bool) -> str:
    small = _small(quick)  # This also compiles the kernels.
    case, rows = load_lifelines("sioux-falls"), []
    runs = [("Quick", "auto", True), ("The thesis's (genetic and FRESH)", "genetic", quick), ("Default", "auto", False)]
    for name, method, hurried in runs[: 2 if quick else 3]:
        plan = plan_lifelines(case, method=method, quick=hurried)
        scores = (plan.best.objective, plan.baseline.objective, plan.bound)
        rows.append((name, *(f"{score:.2f}" for score in scores), f"{plan.seconds:.1f}"))
    title = (
        "Sioux Falls at a 5% budget, out of 90. The seconds include the bound and the schedules with no reinforcement. "
        "The scenarios are not the thesis's, so its "
        "published scores are not comparable with these."
    )
    table = markdown_table(("Method", "Score", "With no reinforcement", "Upper bound", "Seconds"), rows)
    return f"{title}\n\n{table}\n\n{_screen()}\n\n{small}"


def _screen() -> str:
    """Seconds from opening the screen on a new server, with the kernels already on disk."""
    try:
        from tests.browser.driving import Tab, launch, serve
    except ImportError:
        return "The screen was not timed, as Playwright is not installed."
    if not any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        return "The screen was not timed, as Chromium is not installed."
    rows = []
    with serve() as address, launch() as browser:
        began, tab = time.perf_counter(), Tab(browser, f"{address}/lifelines")
        for name, words in (("First guess", "Lost service back"), ("Quick search", "period by period")):
            tab.page.get_by_text(words).first.wait_for(timeout=240_000)
            rows.append((name, f"{time.perf_counter() - began:.1f}", tab.metric("Lost service back")))
    return markdown_table(("On the screen, from a new server", "Seconds", "Lost service back"), rows)


def _small(quick: bool) -> str:
    settings, count, gaps = LifelineSettings(budget="10%", crews=1, periods=6), 3 if quick else 20, []
    for seed in range(count):
        case = lifelines_from_files(invent_files(seed, layers=2 + seed % 2, scenarios=2), "small")
        exact, plan = plan_lifelines(case, settings, method="mip", quick=True), plan_lifelines(case, settings)
        thesis = plan_lifelines(case, settings, method="genetic", quick=quick)
        assert exact.status == "optimal"
        gaps.append(np.array([plan.best.objective, thesis.best.objective, plan.bound]) / exact.best.objective - 1)
    rows = [
        (name, *(f"{round(value, 6) + 0:+.2%}" for value in (column.mean(), column.min(), column.max())))
        for name, column in zip(("Default", "The thesis's", "Upper bound"), np.array(gaps).T, strict=True)
    ]
    title = f"{count} invented cases of 2 or 3 layers, 2 scenarios and 6 periods, against the full model's optimum."
    return f"{title}\n\n{markdown_table(('', 'Mean', 'Lowest', 'Highest'), rows)}"
