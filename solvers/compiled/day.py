"""One day of a block of scenarios, with no clock between the stages."""

from solvers.compiled.adjust import adjust
from solvers.compiled.dispatch import dispatch
from solvers.compiled.fleet import NO_TRIGGER, Constants, Fleet
from solvers.compiled.network.grid import Grid
from solvers.compiled.state import Block, Power, Result
from solvers.compiled.trigger import check_hour
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Lanes, any_lane, spread, where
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
    totals: DayTotals,
    unserved: Records[Power],
) -> None:
    """The stages in the clock's order. Each sees only the wind that is known by then."""
    settings, hours, zero = fleet.settings, len(fleet.hours), spread(0.0)
    totals.production_cost = totals.start_cost = totals.shutdown_cost = totals.adjustments = zero
    totals.unserved_cost = totals.overgeneration_cost = totals.reserve_shortfall_cost = zero
    totals.unserved_mwh = totals.curtailed_mwh = totals.loss_of_load_hours = zero
    for now in range(-settings.lead, hours):
        issue = now + settings.lead
        for ahead in range(1, len(block.wind)):
            block.wind[ahead].mw = wind[issue, ahead].mw
        checked = settings.trigger != NO_TRIGGER and now + settings.lead < hours
        if checked and any_lane(check_hour(fleet, block, grid, now)):
            adjust(fleet, block, grid, now, False)
            totals.adjustments += block.result.adjusted
        if now >= 0:
            block.wind[0].mw = wind[issue, 0].mw
            for site in range(len(block.site_errors)):
                block.site_errors[site].mw = wind[issue, len(block.wind) + site].mw
            dispatch(fleet, block, grid, now)
            unserved[now].mw = block.result.unserved
            _add_hour(settings, block.result, totals)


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
