"""A quick stand-in for a network: its days on one bus, plus what the lines add to each hour.

An hour's congestion rests on little but the units that are on, so plans share most of their hours.
"""

from typing import Any

import numpy as np

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.compiled.network.hour import congestion_cost, dispatch_hour
from solvers.compiled.network.offers import AT_COST, OWN_CURVE
from solvers.compiled.network.periods import put_demand
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.packing.network import open_grid, pack_network
from solvers.compiled.packing.order import PlanPacker
from solvers.compiled.physics.units import unit_at
from solvers.compiled.vector.jit import kernel
from solvers.compiled.vector.records import opened
from solvers.model.arrays import Bools
from solvers.model.evaluator import (
    Challenge,
    Challenger,
    Evaluator,
    Incumbent,
    Outcomes,
    unit_hours_per_path,
)
from solvers.model.quantities import LOAD, SOLAR, WIND
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios, ScenarioTree
from solvers.model.system import System
from solvers.model.workers import Workers

CONGESTED_ACTUALS = 32
_NEW_HOURS = 4  # that a plan is charged for, since the hours known depend on the order of work


class HourlyCongestion:
    """Each hour is dispatched by itself, with the fast units at their full-load prices."""

    def __init__(self, system: System, rules: Rules, tree: ScenarioTree) -> None:
        assert system.network and not system.stores
        tree = tree.first(CONGESTED_ACTUALS)
        paths = tree.paths[:: tree.forecast_probability.shape[1]]
        errors_mw = system.network.errors_at_sites(
            slice(None), paths.actual_mw[WIND], paths.site_mw
        )
        self._days = (
            tree.actual_probability,
            system.network.wind_mw + errors_mw,
            *(paths.actual_or_forecast_mw(name, system).copy() for name in (LOAD, SOLAR)),
        )
        self._fleet, self._network = pack_fleet(system, rules), pack_network(system, rules)
        self._pack_plan = PlanPacker(system, rules.lead_hours)
        self._standby = int(self._fleet["settings"]["subfast"]) if rules.trigger else 0
        self.unit_hours = _NEW_HOURS * len(paths) * unit_hours_per_path(system) // system.hours
        self.one_bus = system.on_one_bus()
        self._known: dict[tuple[int, bytes], float] = {}
        self._grids: list[Any] = []  # those that no thread is using

    def cost(self, plan: Bools) -> float:
        columns = np.ascontiguousarray(self._pack_plan(plan).T)
        keys = list(enumerate(map(bytes, columns)))
        if new := [key for key in keys if key not in self._known]:
            hours, costs, grid = np.array([h for h, _ in new]), np.zeros(len(new)), self._grid()
            _add_up(self._fleet.for_kernel, grid, columns, self._standby, self._days, hours, costs)
            self._grids.append(grid)
            self._known.update(zip(new, costs.tolist(), strict=True))
        return sum(self._known[key] for key in keys)

    def _grid(self) -> Any:
        try:
            return self._grids.pop()
        except IndexError:
            return open_grid(self._network, self._fleet)


class CongestionApart(Evaluator):
    """Every path pays the expected congestion. Load that is shed behind a line counts as served."""

    def __init__(
        self, congestion: HourlyCongestion, _: System, rules: Rules, paths: Scenarios
    ) -> None:
        self._congestion = congestion
        self._one_bus = CompiledEvaluator(congestion.one_bus, rules, paths)

    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        outcomes = self._one_bus.evaluate(plan, workers, rules)
        return self._raised(outcomes, self._congestion.cost(plan))

    def against(self, incumbent: Incumbent) -> Challenger:
        def challenge(plan: Bools, at_risk: float, rules: Rules) -> Challenge:
            added = self._congestion.cost(plan)
            to_beat = incumbent._replace(costs=incumbent.costs - added)
            found = self._one_bus.against(to_beat)(plan, at_risk, rules)
            outcomes = found.outcomes and self._raised(found.outcomes, added)
            work = found.unit_hours + self._congestion.unit_hours
            return found._replace(outcomes=outcomes, unit_hours=work)

        return challenge

    def _raised(self, outcomes: Outcomes, cost: float) -> Outcomes:
        columns = {**outcomes.columns, "total_cost": outcomes.total_cost + cost}
        return Outcomes(columns, outcomes.served, outcomes.unit_hours + self._congestion.unit_hours)


@kernel
def _add_up(
    packed: Any, network: Any, on: Any, standby: int, days: Any, hours: Any, costs: Any
) -> None:
    """The first `standby` units are started rather than shed load, as an intraday stage does."""
    fleet, grid = opened(Fleet(*packed)), opened(network)
    probability, wind_mw, load_mw, solar_mw = days
    for index in range(len(hours)):
        hour = hours[index]
        for g in range(len(fleet.units)):
            unit, span = unit_at(fleet, g, hour), grid.spans[0, g]
            span.low, span.high, span.price = 0.0, unit.pmax_mw, unit.full_load_price
            if g < fleet.settings.scheduled and on[hour, g]:
                span.low, span.price = unit.pmin_mw, OWN_CURVE
            elif g < fleet.settings.scheduled:
                span.high, span.price = unit.pmax_mw * (g < standby), fleet.settings.top_price
        for day in range(len(probability)):
            for site in range(len(grid.sites)):
                grid.wind[0, site] = wind_mw[day, hour, site]
            put_demand(fleet, grid, 0, hour, load_mw[day, hour], solar_mw[day, hour])
            dispatch_hour(fleet, grid, AT_COST)
            costs[index] += probability[day] * congestion_cost(grid)
