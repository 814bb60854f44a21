"""The fused loop: a plan through whole days of many scenarios, with no clock in between."""

import math
import threading
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block, Power
from solvers.compiled.evaluation.day import DayTotals, run_day
from solvers.compiled.evaluation.early_stopping import IncumbentPaths, standing
from solvers.compiled.evaluation.work import begin_count, counted, supply_unit_hours, unit_hours
from solvers.compiled.network.one_bus import has_grid, on_grid
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.packing.memory import allocate, plan_tables
from solvers.compiled.packing.network import open_grid, pack_network, require_solved
from solvers.compiled.packing.order import (
    PlanPacker,
    unit_order,
)
from solvers.compiled.physics.outages import pack_outages
from solvers.compiled.physics.schedule import lay_out_plan, reset
from solvers.compiled.storage.nodal_supply import find_nodal_supply
from solvers.compiled.storage.shared_supply import sharing_nodal_supply
from solvers.compiled.vector.jit import kernel
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import Arrays, opened, opened_at, records, zeros
from solvers.model.accounts import accounts
from solvers.model.arrays import Bools
from solvers.model.evaluator import Challenge, Challenger, Evaluator, Incumbent, Outcomes
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios
from solvers.model.system import System
from solvers.model.workers import Workers

_NO_INCUMBENT = zeros((0,), IncumbentPaths)
# Every batch of a large sample has an evaluator of its own. None writes to these tables.
_packed_fleet, _packed_network = lru_cache(16)(pack_fleet), lru_cache(2)(pack_network)


class _Scratch(NamedTuple):
    """One thread's working memory."""

    memory: Any
    counts: Any
    grid: Any
    totals: Any
    unserved: Any


class CompiledEvaluator(Evaluator):
    def __init__(self, system: System, rules: Rules, paths: Scenarios) -> None:
        self._system, self._rules, self._count = system, rules, len(paths)
        self._blocks = math.ceil(len(paths) / LANES)
        self._observed = _pack_observed(system, paths, rules, self._blocks)
        position = np.argsort(unit_order(system, rules.lead_hours))
        self._changes = pack_outages(paths.outages, position, system.hours, self._blocks)
        self._network = _packed_network(on_grid(system), replace(rules, trigger=None))
        self._fleet = _packed_fleet(system, rules)
        self._pack_plan = PlanPacker(system, rules.lead_hours)
        self._local = threading.local()
        self._require_fit(rules)

    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        fleet, packed_plan = self._fleet_under(rules or self._rules), self._pack_plan(plan)
        totals = zeros((self._blocks,), DayTotals)
        unserved = zeros((self._blocks, self._system.hours), Power)

        def simulate(part: slice) -> Counter[str]:
            days = self._observed[part], self._changes[part], totals[part], unserved[part]
            memory, counts, grid, _, _ = self._scratch()
            with sharing_nodal_supply(self._system, rules or self._rules, packed_plan, grid):
                _simulate(fleet.for_kernel, memory, grid, packed_plan, *days, _NO_INCUMBENT, 0.0, 1)
            require_solved(grid)
            return counted(self._system, counts, grid, len(days[0]))

        workers = workers or Workers(1)
        size = math.ceil(self._blocks / (1 if workers.count == 1 else 4 * workers.count))
        work = workers.map(simulate, [slice(i, i + size) for i in range(0, self._blocks, size)])
        return self._outcomes(totals, unserved, unit_hours(sum(work, Counter())))

    def against(self, incumbent: Incumbent) -> Challenger:
        paths = zeros((self._blocks,), IncumbentPaths)
        for name, values in (("weight", incumbent.weights), ("cost", incumbent.costs)):
            paths[name] = np.pad(values, (0, -self._count % LANES)).reshape(-1, LANES)
        stride = math.ceil(incumbent.fair_paths / LANES)

        def challenge(plan: Bools, at_risk: float, rules: Rules) -> Challenge:
            memory, counts, grid, totals, unserved = self._scratch()
            arrays = self._observed, self._changes, totals, unserved, paths, at_risk, stride
            fleet, packed_plan = self._fleet_under(rules), self._pack_plan(plan)
            blocks, lag = _simulate(fleet.for_kernel, memory, grid, packed_plan, *arrays)
            require_solved(grid)
            work = unit_hours(counted(self._system, counts, grid, blocks))
            outcomes = self._outcomes(totals, unserved, work) if blocks == self._blocks else None
            work += supply_unit_hours(self._system, grid)
            return Challenge(blocks * LANES, lag, outcomes, work)

        return challenge

    def _outcomes(self, totals: Any, unserved: Any, work: int) -> Outcomes:
        served = (unserved["mw"] == 0).swapaxes(1, 2).reshape(-1, self._system.hours)
        names = "total_cost", *(one.column for one in accounts(self._system)), "adjustments"
        columns = {name: totals[name].flatten()[: self._count] for name in names}
        return Outcomes(columns, served[: self._count], work)

    def _fleet_under(self, rules: Rules) -> Arrays:
        if rules is self._rules:
            return self._fleet
        self._require_fit(rules)
        return _packed_fleet(self._system, rules)

    def _scratch(self) -> _Scratch:
        if not hasattr(self._local, "scratch"):
            memory = allocate(self._fleet, 1, on_grid(self._system).network, by_bus=False)
            self._local.scratch = _Scratch(
                (memory.for_kernel, *plan_tables(self._fleet)),
                memory["counts"],
                open_grid(self._network, self._fleet),
                zeros((self._blocks,), DayTotals),
                zeros((self._blocks, self._system.hours), Power),
            )
        return self._local.scratch

    def _require_fit(self, rules: Rules) -> None:
        # Compiled code checks no bounds, so a mismatch must be caught here.
        sites = len(network.sites) if (network := on_grid(self._system).network) else 0
        shape = (
            rules.lead_hours + self._system.hours,
            len(rules.next_hour_sd) * (1 + rules.reach_hours) + sites,
        )
        same = rules.lookahead_hours == self._rules.lookahead_hours
        if (
            self._observed.shape[1:] != shape
            or not same
            or [*rules.other_sd] != [*self._rules.other_sd]
        ):
            raise ValueError("the scenarios were drawn for another horizon, lead or look-ahead")


