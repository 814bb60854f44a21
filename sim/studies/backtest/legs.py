"""A long backtest in legs that run side by side, and what it takes to join them.

A leg begins from an assumed state. The days after a join are then done again from the true one,
until both lead to the same state. So nothing jumps there.
"""

from itertools import pairwise

import numpy as np

from sim.uncertainty.errors.model import GATE_HOURS
from solvers.model.arrays import Bools
from solvers.model.schedule import valid_plan
from solvers.model.state import OperatingState
from solvers.model.system import System

LEAD_IN_DAYS = 2  # that a leg runs before its own, to lose the state that it assumed
_SAME_MW = 1e-7
_CLOSE_MWH = 0.02  # of an hour's mean load


def legs_of(days: int, leg_days: int | None) -> list[range]:
    """Equally long, and none shorter than `leg_days`."""
    count = max(days // (leg_days or days), 1)
    return [range(*ends) for ends in pairwise(n * days // count for n in range(count + 1))]


def assumed_state(
    system: System, available: Bools | None, stored_mwh: list[float]
) -> OperatingState:
    """At a gate: the units as the case begins with them, and held so until midnight."""
    units, sites = system.units, system.network.wind_mw.shape[1] if system.network else 0
    is_up = [True] * len(units) if available is None else available[0].tolist()
    hours = [unit.initial_h if up else -1 for unit, up in zip(units, is_up, strict=True)]
    mw = [unit.initial_mw or unit.pmin_mw for unit in units]
    schedule = valid_plan(system, np.array([[unit.initial_h > 0] * GATE_HOURS for unit in units]))
    outages = ([], []) if available is None else (is_up, [0] * len(units))
    return OperatingState(hours, mw, schedule, stored_mwh, {}, [0.0] * sites, *outages)


def are_same(system: System, ours: OperatingState, theirs: OperatingState) -> bool:
    """At one gate, in all that can bear on later hours."""
    hours = zip(system.units, ours.hours, theirs.hours, strict=True)
    return (
        all(unit.remembered_h(one) == unit.remembered_h(other) for unit, one, other in hours)
        and np.array_equal(ours.schedule, theirs.schedule)
        and ours.ready_h == theirs.ready_h
        and np.allclose(ours.mw + ours.stored_mwh, theirs.mw + theirs.stored_mwh, 0, _SAME_MW)
    )


def suit_one_plan(system: System, ours: OperatingState, theirs: OperatingState) -> bool:
    """Whether the same planned units run at midnight, and the stores hold nearly the same."""
    apart_mwh = np.abs(np.subtract(ours.stored_mwh, theirs.stored_mwh)).sum()
    return (
        np.array_equal(ours.schedule[:, GATE_HOURS - 1], theirs.schedule[:, GATE_HOURS - 1])
        and ours.ready_h == theirs.ready_h
        and apart_mwh <= _CLOSE_MWH * system.load_mw.mean()
    )
