"""The ways in which a subfast unit can deliver more in the checked hour, for one lane."""

from typing import NamedTuple

from solvers.compiled.data.fleet import COST_TEST, NO_UNIT, Fleet, UnitData
from solvers.compiled.data.state import CANDIDATES_PER_UNIT, Block, Candidate
from solvers.compiled.physics.bands import CAPACITY
from solvers.compiled.physics.outlook import expect, expected_demand, under_way
from solvers.compiled.physics.renewables import withheld_by_level
from solvers.compiled.physics.schedule import (
    ceiling_of,
    hours_affected,
    last_on,
    next_on,
    run_around,
)
from solvers.compiled.physics.units import (
    NO_HOUR,
    NO_LIMIT_HOURS,
    is_out,
    reach,
    row_of,
    run_ceiling,
    start_cost,
    unit_at,
)
from solvers.compiled.physics.worth import HourOutlook, hour_saving
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import across, only_lane, where
from solvers.model.rules import TOLERANCE_MW

_LONGEST_BRIDGE = 12  # hours; no saved start is worth idling for longer
_ENOUGH_UNITS, _ENOUGH_COVERS = 50, 3


class Place(NamedTuple):
    """Where the checked hour lies in a unit's schedule."""

    first: int  # its run, if it is on; if it is off, first is the hour and last is the one before
    last: int
    previous_last: int  # the end of the run before that
    next_first: int  # the start of the run after it


@subroutine
def list_candidates(fleet: Fleet, block: Block, lane: int, now: int, need_mw: float) -> int:
    """Fill `block.candidates`, and return how many there are.

    Units are asked from the cheapest on. In a large fleet the most expensive are not asked at all.
    """
    hour = block.counts.checked
    count = twin_start = twin_stop = listed_units = 0
    twin, twin_place, listed_mw = NO_UNIT, Place(0, 0, 0, 0), 0.0
    for g in range(fleet.settings.subfast):
        if listed_units >= _ENOUGH_UNITS and listed_mw >= _ENOUGH_COVERS * need_mw:
            break
        unit = fleet.units[g]
        if not has_room(fleet, block, lane, g, hour):
            continue
        place = _locate(fleet, block, lane, g, hour)
        if (
            twin != NO_UNIT
            and unit.kind == fleet.units[twin].kind
            and _alike(unit, place, twin_place)
        ):
            for index in range(twin_start, twin_stop):
                block.candidates[count] = block.candidates[index]
                block.candidates[count].unit = g
                count += 1
        else:
            twin, twin_place, twin_start = g, place, count
            count = twin_stop = _add_candidates(fleet, block, lane, now, g, place, count)
        if twin_stop > twin_start:
            listed_units, listed_mw = (
                listed_units + 1,
                listed_mw + block.candidates[count - 1].gain_mw,
            )
    return count


@rule
def has_room(fleet: Fleet, block: Block, lane: int, g: int, hour: int) -> bool:
    unit = unit_at(fleet, g, hour)
    is_available = block.health[g].out[lane] == 0 and not is_out(unit)
    return is_available and ceiling_of(block, lane, g, hour) < unit.pmax_mw


@rule
def _alike(unit: UnitData, place: Place, other: Place) -> bool:
    """Twins in the same place have the same candidates, unless their last outputs still matter."""
    return place == other and unit.pmin_mw + unit.ramp_up_mw * 2 >= unit.pmax_mw


@rule
def _locate(fleet: Fleet, block: Block, lane: int, g: int, hour: int) -> Place:
    first, last = hour, hour - 1
    if ceiling_of(block, lane, g, hour) >= 0:
        first, last = run_around(fleet, block, lane, g, hour, hour)
    previous_last = last_on(fleet, block, lane, g, first)
    return Place(first, last, previous_last, next_on(fleet, block, lane, g, max(last, hour)))


@rule
def _add_candidates(
    fleet: Fleet, block: Block, lane: int, now: int, g: int, place: Place, count: int
) -> int:
    """Try each first hour that (11) and the start time allow."""
    hour = block.counts.checked
    unit, running = unit_at(fleet, g, hour), place.last >= hour
    earliest = max(
        now + unit.start_delay, place.previous_last + 1 + unit.min_down_h, unit.open_from
    )
    # Reserve has been counted on a stop less than an hour away, so that one stands.
    can_keep_on = place.previous_last + 1 >= (now + 1 if under_way(fleet, now) else 0)
    can_keep_on &= (place.first > 0 or not running) and place.previous_last + 1 >= unit.open_from
    room = count + CANDIDATES_PER_UNIT
    for start in range(place.first + 1, min(place.first, hour - unit.hours_to_full) - 1, -1):
        if start > place.first:  # the first pass bridges the rest before
            allowed, first, shortest = can_keep_on, place.previous_last + 1, hour
        else:
            allowed = start >= earliest or (running and start == place.first)
            first, shortest = start, max(hour, start + unit.min_up_h - 1)
        if allowed:
            span = first, max(shortest, place.last)
            count = _add_endings(fleet, block, lane, now, g, place, span, count, room)
    return count