def _pack_observed(system: System, paths: Scenarios, rules: Rules, blocks: int) -> Any:
    """MW, (blocks, issue hours, columns): each quantity and its forecasts; the sites' errors."""
    if paths.actual_mw.keys() != (quantities := rules.next_hour_sd.keys()):
        raise ValueError("the paths and the rules differ in which quantities are uncertain")
    count, issues, reach = paths.forecast_mw[WIND].shape
    errors_mw = np.zeros((count, paths.hours, int(has_grid(system))))
    if system.network:
        errors_mw = system.network.errors_at_sites(
            slice(None), paths.actual_mw[WIND], paths.site_mw
        )
    width = len(quantities) * (1 + reach)
    observed = zeros((blocks, issues, width + errors_mw.shape[2]), Power)
    by_path = np.moveaxis(observed["mw"], 3, 1)
    for lane in range(LANES):
        rows = np.minimum(np.arange(lane, blocks * LANES, LANES), count - 1)
        for first, name in zip(range(0, width, 1 + reach), quantities, strict=True):
            by_path[:, lane, paths.lead_hours :, first] = paths.actual_mw[name][rows]
            by_path[:, lane, :, first + 1 : first + 1 + reach] = paths.forecast_mw[name][rows]
        by_path[:, lane, paths.lead_hours :, width:] = errors_mw[rows]
    return observed


@kernel
def _simulate(
    packed: Any,
    scratch: Any,
    network: Any,
    plan: Any,
    observed: Any,
    changes: Any,
    totals: Any,
    unserved: Any,
    incumbent: Any,
    at_risk: float,
    stride: int,
) -> tuple[int, float]:
    """Returns the blocks run and, given an incumbent, the mean cost above its own."""
    fleet, grid = opened(Fleet(*packed)), opened(network)
    memory, ceiling, supply = scratch
    block = opened_at(opened(Block(*memory)), 0)
    lay_out_plan(fleet, plan, ceiling, supply)
    reset(fleet, block, ceiling, supply, True)
    find_nodal_supply(fleet, block, grid)
    begin_count(block, grid)
    for index in range(len(observed)):
        reset(fleet, block, ceiling, supply, False)
        day, outages = records(totals)[index], records(changes[index])
        run_day(
            fleet, block, grid, records(observed[index]), outages, day, records(unserved[index])
        )
        if len(incumbent) and (index + 1) % stride == 0:
            lag, trailing = standing(records(totals), records(incumbent), index + 1, at_risk)
            if trailing:
                return index + 1, lag
    return len(observed), 0.0
