"""The arithmetic of the search's guide: what moves change in the hours that they touch.

A supply has a column for each band of prices, and then these two.
"""

from typing import Any, NamedTuple

from solvers.compiled.vector.jit import kernel, rule, subroutine
from solvers.compiled.vector.lanes import LANES, Lanes, lane_sum, load, maximum, spread
from solvers.model.arrays import Floats

MINIMUM, MAXIMUM = -2, -1


class MeritTables(NamedTuple):
    output_mw: Floats  # (units, columns): while on
    idle_mw: Floats  # and while off
    widths: Floats  # (bands,): $/MWh. The last is that of a lack of reserve
    reserve_mw: Floats  # (hours,)
    room_mw: Floats  # (hours,): for minimum outputs
    opening_mw: float  # of the fast units that run before the first hour
    spinning_price: float  # of keeping a MW of them running for an hour
    overgeneration: float
    # The demand on the units. The actual scenarios are padded to whole vectors.
    probability: Floats  # (actuals,)
    demand_mw: Floats  # (hours, actuals)
    least_mw: Floats  # (hours,)
    step_mw: Floats  # (hours,)
    excess_mw: Floats  # (hours, points + 1): its expected excess over the least plus so many steps


@kernel
def estimate_changes(
    packed: Any, ceilings_mw: Any, rows: Any, parts: Any, stops: Any, work: Any, changes: Any
) -> None:
    """Add each move's change in cost and in the MW of fast units started to (2, moves) `changes`.

    `rows` gives each unit's row of `ceilings_mw`. A move's `parts`, up to its stop, are units with
    their new rows. `work` is (hours + 1, columns + 2) zeros.
    """
    tables, hours = MeritTables(*packed), ceilings_mw.shape[1]
    columns = tables.output_mw.shape[1]
    moved_mw = work[hours]
    for hour in range(hours):
        for g in range(len(rows)):
            _offer(tables, work[hour], g, ceilings_mw[rows[g], hour], 1.0)
        before = _bounds(tables, work[hour - 1], hour - 1)
        work[hour, columns], work[hour, columns + 1] = _hour(tables, work[hour], hour, before)
    for move in range(len(stops)):
        first, was_touched, before = stops[move - 1] if move else 0, False, (0.0, 0.0)
        for hour in range(hours):
            is_touched = False
            for part in range(first, stops[move]):
                old, new = rows[parts[part, 0]], parts[part, 1]
                is_touched |= ceilings_mw[old, hour] != ceilings_mw[new, hour]
            if is_touched or was_touched:  # the fast units' starts change an hour later too
                if not was_touched:
                    before = _bounds(tables, work[hour - 1], hour - 1)
                for column in range(columns):
                    moved_mw[column] = work[hour, column]
                for part in range(first, stops[move]):
                    g = parts[part, 0]
                    _offer(tables, moved_mw, g, ceilings_mw[rows[g], hour], -1.0)
                    _offer(tables, moved_mw, g, ceilings_mw[parts[part, 1], hour], 1.0)
                cost, started_mw = _hour(tables, moved_mw, hour, before)
                changes[0, move] += cost - work[hour, columns]
                changes[1, move] += started_mw - work[hour, columns + 1]
                before = _bounds(tables, moved_mw, hour)
            was_touched = is_touched


@rule
def _offer(tables: MeritTables, supply_mw: Floats, g: int, ceiling_mw: float, sign: float) -> None:
    for column in range(tables.output_mw.shape[1]):
        running_mw = min(ceiling_mw, tables.output_mw[g, column])
        supply_mw[column] += sign * max(running_mw, tables.idle_mw[g, column])


@rule
def _bounds(tables: MeritTables, supply_mw: Floats, hour: int) -> tuple[float, float]:
    """The planned units' minimum output, and their capacity beyond the reserve."""
    if hour < 0:
        return 0.0, 0.0
    columns = tables.output_mw.shape[1]
    return supply_mw[columns + MINIMUM], supply_mw[columns + MAXIMUM] - tables.reserve_mw[hour]


@rule
def _fast_wanted(tables: MeritTables, hour: int, first: int, bounds: tuple[float, float]) -> Lanes:
    if hour < 0:
        return spread(tables.opening_mw)
    return maximum(maximum(load(tables.demand_mw[hour], first), bounds[0]) - bounds[1], 0.0)


@rule
def _excess(tables: MeritTables, hour: int, supply_mw: float) -> float:
    above_mw = supply_mw - tables.least_mw[hour]
    if above_mw <= 0:
        return tables.excess_mw[hour, 0] - above_mw
    position = min(above_mw / tables.step_mw[hour], tables.excess_mw.shape[1] - 2)
    low, high = tables.excess_mw[hour, int(position)], tables.excess_mw[hour, int(position) + 1]
    return low + (position - int(position)) * (high - low)


@subroutine
def _hour(
    tables: MeritTables, supply_mw: Floats, hour: int, before: tuple[float, float]
) -> tuple[float, float]:
    """Its cost above the minimum outputs', and the MW of fast units that start in it."""
    bounds, wanted_mw, started_mw = _bounds(tables, supply_mw, hour), spread(0.0), spread(0.0)
    for first in range(0, len(tables.probability), LANES):
        probability, mw = load(tables.probability, first), _fast_wanted(tables, hour, first, bounds)
        wanted_mw += probability * mw
        started_mw += probability * maximum(mw - _fast_wanted(tables, hour - 1, first, before), 0.0)
    bands = len(tables.widths)
    idling_mw = lane_sum(wanted_mw) - _excess(tables, hour, supply_mw[bands + 1])
    cost = tables.spinning_price * idling_mw
    cost += tables.overgeneration * max(bounds[0] - tables.room_mw[hour], 0.0)
    for band in range(bands):
        kept_mw = tables.reserve_mw[hour] if band == bands - 1 else 0.0
        cost += tables.widths[band] * _excess(tables, hour, supply_mw[band] - kept_mw)
    return cost, lane_sum(started_mw)
