"""What the network adds to each policy's cost: its days against the same days on one bus."""

from dataclasses import replace
from typing import Any

from sim.results.statistics.estimates import estimate
from sim.simulation.engines import COMPILED
from sim.studies.run.exact_days import ExactDays
from sim.studies.run.traces import STREAM, Traces
from solvers.model.components.topology import Line, Topology
from solvers.model.system import System


def congestion_costs(traces: Traces, days: ExactDays) -> dict[str, dict[str, Any]]:
    """Each policy's entries of summary.json. Both sides have the engine of the traces."""
    trial = traces.trial
    if trial.system.network is None:
        return {name: {} for name in trial.plans}
    is_compiled, figures = traces.backend is COMPILED, {}
    needs_buses = is_compiled or trial.system.network.renewable_costs is not None
    one_bus = _without_limits(trial.system) if needs_buses else trial.system.on_one_bus()
    for name, plan in trial.plans.items():
        alone = replace(trial, system=one_bus, plans={name: plan})
        if is_compiled:
            free = days.compiled(alone, STREAM, traces.total)
        else:
            free = days.exact(alone, STREAM, range(traces.total))
        added = estimate(traces.outcomes(name)["total_cost"] - free["total_cost"])
        figures[name] = {"congestion_cost": added.mean, "congestion_ci95": added.ci95}
    return figures


def _without_limits(system: System) -> System:
    """The rules look ahead more closely on a network, which must not pass for less congestion."""
    assert system.network is not None
    buses = system.network.topology.buses
    star = tuple(Line(buses[bus], 0, bus, 1.0) for bus in range(1, len(buses)))
    network = replace(system.network, topology=Topology(buses, star), hourly_limits_mw=None)
    return replace(system, network=network)
