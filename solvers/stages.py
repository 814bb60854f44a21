"""What the clock asks of an engine, and the settings of the intraday and real-time stages.

Arrays have one row per realization. An engine is told only what is known at the hour.
"""

import math
import statistics
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from solvers.system import Bools, Floats, System, Unit

# Forecasts reach this far past the checked hour, so that a start is valued over its whole run.
HOURS_PAST_CHECK = 4
MOST_COMMITMENT_HOURS = 24
_HOURS_PER_START = 12  # of commitment, if a start costs as much as an hour at full load
_MARGIN_PRICE_SHARE = 0.5  # of the cheapest unit's price: about what ramping early costs
TOLERANCE_MW = 1e-6


@dataclass(frozen=True)
class ReserveTest:
    """The paper's trigger (7): adjust when the margin is less than what is asked.

    What is asked is interpolated in `margin_mw`, whose entries belong to equally spaced forecasts
    from 0 to the installed capacity (one entry: a constant). It never exceeds the forecast.
    """

    margin_mw: tuple[float, ...]
    count_fast: bool = True


@dataclass(frozen=True, eq=False)
class WindEstimator:
    """A linear estimate of the day-ahead error from the latest forecast and the last error seen.

    `weights[seen, k - 1]` holds (constant in MW, weight of forecast less day-ahead, weight of the
    error of hour now - 1) for hour now + k. `seen` is 1 once an hour's wind has been seen, else 0.
    """

    weights: Floats  # (2, reach_hours, 3)
    deviation_mw: Floats  # (2, reach_hours), of what the estimate misses


@dataclass(frozen=True)
class CostTest:
    """The tuned trigger: add a run when its expected saving exceeds a hurdle."""

    estimator: WindEstimator
    spread: float = 1.0  # factor on the estimator's deviation
    hurdle: float = 0.0  # share of the run's cost at Pmin and its start that must also be saved
    later_price: float | None = None  # the most that a MWh after the checked hour is worth


@dataclass(frozen=True)
class Rules:
    """How a plan is operated. Without a trigger there is no intraday stage."""

    trigger: ReserveTest | CostTest | None
    lead_hours: int = 4
    lookahead_hours: int = 3
    next_hour_sd_mw: float = 0.0  # of the error of a forecast one hour ahead

    @property
    def reach_hours(self) -> int:
        """How far ahead each forecast must reach."""
        return max(self.lead_hours + HOURS_PAST_CHECK, self.lookahead_hours)


def cover_price(system: System, lead_hours: int) -> float:
    """The most that a MWh is worth when covers are compared: a typical subfast unit offers it."""
    prices = [unit.full_load_price for unit in system.units if unit.is_subfast(lead_hours)]
    return statistics.median(prices or [0.0])


def ramp_margin(system: System, rules: Rules) -> tuple[float, float]:
    """The MW beyond its forecast that the next hour keeps within reach, and the most paid for one.

    It is the newsvendor's quantile: the last MW is needed just often enough to repay that price.
    For later hours it grows with the square root of the lead.
    """
    sd_mw = rules.next_hour_sd_mw
    price = _MARGIN_PRICE_SHARE * min(unit.full_load_price for unit in system.units)
    shortage_prices = [system.penalties.unserved]
    for unit in system.units:
        if unit.is_fast and sd_mw > 0:
            running = unit.start_costs[0][1] + float(unit.cost(unit.pmin_mw))
            shortage_prices.append(unit.full_load_price + running / sd_mw)
    if not 0 < 2 * price < min(shortage_prices):
        return 0.0, price
    return sd_mw * statistics.NormalDist().inv_cdf(1 - price / min(shortage_prices)), price


def commitment_hours(unit: Unit, lookahead_hours: int) -> int:
    """How far ahead a fast unit is committed: far enough to judge a start."""
    if unit.must_run or not lookahead_hours:
        return lookahead_hours
    switching = unit.start_costs[-1][1] + unit.shutdown_cost
    running_h = switching / max(float(unit.cost(unit.pmax_mw)), switching / 100, 1e-12)
    # A rest or a run of t hours weighs about t^2 against a start, since prices swing over a day.
    hours = max(round(_HOURS_PER_START * math.sqrt(running_h)), unit.min_up_h, unit.min_down_h)
    return max(min(hours, MOST_COMMITMENT_HOURS), lookahead_hours)


def longest_commitment(system: System, lookahead_hours: int) -> int:
    fast = (unit for unit in system.units if unit.is_fast)
    return max([lookahead_hours, *(commitment_hours(unit, lookahead_hours) for unit in fast)])


class Check(NamedTuple):
    """The intraday check for one hour. Each array has shape (realizations,)."""

    passed: Bools
    margin_mw: Floats  # deliverable capacity + wind - load - reserve
    required_mw: Floats  # NaN under a CostTest
    wind_mw: Floats  # the forecast, or under a CostTest the estimate


class Addition(NamedTuple):
    """Hours first..last of a unit, all off until now, are switched on."""

    realization: int
    unit: int
    first_hour: int
    last_hour: int
    expected_saving: float  # dollars, under a CostTest; else NaN


class Adjustment(NamedTuple):
    additions: list[Addition]  # in the order made
    uncovered_mw: Floats  # (realizations,): what a failed reserve test still lacks


class Dispatch(NamedTuple):
    """One hour in real time. Arrays have shape (realizations,) unless stated."""

    on: Bools  # (realizations, units)
    mw: Floats  # (realizations, units)
    curtailed_mw: Floats  # wind only; wind is curtailed before the profile is
    profile_mw: Floats  # the part of the profile that is used
    unserved_mw: Floats
    overgeneration_mw: Floats
    reserve_shortfall_mw: Floats
    price: Floats
    production_cost: Floats
    start_cost: Floats
    shutdown_cost: Floats


class Engine(Protocol):
    """Operates one plan for a batch of realizations. Built from (system, plan, rules, count).

    A plan is a (units, hours) array of bools; the rows of fast units are ignored. In each hour the
    clock calls `receive`, then `check` (given a trigger, and an hour to check), `adjust` if any
    realization failed the check, and from hour 0 on `dispatch`.
    """

    def receive(self, now: int, forecast_mw: Floats) -> None:
        """Take the (realizations, reach_hours) forecasts for hours now + 1, now + 2, ..."""

    def check(self, now: int) -> Check:
        """Test hour now + lead_hours."""

    def adjust(self, now: int) -> Adjustment:
        """Add running hours of subfast units in the realizations that failed the check."""

    def dispatch(self, now: int, wind_mw: Floats) -> Dispatch:
        """Commit fast units and set every output for this hour."""
