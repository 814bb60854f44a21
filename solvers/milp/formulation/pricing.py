"""The dispatch of a fixed commitment on a network, with prices that suit the true cost curves."""

from collections import defaultdict

import numpy as np

from solvers.milp.backend.program import Program
from solvers.milp.formulation.curves import is_curved, lower_curve
from solvers.milp.formulation.horizon import Curves, Operation, define_scenario, read_operation
from solvers.milp.formulation.network_state import read_network
from solvers.milp.formulation.status import define_commitment
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.network import NetworkState
from solvers.model.components.unit import Unit
from solvers.model.errors import SolverError
from solvers.model.rules import TOLERANCE_MW
from solvers.model.system import System

PRICE_ERROR = 0.005  # $/MWh between a unit's true marginal cost and the tangents at its output
FINEST_STEP_MW = 1e-3  # between tangents; it matters only where prices are in the millions
MOST_ROUNDS = 50
# New tangents, in steps from an output. The far ones save rounds when the output then moves.
LADDER = np.array([0, -1, 1, -2, 2, -4, 4, -8, 8, -16, 16])


def price_commitment(
    system: System, found: Operation, curves: Curves, most_cost: float
) -> tuple[Operation, NetworkState]:
    """Add tangents until the prices are true, and the dispatch costs no more than `most_cost`."""
    tangents_mw = defaultdict(list, {key: list(mw) for key, mw in curves.exact_at_mw.items()})
    curves = Curves(curves.error, tangents_mw)
    curved = [[is_curved(unit.at(hour)) for hour in range(system.hours)] for unit in system.units]
    running = [(index, hour) for index, hour in np.argwhere(found.on & np.array(curved)).tolist()]
    coarse = running
    for rounds_left in reversed(range(MOST_ROUNDS)):
        for index, hour in coarse:
            unit = system.units[index].at(hour)
            points_mw = found.mw[index, hour] + _step_mw(unit) * LADDER
            tangents_mw[index, hour] += points_mw.clip(unit.pmin_mw, unit.pmax_mw).tolist()
        program = Program()
        statuses = [define_commitment(program, unit, system.hours) for unit in system.units]
        for status, on in zip(statuses, found.on, strict=True):
            program.fix(status.on, on)
        scenario = define_scenario(program, system, statuses, curves, hard=True, decided=True)
        outcome = program.solve_linear(sides=found.sides)
        found = read_operation(outcome, scenario)
        coarse = [
            key
            for key in running
            if _is_coarse(
                system.units[key[0]].at(key[1]), found.mw[key], curves.error, tangents_mw[key]
            )
        ]
        if coarse:
            continue
        # The true curves allow no less than the tangents' objective.
        if (
            found.cost <= max(most_cost, outcome.objective + 1e-9 * abs(found.cost))
            or not rounds_left
        ):
            assert scenario.balance.buses is not None
            stored_mw = found.stores.mw if found.stores else None
            return found, read_network(outcome, scenario.balance.buses, system, found.mw, stored_mw)
        for key in running:
            tangents_mw[key].append(found.mw[key])
    raise SolverError("The prices did not settle. Look for extreme quadratic costs in the case.")


def _step_mw(unit: Unit) -> float:
    """Half-way between tangents this far apart, the slope is a little within the error."""
    assert isinstance(unit.cost, QuadraticCost)
    return max(0.8 * PRICE_ERROR / unit.cost.quadratic, FINEST_STEP_MW)


def _is_coarse(unit: Unit, mw: float, error: float, exact_at_mw: list[float]) -> bool:
    """Whether a piece that touches this output is priced too far from the true marginal cost."""
    assert isinstance(unit.cost, QuadraticCost)
    curve = lower_curve(unit, error, exact_at_mw)
    ends_mw = unit.pmin_mw + np.cumsum([0.0, *curve.widths_mw])
    touches = (ends_mw[:-1] - TOLERANCE_MW <= mw) & (mw <= ends_mw[1:] + TOLERANCE_MW)
    off_by = np.array(curve.prices)[touches] - unit.cost.linear - 2 * unit.cost.quadratic * mw
    return bool(np.abs(off_by).max() > _step_mw(unit) * unit.cost.quadratic / 0.8)
