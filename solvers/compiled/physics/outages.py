"""What a trip and a repair do to one lane: see docs/outages.md."""

from typing import Any

import numpy as np

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import OFF, Block
from solvers.compiled.physics.schedule import last_on, set_ceiling, switch_on
from solvers.compiled.physics.units import NO_LIMIT_HOURS, is_out, unit_at
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, minimum, only_lane, where
from solvers.compiled.vector.records import zeros
from solvers.model.arrays import Ints
from solvers.model.outages import Outages


class Change:
    time: int
    lane: int
    unit: int
    trips: int  # or else it is repaired


def pack_outages(outages: Outages | None, position: Ints, hours: int, blocks: int) -> Any:
    """(blocks, changes), each row in order of time and ending with one that never comes."""
    none = np.zeros(0, dtype=np.int64)
    outages = outages or Outages(0, 0, none, none, none, none)
    time, trips = np.append(outages.first, outages.stop), np.repeat([1, 0], len(outages.path))
    (block, lane), unit = np.divmod(np.tile(outages.path, 2), LANES), np.tile(outages.unit, 2)
    order = np.lexsort((unit, time, block))
    order = order[time[order] < hours]
    place = np.arange(len(order)) - np.searchsorted(block[order], block[order])
    changes = zeros((blocks, place.max(initial=-1) + 2), Change)
    changes["time"] = NO_LIMIT_HOURS
    for name, values in (
        ("time", time),
        ("lane", lane),
        ("unit", position[unit]),
        ("trips", trips),
    ):
        changes[name][block[order], place] = values[order]
    return changes


@subroutine
def apply_change(fleet: Fleet, block: Block, lane: int, g: int, now: int, trips: int) -> None:
    state, health, this_lane = block.units[g], block.health[g], only_lane(lane)
    health.out = where(this_lane, float(trips), health.out)
    for store in block.stores:
        store.changed_h = where(this_lane, float(now), store.changed_h)
    if trips:
        if now < 0:
            health.initial_h = where(this_lane & (state.hours > 0), float(now), health.initial_h)
        stopped = health.initial_h if now < 0 else minimum(state.hours, 0.0)
        state.hours = where(this_lane, stopped, state.hours)
        state.mw, state.on = where(this_lane, 0.0, state.mw), where(this_lane, 0.0, state.on)
        state.low, state.high = where(this_lane, 0.0, state.low), where(this_lane, 0.0, state.high)
        state.output = where(this_lane, 0.0, state.output)
    if g >= fleet.settings.scheduled:
        block.rows[lane, g] = 0
        for level in range(len(fleet.idle_mw)):
            mw = fleet.mean_full_load_mw[g, level]
            block.idle_supply_by_lane[level, lane] += (1 - 2 * trips) * mw
    elif trips:
        _put_aside(fleet, block, lane, g, now)
    else:
        _take_up(fleet, block, lane, g, now)


@rule
def _put_aside(fleet: Fleet, block: Block, lane: int, g: int, now: int) -> None:
    block.changed[g], bit = True, 1 << lane
    for hour in range(max(now, 0), len(fleet.hours)):
        was_on = int(block.running[g, hour]) & bit
        block.set_aside[g, hour] = int(block.set_aside[g, hour]) & ~bit | was_on
        if was_on:
            block.running[g, hour] -= bit
            set_ceiling(fleet, block, lane, g, hour, OFF)


@rule
def _take_up(fleet: Fleet, block: Block, lane: int, g: int, now: int) -> None:
    unit, hours = fleet.units[g], len(fleet.hours)
    hour = max(now + unit.start_delay, 0)
    while hour < hours:
        stop = hour
        while stop < hours and (block.set_aside[g, stop] >> lane) & 1:
            stop += 1
        first = max(hour, last_on(fleet, block, lane, g, hour) + 1 + unit.min_down_h)
        is_cut_off = stop == hours or is_out(unit_at(fleet, g, stop))
        if first < stop and (stop - first >= unit.min_up_h or is_cut_off):
            block.counts.additions = 0  # the log is not read, and must not overflow
            switch_on(fleet, block, lane, g, first, stop - 1, 0.0)
        hour = stop + 1
