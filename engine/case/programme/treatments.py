"""Three treatments for every bridge, for an agency that has not yet priced its own. The figures are illustrative."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Offer:
    """Each treatment's share of a cost, and its factor. A factor of None is the bridge's own `retrofit_factor`."""

    collapse_share: float = 0.5  # Of `retrofit_cost`, as is the next.
    collapse_factor: float | None = None
    open_share: float = 1.0
    open_factor: float | None = None
    replacement_share: float = 1.0  # Of `replacement_cost`.
    replacement_factor: float = 2.0


def three_treatments(bridges: pd.DataFrame, offer: Offer) -> pd.DataFrame:
    """The rows of retrofit_option.csv. Preventing collapse does nothing against lesser damage."""
    own = bridges["retrofit_factor"]
    prevent_collapse = {
        "option": "Prevent collapse",
        "cost": offer.collapse_share * bridges["retrofit_cost"],
        "factor_complete": offer.collapse_factor or own,
    }
    stay_open = {
        "option": "Stay open",
        "cost": offer.open_share * bridges["retrofit_cost"],
        "factor": offer.open_factor or own,
    }
    replace = {
        "option": "Replace",
        "cost": offer.replacement_share * bridges["replacement_cost"],
        "factor": np.maximum(offer.replacement_factor, own),  # A new bridge is no weaker than a retrofitted one.
        "cures_liquefaction": True,
    }
    blank = pd.DataFrame({"bridge_id": bridges["bridge_id"], "cures_liquefaction": False})
    rows = pd.concat([blank.assign(**treatment) for treatment in (prevent_collapse, stay_open, replace)])
    return rows.sort_index(kind="stable").reset_index(drop=True)
