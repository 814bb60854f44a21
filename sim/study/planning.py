"""The day-ahead step of a run, and the files that record it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sim.config.settings import OperationKeys
from sim.plans import Plan, PlanningSettings, rules_to_json
from sim.results.files import write_json
from sim.results.folder import Folder
from sim.results.tables import commitment_frame, write_csv
from solvers.milp.settings import MipSettings
from solvers.system import System


def planning_settings(keys: OperationKeys, mip: MipSettings) -> PlanningSettings:
    return PlanningSettings(
        seed=keys.seed,
        lead_hours=keys.intraday.lead_hours,
        alpha=keys.intraday.alpha,
        lookahead_hours=keys.dispatch.lookahead_hours,
        test=keys.intraday.test,
        count_fast=keys.intraday.count_fast,
        reliability=keys.reliability,
        search=keys.search,
        mip=mip,
    )


def write_plans(folder: Folder, system: System, plans: Mapping[str, Plan]) -> None:
    scheduled = np.array([not unit.is_fast for unit in system.units])
    names = [unit.name for unit in system.units if not unit.is_fast]
    frames = (commitment_frame(name, names, plan.on[scheduled]) for name, plan in plans.items())
    write_csv(folder / "commitment.csv", frames)
    write_json(folder / "rules.json", {name: rules_to_json(p.rules) for name, p in plans.items()})
    generations = [
        (name, generation, *costs)
        for name, plan in plans.items()
        for generation, costs in enumerate(plan.history)
    ]
    columns = ["policy", "generation", "best_cost", "mean_cost"]
    write_csv(folder / "search.csv", [pd.DataFrame(generations, columns=columns)])
