"""Every setting of the model, to see and change."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from engine.base.errors import InputError
from engine.base.fields import declared
from engine.case.settings import Settings
from engine.hazard.origin import source_of, unused_settings
from engine.report.summary import prices
from engine.report.wording import CHOICE_WORDS
from pages.frame import state
from pages.frame.navigation import navigate
from pages.widgets.settings import setting_input
from pages.widgets.text import md, show_error

_GROUPS = ("Money", "Travel", "Damage and repair", "Lives", "Earthquakes")


def show() -> None:
    st.title("Assumptions", anchor=False)
    region = state.region()
    st.caption("Every figure rests on these. They apply to this browser tab only, and go into its reports and studies.")
    st.caption(md(prices(region.settings)))
    with st.form("assumptions", border=False):
        values, unused = {}, unused_settings(region.case)
        for group, tab in zip(_GROUPS, st.tabs(_GROUPS), strict=True):
            own = {
                name: about for name, about in declared(Settings).items() if about.group == group and name not in unused
            }
            places = [
                place
                for _ in range(0, len(own), 3)
                for place in tab.columns(3, gap="large", vertical_alignment="bottom")
            ]
            for place, (name, about) in zip(places, own.items(), strict=False):
                with place:
                    values[name] = setting_input(
                        about, getattr(region.settings, name), f"{name}-{region.key}", CHOICE_WORDS.get(name)
                    )
        with st.container(horizontal=True):
            apply, reset = (
                st.form_submit_button("Apply", type="primary"),
                st.form_submit_button("Back to the case's own"),
            )
    if st.session_state.pop("_applied", False):
        st.toast("Assumptions applied.")
    if apply or reset:
        try:
            settings = replace(region.settings, **values) if apply else region.case.settings
            source_of(region.case, settings)
            state.change_settings(settings)
        except InputError as error:
            show_error(error)
        else:
            st.session_state["_applied"] = True
            st.rerun()
    st.caption(
        "Not modelled: injuries, landslides, aftershocks, damage to roads and tunnels, and people changing where or "
        "how they travel."
    )


if __name__ == "__main__":
    navigate()
