"""Cache keys for the stages of the work on a case, derived from what each setting and column declares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields

from engine.base.cache import content_key
from engine.base.fields import declared
from engine.case.programme.candidates import candidates_of, work_done
from engine.case.programme.members import corridor_bridges, rule_selections
from engine.case.programme_schema import CORRIDORS, OPTIONS, PROGRAMME_TABLES, RULES
from engine.case.schema import TABLES
from engine.case.settings import Settings
from engine.case.stages import STAGES
from engine.case.types import Case


def named_inputs(case: Case, settings: Settings) -> Iterator[tuple[str, str, object]]:
    """Each setting, column and other part of a case: where a user would find it, its stage, and its value."""
    for name, about in declared(settings).items():
        yield f"the setting “{about.label}”", about.stage, getattr(settings, name)
    for name, table in TABLES.items():
        for column in table.columns:
            yield table.file, column.stage or table.stage, getattr(case, name)[column.name].to_numpy()
    yield from _programme_inputs(case)
    for part in fields(case):
        if part.name not in (*TABLES, *PROGRAMME_TABLES, "settings"):
            yield f"the {part.name.replace('_', ' ')}", part.metadata.get("stage", "report"), getattr(case, part.name)


def _programme_inputs(case: Case) -> Iterator[tuple[str, str, object]]:
    """What these tables mean is given too, since a filter can read any column of bridge.csv."""
    has_options, candidates = len(case.retrofit_options) > 0, candidates_of(case)
    yield OPTIONS.file, "scenarios", work_done(case) if case.retrofit_options["done"].any() else None
    yield OPTIONS.file, "losses", (candidates.bridge, candidates.factor, candidates.cures) if has_options else None
    yield OPTIONS.file, "plan", candidates if has_options else None
    yield RULES.file, "rules", (case.rules, rule_selections(case))
    yield CORRIDORS.file, "rules", (case.corridors, corridor_bridges(case))
    for name, table in PROGRAMME_TABLES.items():
        yield table.file, "report", getattr(case, name)


def stage_keys(case: Case, settings: Settings) -> dict[str, str]:
    """For each stage, a key that changes exactly when something that it rests on does."""
    inputs: dict[str, list[object]] = {stage: [] for stage in STAGES}
    for _, stage, value in named_inputs(case, settings):
        inputs[stage].append(value)
    keys: dict[str, str] = {}
    for stage, earlier in STAGES.items():
        keys[stage] = content_key(stage, inputs[stage], [keys[name] for name in earlier])
    return keys
