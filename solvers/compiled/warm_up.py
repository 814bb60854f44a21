"""Compile or load every kernel before anything is timed, and say so."""

from dataclasses import replace

import numpy as np

from solvers.compiled.engine import CompiledEngine
from solvers.compiled.evaluation.congestion_apart import HourlyCongestion
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.compiled.network.one_bus import has_grid
from solvers.compiled.planning.descent import merit_order_plans
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.network import Network
from solvers.model.components.topology import Topology
from solvers.model.components.unit import Unit
from solvers.model.progress import Progress
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios, ScenarioTree
from solvers.model.system import System

_LABEL = "loading the rules (the first run compiles them, for about a minute)"
_compiled: set[bool] = set()  # with a grid, and without


def compile_kernels(progress: Progress, case: System) -> None:
    if (networked := has_grid(case)) in _compiled:
        return
    progress(_LABEL, 0, 100)  # in percent of the time that compiling takes
    one, rules = np.ones(1), Rules(None)
    system = System((Unit("", 0, 1, QuadraticCost(0, 1), 8, 1),), one, one, one, one, one, 1.0)
    if networked:
        series = one[None]
        network = Network(
            Topology(("",), ()), series, series, series, np.zeros(1, int), series, one
        )
        system = replace(system, network=network)
    [plan] = merit_order_plans(system, [one])
    progress(_LABEL, 10, 100)
    paths = Scenarios(
        {WIND: one[None]}, {WIND: np.ones((1, rules.lead_hours + 1, rules.reach_hours))}
    )
    CompiledEvaluator(system, rules, paths).evaluate(plan)
    progress(_LABEL, 65, 100)
    CompiledEngine(system, plan, rules, 1).dispatch(0, {WIND: one})
    if networked:
        HourlyCongestion(system, rules, ScenarioTree(paths, one, one[None])).cost(plan)
    progress(_LABEL, 100, 100)
    _compiled.add(networked)
