"""Stage 3, commitment: which fast units run in this hour (19), (23).

Each unit is given the run within the look-ahead that saves most, the others' runs being fixed. A
shortage is a covering problem: cheap units take the bulk, the best single units finish it, and a
last pass drops those that turned out spare. Only the present hour's choice is carried out.
"""

from typing import Any

from solvers.compiled.bands import CAPACITY, FLOOR
from solvers.compiled.fast_runs import WORTHWHILE, Run, best_run, held_steps, no_run, run_limits
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import Mask, any_lane, spread, where
from solvers.compiled.physics import SLACK_MW, clip, least_output
from solvers.compiled.state import Block

_FINISHING_ROUNDS = 3


@subroutine
def commit_fast_units(fleet: Fleet, block: Block, now: int, steps: int) -> None:
    """Set `on`, `low` and `high` of the fast units. `block.steps` must hold the scheduled ones."""
    fast = range(fleet.settings[0].scheduled, len(fleet.units))
    for g in fast:
        block.units[g].first, block.units[g].last = 0.0, -1.0
    active = _in_play(fleet, block, now, steps)
    if any_lane(active):
        _choose_runs(fleet, block, now, steps, active)
    for g in fast:
        unit, state = fleet.units[g], block.units[g]
        on = (state.first == 0) & (state.last >= 0)
        state.on = state.low = state.high = 0.0
        if any_lane(on):
            energy_mw, _ = run_limits(unit, state, 0, steps, state.first, state.last)
            state.on = where(on, 1.0, 0.0)
            state.low = where(on, least_output(unit, state), 0.0)
            state.high = where(on, max(energy_mw, state.low), 0.0)


@rule
def _in_play(fleet: Fleet, block: Block, now: int, steps: int) -> Mask:
    """Lanes in which a fast unit is on, or could be wanted so soon that it must start now."""
    settings = fleet.settings[0]
    active = False
    if settings.scheduled == len(fleet.units):
        return active
    for g in range(settings.scheduled, len(fleet.units)):
        active |= (block.units[g].hours > 0) | (fleet.units[g].must_run > 0)
    for k in range(min(steps, settings.fast_notice + 1)):
        step = block.steps[k]
        active |= step.demand > block.supply[now + k, settings.fast_level].mw
        active |= _short(fleet, step, now + k)
    return active


@subroutine
def _choose_runs(fleet: Fleet, block: Block, now: int, steps: int, active: Mask) -> None:
    first_fast, units = fleet.settings[0].scheduled, len(fleet.units)
    for k in range(steps):
        step = block.steps[k]
        for level in range(CAPACITY):
            offered = clip(block.supply[now + k, level].mw, step.floor, step.energy)
            block.excess[k, level].mw = step.demand - offered
    for g in range(first_fast, units):
        held = held_steps(fleet.units[g], block.units[g], steps)
        _assign(fleet, block, steps, g, held > 0, Run(spread(0.0), held - 1.0, spread(0.0)))
    for running in (True, False):  # units that are on have no start to pay
        for g in range(first_fast, units):
            was_on = block.units[g].hours > 0
            _take_in_bulk(fleet, block, now, steps, g, active & (was_on if running else ~was_on))
    for _ in range(_FINISHING_ROUNDS):
        if not _take_best_single(fleet, block, now, steps, active):
            break
    short = active & _any_short(fleet, block, now, steps)
    for g in range(units - 1, first_fast - 1, -1):
        state = block.units[g]
        lanes = short | (state.last >= state.first)
        if any_lane(lanes):
            _assign(fleet, block, steps, g, lanes, no_run())
            _assign(fleet, block, steps, g, lanes, best_run(fleet, block, now, steps, g))


@rule
def _take_in_bulk(fleet: Fleet, block: Block, now: int, steps: int, g: int, lanes: Mask) -> None:
    """Give the unit its best run, unless that would end a shortage: a smaller unit might do."""
    state = block.units[g]
    lanes &= state.last < state.first
    if not any_lane(lanes):
        return
    was_short = _any_short(fleet, block, now, steps)
    run = best_run(fleet, block, now, steps, g)
    lanes &= run.gain > WORTHWHILE
    _assign(fleet, block, steps, g, lanes, run)
    finishing = lanes & was_short & ~_any_short(fleet, block, now, steps)
    _assign(fleet, block, steps, g, finishing, no_run())


@rule
def _take_best_single(fleet: Fleet, block: Block, now: int, steps: int, active: Mask) -> bool:
    """Where a shortage remains, add the one idle unit that saves most. Returns whether any did."""
    short = active & _any_short(fleet, block, now, steps)
    if not any_lane(short):
        return False
    first, last, gain = no_run()
    chosen = spread(-1.0)
    for g in range(fleet.settings[0].scheduled, len(fleet.units)):
        idle = short & (block.units[g].last < block.units[g].first)
        if any_lane(idle):
            run = best_run(fleet, block, now, steps, g)
            better = idle & (run.gain > gain)
            first, last = where(better, run.first, first), where(better, run.last, last)
            gain, chosen = where(better, run.gain, gain), where(better, g, chosen)
    for g in range(fleet.settings[0].scheduled, len(fleet.units)):
        _assign(fleet, block, steps, g, chosen == g, Run(first, last, gain))
    return any_lane(chosen >= 0)


@rule
def _short(fleet: Fleet, step: Any, hour: int) -> Mask:
    lacking = max(step.demand, step.floor) + fleet.hours[hour].reserve - step.headroom
    return max(step.demand - step.energy, lacking) > SLACK_MW


@rule
def _any_short(fleet: Fleet, block: Block, now: int, steps: int) -> Mask:
    short = False
    for k in range(steps):
        short |= _short(fleet, block.steps[k], now + k)
    return short


@subroutine
def _assign(fleet: Fleet, block: Block, steps: int, g: int, lanes: Mask, run: Run) -> None:
    """In the given lanes, replace the unit's run."""
    unit, state = fleet.units[g], block.units[g]
    if any_lane(lanes):
        _count_run(block, unit, state, steps, lanes, -1.0)
        state.first = where(lanes, run.first, state.first)
        state.last = where(lanes, run.last, state.last)
        _count_run(block, unit, state, steps, lanes, 1.0)


@rule
def _count_run(block: Block, unit: Any, state: Any, steps: int, lanes: Mask, sign: float) -> None:
    for k in range(steps):
        running = lanes & (state.first <= k) & (state.last >= k)
        if any_lane(running):
            step, weight = block.steps[k], where(running, sign, 0.0)
            energy_mw, headroom_mw = run_limits(unit, state, k, steps, state.first, state.last)
            step.floor += weight * unit.level_mw[FLOOR]
            step.energy += weight * energy_mw
            step.headroom += weight * headroom_mw
            step.fast_mw += weight * headroom_mw
            for level in range(CAPACITY):
                block.excess[k, level].mw -= weight * min(unit.level_mw[level], energy_mw)
