"""Ways out of a local optimum: bar a run for a trial, and see what takes its place."""

from solvers.compiled.data.fleet import NO_UNIT, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import FLOOR
from solvers.compiled.physics.runs import OPENING
from solvers.compiled.realtime.fast.horizon import NEGLIGIBLE
from solvers.compiled.realtime.fast.rows import (
    data_in,
    fast_range,
    fast_unit,
    held_on,
    hours_from,
    run_from,
    stop_of,
)
from solvers.compiled.realtime.fast.search import Bar, descend, set_row
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import lane_sum, where

_STARTS_TRIED = 3  # in an hour, from the most expensive unit down


@subroutine
def try_bars(fleet: Fleet, block: Block, lane: int, now: int, steps: int) -> None:
    """Try one marginal run, another each hour, and then what is about to be carried out."""
    marginal = 0
    for g in fast_range(fleet):
        if _marginal_hours(fleet, block, lane, steps, g):
            block.marginal[marginal] = g
            marginal += 1
    if marginal:
        g = block.marginal[now % marginal]
        hours = _marginal_hours(fleet, block, lane, steps, g)
        _try_bar(fleet, block, lane, steps, Bar(g, hours), False)
    _try_without_starts(fleet, block, lane, steps)
    _try_stopping(fleet, block, lane, steps)


@rule
def _try_without_starts(fleet: Fleet, block: Block, lane: int, steps: int) -> None:
    """Replace each start by a larger unit, or by smaller ones, or else put it off by an hour."""
    rows, tried = block.rows[lane], 0
    for g in range(len(fleet.units) - 1, fleet.settings.scheduled - 1, -1):
        unit = fast_unit(fleet, block, lane, g, steps)
        if rows[g] & 1 and unit.hours < 0 and not unit.data.must_run and tried < _STARTS_TRIED:
            tried += 1
            whole = Bar(g, hours_from(0, stop_of(unit, run_from(unit, rows[g], 0))))
            replaced = _try_bar(fleet, block, lane, steps, whole, False)
            if not replaced and unit.data.outsized:
                replaced = _try_bar(fleet, block, lane, steps, whole, True)
            if not replaced and whole.hours > 1:
                _try_bar(fleet, block, lane, steps, Bar(g, 1), True)


@rule
def _try_stopping(fleet: Fleet, block: Block, lane: int, steps: int) -> None:
    """While wind is curtailed, smaller units may serve what a large one stays on for."""
    if block.horizon[0].demand >= block.horizon[0].supply[FLOOR]:
        return
    for g in range(len(fleet.units) - 1, fleet.settings.scheduled - 1, -1):
        unit = fast_unit(fleet, block, lane, g, steps)
        if block.rows[lane, g] & 1 and unit.hours > 0 and unit.data.outsized and not held_on(unit):
            _try_bar(fleet, block, lane, steps, Bar(g, 1), True)
            return


@subroutine
def _marginal_hours(fleet: Fleet, block: Block, lane: int, steps: int, g: int) -> int:
    """The unit's first run, unless it is under way and earns its cost in every hour."""
    unit = fast_unit(fleet, block, lane, g, steps)
    free = block.rows[lane, g] & ~hours_from(0, held_on(unit))
    if not free:
        return 0
    run = run_from(unit, free, 0)
    hours = hours_from(run.first, stop_of(unit, run))
    if run.first != OPENING:
        return hours
    for k in range(stop_of(unit, run)):
        hour, data = block.horizon[k], data_in(fleet, unit, k)
        used = where(hour.demand > hour.supply, data.level_mw, 0.0)
        if hour.cuts or lane_sum(fleet.bands.shedding_width * used) < data.banded_cost:
            return hours
    return 0


@subroutine
def _try_bar(fleet: Fleet, block: Block, lane: int, steps: int, bar: Bar, thrifty: bool) -> bool:
    """Keep the result if it costs less. Returns whether it did."""
    rows = block.rows[lane]
    for g in fast_range(fleet):
        block.kept_rows[g], block.pending[g] = rows[g], False
    unit, left = fast_unit(fleet, block, lane, bar.unit, steps), rows[bar.unit] & ~bar.hours
    cut_short = left & (bar.hours << 1)
    if cut_short:  # the rest of the run may be too short to stand, so the unit chooses anew
        left &= ~hours_from(0, stop_of(unit, run_from(unit, left, 0)))
    change = set_row(fleet, block, lane, steps, bar.unit, left)
    block.pending[bar.unit] = cut_short
    change += descend(fleet, block, lane, steps, bar, thrifty)
    if change < -NEGLIGIBLE:
        descend(fleet, block, lane, steps, Bar(NO_UNIT, 0), True)
        return True
    for g in fast_range(fleet):
        if rows[g] != block.kept_rows[g]:
            set_row(fleet, block, lane, steps, g, block.kept_rows[g])
    return False
