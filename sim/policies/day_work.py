"""What a simulated day of a system takes, by which trees and samples are sized."""

import numpy as np

from sim.policies.baselines import ONE_DEVIATION
from sim.policies.settings import PlanningSettings
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.compiled.planning.descent import merit_order_plans
from solvers.model.rules import Rules
from solvers.model.system import System

_DAYS = 16


def plain_rules(model: ScenarioModel, settings: PlanningSettings) -> Rules:
    """Those of a policy without an intraday stage."""
    # The reserve test's margin holds the standard deviation twice.
    sd_mw = float(np.mean(model.wind_margin_mw(1, ONE_DEVIATION))) / 2
    other_sd = {name: x / 2 for name, x in model.other_margins(1, ONE_DEVIATION).items()}
    return Rules(None, *settings.hours_ahead, sd_mw, other_sd)


def day_work(system: System, model: ScenarioModel, settings: PlanningSettings) -> int:
    """The unit-hours of a day under a merit-order plan. No seed, policy or machine changes it."""
    rules = plain_rules(model, settings)
    spread_mw = np.maximum(model.day_ahead_spare(ONE_DEVIATION), 0.01 * system.load_mw)
    [plan] = merit_order_plans(system, [spread_mw])
    paths = realizations(model, 0, "work", 0, _DAYS, rules.lead_hours, rules.reach_hours)
    return CompiledEvaluator(system, rules, paths).evaluate(plan).unit_hours // _DAYS
