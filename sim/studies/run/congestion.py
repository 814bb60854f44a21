"""What the network adds to each policy's cost: its days against the same days on one bus."""

from dataclasses import replace
from typing import Any

from sim.results.statistics import estimate
from sim.simulation.engines import COMPILED
from sim.studies.run.exact_days import ExactDays
from sim.studies.run.traces import STREAM, Traces


def congestion_costs(traces: Traces, days: ExactDays) -> dict[str, dict[str, Any]]:
    """Each policy's entries of summary.json. Both sides have the engine of the traces."""
    trial = traces.trial
    if trial.system.network is None:
        return {name: {} for name in trial.plans}
    one_bus, figures = trial.system.on_one_bus(), {}
    for name, plan in trial.plans.items():
        alone = replace(trial, system=one_bus, plans={name: plan})
        if traces.backend is COMPILED:
            free = days.compiled(alone, STREAM, traces.total)
        else:
            free = days.exact(alone, STREAM, range(traces.total))
        added = estimate(traces.outcomes(name)["total_cost"] - free["total_cost"])
        figures[name] = {"congestion_cost": added.mean, "congestion_ci95": added.ci95}
    return figures
