"""Between plans, which mark candidates, and the picks that people type.

A **pick** is a bridge's id, or `ID=OPTION` to name its treatment too.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import numpy as np

from engine.base.arrays import Bools, Ints
from engine.base.errors import InputError
from engine.case.derived import per_case
from engine.case.programme.candidates import candidates_of
from engine.case.types import Case

_HEADING = re.compile(r"(bridges?|structures?)?[ _]?(ids?|names?|numbers?|no\.?)?")


def full_cost(case: Case) -> float:
    """The cost of the usual treatment for every bridge that can be chosen."""
    candidates = candidates_of(case)
    return float(candidates.cost[candidates.mask(candidates.usual) & candidates.eligible].sum())


def bridge_mask(case: Case, picks: Iterable[str]) -> Bools:
    """Mark the bridges named in `picks`, which must all exist."""
    candidates = candidates_of(case)
    return candidates.treated(candidates.mask(candidate_numbers(case, picks)))


def plan_mask(case: Case, picks: Iterable[str], treatments: Mapping[str, str] | None = None) -> Bools:
    """The plan that `picks` name. A bare id means its entry in `treatments`, or else its usual treatment."""
    candidates = candidates_of(case)
    plan = candidates.mask(candidate_numbers(case, picks_of(picks, treatments or {})))
    if len(twice := np.flatnonzero(np.bincount(candidates.bridge[plan]) > 1)):
        raise InputError(f"The bridge {case.bridges['bridge_id'][twice[0]]!r} is given two treatments. Keep one.")
    return plan


def candidate_numbers(case: Case, picks: Iterable[str]) -> Ints:
    numbers, picks = _numbers(case), list(picks)
    if unknown := sorted(set(picks) - numbers.keys()):
        bridge, _, option = unknown[0].rpartition("=")
        if bridge in numbers:
            rows = case.retrofit_options
            offered = rows["option"][(rows["bridge_id"] == bridge) & ~rows["done"]]
            has = f"Choose from {', '.join(offered)}." if len(offered) else "Give its id alone."
            raise InputError(f"The bridge {bridge!r} has no treatment named {option!r}. {has}")
        shown = ", ".join(map(repr, unknown[:10])) + (f" and {len(unknown) - 10} more" if len(unknown) > 10 else "")
        example = case.bridges["bridge_id"][0]
        raise InputError(f"No bridge has the id {shown}. Use ids as they stand in bridge.csv, such as {example!r}.")
    return np.array([numbers[pick] for pick in picks], dtype=int)


def ids_of(case: Case, plan: Bools) -> tuple[str, ...]:
    """The ids of the bridges that a plan treats."""
    return tuple(_ids(case)[candidates_of(case).bridge[plan]].tolist())


def treatments_of(case: Case, plan: Bools) -> dict[str, str]:
    """From id to option, for those of a plan's bridges that have options."""
    options = candidates_of(case).option
    return {one: options[at] for one, at in zip(ids_of(case, plan), np.flatnonzero(plan), strict=True) if options[at]}


def picks_of(ids: Iterable[str], treatments: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(f"{one}={treatments[one]}" if one in treatments else one for one in ids)


def in_order(case: Case, picks: Iterable[str]) -> tuple[str, ...]:
    """`picks`, each once, in the case's order."""
    picks = list(dict.fromkeys(picks))
    return tuple(picks[at] for at in np.argsort(candidate_numbers(case, picks), kind="stable"))


def known_picks(case: Case, picks: Iterable[str]) -> tuple[str, ...]:
    """Those of `picks` that the case has. A bridge whose treatment it lacks is kept, as a bare id."""
    numbers = _numbers(case)
    kept = (pick if pick in numbers else pick.rpartition("=")[0] for pick in picks)
    return tuple(pick for pick in kept if pick in numbers)


def cost_of(case: Case, picks: Iterable[str]) -> float:
    return float(candidates_of(case).cost @ plan_mask(case, picks))


def bridges_of(case: Case, picks: Iterable[str]) -> tuple[str, ...]:
    """The ids in `picks`, with their treatments left off."""
    return tuple(_ids(case)[bridge_mask(case, picks)].tolist())


@per_case
def _ids(case: Case) -> np.ndarray:
    return case.bridges["bridge_id"].to_numpy(dtype=object)


@per_case
def _numbers(case: Case) -> dict[str, int]:
    """The candidate that each pick means."""
    candidates, ids = candidates_of(case), _ids(case)
    named = zip(ids[candidates.bridge], candidates.option, strict=True)
    with_options = {f"{one}={option}": number for number, (one, option) in enumerate(named) if option}
    return with_options | dict(zip(ids, candidates.usual.tolist(), strict=True))


def split_ids(case: Case, text: str) -> tuple[str, ...]:
    """The bridges in typed or pasted text: ids or names in any letter case, or columns copied from a spreadsheet.

    Ids and names may hold spaces and commas, so the longest reading wins.
    """
    meanings = _meanings(case)

    def is_known(piece: str) -> bool:
        return piece in meanings or _loose(piece) in meanings

    def read(piece: str, separators: list[str]) -> list[str]:
        piece = piece.strip().strip('"')
        if is_known(piece) or not separators:
            return [piece] if piece else []
        found = [name for part in re.split(separators[0], piece) for name in read(part, separators[1:])]
        return found if separators[1:] or all(map(is_known, found)) else [piece]

    lines = [line.split("\t") for line in text.splitlines() if line.strip()]
    if len(lines) > 1 and not is_known(lines[0][0].strip()) and _HEADING.fullmatch(_loose(lines[0][0])):
        del lines[0]
    if len(lines) > 1 and all(len(cells) > 1 for cells in lines):  # Rows of a table. One column names the bridges.
        columns = [[cell.strip().strip('"') for cell in column] for column in zip(*lines, strict=False)]
        lines = [max(columns, key=lambda column: sum(map(is_known, column)))]
    ids = []
    for piece in (piece for cells in lines for cell in cells for piece in read(cell, ["[,;]", " "])):
        meant = meanings.get(piece) or meanings.get(_loose(piece), [piece])
        if len(meant) > 1:
            raise InputError(f"{piece!r} could be any of the bridges {', '.join(meant[:10])}. Give its id.")
        ids += meant
    return in_order(case, ids)


def _meanings(case: Case) -> dict[str, list[str]]:
    """The ids that a text may mean. An id as it stands comes first, then one in another letter case, then a name."""
    by_name: dict[str, list[str]] = {}
    by_id: dict[str, list[str]] = {}
    for bridge, name in zip(case.bridges["bridge_id"], case.bridges["name"], strict=True):
        by_id.setdefault(_loose(bridge), []).append(bridge)
        if name:
            by_name.setdefault(_loose(name), []).append(bridge)
    picks = _numbers(case)
    return {_loose(pick): [pick] for pick in picks} | by_name | by_id | {pick: [pick] for pick in picks}


def _loose(text: str) -> str:
    return " ".join(text.casefold().split())
