"""What the clock did, as the tables of a run's folder. Hours count from 1 in the tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from sim.simulation.component_tables import (
    NETWORK_TABLES,
    network_tables,
    solar_apart,
    solar_at_buses,
    storage_table,
)
from sim.simulation.event_log import EventLog
from sim.simulation.ties import with_ties_shared
from solvers.model.accounts import Account, accounts, cost_parts, with_supply_costs
from solvers.model.arrays import Bools, Floats
from solvers.model.components.network import NetworkState
from solvers.model.components.storage import StorageHour
from solvers.model.engine import Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import LOAD, SOLAR, WIND, ByQuantity
from solvers.model.rules import Rules
from solvers.model.system import System


def traced_tables(system: System) -> tuple[str, ...]:
    storage = ("storage",) if system.stores else ()
    return ("hours", "dispatch", "events", *(NETWORK_TABLES if system.network else ()), *storage)


def forecast_column(quantity: str) -> str:
    """Of forecasts.parquet."""
    return "forecast_mw" if quantity == WIND else f"{quantity}_forecast_mw"


class Trace:
    """The log of a stretch of consecutive hours. `was_on` is each unit's state just before it."""

    def __init__(self, system: System, rules: Rules, count: int, was_on: Bools | None = None):
        self.system, self.rules, self._count = system, rules, count
        if was_on is None:
            was_on = np.array([unit.initial_h > 0 for unit in system.units])
        self._log = EventLog(system, rules, count, was_on)
        self.forecasts_mw: dict[int, ByQuantity] = {}  # by the hour of issue
        self._adjustments = np.zeros(count, dtype=np.int64)
        self._hours: list[int] = []
        self._actuals_mw: list[ByQuantity] = []
        self._dispatches: list[Dispatch] = []
        self._available: dict[int, Bools] = {}

    def planned(self, now: int, first_hour: int) -> None:
        self._log.planned(now, first_hour)

    def issued(self, now: int, forecast_mw: ByQuantity) -> None:
        self.forecasts_mw[now] = forecast_mw

    def found_available(self, now: int, before: Bools, available: Bools) -> None:
        self._available[now] = available
        self._log.found_available(now, before, available)

    def checked(self, now: int, check: Check, recheck: Recheck | None) -> None:
        self._log.checked(now, check, recheck)

    def adjusted(self, now: int, adjustment: Adjustment) -> None:
        self._adjustments[np.unique(adjustment.additions.realization)] += 1
        self._log.adjusted(now, adjustment)

    def dispatched(self, now: int, actual_mw: ByQuantity, dispatch: Dispatch) -> None:
        if self.system.network and dispatch.network:
            state = with_ties_shared(self.system, dispatch.network, now, actual_mw)
            dispatch = dispatch._replace(network=state)
        dispatch = with_supply_costs(self.system, now, actual_mw, dispatch)
        self._hours.append(now)
        self._actuals_mw.append(actual_mw)
        self._dispatches.append(dispatch)
        self._log.dispatched(now, actual_mw[WIND], dispatch)

    def events(self, policy: str, first_realization: int = 0) -> pa.Table:
        return self._log.table(policy, first_realization)

    def hours(self, policy: str, first_realization: int = 0) -> pa.Table:
        lead = self.rules.lead_hours
        a_lead_earlier = [self.forecasts_mw[hour - lead][WIND][:, lead - 1] for hour in self._hours]
        columns = {
            "hour": np.array(self._hours, dtype=np.int32) + 1,
            "load_mw": self._came_mw(LOAD),
            "wind_mw": self._came_mw(WIND),
            "forecast_mw": np.stack(a_lead_earlier, axis=1),
        }
        for name in ("curtailed", "profile", "unserved", "overgeneration", "reserve_shortfall"):
            columns[f"{name}_mw"] = self._stacked(f"{name}_mw")
        columns |= self._solar(self._stacked("profile_mw"))
        if self.system.stores:
            columns["storage_mw"] = StorageHour(*self._stacked_parts("stores")).mw.sum(axis=2)
        columns["price"] = self._stacked("price")
        columns["cost"] = np.sum(list(self.hourly(cost_parts(self.system)).values()), axis=0)
        return self._table(policy, first_realization, (len(self._hours),), columns)

    def dispatch(self, policy: str, first_realization: int = 0) -> pa.Table:
        names = [unit.name for unit in self.system.units]
        columns = {
            "hour": np.array(self._hours, dtype=np.int32)[:, None] + 1,
            "unit": np.arange(len(names), dtype=np.int32),
            "on": self._stacked("on"),
            "mw": self._stacked("mw"),
        }
        if self._available:
            columns["available"] = np.stack([self._available[t] for t in self._hours], axis=1)
        table = self._table(policy, first_realization, (len(self._hours), len(names)), columns)
        position = table.column_names.index("unit")
        return table.set_column(position, "unit", pa.array(names).take(table["unit"]))

    def tables(self, policy: str, first_realization: int = 0) -> dict[str, pa.Table]:
        """Those with a row for each hour or event, by the names of their files."""
        makers = {"hours": self.hours, "dispatch": self.dispatch, "events": self.events}
        tables = {name: make(policy, first_realization) for name, make in makers.items()}
        keys = self._hours, policy, first_realization
        if self.system.network:
            state = NetworkState(*self._stacked_parts("network"))
            tables |= network_tables(self.system, state, *keys, self._came())
        if stores := self.system.stores:
            tables["storage"] = storage_table(
                stores, StorageHour(*self._stacked_parts("stores")), *keys
            )
        return tables

    def realizations(self, policy: str, first_realization: int = 0) -> pa.Table:
        sums = {
            column: hourly.sum(axis=1)
            for column, hourly in self.hourly(accounts(self.system)).items()
        }
        total_cost = np.sum([sums[part.column] for part in cost_parts(self.system)], axis=0)
        columns = {"total_cost": total_cost, **sums, "adjustments": self._adjustments}
        return self._table(policy, first_realization, (), columns)

    def hourly(self, which: Iterable[Account]) -> dict[str, Floats]:
        """By column, each (realizations, hours)."""
        prices = self.system.penalties
        return {
            account.column: np.stack([account.of_hour(d, prices) for d in self._dispatches], axis=1)
            for account in which
        }

    def _came(self) -> ByQuantity:
        """(realizations, hours) of each quantity that is uncertain."""
        return {name: self._came_mw(name) for name in self._actuals_mw[0]}

    def _came_mw(self, quantity: str) -> Floats:
        if quantity not in self._actuals_mw[0]:
            return self.system.day_ahead_mw(quantity)[self._hours]
        return np.stack([hour[quantity] for hour in self._actuals_mw], axis=1)

    def _solar(self, used_mw: Floats) -> dict[str, Floats]:
        system = self.system
        if system.solar_mw is None:
            return {}
        if system.network is None:
            return solar_apart(system, self._hours, used_mw, self._came_mw(SOLAR))
        state = NetworkState(*self._stacked_parts("network"))
        by_bus = solar_at_buses(system, state, self._hours, self._came())
        totals = {name: mw.sum(axis=2) for name, mw in by_bus.items()}
        return totals | {"solar_mw": self._came_mw(SOLAR)}

    def _stacked_parts(self, name: str) -> list[Any]:
        states = (getattr(dispatch, name) for dispatch in self._dispatches)
        return [np.stack(parts, axis=1) for parts in zip(*states, strict=True)]

    def _stacked(self, name: str) -> Any:
        return np.stack([getattr(dispatch, name) for dispatch in self._dispatches], axis=1)

    def _table(
        self, policy: str, first: int, axes: tuple[int, ...], columns: Mapping[str, Any]
    ) -> pa.Table:
        shape = (self._count, *axes)
        numbers = np.arange(first, first + self._count, dtype=np.int32)
        columns = {"realization": numbers.reshape(-1, *[1] * len(axes)), **columns}
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
        return pa.table({"policy": pa.repeat(policy, int(np.prod(shape))), **flat})
