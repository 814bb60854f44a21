"""Sets a period of the problem to one lane's hour: its wind, load and solar, and the stores."""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import BELOW_SHEDDING, MAKING_ROOM, WORTHLESS
from solvers.compiled.network.grid import Grid, limit_count
from solvers.compiled.network.offers import OWN_CURVE
from solvers.compiled.network.sites import share_wind
from solvers.compiled.physics.outlook import latest
from solvers.compiled.physics.schedule import ceiling_of
from solvers.compiled.physics.units import clip, unit_at
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, load, spread, store

_NARROWEST_MW = 1e-9
_LOYALTY = 1e-7  # of the top price. Stores that all left their schedules in a tie would overshoot


@rule
def put_known(
    fleet: Fleet, block: Block, grid: Grid, lane: int, k: int, now: int, hour: int
) -> None:
    """As it came, or was last forecast."""
    known, wind_mw = block.hours[hour], latest(fleet, block, WIND, now, hour)[lane]
    put_hour(fleet, block, grid, lane, k, hour, wind_mw, known.load[lane], known.solar[lane])


@subroutine
def put_hour(
    fleet: Fleet,
    block: Block,
    grid: Grid,
    lane: int,
    k: int,
    hour: int,
    wind_mw: float,
    load_mw: float,
    solar_mw: float,
) -> None:
    """Each store offers its range at the value of its energy."""
    share_wind(block, grid, hour, spread(wind_mw))
    for s in range(len(grid.sites)):
        grid.wind[k, s] = block.site_wind[s].mw[lane]
    put_demand(fleet, grid, k, hour, load_mw, solar_mw)
    for s in range(len(fleet.stores)):
        _put_curve(fleet, block, grid, lane, k, s)


@rule
def put_demand(
    fleet: Fleet, grid: Grid, k: int, hour: int, load_mw: float, solar_mw: float
) -> None:
    period, series = grid.periods[k], fleet.hours[hour]
    period.hour = period.row = hour
    if len(grid.load_shares) and (load_mw != series.load or solar_mw != series.solar):
        period.row = len(fleet.hours) + k
        _put_row(grid, period.row, hour, load_mw - series.load, solar_mw - series.solar)


@rule
def _put_row(grid: Grid, row: int, hour: int, more_load: float, more_solar: float) -> None:
    limits = limit_count(grid)
    for first in range(0, limits, LANES):
        at = hour * limits + first
        flows = load(grid.base_flows, at) + more_load * load(grid.load_flows, at)
        store(
            grid.base_flows, row * limits + first, flows + more_solar * load(grid.solar_flows, at)
        )
    for bus in range(grid.load.shape[1]):
        grid.load[row, bus] = grid.load[hour, bus] + more_load * grid.load_shares[hour, bus]
    for index in range(len(grid.profile_buses)):
        more_mw = more_solar * grid.solar_shares[hour, index]
        grid.profile_range[row, index] = grid.profile_range[hour, index] + more_mw


@rule
def _put_curve(fleet: Fleet, block: Block, grid: Grid, lane: int, k: int, s: int) -> None:
    """A column for the energy between each two targets, cut where charging and its schedule end."""
    hour, data, values, settings = (
        grid.periods[k].hour,
        fleet.stores[s],
        fleet.values[s],
        fleet.settings,
    )
    step, targets, span = (
        block.store_steps[s, hour],
        block.targets[s, hour, :],
        grid.spans[k, len(fleet.units) + s],
    )
    span.low, span.high = step.least[lane], step.most[lane]
    curve, count, reached = grid.store_curves[k, s, :], 0, span.low
    scheduled = step.mw[lane]
    for point in range(len(values) + 1):
        mw, value = span.high, values[len(values) - 1]
        if point < len(values):
            drawn = step.idle[lane] - targets[point].mw[lane]
            mw = drawn * data.discharge_efficiency if drawn > 0 else drawn / data.charge_efficiency
            mw = clip(mw, reached, span.high)
            value = (values[point - 1] + values[point]) / 2 if point > WORTHLESS else 0.0
        if point == MAKING_ROOM:
            if targets[point].mw[lane] >= data.energy_mwh:
                continue
            value = -settings.overgeneration * data.charge_efficiency / 2
        while mw > reached + _NARROWEST_MW:
            column, end = curve[count], min(mw, 0.0) if reached < 0 else mw
            end = min(end, scheduled) if reached < scheduled - _NARROWEST_MW else end
            column.price = value / data.discharge_efficiency + data.cost_per_mwh
            if reached < 0:
                column.price = min(
                    value * data.charge_efficiency, BELOW_SHEDDING * settings.unserved
                )
            column.price += _LOYALTY * settings.top_price * (1 if end > scheduled else -1)
            if count:  # a value below 0 would else have it charge and discharge at once
                column.price = max(column.price, curve[count - 1].price)
            column.width, reached, count = end - reached, end, count + 1
    curve[count].width = 0.0


@subroutine
def put_plan(fleet: Fleet, block: Block, grid: Grid, lane: int, hour: int) -> None:
    """Period 0's units: the scheduled ones on their curves, and fast ones at full-load prices."""
    for g in range(len(fleet.units)):
        unit, span = unit_at(fleet, g, hour), grid.spans[0, g]
        span.low, span.price = 0.0, unit.full_load_price
        span.high = unit.pmax_mw * (1 - block.health[g].out[lane])
        if g < fleet.settings.scheduled:
            span.high, span.price = max(ceiling_of(block, lane, g, hour), 0.0), OWN_CURVE
            span.low = min(unit.pmin_mw, span.high)
