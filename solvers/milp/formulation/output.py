"""What a running unit gives: limits, ramps, reserve and production cost.

Outputs are measured above Pmin, so they are 0 when the unit is off.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

from solvers.milp.backend.program import Expression, Program, Variable
from solvers.milp.formulation.curves import Curve
from solvers.milp.formulation.status import Status


@dataclass(frozen=True, eq=False)
class Output:
    status: Status
    above_pmin: list[Variable]
    reserve: list[Variable | None]  # None in hours that ask for no reserve

    def mw(self, hour: int) -> Expression:
        return self.status.unit.pmin_mw * self.status.on[hour] + self.above_pmin[hour]

    def with_reserve(self, hour: int) -> Expression:
        reserve = self.reserve[hour]
        return self.above_pmin[hour] if reserve is None else self.above_pmin[hour] + reserve


def define_output(
    program: Program,
    status: Status,
    holds_reserve: Sequence[bool],
    previous: Expression | None,
    stop_limits_reserve: bool = True,
    deliverable_in: Container[int] = (),
) -> Output:
    """Paper (18)-(21). `previous` is the output above Pmin before the first hour, if known.

    In the hours `deliverable_in`, reserve is held to the whole way down to a stop, as output is.
    """
    room_mw = status.count * (status.unit.pmax_mw - status.unit.pmin_mw)
    output = Output(
        status,
        program.variables(len(holds_reserve), 0, room_mw),
        [program.variable(0, room_mw) if x else None for _, x in program.hourly(holds_reserve)],
    )
    if room_mw > 0:
        define_output_limits(program, output, stop_limits_reserve, deliverable_in)
        define_ramps(program, output, previous)
    return output


def initial_output(status: Status) -> float | None:
    """The `previous` of a unit in its initial state."""
    unit = status.unit
    if unit.initial_h < 0:
        return 0.0
    return None if unit.initial_mw is None else status.count * (unit.initial_mw - unit.pmin_mw)


def define_output_limits(
    program: Program, output: Output, stop_limits_reserve: bool, deliverable_in: Container[int]
) -> None:
    """Pmax, less what a recent start or a coming stop puts out of reach."""
    status, unit = output.status, output.status.unit
    span_mw = unit.pmax_mw - unit.pmin_mw
    rising = _out_of_reach(unit.pmax_mw - unit.startup_ramp_mw, unit.ramp_up_mw, unit.min_up_h)
    falling = _out_of_reach(unit.pmax_mw - unit.shutdown_ramp_mw, unit.ramp_down_mw, unit.min_up_h)
    # Reserve is limited in the last hour of a run at most, never by the way down to it.
    last_lost_mw = unit.pmax_mw - unit.shutdown_capacity_mw if stop_limits_reserve else 0.0
    last_only = _out_of_reach(last_lost_mw, 0.0, 1)
    for hour, above_pmin in program.hourly(output.above_pmin):
        falling_reserve = falling if hour in deliverable_in else last_only
        if (reserve := output.reserve[hour]) is not None:
            _limit(program, status, hour, [above_pmin, reserve], span_mw, rising, falling_reserve)
        if reserve is None or falling != falling_reserve:
            _limit(program, status, hour, [above_pmin], span_mw, rising, falling)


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


def define_production_cost(
    program: Program, output: Output, curves: Sequence[Curve], weight: float, decided: bool = False
) -> None:
    """One curve an hour, filled piece by piece.

    Tying each piece to the status tightens the relaxation, and is wasted if that is `decided`.
    """
    status, unit = output.status, output.status.unit
    for hour, curve in program.hourly(curves):
        above_pmin = output.above_pmin[hour]
        program.pay(weight * curve.dollars_at_pmin, status.on[hour])
        if len(curve.prices) <= 1:
            program.pay(weight * sum(curve.prices), above_pmin)
            continue
        pieces, top_mw = [], unit.pmin_mw
        for width_mw, price in zip(curve.widths_mw, curve.prices, strict=True):
            pieces.append(program.variable(0, status.count * width_mw))
            program.pay(weight * price, pieces[-1])
            top_mw += width_mw
            if not decided:
                rising = _out_of_reach(min(width_mw, top_mw - unit.startup_ramp_mw), 0.0, 1)
                falling = _out_of_reach(min(width_mw, top_mw - unit.shutdown_ramp_mw), 0.0, 1)
                _limit(program, status, hour, pieces[-1:], width_mw, rising, falling)
        terms = [*((1.0, piece) for piece in pieces), (-1.0, above_pmin)]
        program.require_sum("cost segments", terms, 0.0, 0.0)


def _out_of_reach(first_mw: float, ramp_mw: float, hours: int) -> list[float]:
    """The capacity that cannot be reached 0, 1, ... hours from the end of a run."""
    lost: list[float] = []
    while first_mw > 1e-9 and len(lost) < max(1, hours):
        lost.append(first_mw)
        first_mw -= ramp_mw
    return lost


def _limit(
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
