"""How far the search and the compiled rules are from exact answers. Benchmarks use this too."""

from importlib.resources import files

import numpy as np
import yaml

from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED
from sim.policies.settings import PlanningSettings
from sim.results.statistics.estimates import estimate
from sim.simulation.timeline import simulate
from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.workers import Workers

BASE = yaml.safe_load((files("conf") / "error_curve/base.yaml").read_text())
SITE_CORRELATION = 0.4


def three_stage(system, scale, search, count):
    """The plan under the base curve at that scale, and fresh wind for it."""
    wind = ScenarioModel.of(system, {WIND: load_errors(BASE | {"scale": scale})}, SITE_CORRELATION)
    planner = Planner(system, wind, PlanningSettings(search=search), Workers(1), {})
    plan = planner.plans([BUNDLED["three_stage"]])["three_stage"]
    return plan, realizations(wind, 0, "evaluation", 0, count, 4, plan.rules.reach_hours)


def nearly_certain_cost(system, search):
    plan, paths = three_stage(system, 0.001, search, 256)
    return CompiledEvaluator(system, plan.rules, paths).evaluate(plan.on).total_cost.mean()


def above_optimum(system, search, gap=0.002):
    """Against a proven lower bound, which is within a tenth of `gap` of the optimum."""
    bound = foresight_bound(system, {WIND: system.wind_mw}, MipSettings(gap))
    return nearly_certain_cost(system, search) / bound - 1


def above_milp_engine(system, search, count):
    """An estimate, as a share of the MILP engine's mean cost; then each engine's unserved MWh."""
    plan, paths = three_stage(system, 1.0, search, count)
    engine = MilpEngine(system, plan.on, plan.rules, count, MipSettings())
    exact = simulate(system, plan.rules, engine, paths).realizations("").to_pandas()
    compiled = CompiledEvaluator(system, plan.rules, paths).evaluate(plan.on)
    excess = (compiled.total_cost - exact.total_cost.to_numpy()) / exact.total_cost.mean()
    return estimate(excess), np.mean(exact.unserved_mwh), np.mean(compiled.unserved_mwh)
