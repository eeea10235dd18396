"""One user's open study, and the changes that they can make to it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.base.errors import InputError
from engine.base.fields import changed
from engine.base.parallel import THREADS, Workers
from engine.case.settings import Settings
from engine.case.types import Case
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.question import constraints_for
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import cost_of
from engine.workspace.study import Study

MOST_UNDONE = 50


class Workspace:
    """A study, with the steps that led to it. `earlier` gives those that were stored, oldest first, when asked.

    Attributes:
        depth: The changes made here, less those undone.
        on_change: Called after each change.
        undone: What the last `undo` took back, in words, if the sliders and options don't show it.
    """

    def __init__(
        self,
        study: Study,
        origin: str | None = None,
        workers: Workers = THREADS,
        earlier: Sequence[Callable[[], Study]] = (),
    ) -> None:
        self.study, self._origin = replace(study, plan=None), (origin, study.case)
        self.region = Region(study.case, study.settings, workers)
        self._opened_with = (self.region.keys["rules"], study.options), study.plan
        self._earlier, self.depth, self.undone = list(earlier), 0, ""
        self.on_change: Callable[[], None] = lambda: None

    @property
    def origin(self) -> str | None:
        """An example's name, "" for the case that the server started with, or None for the user's own."""
        (origin, original), case = self._origin, self.study.case
        same = all(getattr(case, name) is value for name, value in vars(original).items() if name != "event")
        is_typed = case.event is original.event or case.event is None or case.event.shaking is None
        return origin if same and is_typed else None  # An address can carry a typed earthquake, but no other edit.

    @property
    def saved_plan(self) -> Plan | None:
        """The plan that the study was opened with, while it answers the question in hand."""
        question, plan = self._opened_with
        return plan if question == (self.region.keys["rules"], self.study.options) else None

    def refusal(self, options: Options) -> InputError | None:
        """Why no plan can keep to `options`, if none can."""
        try:
            constraints_for(self.study.case, options, self.study.settings.currency)
        except InputError as error:
            return error
        return None

    @property
    def question(self) -> Options:
        """The options to answer: those asked for or, where no plan can keep to them, the last that one could."""
        steps = itertools.takewhile(lambda step: step.case is self.study.case, (one() for one in self._earlier[::-1]))
        unlocked = replace(self.study.options, include=())
        last_resorts = (unlocked, replace(unlocked, ignore_rules=True))
        candidates = itertools.chain([self.study.options], (step.options for step in steps), last_resorts)
        return next(options for options in candidates if self.refusal(options) is None)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def set_options(self, options: Options) -> None:
        if options != self.study.options:
            self._change(replace(self.study, options=options))

    def undo(self) -> None:
        """Take back the last change to the options, the what-ifs, the assumptions or the case."""
        if not self._earlier:
            return
        now, step = self.study, self._earlier[-1]()
        self._earlier, self.depth, self.undone = self._earlier[:-1], self.depth - 1, _difference(step, now)
        if step.plan is not None:
            self._opened_with = (Region(step.case, step.settings).keys["rules"], step.options), step.plan
        step = replace(step, plan=None, companion_choices=now.companion_choices, companion_cases=now.companion_cases)
        self._take(step)

    def keep_what_if(self, name: str, ids: tuple[str, ...], options: Options | None = None) -> None:
        """Keep a list of bridges, with the `options` that gave it if it is a plan."""
        if name in self.study.what_ifs:
            raise InputError(f"There is already a what-if named {name!r}. Remove it, or choose another name.")
        asked = {**self.study.what_if_options, name: options} if options else self.study.what_if_options
        self._change(replace(self.study, what_ifs={**self.study.what_ifs, name: ids}, what_if_options=asked))

    def remove_what_if(self, name: str) -> None:
        others = {other: ids for other, ids in self.study.what_ifs.items() if other != name}
        self._change(replace(self.study, what_ifs=others))

    def reopen_what_if(self, name: str) -> None:
        """Ask a kept plan's question again. A plain list is locked in, with just the budget for it."""
        ids = self.study.what_ifs[name]
        cost = math.ceil(cost_of(self.study.case, ids))
        as_list = replace(self.study.options, include=ids, exclude=(), budget=str(cost), max_bridges=len(ids))
        self.set_options(self.study.what_if_options.get(name, as_list))

    def keep_companion_choices(self, name: str, values: Mapping[str, Any]) -> None:
        study = replace(self.study, companion_choices={**self.study.companion_choices, name: values})
        if study.companion_choices != self.study.companion_choices:
            self._take(study)

    def keep_companion_case(self, name: str, data: bytes | None) -> None:
        if data != self.study.companion_cases.get(name):
            others = {other: kept for other, kept in self.study.companion_cases.items() if other != name}
            self._take(replace(self.study, companion_cases=others if data is None else {**others, name: data}))

    def set_settings(self, settings: Settings) -> None:
        if settings != self.study.settings:
            self._change(replace(self.study, settings=settings))

    def set_case(self, case: Case, **settings: Any) -> None:
        """Swap in an edited copy of the case, keeping the choices and all but the given settings."""
        self._change(replace(self.study.on_case(case), settings=changed(self.study.settings, settings)))

    def _change(self, study: Study) -> None:
        """Make a change that can be undone."""
        before = self.study
        self._earlier, self.depth = [*self._earlier, lambda: before][-MOST_UNDONE:], self.depth + 1
        self._take(study)

    def _take(self, study: Study) -> None:
        if study.case is not self.study.case or study.settings != self.study.settings:
            self.region = Region(study.case, study.settings, self.region.workers)
        self.study = study
        self.on_change()


def _difference(before: Study, after: Study) -> str:
    if before.case is not after.case:
        return "the case"
    if before.settings != after.settings:
        return "the assumptions"
    return "the what-ifs" if before.what_ifs != after.what_ifs else ""
