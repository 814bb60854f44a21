"""Every way in which docs/rules.md lets a failed reserve test change one subfast unit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

from solvers.milp.formulation.schedule import Known, scheduled_capacity_mw, stretch_around
from solvers.model.arrays import Bools
from solvers.model.components.unit import Unit
from solvers.model.rules import TOLERANCE_MW

Hours = tuple[int, int]  # first and last


@dataclass(eq=False)
class Option:
    """A unit's row after one or more changes, each of which raised what it can deliver."""

    on: Bools  # (hours,)
    changes: list[Hours]
    gain_mw: float  # in the checked hour
    fallback_mw: float  # the gain that is left when the least useful change is undone


def options_for(unit: Unit, on: Bools, known: Known, now: int, checked: int) -> list[Option]:
    before_mw = scheduled_capacity_mw(unit, on, checked, known)
    options: dict[bytes, Option] = {}
    waiting = [Option(on, [], 0.0, 0.0)]
    while waiting:
        parent = waiting.pop(0)
        for ladder in _changes(unit, parent.on, now, checked):
            reached_mw = parent.gain_mw
            for first, last in takewhile(partial(_fits, unit, parent.on), ladder):
                row = parent.on.copy()
                row[first : last + 1] = True
                gain_mw = scheduled_capacity_mw(unit, row, checked, known) - before_mw
                if gain_mw <= reached_mw + TOLERANCE_MW:
                    if unit.hourly:  # the ramps may still be short of that hour's Pmin
                        continue
                    break
                if row.tobytes() not in options:
                    waiting.append(Option(row, [*parent.changes, (first, last)], gain_mw, 0.0))
                    options[row.tobytes()] = waiting[-1]
                option = options[row.tobytes()]
                option.fallback_mw = max(option.fallback_mw, reached_mw)
                reached_mw = gain_mw
    return list(options.values())


def _changes(unit: Unit, on: Bools, now: int, checked: int) -> Iterator[list[Hours]]:
    """Each kind of change, as a ladder of ever longer stretches to switch on."""
    first, last = stretch_around(on, checked)
    if not on[checked]:
        endings = [last] if last + 1 < len(on) else []  # running on to the next run saves its start
        if _can_keep_on(unit, first, now):
            for end in (_bridged_end(unit, on, checked, checked), *endings):
                yield [(first, end)]
        starts = [
            hour for hour in range(checked, first - 1, -1) if _can_start(unit, first, hour, now)
        ]
        shortest = [max(checked, hour + unit.min_up_h - 1) for hour in starts]
        ends = [_bridged_end(unit, on, checked, end) for end in shortest]
        yield list(zip(starts, ends, strict=True))
        yield from ([(hour, end)] for hour in starts[:1] for end in endings)
        return
    if last + 1 < len(on):
        rest = range(last + 1, stretch_around(on, last + 1)[1] + 1)
        yield [(last + 1, _bridged_end(unit, on, last + 1, hour)) for hour in rest]
        if rest.stop < len(on):
            yield [(last + 1, rest[-1])]
    if first > 0:
        rest_first = stretch_around(on, first - 1)[0]
        earlier = range(first - 1, rest_first - 1, -1)
        yield [(hour, first - 1) for hour in earlier if _can_start(unit, rest_first, hour, now)]
        if _can_keep_on(unit, rest_first, now):
            yield [(rest_first, first - 1)]


def _fits(unit: Unit, on: Bools, hours: Hours) -> bool:
    """It holds no hour in which the unit is out, and leaves the next run its downtime."""
    if not unit.hourly:
        return True
    first, last = hours
    last_off = stretch_around(on, last)[1]
    is_rested = last_off + 1 == len(on) or not 0 < last_off - last < unit.min_down_h
    return is_rested and not any(map(unit.is_out, range(first, last + 1)))


def _can_keep_on(unit: Unit, rest_first: int, now: int) -> bool:
    """The rest begins with a stop on which no dispatched hour has counted."""
    return rest_first > now if rest_first > 0 else now <= 0 and unit.initial_h > 0


def _can_start(unit: Unit, rest_first: int, hour: int, now: int) -> bool:
    rested_h = hour - rest_first + (max(0, -unit.initial_h) if rest_first == 0 else 0)
    return rested_h >= max(1, unit.min_down_h) and hour >= now + math.ceil(unit.start_time_h)


def _bridged_end(unit: Unit, on: Bools, off_hour: int, wanted: int) -> int:
    """The last hour to switch on, to reach `wanted` in the rest that holds `off_hour`: (14).

    An hour in which the unit is out cuts it short.
    """
    last_off = stretch_around(on, off_hour)[1]
    for out_hour in filter(unit.is_out, range(off_hour + 1, last_off + 1)):
        return min(wanted, out_hour - 1)
    restarts = last_off + 1 < len(on)
    if restarts and last_off - wanted < unit.min_down_h:
        return last_off
    return min(wanted, last_off)
