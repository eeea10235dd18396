"""One user's open study, and the changes that they can make to it."""

from __future__ import annotations

import math
from collections.abc import Mapping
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

_MOST_UNDONE = 50


class Workspace:
    """`origin` is an example's name, "" for the case that the server started with, or None for the user's own."""

    def __init__(self, study: Study, origin: str | None = None, workers: Workers = THREADS) -> None:
        self.study, self.origin = replace(study, plan=None), origin
        self.region = Region(study.case, study.settings, workers)
        self._opened_with = (self.region.keys["rules"], study.options), study.plan
        self._earlier: list[Options] = []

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
        unlocked = replace(self.study.options, include=())
        candidates = (self.study.options, *reversed(self._earlier), unlocked, replace(unlocked, ignore_rules=True))
        return next(options for options in candidates if self.refusal(options) is None)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def set_options(self, options: Options) -> None:
        before, self.study = self.study.options, replace(self.study, options=options)
        if options != before:
            self._earlier = [*self._earlier[-_MOST_UNDONE:], before]

    def undo(self) -> None:
        """Take back the last change to the sliders, the locks or another option."""
        if self._earlier:
            self.study = replace(self.study, options=self._earlier.pop())

    def keep_what_if(self, name: str, ids: tuple[str, ...], options: Options | None = None) -> None:
        """Keep a list of bridges, with the `options` that gave it if it is a plan."""
        if name in self.study.what_ifs:
            raise InputError(f"There is already a what-if named {name!r}. Remove it, or choose another name.")
        asked = {**self.study.what_if_options, name: options} if options else self.study.what_if_options
        self.study = replace(self.study, what_ifs={**self.study.what_ifs, name: ids}, what_if_options=asked)

    def remove_what_if(self, name: str) -> None:
        others = {other: ids for other, ids in self.study.what_ifs.items() if other != name}
        self.study = replace(self.study, what_ifs=others)

    def reopen_what_if(self, name: str) -> None:
        """Ask a kept plan's question again. A plain list is locked in, with just the budget for it."""
        ids = self.study.what_ifs[name]
        cost = math.ceil(cost_of(self.study.case, ids))
        as_list = replace(self.study.options, include=ids, exclude=(), budget=str(cost), max_bridges=len(ids))
        self.set_options(self.study.what_if_options.get(name, as_list))

    def keep_companion_choices(self, name: str, values: Mapping[str, Any]) -> None:
        study = replace(self.study, companion_choices={**self.study.companion_choices, name: values})
        if study.companion_choices != self.study.companion_choices:
            self.study = study

    def keep_companion_case(self, name: str, data: bytes | None) -> None:
        if data != self.study.companion_cases.get(name):
            others = {other: kept for other, kept in self.study.companion_cases.items() if other != name}
            self.study = replace(self.study, companion_cases=others if data is None else {**others, name: data})

    def set_settings(self, settings: Settings) -> None:
        self.study = replace(self.study, settings=settings)
        self.region = Region(self.study.case, settings, self.region.workers)

    def set_case(self, case: Case, **settings: Any) -> None:
        """Swap in an edited copy of the case, keeping the choices and all but the given settings."""
        new_settings = changed(self.study.settings, settings)
        same = all(getattr(case, name) is value for name, value in vars(self.study.case).items() if name != "event")
        if not same or (case.event is not None and case.event.shaking is not None):
            self.origin = None  # An address can carry a typed what-if earthquake, but no other edit.
        self.study, self._earlier = self.study.on_case(case), []
        self.set_settings(new_settings)
