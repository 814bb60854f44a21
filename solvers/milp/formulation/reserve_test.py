"""The reserve test (7) of docs/rules.md, for one realization."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solvers.milp.formulation.schedule import Known, scheduled_capacity_mw, utmost_capacity_mw
from solvers.model.arrays import Bools, Floats
from solvers.model.quantities import LOAD, SOLAR, WIND, error_unit_mw
from solvers.model.rules import Rules
from solvers.model.system import System
from solvers.model.triggers import ReserveTest


def reserve_test_of(rules: Rules) -> ReserveTest | None:
    if rules.trigger is None or isinstance(rules.trigger, ReserveTest):
        return rules.trigger
    raise ValueError(f"The {rules.trigger.kind} decides from outside, and then calls `add`.")


class Stress(NamedTuple):
    """What the errors of the forecasts ask for, and where deliverability is tested."""

    required_mw: float
    mw: dict[str, float]  # by quantity


def needed_mw(system: System, hour: int, forecast_mw: Mapping[str, float]) -> float:
    """From the units, the stores and the wind, given the latest forecasts of load and solar."""
    load_mw, solar_mw = (forecast_mw.get(q, system.day_ahead_mw(q)[hour]) for q in (LOAD, SOLAR))
    return float(load_mw + system.reserve_mw[hour] - system.profile_max_mw[hour] - solar_mw)


def stress(
    system: System, test: ReserveTest, now: int, hour: int, forecast_mw: Mapping[str, float]
) -> Stress:
    """Of the latest forecasts for that hour: see docs/load_and_solar.md."""
    wind_mw, moved, parts_mw = forecast_mw[WIND], dict(forecast_mw), {}
    wind_part_mw = wind_margin_mw(system, test, hour - now, wind_mw)
    for name, margins in test.other_margins.items():
        day_ahead_mw = system.day_ahead_mw(name)
        margin_mw = margins[hour - now - 1] * error_unit_mw(name, day_ahead_mw)[hour]
        parts_mw[name] = min(margin_mw, moved.setdefault(name, day_ahead_mw[hour]))
    if not any(parts_mw.values()):
        return Stress(wind_part_mw, moved | {WIND: wind_mw - wind_part_mw})
    root_mw = math.hypot(wind_part_mw, *parts_mw.values())
    for name, part_mw in parts_mw.items():
        moved[name] += (1 if name == LOAD else -1) * part_mw**2 / root_mw
    return Stress(root_mw, moved | {WIND: max(wind_mw - wind_part_mw**2 / root_mw, 0.0)})


def capacities_mw(
    system: System, test: ReserveTest, schedule: Bools, known: Sequence[Known], hour: int
) -> Floats:
    """(units,): what each can deliver, as far as the test counts it."""
    capacity_mw = np.zeros(len(system.units))
    for index, (unit, on, state) in enumerate(zip(system.units, schedule, known, strict=True)):
        if not unit.is_fast:
            capacity_mw[index] = scheduled_capacity_mw(unit, on, hour, state)
        elif test.count_fast:
            capacity_mw[index] = utmost_capacity_mw(unit, hour, state)
    return capacity_mw


def wind_margin_mw(system: System, test: ReserveTest, lead_hours: int, forecast_mw: float) -> float:
    margin_mw = test.margin_at(lead_hours)
    levels_mw = np.linspace(0.0, system.wind_capacity_mw, len(margin_mw))
    return min(float(np.interp(forecast_mw, levels_mw, margin_mw)), forecast_mw)


def trip_allowance_mw(
    system: System, test: ReserveTest, lead_hours: int, capacity_mw: Floats
) -> float:
    if test.trip_deviations is None:
        return 0.0
    chance = np.array([unit.trip_chance(lead_hours) for unit in system.units])
    variance = (chance * (1 - chance)) @ capacity_mw**2
    return float(chance @ capacity_mw + test.trip_deviations * np.sqrt(variance))
