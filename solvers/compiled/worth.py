"""What more capacity from one unit is expected to save in one hour, on the coarse merit order."""

from typing import Any, NamedTuple

from solvers.compiled.bands import CAPACITY, FLOOR
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import Lanes, across, in_lane, lane_sum, only_lane, where
from solvers.compiled.physics import expected_excess


class Outlook(NamedTuple):
    hour: int
    supply_mw: Lanes  # here the lanes are the levels of one scenario, not scenarios
    wind_mw: float
    deviation_mw: float
    scarcity_priced: bool  # if not, a shortage costs no more than the dearest offer


@subroutine
def hour_saving(fleet: Fleet, unit: Any, outlook: Outlook, old: float, new: float) -> float:
    """Dollars saved by raising the unit's ceiling from `old` (negative: off) to `new`."""
    settings, series = fleet.settings[0], fleet.hours[outlook.hour]
    demand = series.load - series.profile_max - outlook.wind_mw
    offered, floor_mw = across(unit.level_mw), in_lane(outlook.supply_mw, FLOOR)
    more = min(offered, new) - min(offered, max(old, 0.0))
    excess = demand - outlook.supply_mw - across(fleet.fast_supply)
    more_floor = in_lane(more, FLOOR)
    surplus = floor_mw + series.profile_min - series.load
    saving = -unit.cost_at_pmin if old < 0 else 0.0
    saving -= settings.overgeneration * (max(surplus + more_floor, 0.0) - max(surplus, 0.0))
    shedding_price = 0.0
    if outlook.scarcity_priced:
        shedding_price = settings.unserved - settings.top_price
        if series.reserve > 0:
            # Where load is shed reserve is short too, so the two prices overlap.
            shedding_price -= settings.reserve_shortfall
            more_room = in_lane(more, CAPACITY) - (more_floor if demand < floor_mw else 0.0)
            lacking = in_lane(excess, CAPACITY) + max(floor_mw - demand, 0.0) + series.reserve
            saving += settings.reserve_shortfall * _relief(lacking, more_room, outlook)
    prices = where(only_lane(CAPACITY), max(shedding_price, 0.0), across(fleet.band_width))
    return saving + lane_sum(prices * _relief(excess, more, outlook))


@rule
def _relief(excess_mw: Lanes, more_mw: Lanes, outlook: Outlook) -> Lanes:
    """The expected part of `more_mw` that is used. Wind cannot fall below zero."""
    before = expected_excess(max(excess_mw, -outlook.wind_mw), outlook.deviation_mw)
    after = expected_excess(max(excess_mw - more_mw, -outlook.wind_mw), outlook.deviation_mw)
    return before - after
