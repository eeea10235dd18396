"""Tables for people: plain headings with units, and numbers left as numbers."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from engine.base.fields import declared
from engine.case.programme.candidates import candidates_of
from engine.report.style import plan_name
from engine.report.summary import bridge_note, verdict
from engine.report.wording import CHOICE_WORDS
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.meeting.frontier import PriorityStep
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import candidate_numbers
from engine.risk.losses import LOSS_PARTS

_PERCENTAGES = ("epsilon", "gap", "discount_rate", "hour_share", "tail_weight", "death_share")


def bridge_table(region: Region, plan: Plan, facts: pd.DataFrame, *, everything: bool = False) -> pd.DataFrame:
    """The chosen bridges from `bridge_facts`, or else all of them, best value first."""
    sign = region.settings.currency
    when = "in this earthquake" if region.conditional else f"in {region.settings.horizon_years:g} years"
    every = {name: facts[name].to_numpy() for name in facts}
    order = np.lexsort((-every["benefit_per_cost"], ~every["chosen"]))
    shown = order if everything else order[: every["chosen"].sum()]
    rows = {name: column[shown] for name, column in every.items()}
    records = (dict(zip(rows, cells, strict=True)) for cells in zip(*rows.values(), strict=True))
    columns = {
        "Bridge": rows["bridge_id"],
        "Name": rows["name"],
        **({"Treatment": rows["treatment"]} if "treatment" in rows else {}),
        **({"In the plan": rows["chosen"]} if everything else {}),
        f"Cost ({sign})": rows["retrofit_cost"].astype(float),
        f"Benefit ({sign})": rows["benefit"].round(),
        "Benefit ÷ cost": rows["benefit_per_cost"].round(2),
        f"Closes {when} (%)": (100 * rows["chance_as_built"]).round(1),
        "If retrofitted (%)": (100 * rows["chance_retrofitted"]).round(1),
        "Trips an hour": rows["trips"].round(),
        "Note": [bridge_note(row, plan) if row["chosen"] else "" for row in records],
        "Trips a day": rows["daily_trips"].round(),
        "Of those, with no way round": rows["daily_cut_off"].round(),
        "Detour (minutes)": rows["detour_minutes"].round(1),
        f"A day closed, alone ({sign})": rows["daily_loss"].round(),
        f"Per displaced trip ({sign})": rows["loss_per_trip"].round(2),
        f"A day closed, in an earthquake ({sign})": rows["daily_loss_in_earthquake"].round(),
        "Days saved, discounted": rows["days_saved"].round(3),
        **({"Estimated values": rows["estimated"]} if any(every["estimated"]) else {}),
    }
    return pd.DataFrame(columns)


def picks_table(region: Region, picks: Sequence[str]) -> pd.DataFrame:
    candidates, chosen = candidates_of(region.case), candidate_numbers(region.case, picks)
    bridges, treatments = region.case.bridges.iloc[candidates.bridge[chosen]], [candidates.option[at] for at in chosen]
    return pd.DataFrame(
        {
            "Bridge": bridges["bridge_id"].to_numpy(),
            "Name": bridges["name"].to_numpy(),
            **({"Treatment": treatments} if candidates.has_options else {}),
            f"Cost ({region.settings.currency})": candidates.cost[chosen],
        }
    )


def comparison_table(region: Region, comparison: Comparison) -> pd.DataFrame:
    sign, rows = region.settings.currency, []
    missed = "Chance of missing a target (%)" if region.conditional else "Targets missed (times in 100 years)"
    for name, outcome in comparison.plans.items():
        rows.append(
            {
                "Plan": plan_name(name),
                "Bridges": len(outcome.retrofit),
                f"Cost ({sign})": round(outcome.cost, 0),
                f"Loss avoided ({sign})": round(outcome.loss_avoided, 0),
                f"Standard error ({sign})": round(outcome.standard_error, 0),
                "Against this plan": ""
                if name == "optimised"
                else verdict(comparison.advantage("optimised", name), sign),
                f"Loss left ({sign})": round(outcome.expected_loss, 0),
                f"Emergency repairs ({sign})": round(outcome.emergency_cost, 0),
                f"Loss left, with those repairs ({sign})": round(outcome.loss_with_repairs, 0),
                missed: round(100 * outcome.target_miss_rate, 2),
                "Collapses": round(outcome.collapses, 2),
                "Collapses × trips an hour": round(outcome.collapse_traffic, 0),
                "Deaths": round(outcome.deaths, 2),
            }
        )
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def parts_table(region: Region, comparison: Comparison) -> pd.DataFrame:
    """The expected loss by its parts, with no retrofits and with the plan."""
    sign, plans = region.settings.currency, (comparison.plans["none"], comparison.plans["optimised"])
    rows = {
        label: [float(comparison._weight @ plan._losses.parts[part]) for plan in plans]
        for part, label in LOSS_PARTS.items()
        if part in plans[0]._losses.parts
    }
    rows = {label: pair for label, pair in rows.items() if any(pair)}
    rows["In all"] = [sum(pair[side] for pair in rows.values()) for side in (0, 1)]
    before, after = np.array(list(rows.values()), dtype=float).T
    amounts = {f"Do nothing ({sign})": before, f"This plan ({sign})": after, f"Avoided ({sign})": before - after}
    return pd.DataFrame({"Loss": list(rows), **amounts})


def priority_table(region: Region, steps: Sequence[PriorityStep]) -> pd.DataFrame:
    """A bridge stands twice where a stronger treatment later replaces its first, at the difference in cost."""
    sign, costs = region.settings.currency, np.array([step.cost for step in steps], dtype=float)
    bridges = region.case.bridges.set_index("bridge_id").loc[[step.bridge_id for step in steps]]
    treatments = [step.option for step in steps]
    return pd.DataFrame(
        {
            "Rank": range(1, len(bridges) + 1),
            "Bridge": bridges.index,
            "Name": bridges["name"].to_numpy(),
            **({"Treatment": treatments} if any(treatments) else {}),
            f"Cost ({sign})": costs,
            f"Budget to reach it ({sign})": costs.cumsum(),
        }
    )


def assumption_table(region: Region, options: Options, always: Collection[str] | None = None) -> pd.DataFrame:
    """The choices and settings behind a plan. Given names to show `always`, others show only if unusual."""
    rows = []
    for choices in (options, region.settings):
        for name, about in declared(choices).items():
            value = getattr(choices, name)
            if always is None or name in always or value != about.default:
                shown = f"{100 * value:g}%" if name in _PERCENTAGES else _shown(value)
                rows.append((about.label, CHOICE_WORDS.get(name, {}).get(shown, shown)))
    return pd.DataFrame(rows, columns=["Assumption", "Value"])


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.10g}"
    return (", ".join(value) if isinstance(value, tuple) else "" if value is None else str(value)) or "none"
