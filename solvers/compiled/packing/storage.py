"""From stores to their tables in a `Fleet`, with the prices and values that they are weighed at."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.compiled.data.storage import (
    CURTAILING,
    EXTRA_ROWS,
    HOLDS,
    MAKING_ROOM,
    SHEDDING,
    SPARING_RESERVE,
    WORTHLESS,
    StoreData,
    StoreSeries,
    Tap,
)
from solvers.compiled.packing.units import filled, namesakes
from solvers.compiled.physics.bands import LEVELS, log_prices
from solvers.compiled.vector.records import zeros
from solvers.model.arrays import Floats
from solvers.model.components.storage import StorageUnit
from solvers.model.components.unit import Unit
from solvers.model.system import System

_GRID_PRICES, _POINTS = 24, 22  # the most that are taken from the units' offers
_HAIR = 4e-6  # of a typical price, on either side of a step
_LOSSY_ROWS = 48  # further ahead, losses are counted but no longer weigh on the value
_LATER_SHEDDING = 0.99  # of the value of lost load: a shortage now is more certain than one later
_FAST_RESERVE_SHARE = 0.3  # of the cheapest fast unit's price: the cost of keeping a MW running
_BELOW_A_START = 0.999  # of the cheapest fast unit's price
_SCARCE = 3.0  # times the top price: energy that is worth more is no match for a fast unit


def running_supply(unit: Unit, prices: Floats) -> Floats:
    mw = np.full(len(prices), float(unit.pmin_mw))
    for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
        rise = max(segment.last_price - segment.first_price, 1e-9)
        mw += segment.width_mw * np.clip((prices - segment.first_price) / rise, 0, 1)
    return np.minimum(mw, unit.pmax_mw)


def idle_supply(unit: Unit, prices: Floats) -> Floats:
    """Of a fast unit that may or may not be running then."""
    if unit.must_run:
        return running_supply(unit, prices)
    starting = unit.full_load_price - float(unit.cost(unit.pmax_mw)) / max(unit.pmax_mw, 1e-9)
    mw = running_supply(unit, prices - starting)
    mw *= (prices - starting) * mw > unit.cost(mw)
    return np.where(prices == prices[-1], unit.pmax_mw, mw)


def choose_price_grid(system: System) -> Floats:
    """The prices between which the fleet's supply is most nearly straight."""
    if not system.stores:
        return np.zeros(0)
    corners, hair = [0.0], _HAIR * system.typical_price
    for unit in system.usable_units:
        corners += [unit.full_load_price] * unit.is_fast
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            corners += [segment.first_price, segment.last_price]
    prices = np.unique(np.add.outer(corners, [-hair, hair, 2 * hair]).clip(hair))
    return _straightened(system, prices, _fleet_supply(system.usable_units, prices), _GRID_PRICES)


def _fleet_supply(units: Sequence[Unit], prices: Floats) -> Floats:
    """A fast unit counts half as running, and half as idle."""
    running = [running_supply(unit, prices) for unit in units]
    idle = [(idle_supply if unit.is_fast else running_supply)(unit, prices) for unit in units]
    return sum(running + idle, 0 * prices) / 2


def _straightened(system: System, x: Floats, y: Floats, most: int) -> Floats:
    """Split whichever chord encloses most with the curve, where it is furthest from it."""
    kept, widths = [0, len(x) - 1], np.gradient(log_prices(system, x))
    while len(kept) < most:
        miss = np.abs(y - np.interp(x, x[kept], y[kept]))
        area = np.add.reduceat(miss * widths, kept[:-1])
        if area.max() <= 1e-9 * np.ptp(y):
            break
        chord = int(area.argmax())
        kept.insert(chord + 1, kept[chord] + int(miss[kept[chord] : kept[chord + 1]].argmax()))
    return x[kept]


def _choose_values(
    system: System, store: StorageUnit, price_grid: Floats, supply_mw: Floats
) -> Floats:
    """Those at which its trades change most, and on either side of each penalty."""
    efficiency, cost, prices = store.discharge_efficiency, store.cost_per_mwh, system.penalties
    values = np.append((price_grid - cost) * efficiency, price_grid / store.charge_efficiency)
    hair = _HAIR * system.typical_price
    values = np.unique([hair / 4, hair / 2, *values[values > hair / 2]])
    traded_mw = np.interp(values / efficiency + cost, price_grid, supply_mw)
    traded_mw += np.interp(values * store.charge_efficiency, price_grid, supply_mw) * (
        store.charge_mw > 0
    )
    steps = [system.shortfall_price(store)]
    if system.reserve_mw.any():
        net_of_reserve = prices.unserved - prices.reserve_shortfall - cost
        steps += [prices.reserve_shortfall * efficiency, net_of_reserve * efficiency]
    shedding = (prices.unserved * np.array([0.98, 0.995, 1.01]) - cost) * efficiency
    penalties = np.append(np.add.outer(steps, [-hair, hair]), shedding).clip(hair / 4)
    return np.append(-1.0, np.union1d(_straightened(system, values, traded_mw, _POINTS), penalties))


def _tap(row: Any, side: str, places: Floats, size: int) -> None:
    """Places are fractional, in a row of that size."""
    row[side] = index = np.minimum(places.astype(int), size - 2)
    row[f"{side}_share"] = places - index


