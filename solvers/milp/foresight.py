"""A lower bound on the cost of a day, for any policy: the optimum when the wind is known."""

import math
from collections import Counter
from dataclasses import replace

from solvers.milp.horizon import Curves, define_scenario
from solvers.milp.outcome import TimeLimitError
from solvers.milp.program import Program
from solvers.milp.settings import MipSettings
from solvers.milp.status import define_commitment
from solvers.model.arrays import Floats
from solvers.model.system import System

# Policies differ by about as much as the usual gap, so the bound is held to a tenth of it.
SOLVER_SHARE = 0.05
CURVE_SHARE = 0.05


def foresight_bound(system: System, wind_mw: Floats, settings: MipSettings) -> float:
    """Dollars that no operation under docs/rules.md can undercut, given this wind.

    It is (hours,), or on a network (hours, sites): a total bounds only the day on which it is
    shared as `System.with_wind` shares it. Units are identical only at the same bus.

    Each step only relaxes: identical units are pooled, costs are under-estimated by tangents, and
    the solver's bound is returned, not its solution. So a time limit leaves the bound true.
    """
    program = Program(settings.solver)
    kinds = Counter(
        replace(unit, name="", start_time_h=0.0 if unit.is_fast else 1.0) for unit in system.units
    )
    statuses = [
        define_commitment(program, unit, system.hours, count=count) for unit, count in kinds.items()
    ]
    curves = Curves(CURVE_SHARE * settings.gap)
    define_scenario(program, system.with_wind(wind_mw), statuses, curves)
    bound = program.solve(SOLVER_SHARE * settings.gap, settings.time_limit_s).bound
    if not math.isfinite(bound):
        raise TimeLimitError("The time limit ended the solve before it had a bound. Raise it.")
    return bound
