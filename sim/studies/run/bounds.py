"""Perfect-foresight bounds on the first realizations, and each policy's gap to them."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from sim.errors import RunError
from sim.results.statistics.estimates import estimate
from sim.results.writing.folder import Folder
from sim.results.writing.tables import write_csv
from sim.simulation.sampling import Trial
from sim.studies.run.traces import STREAM, Traces
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Floats
from solvers.model.progress import Progress
from solvers.model.workers import Workers

ROUNDING = 1e-7  # relative


def foresight_gaps(
    traces: Traces, count: int, mip: MipSettings, workers: Workers, progress: Progress
) -> dict[str, dict[str, Any]]:
    """Each policy's entries of summary.json."""
    if not count:
        return {name: {} for name in traces.trial.plans}
    traces.folder.begin("bounding")
    bounds = _bounds(traces.trial, count, mip, traces.folder, workers, progress)
    return {
        name: _gap(name, traces.outcomes(name)["total_cost"].to_numpy(), bounds)
        for name in traces.trial.plans
    }


def _bounds(
    trial: Trial, count: int, mip: MipSettings, folder: Folder, workers: Workers, progress: Progress
) -> Floats:
    """(count,) dollars, also written to bounds.csv."""
    from solvers.milp.problems.foresight import foresight_bound  # Pyomo is slow to import

    label, finished = "foresight bounds", itertools.count(1)

    def bound(realization: int) -> float:
        if (key := f"{label} {realization}") not in folder.checkpoints:
            path = trial.paths(STREAM, realization, 1)
            dollars = foresight_bound(trial.system, path.day(0), mip, path.outages)
            folder.checkpoints[key] = {"dollars": dollars}
        progress(label, next(finished), count)
        return folder.checkpoints[key]["dollars"]

    progress(label, 0, count)
    bounds = np.array(workers.map(bound, range(count)))
    write_csv(folder / "bounds.csv", [pd.DataFrame({"realization": range(count), "bound": bounds})])
    return bounds


def _gap(policy: str, costs: Floats, bounds: Floats) -> dict[str, Any]:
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
