"""Once for each plan: what each store could sell or buy at its bus, by hour and price.

Each hour is dispatched exactly, on the day-ahead forecast and on a higher and a lower net load,
with the store offering its whole range at one price of the grid. Hours in which no line binds are
left to each lane's own merit order.
"""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import CURTAILING
from solvers.compiled.network.grid import AS_FORECAST, SHIFTS, Grid
from solvers.compiled.network.hour import is_congested
from solvers.compiled.network.periods import put_hour, put_plan
from solvers.compiled.physics.units import NOTICEABLE_MW, clip
from solvers.compiled.storage.local_prices import tightness
from solvers.compiled.storage.markets import lay_out_markets
from solvers.compiled.storage.offers import offer_schedules, trade_at
from solvers.compiled.storage.schedules import schedule_store
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import spread
from solvers.model.arrays import Floats


@rule
def find_nodal_supply(fleet: Fleet, block: Block, grid: Grid | None) -> None:
    """The block must have just been reset, and must be again. The stores take turns."""
    if grid is not None:  # noqa: SIM102  (Numba drops only a plain test)
        if len(fleet.stores) and fleet.settings.networked and not grid.scope.has_nodal_supply:
            _find_curves(fleet, block, grid)


@subroutine
def _find_curves(fleet: Fleet, block: Block, grid: Grid) -> None:
    hours = len(fleet.hours)
    for ahead in range(min(1 + fleet.settings.reach, hours)):
        block.forecasts[WIND, ahead].mw = spread(fleet.quantity_hours[WIND, ahead].day_ahead)
    lay_out_markets(fleet, block, 0, hours, False)
    for turn in range(len(fleet.stores)):
        s = fleet.stores[turn].in_turn
        for hour in range(fleet.stores[s].hours):
            grid.base_tightness[s, hour], grid.is_local[s, hour] = (
                tightness(block, s, hour)[0],
                False,
            )
            for shift in range(SHIFTS):
                if shift == AS_FORECAST or grid.scope.shift:
                    _open_hour(fleet, block, grid, hour, (shift - AS_FORECAST) * grid.scope.shift)
                    _trace_curve(fleet, grid, s, grid.local_excess[s, hour, shift])
        schedule_store(fleet, block, grid, s, 0, hours)


@rule
def _open_hour(fleet: Fleet, block: Block, grid: Grid, hour: int, more_mw: float) -> None:
    """The wind takes what it can of that much more net load, and the load the rest."""
    series, wind = fleet.hours[hour], fleet.quantity_hours[WIND, hour]
    wind_mw = clip(wind.day_ahead - more_mw, 0.0, wind.most)
    load_mw = max(series.load + (more_mw + (wind_mw - wind.day_ahead)), series.load / 2)
    put_hour(fleet, block, grid, 0, 0, hour, wind_mw, load_mw, series.solar)
    put_plan(fleet, block, grid, 0, hour)
    offer_schedules(fleet, block, grid, 0, hour)


@rule
def _trade_at(fleet: Fleet, grid: Grid, s: int, price: float) -> float:
    mw = trade_at(fleet, grid, s, price)
    grid.is_local[s, grid.periods[0].hour] |= is_congested(grid)
    return mw


@subroutine
def _trace_curve(fleet: Fleet, grid: Grid, s: int, row: Floats) -> None:
    """Its trade falls as its price rises, so two prices with one trade settle those between."""
    store, price_grid, last = fleet.stores[s], fleet.price_grid, len(fleet.price_grid) - 1
    row[last + 1 + CURTAILING] = _trade_at(fleet, grid, s, -fleet.settings.overgeneration / 2)
    first = 0
    if row[last + 1 + CURTAILING] > store.power_mw - NOTICEABLE_MW:
        while first <= last and price_grid[first] < grid.prices[0, store.bus]:
            row[first], first = store.power_mw, first + 1
    row[last] = _trade_at(fleet, grid, s, store.scarcity_price)
    stop = last
    if row[last] < NOTICEABLE_MW - store.charge_mw:
        while stop > first and price_grid[stop - 1] > grid.prices[0, store.bus]:
            row[stop - 1], stop = -store.charge_mw, stop - 1
    for point in range(first, stop):
        if point > first and row[point - 1] < row[stop] + NOTICEABLE_MW:
            row[point] = row[stop]
        else:
            row[point] = _trade_at(fleet, grid, s, price_grid[point])
