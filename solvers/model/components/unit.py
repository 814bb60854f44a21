"""A thermal unit: its attributes, and what follows from them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Bools, Floats
from solvers.model.components.attributes import SHARE, Column, attributes_of, named
from solvers.model.components.costs import (
    COST_COLUMNS,
    START_COLUMNS,
    Cost,
    QuadraticCost,
    StartCosts,
    cost_sum,
)
from solvers.model.components.fuels import HEAT_COLUMNS, START_HEAT_COLUMNS
from solvers.model.components.hourly import Hour, Hourly

_BOTH_RAMPS = named(
    ramp_mw=Column("limit", "MW/h", "stands for both of the next two", "no limit", rare=True)
)
_OUTAGE_RATE = named(
    forced_outage_rate=Column(
        "amount",
        SHARE,
        "long-run share of hours out; in place of `mttf_h`",
        "never fails",
        rare=True,
    )
)


@dataclass(frozen=True)
class Unit:
    """Readers validate it: a convex cost, a negative Pmin only if it must run, and so on.

    `cost` and `start_costs` hold its fuel and carbon, at the horizon's mean prices. With `hourly`,
    they and the limits only guide: an hour is operated and paid as `at` gives it.
    """

    # fmt: off
    name: Annotated[str, Column("text", "", "unique", aliases=("unit", "unit_name", "generator"))]
    pmin_mw: Annotated[float, Column(
        "number", "MW", "least output when running; negative for an export")]
    pmax_mw: Annotated[float, Column("amount", "MW", "most output")]
    cost: Annotated[Cost, COST_COLUMNS]
    start_time_h: Annotated[float, Column("amount", "h", "notice needed to start; under 1 is fast")]
    initial_h: Annotated[int, Column(
        "whole", "h", "hours on before hour 1; negative for hours off", "on, and free to stop",
        lambda unit: unit.min_up_h)]
    initial_mw: Annotated[float | None, Column(
        "number", "MW", "output in the hour before hour 1",
        "unknown: no ramp limit into hour 1")] = None
    min_up_h: Annotated[int, Column("duration", "h", "shortest run, rounded up")] = 1
    min_down_h: Annotated[int, Column("duration", "h", "shortest time off, rounded up")] = 1
    ramp_up_mw: Annotated[float, _BOTH_RAMPS, Column(
        "limit", "MW/h", "most rise between running hours", "no limit")] = math.inf
    ramp_down_mw: Annotated[float, Column(
        "limit", "MW/h", "most fall between running hours", "no limit")] = math.inf
    startup_ramp_mw: Annotated[float, Column(
        "limit", "MW", "most output in a run's first hour", "larger of Pmin and ramp up",
        lambda unit: max(unit.pmin_mw, unit.ramp_up_mw))] = math.inf
    shutdown_ramp_mw: Annotated[float, Column(
        "limit", "MW", "most output in a run's last hour", "larger of Pmin and ramp down",
        lambda unit: max(unit.pmin_mw, unit.ramp_down_mw))] = math.inf
    shutdown_reserve_mw: Annotated[float, Column(
        "amount", "MW", "reserve that this last hour may hold above that output", rare=True)] = 0.0
    start_costs: Annotated[StartCosts, START_COLUMNS] = ((1, 0.0),)
    shutdown_cost: Annotated[float, Column("amount", "$", "for each stop")] = 0.0
    must_run: Annotated[bool, Column("flag", "", "always on")] = False
    mttf_h: Annotated[float, Column(
        "limit", "h", "mean time to failure", "never fails",
        applies=lambda unit: unit.can_fail, rare=True)] = math.inf
    mttr_h: Annotated[float, Column(
        "amount", "h", "mean time to repair", "required if it can fail",
        applies=lambda unit: unit.can_fail, rare=True), _OUTAGE_RATE] = 1.0
    bus: Annotated[int, Column("bus", "", "where it stands", "required with a network")] = 0
    fuel: Annotated[str, Column("text", "", "a fuel's name, or a label", rare=True)] = ""
    heat: Annotated[Cost | None, HEAT_COLUMNS] = None  # in units of fuel, and not in dollars
    start_heats: Annotated[tuple[float, ...], START_HEAT_COLUMNS] = ()  # as `start_costs`, or none
    co2_t_per_mwh: Annotated[float, Column(
        "number", "t/MWh", "emitted, by a unit without heat figures", rare=True)] = 0.0
    owner: Annotated[str, Column("text", "", "a label", rare=True)] = ""
    # fmt: on
    # `Terms.applied_to` sets these two.
    declared_costs: tuple[Cost, StartCosts] | None = None  # without fuel and carbon
    hourly: Hourly | None = None

    @property
    def as_declared(self) -> Self:
        """As its row of the table has it."""
        if self.declared_costs is None:
            return self
        cost, start_costs = self.declared_costs
        return replace(self, cost=cost, start_costs=start_costs, declared_costs=None, hourly=None)

    def with_hourly(self, hourly: Hourly) -> Self:
        """If only its prices differ from the table's, and they stay the same, it needs none."""
        declared = self.declared_costs or (self.cost, self.start_costs)
        table = hourly.table[~np.isnan(hourly.table).any(axis=1)]  # a long series may have gaps
        is_steady = len(table) == len(hourly.table) and not (table != table[:1]).any()
        if not len(table):
            return replace(self, declared_costs=declared, hourly=hourly)
        mean = Hour(*(table[0] if is_steady else table.mean(axis=0)).tolist())
        limits = self.pmin_mw, self.pmax_mw, 0.0, self.ramp_up_mw, self.ramp_down_mw
        kept = None if is_steady and mean[: len(limits)] == limits else hourly
        return replace(self, **self._costs_in(mean), declared_costs=declared, hourly=kept)

    def _costs_in(self, hour: Hour) -> dict[str, Any]:
        cost, start_costs = self.declared_costs or (self.cost, self.start_costs)
        linear = hour.cost_linear + hour.carbon_price * self.co2_t_per_mwh
        if isinstance(cost, QuadraticCost):
            cost, linear = replace(cost, linear=linear), 0.0
        burnt = [(hour.heat_price, self.heat)] if self.heat else []
        heats = self.start_heats or [0.0] * len(start_costs)
        return {
            "cost": cost_sum((1.0, cost), (linear, QuadraticCost(0.0, 1.0)), *burnt),
            "start_costs": tuple(
                (lag, dollars + hour.heat_price * heat)
                for (lag, dollars), heat in zip(start_costs, heats, strict=True)
            ),
        }

    def window(self, first: int, stop: int) -> Self:
        return self.with_hourly(self.hourly.window(first, stop)) if self.hourly else self

    def at(self, hour: int) -> Self:
        """With that hour's limits and costs, and the ramps into it. If out, it has none of them."""
        return self._by_hour[hour] if self.hourly else self

    @cached_property
    def _by_hour(self) -> list[Self]:
        assert self.hourly
        rows = [Hour(*row) for row in self.hourly.table.tolist()]
        distinct = {row: self._in(row) for row in set(rows)}
        return [distinct[row] for row in rows]

    def _in(self, hour: Hour) -> Self:
        changes: dict[str, Any] = self._costs_in(hour) | {
            "pmin_mw": hour.pmin_mw,
            "pmax_mw": hour.pmax_mw,
            "ramp_up_mw": hour.rise_mw,
            "ramp_down_mw": hour.fall_mw,
            "startup_ramp_mw": max(self.startup_ramp_mw, hour.pmin_mw),
            "shutdown_ramp_mw": max(self.shutdown_ramp_mw, hour.pmin_mw),
        }
        if hour.out:
            changes |= {"cost": QuadraticCost(0.0, 0.0), "shutdown_cost": 0.0}
        return replace(self, **changes, declared_costs=None, hourly=None)

    def out_hours(self, hours: int) -> Bools:
        """(hours,): those in which maintenance, or a Pmax below its Pmin, keeps it off."""
        return self.hourly.column("out")[:hours] > 0 if self.hourly else np.zeros(hours, dtype=bool)

    def is_out(self, hour: int) -> bool:
        """Not beyond the horizon."""
        return hour in self._out

    @cached_property
    def _out(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.hourly.column("out")).tolist() if self.hourly else ())

    def limits_mw(self, hours: int) -> tuple[Floats, Floats]:
        """(hours,) each of Pmin and Pmax."""
        if self.hourly:
            return self.hourly.column("pmin_mw")[:hours], self.hourly.column("pmax_mw")[:hours]
        return np.full(hours, float(self.pmin_mw)), np.full(hours, float(self.pmax_mw))

    @property
    def burns(self) -> bool:
        return self.heat is not None or any(self.start_heats)

    def fuel_used(self, mw: ArrayLike) -> Floats:
        """In a running hour."""
        return self.heat(mw) if self.heat else np.zeros(np.shape(mw))

    def start_heat(self, hours_off: int) -> float:
        category = max(sum(hours_off >= lag for lag, _ in self.start_costs) - 1, 0)
        return self.start_heats[category] if self.start_heats else 0.0

    def unlabelled(self, **changes: Any) -> Self:
        """Without its name or other text, so that identical units compare equal."""
        labels = (name for name, column in attributes_of(Unit).items() if column.kind == "text")
        blanks: dict[str, Any] = dict.fromkeys(labels, "")
        return replace(self, **blanks, **changes)

    @property
    def can_fail(self) -> bool:
        return math.isfinite(self.mttf_h)

    @property
    def is_fast(self) -> bool:
        return self.start_time_h < 1

    def is_subfast(self, lead_hours: int) -> bool:
        return 1 <= self.start_time_h <= lead_hours

    def trip_chance(self, hours: int) -> float:
        """That it fails within so many hours, if it is available now."""
        return 1 - (1 - 1 / self.mttf_h) ** hours

    @property
    def shutdown_capacity_mw(self) -> float:
        """The most output and reserve together in the last hour of a run."""
        return self.shutdown_ramp_mw + self.shutdown_reserve_mw

    def start_cost(self, hours_off: int) -> float:
        reached = [dollars for lag, dollars in self.start_costs if hours_off >= lag]
        return reached[-1] if reached else self.start_costs[0][1]

    @property
    def full_load_price(self) -> float:
        """Dollars per MWh at Pmax, with a start and stop spread over its minimum run or 2 h."""
        switching = (self.start_costs[0][1] + self.shutdown_cost) / max(self.min_up_h, 2)
        return max(float(self.cost(self.pmax_mw)) + switching, 0.0) / max(self.pmax_mw, 1e-9)

    def remembered_h(self, held_h: int) -> int:
        """The shortest run or downtime that bears on all later hours as one of that length does."""
        return max(min(held_h, self.min_up_h), -max(self.min_down_h, self.start_costs[-1][0]))

    @property
    def hours_held_on(self) -> int:
        return self.hours_held_on_after(self.initial_h, self.initial_mw)

    @property
    def hours_held_off(self) -> int:
        return self.hours_held_off_after(self.initial_h)

    def hours_held_on_after(self, held_h: int, mw: float | None, first: int = 0) -> int:
        """Hours from `first` in which it cannot stop: its minimum time, or ramping to a stop."""
        if held_h < 0:
            return 0
        if self.hourly:
            return self._held_on_by_the_hour(held_h, mw, first) - first
        excess_mw = (mw or 0.0) - self.shutdown_ramp_mw - 1e-9
        ramping = max(1, math.ceil(excess_mw / self.ramp_down_mw)) if excess_mw > 0 else 0
        return max(self.min_up_h - held_h, ramping)

    def _held_on_by_the_hour(self, held_h: int, mw: float | None, first: int) -> int:
        """The first hour in which it may be off, if it comes down as quickly as it can."""
        for hour, unit in enumerate(self._by_hour[first:], first):
            last_mw = (self.at(hour - 1) if hour else self).shutdown_ramp_mw + 1e-9
            is_low = mw is None or mw <= last_mw
            if self.is_out(hour) or (is_low and held_h + hour - first >= self.min_up_h):
                return hour
            lowest_mw = -math.inf if mw is None else mw - unit.ramp_down_mw
            mw = min(max(lowest_mw, unit.pmin_mw), unit.pmax_mw)
        return len(self._by_hour)

    def hours_held_off_after(self, held_h: int) -> int:
        """Coming hours in which its minimum down time keeps it from starting."""
        return max(0, self.min_down_h + held_h) if held_h < 0 else 0
