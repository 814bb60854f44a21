"""After a trip: what each store must give in the coming hours, to spare load and fast units.

The nodal supply curves have every unit available, so they miss load that a trip strands.
A repair does not end that, since the unit may take hours to run again.
"""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import NEVER, WINDOW_HOURS
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.periods import put_known, put_plan
from solvers.compiled.storage.offers import offer_schedules, trade_at
from solvers.compiled.vector.jit import subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, where

_RENEWAL_HOURS = 6  # for newer forecasts and additions


@subroutine
def find_shortages(fleet: Fleet, block: Block, grid: Grid, s: int, now: int) -> None:
    """Anew in a lane whose units have tripped or been repaired, and else every few hours."""
    store, first = fleet.stores[s], max(now, 0)
    for lane in range(LANES):
        changed_h = block.stores[s].changed_h[lane]
        if changed_h == NEVER or (changed_h < now and first % _RENEWAL_HOURS):
            continue
        for hour in range(first, min(first + WINDOW_HOURS, store.hours)):
            put_known(fleet, block, grid, lane, 0, now, hour)
            put_plan(fleet, block, grid, lane, hour)
            offer_schedules(fleet, block, grid, lane, hour)
            needed = trade_at(fleet, grid, s, store.scarcity_price)
            wanted = max(trade_at(fleet, grid, s, store.unstarted_price), needed)
            step = block.store_steps[s, hour]
            step.needed = where(only_lane(lane), needed, step.needed)
            step.wanted = where(only_lane(lane), wanted, step.wanted)
