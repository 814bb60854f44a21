"""A storage unit, and what an hour does to it: see docs/storage.md."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.attributes import SHARE, Column


@dataclass(frozen=True, eq=False)
class StorageUnit:
    """Its output is positive when it discharges, and measured at the bus, as both limits are."""

    # fmt: off
    name: Annotated[str, Column(
        "text", "", "unique, and no unit's", aliases=("store", "store_name"))]
    power_mw: Annotated[float, Column("amount", "MW", "most output")]
    energy_mwh: Annotated[float, Column("amount", "MWh", "the most that it holds")]
    charge_mw: Annotated[float, Column(
        "amount", "MW", "most intake; 0 for a reservoir", "`power_mw`",
        lambda store: store.power_mw)]
    initial_mwh: Annotated[float, Column(
        "amount", "MWh", "held before hour 1", "half of `energy_mwh`",
        lambda store: store.energy_mwh / 2)]
    final_mwh: Annotated[float, Column(
        "amount", "MWh", "to be held at the end", "`initial_mwh`", lambda store: store.initial_mwh)]
    # An entry for each hour in which it is in use. Only a backtest's last plans reach beyond those.
    inflow_mw: Floats
    charge_efficiency: Annotated[float, Column(
        "amount", SHARE, "of its intake, what it stores")] = 1.0
    discharge_efficiency: Annotated[float, Column(
        "amount", SHARE, "of the energy drawn, what it gives")] = 1.0
    min_mwh: Annotated[float, Column("amount", "MWh", "the least that it may hold")] = 0.0
    loss_per_hour: Annotated[float, Column("amount", SHARE, "of what it holds")] = 0.0
    cost_per_mwh: Annotated[float, Column(
        "amount", "$/MWh", "times output, when it discharges")] = 0.0
    bus: Annotated[int, Column("bus", "", "where it stands", "required with a network")] = 0
    # fmt: on
    kept_mwh: float = 0.0  # what its last hour must leave, for a backtest's later hours
    shortfall_price: float | None = None  # see `System.with_shortfall_prices`

    @property
    def hours(self) -> int:
        return len(self.inflow_mw)

    def window(self, first: int, stop: int) -> Self:
        return replace(self, inflow_mw=self.inflow_mw[first:stop])

    @cached_property
    def least_mwh(self) -> Floats:
        """(1 + hours,): the least energy that holds min_mwh, before each hour and at the end."""
        least_mwh = np.full(1 + self.hours, max(self.min_mwh, self.kept_mwh), dtype=float)
        for hour in reversed(range(self.hours)):
            gained_mwh = self.inflow_mw[hour] + self.charge_efficiency * self.charge_mw
            needed_mwh = (least_mwh[hour + 1] - gained_mwh) / (1 - self.loss_per_hour)
            least_mwh[hour] = min(max(self.min_mwh, needed_mwh), 1e30)
        return least_mwh

    def idle_mwh(self, hour: Any, before_mwh: Any) -> Any:
        """What it would hold at the hour's end if it stood idle and nothing spilled."""
        return before_mwh * (1 - self.loss_per_hour) + self.inflow_mw[hour]

    def drawn_mwh(self, mw: Any) -> Any:
        return np.where(mw > 0, mw / self.discharge_efficiency, mw * self.charge_efficiency)

    def output_mw(self, drawn_mwh: Any) -> Any:
        factor = np.where(drawn_mwh > 0, self.discharge_efficiency, 1 / self.charge_efficiency)
        return drawn_mwh * factor

    def range_mw(self, hour: int, before_mwh: Any) -> tuple[Any, Any]:
        """The least and the most output. The most is below 0 if min_mwh makes it charge."""
        if hour >= self.hours:
            return 0.0 * before_mwh, 0.0 * before_mwh
        return self.range_from(hour, self.idle_mwh(hour, before_mwh))

    def range_from(self, hour: Any, idle_mwh: Any) -> tuple[Any, Any]:
        """As `range_mw`, in any hours that it is in use."""
        least_mw = self.output_mw(idle_mwh - self.energy_mwh).clip(-self.charge_mw, 0)
        most_mw = self.output_mw(idle_mwh - self.least_mwh[hour + 1])
        return least_mw, most_mw.clip(least_mw, self.power_mw)


class StorageHour(NamedTuple):
    """Each array is (realizations, stores), or in a solution (hours, stores)."""

    mw: Floats
    mwh: Floats  # at the hour's end
    spilled_mwh: Floats
    cost: Floats  # of what is discharged
    shortfall_cost: Floats  # of what its last hour leaves below final_mwh


class StorageOutlook(NamedTuple):
    """Of a checked hour, by the stores' schedules. Each array is (realizations, stores)."""

    deliverable_mw: Floats
    planned_mw: Floats


class StorageSchedules(NamedTuple):
    """The past, and then what is intended. Each array is (realizations, hours, stores)."""

    before_mwh: Floats
    mw: Floats
