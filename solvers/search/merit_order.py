"""What a move would cost by a plain merit order: nearly free, and good enough to rank moves by.

An hour costs each running unit's minimum output, and the integral over prices of the demand that is
left above each price. Fast units start wherever the scheduled capacity falls further behind load
and reserve than an hour before. Lines, stores, outages and ramps within a run are left out. Where
a unit's price varies, it is paid as if the unit ran at the middle of its range.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.compiled.packing.shifting import drawn_mw, least_price, lift_mw, shifted, widest
from solvers.compiled.planning.merit_hours import MINIMUM, MeritTables, estimate_changes
from solvers.compiled.vector.lanes import LANES
from solvers.model.arrays import Floats
from solvers.model.components.unit import Unit
from solvers.model.quantities import QUANTITIES
from solvers.model.scenarios import ScenarioTree
from solvers.model.schedule import to_cycles
from solvers.model.system import System
from solvers.search.hours import Hours, Move, Rows, as_row

_BANDS = 24  # of prices
_POINTS = 256  # at which each hour's expected excess of demand is tabulated
_MOST_ACTUALS = 256


class CostChanges(NamedTuple):
    """(moves,) changes in the plan's expected cost."""

    running: Floats
    fast_starts: Floats


class MeritOrder:
    """Units on `standby` are started rather than shed load, as an intraday stage does."""

    def __init__(self, system: System, tree: ScenarioTree, standby: Collection[int] = ()) -> None:
        self.system, penalties, added_price = (
            system,
            system.penalties,
            -(least_price(system) or 0.0),
        )
        self._rows, drawn = _KnownRows(system, added_price), drawn_mw(system).sum(axis=0)
        system = replace(
            system, units=tuple(_steady(u, system.hours, added_price) for u in system.units)
        )
        edges = _band_edges(system)
        prices = np.append((edges[:-1] + edges[1:]) / 2, [np.inf, np.inf])
        top = max(penalties.unserved - penalties.reserve_shortfall - edges[-1], 0.0)
        output_mw, idle_mw = np.zeros((2, len(system.units), len(prices) + 2))
        for g, unit in enumerate(system.units):
            mw = _output_mw(unit, prices)
            if unit.is_fast:
                pays = unit.must_run | (prices * unit.pmax_mw >= unit.cost(unit.pmax_mw))
                idle_mw[g, :MINIMUM] = mw * pays
            else:
                output_mw[g] = *mw, unit.pmin_mw, unit.pmax_mw
                idle_mw[g, :MINIMUM] = mw * np.isinf(prices) * (g in standby)
        self._start_price, spinning_price = _fast_prices(system)
        charge_mw = sum(store.charge_mw for store in system.stores)
        fast = (unit for unit in system.units if unit.is_fast)
        tables = MeritTables(
            output_mw,
            idle_mw,
            np.append(np.diff(edges), [top, penalties.reserve_shortfall]),
            np.array(system.reserve_mw, dtype=float),
            np.array(system.load_mw - system.profile_min_mw + charge_mw + drawn, dtype=float),
            float(sum(unit.pmax_mw for unit in fast if unit.initial_h > 0)),
            float(spinning_price),
            float(penalties.overgeneration),
            *_demand_tables(system, tree.first(_MOST_ACTUALS), drawn),
        )
        self._tables, self._columns = tuple(tables), output_mw.shape[1]

    def changes(self, rows: Rows, moves: Sequence[Move]) -> CostChanges:
        known = self._rows
        now = np.array([known[pair] for pair in enumerate(rows)])
        flat = [x for move in moves for g, hours in move for x in (g, known[g, rows[g] ^ hours])]
        parts, sizes = np.array(flat, int).reshape(-1, 2), np.fromiter(map(len, moves), int)
        work = np.zeros((self.system.hours + 1, self._columns + 2))
        changes = np.zeros((2, len(moves)))
        estimate_changes(self._tables, known.ceilings_mw, now, parts, sizes.cumsum(), work, changes)
        fixed = known.costs[parts[:, 1]] - known.costs[now[parts[:, 0]]]
        changes[0] += np.bincount(np.arange(len(moves)).repeat(sizes), fixed, len(moves))
        return CostChanges(changes[0], self._start_price * changes[1])


