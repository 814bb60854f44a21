"""What a store can trade at its own bus in a congested hour, by the nodal supply curves."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import CURTAILING
from solvers.compiled.network.grid import AS_FORECAST, HIGHER, LOWER, Grid
from solvers.compiled.physics.bands import CAPACITY
from solvers.compiled.physics.units import clip
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, maximum


@rule
def tightness(block: Block, s: int, hour: int) -> Lanes:
    """Net load less capacity, without that store. A trip counts as so much more load."""
    others_mw = block.hours[hour].planned - block.store_steps[s, hour].mw
    return block.markets[hour].demand - others_mw - block.supply[hour, CAPACITY].mw


@subroutine
def put_local_excess(fleet: Fleet, block: Block, grid: Grid, s: int, hour: int) -> None:
    if grid.is_local[s, hour]:
        _put_curve(fleet, block, grid, s, hour)
    step, unstarted_price = block.store_steps[s, hour], fleet.stores[s].unstarted_price
    for point in range(len(fleet.price_grid)):
        least = step.wanted if fleet.price_grid[point] <= unstarted_price else step.needed
        block.excess[point].mw = maximum(block.excess[point].mw, least)


@rule
def _put_curve(fleet: Fleet, block: Block, grid: Grid, s: int, hour: int) -> None:
    table, shift = grid.local_excess[s, hour], grid.scope.shift
    tighter = tightness(block, s, hour) - grid.base_tightness[s, hour]
    shifted = tighter * (1 / shift if shift else 0.0)
    higher, lower = clip(shifted, 0.0, 1.0), clip(0.0 - shifted, 0.0, 1.0)
    for row in range(len(fleet.price_grid) + CURTAILING + 1):
        mw = table[AS_FORECAST, row]
        more = higher * (table[HIGHER, row] - mw) + lower * (table[LOWER, row] - mw)
        block.excess[row].mw = mw + more
