"""A store's plain offers in period 0, by which an hour is asked what it would take from it."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import BELOW_SHEDDING
from solvers.compiled.network.coupled import output_mw
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.hour import dispatch_hour
from solvers.compiled.network.offers import AT_COST
from solvers.compiled.vector.jit import rule, subroutine


@rule
def offer_schedules(fleet: Fleet, block: Block, grid: Grid, lane: int, hour: int) -> None:
    """Each keeps to its schedule unless the lines cannot supply what that charges."""
    for s in range(len(fleet.stores)):
        mw = block.store_steps[s, hour].mw[lane]
        _offer_at(fleet, grid, s, mw, max(mw, 0.0), BELOW_SHEDDING * fleet.settings.unserved)


@subroutine
def trade_at(fleet: Fleet, grid: Grid, s: int, price: float) -> float:
    """Its output, if it offers its whole range at that price."""
    store = fleet.stores[s]
    _offer_at(fleet, grid, s, -store.charge_mw, store.power_mw, price)
    dispatch_hour(fleet, grid, AT_COST)
    return output_mw(grid, 0, len(fleet.units) + s)


@rule
def _offer_at(fleet: Fleet, grid: Grid, s: int, low: float, high: float, price: float) -> None:
    span, curve = grid.spans[0, len(fleet.units) + s], grid.store_curves[0, s, :]
    span.low, span.high = low, high
    curve[0].price, curve[0].width, curve[1].width = price, high - low, 0.0
