"""Values worked out once from a case, and dropped when it is."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

from engine.case.types import Case

Value = TypeVar("Value")


def per_case(derive: Callable[[Case], Value]) -> Callable[[Case], Value]:
    """Keep what `derive` gives for as long as its case lives. The value must not hold the case, or be changed."""
    known: weakref.WeakKeyDictionary[Case, Value] = weakref.WeakKeyDictionary()

    @functools.wraps(derive)
    def remembered(case: Case) -> Value:
        if case not in known:
            known[case] = derive(case)
        return known[case]

    return remembered
