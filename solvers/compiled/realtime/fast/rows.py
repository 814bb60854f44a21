"""The runs of one fast unit over one scenario's horizon, and their share in its totals.

A unit's row is an integer, whose bit k says whether it runs k hours from now.
"""

import math
from typing import NamedTuple

from solvers.compiled.data.fleet import UNKNOWN_MW, Fleet, Levels, UnitData
from solvers.compiled.data.horizon import HourAhead
from solvers.compiled.data.state import Block
from solvers.compiled.physics.runs import OPENING
from solvers.compiled.physics.units import (
    NO_LIMIT_HOURS,
    SLACK_MW,
    clip,
    output_at,
    running_cost,
    start_cost,
    unit_at,
)
from solvers.compiled.realtime.fast.horizon import (
    Limits,
    Totals,
    keep_totals,
    plus_unit,
    settle,
    totals_of,
)
from solvers.compiled.vector.jit import macro, rule, subroutine
from solvers.compiled.vector.lanes import any_lane, maximum, minimum, spread
from solvers.compiled.vector.records import Records


class FastUnit(NamedTuple):
    """With its last known state, in one scenario."""

    data: UnitData  # in the present hour
    now: int
    hours: int  # on (positive) or off (negative)
    mw: float
    steps: int  # the length of the horizon, up to where it goes out, or 0 if it must stay off


class Run(NamedTuple):
    first: int  # OPENING if the unit stays on from before
    last: int  # NO_LIMIT_HOURS if it runs to the end of the horizon


@rule
def fast_range(fleet: Fleet) -> range:
    return range(fleet.settings.scheduled, len(fleet.units))


@macro
def fast_unit(fleet: Fleet, block: Block, lane: int, g: int, steps: int) -> FastUnit:
    data, state = unit_at(fleet, g, block.counts.now), block.units[g]
    hours = int(state.hours[lane])
    held_off = (data.must_run > 0) & (hours < 0) & (-hours < data.min_down_h)
    barred = held_off | (block.health[g].out[lane] > 0)
    steps = min(steps, 1 + min(data.commitment_hours, data.open_hours)) * (not barred)
    return FastUnit(data, block.counts.now, hours, state.mw[lane], steps)


@rule
def data_in(fleet: Fleet, unit: FastUnit, k: int) -> UnitData:
    return unit_at(fleet, unit.data.position, unit.now + k)


@rule
def hours_from(first: int, stop: int) -> int:
    """The row of hours first..stop-1."""
    return (1 << stop) - (1 << max(first, 0))


@rule
def held_on(unit: FastUnit) -> int:
    """How many hours it must stay on: for its minimum time, or to ramp down to a stop."""
    if unit.data.must_run:
        return unit.steps
    if unit.hours < 0:
        return 0
    ramping = math.ceil((unit.mw - unit.data.stops_from_mw - SLACK_MW) / unit.data.ramp_down_mw)
    return min(max(unit.data.min_up_h - unit.hours, ramping, 0), unit.steps)


@rule
def run_from(unit: FastUnit, row: int, k: int) -> Run:
    """The first run of the row that begins in hour k or later. There must be one."""
    while not (row >> k) & 1:
        k += 1
    last = k
    while (row >> (last + 1)) & 1:
        last += 1
    first = OPENING if k == 0 and unit.hours > 0 else k
    return Run(first, last if last + 1 < unit.steps else NO_LIMIT_HOURS)


@rule
def stop_of(unit: FastUnit, run: Run) -> int:
    return min(run.last + 1, unit.steps)


@rule
def limits_in(fleet: Fleet, unit: FastUnit, run: Run, k: int) -> Limits:
    if not run.first <= k <= run.last:
        return Limits(0.0, 0.0, 0.0)
    data = data_in(fleet, unit, k)
    low, rising = data.pmin_mw, data.startup_ramp_mw + data.ramp_up_mw * (k - run.first)
    if run.first == OPENING:
        low = clip(unit.mw - data.ramp_down_mw * (k + 1), low, data.pmax_mw)
        if low > data.pmin_mw and len(fleet.hourly) > 1:
            low = _lowest_by_the_hour(fleet, unit, k)
        rising = data.pmax_mw if unit.mw == UNKNOWN_MW else unit.mw + data.ramp_up_mw * (k + 1)
    rising, falling = (
        clip(rising, data.pmin_mw, data.pmax_mw),
        data.shutdown_ramp_mw + data.ramp_down_mw * (run.last - k),
    )
    headroom = rising
    if k > max(run.first, 0):  # on the way down, it can still turn and ramp up
        headroom = minimum(rising, falling + data.ramp_down_mw + data.ramp_up_mw)
    return Limits(low, maximum(minimum(rising, falling), low), headroom)


