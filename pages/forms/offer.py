"""The shares and factors of the three usual treatments."""

from __future__ import annotations

from typing import Any

import streamlit as st

from engine.case.programme.treatments import Offer

_USUAL = Offer()
_TREATMENTS = {
    "collapse": ("Prevent collapse", "retrofit", "It may still close, but takes more shaking to fall."),
    "open": ("Stay open", "retrofit", "It takes more shaking to do any damage."),
    "replacement": ("Replace", "replacement", "A new bridge, which liquefaction does not harm."),
}


def show_figures(key: str) -> Offer:
    st.caption("These figures are illustrative, and the case will say so. Put in your own prices where you have them.")
    figures: dict[str, Any] = {}
    for place, (name, (title, basis, meaning)) in zip(st.columns(3, gap="large"), _TREATMENTS.items(), strict=True):
        share, factor = f"{name}_share", f"{name}_factor"
        place.markdown(f"**{title}**", help=meaning)
        percent = place.number_input(
            f"Cost (% of the {basis} cost)", 1.0, 1000.0, 100 * getattr(_USUAL, share), 5.0, "%g", f"{key}_{share}"
        )
        figures[share] = percent / 100
        figures[factor] = place.number_input(
            "Shaking withstood (times)",
            1.0,
            10.0,
            getattr(_USUAL, factor),
            0.05,
            key=f"{key}_{factor}",
            placeholder="The bridge's retrofit factor",
        )
    return Offer(**figures)
