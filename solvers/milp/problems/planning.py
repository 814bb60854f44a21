"""The day-ahead plan as one MILP over scenarios: the deterministic and two-stage policies."""

import math
import time
from collections.abc import Sequence

import numpy as np

from solvers.milp.backend.outcome import Standing
from solvers.milp.backend.program import Program, Variable, values_of
from solvers.milp.formulation.horizon import Curves, define_scenario, on_variables, read_operation
from solvers.milp.formulation.output import define_output, initial_output
from solvers.milp.formulation.schedule import utmost_capacities_mw
from solvers.milp.formulation.status import Status, define_commitment
from solvers.milp.formulation.storage import Storage
from solvers.milp.formulation.storage_hours import utmost_storage_mw
from solvers.milp.problems.commitment import Commitment, grid_error
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Floats
from solvers.model.quantities import ByQuantity, part_of
from solvers.model.system import System


def plan_commitment(
    system: System,
    days_mw: ByQuantity,
    probability: Floats,
    settings: MipSettings,
    spare_mw: Floats | None = None,
    prove: bool = True,
    rounds: bool = False,
    effort: float = math.inf,
    standing: Standing | None = None,
) -> Commitment:
    """Commit the slow and subfast units once, and all else in each scenario.

    `days_mw` has a row for each scenario, as `System.with_series` takes it. `spare_mw`, (hours,),
    is deliverable capacity to keep, system-wide, beyond the expected net load and the reserve.

    The solver stops at `settings.gap` on the tangents, so with quadratic costs the true gap that is
    reported can be larger, by about a quarter. Unless told to `prove` that gap, it only rounds
    the relaxation. With one scenario, or if it `rounds`, it tries that first in any case, and
    goes on as far as its `effort` allows.
    """
    began = time.perf_counter()
    program = Program(settings.solver, standing)
    curves = Curves(grid_error(settings.gap))
    planned = {
        index: define_commitment(program, unit, system.hours)
        for index, unit in enumerate(system.units)
        if not unit.is_fast
    }
    scenarios = []
    for row, weight in enumerate(probability.tolist()):
        statuses = [
            planned.get(index) or define_commitment(program, unit, system.hours, weight)
            for index, unit in enumerate(system.units)
        ]
        day = system.with_series(part_of(days_mw, row))
        scenarios.append(define_scenario(program, day, statuses, curves, weight=weight))
    lacking = []
    if spare_mw is not None:
        mean_mw = {name: np.tensordot(probability, mw, 1) for name, mw in days_mw.items()}
        expected = system.with_series(mean_mw)
        stores = [
            (weight, store)
            for weight, scenario in zip(probability.tolist(), scenarios, strict=True)
            for store in scenario.balance.stores
        ]
        lacking = define_spare(program, expected, [*planned.values()], stores, spare_mw)

    rounded = scenarios if rounds or len(scenarios) == 1 or not prove else []
    round_first = [on for scenario in rounded for on in on_variables(scenario)]
    outcome = program.solve(settings.gap, settings.time_limit_s, (), round_first, prove, effort)

    operations = [read_operation(outcome, scenario) for scenario in scenarios]
    cost = float(probability @ [operation.cost for operation in operations])
    cost += system.penalties.unserved * float(values_of(outcome, lacking).clip(0).sum())
    on = operations[0].on & np.array([[not unit.is_fast] for unit in system.units])
    mw = np.tensordot(probability, [operation.mw for operation in operations], axes=1)
    seconds = time.perf_counter() - began
    return Commitment(on, mw, cost, min(outcome.bound, cost), outcome.timed_out, seconds)


def define_spare(
    program: Program,
    system: System,
    planned: Sequence[Status],
    stores: Sequence[tuple[float, Storage]],
    spare_mw: Floats,
) -> list[Variable]:
    """Keep capacity spare, and return what each hour lacks, which is priced as unserved energy.

    What a unit can deliver is the highest output that its ramps allow, so it is modelled as a
    second output that costs nothing. What the stores could give is weighted by probability.
    """
    utmost_mw = utmost_capacities_mw(system)
    is_fast = np.array([unit.is_fast for unit in system.units])
    needed_mw = system.load_mw + system.reserve_mw - system.free_mw + (spare_mw - system.wind_mw)
    # Asking for more than the fleet has would add a constant penalty, which loosens the gap.
    most_mw = utmost_mw.sum(axis=0) + utmost_storage_mw(system.stores, system.hours).sum(axis=0)
    needed_mw = np.minimum(needed_mw, most_mw) - utmost_mw[is_fast].sum(axis=0)
    no_reserve = [False] * system.hours
    capacities = [define_output(program, s, no_reserve, initial_output(s)) for s in planned]
    lacking = [program.variable() for _ in range(system.hours)]
    for hour, lack in enumerate(lacking):
        program.pay(system.penalties.unserved, lack)
        capacity = sum(c.mw(hour) for c in capacities)
        capacity += sum(weight * store.available_discharge(hour) for weight, store in stores)
        program.require("spare capacity", capacity + lack >= float(needed_mw[hour]))
    return lacking
