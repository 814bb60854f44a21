"""One day of a block of scenarios, with no clock between the stages."""

from solvers.compiled.data.fleet import NO_TRIGGER, Fleet
from solvers.compiled.data.state import Block, Power
from solvers.compiled.intraday.adjust import adjust
from solvers.compiled.intraday.check import check_hour
from solvers.compiled.network.grid import Grid
from solvers.compiled.physics.outages import Change, apply_change
from solvers.compiled.physics.outlook import has_load_or_solar_error, take_forecasts
from solvers.compiled.realtime.dispatch import dispatch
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
    storage_cost: Lanes
    storage_shortfall_cost: Lanes
    renewable_cost: Lanes
    link_cost: Lanes
    unserved_mwh: Lanes
    curtailed_mwh: Lanes
    loss_of_load_hours: Lanes
    adjustments: Lanes


@rule
def run_day(
    fleet: Fleet,
    block: Block,
    grid: Grid | None,
    observed: Records[Power],
    changes: Records[Change],
    totals: DayTotals,
    unserved: Records[Power],
) -> None:
    """The stages in the clock's order. Each sees only what is known by then."""
    settings, hours, zero = fleet.settings, len(fleet.hours), spread(0.0)
    totals.production_cost = totals.start_cost = totals.shutdown_cost = totals.adjustments = zero
    totals.unserved_cost = totals.overgeneration_cost = totals.reserve_shortfall_cost = zero
    totals.unserved_mwh = totals.curtailed_mwh = totals.loss_of_load_hours = zero
    totals.storage_cost = totals.storage_shortfall_cost = zero
    totals.renewable_cost = totals.link_cost = zero
    seen, quantities, width = 0, len(fleet.quantities), 1 + settings.reach
    for now in range(-settings.lead, hours):
        issue = now + settings.lead
        for q in range(quantities):
            for ahead in range(1, width):
                block.forecasts[q, ahead].mw = observed[issue, q * width + ahead].mw
        if has_load_or_solar_error(fleet):
            take_forecasts(fleet, block, now, now + 1, hours)
        tripped = zero
        while changes[seen].time <= now:
            change, seen = changes[seen], seen + 1
            apply_change(fleet, block, change.lane, change.unit, change.time, change.trips)
            tripped = where(only_lane(change.lane) & (change.trips > 0), 1.0, tripped)
        if settings.trigger != NO_TRIGGER:
            totals.adjustments += _check_and_adjust(fleet, block, grid, now, tripped)
        if now >= 0:
            for q in range(quantities):
                block.forecasts[q, 0].mw = observed[issue, q * width].mw
            if has_load_or_solar_error(fleet):
                take_forecasts(fleet, block, now, now, now + 1)
            for site in range(len(block.site_errors)):
                block.site_errors[site].mw = observed[issue, quantities * width + site].mw
            dispatch(fleet, block, grid, now)
            unserved[now].mw = block.result.unserved
            _add_hour(fleet, block, totals)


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
def _add_hour(fleet: Fleet, block: Block, totals: DayTotals) -> None:
    settings, hour = fleet.settings, block.result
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
    for state in block.stores:
        totals.storage_cost += state.cost
        totals.storage_shortfall_cost += state.shortfall_cost
    totals.total_cost += totals.storage_cost + totals.storage_shortfall_cost
    totals.renewable_cost += hour.renewable_cost
    totals.link_cost += hour.link_cost
    totals.total_cost += totals.renewable_cost + totals.link_cost
