"""One long solve for each of the first realizations, side by side."""

import itertools
from collections.abc import Callable

import numpy as np

from sim.results.folder import Folder
from solvers.model.arrays import Floats
from solvers.model.progress import Progress
from solvers.model.workers import Workers


def solve_each(
    label: str,
    solve: Callable[[int], float],
    count: int,
    folder: Folder,
    workers: Workers,
    progress: Progress,
) -> Floats:
    """(count,) dollars. Each is a finished step."""
    from solvers.milp.highs import cancel_solves

    finished = itertools.count(1)

    def kept(realization: int) -> float:
        key = f"{label} {realization}"
        if key not in folder.checkpoints:
            folder.checkpoints[key] = {"dollars": solve(realization)}
        progress(label, next(finished), count)
        return folder.checkpoints[key]["dollars"]

    progress(label, 0, count)
    try:
        return np.array(workers.map(kept, range(count)))
    except BaseException:
        cancel_solves()
        raise
