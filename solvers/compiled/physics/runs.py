"""One unit's best runs, by dynamic programming over the hours of its starts and stops."""

from solvers.compiled.data.fleet import Fleet, UnitData
from solvers.compiled.data.horizon import Stage
from solvers.compiled.physics.units import start_cost
from solvers.compiled.vector.jit import subroutine
from solvers.compiled.vector.records import Records

OPENING = -1  # in place of an hour: the state before the first
BARRED = 1e11  # dollars against an hour in which the unit may not run
_NEVER = -1e300


@subroutine
def best_runs(
    fleet: Fleet, unit: UnitData, stages: Records[Stage], hours: int, before_h: int, held_on: int
) -> int:
    """Returns the first hour off after the last run, from which the stages lead back.

    The stages must hold the savings. `before_h` is the hours on (positive) or off (negative) before
    the first. The result is OPENING if the unit stays off.
    """
    coldest_h = max(int(fleet.starts[unit.stop_start - 1].hours_off), unit.min_down_h)
    cold_cost = start_cost(fleet, unit, float(coldest_h))
    begun, begun_at, ended, ended_at = _NEVER, OPENING, _NEVER, OPENING
    best, best_stop = (0.0 if before_h < 0 else _NEVER), OPENING
    for hour in range(hours + 1):
        stage, latest = stages[hour], hour - unit.min_up_h
        for start in range(max(latest, 0), hour if hour == hours else latest + 1):
            if stages[start].start - stages[start].sum_before > begun:
                begun, begun_at = stages[start].start - stages[start].sum_before, start
        stage.stop, stage.start_before = begun + stage.sum_before, begun_at
        if before_h > 0 and hour >= min(held_on, hours) and stage.opening_sum >= stage.stop:
            stage.stop, stage.start_before = stage.opening_sum, OPENING
        if hour < hours:
            stage.stop -= stage.stop_loss + unit.shutdown_cost
        if stage.stop > best:
            best, best_stop = stage.stop, hour
        if hour >= coldest_h and stages[hour - coldest_h].stop > ended:
            ended, ended_at = stages[hour - coldest_h].stop, hour - coldest_h
        total, stop_before = ended - cold_cost, ended_at
        for stop in range(max(hour - coldest_h + 1, 0), hour - unit.min_down_h + 1):
            warm = stages[stop].stop - start_cost(fleet, unit, float(hour - stop))
            if warm > total:
                total, stop_before = warm, stop
        if before_h < 0 and hour - before_h >= unit.min_down_h:
            first = -start_cost(fleet, unit, float(hour - before_h))
            if first >= total:
                total, stop_before = first, OPENING
        stage.start, stage.stop_before = total - stage.start_loss, stop_before
    return best_stop
