"""Stage 3, commitment: which fast units run in this hour (19), (23).

Each unit is given the run within the look-ahead that saves most, the others' runs being fixed. A
shortage is a covering problem: cheap units take the bulk, the best single units finish it, and a
last pass drops those that turned out spare. Only the present hour's choice is carried out.
"""

from typing import Any, NamedTuple

from solvers.compiled.bands import CAPACITY, FLOOR
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import Lanes, Mask, any_lane, spread, where
from solvers.compiled.physics import SLACK_MW, clip, least_output, reach, run_ceiling, start_cost
from solvers.compiled.state import Block

_FINISHING_ROUNDS = 3
_WORTHWHILE = 1e-6  # dollars


class Run(NamedTuple):
    """Steps first..last of the look-ahead; none if last < first."""

    first: Lanes
    last: Lanes
    gain: Lanes


@rule
def _no_run() -> Run:
    return Run(spread(0.0), spread(-1.0), spread(_WORTHWHILE))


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
            energy_mw, _ = _limits(unit, state, 0, steps, state.first, state.last)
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
        held = _held_steps(fleet.units[g], block.units[g], steps)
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
            _assign(fleet, block, steps, g, lanes, _no_run())
            _assign(fleet, block, steps, g, lanes, _best_run(fleet, block, now, steps, g))


@rule
def _take_in_bulk(fleet: Fleet, block: Block, now: int, steps: int, g: int, lanes: Mask) -> None:
    """Give the unit its best run, unless that would end a shortage: a smaller unit might do."""
    state = block.units[g]
    lanes &= state.last < state.first
    if not any_lane(lanes):
        return
    was_short = _any_short(fleet, block, now, steps)
    run = _best_run(fleet, block, now, steps, g)
    lanes &= run.gain > _WORTHWHILE
    _assign(fleet, block, steps, g, lanes, run)
    finishing = lanes & was_short & ~_any_short(fleet, block, now, steps)
    _assign(fleet, block, steps, g, finishing, _no_run())


@rule
def _take_best_single(fleet: Fleet, block: Block, now: int, steps: int, active: Mask) -> bool:
    """Where a shortage remains, add the one idle unit that saves most. Returns whether any did."""
    short = active & _any_short(fleet, block, now, steps)
    if not any_lane(short):
        return False
    first, last, gain = _no_run()
    chosen = spread(-1.0)
    for g in range(fleet.settings[0].scheduled, len(fleet.units)):
        idle = short & (block.units[g].last < block.units[g].first)
        if any_lane(idle):
            run = _best_run(fleet, block, now, steps, g)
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


@rule
def _held_steps(unit: Any, state: Any, steps: int) -> Lanes:
    """How many steps it must stay on: for its minimum time, or to ramp down to a stop."""
    if unit.must_run:
        return spread(steps)
    held = unit.min_up - state.hours
    for k in range(min(unit.hours_to_stop, steps)):
        too_high = state.mw > unit.shutdown + unit.ramp_down * k + SLACK_MW
        held = where(too_high, max(held, k + 1), held)
    return where(state.hours > 0, clip(held, 0.0, steps), 0.0)


@rule
def _limits(
    unit: Any, state: Any, k: int, steps: int, first: Lanes, last: Lanes
) -> tuple[Lanes, Lanes]:
    """In step k of a run: the most output, and the capacity that counts as reserve."""
    continuing = (state.hours > 0) & (first == 0)
    headroom = where(continuing, reach(unit, state, k + 1), run_ceiling(unit, k - first, 1e9))
    hours_left = where(last < steps - 1, last - k, 1e9)
    return min(headroom, run_ceiling(unit, 1e9, hours_left)), headroom


@subroutine
def _best_run(fleet: Fleet, block: Block, now: int, steps: int, g: int) -> Run:
    """The unit's best run, given that it has none in `block.steps` and `block.excess`."""
    unit, state = fleet.units[g], block.units[g]
    was_on, held = state.hours > 0, _held_steps(unit, state, steps)
    tempting = held > 0
    for k in range(steps):
        block.steps[k].full_gain = _step_gain(fleet, block, unit, now, k, unit.pmax, unit.pmax)
        tempting |= block.steps[k].full_gain > 0
    best_first, best_last, best_gain = _no_run()
    best_gain = where(held > 0, -1e300, best_gain)
    if not any_lane(tempting):
        return Run(best_first, best_last, best_gain)
    for first in range(steps):
        continuing = was_on & (first == 0)
        rested = where(was_on, first, first - state.hours)
        allowed = continuing | ((rested >= unit.min_down) & ((held == 0) | (first == 0)))
        switching = where(continuing, 0.0, start_cost(fleet, unit, rested) + unit.shutdown_cost)
        least_last = where(continuing, max(held, unit.min_up - state.hours), first + unit.min_up)
        least_last = min(max(least_last, held), len(fleet.hours) - now) - 1
        for last in range(first, steps):
            possible = allowed & tempting & (min(least_last, steps - 1) <= last)
            if not any_lane(possible):
                continue
            gain, step_gain = 0.0 - switching, 0.0
            for k in range(first, last + 1):
                energy_mw, headroom_mw = _limits(unit, state, k, steps, first, last)
                step_gain = block.steps[k].full_gain
                if any_lane(energy_mw < unit.pmax):
                    step_gain = _step_gain(fleet, block, unit, now, k, energy_mw, headroom_mw)
                gain += step_gain
            gain += max(least_last - last, 0.0) * min(step_gain, 0.0)  # owed past the look-ahead
            better = possible & (gain > best_gain)
            best_first, best_last = where(better, first, best_first), where(better, last, best_last)
            best_gain = where(better, gain, best_gain)
    return Run(best_first, best_last, best_gain)


@rule
def _step_gain(
    fleet: Fleet, block: Block, unit: Any, now: int, k: int, energy_mw: Lanes, headroom_mw: Lanes
) -> Lanes:
    """Dollars saved in step k by having the unit on."""
    gain = _scarcity_cost(fleet, block.steps[k], now + k, 0.0, 0.0, 0.0) - unit.cost_at_pmin
    gain -= _scarcity_cost(fleet, block.steps[k], now + k, unit.pmin, energy_mw, headroom_mw)
    for level in range(CAPACITY):
        displaced = clip(block.excess[k, level].mw, 0.0, min(unit.level_mw[level], energy_mw))
        gain += fleet.band_width[level] * displaced
    return gain


@rule
def _scarcity_cost(
    fleet: Fleet, step: Any, hour: int, floor_mw: Lanes, energy_mw: Lanes, headroom_mw: Lanes
) -> Lanes:
    """The step's penalties, with the given MW added to its totals."""
    settings, series = fleet.settings[0], fleet.hours[hour]
    floor, energy = step.floor + floor_mw, step.energy + energy_mw
    room = step.headroom + headroom_mw - clip(step.demand, floor, energy)
    cost = max(settings.unserved - settings.top_price, 0.0) * max(step.demand - energy, 0.0)
    cost += settings.reserve_shortfall * max(series.reserve - room, 0.0)
    return cost + settings.overgeneration * max(floor + series.profile_min - series.load, 0.0)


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
            energy_mw, headroom_mw = _limits(unit, state, k, steps, state.first, state.last)
            step.floor += weight * unit.level_mw[FLOOR]
            step.energy += weight * energy_mw
            step.headroom += weight * headroom_mw
            step.fast_mw += weight * headroom_mw
            for level in range(CAPACITY):
                block.excess[k, level].mw -= weight * min(unit.level_mw[level], energy_mw)
