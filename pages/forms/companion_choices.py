"""A companion planner's widgets, whose values are kept in the study and in the screen's address."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import streamlit as st

from engine.base.fields import Setting
from pages.frame import state
from pages.widgets.settings import setting_input

Option = TypeVar("Option")


@dataclass(frozen=True)
class KeptChoices:
    """A widget starts from the address, or else from the study. A value that it can't take gives way to its default.

    Each method draws a widget and returns its value. Its `name` follows the screen's in the address.
    """

    screen: str

    def setting(self, place: Any, name: str, about: Setting, **changes: Any) -> Any:
        """`changes` alter the setting's declaration for this screen."""
        about = replace(about, **changes)
        start = about.parse(self._start(name, str(about.default)))
        with place:
            value = setting_input(about, about.default if about.remedy(start) else start, self._key(name))
        return self._keep(name, value, about.default)

    def one_of(
        self,
        widget: Callable[..., Any],
        name: str,
        label: str,
        options: Mapping[Option, str],
        first: int = 0,
        **more: Any,
    ) -> Option:
        """A radio or a select box. `options` have their words, and `first` is the position of the default."""
        start, values = self._start(name, ""), list(options)
        index = next((at for at, value in enumerate(values) if start in (str(value), options[value])), first)
        value: Option = widget(label, values, index, options.__getitem__, key=self._key(name), **more)
        self._keep(name, value, values[first])
        return value

    def some_of(self, place: Any, name: str, label: str, options: Mapping[str, str], **more: Any) -> list[str]:
        start = [value for value, words in options.items() if {value, words} & set(self._texts(name))]
        values = place.multiselect(label, list(options), start, options.__getitem__, key=self._key(name), **more)
        return list(self._keep(name, values, []))

    def whole(
        self,
        widget: Callable[..., Any],
        name: str,
        label: str,
        limits: tuple[int, int],
        default: int | None,
        **more: Any,
    ) -> Any:
        """A slider, or a number box, which may be blank if its default is None."""
        text, (low, high) = self._start(name, ""), limits
        start = int(text) if text.isdecimal() and len(text) < 10 and low <= int(text) <= high else default
        if default is None:  # A box can be emptied only if its own default is blank.
            st.session_state.setdefault(self._key(name), start)
            start = None
        return self._keep(name, widget(label, low, high, start, key=self._key(name), **more), default)

    def text(self, place: Any, name: str, label: str, **more: Any) -> str:
        typed: str = place.text_input(label, self._start(name, ""), key=self._key(name), **more).strip()
        return str(self._keep(name, typed, ""))

    def toggle(self, place: Any, name: str, label: str, **more: Any) -> bool:
        start = self._start(name, "").lower() == "true"
        return bool(self._keep(name, place.toggle(label, start, key=self._key(name), **more), False))

    def _key(self, name: str) -> str:
        return f"{self.screen}_{name}"

    def _texts(self, name: str) -> list[str]:
        kept = state.companion_choices(self.screen).get(name, [])
        return st.query_params.get_all(self._key(name)) or _as_texts(kept)

    def _start(self, name: str, default: str) -> str:
        return (self._texts(name) or [default])[-1]

    def _keep(self, name: str, value: Any, default: Any) -> Any:
        key, texts = self._key(name), [] if value == default else _as_texts(value)
        if not texts:
            st.query_params.pop(key, None)
        elif st.query_params.get_all(key) != texts:
            st.query_params[key] = texts
        shown = st.session_state.setdefault("_companion_choices_shown", {})
        if shown.get(key, []) != texts:  # Only a change is written, so that a tab doesn't undo another's.
            others = {other: kept for other, kept in state.companion_choices(self.screen).items() if other != name}
            state.keep_companion_choices(self.screen, others | ({name: value} if texts else {}))
        shown[key] = texts
        return value


def _as_texts(value: Any) -> list[str]:
    values: Sequence[Any] = value if isinstance(value, list) else [value]
    return [str(one).lower() if isinstance(one, bool) else str(one) for one in values]
