"""The compiled rules behind the `Engine` interface, one stage at a time, for the clock."""

import math
from typing import Any

import numpy as np

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.intraday.adjust import adjust
from solvers.compiled.intraday.check import check_hour
from solvers.compiled.network.one_bus import on_grid
from solvers.compiled.network.report import bus_prices, network_state, one_bus_price
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.packing.memory import allocate, plan_tables
from solvers.compiled.packing.network import open_grid, pack_network, require_solved
from solvers.compiled.packing.order import (
    PlanPacker,
    unit_order,
)
from solvers.compiled.physics.outages import apply_change
from solvers.compiled.physics.outlook import has_load_or_solar_error, see_errors, take_forecasts
from solvers.compiled.physics.schedule import lay_out_plan, reset, switch_on
from solvers.compiled.realtime.dispatch import dispatch
from solvers.compiled.realtime.marginal_price import settle_price
from solvers.compiled.storage.nodal_supply import find_nodal_supply
from solvers.compiled.storage.schedules import schedule_stores
from solvers.compiled.storage.shared_supply import sharing_nodal_supply
from solvers.compiled.vector.jit import kernel
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import opened, opened_at
from solvers.model.arrays import Bools, Floats
from solvers.model.components.storage import StorageHour, StorageOutlook, StorageSchedules
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import WIND, ByQuantity
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.state import OperatingState
from solvers.model.system import System

_CHECK, _ADJUST, _COVER, _DISPATCH, _VALUE_STORES = range(5)


