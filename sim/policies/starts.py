"""Starts that a user asks for, held against the rules of an addition in docs/rules.md."""

import numpy as np

from sim.errors import InputError
from sim.policies.decisions import Starts
from solvers.model.arrays import Bools, Ints
from solvers.model.engine import Additions
from solvers.model.roster import Roster
from solvers.model.system import System


def additions_for(
    starts: Starts, roster: Roster, system: System, now: int, lead_hours: int
) -> Additions:
    """The hours asked for that are not on already. One realization's starts count together."""
    units, hours = system.units, np.arange(system.hours)
    _check_hours(starts, system)
    pairs, pair = np.unique(starts.realization * len(units) + starts.unit, return_inverse=True)
    realization, unit = np.divmod(pairs, len(units))
    before = roster.schedule[realization, unit]
    after = before.copy()
    Additions(pair, 0 * pair, *starts[2:], np.zeros(len(pair))).switch_on(after[:, None])
    added = after & ~before

    def of_units(name: str) -> np.ndarray:
        return np.array([getattr(one, name) for one in units])[unit, None]

    def refuse(broken: Bools, rule: str) -> None:
        if broken.any():
            row, hour = np.argwhere(broken)[0]
            one = units[unit[row]]
            place = f"realization {realization[row]}, unit {one.name}, hour {hour + 1}"
            raise InputError(f"{place}: {rule.format(unit=one, lead=lead_hours)}.")

    start_time_h, initial_h = of_units("start_time_h"), roster.initial_h[realization, unit, None]
    was_on, held_h = _state_before(after, initial_h)
    had_been_on, had_held_h = _state_before(before, initial_h)
    is_subfast = (start_time_h >= 1) & (start_time_h <= lead_hours)
    refuse(
        added & ~is_subfast,
        "only subfast units can be added, which start in 1 to {lead} h; it takes "
        "{unit.start_time_h:g} h",
    )
    refuse(
        added & ~roster.available[realization, unit, None],
        "it is out on a forced outage, as view.available shows",
    )
    out = system.out_hours[unit]
    refuse(added & out, "it is out for maintenance, or derated below its Pmin")
    refuse(added & (hours < now), "that hour is past")
    refuse(
        added & ~was_on & (hours < now + start_time_h),
        "its start time of {unit.start_time_h:g} h is too long for that",
    )
    refuse(
        added & had_been_on & (hours == now) & (now > 0),
        "its stop is less than an hour away, and cannot be taken back",
    )
    for state, least, rule in (
        (True, "min_up_h", "it would stop within its minimum up time of {unit.min_up_h} h"),
        (False, "min_down_h", "it would start within its minimum down time of {unit.min_down_h} h"),
    ):
        early_h = ((was_on == state) & (after != state)) * (of_units(least) - held_h)
        already_h = ((had_been_on == state) & (before != state)) * (of_units(least) - had_held_h)
        refuse((early_h > np.maximum(already_h, 0)) & ~out, rule)
    row, edge = np.nonzero(np.diff(added, prepend=False, append=False))
    stretches = realization[row[::2]], unit[row[::2]], edge[::2], edge[1::2] - 1
    return Additions(*stretches, np.full(len(row) // 2, np.nan))


def _check_hours(starts: Starts, system: System) -> None:
    realization, unit, first, last = starts
    for row in np.flatnonzero((first < 0) | (last < first) | (last >= system.hours)):
        raise InputError(
            f"realization {realization[row]}, unit {system.units[unit[row]].name}: hours "
            f"{first[row] + 1} to {last[row] + 1} are not a stretch of hours 1 to {system.hours}."
        )


def _state_before(on: Bools, initial_h: Ints) -> tuple[Bools, Ints]:
    """Just before each hour of (rows, hours): whether it was on, and since how many hours."""
    hours = np.arange(on.shape[1])
    was_on = np.hstack([initial_h > 0, on[:, :-1]])
    switched = np.where(on != was_on, hours, -np.abs(initial_h))
    since = np.maximum.accumulate(np.hstack([-np.abs(initial_h), switched[:, :-1]]), axis=1)
    return was_on, hours - since
