"""The value of a store's energy, by dynamic programming back from the end of the plan.

The more it holds, the less the last MWh is worth. That curve is kept as its inverse: for each of a
few values, the `target` energy at which the last MWh is worth so much. An hour earlier, the target
is higher by what the store would draw at that value: it sells until the price falls to the value
over its efficiency, and buys until the price rises to the value times it. So each hour is one sum.
"""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.data.storage import (
    FAST_RESERVE,
    MAKING_ROOM,
    RAMP_MARGIN,
    SHORT_OF_RESERVE,
    SPARING_RESERVE,
    WORTHLESS,
)
from solvers.compiled.physics.storage import between, output_for
from solvers.compiled.physics.units import clip
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, any_lane, maximum, minimum, spread, where


@rule
def aim_for_final(fleet: Fleet, block: Block, s: int, ahead: int) -> None:
    """The targets of its last hour, which is so many ahead."""
    store, last = fleet.stores[s], fleet.stores[s].hours - 1
    floor, targets = fleet.store_series[s, last].floor, block.targets[s, last, :]
    price = store.shortfall_price * store.kept ** min(ahead, store.last_row)
    for point in range(len(targets)):
        targets[point].mw = spread(max(store.final_mwh * (fleet.values[s, point] < price), floor))
    targets[MAKING_ROOM].mw = spread(store.energy_mwh)


@subroutine
def find_draws(fleet: Fleet, block: Block, s: int, hour: int, ahead: int) -> None:
    """From `block.excess`."""
    store, draws = fleet.stores[s], block.draws[hour, :]
    taps, excess = fleet.trades[s, min(ahead, store.last_row), :], block.excess
    power, charge = store.power_mw, -store.charge_mw
    per_sold, per_bought = 1.0 / store.discharge_efficiency, store.charge_efficiency
    drawn, price_count = spread(power * per_sold), len(fleet.price_grid)
    short_mw = excess[price_count - 1].mw
    if fleet.hours[hour].reserve > 0:
        spare_mw = block.hours[hour].spare + block.store_steps[s, hour].mw
        short_mw = minimum(short_mw, spare_mw - fleet.hours[hour].reserve)
    excess[price_count + SPARING_RESERVE].mw = short_mw
    for point in range(len(draws)):
        tap = taps[point]
        sold = clip(between(excess, tap.sell, tap.sell_share), 0.0, power)
        bought = clip(between(excess, tap.buy, tap.buy_share), charge, 0.0)
        drawn = minimum(sold * per_sold + bought * per_bought, drawn)  # even after rounding
        draws[point].mw = drawn


@subroutine
def step_back(fleet: Fleet, block: Block, s: int, hour: int) -> None:
    """From that hour's targets and draws to the targets of the hour before."""
    store, series, draws = fleet.stores[s], fleet.store_series[s, hour], block.draws[hour, :]
    later, earlier = block.targets[s, hour, :], block.targets[s, hour - 1, :]
    inflow, floor, energy = series.inflow, fleet.store_series[s, hour - 1].floor, store.energy_mwh
    growth = 1.0 / store.kept
    for point in range(len(draws)):
        before = (later[point].mw + draws[point].mw - inflow) * growth
        earlier[point].mw = clip(before, floor, energy)
    may_spill = (later[MAKING_ROOM].mw >= energy) & (draws[MAKING_ROOM].mw >= 0)
    earlier[MAKING_ROOM].mw = where(may_spill, energy, earlier[MAKING_ROOM].mw)
    market, known, step = block.markets[hour], block.hours[hour], block.store_steps[s, hour]
    others = known.planned + known.spare - step.most
    reserve = fleet.hours[hour].reserve
    _hold(
        fleet,
        block,
        s,
        hour,
        RAMP_MARGIN,
        where(
            market.margin > 0,
            market.demand + market.margin + reserve - others - market.spinning,
            0.0,
        ),
    )
    if reserve > 0:
        needed = maximum(market.demand, market.floor + known.planned) + reserve - others
        _hold(fleet, block, s, hour, FAST_RESERVE, needed - market.spinning)
        _hold(fleet, block, s, hour, SHORT_OF_RESERVE, needed - market.capacity)


@subroutine
def _hold(fleet: Fleet, block: Block, s: int, hour: int, kind: int, needed_mw: Lanes) -> None:
    """The energy that lets it offer so much in that hour is worth the reserve's price more."""
    if not any_lane(needed_mw > 0):
        return
    store, series, targets = (
        fleet.stores[s],
        fleet.store_series[s, hour],
        block.targets[s, hour - 1, :],
    )
    held = series.floor + minimum(needed_mw, store.power_mw) / store.discharge_efficiency
    held = where(needed_mw > 0, minimum((held - series.inflow) / store.kept, store.energy_mwh), 0.0)
    least = spread(0.0)
    for point in range(len(targets) - 1, MAKING_ROOM, -1):
        tap = fleet.holds[s, kind, point]
        least = maximum(minimum(between(targets, tap.sell, tap.sell_share), held), least)
        targets[point].mw = maximum(targets[point].mw, least)


@subroutine
def best_output(fleet: Fleet, block: Block, s: int, hour: int) -> Lanes:
    """The one that leaves the energy at the target of the value that it is drawn at."""
    store, idle = fleet.stores[s], block.store_steps[s, hour].idle
    targets, draws = block.targets[s, hour, :], block.draws[hour, :]
    low, high = WORTHLESS, len(draws) - 1
    while high - low > 1:  # pass over the values that are too low in every lane
        middle = (low + high) // 2
        if any_lane(targets[middle].mw + draws[middle].mw <= idle):
            high = middle
        else:
            low = middle
    more = less = draws[low].mw
    lacking = left = targets[low].mw + more - idle
    searching = lacking > 0
    for point in range(low + 1, len(draws)):
        if not any_lane(searching):
            break
        gap = targets[point].mw + draws[point].mw - idle
        left, less = where(searching, gap, left), where(searching, draws[point].mw, less)
        searching &= gap > 0
        lacking, more = where(searching, left, lacking), where(searching, less, more)
    share = clip(lacking / maximum(lacking - left, 1e-12), 0.0, 1.0)
    drawn, room = more + share * (less - more), targets[MAKING_ROOM].mw
    making_room = maximum(minimum(idle - room, draws[MAKING_ROOM].mw), drawn)
    return output_for(store, where(room < store.energy_mwh, making_room, drawn))
