"""A unit's limits and ramps, on its output above Pmin and its reserve.

Where the limits stay the same, one inequality spans several hours. Else each hour has its own.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Self

from solvers.milp.backend.program import Expression, Program, Variable
from solvers.milp.formulation.status import Status


@dataclass(frozen=True, eq=False)
class Output:
    """It is measured above Pmin, so it is 0 when the unit is off."""

    status: Status
    pmin_mw: list[float]
    above_pmin: list[Variable]
    reserve: list[Variable | None]  # None in hours that ask for no reserve
    # By hour: the fall beyond its ramp, where a derate may force one.
    forced_fall: dict[int, Variable] = field(default_factory=dict)

    @classmethod
    def define(cls, program: Program, status: Status, holds_reserve: Sequence[bool]) -> Self:
        pmin_mw, pmax_mw = status.unit.limits_mw(len(holds_reserve))
        rooms_mw = (status.count * (pmax_mw - pmin_mw)).tolist()
        above_pmin = [program.variable(0, mw) for _, mw in program.hourly(rooms_mw)]
        asked = program.hourly(holds_reserve)
        reserve = [program.variable(0, rooms_mw[hour]) if x else None for hour, x in asked]
        return cls(status, pmin_mw.tolist(), above_pmin, reserve)

    def mw(self, hour: int) -> Expression:
        return self.pmin_mw[hour] * self.status.on[hour] + self.above_pmin[hour]

    def with_reserve(self, hour: int) -> Expression:
        reserve = self.reserve[hour]
        return self.above_pmin[hour] if reserve is None else self.above_pmin[hour] + reserve


def define_output_limits(
    program: Program, output: Output, stop_limits_reserve: bool, deliverable_in: Container[int]
) -> None:
    """Pmax, less what a recent start or a coming stop puts out of reach."""
    status, unit = output.status, output.status.unit
    span_mw = unit.pmax_mw - unit.pmin_mw
    rising = out_of_reach(unit.pmax_mw - unit.startup_ramp_mw, unit.ramp_up_mw, unit.min_up_h)
    falling = out_of_reach(unit.pmax_mw - unit.shutdown_ramp_mw, unit.ramp_down_mw, unit.min_up_h)
    # Reserve is limited in the last hour of a run at most, never by the way down to it.
    last_lost_mw = unit.pmax_mw - unit.shutdown_capacity_mw if stop_limits_reserve else 0.0
    last_only = out_of_reach(last_lost_mw, 0.0, 1)
    for hour, above_pmin in program.hourly(output.above_pmin):
        falling_reserve = falling if hour in deliverable_in else last_only
        if (reserve := output.reserve[hour]) is not None:
            limit(program, status, hour, [above_pmin, reserve], span_mw, rising, falling_reserve)
        if reserve is None or falling != falling_reserve:
            limit(program, status, hour, [above_pmin], span_mw, rising, falling)


def define_ramps(program: Program, output: Output, previous: Expression | None) -> None:
    """Ramps between running hours, in the two-period form of Damci-Kurt and others."""
    status, unit = output.status, output.status.unit
    span_mw, up_mw, down_mw = unit.pmax_mw - unit.pmin_mw, unit.ramp_up_mw, unit.ramp_down_mw
    first_mw = min(span_mw, unit.startup_ramp_mw - unit.pmin_mw)
    last_mw = min(span_mw, unit.shutdown_ramp_mw - unit.pmin_mw)
    for hour, present in program.hourly(output.above_pmin):
        before = output.above_pmin[hour - 1] if hour else previous
        if before is None:
            continue
        if up_mw < span_mw:
            rise = up_mw * status.on[hour] + (first_mw - up_mw) * status.start[hour]
            program.require("ramp up", output.with_reserve(hour) - before - rise <= 0)
        if down_mw < span_mw:
            fall = down_mw * status.on_before(hour) + (last_mw - down_mw) * status.stop[hour]
            program.require("ramp down", before - present - fall <= 0)


def define_hourly_limits(
    program: Program, output: Output, stop_limits_reserve: bool, deliverable_in: Container[int] = ()
) -> None:
    """In place of both of those. The hour before the first is the unit's initial state."""
    status = output.status
    for hour, above_pmin in program.hourly(output.above_pmin):
        unit, reserve = status.unit.at(hour), output.reserve[hour]
        span_mw = unit.pmax_mw - unit.pmin_mw
        if hour in status.out or span_mw <= 0:
            continue
        rising = out_of_reach(unit.pmax_mw - unit.startup_ramp_mw, 0.0, 1)
        falling = out_of_reach(unit.pmax_mw - unit.shutdown_ramp_mw, 0.0, 1)
        last_lost_mw = unit.pmax_mw - unit.shutdown_capacity_mw if stop_limits_reserve else 0.0
        falling_reserve = falling if hour in deliverable_in else out_of_reach(last_lost_mw, 0.0, 1)
        parts = [above_pmin] if reserve is None else [above_pmin, reserve]
        if reserve is not None:
            limit(program, status, hour, parts, span_mw, rising, falling_reserve)
        if reserve is None or falling != falling_reserve:
            limit(program, status, hour, [above_pmin], span_mw, rising, falling)
        if not hour:
            _define_first_ramps(program, output, parts)
        elif hour - 1 not in status.out:
            _define_ramps_into(program, output, hour, parts)


