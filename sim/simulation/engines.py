"""The two engines, each as a way to operate one plan and a way to evaluate many."""

from functools import partial
from typing import NamedTuple

from sim.simulation.clocked import ClockedEvaluator
from solvers.compiled.engine import CompiledEngine
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools
from solvers.model.engine import EngineMaker, FullEngine
from solvers.model.evaluator import EvaluatorMaker
from solvers.model.rules import Rules
from solvers.model.system import System


class Backend(NamedTuple):
    name: str  # as `evaluation.engine` has it
    engine: EngineMaker
    evaluator: EvaluatorMaker


COMPILED = Backend("compiled", CompiledEngine, CompiledEvaluator)


def milp_backend(settings: MipSettings) -> Backend:
    def engine(system: System, plan: Bools, rules: Rules, count: int) -> FullEngine:
        from sim.simulation.weighing import WeighingEngine
        from solvers.milp.engine.stages import MilpEngine  # Pyomo is slow to import

        kind = WeighingEngine if rules.weighs_cost else MilpEngine
        return kind(system, plan, rules, count, settings)

    return Backend("milp", engine, partial(ClockedEvaluator, engine))
