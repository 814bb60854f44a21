"""The search for one scenario's rows of all fast units, from those of the hour before.

Each unit in turn takes its best row. That can leave a run which other units would serve better, so
some runs are then barred for a trial, to see what takes their place.
"""

from typing import NamedTuple

from solvers.compiled.bands import FLOOR
from solvers.compiled.fast_runs import (
    FastUnit,
    best_row,
    change_row,
    count_row,
    fast_range,
    fast_unit,
    held_on,
    hours_from,
    hours_touched,
    run_from,
    stop_of,
)
from solvers.compiled.fleet import NO_UNIT, Fleet
from solvers.compiled.horizon import EVERY_HOUR, NEGLIGIBLE, settle
from solvers.compiled.physics import clip
from solvers.compiled.runs import OPENING
from solvers.compiled.state import Block
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import lane_sum, where

_MOST_ROUNDS = 4
_STARTS_TRIED = 3


class Bar(NamedTuple):
    unit: int
    hours: int  # a row of those in which it may not run


@subroutine
def choose_rows(fleet: Fleet, block: Block, lane: int, now: int, steps: int) -> None:
    rows = block.rows[lane]
    for g in fast_range(fleet):
        unit = fast_unit(fleet, block, lane, g, steps)
        rows[g] |= hours_from(0, held_on(unit))
        if rows[g]:
            count_row(fleet, block.horizon, unit, rows[g], 1.0, EVERY_HOUR)
    settle(fleet, block, block.horizon, steps, EVERY_HOUR)
    for g in fast_range(fleet):
        block.pending[g] = rows[g] or _could_pay(block, fast_unit(fleet, block, lane, g, steps))
    _descend(fleet, block, lane, steps, Bar(NO_UNIT, 0), True)
    _try_bar(fleet, block, lane, steps, _in_turn(fleet, block, lane, now, steps), False)
    tried = 0
    for g in range(len(fleet.units) - 1, fleet.settings.scheduled - 1, -1):
        unit = fast_unit(fleet, block, lane, g, steps)
        if rows[g] & 1 and unit.hours < 0 and not unit.data.must_run and tried < _STARTS_TRIED:
            tried += 1
            whole = hours_from(0, stop_of(unit, run_from(unit, rows[g], 0)))
            if not _try_bar(fleet, block, lane, steps, Bar(g, whole), False) and whole > 1:
                _try_bar(fleet, block, lane, steps, Bar(g, 1), True)


@rule
def _could_pay(block: Block, unit: FastUnit) -> bool:
    for k in range(unit.steps):
        hour = block.horizon[k]
        if hour.strained or hour.demand > hour.supply[unit.data.break_even_level]:
            return True
    return unit.hours > 0 and unit.data.shutdown_cost > 0


@rule
def _in_turn(fleet: Fleet, block: Block, lane: int, now: int, steps: int) -> Bar:
    """One of the runs that lose money at the present prices, a different one from hour to hour."""
    count = 0
    for g in fast_range(fleet):
        unit = fast_unit(fleet, block, lane, g, steps)
        row = block.rows[lane, g] & ~hours_from(0, held_on(unit))
        if row:
            block.bars[count, 0] = g
            run = run_from(unit, row, 0)
            hours = hours_from(run.first, stop_of(unit, run))
            losing = 0
            for k in range(steps):
                hour = block.horizon[k]
                if (hours >> k) & 1:
                    used = where(hour.demand > hour.supply, unit.data.level_mw, 0.0)
                    if lane_sum(fleet.bands.shedding_width * used) < unit.data.cost_at_pmin:
                        losing |= 1 << k
            if losing or run.first != OPENING:
                block.bars[count, 1] = hours
                count += 1
    if count == 0:
        return Bar(NO_UNIT, 0)
    return Bar(block.bars[now % count, 0], block.bars[now % count, 1])


@subroutine
def _try_bar(fleet: Fleet, block: Block, lane: int, steps: int, bar: Bar, thrifty: bool) -> bool:
    """Let the others take the unit's place, and keep the result if it costs less."""
    if bar.unit == NO_UNIT:
        return False
    rows = block.rows[lane]
    for g in fast_range(fleet):
        block.kept_rows[g], block.pending[g] = rows[g], False
    unit = fast_unit(fleet, block, lane, bar.unit, steps)
    left = rows[bar.unit] & ~bar.hours
    if left & (bar.hours << 1):  # the rest of the run may be too short
        left &= ~hours_from(0, stop_of(unit, run_from(unit, left, 0)))
    change = _set_row(fleet, block, lane, steps, bar.unit, left)
    block.pending[bar.unit] = left | bar.hours != block.kept_rows[bar.unit]
    change += _descend(fleet, block, lane, steps, bar, thrifty)
    if change < -NEGLIGIBLE:
        _descend(fleet, block, lane, steps, Bar(NO_UNIT, 0), True)
        return True
    for g in fast_range(fleet):
        if rows[g] != block.kept_rows[g]:
            _set_row(fleet, block, lane, steps, g, block.kept_rows[g])
    return False


