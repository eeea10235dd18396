"""A workshop's load: thirty tabs on the prepared demo, each moving a slider every five seconds."""

from __future__ import annotations

import asyncio
import os
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import command, markdown_table, open_case
from benchmarks.socket_tab import Screen, SocketTab
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from tests.browser.driving import serve

_SLIDERS = ("Budget", "Extra travel")
_SECONDS_APART = 5.0


class Visit(NamedTuple):
    waits: list[float]
    last: Screen


def run(quick: bool) -> str:
    tabs, moves = (3, 3) if quick else (30, 12)
    command("prepare", "demo", cache=os.environ["QUAKESPAN_CACHE_DIR"])
    with tempfile.TemporaryDirectory() as studies, serve("demo", QUAKESPAN_DATA_DIR=studies) as address:
        visits = asyncio.run(_workshop(address, tabs, moves))
        status = Path(f"/proc/{address.process.pid}/status").read_text(encoding="utf-8")
    megabytes = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    region, waits = Region(open_case("demo")), [wait for visit in visits for wait in visit.waits]
    same = sum(_is_as_alone(region, visit.last) for visit in visits)
    header = ("Tabs", "Moves", "Median (s)", "95th percentile (s)", "Peak memory (MB)", "Plans as in a run alone")
    row = (tabs, len(waits), *(f"{one:.2f}" for one in np.percentile(waits, [50, 95])), f"{megabytes:,.0f}")
    lead = (
        "Each tab moves one of the two sliders to a random position, and waits for the sentence, the curves and the "
        "map. The tabs speak the server's protocol with no browser, on the same cores as the server. At the end each "
        "waits for its proved plan, which is compared with that of a process with no other users."
    )
    return f"{lead}\n\n{markdown_table(header, [(*row, f'{same} of {tabs}')])}"


async def _workshop(address: str, tabs: int, moves: int) -> list[Visit]:
    async with SocketTab.open(address) as presenter:
        await presenter.wait_for(lambda screen: screen.is_final)
    everyone = asyncio.Barrier(tabs)
    return await asyncio.gather(*(_visit(address, seat, moves, everyone) for seat in range(tabs)))


async def _visit(address: str, seat: int, moves: int, everyone: asyncio.Barrier) -> Visit:
    rng, waits = np.random.default_rng(seat), []
    async with SocketTab.open(address) as tab:
        await tab.wait_for(lambda screen: screen.is_final)
        await everyone.wait()
        await asyncio.sleep(_SECONDS_APART * seat / everyone.parties)
        for _ in range(moves):
            label = _SLIDERS[rng.integers(len(_SLIDERS))]
            others = set(range(1, len(tab.screen.slider(label).options))) - {tab.screen.position(label)}
            began = time.perf_counter()
            await tab.slide(label, int(rng.choice(sorted(others))))
            waits.append(time.perf_counter() - began)
            await asyncio.sleep(max(_SECONDS_APART - waits[-1], 0))
        await tab.wait_for(lambda screen: screen.is_final)
        return Visit(waits, tab.screen)


def _is_as_alone(region: Region, screen: Screen) -> bool:
    alone = best_plan(region, _asked(screen))
    if differing := screen.bridges ^ set(alone.retrofit):
        said = [one.body for one in (*screen.all("heading"), *screen.all("markdown"))]
        said = [words for words in said if words.startswith(("Retrofit ", "Proved", "Time ran", "A quick", "Stopped"))]
        print(alone.options.budget, alone.options.epsilon, sorted(differing), said, file=sys.stderr)
    return not differing


def _asked(screen: Screen) -> Options:
    budget, epsilon = (re.findall(r"([\d.]+)%", screen.slider(label).raw_value[0])[-1] for label in _SLIDERS)
    return Options(budget=f"{budget}%", epsilon=float(epsilon) / 100)
