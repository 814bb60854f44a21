"""One day of a block of scenarios, with no clock between the stages."""

from solvers.compiled.adjust import adjust
from solvers.compiled.dispatch import dispatch
from solvers.compiled.fleet import NO_TRIGGER, Constants, Fleet
from solvers.compiled.network.grid import Grid
from solvers.compiled.outages import Change, apply_change
from solvers.compiled.state import Block, Power, Result
from solvers.compiled.trigger import check_hour
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Lanes, any_lane, only_lane, spread, where
from solvers.compiled.vector.records import Records


class DayTotals:
    total_cost: Lanes
    production_cost: Lanes
    start_cost: Lanes
    shutdown_cost: Lanes
    unserved_cost: Lanes
    overgeneration_cost: Lanes
    reserve_shortfall_cost: Lanes
    unserved_mwh: Lanes
    curtailed_mwh: Lanes
    loss_of_load_hours: Lanes
    adjustments: Lanes


@rule
def run_day(
    fleet: Fleet,
    block: Block,
    grid: Grid | None,
    wind: Records[Power],
    changes: Records[Change],
    totals: DayTotals,
    unserved: Records[Power],
) -> None:
    """The stages in the clock's order. Each sees only what is known by then."""
    settings, hours, zero = fleet.settings, len(fleet.hours), spread(0.0)
    totals.production_cost = totals.start_cost = totals.shutdown_cost = totals.adjustments = zero
    totals.unserved_cost = totals.overgeneration_cost = totals.reserve_shortfall_cost = zero
    totals.unserved_mwh = totals.curtailed_mwh = totals.loss_of_load_hours = zero
    seen = 0
    for now in range(-settings.lead, hours):
        issue = now + settings.lead
        for ahead in range(1, len(block.wind)):
            block.wind[ahead].mw = wind[issue, ahead].mw
        tripped = zero
        while changes[seen].time <= now:
            change, seen = changes[seen], seen + 1
            apply_change(fleet, block, change.lane, change.unit, change.time, change.trips)
            tripped = where(only_lane(change.lane) & (change.trips > 0), 1.0, tripped)
        if settings.trigger != NO_TRIGGER:
            totals.adjustments += _check_and_adjust(fleet, block, grid, now, tripped)
        if now >= 0:
            block.wind[0].mw = wind[issue, 0].mw
            for site in range(len(block.site_errors)):
                block.site_errors[site].mw = wind[issue, len(block.wind) + site].mw
            dispatch(fleet, block, grid, now)
            unserved[now].mw = block.result.unserved
            _add_hour(settings, block.result, totals)


@rule
def _check_and_adjust(
    fleet: Fleet, block: Block, grid: Grid | None, now: int, tripped: Lanes
) -> Lanes:
    """Any rechecks, and then the usual check. Returns how many added something."""
    usual, adjustments = now + fleet.settings.lead, spread(0.0)
    first = max(now + 1, 0) if fleet.settings.subfast and any_lane(tripped > 0) else usual
    for hour in range(first, min(usual + 1, len(fleet.hours))):
        block.result.due = tripped if hour < usual else spread(1.0)
        if any_lane(check_hour(fleet, block, grid, now, hour)):
            adjust(fleet, block, grid, now, False)
            adjustments += block.result.adjusted
    return adjustments


@rule
def _add_hour(settings: Constants, hour: Result, totals: DayTotals) -> None:
    totals.production_cost += hour.production_cost
    totals.start_cost += hour.start_cost
    totals.shutdown_cost += hour.shutdown_cost
    totals.unserved_cost += settings.unserved * hour.unserved
    totals.overgeneration_cost += settings.overgeneration * hour.overgeneration
    totals.reserve_shortfall_cost += settings.reserve_shortfall * hour.shortfall
    totals.unserved_mwh += hour.unserved
    totals.curtailed_mwh += hour.curtailed
    totals.loss_of_load_hours += where(hour.unserved > 0, 1.0, 0.0)
    penalties = totals.unserved_cost + totals.overgeneration_cost + totals.reserve_shortfall_cost
    totals.total_cost = (
        totals.production_cost + totals.start_cost + totals.shutdown_cost + penalties
    )
