"""What one unit can do and what it costs. Most functions take plain numbers as well as Lanes."""

from typing import Any

from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule
from solvers.compiled.lanes import Lanes, where

NO_LIMIT_HOURS = 10**9  # a start or a stop so far away that its ramp cannot bind
SLACK_MW = 1e-7


@rule
def clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return min(max(value, low), high)


@rule
def run_ceiling(unit: Any, hours_since_start: Lanes, hours_before_last: Lanes) -> Lanes:
    """The most output in an hour of a run, by the start-up and shut-down ramps."""
    rising = unit.startup + unit.ramp_up * hours_since_start
    falling = unit.shutdown + unit.ramp_down * hours_before_last
    return min(min(rising, falling), unit.pmax)


@rule
def reach(unit: Any, state: Any, hours: int) -> Lanes:
    """The most output that many hours after the last known one, by ramping from there (20)."""
    ramping = (state.hours > 0) & (state.mw >= 0)
    return where(ramping, min(state.mw + unit.ramp_up * hours, unit.pmax), unit.pmax)


@rule
def least_output(unit: Any, state: Any) -> Lanes:
    """The least output of a running unit in the hour after the last known one (18), (21)."""
    return max(state.mw - unit.ramp_down, unit.pmin)


@rule
def output_at(fleet: Fleet, unit: Any, price: Lanes) -> Lanes:
    mw = unit.pmin
    for index in range(unit.first_segment, unit.stop_segment):
        segment = fleet.segments[index]
        mw += clip((price - segment.price) * segment.mw_per_price, 0.0, segment.width)
    return mw


@rule
def running_cost(fleet: Fleet, unit: Any, mw: Lanes) -> Lanes:
    cost = unit.cost_at_pmin
    for index in range(unit.first_segment, unit.stop_segment):
        segment = fleet.segments[index]
        used = clip(mw - segment.from_mw, 0.0, segment.width)
        cost += used * (segment.price + segment.half_slope * used)
    return cost


@rule
def start_cost(fleet: Fleet, unit: Any, hours_off: Lanes) -> Lanes:
    cost = fleet.starts[unit.first_start].cost
    for index in range(unit.first_start + 1, unit.stop_start):
        colder = fleet.starts[index]
        # Hours are whole numbers, so the clip is a step.
        cost += (colder.cost - cost) * clip(hours_off - colder.hours_off + 1.0, 0.0, 1.0)
    return cost


@rule
def expected_excess(mean: Lanes, deviation: float) -> Lanes:
    """E[max(0, X)] for a normal X. The tail term is a fit, within 0.3% out to 4.5 deviations."""
    if deviation <= 0.0:
        return max(mean, 0.0)
    z = min(max(mean, 0.0 - mean) * (1.0 / deviation), 20.0)
    base = 1 + z * (
        0.07893204 + z * (0.01905895 + z * (5.1594e-3 + z * (z * 1.59672e-4 - 5.2412e-4)))
    )
    for _ in range(4):
        base *= base
    return max(mean, 0.0) + deviation * 0.39894228 / base
