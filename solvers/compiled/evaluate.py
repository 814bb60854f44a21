"""The fused loop: a plan through whole days of many wind paths, with no clock in between."""

import math
import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.compiled.adjust import adjust
from solvers.compiled.check import check
from solvers.compiled.dispatch import dispatch
from solvers.compiled.fleet import NO_TRIGGER, Fleet
from solvers.compiled.packing import pack_fleet, scheduled_order
from solvers.compiled.schedule import lay_out_plan, reset
from solvers.compiled.state import Block, Power, allocate, plan_tables
from solvers.compiled.vector.jit import kernel, rule
from solvers.compiled.vector.lanes import LANES, Lanes, any_lane, lane_sum, spread, where
from solvers.compiled.vector.records import opened, opened_at, records, zeros
from solvers.scenarios import WindPaths
from solvers.stages import Rules
from solvers.system import Bools, Floats, System
from solvers.workers import Workers


class DayTotals:
    total_cost: Lanes
    production_cost: Lanes
    start_cost: Lanes
    shutdown_cost: Lanes
    unserved_cost: Lanes
    overgeneration_cost: Lanes
    reserve_shortfall_cost: Lanes
    unserved_mwh: Lanes
    curtailed_mwh: Lanes
    loss_of_load_hours: Lanes
    adjustments: Lanes


class Heat:
    weight: Lanes
    rival_cost: Lanes


RACE_STRIDE = 4 * LANES
_NO_HEAT = zeros((0,), Heat)
_STANDARD_ERRORS = 1.5  # by which a plan must trail before its race is stopped
_NEGLIGIBLE = 2e-6  # a share of the cost that is not worth winning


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


class _Scratch(NamedTuple):
    """One thread's working memory."""

    memory: Any
    totals: Any
    unserved: Any


class Evaluator:
    """Evaluates plans on one batch of wind paths. Several threads may use it at once."""

    def __init__(self, system: System, rules: Rules, paths: WindPaths) -> None:
        self._system, self._rules, self._count = system, rules, len(paths)
        self._blocks = math.ceil(len(paths) / LANES)
        self._wind = _pack_wind(paths, self._blocks)
        self._fleet = pack_fleet(system, rules)
        self._scheduled = scheduled_order(system, rules.lead_hours)
        self._local = threading.local()
        self._require_fit(rules)

    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        """Other `rules` may stand in for the evaluator's own if their lead and reach are equal."""
        fleet = self._fleet
        if rules is not None and rules is not self._rules:
            self._require_fit(rules)
            fleet = pack_fleet(self._system, rules)
        packed_plan = self._pack_plan(plan)
        totals = zeros((self._blocks,), DayTotals)
        unserved = zeros((self._blocks, self._system.hours), Power)

        def simulate(part: slice) -> None:
            arrays = self._wind[part], totals[part], unserved[part], _NO_HEAT
            _simulate(fleet.for_kernel, self._scratch().memory, packed_plan, *arrays)

        workers = workers or Workers(1)
        size = math.ceil(self._blocks / (1 if workers.count == 1 else 4 * workers.count))
        workers.map(simulate, [slice(i, i + size) for i in range(0, self._blocks, size)])
        return self._outcomes(totals, unserved)

    def heat(self, weights: Floats, rival_costs: Floats) -> Any:
        """What `race` needs to know of the paths' weights and a rival's cost on each."""
        heat = zeros((self._blocks,), Heat)
        for name, values in (("weight", weights), ("rival_cost", rival_costs)):
            heat[name] = np.pad(values, (0, -self._count % LANES)).reshape(-1, LANES)
        return heat

    def race(self, plan: Bools, heat: Any) -> tuple[int, float, Outcomes | None]:
        """Run a plan until it plainly trails the rival, or else through all paths.

        Gives the paths run, the mean cost above the rival's on them, and the outcomes if it got
        through. Every `RACE_STRIDE` paths must be a fair sample of them all.
        """
        memory, totals, unserved = self._scratch()
        arrays = self._wind, totals, unserved, heat
        blocks, lag = _simulate(self._fleet.for_kernel, memory, self._pack_plan(plan), *arrays)
        outcomes = self._outcomes(totals, unserved) if blocks == self._blocks else None
        return blocks * LANES, lag, outcomes

    def _outcomes(self, totals: Any, unserved: Any) -> Outcomes:
        served = (unserved["mw"] == 0).swapaxes(1, 2).reshape(-1, self._system.hours)
        columns = {name: totals[name].flatten()[: self._count] for name in totals.dtype.names}
        return Outcomes(**columns, served=served[: self._count])

    def _pack_plan(self, plan: Bools) -> Bools:
        return np.ascontiguousarray(plan[self._scheduled], dtype=bool)

    def _scratch(self) -> _Scratch:
        if not hasattr(self._local, "scratch"):
            self._local.scratch = _Scratch(
                (allocate(self._fleet, 1).for_kernel, *plan_tables(self._fleet)),
                zeros((self._blocks,), DayTotals),
                zeros((self._blocks, self._system.hours), Power),
            )
        return self._local.scratch

    def _require_fit(self, rules: Rules) -> None:
        # Compiled code checks no bounds, so a mismatch must be caught here.
        shape = (rules.lead_hours + self._system.hours, 1 + rules.reach_hours)
        if self._wind.shape[1:] != shape or rules.lookahead_hours != self._rules.lookahead_hours:
            raise ValueError("the wind paths were drawn for another horizon, lead or look-ahead")


