"""The question put to the retrofit planner."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

from engine.base.amounts import Amount
from engine.base.errors import InputError
from engine.base.fields import check_fields, setting, suggests_names

Goal = Literal["total", "repair", "service", "safety"]
Routing = Literal["fixed", "free"]
Method = Literal["auto", "mip", "benders", "lshaped", "greedy", "priority"]

_UNPRICED = {"service": "Minutes", "safety": "Lives"}


def _check_budget(value: Any) -> str:
    try:
        Amount.parse(value)
    except InputError:
        return "Give an amount that is not negative, such as 25000000 or 25M, a share such as 10%, or unlimited."
    return ""


def _check_cap(value: Any) -> str:
    if value is None:
        return ""
    if not _check_budget(value) and ((cap := Amount.parse(value)).is_share or cap.value.is_integer()):
        return ""
    return "Give a whole number, or a share such as 30%."


def _check_seconds(value: Any) -> str:
    return "" if isinstance(value, int | float) and value >= 0 else "Give a number of seconds, 0 or more."


@suggests_names
@dataclass(frozen=True, kw_only=True)
class Options:
    """What a plan must keep to, what it aims for, and how hard to search. Every field is plain JSON."""

    budget: str | float = setting(
        "10%", "Budget", "An amount (25M), unlimited, or a share of the cost of every retrofit.", check=_check_budget
    )
    epsilon: float = setting(
        0.5, "Extra travel time allowed", "How much longer than usual a journey may take: 0.5 is 50%."
    )
    goal: Goal = setting(
        "total",
        "Goal",
        "total: all losses. repair: emergency repairs only. service: trip-minutes beyond the limit. safety: deaths.",
        choices=get_args(Goal),
    )
    routing: Routing = setting(
        "fixed", "Meeting the target", "fixed: delays add up. free: any open route will do.", choices=get_args(Routing)
    )
    method: Method = setting(
        "auto",
        "Method",
        "auto, mip, benders, lshaped, greedy, or priority to follow the priority list.",
        choices=get_args(Method),
    )
    max_bridges: str | int | None = setting(
        None, "Most bridges", "A cap on the number of bridges: a number, or a share such as 30%.", check=_check_cap
    )
    include: tuple[str, ...] = setting(
        (), "Always retrofit", "The ids of bridges to lock in. ID=OPTION locks in one treatment."
    )
    exclude: tuple[str, ...] = setting(
        (), "Never retrofit", "The ids of bridges to lock out. ID=OPTION locks out one treatment."
    )
    tail_weight: float = setting(
        0.0, "Weight on the worst earthquakes", "From 0, the average earthquake, to 1, only the worst.", high=1
    )
    immune: bool = setting(
        False, "Plan as if retrofits never fail", "Take it that retrofits never fail, in choosing but not in judging."
    )
    net: bool = setting(
        False, "Only retrofits that pay for themselves", "Leave out any retrofit that costs more than it saves."
    )
    tiers_in_order: bool = setting(
        False, "Finish each tier first", "Fund no corridor's bridge until every corridor of a higher tier is finished."
    )
    ignore_rules: bool = setting(
        False, "Set the rules aside", "Plan as if there were no constraint.csv and no corridor were all or nothing."
    )
    gap: float = setting(0.01, "Gap accepted", "Stop when proved this close to the best: 0.01 is 1%.", high=1)
    time_limit: float = setting(120.0, "Time limit (seconds)", "Seconds for the search.", check=_check_seconds)

    def __post_init__(self) -> None:
        check_fields(self)
        for name in ("include", "exclude"):
            ids = getattr(self, name)
            object.__setattr__(self, name, tuple(sorted(set(map(str, [ids] if isinstance(ids, str) else ids)))))
        if self.net and self.goal in _UNPRICED:
            raise InputError(
                f"{_UNPRICED[self.goal]} can't pay for a retrofit. Choose another goal, or count every retrofit."
            )
        if both := sorted(set(self.include) & set(self.exclude)):
            raise InputError(f"Locked both in and out: {', '.join(both)}. Keep each bridge on one list.")

    def _cap_among(self, bridges: int) -> int | None:
        """The cap as a count, where so many `bridges` are eligible."""
        if self.max_bridges is None:
            return None
        return math.floor(Amount.parse(self.max_bridges).of(bridges) + 1e-9)