def _places(x: Any, among: Floats, first: int = 0) -> Floats:
    return np.interp(x, among[first:], np.arange(first, len(among)))


def pack_stores(
    system: System, price_grid: Floats, band_prices: Floats, margin_price: float
) -> dict[str, Any]:
    stores, prices = system.stores, system.penalties
    supply_mw = _fleet_supply(system.usable_units, price_grid) if stores else price_grid
    own = [_choose_values(system, store, price_grid, supply_mw) for store in stores]
    points = max(map(len, own), default=0)
    rows = min(_LOSSY_ROWS, system.hours + 1) if any(s.loss_per_hour for s in stores) else 2
    fast_price = min(
        (unit.full_load_price for unit in system.usable_units if unit.is_fast), default=None
    )
    hold_prices = prices.reserve_shortfall, _FAST_RESERVE_SHARE * (fast_price or 0), margin_price
    probes = _probes(system, price_grid[-1], fast_price) if stores else {}
    band_prices = np.array(
        [band_prices[0] / 2, *band_prices[1:-1], _scarce(system, band_prices[-1])]
    )
    tables: dict[str, Any] = {
        "price_grid": price_grid,
        "stores": zeros((len(stores),), StoreData),
        "store_series": zeros((len(stores), system.hours), StoreSeries),
        "values": np.zeros((len(stores), points)),
        "trades": zeros((len(stores), rows, points), Tap),
        "holds": zeros((len(stores), len(HOLDS), points), Tap),
        "responses": zeros((len(stores), LEVELS), Tap),
    }
    for s, store in enumerate(stores):
        row = tables["stores"][s]
        filled(row, namesakes(row, store) | _derived(system, store, rows) | probes)
        series = tables["store_series"][s, : store.hours]
        series["inflow"], series["floor"] = store.inflow_mw, store.least_mwh[1:]
        values = tables["values"][s] = np.append(own[s], own[s][-1] + 1 + np.arange(points))[
            :points
        ]
        _pack_trades(tables["trades"][s], system, store, values, price_grid)
        for hold, price in zip(tables["holds"][s], hold_prices, strict=True):
            less = values - price * store.discharge_efficiency
            places = np.where(less > 0, _places(less, values, WORTHLESS), MAKING_ROOM)
            _tap(hold, "sell", places, points)
        selling = (band_prices - store.cost_per_mwh) * store.discharge_efficiency
        for side, worth in (("sell", selling), ("buy", band_prices / store.charge_efficiency)):
            places = np.where(worth > 0, _places(worth, values, WORTHLESS), MAKING_ROOM)
            _tap(tables["responses"][s], side, places, points)
    _take_turns(tables["stores"], stores)
    return tables


def _take_turns(packed: Any, stores: Sequence[StorageUnit]) -> None:
    """The longest-lasting first, whatever the order of the rows."""
    power_mw = np.array([max(store.power_mw, store.charge_mw, 1e-9) for store in stores])
    keys = (
        packed["cost_per_mwh"],
        packed["discharge_efficiency"],
        power_mw,
        packed["energy_mwh"] / power_mw,
    )
    packed["in_turn"] = turns = np.lexsort(keys)[::-1]
    packed["share"][turns] = power_mw[turns] / np.cumsum(power_mw[turns][::-1])[::-1]


def _pack_trades(
    trades: Any, system: System, store: StorageUnit, values: Floats, price_grid: Floats
) -> None:
    """A MWh that is to be worth so much after its losses must fetch more."""
    ahead = np.arange(len(trades))[:, None]
    worth = values / (1 - store.loss_per_hour) ** ahead
    selling = worth / store.discharge_efficiency + store.cost_per_mwh
    sell, prices = _places(selling, price_grid), system.penalties
    if system.reserve_mw.any():
        spares = selling > max(prices.unserved - prices.reserve_shortfall, price_grid[-1])
        sell[spares] = len(price_grid) + SPARING_RESERVE
    sheds = selling > prices.unserved * np.where(ahead > 0, _LATER_SHEDDING, 1.0)
    sell[sheds] = len(price_grid) + SHEDDING
    buy = _places(worth * store.charge_efficiency, price_grid)
    pays = prices.overgeneration > store.cost_per_mwh
    for side, places in (("sell", sell), ("buy", buy)):
        places[:, MAKING_ROOM] = len(price_grid) + CURTAILING if pays else places[:, WORTHLESS]
        _tap(trades, side, places, len(price_grid) + EXTRA_ROWS)


def _scarce(system: System, top_price: float) -> float:
    return min(_SCARCE * top_price, (top_price + system.penalties.unserved) / 2)


def _probes(system: System, top_price: float, fast_price: float | None) -> dict[str, float]:
    """A MW at a store's bus may relieve only a part of a MW behind a line, so scarcity is cheap."""
    return {
        "scarcity_price": _scarce(system, top_price),
        "unstarted_price": _BELOW_A_START * (top_price if fast_price is None else fast_price),
    }


def _derived(system: System, store: StorageUnit, rows: int) -> dict[str, float]:
    return {
        "kept": 1 - store.loss_per_hour,
        "shortfall_price": system.shortfall_price(store),
        "last_row": rows - 1 if store.loss_per_hour else 1,
    }
