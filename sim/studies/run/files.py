"""The files of a run that record its plans and its out-of-sample evaluation."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sim.policies.plans import Plan
from sim.results.statistics.correction import Correction
from sim.results.statistics.tally import Tally
from sim.results.writing.files import write_json
from sim.results.writing.folder import Folder
from sim.results.writing.tables import commitment_frame, write_csv
from solvers.model.system import System


def write_plans(folder: Folder, system: System, plans: Mapping[str, Plan]) -> None:
    scheduled = np.array([not unit.is_fast for unit in system.units])
    names = [unit.name for unit in system.units if not unit.is_fast]
    frames = (commitment_frame(name, names, plan.on[scheduled]) for name, plan in plans.items())
    write_csv(folder / "commitment.csv", frames)
    write_json(folder / "rules.json", {name: p.rules.to_json() for name, p in plans.items()})
    generations = [
        (name, generation, *costs)
        for name, plan in plans.items()
        for generation, costs in enumerate(plan.history)
    ]
    columns = ["policy", "generation", "best_cost", "mean_cost"]
    write_csv(folder / "search.csv", [pd.DataFrame(generations, columns=columns)])


def write_blocks(folder: Folder, tally: Tally, corrections: Mapping[str, Correction]) -> None:
    frames = []
    for name, policy in tally.policies.items():
        counts, means = policy.blocks.counts, policy.blocks.means
        if own := corrections.get(name):
            means = own.cost + own.slope * (means - policy.cost.mean)
        columns = {"block": range(len(counts)), "realizations": counts, "mean_cost": means}
        frames.append(pd.DataFrame({"policy": name, **columns}))
    write_csv(folder / "confirm.csv", frames)
