"""The fused loop: a plan through whole days of many wind paths, with no clock in between."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.compiled.adjust import adjust
from solvers.compiled.check import check
from solvers.compiled.dispatch import dispatch
from solvers.compiled.fleet import NO_TRIGGER, Fleet, pack_fleet, unit_order
from solvers.compiled.jit import kernel, rule
from solvers.compiled.lanes import LANES, aligned_zeros, any_lane, as_lanes, lane_record, where
from solvers.compiled.schedule import lay_out_plan, reset
from solvers.compiled.state import MW, Block, allocate, open_block, plan_tables
from solvers.scenarios import WindPaths
from solvers.stages import Rules
from solvers.system import Bools, Floats, System
from solvers.workers import Workers

TOTALS = lane_record(
    "total_cost production_cost start_cost shutdown_cost unserved_cost overgeneration_cost "
    "reserve_shortfall_cost unserved_mwh curtailed_mwh loss_of_load_hours adjustments"
)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each array has shape (paths,), except `served`, which is (paths, hours)."""

    total_cost: Floats
    production_cost: Floats
    start_cost: Floats
    shutdown_cost: Floats
    unserved_cost: Floats
    overgeneration_cost: Floats
    reserve_shortfall_cost: Floats
    unserved_mwh: Floats
    curtailed_mwh: Floats
    loss_of_load_hours: Floats
    adjustments: Floats
    served: Bools


class Evaluator:
    """Evaluates plans on one batch of wind paths. Several threads may use it at once."""

    def __init__(self, system: System, rules: Rules, paths: WindPaths) -> None:
        self._system, self._rules, self._count = system, rules, len(paths)
        self.blocks = math.ceil(len(paths) / LANES)
        self.wind = _pack_wind(paths, self.blocks)
        self.fleet = pack_fleet(system, rules)
        self._scheduled = unit_order(system, rules.lead_hours)[: self.fleet.settings[0]["scheduled"]]
        self._local = threading.local()
        self._require_fit(rules)

    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        """Other `rules` may stand in for the evaluator's own if their lead and reach are equal."""
        fleet = self.fleet
        if rules is not None and rules is not self._rules:
            self._require_fit(rules)
            fleet = pack_fleet(self._system, rules)
        packed_plan = self.pack_plan(plan)
        totals = aligned_zeros((self.blocks,), TOTALS)
        unserved = aligned_zeros((self.blocks, self._system.hours), MW)

        def simulate(part: slice) -> None:
            outputs = totals[part], unserved[part]
            _simulate(tuple(fleet), self.scratch(), packed_plan, self.wind[part], *outputs)

        workers = workers or Workers(1)
        size = math.ceil(self.blocks / (1 if workers.count == 1 else 4 * workers.count))
        workers.map(simulate, [slice(i, i + size) for i in range(0, self.blocks, size)])
        served = (unserved["mw"] == 0).swapaxes(1, 2).reshape(-1, self._system.hours)
        columns = {name: totals[name].ravel()[: self._count] for name in TOTALS.names or ()}
        return Outcomes(**columns, served=served[: self._count])

    def pack_plan(self, plan: Bools) -> Bools:
        return np.ascontiguousarray(plan[self._scheduled], dtype=bool)

    def scratch(self) -> tuple[Any, ...]:
        """The calling thread's working memory."""
        if not hasattr(self._local, "scratch"):
            self._local.scratch = (tuple(allocate(self.fleet, 1)), *plan_tables(self.fleet))
        return self._local.scratch

    def _require_fit(self, rules: Rules) -> None:
        # Compiled code checks no bounds, so a mismatch must be caught here.
        shape = (rules.lead_hours + self._system.hours, 1 + rules.reach_hours)
        if self.wind.shape[1:] != shape or rules.lookahead_hours != self._rules.lookahead_hours:
            raise ValueError("the wind paths were drawn for another horizon, lead or look-ahead")


def _pack_wind(paths: WindPaths, blocks: int) -> Any:
    """MW, (blocks, issue hours, 1 + reach): at each hour, its wind and the forecasts issued."""
    count, issues, reach = paths.forecast_mw.shape
    wind = aligned_zeros((blocks, issues, 1 + reach), MW)
    by_path = np.moveaxis(wind["mw"], 3, 1)
    for lane in range(LANES):
        rows = np.minimum(np.arange(lane, blocks * LANES, LANES), count - 1)
        by_path[:, lane, paths.lead_hours :, 0] = paths.actual_mw[rows]
        by_path[:, lane, :, 1:] = paths.forecast_mw[rows]
    return wind


@kernel
def _simulate(packed: Any, scratch: Any, plan: Any, wind: Any, totals: Any, unserved: Any) -> None:
    fleet = Fleet(*packed)
    memory, ceiling, supply = scratch
    block = open_block(memory, 0)
    lay_out_plan(fleet, plan, ceiling, supply)
    for index in range(len(wind)):
        reset(fleet, block, ceiling, supply, index == 0)
        days = as_lanes(totals)[index]
        run_day(fleet, block, as_lanes(wind[index]), days, as_lanes(unserved[index]))


@rule
def run_day(fleet: Fleet, block: Block, wind: Any, totals: Any, unserved: Any) -> None:
    """The stages in the clock's order. Each sees only the wind that is known by then."""
    settings, hours = fleet.settings[0], len(fleet.hours)
    for now in range(-settings.lead, hours):
        known = wind[now + settings.lead]
        for ahead in range(1, len(known)):
            block.wind[ahead].mw = known[ahead].mw
        checked = settings.trigger != NO_TRIGGER and now + settings.lead < hours
        if checked and any_lane(check(fleet, block, now)):
            adjust(fleet, block, now)
            totals.adjustments += block.results[0].adjusted
        if now >= 0:
            block.wind[0].mw = known[0].mw
            dispatch(fleet, block, now)
            unserved[now].mw = block.results[0].unserved
            _add_hour(settings, block.results[0], totals)


@rule
def _add_hour(settings: Any, hour: Any, totals: Any) -> None:
    totals.production_cost += hour.production_cost
    totals.start_cost += hour.start_cost
    totals.shutdown_cost += hour.shutdown_cost
    totals.unserved_cost += settings.unserved * hour.unserved
    totals.overgeneration_cost += settings.overgeneration * hour.overgeneration
    totals.reserve_shortfall_cost += settings.reserve_shortfall * hour.shortfall
    totals.unserved_mwh += hour.unserved
    totals.curtailed_mwh += hour.curtailed
    totals.loss_of_load_hours += where(hour.unserved > 0, 1.0, 0.0)
    penalties = totals.unserved_cost + totals.overgeneration_cost + totals.reserve_shortfall_cost
    totals.total_cost = totals.production_cost + totals.start_cost + totals.shutdown_cost + penalties
