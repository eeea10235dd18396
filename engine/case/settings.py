"""The model's assumptions."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, get_args

from engine.base.errors import InputError
from engine.base.fields import check_fields, setting, suggests_names
from engine.case.hazard_settings import HazardSettings
from engine.case.prices import PRICE_SETS, USUAL_PRICES, Prices

TripsCover = Literal["peak_hour", "average_hour", "whole_day"]
GivingUp = Literal["gradual", "sudden"]
Values = Literal["custom", "usdot"]
Pairs = Literal["auto", "all", "sample"]
Detail = Literal["auto", "fine", "full"]

_damage = partial(setting, stage="losses", group="Damage and repair")
_travel = partial(setting, stage="detours", group="Travel")
_money = partial(setting, stage="losses", group="Money")
_lives = partial(setting, stage="losses", group="Lives")


def _check_sign(value: object) -> str:
    plain = isinstance(value, str) and len(value) <= 4 and not set(value) & set("<>&=*_`[]\\\"'")
    return "" if plain else "Give a sign or a code of up to four characters."


@suggests_names
@dataclass(frozen=True, kw_only=True)
class Settings(HazardSettings):
    """Every assumption of the model. A case's `case.toml` may set any of them."""

    repair_slight: float = _damage(0.03, "Repair cost, slight damage", "Share of the replacement cost.", 0, 10)
    repair_moderate: float = _damage(0.08, "Repair cost, moderate damage", "Share of the replacement cost.", 0, 10)
    repair_extensive: float = _damage(0.25, "Repair cost, extensive damage", "Share of the replacement cost.", 0, 10)
    repair_complete: float = _damage(1.0, "Repair cost, complete damage", "Share of the replacement cost.", 0, 10)
    scale_by_spans: bool = _damage(
        False, "Charge only two spans of a collapse", "The Hazus rule: complete damage costs 2 ÷ spans of the above."
    )
    days_extensive: float = _damage(75.0, "Days closed, extensive damage", "Until ordinary repairs end.", 0.1, 3650)
    days_complete: float = _damage(230.0, "Days closed, complete damage", "Until it is rebuilt.", 0.1, 3650)
    days_emergency: float = _damage(
        30.0, "Days closed, with an emergency repair", "An illustrative figure. Give your own.", 0, 3650, stage="plan"
    )
    retrofit_effect: float = _damage(
        1.0, "Strength of a retrofit", "Scales what each retrofit adds: a factor of 1.2 becomes 1.3 at 1.5.", 0, 20
    )
    emergency_premium: float = _damage(
        1.0,
        "Emergency repair premium",
        "Paid on top of the ordinary repair, as a multiple of it.",
        0,
        100,
        stage="plan",
    )
    hold_out_maps: bool = setting(
        True,
        "Keep some of the case's maps for judging",
        "With 100 ground-motion maps or more, plan on half of them and judge on the other half.",
        stage="shaking",
        group="Earthquakes",
    )
    trips_cover: TripsCover = _travel(
        "average_hour",
        "The trips cover",
        "What demand.csv counts: the `peak_hour`, an `average_hour` of the daytime, or a `whole_day`.",
        choices=get_args(TripsCover),
        stage="roads",
    )
    hour_share: float = _travel(
        0.053,
        "That hour's share of a day's trips",
        "A peak hour is taken to hold at least 0.065. For a whole day's trips, this is not used.",
        0.001,
        1,
    )
    same_all_day: bool = _travel(
        False, "Traffic is the same all day", "Repeat that hour's congestion for every trip of the day."
    )
    giving_up: GivingUp = _travel(
        "gradual",
        "Trips are given up",
        "`gradual`: the slower a journey gets, the more of its trips stop. `sudden`: all go on until the limit below.",
        choices=get_args(GivingUp),
    )
    abandon_minutes: float = _travel(
        240.0, "Longest extra travel time (minutes)", "At this delay, all of a journey's trips are given up.", 1, 10_000
    )
    values: Values = _money(
        "custom",
        "Set of prices",
        "`usdot` sets the next three to the US Department of Transportation's. Changing one makes the set `custom`.",
        choices=get_args(Values),
        is_preset=True,
    )
    value_of_time: float = _money(
        USUAL_PRICES.value_of_time, "Value of time (per vehicle-hour)", "In the case's currency.", 0, 1e9
    )
    running_cost: float = _money(
        USUAL_PRICES.running_cost, "Running cost (per vehicle-km)", "Charged on the extra distance driven.", 0, 1e9
    )
    discount_rate: float = _money(USUAL_PRICES.discount_rate, "Discount rate (a year)", "0.03 is 3%.", 0, 1)
    horizon_years: float = _money(50.0, "Planning horizon (years)", "Losses are summed over this time.", 1, 500)
    tail_years: float = _money(
        475.0,
        "Worst earthquakes (return period, years)",
        "The tail is the worst one in this many years.",
        2,
        100_000,
        stage="plan",
    )
    design_years: float = setting(
        975.0,
        "Design earthquake (return period, years)",
        "Corridors and facilities are checked against the earthquakes of about this return period.",
        2,
        100_000,
        stage="report",
        group="Earthquakes",
    )
    death_share: float = _lives(
        0.06, "Share killed by a collapse", "Of the people on or under the bridge. An illustrative figure.", 0, 1
    )
    people_per_vehicle: float = _lives(1.52, "People per vehicle", "The US DOT's figure for cars.", 0, 100)
    value_of_life: float = _lives(
        0.0, "Value of a life", "Each death adds this to the loss. At 0, deaths are counted but not priced.", 0, 1e12
    )
    resolution: Detail = _travel(
        "auto",
        "Journeys simulated",
        "With over 300 zones, `auto` simulates a sample of the journeys that stands for them all, and `fine` one four "
        "times as large. `full` simulates every journey, which may take hours.",
        choices=get_args(Detail),
        stage="roads",
    )
    pairs: Pairs = _travel(
        "auto",
        "Journeys with a target",
        "`auto` takes target.csv if there is one, else `all` pairs with trips. `sample` takes central, peripheral and "
        "near-bridge places.",
        choices=get_args(Pairs),
        stage="plan",
    )
    currency: str = _money(
        "$", "Currency sign", "Shown before amounts. Nothing is converted.", check=_check_sign, stage="report"
    )
    # `values` and the prices before this copy was made. They tell a price that was changed from one that was kept.
    _before: tuple[str, Prices] = field(default=("custom", USUAL_PRICES), repr=False, compare=False)

    def __post_init__(self) -> None:
        check_fields(self)
        self._settle_prices()
        if self.days_complete < self.days_extensive:
            raise InputError("days_complete is less than days_extensive. Make it at least as long.")
        if list(self.repair_shares) != sorted(self.repair_shares):
            raise InputError("A worse damage state costs less to repair. Put the four shares in order.")

    def _settle_prices(self) -> None:
        """A newly chosen set gives the prices that weren't changed with it. Any departure from it is `custom`."""
        values_before, prices_before = self._before
        chosen = PRICE_SETS.get(self.values)
        if chosen and self.values != values_before:
            for name, before, price in zip(Prices._fields, prices_before, chosen, strict=True):
                if getattr(self, name) == before:
                    object.__setattr__(self, name, price)
        prices = Prices(self.value_of_time, self.running_cost, self.discount_rate)
        if prices != chosen:
            object.__setattr__(self, "values", "custom")
        object.__setattr__(self, "_before", (self.values, prices))

    @property
    def repair_shares(self) -> tuple[float, float, float, float]:
        """The repair cost of each damage state, as a share of replacement."""
        return self.repair_slight, self.repair_moderate, self.repair_extensive, self.repair_complete

    @property
    def present_value_factor(self) -> float:
        """What one unit of money a year, over the horizon, is worth today."""
        if self.discount_rate == 0:
            return self.horizon_years
        return -math.expm1(-self.horizon_years * math.log1p(self.discount_rate)) / self.discount_rate
