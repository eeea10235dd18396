"""What a move of a slider changed, in a sentence."""

from __future__ import annotations

from collections.abc import Sequence

from engine.base.amounts import money
from engine.retrofit.analysis.outcome import Outcome
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region

_MOST_NAMED = 3


def added_and_dropped(before: Plan, after: Plan) -> tuple[list[str], list[str]]:
    was, now = set(before.retrofit), set(after.retrofit)
    return [one for one in after.retrofit if one not in was], [one for one in before.retrofit if one not in now]


def what_changed(region: Region, before: Plan, after: Plan, was: Outcome | None, now: Outcome | None) -> str:
    """`was` and `now` are the two plans' outcomes, where they are known."""
    sign, (added, dropped) = region.settings.currency, added_and_dropped(before, after)
    moves = [f"{verb} {named(region, ids)}" for verb, ids in (("added", added), ("dropped", dropped)) if ids]
    if treated_anew := [
        one for one, option in after.treatments.items() if before.treatments.get(one, option) != option
    ]:
        moves.append(f"changed the treatment of {named(region, treated_anew)}")
    if not moves:
        return f"No bridge changed. {_what_else(before, after, was, now, sign)}".strip()
    effects = [f"costs {_more_or_less(after.cost - before.cost, sign)}"]
    if was and now:
        effects.append(f"avoids {_more_or_less(now.loss_avoided - was.loss_avoided, sign)}")
    return f"That {', and '.join(moves)}: it {' and '.join(effects)}."


def named(region: Region, ids: Sequence[str]) -> str:
    """The dearest few by name, and a count of the rest."""
    every, wanted = region.cached("dearest first", None, lambda: _dearest_first(region)), set(ids)
    names = [name or bridge for bridge, name in every if bridge in wanted]
    if not names:
        return "none"
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _dearest_first(region: Region) -> list[tuple[str, str]]:
    rows = region.case.bridges.sort_values("retrofit_cost", ascending=False, kind="stable")
    return list(zip(rows["bridge_id"], rows["name"], strict=True))


def _what_else(before: Plan, after: Plan, was: Outcome | None, now: Outcome | None, sign: str) -> str:
    if before.budget != after.budget:
        return f"{money(after.budget - after.cost, sign)} of the budget is left, and buys nothing better."
    if was is None or now is None:
        return ""
    figures = {
        "The loss avoided": (was.loss_avoided, now.loss_avoided),
        "The emergency repair bill": (was.emergency_cost, now.emergency_cost),
    }
    if (
        before.options.epsilon != after.options.epsilon
    ):  # It can't move the first, though an estimate of that can differ.
        del figures["The loss avoided"]
    shown = {name: (money(old, sign), money(new, sign)) for name, (old, new) in figures.items()}
    moved = [f"{name} went from {old} to {new}." for name, (old, new) in shown.items() if old != new]
    return " ".join(moved) or "Nor did the figures."


def _more_or_less(change: float, sign: str) -> str:
    return f"{money(abs(change), sign)} {'more' if change >= 0 else 'less'}"
