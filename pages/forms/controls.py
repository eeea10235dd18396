"""The two sliders that head every retrofit screen, and the further options behind them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.base.amounts import Amount, money
from engine.base.errors import InputError
from engine.report.summary import caveats
from engine.report.wording import CHOICE_WORDS
from engine.retrofit.model.selection import full_cost
from pages.frame import state
from pages.widgets.text import md, show_error

_BUDGETS = [f"{share}%" for share in (*range(31), *range(35, 101, 5))]
_EPSILONS = [0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25, 1.5, 2, 3]
_TAIL = {
    0: "Average earthquake",
    0.25: "Mostly the average",
    0.5: "Both alike",
    0.75: "Mostly the worst",
    1: "Worst earthquakes",
}


def option(
    widget: Callable[..., Any],
    label: str,
    name: str,
    *arguments: Any,
    key: str = "",
    shown: Callable[[Any], Any] = lambda value: value,
    meant: Callable[[Any], Any] = lambda value: value,
    **properties: Any,
) -> None:
    """A widget for one field of the tab's options. The options hold the value, so it outlives the widget."""
    key = f"option-{key or name}"

    def changed() -> None:
        try:
            state.change_options(**{name: meant(st.session_state[key])})
        except InputError as error:
            st.session_state["_refused"] = error

    st.session_state[key] = shown(getattr(state.workspace().study.options, name))
    widget(label, *arguments, key=key, on_change=changed, **properties)


def header(title: str) -> None:
    """A retrofit screen's title, sliders and options."""
    region, space = state.region(), state.workspace()
    options = space.study.options
    total, sign = full_cost(region.case), region.settings.currency

    def amount(text: str) -> float:
        return Amount.parse(text).of(total)

    def shown_budget(text: str) -> str:
        return f"{money(amount(text), sign)} ({text})" if text.endswith("%") else money(amount(text), sign)

    with st.container(horizontal=True, vertical_alignment="center", key="title"):
        st.title(title, anchor=False, width="content")
        st.caption(md(" ".join([*caveats(region), *_also_set()])))
        st.button("Undo", icon=":material/undo:", type="tertiary", on_click=space.undo, disabled=not space.can_undo)
        more = st.popover("More options", key="more_options", on_change="rerun")
        if more.open:  # Its lists name every bridge, which would slow each move.
            with more:
                _more_options()
    left, middle, goal, order = st.columns([8, 8, 7.5, 7], gap="medium")
    option(
        left.select_slider,
        "Budget",
        "budget",
        sorted(dict.fromkeys([*_BUDGETS, str(options.budget)]), key=amount),
        shown=str,
        format_func=shown_budget,
        help=md(f"The share is of {money(total, sign)}, the cost of retrofitting every bridge."),
    )
    option(
        middle.select_slider,
        "Extra travel time allowed",
        "epsilon",
        sorted({*map(float, _EPSILONS), options.epsilon}),
        format_func=lambda share: f"{100 * share:g}% longer",
        help="Where an earthquake makes a journey slower than this, closed bridges get emergency repairs, at extra "
        "cost. This is ε in Gomez and Baker's method.",
    )
    option(
        goal.selectbox,
        "Goal",
        "goal",
        CHOICE_WORDS["goal"],
        format_func=CHOICE_WORDS["goal"].get,
        help="Total loss is repairs, travellers' losses and emergency repairs. The limit moves that plan little, as "
        "emergency repairs are a small part of it. The next two goals rest on the limit. Fewest deaths counts "
        "collapses alone, by the traffic on and under each bridge.",
    )
    orders = {False: "Best for this budget", True: "Follow the priority list"}
    option(
        order.selectbox,
        "Choose bridges",
        "method",
        orders,
        key="order",
        format_func=orders.get,
        shown=lambda method: method == "priority",
        meant=lambda follows: "priority" if follows else "auto",
        help="The best plan may drop bridges when the budget grows. The priority list never does, and buys a bit less.",
    )
    if refused := st.session_state.pop("_refused", None):
        show_error(refused)
    if impossible := space.refusal(options):
        shown = "a plan with the rules set aside" if state.options().ignore_rules else "the last plan that was possible"
        st.error(md(f"{impossible} The screen still shows {shown}."))
        if space.can_undo:
            st.button("Undo that change", type="primary", on_click=space.undo)


def _more_options() -> None:
    region, options = state.region(), state.workspace().study.options
    names = dict(region.case.bridges[["bridge_id", "name"]].to_numpy())
    option(
        st.select_slider,
        "Plan for",
        "tail_weight",
        sorted({*map(float, _TAIL), options.tail_weight}),
        format_func=lambda weight: _TAIL.get(weight, f"{weight:.0%} on the worst"),
        help="Blends the expected cost with its CVaR: the mean cost of the worst one year in "
        f"{region.settings.tail_years:g}, or of the worst tenth of a what-if earthquake's outcomes.",
    )
    left, right = st.columns(2)
    option(left.text_input, "Exact budget", "budget", key="amount", shown=str, help="Such as 25M, 12.5% or unlimited.")
    option(
        right.text_input,
        "Most bridges",
        "max_bridges",
        shown=lambda cap: "" if cap is None else str(cap),
        meant=lambda text: text.strip() or None,
        placeholder="No cap",
        help="A number, or a share such as 30%.",
    )
    routings = CHOICE_WORDS["routing"]
    about = "Adding up each closed bridge's detour is quicker, but counts twice a detour that passes two of them."
    option(st.radio, "Meeting the target", "routing", routings, format_func=routings.get, help=about, horizontal=True)
    for name, label in (("include", "Always retrofit"), ("exclude", "Never retrofit")):
        picks = dict.fromkeys(getattr(options, name), "") | names  # A lock may name a treatment too.
        option(
            st.multiselect,
            label,
            name,
            list(picks),
            shown=list,
            format_func=lambda one: f"{one} {names.get(one, '')}".strip(),
        )
    if region.case.corridors["tier"].nunique() > 1:
        option(st.checkbox, "Finish each tier of corridors first", "tiers_in_order")
    if len(region.case.rules) or region.case.corridors["all_or_nothing"].any() or options.ignore_rules:
        option(st.checkbox, "Set the rules aside", "ignore_rules")
    option(st.checkbox, "Only retrofits that pay for themselves", "net")
    option(
        st.checkbox,
        "Plan as if retrofits never fail",
        "immune",
        help="The paper's assumption. It changes the choice, never the judging.",
    )


def _also_set() -> list[str]:
    """What the popover hides, where it isn't the usual."""
    options = state.workspace().study.options
    notes = {
        f"{options.tail_weight:.0%} weight on the worst earthquakes": options.tail_weight,
        f"at most {options.max_bridges} bridges": options.max_bridges is not None,
        "any open route will do": options.routing == "free",
        f"{len(options.include)} locked in": options.include,
        f"{len(options.exclude)} locked out": options.exclude,
        "only retrofits that pay": options.net,
        "retrofits taken never to fail": options.immune,
        "tiers in order": options.tiers_in_order,
        "rules set aside": options.ignore_rules,
    }
    shown = [note for note, applies in notes.items() if applies]
    return [f"Also set: {'; '.join(shown)}."] if shown else []
