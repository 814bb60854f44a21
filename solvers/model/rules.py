"""The settings by which a plan is operated, and the figures that both engines derive from them."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from solvers.model.components.unit import Unit
from solvers.model.quantities import WIND, error_unit_mw
from solvers.model.system import System
from solvers.model.triggers import TRIGGERS, Trigger

# Forecasts reach this far past the checked hour, so that a start is valued over its whole run.
HOURS_PAST_CHECK = 4
MOST_COMMITMENT_HOURS = 24
_HOURS_PER_START = 12  # of commitment, if a start costs as much as an hour at full load
_MARGIN_PRICE_SHARE = 0.5  # of the cheapest unit's price: about what ramping early costs
_START_SHARE = 0.05  # of a start: about what a margin of one deviation spares
TOLERANCE_MW = 1e-6
# Of an hour's load. Less shedding than this weighs as this much when fast units are committed.
TRACE_SHARE = 0.05
UNDELIVERABLE_MW = 1e-4  # the most that the network may leave unserved in a test that passes


@dataclass(frozen=True)
class Rules:
    """How a plan is operated. Without a trigger there is no intraday stage."""

    trigger: Trigger | None
    lead_hours: int = 4
    lookahead_hours: int = 3
    next_hour_sd_mw: float = 0.0  # of the error of a forecast one hour ahead
    # The same for load and solar, in their error units. It has those that are uncertain.
    other_sd: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def next_hour_sd(self) -> dict[str, float]:
        """Of each uncertain quantity, in its error units. The wind comes first."""
        return {WIND: self.next_hour_sd_mw, **self.other_sd}

    @property
    def reach_hours(self) -> int:
        """How far ahead each forecast must reach."""
        return max(self.lead_hours + HOURS_PAST_CHECK, self.lookahead_hours)

    @property
    def weighs_cost(self) -> bool:
        return self.trigger is not None and self.trigger.weighs_cost

    def to_json(self) -> dict[str, Any]:
        stored = vars(self) | {"trigger": self.trigger and self.trigger.to_json()}
        return {key: value for key, value in stored.items() if value != {}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        entry = stored["trigger"]
        trigger = None if entry is None else TRIGGERS[entry["kind"]].from_json(entry)
        hours_ahead = stored["lead_hours"], stored["lookahead_hours"]
        return cls(
            trigger, *hours_ahead, stored.get("next_hour_sd_mw", 0.0), stored.get("other_sd", {})
        )


def cover_price(system: System, lead_hours: int) -> float:
    """The most that a MWh is worth when covers are compared: a typical subfast unit supplies it."""
    prices = [unit.full_load_price for unit in system.usable_units if unit.is_subfast(lead_hours)]
    return statistics.median(prices or [0.0])


class RampMargin(NamedTuple):
    """How far beyond its forecasts the next hour is kept within reach."""

    by_quantity: dict[str, float]  # in error units
    price: float  # the most that is paid for a MW of it


def ramp_margin(system: System, rules: Rules) -> RampMargin:
    """The newsvendor's quantile: the last MW is needed just often enough to repay its price.

    For later hours it grows with the square root of the lead.
    """
    parts_mw = (
        sd * error_unit_mw(name, system.day_ahead_mw(name)).mean()
        for name, sd in rules.next_hour_sd.items()
    )
    sd_mw = math.hypot(*parts_mw)
    units, penalties = system.usable_units, system.penalties
    price = _MARGIN_PRICE_SHARE * min((unit.full_load_price for unit in units), default=0.0)
    starts = [  # for each MW of a typical error
        ((unit.start_costs[0][1] + float(unit.cost(unit.pmin_mw))) / sd_mw, unit.full_load_price)
        for unit in units
        if unit.is_fast and sd_mw > 0
    ]
    # A trace of shedding weighs more than it costs, if a start can prevent it.
    weight = max(TRACE_SHARE * system.load_mw.mean() / sd_mw, 1.0) if starts else 1.0
    shortage_price = min([penalties.unserved * weight, *map(sum, starts)])
    deviations = 0.0
    if 0 < 2 * price < shortage_price:
        deviations = statistics.NormalDist().inv_cdf(min(1 - price / shortage_price, 1 - 1e-6))
    if starts:  # the smaller the error, the more a MW of margin spares
        most = _MARGIN_PRICE_SHARE * min(penalties.unserved, penalties.reserve_shortfall)
        price = max(price, min(_START_SHARE * min(starts)[0], most))
    return RampMargin({name: sd * deviations for name, sd in rules.next_hour_sd.items()}, price)


def commitment_hours(unit: Unit, lookahead_hours: int) -> int:
    """How far ahead a fast unit is committed: far enough to judge a start."""
    if unit.must_run or not lookahead_hours:
        return lookahead_hours
    switching = unit.start_costs[-1][1] + unit.shutdown_cost
    running_h = switching / max(float(unit.cost(unit.pmax_mw)), switching / 100, 1e-12)
    # t hours on or off weigh about t^2 against a start, since prices swing over a day.
    hours = max(round(_HOURS_PER_START * math.sqrt(running_h)), unit.min_up_h, unit.min_down_h)
    return max(min(hours, MOST_COMMITMENT_HOURS), lookahead_hours)


def longest_commitment(system: System, lookahead_hours: int) -> int:
    fast = (unit for unit in system.units if unit.is_fast)
    return max([lookahead_hours, *(commitment_hours(unit, lookahead_hours) for unit in fast)])
