"""The one place that decides where a map over scenarios runs."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Threads on this machine, or the Dask cluster at `scheduler`."""

    scheduler: str | None = None

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Sequence[Item],
        on_result: Callable[[int, Result], None] | None = None,
    ) -> list[Result]:
        """`function(shared, item)` for each item, in order.

        `function` is defined at the top of a module and `shared` can be pickled: a cluster gets it once per worker.
        `on_result(position, result)` runs in the caller's thread as results arrive. If it raises, the rest is dropped.
        """
        pool = ThreadPoolExecutor(os.cpu_count())
        try:
            results = []
            for position, result in enumerate(pool.map(lambda item: function(shared, item), items)):
                if on_result:
                    on_result(position, result)
                results.append(result)
            return results
        finally:
            pool.shutdown(cancel_futures=True)


THREADS = Workers()
