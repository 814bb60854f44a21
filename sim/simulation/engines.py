"""The two engines, each as a way to operate one plan and a way to evaluate many."""

from functools import partial
from typing import NamedTuple

from sim.simulation.clocked import ClockedEvaluator
from solvers.compiled.engine import CompiledEngine
from solvers.compiled.evaluate import CompiledEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.engine import EngineMaker
from solvers.model.evaluator import EvaluatorMaker


class Backend(NamedTuple):
    engine: EngineMaker
    evaluator: EvaluatorMaker


COMPILED = Backend(CompiledEngine, CompiledEvaluator)


def milp_backend(settings: MipSettings) -> Backend:
    from solvers.milp.engine import MilpEngine  # Pyomo is slow to import

    engine: EngineMaker = partial(MilpEngine, settings=settings)
    return Backend(engine, partial(ClockedEvaluator, engine))
