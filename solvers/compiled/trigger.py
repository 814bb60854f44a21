"""The check, with the network where there is one.

Numba drops what stands under `grid is not None` when it compiles for a case without a grid.
"""

from solvers.compiled.check import check
from solvers.compiled.fleet import COST_TEST, WIND, Fleet
from solvers.compiled.network.deliverability import check_deliverability
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.premiums import check_premiums
from solvers.compiled.outlook import persisting
from solvers.compiled.state import Block
from solvers.compiled.storage.schedules import schedule_stores
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Mask


@rule
def check_hour(fleet: Fleet, block: Block, grid: Grid | None, now: int, hour: int) -> Mask:
    """Record the check of the lanes that are `due`, and return those that fail it."""
    block.counts.checked = hour
    if len(fleet.stores) and not block.counts.has_schedules:
        block.forecasts[WIND, 0].mw = persisting(fleet, block, WIND, now, max(now, 0))  # unseen
        schedule_stores(fleet, block, grid, now)
    check(fleet, block, now)
    if grid is not None:
        if fleet.settings.networked and fleet.settings.trigger == COST_TEST:
            check_premiums(fleet, block, grid, now)
        elif fleet.settings.networked:
            check_deliverability(fleet, block, grid, now)
    return block.result.failed > 0