@subroutine
def _lowest_by_the_hour(fleet: Fleet, unit: FastUnit, k: int) -> float:
    mw = unit.mw
    for hour in range(k + 1):
        data = data_in(fleet, unit, hour)
        mw = clip(mw - data.fall_mw, data.pmin_mw, data.pmax_mw)
    return mw


@rule
def fixed_cost_in(fleet: Fleet, unit: FastUnit, run: Run, k: int, limits: Limits) -> float:
    data = data_in(fleet, unit, k)
    if limits.low > data.pmin_mw:
        return running_cost(fleet, data, limits.low) - fleet.settings.least_price * limits.low
    return data.banded_cost if k >= run.first else 0.0


@rule
def with_run(
    fleet: Fleet, hour: HourAhead, unit: FastUnit, run: Run, k: int, sign: float
) -> Totals:
    limits, then = limits_in(fleet, unit, run, k), limits_in(fleet, unit, run, k + 1)
    fixed_cost = fixed_cost_in(fleet, unit, run, k, limits)
    return plus_unit(totals_of(hour), data_in(fleet, unit, k), limits, then, fixed_cost, sign)


@rule
def may_earn_at_cuts(fleet: Fleet, block: Block, unit: FastUnit, k: int) -> bool:
    if not block.horizon[k].cuts:
        return False
    prices = block.cut_prices[k, unit.data.position].mw
    break_even_price = data_in(fleet, unit, k).break_even_price
    return any_lane((prices > break_even_price) | (block.horizon[k].reserve_prices > 0))


@subroutine
def profit_at_cuts(fleet: Fleet, block: Block, unit: FastUnit, run: Run, k: int) -> Levels:
    """What the run would earn in hour k at each cut's prices, less its running cost."""
    if k < run.first:
        return spread(0.0)
    prices, limits = block.cut_prices[k, unit.data.position].mw, limits_in(fleet, unit, run, k)
    data = data_in(fleet, unit, k)
    mw = clip(output_at(fleet, data, prices), limits.low, limits.high)
    for_reserve = block.horizon[k].reserve_prices * limits.headroom
    return prices * mw + for_reserve - running_cost(fleet, data, mw)


@subroutine
def count_row(
    fleet: Fleet,
    block: Block,
    hours: Records[HourAhead],
    unit: FastUnit,
    row: int,
    sign: float,
    which: int,
) -> float:
    """Add the row to the totals of the hours in `which`, or with a sign of -1 take it out.

    Returns the change in the cost of starts and stops.
    """
    cost, stop, rested_from = 0.0, 0, min(unit.hours, 0)
    if unit.hours > 0 and not row & 1:
        cost += unit.data.shutdown_cost
    while row >> stop:
        run = run_from(unit, row, stop)
        stop = stop_of(unit, run)
        if run.first != OPENING:
            cost += start_cost(fleet, unit.data, float(run.first - rested_from))
        cost += unit.data.shutdown_cost * (stop < unit.steps)
        rested_from = stop
        for k in range(max(run.first - 1, 0), stop):
            if which >> k & 1:
                keep_totals(hours[k], with_run(fleet, hours[k], unit, run, k, sign))
                if hours[k].cuts:
                    hours[k].bounds -= sign * profit_at_cuts(fleet, block, unit, run, k)
    return sign * cost


@rule
def hours_touched(unit: FastUnit, old: int, new: int) -> int:
    """Those whose totals depend on which of the two rows the unit has."""
    touched = changed = old ^ new
    for k in range(1, min(unit.data.hours_to_stop + 2, unit.steps)):
        touched |= changed >> k
    for k in range(1, min(unit.data.hours_to_full + 2, unit.steps)):
        touched |= changed << k
    if unit.hours > 0:  # a run that stays on ramps from its last output, and a new one does not
        touched |= old & ~(old + 1) ^ new & ~(new + 1)
    return touched & hours_from(0, unit.steps)


@subroutine
def change_row(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, old: int, new: int
) -> tuple[float, float]:
    """Returns the changes in cost and in scarcity."""
    which = hours_touched(unit, old, new)
    switching = count_row(fleet, block, hours, unit, old, -1.0, which)
    switching += count_row(fleet, block, hours, unit, new, 1.0, which)
    cost, scarcity = settle(fleet, block, hours, unit.steps, which)
    return switching + cost, scarcity
