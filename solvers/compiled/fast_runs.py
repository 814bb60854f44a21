"""The runs of one fast unit over one scenario's horizon, the others' being fixed.

A unit's row is an integer, whose bit k says whether it runs k hours from now.
"""

import math
from typing import NamedTuple

from solvers.compiled.bands import FLOOR
from solvers.compiled.fleet import UNKNOWN_MW, Fleet, UnitData
from solvers.compiled.horizon import (
    Limits,
    Totals,
    cost_of,
    keep_totals,
    plus_unit,
    settle,
    totals_of,
)
from solvers.compiled.physics import NO_LIMIT_HOURS, SLACK_MW, clip, running_cost, start_cost
from solvers.compiled.runs import OPENING, best_runs
from solvers.compiled.state import Block, HourAhead
from solvers.compiled.vector.jit import macro, rule, subroutine
from solvers.compiled.vector.lanes import lane_sum, maximum, minimum
from solvers.compiled.vector.records import Records

_BARRED = 1e11


class FastUnit(NamedTuple):
    """With its last known state, in one scenario."""

    data: UnitData
    hours: int  # on (positive) or off (negative)
    mw: float
    steps: int  # the length of the horizon


class Run(NamedTuple):
    first: int  # OPENING if the unit stays on from before
    last: int  # NO_LIMIT_HOURS if it runs to the end of the horizon


@rule
def fast_range(fleet: Fleet) -> range:
    return range(fleet.settings.scheduled, len(fleet.units))


@macro
def fast_unit(fleet: Fleet, block: Block, lane: int, g: int, steps: int) -> FastUnit:
    state = block.units[g]
    steps = min(steps, 1 + fleet.units[g].commitment_hours)
    return FastUnit(fleet.units[g], int(state.hours[lane]), state.mw[lane], steps)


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
    ramping = math.ceil((unit.mw - unit.data.shutdown - SLACK_MW) / unit.data.ramp_down)
    return min(max(unit.data.min_up - unit.hours, ramping, 0), unit.steps)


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
def limits_in(unit: FastUnit, run: Run, k: int) -> Limits:
    data = unit.data
    if not run.first <= k <= run.last:
        return Limits(0.0, 0.0, 0.0)
    low, rising = data.pmin, data.startup + data.ramp_up * (k - run.first)
    if run.first == OPENING:
        low = maximum(low, unit.mw - data.ramp_down * (k + 1))
        rising = data.pmax if unit.mw == UNKNOWN_MW else unit.mw + data.ramp_up * (k + 1)
    rising, falling = minimum(rising, data.pmax), data.shutdown + data.ramp_down * (run.last - k)
    headroom = rising
    if k > max(run.first, 0):  # on the way down, it can still turn and ramp up
        headroom = minimum(rising, falling + data.ramp_down + data.ramp_up)
    return Limits(low, maximum(minimum(rising, falling), low), headroom)


@rule
def _fixed_cost(fleet: Fleet, unit: FastUnit, run: Run, k: int, limits: Limits) -> float:
    if limits.low > unit.data.pmin:
        return running_cost(fleet, unit.data, limits.low)
    return unit.data.cost_at_pmin if k >= run.first else 0.0


@rule
def _with_run(
    fleet: Fleet, hour: HourAhead, unit: FastUnit, run: Run, k: int, sign: float
) -> Totals:
    limits, then = limits_in(unit, run, k), limits_in(unit, run, k + 1)
    fixed_cost = _fixed_cost(fleet, unit, run, k, limits)
    return plus_unit(totals_of(hour), unit.data, limits, then, fixed_cost, sign)


