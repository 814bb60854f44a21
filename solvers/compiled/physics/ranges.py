"""What the committed units can give in the hour being dispatched, and in those after it."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.physics.units import clip, least_output, reach, row_of, unit_at
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Lanes, any_lane, maximum, minimum, where


@rule
def bound_outputs(fleet: Fleet, block: Block, now: int, first: int, stop: int) -> None:
    """Set `on`, `low` and `high` of units first..stop-1, from their ceilings.

    Those that stay off in every lane are done with for this hour, and the others go online.
    """
    units = fleet.hourly[row_of(fleet, now), :]
    for g in range(first, stop):
        unit, state = units[g], block.units[g]
        ceiling = block.ceiling[now, g].mw
        on = ceiling >= 0
        if not any_lane(on | (state.hours > 0)):
            state.hours -= 1.0
            continue
        block.online[block.counts.online] = g
        block.counts.online += 1
        state.on = where(on, 1.0, 0.0)
        state.low = where(on, least_output(unit, state), 0.0)
        state.high = where(on, maximum(minimum(ceiling, reach(unit, state, 1)), state.low), 0.0)


@rule
def available_mw(fleet: Fleet, block: Block, now: int, g: int) -> Lanes:
    """The unit's capacity in this hour, as spinning reserve counts it."""
    unit, state = unit_at(fleet, g, now), block.units[g]
    ramped = where(state.mw >= 0, minimum(state.mw + unit.rise_mw, unit.pmax_mw), unit.pmax_mw)
    most = where(state.hours > 0, ramped, unit.first_mw)
    return _before_stop(fleet, block, now, g, most) * state.on


@rule
def headroom_after(fleet: Fleet, block: Block, hour: int, g: int, before_mw: Lanes) -> Lanes:
    """As `available_mw`, for a later hour and a given output in the one before it."""
    unit = unit_at(fleet, g, hour)
    ramped = minimum(before_mw + unit.rise_mw, unit.pmax_mw)
    most = where(block.ceiling[hour - 1, g].mw >= 0, ramped, unit.first_mw)
    return where(block.ceiling[hour, g].mw >= 0, _before_stop(fleet, block, hour, g, most), 0.0)


@rule
def _before_stop(fleet: Fleet, block: Block, hour: int, g: int, mw: Lanes) -> Lanes:
    if g >= fleet.settings.scheduled or hour + 1 == len(fleet.hours):
        return mw
    last_mw = minimum(mw, unit_at(fleet, g, hour).shutdown_capacity_mw)
    return where(block.ceiling[hour + 1, g].mw < 0, last_mw, mw)


@rule
def find_ranges(fleet: Fleet, block: Block, now: int, steps: int) -> None:
    """What each scheduled unit can reach in the look-ahead, from its last known output."""
    for g in range(fleet.settings.scheduled):
        low, high = block.units[g].low, block.units[g].high
        headroom = available_mw(fleet, block, now, g)
        for k in range(steps):
            if k:
                unit, ceiling = unit_at(fleet, g, now + k), block.ceiling[now + k, g].mw
                headroom = headroom_after(fleet, block, now + k, g, high)
                low = where(ceiling >= 0, clip(low - unit.fall_mw, unit.pmin_mw, unit.pmax_mw), 0.0)
                high = maximum(minimum(headroom, ceiling), low)
            ranges = block.ranges[k, g]
            ranges.low, ranges.high, ranges.headroom = low, high, headroom
