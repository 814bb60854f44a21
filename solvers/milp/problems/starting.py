"""A starting plan for the search: a good deterministic commitment, for a bounded effort."""

import numpy as np

from solvers.milp.backend.program import Program
from solvers.milp.formulation.horizon import (
    Curves,
    define_single_scenario,
    on_variables,
    read_operation,
)
from solvers.model.arrays import Bools, Floats
from solvers.model.system import System

_GAP = 2e-4
_CURVE_ERROR = 2e-4


def starting_plan(system: System, wind_mw: Floats) -> Bools:
    """It depends on no setting of the MILPs, and is the same on every machine."""
    program = Program()
    certain = system.with_wind(wind_mw)
    scenario = define_single_scenario(program, certain, Curves(_CURVE_ERROR))
    on = read_operation(program.solve_briefly(_GAP, on_variables(scenario)), scenario).on
    return on & np.array([[not unit.is_fast] for unit in system.units])
