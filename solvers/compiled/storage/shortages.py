"""While a unit is out: what each store must give, in the coming hours, for the lines to serve all.

The plan's survey has every unit available, so it cannot show load that a trip leaves behind a line.
"""

from solvers.compiled.fleet import Fleet
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.periods import put_known
from solvers.compiled.network.premiums import put_plan
from solvers.compiled.state import Block
from solvers.compiled.storage.offers import offer_schedules, scarcity_price, trade_at
from solvers.compiled.store_records import NOT_NEEDED, WINDOW_HOURS
from solvers.compiled.vector.jit import subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where

_RENEWAL_HOURS = 6  # for newer forecasts and additions


@subroutine
def find_shortages(fleet: Fleet, block: Block, grid: Grid, s: int, now: int) -> None:
    """Anew in a lane whose units have tripped or been repaired, and else every few hours."""
    state, first, out_mw = block.stores[s], max(now, 0), spread(0.0)
    for g in range(len(fleet.units)):
        out_mw += block.health[g].out * fleet.units[g].pmax
    for lane in range(LANES):
        is_old = out_mw[lane] > 0 and first % _RENEWAL_HOURS == 0
        if out_mw[lane] == state.out_mw[lane] and not is_old:
            continue
        for hour in range(first, min(first + WINDOW_HOURS, fleet.stores[s].hours)):
            step, mw = block.store_steps[s, hour], NOT_NEEDED
            if out_mw[lane] > 0:
                put_known(fleet, block, grid, lane, 0, now, hour)
                put_plan(fleet, block, grid, lane, hour)
                offer_schedules(fleet, block, grid, lane, hour)
                mw = trade_at(fleet, grid, s, scarcity_price(fleet))
            step.needed = where(only_lane(lane), mw, step.needed)
    state.out_mw = out_mw
