"""A thermal unit: its attributes, and what follows from them."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

from solvers.model.components.attributes import SHARE, Column, attributes_of, named
from solvers.model.components.costs import (
    COST_COLUMNS,
    START_COLUMNS,
    PiecewiseCost,
    QuadraticCost,
    StartCosts,
)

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
    """Readers validate it: convex cost, no negative marginal cost, and so on."""

    # fmt: off
    name: Annotated[str, Column("text", "", "unique", aliases=("unit", "unit_name", "generator"))]
    pmin_mw: Annotated[float, Column("amount", "MW", "least output when running")]
    pmax_mw: Annotated[float, Column("amount", "MW", "most output")]
    cost: Annotated[QuadraticCost | PiecewiseCost, COST_COLUMNS]
    start_time_h: Annotated[float, Column("amount", "h", "notice needed to start; under 1 is fast")]
    initial_h: Annotated[int, Column(
        "whole", "h", "hours on before hour 1; negative for hours off", "on, and free to stop",
        lambda unit: unit.min_up_h)]
    initial_mw: Annotated[float | None, Column(
        "amount", "MW", "output in the hour before hour 1",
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
    # fmt: on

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

    def hours_held_on_after(self, held_h: int, mw: float | None) -> int:
        """Coming hours in which it cannot stop: its minimum time, or ramping down to a stop."""
        if held_h < 0:
            return 0
        excess_mw = (mw or 0.0) - self.shutdown_ramp_mw - 1e-9
        ramping = max(1, math.ceil(excess_mw / self.ramp_down_mw)) if excess_mw > 0 else 0
        return max(self.min_up_h - held_h, ramping)

    def hours_held_off_after(self, held_h: int) -> int:
        """Coming hours in which it cannot start."""
        return max(0, self.min_down_h + held_h) if held_h < 0 else 0
