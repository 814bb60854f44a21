"""A user's own day-ahead plan, from a DataFrame or from a function that returns one."""

from typing import Any

from sim.cases.case import case_of
from sim.cases.case_data import CaseData
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.tables.frames import named_frame
from sim.policies.commitment import read_commitments
from sim.policies.policy import Policy
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import generator
from sim.words import some
from solvers.model.arrays import Bools, Floats
from solvers.model.quantities import WIND
from solvers.model.schedule import plan_faults
from solvers.model.system import System


def plan_from_frame(name: str, frame: Any, system: System) -> Bools:
    """(units, hours), once it is known to break no rule."""
    source = named_frame(frame, f"The plan of {name}")
    plans = read_commitments(source, system, Format(decimal="point")).plans
    if len(plans) > 1 and name not in plans:
        raise InputError(f"{source} holds several policies: {some(plans)}. Select the rows of one.")
    plan = plans[name] if name in plans else next(iter(plans.values()))
    faults = Faults(source)
    for fault in plan_faults(system, plan):
        faults.add(fault, "rule")
    faults.raise_if_any()
    return plan


def plan_by_function(policy: Policy, system: System, model: ScenarioModel, seed: int) -> Bools:
    """The function sees the day-ahead case, and wind that no evaluation uses."""
    assert callable(policy.plan)
    rng = generator(seed, "own plan")

    def sample(count: int) -> Floats:
        return model.actual(model.shocks(rng, count))[WIND]

    frame = policy.plan(case_of(CaseData("custom", system)), sample)
    return plan_from_frame(policy.name, frame, system)
