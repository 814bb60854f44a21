"""What the network adds to each policy's cost: its days against the same days on one bus."""

from dataclasses import replace
from typing import Any

import numpy as np

from sim.results.statistics import estimate
from sim.studies.run.traces import STREAM, Traces
from solvers.model.workers import Workers


def congestion_costs(traces: Traces, workers: Workers) -> dict[str, dict[str, Any]]:
    """Each policy's entries of summary.json."""
    trial = traces.trial
    if trial.system.network is None:
        return {name: {} for name in trial.plans}
    one_bus = replace(trial, system=trial.system.on_one_bus())
    days = [one_bus.evaluate(trial.paths(STREAM, *batch), workers) for batch in traces.batches]
    figures = {}
    for name in trial.plans:
        free_costs = np.concatenate([outcomes[name].total_cost for outcomes in days])
        added = estimate(traces.outcomes(name)["total_cost"].to_numpy() - free_costs)
        figures[name] = {"congestion_cost": added.mean, "congestion_ci95": added.ci95}
    return figures