@subroutine
def count_row(
    fleet: Fleet, hours: Records[HourAhead], unit: FastUnit, row: int, sign: float, which: int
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
                keep_totals(hours[k], _with_run(fleet, hours[k], unit, run, k, sign))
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
    switching = count_row(fleet, hours, unit, old, -1.0, which)
    switching += count_row(fleet, hours, unit, new, 1.0, which)
    cost, scarcity = settle(fleet, block, hours, unit.steps, which)
    return switching + cost, scarcity


@rule
def _saving(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, run: Run, k: int
) -> float:
    """What the run saves in hour k, where `hours` lack the unit."""
    hour = hours[k]
    if hour.strained:
        return _saving_under_strain(fleet, block, hour, unit, run, k)
    limits, series = limits_in(unit, run, k), block.horizon[k]
    offered = clip(unit.data.level_mw, limits.low, limits.high)
    displaced = clip(series.demand - hour.supply, 0.0, offered)
    surplus = clip(hour.supply[FLOOR] + limits.low - series.room, 0.0, limits.low)
    saving = lane_sum(fleet.bands.shedding_width * displaced)
    return (
        saving - _fixed_cost(fleet, unit, run, k, limits) - fleet.settings.overgeneration * surplus
    )


@subroutine
def _saving_under_strain(
    fleet: Fleet, block: Block, hour: HourAhead, unit: FastUnit, run: Run, k: int
) -> float:
    totals = _with_run(fleet, hour, unit, run, k, 1.0)
    return hour.cost - cost_of(fleet, block, k, unit.steps, totals)[0]


@subroutine
def best_row(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, barred: int
) -> int:
    """The row that saves most, where `hours` lack the unit."""
    stages, held, most = block.stages, held_on(unit), 0.0
    if unit.data.must_run:
        return hours_from(0, held)
    throughout = Run(-NO_LIMIT_HOURS, NO_LIMIT_HOURS)
    for k in range(unit.steps):
        stages[k].full = _saving(fleet, block, hours, unit, throughout, k)
        stages[k + 1].sum_before = (
            stages[k].sum_before + stages[k].full - _BARRED * (barred >> k & 1)
        )
        most += maximum(stages[k].full, 0.0) + hours[k].scarcity
    if unit.hours < 0 and most <= fleet.starts[unit.data.first_start].cost:
        return 0
    _value_ramps(fleet, block, hours, unit, barred)
    row, stop = 0, best_runs(fleet, unit.data, stages, unit.steps, unit.hours, held)
    while stop != OPENING:
        start = stages[stop].start_before
        row |= hours_from(start, stop)
        stop = OPENING if start == OPENING else stages[start].stop_before
    return row


@rule
def _value_ramps(
    fleet: Fleet, block: Block, hours: Records[HourAhead], unit: FastUnit, barred: int
) -> None:
    """What a start, a stop or staying on changes in the savings at full output."""
    data, stages = unit.data, block.stages
    idling = -0.1 * data.cost_at_pmin
    staying = Run(OPENING, NO_LIMIT_HOURS)
    for edge in range(unit.steps):
        stage, starting = stages[edge], Run(edge, NO_LIMIT_HOURS)
        stopping = Run(-NO_LIMIT_HOURS, edge - 1)
        start_loss = stop_loss = 0.0
        if edge and hours[edge - 1].strained:
            start_loss -= _saving_under_strain(
                fleet, block, hours[edge - 1], unit, starting, edge - 1
            )
        for k in range(edge, min(edge + data.hours_to_full, unit.steps)):
            if stages[k].full > idling:
                start_loss += stages[k].full - _saving(fleet, block, hours, unit, starting, k)
        for k in range(max(edge - data.hours_to_stop - 1, 0), edge):
            if stages[k].full > idling and (k >= edge - data.hours_to_stop or hours[k].strained):
                stop_loss += stages[k].full - _saving(fleet, block, hours, unit, stopping, k)
        stage.start_loss, stage.stop_loss = start_loss, stop_loss
        if unit.hours > 0:
            limits, saving = limits_in(unit, staying, edge), stage.full
            if limits.low > data.pmin or limits.high < data.pmax:
                saving = _saving(fleet, block, hours, unit, staying, edge)
            stages[edge + 1].opening_sum = (
                stage.opening_sum + saving - _BARRED * (barred >> edge & 1)
            )
