"""Lives against travel loss, as a sentence, a chart and a table."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from engine.base.amounts import money
from engine.report.style import BLUE, GREY, VERMILION, figure, plain
from engine.report.summary import span
from engine.report.wording import CHOICE_WORDS
from engine.retrofit.analysis.outcome import Outcome
from engine.retrofit.meeting.tradeoff import Tradeoff, fewer_deaths
from engine.retrofit.model.region import Region


def tradeoff_sentence(region: Region, found: Tradeoff) -> str:
    total, safety = found.total, found.safety
    if (total.retrofit, total.treatments) == (safety.retrofit, safety.treatments):
        return "At this budget, planning for the fewest deaths gives the same plan as planning for the least loss."
    lives, extra = fewer_deaths(region, safety, total), safety.traveller_loss - total.traveller_loss
    travel = f"travellers lose {money(abs(extra), region.settings.currency, 2)} {'more' if extra > 0 else 'less'}"
    if not (lives.is_clear and lives.value > 0):
        return f"Planning for the fewest deaths shows no clear gain in lives, and {travel} {span(region)}."
    saved = float(f"{lives.value:.2g}")
    return f"Planning for the fewest deaths saves about {saved:,g} more lives {span(region)}, and {travel}."


def tradeoff_figure(region: Region, found: Tradeoff) -> go.Figure:
    """Up and to the right is better. Bars are the standard error of the difference from the least total loss."""
    sign, plans = region.settings.currency, _named(region, found)
    fig = figure(f"Travel loss avoided ({sign})", f"Expected lives saved {span(region)}", 420)
    names, blends = [plain(name) for name in plans], len(found.blends)
    fig.add_scatter(
        x=[found.none.traveller_loss - one.traveller_loss for one in plans.values()],
        y=[found.none.deaths - one.deaths for one in plans.values()],
        error_y={
            "array": [fewer_deaths(region, one, found.total).error for one in plans.values()],
            "thickness": 1,
            "color": GREY,
        },
        text=[names[0], *[""] * blends, names[-1]],  # The blends often lie too close together to be labelled.
        customdata=names,
        mode="lines+markers+text",
        textposition=["bottom left", *["top right"] * (blends + 1)],
        marker={"size": [14, *[8] * blends, 14], "color": [BLUE, *[GREY] * blends, VERMILION]},
        line={"color": GREY, "width": 1, "dash": "dot"},
        cliponaxis=False,
        hovertemplate=f"%{{customdata}}: saves %{{y:.3r}} lives, and avoids {sign}%{{x:,.0f}}<extra></extra>",
    )
    return fig.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")


def tradeoff_table(region: Region, found: Tradeoff) -> pd.DataFrame:
    sign = region.settings.currency
    return pd.DataFrame(
        {
            "Plan": name,
            "Bridges": len(one.retrofit),
            f"Spent ({sign})": one.cost,
            "Expected deaths": one.deaths,
            "Lives saved": found.none.deaths - one.deaths,
            f"Travel loss ({sign})": one.traveller_loss,
            f"Travel loss avoided ({sign})": found.none.traveller_loss - one.traveller_loss,
            "Retrofits": ", ".join(_retrofits(one)),
        }
        for name, one in ({"Do nothing": found.none} | _named(region, found)).items()
    )


def _retrofits(outcome: Outcome) -> list[str]:
    treatments = outcome.treatments
    return [f"{one} ({treatments[one]})" if one in treatments else one for one in outcome.retrofit]


def _named(region: Region, found: Tradeoff) -> dict[str, Outcome]:
    goals = CHOICE_WORDS["goal"]
    blends = {f"A life at {money(value, region.settings.currency)}": one for value, one in found.blends.items()}
    return {goals["total"]: found.total, **blends, goals["safety"]: found.safety}
