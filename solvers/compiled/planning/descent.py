"""Starting plans in milliseconds, at any fleet size.

Each unit in turn takes the schedule that minimises the expected cost on the coarse merit order,
the others being fixed. From an empty plan the first round is a priority list. The wind's spread
smooths that cost, which keeps the rounds from sticking early.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.compiled.data.fleet import WIND, Fleet, UnitData
from solvers.compiled.data.horizon import Stage
from solvers.compiled.data.state import OFF
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.packing.memory import plan_tables
from solvers.compiled.packing.order import PlanPacker, with_trade_scheduled
from solvers.compiled.packing.shifting import lift_mw, shifted, widest
from solvers.compiled.physics.bands import LEVELS
from solvers.compiled.physics.renewables import withheld_by_level
from solvers.compiled.physics.runs import BARRED, OPENING, best_runs
from solvers.compiled.physics.schedule import lay_out_unit
from solvers.compiled.physics.units import (
    NO_LIMIT_HOURS,
    clip,
    is_out,
    row_of,
    run_ceiling,
    unit_at,
)
from solvers.compiled.physics.worth import HourOutlook, hour_saving
from solvers.compiled.vector.jit import kernel, rule, subroutine
from solvers.compiled.vector.lanes import across
from solvers.compiled.vector.records import Records, opened, records, zeros
from solvers.model.arrays import Bools, Floats
from solvers.model.rules import Rules
from solvers.model.schedule import valid_plan
from solvers.model.system import System

_MOST_ROUNDS = 12


def merit_order_plans(system: System, deviations_mw: Sequence[Floats]) -> list[Bools]:
    """A plan for each (hours,) deviation of the wind. Each starts from the one before."""
    fleet = pack_fleet(replace(system, stores=()), Rules(None, lead_hours=0))
    scheduled = PlanPacker(system, 0).order
    packed_plan = np.zeros((len(scheduled), system.hours), dtype=bool)
    stages = zeros((system.hours + 1,), Stage)
    plans = []
    for deviation_mw in deviations_mw:
        ceiling, supply = plan_tables(fleet)
        fast_mw = fleet["bands"]["fast_supply"] + fleet["more_idle_mw"]
        supply -= np.maximum(fast_mw - _fast_reach_mw(system)[:, None], 0)
        _descend(fleet.for_kernel, packed_plan, deviation_mw.astype(float), stages, ceiling, supply)
        plans.append(np.zeros((len(system.units), system.hours), dtype=bool))
        plans[-1][scheduled] = packed_plan
    return [valid_plan(system, plan) for plan in plans]


def _fast_reach_mw(system: System) -> Floats:
    """(hours,): the most that the fast units can give, ramping from their initial state."""
    total_mw, hours = np.zeros(system.hours), np.arange(system.hours)
    for given in (unit for unit in with_trade_scheduled(system).units if unit.is_fast):
        unit = shifted(widest(given, system.hours), lift_mw(given, system.hours))
        ramp_mw = min(unit.ramp_up_mw, unit.pmax_mw)
        if unit.initial_h < 0:
            running_h = hours - unit.hours_held_off
            rising_mw = np.where(running_h >= 0, unit.startup_ramp_mw + ramp_mw * running_h, 0)
        else:
            known_mw = np.inf if unit.initial_mw is None else unit.initial_mw
            rising_mw = known_mw + ramp_mw * (hours + 1)
        total_mw += np.minimum(rising_mw, unit.pmax_mw)
    return total_mw


@kernel
def _descend(
    packed: Any, plan: Any, deviation: Any, memory: Any, ceiling: Any, supply: Any
) -> None:
    fleet = opened(Fleet(*packed))
    stages = records(memory)
    for g in range(len(plan)):
        _lay_out(fleet, plan, g, ceiling, supply)
    for round_number in range(_MOST_ROUNDS):
        changed = False
        for turn in range(len(plan)):
            g = turn if round_number % 2 == 0 else len(plan) - 1 - turn
            unit = fleet.units[g]
            for hour in range(len(fleet.hours)):
                level_mw = unit_at(fleet, g, hour).level_mw
                for level in range(LEVELS):
                    supply[hour, level] -= min(level_mw[level], max(ceiling[hour, g], 0.0))
            _value_hours(fleet, unit, supply, deviation, stages)
            _best_row(fleet, unit, stages, plan[g])
            for hour in range(len(fleet.hours)):
                changed |= plan[g, hour] != (ceiling[hour, g] >= 0)
            _lay_out(fleet, plan, g, ceiling, supply)
        if not changed:
            break


@rule
def _opening_limit(unit: UnitData, hour: int) -> float:
    """What a unit that stays on from a known initial output can give."""
    known = unit.initial_h > 0 and unit.initial_mw >= 0
    ramped_mw = clip(unit.initial_mw + unit.ramp_up_mw * (hour + 1), unit.pmin_mw, unit.pmax_mw)
    return ramped_mw if known else unit.pmax_mw


@rule
def _lay_out(fleet: Fleet, plan: Any, g: int, ceiling: Any, supply: Any) -> None:
    lay_out_unit(fleet, plan, g, ceiling, supply)
    for hour in range(len(fleet.hours)):
        if not plan[g, hour]:
            break
        unit = unit_at(fleet, g, hour)
        old, new = ceiling[hour, g], min(ceiling[hour, g], _opening_limit(unit, hour))
        ceiling[hour, g] = new
        for level in range(LEVELS):
            supply[hour, level] += min(unit.level_mw[level], new) - min(unit.level_mw[level], old)


@subroutine
def _saving(
    fleet: Fleet, unit: UnitData, supply: Any, deviation: Any, hour: int, most: float
) -> float:
    series, wind_mw = fleet.hours[hour], fleet.quantity_hours[WIND, hour].day_ahead
    supply_mw = across(supply[hour]) - withheld_by_level(fleet, hour, wind_mw, series.solar)
    fast_mw = fleet.bands.fast_supply + across(fleet.more_idle_mw[row_of(fleet, hour)])
    demand_mw = series.load - (series.profile_max - series.drawn) - wind_mw - series.solar
    outlook = HourOutlook(
        hour, supply_mw, fast_mw, series.load, demand_mw, wind_mw, deviation[hour], False
    )
    then = unit_at(fleet, unit.position, hour)
    most = clip(most, then.pmin_mw, then.pmax_mw)
    return -BARRED if is_out(then) else hour_saving(fleet, then, outlook, OFF, most, True)


@rule
def _value_hours(
    fleet: Fleet, unit: UnitData, supply: Any, deviation: Any, stages: Records[Stage]
) -> None:
    hours = len(fleet.hours)
    for hour in range(hours):
        stages[hour].full = _saving(fleet, unit, supply, deviation, hour, unit.pmax_mw)
        stages[hour + 1].sum_before = stages[hour].sum_before + stages[hour].full
        opening, most = stages[hour].full, _opening_limit(unit, hour)
        if most < unit.pmax_mw:
            opening = _saving(fleet, unit, supply, deviation, hour, most)
        stages[hour + 1].opening_sum = stages[hour].opening_sum + opening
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
def _best_row(fleet: Fleet, unit: UnitData, stages: Records[Stage], row: Any) -> None:
    hours = len(fleet.hours)
    stop = best_runs(fleet, unit, stages, hours, unit.initial_h, unit.hours_held_on)
    for hour in range(hours):
        row[hour] = unit.must_run
    while stop != OPENING:
        start = stages[stop].start_before
        for hour in range(max(start, 0), stop):
            row[hour] = True
        stop = OPENING if start == OPENING else stages[start].stop_before
