"""A tab on the Plan screen with no browser: it speaks Streamlit's protocol, and draws nothing.

It costs the server what a browser would. It sends back its widgets' values and the address, lists the large messages
that it has kept, and runs the fragments' timers.
"""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

_PATIENCE_SECONDS = 600
_KEPT_FOR_RUNS = 2


@dataclass
class Screen:
    """The elements that one whole run of the script drew, by their kind."""

    elements: dict[str, list[Any]] = field(default_factory=dict)

    def all(self, kind: str) -> list[Any]:
        return self.elements.get(kind, [])

    def slider(self, label: str) -> Any:
        return next(one for one in self.all("slider") if one.label.startswith(label))

    def position(self, label: str) -> int:
        slider = self.slider(label)
        return list(slider.options).index(slider.raw_value[0])

    @property
    def has_answer(self) -> bool:
        """Whether the sentence, the curves and the map are all there."""
        has_sentence = any(one.body.startswith("Retrofit ") for one in self.all("heading"))
        return has_sentence and bool(self.all("plotly_chart") and self.all("deck_gl_json_chart"))

    @property
    def is_final(self) -> bool:
        return self.has_answer and not self.all("progress")

    @property
    def problems(self) -> list[str]:
        errors = [one.body for one in self.all("alert") if one.format == one.ERROR]
        return errors + [one.message for one in self.all("exception")]

    @property
    def bridges(self) -> frozenset[str]:
        """The ids in the table of bridges to retrofit."""
        tables = [pa.ipc.open_stream(one.arrow_data.data).read_all() for one in self.all("dataframe")]
        return frozenset(name for one in tables if "Bridge" in one.column_names for name in one["Bridge"].to_pylist())


class SocketTab:
    def __init__(self, socket: ClientConnection, query: str) -> None:
        self.screen = Screen()
        self.screens: list[Screen] = []  # Every one that was drawn to its end.
        self.runs = self.polls = self.bytes_received = 0
        self._socket, self._query, self._page = socket, query, ""
        self._drawing: Screen | None = None
        self._values: dict[str, str] = {}
        self._kept: dict[str, tuple[ForwardMsg, int]] = {}
        self._timers: dict[str, asyncio.Task[None]] = {}
        self._drawn = asyncio.Condition()

    @classmethod
    @contextlib.asynccontextmanager
    async def open(cls, address: str, query: str = "") -> AsyncIterator[SocketTab]:
        stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
        async with connect(stream, max_size=None, proxy=None, compression=None, ping_interval=None) as socket:
            tab = cls(socket, query)
            async with asyncio.TaskGroup() as tasks:
                listening = tasks.create_task(tab._listen())
                await tab._ask()
                try:
                    yield tab
                finally:
                    tab._stop_timers()
                    listening.cancel()

    async def slide(self, label: str, position: int) -> None:
        """Move a slider, and wait for the whole answer to that."""
        slider = self.screen.slider(label)
        self._values = {slider.id: slider.options[position]}
        await self._ask()
        await self.wait_for(lambda screen: screen.has_answer and screen.position(label) == position)

    async def wait_for(self, condition: Callable[[Screen], bool]) -> None:
        async with asyncio.timeout(_PATIENCE_SECONDS), self._drawn:
            await self._drawn.wait_for(lambda: self.screen.problems or condition(self.screen))
        if self.screen.problems:
            raise RuntimeError(f"The screen says: {self.screen.problems}")

    async def _ask(self, fragment: str = "") -> None:
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.page_script_hash = self._query, self._page
        state.fragment_id, state.is_auto_rerun = fragment, bool(fragment)
        state.cached_message_hashes.extend(self._kept)
        for widget, value in self._values.items():
            state.widget_states.widgets.add(id=widget).string_array_value.data.append(value)
        await self._socket.send(message.SerializeToString())

    async def _listen(self) -> None:
        async for data in self._socket:
            self.bytes_received += len(data)
            message = ForwardMsg.FromString(data)
            if message.ref_hash:
                message = self._kept[message.ref_hash][0]
            if message.metadata.cacheable:
                self._kept[message.hash] = message, self.runs
            await self._take(message)

    async def _take(self, message: ForwardMsg) -> None:
        match message.WhichOneof("type"):
            case "new_session" if message.metadata.run.fragment_ids:
                self.polls += 1
            case "new_session":
                self.runs += 1
                self._page, self._drawing = message.new_session.page_script_hash, Screen()
                self._stop_timers()
            case "delta" if self._drawing and (kind := message.delta.new_element.WhichOneof("type")):
                self._drawing.elements.setdefault(kind, []).append(getattr(message.delta.new_element, kind))
            case "page_info_changed":
                self._query = message.page_info_changed.query_string
            case "auto_rerun" if message.auto_rerun.fragment_id not in self._timers:
                timer = self._repeat(message.auto_rerun.fragment_id, message.auto_rerun.interval)
                self._timers[message.auto_rerun.fragment_id] = asyncio.create_task(timer)
            case "script_finished" if self._drawing and message.script_finished == message.FINISHED_SUCCESSFULLY:
                self.screen, self._drawing = self._drawing, None
                self.screens.append(self.screen)
                self._kept = {key: one for key, one in self._kept.items() if self.runs - one[1] < _KEPT_FOR_RUNS}
                async with self._drawn:
                    self._drawn.notify_all()

    async def _repeat(self, fragment: str, seconds: float) -> None:
        while True:
            await asyncio.sleep(seconds)
            await self._ask(fragment)

    def _stop_timers(self) -> None:
        while self._timers:
            self._timers.popitem()[1].cancel()
