"""A plan and what it buys, in plain sentences."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from engine.base.amounts import money
from engine.case.prices import PRICE_SOURCES
from engine.case.settings import Settings
from engine.report.style import rival_name
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.methods.plans import Plan
from engine.retrofit.model.question import unchecked_constraints
from engine.retrofit.model.region import Region
from engine.risk.statistics import Estimate


def bridges(count: int) -> str:
    return "1 bridge" if count == 1 else f"{count:,} bridges"


def span(region: Region) -> str:
    """What an expected figure covers."""
    return "if this earthquake happens" if region.conditional else f"over {region.settings.horizon_years:g} years"


def with_error(estimate: Estimate, currency: str) -> str:
    return f"{money(estimate.value, currency)} ± {money(estimate.error, currency, 2)}"


def recommendation(region: Region, plan: Plan, comparison: Comparison | None) -> str:
    """The answer, with what it buys once that is known."""
    currency = region.settings.currency
    if not plan.retrofit:
        return f"Retrofit no bridges: {_why_none(region, plan)}."
    start = f"Retrofit {bridges(len(plan.retrofit))} for {money(plan.cost, currency)}"
    if comparison is None:
        return f"{start}."
    if plan.options.goal == "safety":
        return f"{start} to {_lives_saved(region, comparison)}."
    avoided = money(comparison.plans["optimised"].loss_avoided, currency)
    sentence = f"{start} to avoid about {avoided} of earthquake losses {span(region)}"
    if (rival := comparison.strongest) is None:
        return f"{sentence}."
    lead, other = comparison.advantage("optimised", rival), f"the strongest simple rule, {rival_name(rival)}"
    if not lead.is_clear:
        return f"{sentence}, which can't be told apart from {other}."
    return f"{sentence}, {money(abs(lead.value), currency)} {'more' if lead.value > 0 else 'less'} than {other}."


def _lives_saved(region: Region, comparison: Comparison) -> str:
    none, ours = comparison.plans["none"], comparison.plans["optimised"]
    return (
        f"lower the expected deaths from {none.deaths:,.2f} to {ours.deaths:,.2f} {span(region)}, and avoid about "
        f"{money(ours.loss_avoided, region.settings.currency)} of losses"
    )


def casualties(settings: Settings) -> str:
    if not settings.value_of_life:
        return "Casualties are not priced."
    return f"Each life counts as {money(settings.value_of_life, settings.currency)}."


def death_assumption(settings: Settings) -> str:
    return (
        f"Deaths assume that a collapse kills {100 * settings.death_share:g}% of the people on or under the bridge. "
        "That share is an assumption, not a measurement."
    )


def list_gives_up(lead: Estimate, currency: str) -> str:
    """Given the best plan's `lead` over the priority list."""
    if lead.value <= 0:
        return "Following the list gives up nothing here."
    return f"Following the list gives up {with_error(lead, currency)} against the best plan for this budget."


def judging(region: Region, *, estimated: bool = False) -> str:
    """How plans were judged."""
    start = "Estimated from other plans' simulations of" if estimated else "Measured by traffic simulation of"
    count = len(region.unseen())
    if region.judged_on == "same":
        return f"{start} {count:,} fresh draws of damage, from the same shaking that the plan was made on."
    return f"{start} {count:,} earthquakes that the optimiser never saw."


def prices(settings: Settings) -> str:
    sign = settings.currency
    return (
        f"Time is worth {sign}{settings.value_of_time:,.2f} a vehicle-hour, driving costs "
        f"{sign}{settings.running_cost:,.2f} a km, and losses are discounted at {100 * settings.discount_rate:g}% a "
        f"year. {PRICE_SOURCES[settings.values]}"
    )


def verdict(lead: Estimate, currency: str) -> str:
    """How another plan does against this one, given this one's `lead`."""
    if not lead.is_clear:
        return "Can't be told apart"
    return (
        f"Avoids {with_error(Estimate(abs(lead.value), lead.error), currency)} {'less' if lead.value > 0 else 'more'}"
    )


def proof(plan: Plan) -> str:
    """How sure the search is."""
    if plan.provisional:
        return "A quick plan, with no proof yet of how close to the best it is."
    if plan.method == "priority":
        return "The top of the priority list, down to the first bridge that the budget can't pay for."
    if plan.gap is None:
        return "Found by a quick rule, with no proof of how close to the best it is."
    within = "the best" if plan.gap == 0 else f"within {max(plan.gap, 0.001):.1%} of the best"
    sentence = f"Proved {within} for the planning earthquakes"
    if plan.options.goal not in ("repair", "safety"):
        sentence += ", with each bridge's benefit taken as fixed"
    return f"Time ran out. {sentence}." if plan.status == "time_limit" else f"{sentence}."


def caveats(region: Region) -> list[str]:
    """What kind of case this is, where that changes how every figure reads."""
    case, notes = region.case, []
    if case.illustrative:
        notes.append("This case is invented and illustrative.")
    if region.conditional and case.event:
        notes.append(f"Figures are conditional on one earthquake, {case.event.name}, and are not annual.")
    if case.estimated_trips:
        notes.append("Results rest on estimated trips, not a travel survey.")
    return notes


def bridge_note(row: Mapping[str, Any], plan: Plan) -> str:
    """What is odd about a chosen bridge, from its row of `bridge_facts`."""
    notes = []
    if {row["bridge_id"], f"{row['bridge_id']}={row.get('treatment')}"} & set(plan.options.include):
        notes.append("Locked in.")
    if row["benefit"] < row["retrofit_cost"]:
        notes.append("Doesn't pay for itself.")
    if row["trips"] < 0.5:
        cause = "No trips use it on an ordinary day" if row["on_network"] else "It is on no road of the network"
        is_a_detour = row["travel_benefit"] > row["repair_benefit"]
        notes.append(f"{cause}: its benefit is {'as a detour' if is_a_detour else 'the repairs saved'}.")
    return " ".join(notes)


def _why_none(region: Region, plan: Plan) -> str:
    constraints = unchecked_constraints(region.case, plan.options)
    allowed = constraints.cost[~constraints.locked_out]
    if not len(allowed) or constraints.max_bridges == 0:
        return "the limits allow none"
    if allowed.min() > plan.budget:
        return f"the cheapest retrofit costs {money(allowed.min(), region.settings.currency)}, more than the budget"
    if plan.method == "priority":
        return "the first bridge on the priority list costs more than the budget"
    within = "the budget and the rules" if constraints.rules else "the budget"
    return f"none within {within} " + ("pays for itself" if plan.options.net else "would lower the losses counted")
