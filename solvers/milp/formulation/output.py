"""What a running unit gives: its output and reserve within its limits, and what that costs."""

from collections.abc import Container, Sequence

from solvers.milp.backend.program import Expression, Program
from solvers.milp.formulation.curves import Curve
from solvers.milp.formulation.limits import (
    Output,
    define_hourly_limits,
    define_output_limits,
    define_ramps,
    limit,
    out_of_reach,
)
from solvers.milp.formulation.schedule import limits_vary
from solvers.milp.formulation.status import Status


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
    output, unit = Output.define(program, status, holds_reserve), status.unit
    if limits_vary(unit):
        define_hourly_limits(program, output, stop_limits_reserve, deliverable_in)
    elif unit.pmax_mw > unit.pmin_mw:
        define_output_limits(program, output, stop_limits_reserve, deliverable_in)
        define_ramps(program, output, previous)
    return output


def initial_output(status: Status) -> float | None:
    """The `previous` of a unit in its initial state."""
    unit = status.unit
    if unit.initial_h < 0:
        return 0.0
    return None if unit.initial_mw is None else status.count * (unit.initial_mw - unit.pmin_mw)


def define_production_cost(
    program: Program, output: Output, curves: Sequence[Curve], weight: float, decided: bool = False
) -> None:
    """One curve an hour, filled piece by piece.

    Tying each piece to the status tightens the relaxation, and is wasted if that is `decided`.
    """
    status = output.status
    for hour, curve in program.hourly(curves):
        unit, above_pmin = status.unit.at(hour), output.above_pmin[hour]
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
                rising = out_of_reach(min(width_mw, top_mw - unit.startup_ramp_mw), 0.0, 1)
                falling = out_of_reach(min(width_mw, top_mw - unit.shutdown_ramp_mw), 0.0, 1)
                limit(program, status, hour, pieces[-1:], width_mw, rising, falling)
        terms = [*((1.0, piece) for piece in pieces), (-1.0, above_pmin)]
        program.require_sum("cost segments", terms, 0.0, 0.0)
