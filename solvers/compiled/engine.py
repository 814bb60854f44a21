"""The compiled rules behind the `Engine` interface, one stage at a time, for the clock."""

import math
from typing import Any

import numpy as np

from solvers.compiled.adjust import adjust
from solvers.compiled.check import check
from solvers.compiled.dispatch import dispatch
from solvers.compiled.fleet import Fleet
from solvers.compiled.packing import pack_fleet, scheduled_order, unit_order
from solvers.compiled.schedule import lay_out_plan, reset
from solvers.compiled.state import Block, allocate, plan_tables
from solvers.compiled.vector.jit import kernel
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import opened, opened_at
from solvers.stages import Addition, Adjustment, Check, CostTest, Dispatch, Rules
from solvers.system import Bools, Floats, System

_CHECK, _ADJUST, _DISPATCH = range(3)


class CompiledEngine:
    """Given `last_error_mw`, the day-ahead error of the hour before, it carries on from there."""

    def __init__(
        self,
        system: System,
        plan: Bools,
        rules: Rules,
        count: int,
        last_error_mw: float | None = None,
    ) -> None:
        if plan.shape != (len(system.units), system.hours):
            raise ValueError(f"the plan's shape {plan.shape} is not (units, hours)")
        self._count = count
        self._weighs_cost = isinstance(rules.trigger, CostTest)
        self._order = unit_order(system, rules.lead_hours)
        self._position = np.argsort(self._order)
        self._fleet = pack_fleet(system, rules)
        self._memory = allocate(self._fleet, math.ceil(count / LANES))
        scheduled = scheduled_order(system, rules.lead_hours)
        packed_plan = np.ascontiguousarray(plan[scheduled], dtype=bool)
        _begin(
            self._fleet.for_kernel, self._memory.for_kernel, packed_plan, *plan_tables(self._fleet)
        )
        self._fleet["settings"]["under_way"] = last_error_mw is not None
        self._memory["result"]["seen_error"] = last_error_mw or 0.0

    def receive(self, now: int, forecast_mw: Floats) -> None:
        self._put_wind(slice(1, None), forecast_mw)

    def check(self, now: int) -> Check:
        self._step(_CHECK, now)
        required = np.full(self._count, np.nan) if self._weighs_cost else self._result("required")
        passed = self._result("failed") == 0
        return Check(passed, self._result("margin"), required, self._result("wind"))

    def adjust(self, now: int) -> Adjustment:
        self._step(_ADJUST, now)
        additions, counts = [], self._memory["counts"]["additions"]
        for block, log in enumerate(self._memory["additions"]):
            for lane, unit, first, last, saving in log[: counts[block]].tolist():
                realization = block * LANES + lane
                expected = saving if self._weighs_cost else math.nan
                if realization < self._count:
                    unit = int(self._order[unit])
                    additions.append(Addition(realization, unit, first, last, expected))
        return Adjustment(additions, self._result("uncovered"))

    def dispatch(self, now: int, wind_mw: Floats) -> Dispatch:
        self._put_wind(slice(0, 1), wind_mw[:, None])
        self._step(_DISPATCH, now)
        totals = (
            "curtailed profile unserved overgeneration shortfall price "
            "production_cost start_cost shutdown_cost"
        )
        on, mw = self._by_unit("on") > 0, self._by_unit("mw")
        return Dispatch(on, mw, *map(self._result, totals.split()))

    def _step(self, stage: int, now: int) -> None:
        _advance(self._fleet.for_kernel, self._memory.for_kernel, stage, now)

    def _put_wind(self, steps: slice, mw: Floats) -> None:
        padded = np.pad(mw, ((0, -self._count % LANES), (0, 0)), mode="edge")
        self._memory["wind"]["mw"][:, steps] = padded.reshape(-1, LANES, mw.shape[1]).swapaxes(1, 2)

    def _result(self, name: str) -> Floats:
        return self._memory["result"][name].flatten()[: self._count]

    def _by_unit(self, name: str) -> Floats:
        values = self._memory["units"][name].swapaxes(1, 2).reshape(-1, len(self._order))
        return values[: self._count, self._position]


@kernel
def _begin(packed: Any, memory: Any, plan: Any, ceiling: Any, supply: Any) -> None:
    fleet = opened(Fleet(*packed))
    lay_out_plan(fleet, plan, ceiling, supply)
    for index in range(len(memory[0])):
        reset(fleet, opened_at(Block(*memory), index), ceiling, supply, True)


@kernel
def _advance(packed: Any, memory: Any, stage: int, now: int) -> None:
    fleet = opened(Fleet(*packed))
    for index in range(len(memory[0])):
        block = opened_at(Block(*memory), index)
        if stage == _CHECK:
            check(fleet, block, now)
        elif stage == _ADJUST:
            adjust(fleet, block, now)
        else:
            dispatch(fleet, block, now)
