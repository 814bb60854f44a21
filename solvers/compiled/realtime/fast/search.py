"""A descent on one scenario's rows of all fast units: each in turn takes its best."""

from typing import NamedTuple

from solvers.compiled.data.fleet import NO_UNIT, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import FLOOR
from solvers.compiled.physics.units import clip
from solvers.compiled.realtime.fast.best_row import best_row
from solvers.compiled.realtime.fast.horizon import EVERY_HOUR, NEGLIGIBLE, settle
from solvers.compiled.realtime.fast.rows import (
    FastUnit,
    change_row,
    count_row,
    data_in,
    fast_range,
    fast_unit,
    held_on,
    hours_from,
    hours_touched,
    may_earn_at_cuts,
)
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import lane_sum

_MOST_ROUNDS = 4


class Bar(NamedTuple):
    unit: int
    hours: int  # a row of those in which it may not run


@subroutine
def take_up_rows(fleet: Fleet, block: Block, lane: int, steps: int) -> None:
    """Count the rows of the hour before in the horizon."""
    rows = block.rows[lane]
    block.counts.cuts = 0
    for g in fast_range(fleet):
        unit = fast_unit(fleet, block, lane, g, steps)
        rows[g] |= hours_from(0, held_on(unit))
        if rows[g]:
            count_row(fleet, block, block.horizon, unit, rows[g], 1.0, EVERY_HOUR)
    settle(fleet, block, block.horizon, steps, EVERY_HOUR)


@subroutine
def improve_rows(fleet: Fleet, block: Block, lane: int, steps: int) -> None:
    rows = block.rows[lane]
    for g in fast_range(fleet):
        unit = fast_unit(fleet, block, lane, g, steps)
        block.pending[g] = rows[g] or _could_pay(fleet, block, unit)
    descend(fleet, block, lane, steps, Bar(NO_UNIT, 0), True)


@rule
def _could_pay(fleet: Fleet, block: Block, unit: FastUnit) -> bool:
    for k in range(unit.steps):
        hour = block.horizon[k]
        if hour.strained or hour.demand > hour.supply[data_in(fleet, unit, k).break_even_level]:
            return True
        if may_earn_at_cuts(fleet, block, unit, k):
            return True
    return unit.hours > 0 and unit.data.shutdown_cost > 0


@subroutine
def set_row(fleet: Fleet, block: Block, lane: int, steps: int, g: int, row: int) -> float:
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
def descend(fleet: Fleet, block: Block, lane: int, steps: int, bar: Bar, thrifty: bool) -> float:
    """Improve the pending units' rows until none can be. Returns the change in cost.

    While there is a shortage, all are asked before one is chosen: the one that relieves it most
    cheaply for each MWh if `thrifty`, else the one that saves most.
    """
    change, fast = 0.0, fast_range(fleet)
    for _ in range(_MOST_ROUNDS * len(fast)):
        scarcity = 0.0
        for k in range(steps):
            scarcity += block.horizon[k].scarcity
        chosen, chosen_row, most = NO_UNIT, 0, -1.0  # below any merit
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
                    break  # only idle units compete for the same saving
        if chosen == NO_UNIT:
            break
        change += set_row(fleet, block, lane, steps, chosen, chosen_row)
    return change


@rule
def _has_idle_twin(fleet: Fleet, block: Block, lane: int, g: int, bar: Bar) -> bool:
    """Whether the unit is idle, and a cheaper one like it is free to start in its place."""
    if block.rows[lane, g] or block.units[g].hours[lane] > 0:
        return False
    twin = fleet.units[g].cheaper_twin
    while twin != NO_UNIT:
        may_start = -block.units[twin].hours[lane] >= fleet.units[twin].min_down_h
        may_start &= block.health[twin].out[lane] == 0
        near = block.counts.cuts == 0 or fleet.units[twin].bus == fleet.units[g].bus
        if may_start and near and block.rows[lane, twin] == 0:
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
    """Whether no stop could pay, even if the prices stayed as they are without the unit."""
    loss = worst = 0.0
    for k in range(unit.steps):
        hour = block.horizon[k]
        if hour.supply[FLOOR] > hour.room or hour.cuts:
            return False
        data = data_in(fleet, unit, k)
        lacking = clip(hour.demand - hour.supply + data.level_mw, 0.0, data.level_mw)
        saving = lane_sum(fleet.bands.shedding_width * lacking) - data.banded_cost
        loss = max(loss - saving, 0.0)
        worst = max(worst, loss)
    return loss == 0 and worst <= fleet.starts[unit.data.first_start].cost