@subroutine
def _set_row(fleet: Fleet, block: Block, lane: int, steps: int, g: int, row: int) -> float:
    """Returns the change in cost. Units that may now do better become pending."""
    unit, rows = fast_unit(fleet, block, lane, g, steps), block.rows[lane]
    change = change_row(fleet, block, block.horizon, unit, rows[g], row)[0]
    removed, added = _widened(rows[g] & ~row), _widened(row & ~rows[g])
    rows[g] = row
    for other in fast_range(fleet):
        idle = ~rows[other] & hours_from(0, 1 + fleet.units[other].commitment_hours)
        block.pending[other] |= removed & idle | added & rows[other]
    block.pending[g] = False
    return change


@rule
def _widened(row: int) -> int:
    return row << 1 | row | row >> 1


@subroutine
def _descend(fleet: Fleet, block: Block, lane: int, steps: int, bar: Bar, thrifty: bool) -> float:
    """Improve the pending units' rows until none can be. Returns the change in cost.

    While there is a shortage, all are asked before one is chosen: the one that relieves it most
    cheaply for each MWh if `thrifty`, else the one that saves most.
    """
    change, fast = 0.0, fast_range(fleet)
    for _ in range(_MOST_ROUNDS * len(fast)):
        scarcity = 0.0
        for k in range(steps):
            scarcity += block.horizon[k].scarcity
        chosen, chosen_row, most = NO_UNIT, 0, -1.0
        for g in range(fast.stop - 1, fast.start - 1, -1):
            if not block.pending[g] or _has_idle_twin(fleet, block, lane, g, bar):
                continue
            row, saving, relief = _better_row(fleet, block, lane, steps, g, bar)
            merit = (saving / relief if thrifty else saving) if relief > NEGLIGIBLE else 0.0
            if saving <= NEGLIGIBLE:
                block.pending[g] = False
            elif merit >= most:
                chosen, chosen_row, most = g, row, merit
                if scarcity < NEGLIGIBLE and block.rows[lane, g]:
                    break
        if chosen == NO_UNIT:
            break
        change += _set_row(fleet, block, lane, steps, chosen, chosen_row)
    return change


@rule
def _has_idle_twin(fleet: Fleet, block: Block, lane: int, g: int, bar: Bar) -> bool:
    """Whether the unit is idle, and a cheaper one like it is free to start in its place."""
    if block.rows[lane, g] or block.units[g].hours[lane] > 0:
        return False
    twin = fleet.units[g].cheaper_twin
    while twin != NO_UNIT:
        rested = -block.units[twin].hours[lane] >= fleet.units[twin].min_down
        if rested and block.rows[lane, twin] == 0:
            return True
        twin = fleet.units[twin].cheaper_twin
    return False


@subroutine
def _better_row(
    fleet: Fleet, block: Block, lane: int, steps: int, g: int, bar: Bar
) -> tuple[int, float, float]:
    """The unit's best row, with what it would save in cost and in scarcity."""
    unit, old = fast_unit(fleet, block, lane, g, steps), block.rows[lane, g]
    if (
        old == hours_from(0, unit.steps)
        and unit.hours > 0
        and _earns_throughout(fleet, block, unit)
    ):
        return old, 0.0, 0.0
    hours = block.horizon
    if old:
        hours = block.trial
        _copy(block, unit, EVERY_HOUR)
        change_row(fleet, block, hours, unit, old, 0)
    row = best_row(fleet, block, hours, unit, bar.hours if g == bar.unit else 0)
    if row == old:
        return row, 0.0, 0.0
    _copy(block, unit, hours_touched(unit, old, row))
    cost, scarcity = change_row(fleet, block, block.trial, unit, old, row)
    return row, -cost, -scarcity


@rule
def _copy(block: Block, unit: FastUnit, which: int) -> None:
    for k in range(unit.steps):
        if which >> k & 1:
            block.trial[k] = block.horizon[k]


@rule
def _earns_throughout(fleet: Fleet, block: Block, unit: FastUnit) -> bool:
    """Whether no rest could pay, even if the prices stayed as they are without the unit."""
    loss = worst = 0.0
    for k in range(unit.steps):
        hour = block.horizon[k]
        if hour.supply[FLOOR] > hour.room:
            return False
        lacking = clip(hour.demand - hour.supply + unit.data.level_mw, 0.0, unit.data.level_mw)
        saving = lane_sum(fleet.bands.shedding_width * lacking) - unit.data.cost_at_pmin
        loss = max(loss - saving, 0.0)
        worst = max(worst, loss)
    return loss == 0 and worst <= fleet.starts[unit.data.first_start].cost
