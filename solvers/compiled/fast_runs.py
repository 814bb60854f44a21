"""The best run of one fast unit within the look-ahead, the others' runs being fixed."""

from typing import Any, NamedTuple

from solvers.compiled.bands import CAPACITY
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import Lanes, Mask, any_lane, spread, where
from solvers.compiled.physics import SLACK_MW, clip, reach, run_ceiling, start_cost
from solvers.compiled.state import Block

WORTHWHILE = 1e-6  # dollars


class Run(NamedTuple):
    """Steps first..last of the look-ahead; none if last < first."""

    first: Lanes
    last: Lanes
    gain: Lanes


@rule
def no_run() -> Run:
    return Run(spread(0.0), spread(-1.0), spread(WORTHWHILE))


@rule
def held_steps(unit: Any, state: Any, steps: int) -> Lanes:
    """How many steps it must stay on: for its minimum time, or to ramp down to a stop."""
    if unit.must_run:
        return spread(steps)
    held = unit.min_up - state.hours
    for k in range(min(unit.hours_to_stop, steps)):
        too_high = state.mw > unit.shutdown + unit.ramp_down * k + SLACK_MW
        held = where(too_high, max(held, k + 1), held)
    return where(state.hours > 0, clip(held, 0.0, steps), 0.0)


@rule
def run_limits(
    unit: Any, state: Any, k: int, steps: int, first: Lanes, last: Lanes
) -> tuple[Lanes, Lanes]:
    """In step k of a run: the most output, and the capacity that counts as reserve."""
    continuing = (state.hours > 0) & (first == 0)
    headroom = where(continuing, reach(unit, state, k + 1), run_ceiling(unit, k - first, 1e9))
    hours_left = where(last < steps - 1, last - k, 1e9)
    return min(headroom, run_ceiling(unit, 1e9, hours_left)), headroom


@subroutine
def best_run(fleet: Fleet, block: Block, now: int, steps: int, g: int) -> Run:
    """The unit's best run, given that it has none in `block.steps` and `block.excess`."""
    unit, state = fleet.units[g], block.units[g]
    was_on, held = state.hours > 0, held_steps(unit, state, steps)
    tempting = held > 0
    for k in range(steps):
        block.steps[k].full_gain = _step_gain(fleet, block, unit, now, k, unit.pmax, unit.pmax)
        tempting |= block.steps[k].full_gain > 0
    best_first, best_last, best_gain = no_run()
    best_gain = where(held > 0, -1e300, best_gain)
    if not any_lane(tempting):
        return Run(best_first, best_last, best_gain)
    for first in range(steps):
        continuing = was_on & (first == 0)
        rested = where(was_on, first, first - state.hours)
        allowed = (rested >= unit.min_down) & ((held == 0) | (first == 0))
        allowed = continuing | (allowed & _pays_within(block, first, unit.hours_to_full, steps))
        if not any_lane(allowed & tempting):
            continue
        switching = where(continuing, 0.0, start_cost(fleet, unit, rested) + unit.shutdown_cost)
        least_last = where(continuing, max(held, unit.min_up - state.hours), first + unit.min_up)
        least_last = min(max(least_last, held), len(fleet.hours) - now) - 1
        for last in range(first, steps):
            possible = allowed & tempting & (min(least_last, steps - 1) <= last)
            if last > first:  # a run is drawn out only for what it must, or for what pays
                longer_pays = _pays_within(
                    block, last - unit.hours_to_stop, unit.hours_to_stop, steps
                )
                possible &= longer_pays | (last <= least_last)
            if not any_lane(possible):
                continue
            gain, step_gain = 0.0 - switching, 0.0
            for k in range(first, last + 1):
                energy_mw, headroom_mw = run_limits(unit, state, k, steps, first, last)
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
def _pays_within(block: Block, first: int, more: int, steps: int) -> Mask:
    """Whether running at full pays in step `first` or in one of that many more."""
    pays = False
    for k in range(max(first, 0), min(first + more + 1, steps)):
        pays |= block.steps[k].full_gain > 0
    return pays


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
