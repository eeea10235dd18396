"""The words of the benefit-cost workbook: where its figures and its prices come from."""

from __future__ import annotations

from engine.case.prices import PRICE_SOURCES
from engine.case.settings import Settings
from engine.report.doubts import doubts
from engine.report.summary import casualties, caveats, death_assumption, judging, span, with_error
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.region import Region
from engine.risk.statistics import Estimate
from engine.version import __version__


def basis(region: Region, comparison: Comparison | None) -> str:
    """What must be read beside the ratio."""
    if comparison is None:
        source = (
            "Not checked by simulation: these are the benefits that the plan was chosen on, which tend to flatter it. "
            "For an application, write the workbook with quakespan compare."
        )
    else:
        ours = comparison.plans["optimised"]
        avoided = with_error(Estimate(ours.loss_avoided, ours.standard_error), region.settings.currency)
        source = (
            f"{judging(region, estimated=comparison.estimated)} At the prices that this file was written with, the "
            f"loss avoided is {avoided} (one standard error) {span(region)}."
        )
    sentences = [*caveats(region), source]
    if region.conditional:
        sentences.append("The earthquake is taken as certain and nothing is discounted, so this is no grant's ratio.")
    return " ".join(sentences)


def price_source(settings: Settings, name: str) -> str:
    """Where the setting `name` comes from."""
    if name in ("horizon_years", "value_of_life") or settings.values == "custom":
        if getattr(settings, name) == getattr(Settings(), name):
            return "Quakespan's illustrative default. Replace it with your funder's figure."
        return "Set in the case or by its user. Give its source here."
    return PRICE_SOURCES[settings.values]


def notes(region: Region, plan: Plan, comparison: Comparison | None) -> dict[str, list[str]]:
    """Paragraphs by heading. They may hold users' text."""
    settings = region.settings
    method = [
        "A benefit is a loss avoided, against retrofitting nothing. Costs are those of the case, all paid at once.",
        "A project's share of each kind of benefit is in proportion to the planner's estimate for it, and the shares "
        "add up to the programme's.",
        "Its worth alone is the planner's estimate with no other bridge retrofitted. These don't add up to the "
        "programme's benefit: bridges on one route need each other, bridges on rival routes stand in for each other, "
        "and the estimates rest on the planning earthquakes.",
        "Repairs are shares of each bridge's replacement cost, as the sheet Assumptions gives them.",
        f"{casualties(settings)} {death_assumption(settings)}" if settings.value_of_life else casualties(settings),
        "Left out: injuries, emergency repairs, upkeep, residual value, delays during the works, and traffic growth.",
    ]
    if not region.conditional:
        method.insert(1, "Each year has the same expected benefit, in constant prices, discounted from the year's end.")
    found = {
        "Method": method,
        "Doubts": doubts(region, plan, comparison),
        "Sources": [*region.case.sources, f"Made with Quakespan {__version__}, seed {settings.seed}."],
    }
    return {heading: paragraphs for heading, paragraphs in found.items() if paragraphs}
