"""Each running unit's output against its bus's price, as (realizations, hours, units) arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.audit.findings import TOLERANCE_DOLLARS, TOLERANCE_MW, Bools, Floats, Site
from sim.audit.physics.balance import Hourly, free_supply, price_range
from sim.audit.physics.prices import PRICE, price_tolerance
from sim.audit.physics.units import Switching, shifted
from sim.audit.reading.case import StoredCase
from sim.audit.reading.fleet import StoredFleet
from sim.audit.reading.network_files import NetworkHours

CURVE_ERROR = 1e-5  # of the MILP engine's tangents, as a share of the mid-range cost
MOST_TANGENTS = 64
DISPATCH_MW = 2e-3  # how far an operated unit may be from its cheapest output


@dataclass(frozen=True, eq=False)
class DispatchRange:
    """Where a little more or less output would break no limit and change no other hour."""

    to_rise: Bools
    to_fall: Bools


def check_operated(
    stored: NetworkHours,
    case: StoredCase,
    switching: Switching,
    mw: Floats,
    stops_next: Bools,
    spinning_mw: Floats,
    looks_ahead: bool,
    on_tangents: bool,
) -> None:
    free = _operated_range(switching, mw, stops_next, looks_ahead)
    price, penalties = stored.buses["price"], case.penalties
    capped = price >= penalties["unserved"] - price_tolerance(stored)
    free = DispatchRange(free.to_rise, free.to_fall & ~capped[..., stored.network.unit_bus])
    spare_mw, penalty = (
        spinning_mw - case.reserve_mw[: stored.hours],
        penalties["reserve_shortfall"],
    )
    reserve = (penalty * (spare_mw < -TOLERANCE_MW), penalty * ~(spare_mw > TOLERANCE_MW))
    blur_mw = _tangent_spacing_mw(switching) if on_tangents else np.zeros(1)
    _check(stored, switching.hourly, mw, free, blur_mw, reserve)


def check_against_sources(
    site: Site,
    case: StoredCase,
    hourly: Hourly,
    switching: Switching,
    mw: Floats,
    stops_next: Bools,
    spinning_mw: Floats,
    looks_ahead: bool,
    on_tangents: bool,
) -> None:
    """On one bus, a unit gives its output before a source that costs more, if reserve allows."""
    if case.least_marginal_cost >= max(map(float, case.source_costs.values())):
        return
    fleet, free = switching.hourly, free_supply(hourly, case.profile_min_mw, case.profile_max_mw)
    blur_mw = _tangent_spacing_mw(switching) if on_tangents else np.zeros(1)
    cost = fleet.marginal_cost(np.minimum(mw + _reach_mw(fleet, blur_mw), fleet.pmax_mw))
    gain = price_range(free, case.source_costs)[0][..., None] - cost
    spare = spinning_mw - case.reserve_mw[: mw.shape[1]] > DISPATCH_MW
    could = _operated_range(switching, mw, stops_next, looks_ahead).to_rise & spare[..., None]
    rule = "a unit could give more, and costs less than a source that is used"
    site.flag(rule, could & (gain > 2 * TOLERANCE_DOLLARS), gain, PRICE)


def check_solved(
    stored: NetworkHours,
    case: StoredCase,
    switching: Switching,
    mw: Floats,
    stops_next: Bools,
    spinning_mw: Floats,
) -> None:
    """A quadratic curve is known only to have been priced somewhere between its ends."""
    fleet, hourly = case.fleet, switching.hourly
    rise, fall = _room(switching, mw, stops_next)
    tight = ~(spinning_mw - case.reserve_mw > TOLERANCE_MW)
    runs_on, next_mw = _next(switching.on, False), _next(mw, np.nan)
    next_pmax_mw = fleet.in_next_hour("pmax_mw", mw.shape[1])
    next_mw_or_reserve = np.where(_next(tight, False)[..., None], next_pmax_mw, next_mw)
    rise &= ~runs_on | (mw - fleet.ramp_down_mw < next_mw - TOLERANCE_MW)
    fall &= ~runs_on | (mw + fleet.ramp_up_mw > next_mw_or_reserve + TOLERANCE_MW)
    reserve = (np.zeros(tight.shape), np.where(tight, np.inf, 0))
    _check(stored, hourly, mw, DispatchRange(rise, fall), hourly.pmax_mw - hourly.pmin_mw, reserve)


def _operated_range(
    switching: Switching, mw: Floats, stops_next: Bools, looks_ahead: bool
) -> DispatchRange:
    """What a dispatch meant to do later is not stored, so any ramp that could bind excuses it."""
    fleet, hours = switching.fleet, mw.shape[1]
    rise, fall = _room(switching, mw, stops_next)
    above_mw = mw - fleet.shutdown_ramp_mw
    steps = np.round(above_mw / np.maximum(fleet.ramp_down_mw, TOLERANCE_MW))
    on_step = np.abs(above_mw - steps * fleet.ramp_down_mw) <= TOLERANCE_MW
    rise &= ~(on_step & (steps >= ~fleet.fast))  # for a stop that may have been put off since
    if fleet.limits_vary:  # and so may the steps to a stop
        uneven = [
            fleet.hourly[x] != getattr(fleet, x) for x in ("ramp_down_mw", "shutdown_ramp_mw")
        ]
        rise &= ~(np.any(uneven, axis=(0, 1)) & (above_mw >= -TOLERANCE_MW))
    if looks_ahead:
        rise &= mw - fleet.ramp_down_mw < fleet.in_next_hour("pmin_mw", hours) - TOLERANCE_MW
        fall &= mw + fleet.ramp_up_mw > fleet.in_next_hour("pmax_mw", hours) + TOLERANCE_MW
    return DispatchRange(rise, fall)


def _next(values: Floats | Bools, closing: float) -> Any:
    return shifted(values[:, ::-1], closing)[:, ::-1]


def _room(switching: Switching, mw: Floats, stops_next: Bools) -> tuple[Bools, Bools]:
    """To rise and to fall, within the hour's own limits."""
    fleet = switching.hourly
    last_mw = np.where(switching.was_on, shifted(mw, fleet.initial_mw), np.nan)
    most_mw = np.where(switching.starts, fleet.startup_ramp_mw, last_mw + fleet.ramp_up_mw)
    most_mw = np.fmin(most_mw, np.where(stops_next, fleet.shutdown_ramp_mw, np.inf))
    least_mw = np.fmax(last_mw - fleet.ramp_down_mw, fleet.pmin_mw)
    return (
        switching.on & (mw < np.minimum(most_mw, fleet.pmax_mw) - DISPATCH_MW),
        switching.on & (mw > least_mw + DISPATCH_MW),
    )