class CompiledEngine:
    """Implements `solvers.model.engine.FullEngine`."""

    def __init__(self, system: System, plan: Bools, rules: Rules, count: int) -> None:
        if plan.shape != (len(system.units), system.hours):
            raise ValueError(f"the plan's shape {plan.shape} is not (units, hours)")
        self._system, self._count, self._quantities = system, count, list(rules.next_hour_sd)
        self._weighs_cost, self._lead = rules.weighs_cost, rules.lead_hours
        self._available = np.ones((count, len(system.units)), dtype=bool)
        self._order = unit_order(system, rules.lead_hours)
        self._position = np.argsort(self._order)
        self._fleet = pack_fleet(system, rules)
        self._lift_mw = self._fleet["units"]["lift_mw"][self._position]
        located, blocks = on_grid(system), math.ceil(count / LANES)
        self._memory = allocate(self._fleet, blocks, located.network, by_bus=True)
        self._grid = open_grid(pack_network(located, rules), self._fleet)
        packed_plan = PlanPacker(system, rules.lead_hours)(plan)
        arrays = self._fleet.for_kernel, self._memory.for_kernel, self._grid
        with sharing_nodal_supply(system, rules, packed_plan, self._grid):
            _begin(*arrays, packed_plan, *plan_tables(self._fleet))

    def carry_on(self, state: OperatingState) -> None:
        self._fleet["settings"]["under_way"] = True
        errors = [state.errors.get(name, 0.0) for name in self._quantities]
        self._put(self._memory["seen_errors"], np.tile(errors, (self._count, 1)))
        if self._system.network:
            self._put(self._memory["site_errors"], np.tile(state.site_errors_mw, (self._count, 1)))

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        for q, name in enumerate(self._quantities):
            self._put(self._memory["forecasts"][:, q, 1:], forecast_mw[name])

    def update_availability(self, now: int, available: Bools) -> None:
        realization, unit = np.nonzero(available != self._available)
        changes = [realization, self._position[unit], self._available[realization, unit]]
        self._available = available
        _change(self._fleet.for_kernel, self._memory.for_kernel, now, *np.array(changes, np.int64))

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        hour, due = recheck or Recheck(now + self._lead, np.ones(self._count, dtype=bool))
        self._memory["result"]["due"] = self._in_lanes(due)
        self._step(_CHECK, now, hour)
        required = np.full(self._count, np.nan) if self._weighs_cost else self._result("required")
        passed = self._result("failed") == 0
        forecast_mw = {name: self._result(name) for name in self._quantities}
        check = Check(passed, self._result("margin"), required, forecast_mw)
        if self._system.stores:
            steps = self._memory["store_steps"][:, :, hour]
            outlook = StorageOutlook(self._by_store(steps["most"]), self._by_store(steps["mw"]))
            check = check._replace(stores=outlook)
        if self._system.network is None:
            return check
        undeliverable_mw = None if self._weighs_cost else self._result("undeliverable")
        return check._replace(
            undeliverable_mw=undeliverable_mw, line=self._result("line").astype(int)
        )

    def adjust(self, now: int) -> Adjustment:
        return self._adjust(_ADJUST, now)

    def _adjust(self, stage: int, now: int) -> Adjustment:
        self._step(stage, now)
        counts = self._memory["counts"]["additions"]
        block, place = np.nonzero(np.arange(counts.max()) < counts[:, None])
        log = self._memory["additions"][block, place]
        realization = block * LANES + log["lane"]
        real = realization < self._count
        log = log[real]
        saving = log["saving"] if self._weighs_cost else np.full(len(log), np.nan)
        hours = log["first"], log["last"]
        additions = Additions(realization[real], self._order[log["unit"]], *hours, saving)
        return Adjustment(additions, self._result("uncovered"))

    def cover(self, now: int, deficit_mw: Floats) -> Adjustment:
        result = self._memory["result"]
        result["required"] = self._in_lanes(deficit_mw)
        result["margin"] = 0.0
        result["failed"] = result["required"] > TOLERANCE_MW
        return self._adjust(_COVER, now)

    def add(self, additions: Additions) -> None:
        realization, unit, first, last, _ = additions
        columns = np.array([realization, self._position[unit], first, last], dtype=np.int64)
        _add(self._fleet.for_kernel, self._memory.for_kernel, *columns)

    def dispatch(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None = None) -> Dispatch:
        self._see(now, actual_mw, site_mw)
        self._step(_DISPATCH, now)
        totals = (
            "curtailed profile unserved overgeneration shortfall price "
            "production_cost start_cost shutdown_cost"
        )
        units = self._memory["units"]
        on, mw = self._by_unit(units["on"] > 0), self._by_unit(units["mw"])
        mw = np.where(on, mw - self._lift_mw, mw) if self._lift_mw.any() else mw
        columns: list[Any] = [self._result(name) for name in totals.split()]
        dispatch = Dispatch(on, mw, *columns)
        if self._system.stores:
            fields = ("mw", "mwh", "spilled", "cost", "shortfall_cost")
            stores = StorageHour(*(self._by_store(self._memory["stores"][name]) for name in fields))
            dispatch = dispatch._replace(stores=stores)
        if self._grid is None or not self._fleet["settings"]["coupled"]:
            return dispatch
        if not (network := self._system.network):
            return dispatch._replace(price=one_bus_price(self._memory, dispatch.price))
        price = bus_prices(self._memory, dispatch.price)
        if site_mw is None:
            site_mw = network.share_wind(actual_mw[WIND], network.wind_mw[now])
        state = network_state(self._system, self._memory, now, site_mw, actual_mw, dispatch, price)
        return dispatch._replace(price=network.mean_price(now, state.price), network=state)

    def follow(
        self, now: int, actual_mw: ByQuantity, site_mw: Floats | None, dispatch: Dispatch
    ) -> None:
        """In place of `dispatch`: take on the state that another engine's dispatch has left."""
        self._see(now, actual_mw, site_mw)
        self._step(_VALUE_STORES, now)
        units, on = self._memory["units"], self._to_lanes(dispatch.on[:, self._order])
        units["hours"] = np.where(on, units["hours"].clip(0) + 1, units["hours"].clip(None, 0) - 1)
        self._put(units, (dispatch.mw + dispatch.on * self._lift_mw)[:, self._order])
        if dispatch.stores:
            self._memory["stores"]["mwh"] = self._to_lanes(dispatch.stores.mwh)

    def follow_stores(self, schedules: StorageSchedules) -> None:
        """The checks take these in place of the engine's own."""
        steps, known = self._memory["store_steps"], self._memory["hours"]
        for s, store in enumerate(self._system.stores):
            hours = np.arange(store.hours)
            idle_mwh = store.idle_mwh(hours, schedules.before_mwh[:, hours, s])
            values = idle_mwh, *store.range_from(hours, idle_mwh), schedules.mw[:, hours, s]
            for name, by_hour in zip(("idle", "least", "most", "mw"), values, strict=True):
                steps[name][:, s, : store.hours] = self._to_lanes(by_hour)
        known["planned"] = steps["mw"].sum(axis=1)
        known["spare"] = steps["most"].sum(axis=1) - known["planned"]

    def _see(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None) -> None:
        for q, name in enumerate(self._quantities):
            self._put(self._memory["forecasts"][:, q, :1], actual_mw[name][:, None])
        if network := self._system.network:
            errors_mw = network.errors_at_sites(now, actual_mw[WIND], site_mw)
            self._put(self._memory["site_errors"], errors_mw)

    def _step(self, stage: int, now: int, checked: int = 0) -> None:
        _advance(self._fleet.for_kernel, self._memory.for_kernel, self._grid, stage, now, checked)
        require_solved(self._grid)

    def _in_lanes(self, values: Any) -> Any:
        return np.pad(values, (0, -self._count % LANES)).reshape(-1, LANES)

    def _put(self, place: Any, mw: Floats) -> None:
        place["mw"] = self._to_lanes(mw)

    def _to_lanes(self, values: Any) -> Any:
        """From (realizations, columns) to (blocks, columns, lanes)."""
        padded = np.concatenate([values, values[-1:].repeat(-self._count % LANES, axis=0)])
        return padded.reshape(len(padded) // LANES, LANES, values.shape[1]).swapaxes(1, 2)

    def _result(self, name: str) -> Floats:
        return self._memory["result"][name].flatten()[: self._count]

    def _by_store(self, values: Any) -> Floats:
        """From (blocks, stores, lanes) to (realizations, stores)."""
        return np.concatenate(values.swapaxes(1, 2))[: self._count]

    def _by_unit(self, values: Any) -> Any:
        """From (blocks, packed units, lanes) to (realizations, units), in one copy."""
        by_unit = values.swapaxes(0, 1)[self._position]
        return by_unit.reshape(len(self._order), -1)[:, : self._count].T


@kernel
def _begin(packed: Any, memory: Any, network: Any, plan: Any, ceiling: Any, supply: Any) -> None:
    fleet, blocks, grid = opened(Fleet(*packed)), opened(Block(*memory)), opened(network)
    first = opened_at(blocks, 0)
    lay_out_plan(fleet, plan, ceiling, supply)
    reset(fleet, first, ceiling, supply, True)
    find_nodal_supply(fleet, first, grid)
    for index in range(len(blocks.units)):
        reset(fleet, opened_at(blocks, index), ceiling, supply, True)


@kernel
def _add(packed: Any, memory: Any, realization: Any, unit: Any, first: Any, last: Any) -> None:
    fleet, blocks = opened(Fleet(*packed)), opened(Block(*memory))
    for entry in range(len(realization)):
        block = opened_at(blocks, realization[entry] // LANES)
        block.counts.additions = 0  # the log is not read, and must not overflow
        lane = realization[entry] % LANES
        switch_on(fleet, block, lane, unit[entry], first[entry], last[entry], 0.0)


@kernel
def _change(packed: Any, memory: Any, now: int, realization: Any, unit: Any, trips: Any) -> None:
    fleet, blocks = opened(Fleet(*packed)), opened(Block(*memory))
    for entry in range(len(realization)):
        block = opened_at(blocks, realization[entry] // LANES)
        apply_change(fleet, block, realization[entry] % LANES, unit[entry], now, trips[entry])


@kernel
def _advance(packed: Any, memory: Any, network: Any, stage: int, now: int, checked: int) -> None:
    fleet, blocks, grid = opened(Fleet(*packed)), opened(Block(*memory)), opened(network)
    for index in range(len(blocks.units)):
        block = opened_at(blocks, index)
        if has_load_or_solar_error(fleet):
            take_forecasts(fleet, block, now, now + (stage < _DISPATCH), len(fleet.hours))
        if stage == _CHECK:
            check_hour(fleet, block, grid, now, checked)
        elif stage == _DISPATCH:
            dispatch(fleet, block, grid, now)
            settle_price(fleet, block, now)
        elif stage == _VALUE_STORES:
            if len(fleet.stores):
                schedule_stores(fleet, block, grid, now)
            see_errors(fleet, block, now)
        else:
            adjust(fleet, block, grid, now, stage == _COVER)
