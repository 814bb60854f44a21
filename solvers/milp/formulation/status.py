"""When a unit runs: its variables, minimum times, and the cost of starting and stopping."""

from dataclasses import dataclass

from solvers.milp.backend.program import Expression, Program, Variable
from solvers.milp.formulation.schedule import must_run_hours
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
    out: frozenset[int] = frozenset()  # hours in which it is off, whatever came before

    def on_before(self, hour: int) -> Expression:
        return self.on[hour - 1] if hour else self.was_on


def define_status(
    program: Program, unit: Unit, hours: int, was_on: Expression, count: int = 1
) -> Status:
    """Paper (2)-(3): every change of state is a start or a stop."""
    on, start, stop = (program.variables(hours, 0, count, integer=True) for _ in range(3))
    out = frozenset(filter(unit.is_out, range(hours)))
    status = Status(unit, was_on, on, start, stop, count, out=out)
    for hour, running in program.hourly(on):
        change = running - status.on_before(hour)
        program.require("switching", change - start[hour] + stop[hour] == 0)
    return status


def define_minimum_times(program: Program, status: Status) -> None:
    """Paper (4)-(5), as the turn-on and turn-off inequalities of Rajan and Takriti."""
    up_h, down_h = max(1, status.unit.min_up_h), max(1, status.unit.min_down_h)
    last_out = 0  # which ends any run before it
    for hour, on in program.hourly(status.on):
        last_out = hour if hour in status.out else last_out
        starts = sum(status.start[max(last_out, hour + 1 - up_h) : hour + 1])
        program.require("minimum up time", starts - on <= 0)
        stops = sum(status.stop[max(0, hour + 1 - down_h) : hour + 1])
        program.require("minimum down time", stops + on <= status.count)


def hold_opening_hours(program: Program, status: Status, state: Unit) -> None:
    """Must-run, and the hours that the initial state of `state` leaves no choice about."""
    held_on, held_off = state.hours_held_on, state.hours_held_off
    must_run = must_run_hours(state, state.initial_h, range(len(status.on)))
    for hour, on in enumerate(status.on):
        may_run = hour >= held_off and hour not in status.out
        program.bound(on, status.count * (must_run[hour] or hour < held_on), status.count * may_run)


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
    hours = len(status.on)
    restarts: list[list[Variable]] = [[] for _ in range(hours)]  # by the hour of the stop
    for hour, start in program.hourly(status.start):
        unit = status.unit.at(hour)
        cold_after_h, cold = unit.start_costs[-1]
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
            dollars = unit.at(hour).start_cost(hour - unit.initial_h)
            if dollars < unit.at(hour).start_costs[-1][1]:
                first_starts[hour].append((dollars, program.variable(0, count)))
    define_transition_costs(program, status, weight, first_starts)
    return status
