"""A lower bound on the cost of a day, for any policy: the optimum when all is known."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.milp.backend.outcome import TimeLimitError
from solvers.milp.backend.program import Program
from solvers.milp.formulation.horizon import Curves, define_scenario
from solvers.milp.formulation.schedule import limits_vary
from solvers.milp.formulation.status import define_commitment
from solvers.milp.settings import MipSettings
from solvers.model.components.unit import Unit
from solvers.model.outages import Outages
from solvers.model.quantities import ByQuantity
from solvers.model.system import System

# Policies differ by about as much as the usual gap, so the bound is held to a tenth of it.
SOLVER_SHARE = 0.05
CURVE_SHARE = 0.05


def foresight_bound(
    system: System, day_mw: ByQuantity, settings: MipSettings, outages: Outages | None = None
) -> float:
    """Dollars that no operation under docs/rules.md can undercut, given this day and any outages.

    The day is as `System.with_series` takes it. On a network, a total of wind bounds only the day
    on which it is shared in that way. Units are identical only at the same bus, and with
    limits that stay the same.

    Each step only relaxes: identical units are pooled, costs are under-estimated by tangents, and
    the solver's bound is returned, not its solution. So a time limit leaves the bound true.
    """
    program = Program(settings.solver)
    kinds = Counter(
        (
            unit.unlabelled(start_time_h=0.0 if unit.is_fast else 1.0),
            hours,
            limits_vary(unit) and index + 1,
        )
        for index in range(len(system.units))
        for unit, hours in _between_outages(system, index, outages)
    )
    statuses = [
        replace(define_commitment(program, unit, len(hours), count=count), first_hour=hours.start)
        for (unit, hours, _), count in kinds.items()
    ]
    curves = Curves(CURVE_SHARE * settings.gap)
    define_scenario(program, system.with_series(day_mw), statuses, curves)
    bound = program.solve(SOLVER_SHARE * settings.gap, settings.time_limit_s).bound
    if not math.isfinite(bound):
        raise TimeLimitError("The time limit ended the solve before it had a bound. Raise it.")
    return bound


def _between_outages(
    system: System, index: int, outages: Outages | None
) -> Iterator[tuple[Unit, range]]:
    """A unit of its own for each stretch, whose end is then no stop, as a trip is none."""
    unit, first = system.units[index], 0
    spells = []
    if outages is not None:
        spells = np.column_stack([outages.first, outages.stop])[outages.unit == index].tolist()
    for trip, repair in spells:
        if first < trip:
            yield unit.window(first, trip), range(first, trip)
        rested_h = -max(unit.min_down_h, 1)
        unit = replace(_always_hot(unit), initial_h=rested_h, initial_mw=None, must_run=False)
        first = max(repair, 0)
    if first < system.hours:
        yield unit.window(first, system.hours), range(first, system.hours)


def _always_hot(unit: Unit) -> Unit:
    if not unit.hourly:
        return replace(unit, start_costs=((1, min(dollars for _, dollars in unit.start_costs)),))
    declared = unit.as_declared  # in no hour is a colder start cheaper than the first
    hot = replace(declared, start_costs=declared.start_costs[:1], start_heats=unit.start_heats[:1])
    return hot.with_hourly(unit.hourly)