class _KnownRows(dict[tuple[int, Hours], int]):
    """From a unit and its hours to their place in `costs` and `ceilings_mw`."""

    def __init__(self, system: System, added_price: float) -> None:
        self._system, self._added_price = system, added_price
        self.costs, self.ceilings_mw = np.zeros(1), np.zeros((1, system.hours))

    def __missing__(self, key: tuple[int, Hours]) -> int:
        (g, row), place = key, len(self)
        if place == len(self.costs):
            self.costs = np.tile(self.costs, 2)
            self.ceilings_mw = np.tile(self.ceilings_mw, (2, 1))
        unit, hours = self._system.units[g], self._system.hours
        cost, ceiling_mw = _row_cost(_steady(unit, hours, self._added_price), row, hours)
        if unit.hourly:
            ceiling_mw = np.minimum(ceiling_mw, unit.limits_mw(hours)[1] + lift_mw(unit, hours))
            middle_mw = [((one := unit.at(t)).pmin_mw + one.pmax_mw) / 2 for t in range(hours)]
            on = np.flatnonzero(as_row(row, hours)).tolist()
            cost += sum(float(unit.at(t).cost(middle_mw[t]) - unit.cost(middle_mw[t])) for t in on)
        self.costs[place], self.ceilings_mw[place] = cost, ceiling_mw
        return self.setdefault(key, place)


def _steady(unit: Unit, hours: int, added_price: float) -> Unit:
    return shifted(widest(unit, hours), lift_mw(unit, hours), added_price)


def _fast_prices(system: System) -> tuple[float, float]:
    """To start a MW of the cheaper half of the fast units, and to keep it spinning for an hour."""
    fast = sorted((u for u in system.units if u.is_fast), key=lambda unit: unit.full_load_price)
    cheaper = fast[: (len(fast) + 1) // 2]
    total_mw = sum(unit.pmax_mw for unit in cheaper) or 1.0
    switching = sum(unit.start_costs[0][1] + unit.shutdown_cost for unit in cheaper)
    return switching / total_mw, sum(float(u.cost(u.pmin_mw)) for u in cheaper) / total_mw


def _row_cost(unit: Unit, row: Hours, hours: int) -> tuple[float, Floats]:
    """The cost of its starts, stops and minimum output, and (hours,) the most that it can give."""
    cost, ceiling_mw = row.bit_count() * float(unit.cost(unit.pmin_mw)), np.zeros(hours)
    first, off_h = 0, max(-unit.initial_h, 0)
    for cycle in to_cycles(as_row(row, hours)) if not unit.is_fast else ():
        if cycle < 0:
            cost += 0.0 if off_h else unit.shutdown_cost
            first, off_h = first - cycle, off_h - cycle
            continue
        most_mw, since = np.full(cycle, unit.pmax_mw), np.arange(cycle)
        if off_h:
            cost += unit.start_cost(off_h)
            rising_mw = unit.startup_ramp_mw + min(unit.ramp_up_mw, unit.pmax_mw) * since
            most_mw = np.minimum(most_mw, rising_mw)
        if first + cycle < hours:
            falling_mw = unit.shutdown_ramp_mw + min(unit.ramp_down_mw, unit.pmax_mw) * since[::-1]
            most_mw = np.minimum(most_mw, falling_mw)
        ceiling_mw[first : first + cycle] = most_mw
        first, off_h = first + cycle, 0
    return cost, ceiling_mw


def _band_edges(system: System) -> Floats:
    """They lie on the offers, so that a few flat ones are exact."""
    prices = [0.0]
    for unit in system.units:
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            prices += np.linspace(segment.first_price, segment.last_price, 5).tolist()
        if unit.is_fast and unit.pmax_mw:
            prices.append(float(unit.cost(unit.pmax_mw)) / unit.pmax_mw)
    top = max(*prices, *(unit.full_load_price for unit in system.usable_units), 0.0)
    offers = np.unique(np.clip(prices, 0, None))
    return np.union1d(np.quantile(offers, np.linspace(0, 1, _BANDS), method="nearest"), top)


def _output_mw(unit: Unit, prices: Floats) -> Floats:
    output_mw = np.full(len(prices), float(unit.pmin_mw))
    for one in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
        rise = max(one.last_price - one.first_price, 1e-12)
        output_mw += one.width_mw * ((prices - one.first_price) / rise).clip(0, 1)
    return output_mw


def _demand_tables(system: System, tree: ScenarioTree, drawn: Floats) -> tuple[Floats, ...]:
    """Those of `MeritTables`, from `probability` on."""
    probability = tree.actual_probability
    wind_mw, load_mw, solar_mw = (tree.paths.actual_or_forecast_mw(q, system) for q in QUANTITIES)
    demand_mw = load_mw - solar_mw - system.profile_max_mw - wind_mw + drawn
    demand_mw = demand_mw[:: tree.forecast_probability.shape[1]].T.copy()
    least_mw = demand_mw.min(axis=1)
    step_mw = np.maximum(np.ptp(demand_mw, axis=1), 1e-6) / (_POINTS - 1)
    points_mw = least_mw + step_mw * np.arange(_POINTS + 1)[:, None]
    # A product of matrices would round by the processor.
    excess_mw = [((demand_mw - mw[:, None]).clip(0) * probability).sum(axis=1) for mw in points_mw]
    padding = 0, -len(probability) % LANES
    padded = np.pad(probability, padding), np.pad(demand_mw, ((0, 0), padding))
    return *padded, least_mw, step_mw, np.transpose(excess_mw).copy()
