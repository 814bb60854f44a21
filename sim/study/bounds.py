"""Perfect-foresight bounds on the first realizations, and each policy's gap to them."""

from typing import Any

import numpy as np
import pandas as pd

from sim.cli.progress import Progress
from sim.results.folder import Folder
from sim.results.tables import write_csv
from sim.statistics import estimate
from sim.study.errors import RunError
from sim.study.sampling import Trial
from sim.study.solving import solve_each
from sim.study.traces import STREAM
from solvers.milp.settings import MipSettings
from solvers.system import Floats
from solvers.workers import Workers

ROUNDING = 1e-7  # relative


def foresight_bounds(
    trial: Trial, count: int, mip: MipSettings, folder: Folder, workers: Workers, progress: Progress
) -> Floats:
    """(count,) dollars, also written to bounds.csv."""
    from solvers.milp.foresight import foresight_bound  # Pyomo is slow to import

    def bound(realization: int) -> float:
        return foresight_bound(trial.system, trial.paths(STREAM, realization, 1).actual_mw[0], mip)

    bounds = solve_each("foresight bounds", bound, count, folder, workers, progress)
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