@rule
def _add_endings(
    fleet: Fleet,
    block: Block,
    lane: int,
    now: int,
    g: int,
    place: Place,
    span: tuple[int, int],
    count: int,
    room: int,
) -> int:
    """List the shortest span, longer ones that deliver more, and one up to the next run (14)."""
    hour = block.counts.checked
    unit, (first, shortest) = unit_at(fleet, g, hour), span
    had_mw = 0.0
    if place.last >= hour:
        had_mw = _deliverable(fleet, block, lane, now, g, place.first, place.last)
    longest, best_mw, last = max(shortest, hour + unit.hours_to_stop), had_mw, NO_HOUR
    for end in range(shortest, longest + 2):
        saves_a_start = end > longest and last + 1 < place.next_first <= last + _LONGEST_BRIDGE
        if end > longest and not saves_a_start:
            break
        last = end
        if saves_a_start or place.next_first - end <= unit.min_down_h:
            last = place.next_first - 1
        last = min(last, len(fleet.hours) - 1, hour + unit.open_hours)
        if 0 < place.next_first - last - 1 < unit.min_down_h:  # it cannot run on while it is out
            break
        run_first, run_last = run_around(fleet, block, lane, g, max(first, 0), last)
        mw = _deliverable(fleet, block, lane, now, g, run_first, run_last)
        if mw <= (had_mw if saves_a_start else best_mw) + TOLERANCE_MW:
            continue
        best_mw = mw
        # When the list is full, its last entry gives way to anything that delivers more.
        if count < room or mw - had_mw > block.candidates[count - 1].gain_mw:
            count = min(count + 1, room)
            candidate = block.candidates[count - 1]
            candidate.unit, candidate.first, candidate.last, candidate.gain_mw = (
                g,
                max(first, 0),
                last,
                mw - had_mw,
            )
            candidate.outlay = _extra_switching(fleet, unit, place, first, last)
            price_candidate(fleet, block, lane, now, candidate, False)
    return count


@rule
def _deliverable(
    fleet: Fleet, block: Block, lane: int, now: int, g: int, run_first: int, run_last: int
) -> float:
    hour = block.counts.checked
    unit = unit_at(fleet, g, hour)
    most = run_ceiling(unit, hour - run_first, run_last - hour)
    if run_first < max(now, 0):
        most = min(most, reach(unit, block.units[g], hour - max(now, 0) + 1)[lane])
    return most


@rule
def _extra_switching(fleet: Fleet, unit: UnitData, place: Place, first: int, last: int) -> float:
    """The change in start and stop costs, which is negative where a downtime is bridged."""
    if last + 1 == len(fleet.hours):
        last = NO_LIMIT_HOURS - 1
    after = _rest_cost(fleet, unit, place.previous_last, first)
    after += _rest_cost(fleet, unit, last, place.next_first)
    if place.last < place.first:
        return after - _rest_cost(fleet, unit, place.previous_last, place.next_first)
    before = _rest_cost(fleet, unit, place.previous_last, place.first)
    return after - before - _rest_cost(fleet, unit, place.last, place.next_first)


@rule
def _rest_cost(fleet: Fleet, unit: UnitData, last_running: int, next_running: int) -> float:
    hours_off = next_running - last_running - 1
    if hours_off <= 0:
        return 0.0
    stop_cost = unit_at(fleet, unit.position, max(last_running + 1, 0)).shutdown_cost
    if next_running == NO_LIMIT_HOURS:
        return stop_cost
    starting = unit_at(fleet, unit.position, max(next_running, 0))
    return stop_cost + start_cost(fleet, starting, float(hours_off))


@subroutine
def price_candidate(
    fleet: Fleet, block: Block, lane: int, now: int, candidate: Candidate, scarcity_priced: bool
) -> None:
    """Set its net cost: its starts and stops, less what it saves in each hour that it changes."""
    unit, g = fleet.units[candidate.unit], candidate.unit
    run_first, run_last = run_around(fleet, block, lane, g, candidate.first, candidate.last)
    candidate.cost = candidate.outlay
    for hour in hours_affected(
        fleet, unit, (max(run_first, now), run_last), candidate.first, candidate.last
    ):
        then, old = unit_at(fleet, g, hour), ceiling_of(block, lane, g, hour)
        new = run_ceiling(then, hour - run_first, run_last - hour)
        if new != old:
            outlook = outlook_for(fleet, block, lane, now, hour)
            candidate.cost -= hour_saving(fleet, then, outlook, old, new, scarcity_priced)


@rule
def outlook_for(fleet: Fleet, block: Block, lane: int, now: int, hour: int) -> HourOutlook:
    expected, known = expect(fleet, block, now, hour), block.hours[hour]
    demand_mw = expected_demand(fleet, block, hour, expected)[lane]
    supply_mw = across(block.supply_by_lane[hour, :, lane])
    if fleet.settings.priced:
        supply_mw -= withheld_by_level(fleet, hour, expected.wind[lane], expected.solar[lane])
    capped = fleet.settings.trigger != COST_TEST or hour > block.counts.checked
    fast_mw = across(block.idle_supply_by_lane[:, lane])
    fast_mw += across(fleet.more_idle_mw[row_of(fleet, hour)])
    fast_mw += where(only_lane(CAPACITY), known.spare[lane], 0.0)
    load_mw = expected.load[lane] - known.planned[lane]
    rise_mw, sd_mw = expected.most_rise[lane], expected.deviation
    return HourOutlook(hour, supply_mw, fast_mw, load_mw, demand_mw, rise_mw, sd_mw, capped)
