"""The reserve test (7) of docs/rules.md, for one realization."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.schedule import Known, scheduled_capacity_mw, utmost_capacity_mw
from solvers.model.arrays import Bools, Floats
from solvers.model.errors import SolverError
from solvers.model.rules import Rules
from solvers.model.system import System
from solvers.model.triggers import ReserveTest


def reserve_test_of(rules: Rules) -> ReserveTest | None:
    if rules.trigger is None or isinstance(rules.trigger, ReserveTest):
        return rules.trigger
    raise SolverError(
        "The MILP engine and the whole-day MILP support only the paper's reserve test, not the "
        f"{rules.trigger.kind.replace('_', ' ')}. Use the compiled engine for that policy."
    )


def needed_mw(system: System, hour: int) -> float:
    """From the units and the wind."""
    return float(system.load_mw[hour] + system.reserve_mw[hour] - system.profile_max_mw[hour])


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