def _tangent_spacing_mw(switching: Switching) -> Floats:
    """Tangents `h` apart fall short of the curve by a mean of quadratic x h^2 / 12.

    They may be laid out for any hour's limits and prices, or for all at once.
    """
    fleets = switching.fleet, switching.fleet.during(slice(None))
    dollars = np.vstack([np.abs(f.running_cost((f.pmin_mw + f.pmax_mw) / 2)) for f in fleets])
    quadratic = np.maximum(switching.fleet.cost.polynomial[2], 1e-12)
    span_mw = np.ptp(np.vstack([mw for f in fleets for mw in (f.pmin_mw, f.pmax_mw)]), axis=0)
    spacing_mw = np.sqrt(12 * CURVE_ERROR * dollars.max(axis=0) / quadratic)
    return np.maximum(spacing_mw, span_mw / (MOST_TANGENTS - 1))


def _reach_mw(fleet: StoredFleet, blur_mw: Floats) -> Floats:
    return blur_mw * (fleet.cost.polynomial[2] > 0) + DISPATCH_MW


def _check(
    stored: NetworkHours,
    fleet: StoredFleet,
    mw: Floats,
    free: DispatchRange,
    blur_mw: Floats,
    reserve: tuple[Any, Any],
) -> None:
    """A MW of output takes a MW of reserve, whose one price in each hour lies within `reserve`."""
    price, tolerance = stored.buses["price"][..., stored.network.unit_bus], price_tolerance(stored)
    reach_mw = _reach_mw(fleet, blur_mw)
    gain = price - fleet.marginal_cost(np.minimum(mw + reach_mw, fleet.pmax_mw))
    kept = price - fleet.marginal_cost(np.maximum(mw - reach_mw, fleet.pmin_mw))
    least, most = (bound[..., None] for bound in reserve)
    site = stored.site.along(unit=fleet.name)
    rule = "a unit could give less, and costs more than its bus's price"
    site.flag(rule, free.to_fall & (least - kept > tolerance), least - kept, PRICE)
    most = np.clip(np.where(free.to_fall, kept, np.inf).min(axis=2, keepdims=True), least, most)
    rule = "a unit could give more, and costs less than its bus's price"
    site.flag(rule, free.to_rise & (gain - most > 2 * tolerance), gain - most, PRICE)
