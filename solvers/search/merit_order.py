"""What a move would cost by a plain merit order: nearly free, and good enough to rank moves by.

An hour costs each running unit's minimum output, and the integral over prices of the demand that is
left above each price. Fast units start wherever the scheduled capacity falls further behind load
and reserve than an hour before. Lines, stores, outages and ramps within a run are left out.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.quantities import LOAD, SOLAR
from solvers.model.scenarios import ScenarioTree
from solvers.model.schedule import to_cycles
from solvers.model.system import System, Unit
from solvers.search.hours import Hours, Move, Rows, as_row

_BANDS = 24  # of prices
_POINTS = 256  # at which each hour's expected excess of demand is tabulated
_MOST_ACTUALS = 256
_AT_ONCE = 512  # moves
# After the bands come the supply against shedding and against a lack of reserve, and these two.
_FLOOR, _CAPACITY = -2, -1


class CostChanges(NamedTuple):
    """(moves,) changes in the plan's expected cost."""

    running: Floats
    fast_starts: Floats


class MeritOrder:
    """Units on `standby` are started rather than shed load, as an intraday stage does."""

    def __init__(self, system: System, tree: ScenarioTree, standby: Collection[int] = ()) -> None:
        self.system, penalties = system, system.penalties
        self.is_blind = bool(system.network or system.stores or tree.paths.outages is not None)
        edges = _band_edges(system)
        prices = np.append((edges[:-1] + edges[1:]) / 2, [np.inf, np.inf])
        top = max(penalties.unserved - penalties.reserve_shortfall - edges[-1], 0.0)
        self._widths = np.append(np.diff(edges), [top, penalties.reserve_shortfall])
        self._output_mw = np.zeros((len(system.units), len(prices) + 2))
        self._idle_mw = np.zeros_like(self._output_mw)
        for g, unit in enumerate(system.units):
            output_mw = _output_mw(unit, prices)
            if unit.is_fast:
                pays = unit.must_run | (prices * unit.pmax_mw >= unit.cost(unit.pmax_mw))
                self._idle_mw[g, :_FLOOR] = output_mw * pays
            else:
                self._output_mw[g] = *output_mw, unit.pmin_mw, unit.pmax_mw
                self._idle_mw[g, :_FLOOR] = output_mw * np.isinf(prices) * (g in standby)
        self._start_price, self._reserve_price = _fast_prices(system)
        self._room_mw = system.load_mw - system.profile_min_mw
        self._room_mw += sum(store.charge_mw for store in system.stores)
        tree = tree.first(_MOST_ACTUALS)
        self._probability = tree.actual_probability.astype(np.float32)
        demand_mw = _demand_mw(system, tree)
        self._demand_mw = np.ascontiguousarray(demand_mw.T, dtype=np.float32)
        self._least_mw = demand_mw.min(axis=0)
        self._step_mw = np.maximum(np.ptp(demand_mw, axis=0), 1e-6) / (_POINTS - 1)
        points_mw = self._least_mw + self._step_mw * np.arange(_POINTS + 1)[:, None]
        excess_mw = [self._expected((demand_mw - mw).clip(0).T) for mw in points_mw]
        self._excess_mw = np.transpose(excess_mw).copy()
        self._known: dict[tuple[int, Hours], tuple[float, Floats]] = {}

    def changes(self, rows: Rows, moves: Sequence[Move]) -> CostChanges:
        ceilings_mw = np.array([self._row(g, row)[1] for g, row in enumerate(rows)])
        supply_mw = self._offered_mw(np.arange(len(rows))[:, None], ceilings_mw).sum(axis=0)
        supply_mw[:, _FLOOR - 1] -= self.system.reserve_mw
        parts = [
            self._changes(rows, moves[first : first + _AT_ONCE], ceilings_mw, supply_mw)
            for first in range(0, len(moves), _AT_ONCE)
        ]
        return CostChanges(*np.hstack([np.zeros((2, 0)), *parts]))

    def _changes(
        self, rows: Rows, moves: Sequence[Move], ceilings_mw: Floats, supply_mw: Floats
    ) -> Floats:
        hours = self.system.hours
        parts = [(index, g, switched) for index, move in enumerate(moves) for g, switched in move]
        move, unit = np.array([part[:2] for part in parts]).T
        fixed, after = zip(*(self._row(g, rows[g] ^ h) for _, g, h in parts), strict=True)
        fixed_before = np.array([self._row(g, row)[0] for g, row in enumerate(rows)])
        running = np.bincount(move, fixed - fixed_before[unit], len(moves))
        after_mw = np.array(after)
        part, hour = np.nonzero(after_mw != ceilings_mw[unit])
        gained_mw = self._offered_mw(unit[part], after_mw[part, hour])
        gained_mw -= self._offered_mw(unit[part], ceilings_mw[unit[part], hour])
        touched = np.zeros((len(moves), hours), dtype=bool)
        touched[move[part], hour] = True
        touched[:, 1:] |= touched[:, :-1].copy()  # the fast units' starts change an hour later too
        place = np.cumsum(touched).reshape(touched.shape) - 1
        whose, when = np.nonzero(touched)
        moved_mw = supply_mw[when]
        np.add.at(moved_mw, place[move[part], hour], gained_mw)

        every = np.arange(hours)
        wanted_mw = self._fast_wanted_mw(every, supply_mw)
        opening_mw = sum(u.pmax_mw for u in self.system.units if u.is_fast and u.initial_h > 0)
        earlier_mw = np.vstack([np.full_like(wanted_mw[:1], opening_mw), wanted_mw[:-1]])
        moved_wanted_mw, moved_earlier_mw = self._fast_wanted_mw(when, moved_mw), earlier_mw[when]
        follows = np.flatnonzero(touched[whose, when - 1] & (when > 0))
        moved_earlier_mw[follows] = moved_wanted_mw[follows - 1]
        hourly = self._hourly_cost(when, moved_mw, moved_wanted_mw)
        hourly -= self._hourly_cost(every, supply_mw, wanted_mw)[when]
        started_mw = self._expected((moved_wanted_mw - moved_earlier_mw).clip(0))
        started_mw -= self._expected((wanted_mw - earlier_mw).clip(0))[when]
        hourly_cost, starts_mw = (np.bincount(whose, x, len(moves)) for x in (hourly, started_mw))
        return np.array([running + hourly_cost, self._start_price * starts_mw])

    def _offered_mw(self, unit: Ints, ceiling_mw: Floats) -> Floats:
        running_mw = np.minimum(ceiling_mw[..., None], self._output_mw[unit])
        return np.maximum(running_mw, self._idle_mw[unit])

    def _fast_wanted_mw(self, hour: Ints, supply_mw: Floats) -> Floats:
        """(those hours, actuals): the fast capacity that must run."""
        spare_mw = (supply_mw[:, _CAPACITY] - self.system.reserve_mw[hour]).astype(np.float32)
        floor_mw = supply_mw[:, _FLOOR, None].astype(np.float32)
        return (np.maximum(self._demand_mw[hour], floor_mw) - spare_mw[:, None]).clip(0)

    def _expected(self, by_actual: Floats) -> Floats:
        return (by_actual * self._probability).sum(axis=-1)  # BLAS would round by the processor

    def _hourly_cost(self, hour: Ints, supply_mw: Floats, wanted_mw: Floats) -> Floats:
        above_mw = supply_mw - self._least_mw[hour, None]
        position = (above_mw / self._step_mw[hour, None]).clip(0, _POINTS - 1)
        point = position.astype(int)
        position -= point
        point += hour[:, None] * (_POINTS + 1)
        low, high = self._excess_mw.take(point), self._excess_mw.take(point + 1)
        excess_mw = low + position * (high - low) - above_mw.clip(None, 0)
        idling_mw = self._expected(wanted_mw) - excess_mw[:, _CAPACITY]
        cost = (excess_mw[:, :_FLOOR] * self._widths).sum(axis=1) + self._reserve_price * idling_mw
        dumped_mw = (supply_mw[:, _FLOOR] - self._room_mw[hour]).clip(0)
        return cost + self.system.penalties.overgeneration * dumped_mw

    def _row(self, g: int, row: Hours) -> tuple[float, Floats]:
        if (g, row) not in self._known:
            self._known[g, row] = _row_cost(self.system.units[g], row, self.system.hours)
        return self._known[g, row]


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
    first, rest_h = 0, max(-unit.initial_h, 0)
    for cycle in to_cycles(as_row(row, hours)) if not unit.is_fast else ():
        if cycle < 0:
            cost += 0.0 if rest_h else unit.shutdown_cost
            first, rest_h = first - cycle, rest_h - cycle
            continue
        most_mw, since = np.full(cycle, unit.pmax_mw), np.arange(cycle)
        if rest_h:
            cost += unit.start_cost(rest_h)
            rising_mw = unit.startup_ramp_mw + min(unit.ramp_up_mw, unit.pmax_mw) * since
            most_mw = np.minimum(most_mw, rising_mw)
        if first + cycle < hours:
            falling_mw = unit.shutdown_ramp_mw + min(unit.ramp_down_mw, unit.pmax_mw) * since[::-1]
            most_mw = np.minimum(most_mw, falling_mw)
        ceiling_mw[first : first + cycle] = most_mw
        first, rest_h = first + cycle, 0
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


def _demand_mw(system: System, tree: ScenarioTree) -> Floats:
    """(actuals, hours): on the units."""
    others = tree.paths.others
    load_mw, solar_mw = (
        others[name].actual_mw if name in others else system.day_ahead_mw(name)
        for name in (LOAD, SOLAR)
    )
    demand_mw = load_mw - solar_mw - system.profile_max_mw - tree.paths.actual_mw
    return demand_mw[:: tree.forecast_probability.shape[1]]
