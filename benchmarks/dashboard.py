"""The dashboard in Chromium: starting, and eight tabs at once. The browser shares the cores."""

from __future__ import annotations

import os
import re
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import markdown_table, open_case
from engine.base.amounts import money
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from tests.browser.driving import PATIENCE, Tab, launch, serve

# After a slider moves, notes when the sentence and the curves are new, and when the page has then drawn a frame with
# the map's new legend and nothing stale. What is drawn before the move has reached the server doesn't count.
_WATCH = """() => {
    const shown = () => {
        const chart = document.querySelector('.st-key-curves .js-plotly-plot');
        const words = selector => document.querySelector(selector)?.innerText;
        return {words: words('.st-key-answer') + words('.st-key-change'), data: chart?.data};
    };
    const times = window.times = {}, send = WebSocket.prototype.send;
    let began, before, slider;
    const noteMove = event => [began, slider] = [performance.now(), event.target.closest('[data-testid=stSlider]')];
    addEventListener('keydown', noteMove, {once: true, capture: true});
    WebSocket.prototype.send = function (data) {
        const value = slider?.querySelector('[data-testid=stSliderThumbValue]').innerText.match(/\\d+%.*/)[0];
        if (value && new TextDecoder().decode(data).includes(value)) {
            before = shown();
            WebSocket.prototype.send = send;
        }
        send.call(this, data);
    };
    const timer = setInterval(() => {
        const now = shown();
        if (!before || now.words === before.words || !now.data) return;
        if (document.querySelector('.st-key-curves [data-stale=true], .st-key-curves[data-stale=true]')) return;
        times.curves ??= performance.now() - began;
        if (document.querySelector('[data-stale=true] [data-testid=stDeckGlJsonChart]')) return;
        clearInterval(timer);
        requestAnimationFrame(() => requestAnimationFrame(() => times.map = performance.now() - began));
    }, 20);
}"""
_MOVES = [("Budget", 1), ("Budget", 1), ("Extra travel", -1), ("Budget", 1), ("Extra travel", 1)]


def run(quick: bool) -> str:
    starts = []
    with launch() as browser, tempfile.TemporaryDirectory() as empty:
        caches = {"NUMBA_CACHE_DIR": f"{empty}/code", "QUAKESPAN_CACHE_DIR": f"{empty}/results"}
        for label in ("With nothing compiled or prepared", "After `python run.py` has set up, or any later start"):
            began = time.perf_counter()
            with serve(**caches) as address:
                tab, shown = Tab(browser, address, size=(1280, 720)), []
                for selector in (".st-key-answer :text('Retrofit')", ".st-key-curves .js-plotly-plot"):
                    tab.page.locator(f"{selector}:visible").first.wait_for(timeout=PATIENCE)
                    shown.append(f"{time.perf_counter() - began:.1f}")
                starts.append((label, *shown))
                tab.page.get_by_text("Prepared for a meeting").wait_for(timeout=PATIENCE)
                tab.close()
        table = markdown_table(("`demo`, from the command", "Plan and map (s)", "Full screen (s)"), starts)
        return f"{table}\n\n{_crowd(browser, 2 if quick else 8)}"


def slider_moves(tab: Tab, count: int) -> tuple[str, str]:
    """The median and the worst seconds to new curves, and to the new map. There is a pause of two seconds between."""
    times = []
    for turn in range(count):
        time.sleep(2)
        tab.page.evaluate(_WATCH)
        tab.slide(*_MOVES[turn % len(_MOVES)])
        tab.page.wait_for_function("window.times.map", timeout=60_000, polling=200)
        times.append(tab.page.evaluate("[window.times.curves, window.times.map]"))
    curves, drawn = (f"{np.median(column) / 1000:.2f}, {column.max() / 1000:.2f}" for column in np.array(times).T)
    return curves, drawn


def _crowd(browser, count: int) -> str:
    region = Region(open_case("demo"))
    asked = [Options(budget=f"{4 + 3 * at}%", epsilon=0.2 + at % 3 / 4) for at in range(count)]
    with tempfile.TemporaryDirectory() as empty, serve(QUAKESPAN_CACHE_DIR=empty) as address:
        began = time.perf_counter()
        tabs = [Tab(browser, f"{address}/?budget={one.budget}25&epsilon={one.epsilon}") for one in asked]
        shown = [tab.settle().metric("Loss avoided") for tab in tabs]
        seconds, status = time.perf_counter() - began, Path(f"/proc/{address.process.pid}/status").read_text()
        problems = [problem for tab in tabs for problem in tab.close()]
    alone = [compare_plan(region, best_plan(region, one), (), repairs=False).plans["optimised"] for one in asked]
    right = sum(text.startswith(f"{money(one.loss_avoided)} ") for text, one in zip(shown, alone, strict=True))
    peak = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6
    rows = [(f"{seconds:.0f}", f"{right} of {count}", len(problems), f"{peak:,.0f}")]
    header = (
        "Seconds until all are simulated",
        "Match a run alone",
        "Crashes or outside requests",
        "Server's peak (MB)",
    )
    cap = os.environ.get("QUAKESPAN_MEMORY_MB", "600")
    lead = f"{count} tabs at once on `demo`, unprepared, each with a new question, and results capped at {cap} MB:"
    return f"{lead}\n\n{markdown_table(header, rows)}"