def _define_first_ramps(program: Program, output: Output, parts: Sequence[Variable]) -> None:
    """A start lifts them, since a trip may have changed the initial state."""
    status, unit = output.status, output.status.unit.at(0)
    if unit.initial_h < 0 or unit.initial_mw is None:
        return
    on, start, span_mw = status.on[0], status.start[0], unit.pmax_mw - unit.pmin_mw
    most_mw = max(unit.initial_mw + unit.ramp_up_mw - unit.pmin_mw, 0.0)
    if most_mw < span_mw:
        terms = [*((1.0, part) for part in parts), (-most_mw, on), (most_mw - span_mw, start)]
        program.require_sum("ramp up", terms, -math.inf, 0.0)
    least_mw = min(unit.initial_mw - unit.ramp_down_mw - unit.pmin_mw, span_mw)
    if least_mw > 0:
        terms = [(-1.0, output.above_pmin[0]), (least_mw, on), (-least_mw, start)]
        program.require_sum("ramp down", terms, -math.inf, 0.0)


def _define_ramps_into(
    program: Program, output: Output, hour: int, parts: Sequence[Variable]
) -> None:
    status, (before, present) = output.status, output.above_pmin[hour - 1 : hour + 1]
    earlier, unit = status.unit.at(hour - 1), status.unit.at(hour)
    span_mw, step_mw = unit.pmax_mw - unit.pmin_mw, unit.pmin_mw - earlier.pmin_mw
    up_mw, down_mw = max(unit.ramp_up_mw - step_mw, 0.0), max(unit.ramp_down_mw + step_mw, 0.0)
    if up_mw < span_mw:
        first_mw = min(span_mw, unit.startup_ramp_mw - unit.pmin_mw)
        terms = [*((1.0, part) for part in parts), (-1.0, before)]
        terms += [(-up_mw, status.on[hour]), (up_mw - first_mw, status.start[hour])]
        program.require_sum("ramp up", terms, -math.inf, 0.0)
    if down_mw >= earlier.pmax_mw - earlier.pmin_mw:
        return
    last_mw = min(earlier.pmax_mw, earlier.shutdown_ramp_mw) - earlier.pmin_mw
    terms = [(1.0, before), (-1.0, present)]
    terms += [(-down_mw, status.on[hour - 1]), (down_mw - last_mw, status.stop[hour])]
    if (most_forced_mw := earlier.pmax_mw - unit.ramp_down_mw - unit.pmax_mw) > 1e-9:
        # It falls by more than its ramp only to land on Pmax, which is not convex.
        assert status.count == 1
        forced, room = program.variable(0, most_forced_mw), program.variable(0, span_mw)
        below = [(1.0, room), (1.0, present), (-span_mw, status.on[hour])]
        program.require_sum("room below a derate", below, 0.0, 0.0)
        program.exclude(forced, room)
        output.forced_fall[hour] = forced
        terms.append((-1.0, forced))
    program.require_sum("ramp down", terms, -math.inf, 0.0)


def out_of_reach(first_mw: float, ramp_mw: float, hours: int) -> list[float]:
    """The capacity that cannot be reached 0, 1, ... hours from the end of a run."""
    lost: list[float] = []
    while first_mw > 1e-9 and len(lost) < max(1, hours):
        lost.append(first_mw)
        first_mw -= ramp_mw
    return lost


def limit(
    program: Program,
    status: Status,
    hour: int,
    parts: Sequence[Variable],
    full_mw: float,
    rising: list[float],
    falling: list[float],
) -> None:
    """sum(parts) <= full_mw x on, less rising[k] k hours after a start, and so before a stop.

    Starts and stops share one inequality as long as no run is short enough to meet both (Pan and
    Guan). Otherwise each side gets its own, with as much of the other as is valid.
    """
    rising, falling = rising[: hour + 1], falling[: len(status.stop) - hour - 1]
    if hour + 1 in status.out:
        falling = []
    up_h = max(1, status.unit.min_up_h)
    if not rising or not falling or len(rising) + len(falling) <= up_h:
        sides = [(rising, falling)]
    elif up_h == 1:  # Gentile, Morales-Espana and Ramos
        excess_mw = falling[0] - rising[0]
        sides = [(rising, [max(0.0, excess_mw)]), ([max(0.0, -excess_mw)], falling)]
    else:
        sides = [(rising, falling[: up_h - len(rising)]), (rising[: up_h - len(falling)], falling)]
    for after_start, before_stop in sides:
        terms = [*((1.0, part) for part in parts), (-full_mw, status.on[hour])]
        for back, lost_mw in enumerate(after_start):
            terms.append((lost_mw, status.start[hour - back]))
        for ahead, lost_mw in enumerate(before_stop):
            terms.append((lost_mw, status.stop[hour + 1 + ahead]))
        program.require_sum("output limit", terms, -math.inf, 0.0)
