"""Perfect-foresight bounds on the first realizations, and each policy's gap to them."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from sim.cli.progress import Progress
from sim.results.folder import Folder
from sim.results.tables import write_csv
from sim.statistics import estimate
from sim.study.errors import RunError
from sim.study.sampling import Trial
from sim.study.traces import STREAM
from solvers.milp.settings import MipSettings
from solvers.system import Floats
from solvers.workers import Workers

ROUNDING = 1e-7  # relative


def foresight_bounds(
    trial: Trial, count: int, mip: MipSettings, folder: Folder, workers: Workers, progress: Progress
) -> Floats:
    """(count,) dollars, also written to bounds.csv. Each bound is a finished step."""
    from solvers.milp.foresight import foresight_bound  # Pyomo is slow to import
    from solvers.milp.highs import cancel_solves

    finished = itertools.count(1)

    def bound(realization: int) -> float:
        key = f"bound {realization}"
        if key not in folder.checkpoints:
            wind_mw = trial.paths(STREAM, realization, 1).actual_mw[0]
            folder.checkpoints[key] = {"bound": foresight_bound(trial.system, wind_mw, mip)}
        progress("foresight bounds", next(finished), count)
        return folder.checkpoints[key]["bound"]

    progress("foresight bounds", 0, count)
    try:
        bounds = np.array(workers.map(bound, range(count)))
    except BaseException:
        cancel_solves()
        raise
    write_csv(folder / "bounds.csv", [pd.DataFrame({"realization": range(count), "bound": bounds})])
    return bounds


def foresight_gap(policy: str, costs: Floats, bounds: Floats) -> dict[str, Any]:
    excess = costs[: len(bounds)] - bounds
    (beaten,) = np.nonzero(excess < -ROUNDING * np.maximum(np.abs(bounds), 1))
    if len(beaten):
        raise RunError(
            f"{policy} costs ${-excess[beaten[0]]:,.2f} less than the lower bound in realization "
            f"{beaten[0]}, so one of the two is wrong. This is a fault of the program."
        )
    if bounds.mean() <= 0:
        return {"foresight_gap": None, "foresight_gap_ci95": None}
    gap = estimate(excess / bounds.mean())
    return {"foresight_gap": gap.mean, "foresight_gap_ci95": gap.ci95}
