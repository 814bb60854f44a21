"""Starting plans in milliseconds, at any fleet size.

Each unit in turn takes the schedule that minimises the expected cost on the coarse merit order,
the others being fixed. From an empty plan the first round is a priority list. The wind's spread
smooths that cost, which keeps the rounds from sticking early.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.compiled.bands import LEVELS
from solvers.compiled.bundles import by_reference
from solvers.compiled.fleet import Fleet, pack_fleet, unit_order
from solvers.compiled.jit import kernel, rule, subroutine
from solvers.compiled.lanes import across
from solvers.compiled.physics import NO_LIMIT_HOURS, run_ceiling, start_cost
from solvers.compiled.schedule import lay_out_unit
from solvers.compiled.state import plan_tables
from solvers.compiled.worth import Outlook, hour_saving
from solvers.stages import Rules
from solvers.system import Bools, Floats, System

_MOST_ROUNDS = 12
_NEVER = -1e300
# For each hour: the savings at full output and what a start or a stop there forgoes by ramping;
# then the best total and its predecessor, for schedules that start or stop there.
_STAGE = np.dtype(
    [(name, "f8") for name in ("full", "sum_before", "start_loss", "stop_loss", "start", "stop")]
    + [("stop_before", "i8"), ("start_before", "i8")],
    align=True,
)


def merit_order_plans(system: System, deviations_mw: Sequence[Floats]) -> list[Bools]:
    """A plan for each (hours,) deviation of the wind. Each starts from the one before."""
    fleet = pack_fleet(system, Rules(None, lead_hours=0))
    scheduled = unit_order(system, 0)[: fleet.settings[0]["scheduled"]]
    packed_plan = np.zeros((len(scheduled), system.hours), dtype=bool)
    stages = np.zeros(system.hours + 1, _STAGE)
    plans = []
    for deviation_mw in deviations_mw:
        _descend(tuple(fleet), packed_plan, deviation_mw.astype(float), stages, *plan_tables(fleet))
        plans.append(np.zeros((len(system.units), system.hours), dtype=bool))
        plans[-1][scheduled] = packed_plan
    return plans


@kernel
def _descend(
    packed: Any, plan: Any, deviation: Any, stages: Any, ceiling: Any, supply: Any
) -> None:
    fleet = by_reference(Fleet(*packed))
    for g in range(len(plan)):
        lay_out_unit(fleet, plan, g, ceiling, supply)
    for round_number in range(_MOST_ROUNDS):
        changed = False
        for turn in range(len(plan)):
            g = turn if round_number % 2 == 0 else len(plan) - 1 - turn
            unit = fleet.units[g]
            for hour in range(len(fleet.hours)):
                for level in range(LEVELS):
                    supply[hour, level] -= min(unit.level_mw[level], max(ceiling[hour, g], 0.0))
            _value_hours(fleet, unit, supply, deviation, stages)
            _best_row(fleet, unit, stages, plan[g])
            for hour in range(len(fleet.hours)):
                changed |= plan[g, hour] != (ceiling[hour, g] >= 0)
            lay_out_unit(fleet, plan, g, ceiling, supply)
        if not changed:
            break


@subroutine
def _saving(fleet: Fleet, unit: Any, supply: Any, deviation: Any, hour: int, most: float) -> float:
    wind_mw = fleet.hours[hour].day_ahead
    outlook = Outlook(hour, across(supply[hour]), wind_mw, deviation[hour], False)
    return hour_saving(fleet, unit, outlook, -1.0, most, True)


@rule
def _value_hours(fleet: Fleet, unit: Any, supply: Any, deviation: Any, stages: Any) -> None:
    hours = len(fleet.hours)
    for hour in range(hours):
        stages[hour].full = _saving(fleet, unit, supply, deviation, hour, unit.pmax)
        stages[hour + 1].sum_before = stages[hour].sum_before + stages[hour].full
    for edge in range(hours):
        stage = stages[edge]
        stage.start_loss = stage.stop_loss = 0.0
        for hour in range(edge, min(edge + unit.hours_to_full, hours)):
            most = run_ceiling(unit, hour - edge, NO_LIMIT_HOURS)
            stage.start_loss += stages[hour].full - _saving(
                fleet, unit, supply, deviation, hour, most
            )
        for hour in range(max(edge - unit.hours_to_stop, 0), edge):
            most = run_ceiling(unit, NO_LIMIT_HOURS, edge - 1 - hour)
            stage.stop_loss += stages[hour].full - _saving(
                fleet, unit, supply, deviation, hour, most
            )


@rule
def _best_row(fleet: Fleet, unit: Any, stages: Any, row: Any) -> None:
    """Dynamic programming over the hours of starts and stops. A predecessor of -1 is the start."""
    hours = len(fleet.hours)
    for hour in range(hours + 1):
        stage = stages[hour]
        stage.start, stage.stop = _NEVER, _NEVER
        if unit.initial_h > 0 and (hour >= unit.held_on or hour == hours):
            stage.stop, stage.start_before = stage.sum_before, -1
        for start in range(hour if hour == hours else hour - unit.min_up + 1):
            total = stages[start].start + stage.sum_before - stages[start].sum_before
            if total > stage.stop:
                stage.stop, stage.start_before = total, start
        if hour == hours:
            break
        stage.stop -= stage.stop_loss + unit.shutdown_cost
        if unit.initial_h < 0 and hour >= unit.held_off:
            stage.start = -start_cost(fleet, unit, float(hour - unit.initial_h))
            stage.stop_before = -1
        for stop in range(hour - unit.min_down + 1):
            total = stages[stop].stop - start_cost(fleet, unit, float(hour - stop))
            if total > stage.start:
                stage.start, stage.stop_before = total, stop
        stage.start -= stage.start_loss
    best, stop = (0.0 if unit.initial_h < 0 else _NEVER), -1
    for hour in range(hours + 1):
        row[min(hour, hours - 1)] = unit.must_run
        if stages[hour].stop > best:
            best, stop = stages[hour].stop, hour
    while stop >= 0:
        start = stages[stop].start_before
        for hour in range(max(start, 0), stop):
            row[hour] = True
        stop = stages[start].stop_before if start >= 0 else -1
