"""What one unit can do and what it costs."""

from typing import Any

from solvers.compiled.data.fleet import Fleet, UnitData
from solvers.compiled.data.state import UnitState
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Lanes, Real, maximum, minimum, spread, where

NO_LIMIT_HOURS = 10**9  # a start or a stop so far away that its ramp cannot bind
NO_HOUR = -1  # none yet: it lies before the first
SLACK_MW = 1e-7
NOTICEABLE_MW = 1e-4


@rule
def clip(value: Real, low: Real | float, high: Real | float) -> Real:
    return minimum(maximum(value, low), high)


@rule
def row_of(fleet: Fleet, hour: int) -> int:
    return min(hour, len(fleet.hourly) - 1)


@rule
def unit_at(fleet: Fleet, g: int, hour: int) -> UnitData:
    return fleet.hourly[row_of(fleet, hour), g]


@rule
def is_out(unit: UnitData) -> bool:
    return unit.open_hours < 0


@rule
def run_ceiling(unit: UnitData, hours_since_start: Real, hours_before_last: float) -> Real:
    """The most output in an hour of a run, by the start-up and shut-down ramps."""
    rising = unit.startup_ramp_mw + unit.ramp_up_mw * hours_since_start
    falling = unit.shutdown_ramp_mw + unit.ramp_down_mw * hours_before_last
    if hours_before_last >= unit.open_hours:  # going out is no stop
        falling = unit.pmax_mw
    return clip(minimum(rising, falling), unit.pmin_mw, unit.pmax_mw)


@rule
def reach(unit: UnitData, state: UnitState, hours: int) -> Lanes:
    """The most output that many hours after the last known one, by ramping from there (20)."""
    ramping = (state.hours > 0) & (state.mw >= 0)
    most = clip(state.mw + unit.ramp_up_mw * hours, unit.pmin_mw, unit.pmax_mw)
    return where(ramping, most, unit.pmax_mw)


@rule
def can_lag(unit: UnitData, ramp_mw: float, hours: int) -> bool:
    """Whether the ramp keeps the unit from crossing its range in that many hours."""
    return unit.pmin_mw + ramp_mw * hours < unit.pmax_mw


@rule
def least_output(unit: UnitData, state: UnitState) -> Lanes:
    """The least output of a running unit in the hour after the last known one (18), (21)."""
    return clip(state.mw - unit.fall_mw, unit.pmin_mw, unit.pmax_mw)


@rule
def output_at(fleet: Fleet, unit: UnitData, price: Lanes) -> Lanes:
    mw = spread(unit.pmin_mw)
    for index in range(unit.first_segment, unit.stop_segment):
        segment = fleet.segments[index]
        mw += clip((price - segment.price) * segment.mw_per_price, 0.0, segment.width)
    return mw


@rule
def running_cost(fleet: Fleet, unit: UnitData, mw: Real) -> Real:
    cost: Any = unit.cost_at_pmin
    for index in range(unit.first_segment, unit.stop_segment):
        segment = fleet.segments[index]
        used = clip(mw - segment.from_mw, 0.0, segment.width)
        cost += used * (segment.price + segment.half_slope * used)
    return cost


@rule
def start_cost(fleet: Fleet, unit: UnitData, hours_off: Real) -> Real:
    cost: Any = fleet.starts[unit.first_start].cost
    for index in range(unit.first_start + 1, unit.stop_start):
        colder = fleet.starts[index]
        # Hours are whole numbers, so the clip is a step.
        cost += (colder.cost - cost) * clip(hours_off - colder.hours_off + 1.0, 0.0, 1.0)
    return cost


@rule
def expected_excess(mean: Real, deviation: float) -> Real:
    """E[max(0, X)] for a normal X. The tail term is a fit, within 0.3% out to 4.5 deviations."""
    if deviation <= 0.0:
        return maximum(mean, 0.0)
    z = minimum(maximum(mean, 0.0 - mean) * (1.0 / deviation), 20.0)
    base = 1 + z * (
        0.07893204 + z * (0.01905895 + z * (5.1594e-3 + z * (z * 1.59672e-4 - 5.2412e-4)))
    )
    for _ in range(4):
        base *= base
    return maximum(mean, 0.0) + deviation * 0.39894228 / base
