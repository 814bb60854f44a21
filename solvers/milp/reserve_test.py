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


def margin_without_wind_mw(
    system: System, test: ReserveTest, schedule: Bools, known: Sequence[Known], hour: int
) -> float:
    """Deliverable capacity + profile - load - reserve."""
    margin_mw = system.profile_max_mw[hour] - system.load_mw[hour] - system.reserve_mw[hour]
    for capacity_mw in capacities_mw(system, test, schedule, known, hour):
        margin_mw += capacity_mw
    return float(margin_mw)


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


def required_margin_mw(system: System, test: ReserveTest, forecast_mw: float) -> float:
    levels_mw = np.linspace(0.0, system.wind_capacity_mw, len(test.margin_mw))
    return min(float(np.interp(forecast_mw, levels_mw, test.margin_mw)), forecast_mw)
