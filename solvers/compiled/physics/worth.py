"""What more capacity from one unit is expected to save in one hour, on the coarse merit order."""

from typing import NamedTuple

from solvers.compiled.data.fleet import Fleet, Levels, UnitData
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import CAPACITY, FLOOR, LEVELS
from solvers.compiled.physics.units import expected_excess
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, Real, lane_sum, maximum, minimum, spread


class HourOutlook(NamedTuple):
    hour: int
    supply_mw: Levels
    fast_mw: Levels  # what the fast units that are available offer, and the stores can spare
    load_mw: float  # less the stores' output
    demand_mw: float  # on the units
    most_rise_mw: float  # of that demand
    deviation_mw: float
    capped: bool  # other starts could meet the need: prices are capped, scarcity not priced


@subroutine
def hour_saving(
    fleet: Fleet,
    unit: UnitData,
    outlook: HourOutlook,
    old: float,
    new: float,
    scarcity_priced: bool,
) -> float:
    """Dollars saved by raising the unit's ceiling from `old` (negative: off) to `new`.

    Unless scarcity is priced, a shortage costs no more than the top price.
    """
    series, offered = fleet.hours[outlook.hour], unit.level_mw
    more = minimum(offered, new) - minimum(offered, maximum(old, 0.0))
    excess = outlook.demand_mw - outlook.supply_mw - outlook.fast_mw
    widths = fleet.bands.capped_width if outlook.capped else fleet.bands.width
    saving = lane_sum(widths * _relief(excess, more, outlook))
    more_floor = more[FLOOR]
    surplus = outlook.supply_mw[FLOOR] + (series.profile_min - series.drawn) - outlook.load_mw
    overgeneration = maximum(surplus + more_floor, 0.0) - maximum(surplus, 0.0)
    saving -= fleet.settings.overgeneration * overgeneration
    if scarcity_priced and not outlook.capped:
        saving += scarcity_saving(fleet, outlook, more[CAPACITY], more_floor)
    return saving - (unit.banded_cost if old < 0 else 0.0)


@rule
def scarcity_saving(
    fleet: Fleet, outlook: HourOutlook, more_mw: float, more_floor_mw: float
) -> float:
    """The penalties that more capacity is expected to avoid, beyond the top price."""
    settings, reserve = fleet.settings, fleet.hours[outlook.hour].reserve
    capacity = outlook.supply_mw[CAPACITY] + outlook.fast_mw[CAPACITY]
    short = outlook.demand_mw - capacity
    saving, shedding_price = 0.0, settings.unserved - settings.top_price
    if reserve > 0:
        # Where load is shed reserve is short too, so the two prices overlap.
        shedding_price -= settings.reserve_shortfall
        # Part of a shortfall may be certain: no wind takes the units below Pmin.
        gap = outlook.supply_mw[FLOOR] + reserve - capacity
        certain, still = maximum(gap, 0.0), maximum(gap + more_floor_mw - more_mw, 0.0)
        relief = _relief(short + reserve - certain, more_mw + still - certain, outlook)
        saving = settings.reserve_shortfall * (relief + certain - still)
    return saving + maximum(shedding_price, 0.0) * _relief(short, more_mw, outlook)


@rule
def _relief(excess_mw: Real, more_mw: Real, outlook: HourOutlook) -> Real:
    """The expected part of `more_mw` that is used. Wind cannot fall below zero."""
    least_mw = -outlook.most_rise_mw
    before = expected_excess(maximum(excess_mw, least_mw), outlook.deviation_mw)
    after = expected_excess(maximum(excess_mw - more_mw, least_mw), outlook.deviation_mw)
    return before - after


@rule
def expected_earnings(block: Block, unit: UnitData) -> Lanes:
    """In the hour that the cost test last weighed, less its cost above Pmin."""
    earnings = spread(0.0)
    for level in range(LEVELS):
        earnings += block.worth[level].mw * unit.level_mw[level]
    return earnings
