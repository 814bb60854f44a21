"""Each lane's schedule of each store: the best answer to the units' supply and the other stores."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import CURTAILING, WINDOW_HOURS
from solvers.compiled.network.grid import Grid
from solvers.compiled.physics.outlook import room_for_units
from solvers.compiled.physics.storage import energy_after, open_step, set_output
from solvers.compiled.storage.local_prices import put_local_excess
from solvers.compiled.storage.markets import lay_out_markets
from solvers.compiled.storage.shortages import find_shortages
from solvers.compiled.storage.values import aim_for_final, best_output, find_draws, step_back
from solvers.compiled.vector.jit import rule, subroutine


@subroutine
def schedule_stores(fleet: Fleet, block: Block, grid: Grid | None, now: int) -> None:
    """Once a day to the end of the plan. In between, the values of a day ahead stand."""
    first, stop, afresh = max(now, 0), len(fleet.hours), not block.counts.has_schedules
    if not afresh and first % WINDOW_HOURS:
        stop = min(first + WINDOW_HOURS, stop)
    lay_out_markets(fleet, block, now, stop, False)
    if grid is not None:
        for s in range(len(fleet.stores) * fleet.settings.networked):
            find_shortages(fleet, block, grid, s, now)
    for _ in range(2 if afresh and len(fleet.stores) > 1 else 1):
        for store in fleet.stores:
            schedule_store(fleet, block, grid, store.in_turn, first, stop)
    block.counts.has_schedules = True


@subroutine
def follow_commitment(fleet: Fleet, block: Block, grid: Grid | None, now: int) -> None:
    stop = min(now + WINDOW_HOURS, len(fleet.hours))
    lay_out_markets(fleet, block, now, stop, True)
    for store in fleet.stores:
        schedule_store(fleet, block, grid, store.in_turn, now, stop)


@subroutine
def schedule_store(
    fleet: Fleet, block: Block, grid: Grid | None, s: int, first: int, stop: int
) -> None:
    stop = min(stop, fleet.stores[s].hours)
    block.counts.store_hours += max(stop - first, 0)
    if first < stop == fleet.stores[s].hours:
        aim_for_final(fleet, block, s, stop - 1 - first)
    for hour in range(stop - 1, first - 1, -1):
        _put_excess(fleet, block, s, hour)
        if grid is not None:
            put_local_excess(fleet, block, grid, s, hour)
        if fleet.stores[s].share < 1:
            _take_share(fleet, block, s, hour)
        find_draws(fleet, block, s, hour, hour - first)
        if hour > first:
            step_back(fleet, block, s, hour)
    mwh = block.stores[s].mwh
    for hour in range(first, stop):
        open_step(fleet, block, s, hour, mwh)
        set_output(block, s, hour, best_output(fleet, block, s, hour))
        mwh = energy_after(fleet, block, s, hour)


@rule
def _take_share(fleet: Fleet, block: Block, s: int, hour: int) -> None:
    """It expects the stores after it to move as it does, so that like ones act as one."""
    own_mw, share = block.store_steps[s, hour].mw, fleet.stores[s].share
    for excess in block.excess[: len(fleet.price_grid)]:
        excess.mw = own_mw + share * (excess.mw - own_mw)


@rule
def _put_excess(fleet: Fleet, block: Block, s: int, hour: int) -> None:
    market, own_mw, price_count = (
        block.markets[hour],
        block.store_steps[s, hour].mw,
        len(fleet.price_grid),
    )
    demand = market.demand - block.hours[hour].planned + own_mw
    offered, excess = block.offered[hour, :], block.excess
    for point in range(price_count):
        excess[point].mw = demand - offered[point].mw
    excess[price_count + CURTAILING].mw = room_for_units(fleet, block, hour) + own_mw - market.floor
