"""A study: a case, the choices made on it, and the plan found."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.base.errors import InputError
from engine.base.fields import suggests_names
from engine.case.settings import Settings
from engine.case.types import Case
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.selection import bridge_mask, in_order, known_picks, plan_mask
from engine.version import __version__

MOST_WHAT_IFS = 8
_LONGEST_NAME = 60


@suggests_names
@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """Everything that a user keeps about one case. It is checked when made.

    Attributes:
        settings: The assumptions in force, which may differ from the case's own.
        options: The question asked.
        what_ifs: Lists of bridges, each an id or `ID=OPTION`, under names of the user's own.
        what_if_options: For a what-if that was a plan, the question that it answered.
        plan: The answer under those settings. It is kept because a search that ran out of time might not find it again.
        companion_choices: For each companion planner, by its name, what was chosen on its screen, as plain JSON.
        companion_cases: For each companion planner, the zip of the user's own case.
        made_with: The version of Quakespan that saved it.
    """

    case: Case
    settings: Settings
    options: Options = field(default_factory=Options)
    what_ifs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    what_if_options: Mapping[str, Options] = field(default_factory=dict)
    plan: Plan | None = None
    companion_choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    companion_cases: Mapping[str, bytes] = field(default_factory=dict)
    made_with: str = __version__

    def __post_init__(self) -> None:
        if not isinstance(self.what_ifs, Mapping) or len(self.what_ifs) > MOST_WHAT_IFS:
            raise InputError(f"Up to {MOST_WHAT_IFS} what-ifs can be kept. Remove one first.")
        if not all(0 < len(name.strip()) <= _LONGEST_NAME for name in self.what_ifs):
            raise InputError(f"Give the what-if a name of up to {_LONGEST_NAME} characters.")
        if self.plan and self.plan.options != self.options:
            raise InputError("The study's plan answers other options than the study's. Give options=plan.options.")
        bridge_mask(self.case, self.options.include + self.options.exclude + (self.plan._picks if self.plan else ()))
        lists = {name: in_order(self.case, map(str, listed)) for name, listed in self.what_ifs.items()}
        for listed in lists.values():
            plan_mask(self.case, listed)  # It refuses two treatments of one bridge.
        object.__setattr__(self, "what_ifs", lists)
        asked = {name: options for name, options in self.what_if_options.items() if name in self.what_ifs}
        object.__setattr__(self, "what_if_options", asked)
        for name in (*self.companion_choices, *self.companion_cases):
            if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
                raise InputError(f"{name!r} can't be a companion's name. Use small letters, digits, - and _.")
        chosen = {name: dict(values) for name, values in dict(self.companion_choices).items() if values}
        object.__setattr__(self, "companion_choices", json.loads(json.dumps(chosen)))  # As they will be read again.

    def stored_plan(self) -> Plan:
        if self.plan is None:
            raise InputError("The study holds no plan. Open it in the dashboard, wait for the plan, and save it again.")
        return self.plan

    def on_case(self, case: Case) -> Study:
        """The same choices on an edited case, less the bridges that it no longer has."""

        def unlocked(options: Options) -> Options:
            still_barred = set(known_picks(case, options.exclude)) & set(options.exclude)
            return replace(options, include=known_picks(case, options.include), exclude=tuple(still_barred))

        return replace(
            self,
            case=case,
            plan=None,
            options=unlocked(self.options),
            what_ifs={name: known_picks(case, ids) for name, ids in self.what_ifs.items()},
            what_if_options={name: unlocked(options) for name, options in self.what_if_options.items()},
        )