def _pack_wind(paths: WindPaths, blocks: int) -> Any:
    """MW, (blocks, issue hours, 1 + reach): at each hour, its wind and the forecasts issued."""
    count, issues, reach = paths.forecast_mw.shape
    wind = zeros((blocks, issues, 1 + reach), Power)
    by_path = np.moveaxis(wind["mw"], 3, 1)
    for lane in range(LANES):
        rows = np.minimum(np.arange(lane, blocks * LANES, LANES), count - 1)
        by_path[:, lane, paths.lead_hours :, 0] = paths.actual_mw[rows]
        by_path[:, lane, :, 1:] = paths.forecast_mw[rows]
    return wind


@kernel
def _simulate(
    packed: Any, scratch: Any, plan: Any, wind: Any, totals: Any, unserved: Any, heat: Any
) -> tuple[int, float]:
    """Returns the blocks run and, given a heat, the mean cost above the rival's."""
    fleet = opened(Fleet(*packed))
    memory, ceiling, supply = scratch
    block = opened_at(Block(*memory), 0)
    lay_out_plan(fleet, plan, ceiling, supply)
    for index in range(len(wind)):
        reset(fleet, block, ceiling, supply, index == 0)
        day = records(totals)[index]
        run_day(fleet, block, records(wind[index]), day, records(unserved[index]))
        if len(heat) and (index + 1) * LANES % RACE_STRIDE == 0:
            lag, trailing = _standing(records(totals), records(heat), index + 1)
            if trailing:
                return index + 1, lag
    return len(wind), 0.0


@rule
def _standing(totals: Any, heat: Any, blocks: int) -> tuple[float, bool]:
    weight = lag = cost = variance = spread(0.0)
    for index in range(blocks):
        paths = heat[index]
        weight += paths.weight
        cost += paths.weight * paths.rival_cost
        lag += paths.weight * (totals[index].total_cost - paths.rival_cost)
    total_weight = lane_sum(weight)
    mean_lag = lane_sum(lag) / total_weight
    for index in range(blocks):
        paths = heat[index]
        residual = paths.weight * (totals[index].total_cost - paths.rival_cost - mean_lag)
        variance += residual * residual
    # The paths still to run are all that can change the verdict.
    doubt = math.sqrt(lane_sum(variance) * (1 - blocks / len(heat))) * _STANDARD_ERRORS
    return mean_lag, lane_sum(lag) - doubt > -_NEGLIGIBLE * abs(lane_sum(cost))


@rule
def run_day(fleet: Fleet, block: Block, wind: Any, totals: Any, unserved: Any) -> None:
    """The stages in the clock's order. Each sees only the wind that is known by then."""
    settings, hours = fleet.settings, len(fleet.hours)
    totals.production_cost = totals.start_cost = totals.shutdown_cost = totals.adjustments = 0.0
    totals.unserved_cost = totals.overgeneration_cost = totals.reserve_shortfall_cost = 0.0
    totals.unserved_mwh = totals.curtailed_mwh = totals.loss_of_load_hours = 0.0
    for now in range(-settings.lead, hours):
        known = wind[now + settings.lead]
        for ahead in range(1, len(known)):
            block.wind[ahead].mw = known[ahead].mw
        checked = settings.trigger != NO_TRIGGER and now + settings.lead < hours
        if checked and any_lane(check(fleet, block, now)):
            adjust(fleet, block, now)
            totals.adjustments += block.result.adjusted
        if now >= 0:
            block.wind[0].mw = known[0].mw
            dispatch(fleet, block, now)
            unserved[now].mw = block.result.unserved
            _add_hour(settings, block.result, totals)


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
    totals.total_cost = (
        totals.production_cost + totals.start_cost + totals.shutdown_cost + penalties
    )
