"""What more capacity from one unit is expected to save in one hour, on the coarse merit order."""

from typing import Any, NamedTuple

from solvers.compiled.bands import CAPACITY, FLOOR
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule
from solvers.compiled.physics import expected_excess

_CERTAIN = 5.0  # deviations beyond which the wind cannot change the sign of an excess


class Outlook(NamedTuple):
    hour: int
    wind_mw: float
    deviation_mw: float
    scarcity_priced: bool  # if not, a shortage costs no more than the dearest offer


@rule
def hour_saving(
    fleet: Fleet, unit: Any, supply: Any, outlook: Outlook, old: float, new: float
) -> float:
    """Dollars saved by raising the unit's ceiling from `old` (negative: off) to `new`.

    `supply` (LEVELS,) is what the schedule offers with the old ceiling.
    """
    settings, series = fleet.settings[0], fleet.hours[outlook.hour]
    demand = series.load - series.profile_max - outlook.wind_mw
    saving = -unit.cost_at_pmin if old < 0 else 0.0
    more_floor = unit.pmin if old < 0 else 0.0
    old = max(old, 0.0)
    for level in range(CAPACITY):
        more = min(unit.level_mw[level], new) - min(unit.level_mw[level], old)
        excess = demand - supply[level] - fleet.levels[level].fast_mw
        saving += fleet.levels[level].width * _relief(excess, more, outlook)
    surplus = supply[FLOOR] + series.profile_min - series.load
    saving -= settings.overgeneration * (max(surplus + more_floor, 0.0) - max(surplus, 0.0))
    if not outlook.scarcity_priced:
        return saving
    capacity = supply[CAPACITY] + fleet.levels[CAPACITY].fast_mw
    shedding_price = max(settings.unserved - settings.top_price, 0.0)
    if series.reserve > 0:
        # Shedding ends where a reserve shortfall begins, which takes over part of its price.
        shedding_price = max(shedding_price - settings.reserve_shortfall, 0.0)
        more_room = new - old - (more_floor if demand < supply[FLOOR] else 0.0)
        lacking = max(demand, supply[FLOOR]) + series.reserve - capacity
        saving += settings.reserve_shortfall * _relief(lacking, more_room, outlook)
    return saving + shedding_price * _relief(demand - capacity, new - old, outlook)


@rule
def _relief(excess_mw: float, more_mw: float, outlook: Outlook) -> float:
    """The expected part of `more_mw` that is used. Wind cannot fall below zero."""
    deviation = outlook.deviation_mw
    if more_mw <= 0 or excess_mw <= -min(_CERTAIN * deviation, outlook.wind_mw):
        return 0.0
    if excess_mw - more_mw >= _CERTAIN * deviation:
        return more_mw
    left = max(excess_mw - more_mw, -outlook.wind_mw)
    return expected_excess(excess_mw, deviation) - expected_excess(left, deviation)
