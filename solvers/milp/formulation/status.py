"""When a unit runs: its variables, minimum times, and the cost of starting and stopping."""

from dataclasses import dataclass

from solvers.milp.backend.program import Expression, Program, Variable
from solvers.model.components.unit import Unit


@dataclass(frozen=True, eq=False)
class Status:
    """How many of `count` identical units are on, start, and stop (are newly off) in each hour."""

    unit: Unit
    was_on: Expression  # in the hour before the first
    on: list[Variable]
    start: list[Variable]
    stop: list[Variable]
    count: int = 1
    first_hour: int = 0  # in the horizon, if it covers only a part

    def on_before(self, hour: int) -> Expression:
        return self.on[hour - 1] if hour else self.was_on


def define_status(
    program: Program, unit: Unit, hours: int, was_on: Expression, count: int = 1
) -> Status:
    """Paper (2)-(3): every change of state is a start or a stop."""
    on, start, stop = (program.variables(hours, 0, count, integer=True) for _ in range(3))
    status = Status(unit, was_on, on, start, stop, count)
    for hour, running in program.hourly(on):
        change = running - status.on_before(hour)
        program.require("switching", change - start[hour] + stop[hour] == 0)
    return status


def define_minimum_times(program: Program, status: Status) -> None:
    """Paper (4)-(5), as the turn-on and turn-off inequalities of Rajan and Takriti."""
    up_h, down_h = max(1, status.unit.min_up_h), max(1, status.unit.min_down_h)
    for hour, on in program.hourly(status.on):
        starts = sum(status.start[max(0, hour + 1 - up_h) : hour + 1])
        program.require("minimum up time", starts - on <= 0)
        stops = sum(status.stop[max(0, hour + 1 - down_h) : hour + 1])
        program.require("minimum down time", stops + on <= status.count)


def hold_opening_hours(program: Program, status: Status, state: Unit) -> None:
    """Must-run, and the hours that the initial state of `state` leaves no choice about."""
    held_on, held_off = state.hours_held_on, state.hours_held_off
    for hour, on in enumerate(status.on):
        must_run = (state.must_run and hour >= held_off) or hour < held_on
        program.bound(on, status.count * must_run, status.count * (hour >= held_off))


def define_transition_costs(
    program: Program,
    status: Status,
    weight: float,
    first_starts: list[list[tuple[float, Variable]]],
) -> None:
    """Every start is paid as cold, less a refund for the stop that it is matched with.

    This is the matching formulation of Knueven, Ostrowski and Watson. `first_starts[hour]` lists
    the (cost, variable) of starts that end the rest in which the horizon opens.
    """
    unit, hours = status.unit, len(status.on)
    cold_after_h, cold = unit.start_costs[-1]
    restarts: list[list[Variable]] = [[] for _ in range(hours)]  # by the hour of the stop
    for hour, start in program.hourly(status.start):
        program.pay(weight * cold, start)
        program.pay(weight * unit.shutdown_cost, status.stop[hour])
        matches = list(first_starts[hour])
        for off_h in range(max(1, unit.min_down_h), min(cold_after_h, hour + 1)):
            if unit.start_cost(off_h) < cold:
                restarts[hour - off_h].append(program.variable(0, status.count))
                matches.append((unit.start_cost(off_h), restarts[hour - off_h][-1]))
        for dollars, match in matches:
            program.pay(weight * (dollars - cold), match)
        if matches:
            program.require("start category", sum(match for _, match in matches) - start <= 0)
    for stop, later in zip(status.stop, restarts, strict=True):
        if later:
            program.require("restart of a stop", sum(later) - stop <= 0)
    if any(first_starts):
        program.require(
            "first start", sum(match for row in first_starts for _, match in row) <= status.count
        )


def define_commitment(
    program: Program, unit: Unit, hours: int, weight: float = 1.0, count: int = 1
) -> Status:
    """A unit that is free to start and stop from its initial state."""
    status = define_status(program, unit, hours, count * (unit.initial_h > 0), count)
    define_minimum_times(program, status)
    hold_opening_hours(program, status, unit)
    first_starts: list[list[tuple[float, Variable]]] = [[] for _ in range(hours)]
    if unit.initial_h < 0:
        for hour in range(unit.hours_held_off, hours):
            dollars = unit.start_cost(hour - unit.initial_h)
            if dollars < unit.start_costs[-1][1]:
                first_starts[hour].append((dollars, program.variable(0, count)))
    define_transition_costs(program, status, weight, first_starts)
    return status
