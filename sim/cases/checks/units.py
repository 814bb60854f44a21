"""What the solvers assume of a unit and of a fleet, checked for every source of cases."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sim.cases.checks.terms import cheaper_start, export_faults
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_DURATION_H, MAX_UNITS
from sim.words import some
from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import System

MOST_CO2_T_PER_MWH = 10  # lignite gives 1.2


def check_fleet_size(count: int, source: object) -> None:
    if not 1 <= count <= MAX_UNITS:
        raise InputError(f"{source} gives {count:,} units; there must be 1 to {MAX_UNITS:,}.")


def check_names(names: Sequence[str], faults: Faults, plural: str = "units") -> None:
    for name, count in Counter(names).items():
        if name and count > 1:
            faults.add(f"{count} {plural} are named {name!r}; names must be unique.", "name")


def check_unit(unit: Unit, place: str, faults: Faults, varies: bool = False) -> None:
    """If its limits vary, `initial_mw` is checked later, beside them."""
    for rule in (_limits, _costs, _heat, _initial_state, *[_initial_output] * (not varies)):
        for cause in rule(unit):
            faults.add(f"{place}: {cause}", (rule, cause[:12]))


def imbalances(system: System) -> Iterator[str]:
    """Notes on hours that no schedule can serve. Such a case still runs, at the penalties."""
    most_mw, least_mw = system.wind_mw + system.free_mw, system.profile_min_mw
    for unit in system.units:
        steady_mw = unit.pmin_mw, unit.pmax_mw
        pmin_mw, pmax_mw = unit.limits_mw(system.hours) if unit.hourly else steady_mw
        most_mw, least_mw = most_mw + pmax_mw, least_mw + pmin_mw * unit.must_run
    most_mw = most_mw + sum(store.power_mw for store in system.stores)
    least_mw = least_mw - sum(store.charge_mw for store in system.stores)
    for cause, excess_mw in {
        "Load and reserve exceed all capacity": system.load_mw + system.reserve_mw - most_mw,
        "Output that must be taken exceeds the load": least_mw - system.load_mw,
    }.items():
        if len(hours := np.flatnonzero(excess_mw > 1e-6)):
            yield f"{cause} in hour {some(hours + 1)}, by up to {excess_mw[hours].max():,.1f} MW."


def _limits(unit: Unit) -> Iterator[str]:
    if unit.pmax_mw < 0 or (unit.pmax_mw == 0 and unit.pmin_mw >= 0):
        yield "pmax_mw must be above 0." + " Leave out a unit that cannot run." * (not unit.pmax_mw)
    if unit.pmin_mw < 0:
        yield from (f"pmin_mw is {unit.pmin_mw:g}: {cause}" for cause in export_faults(unit))
    elif not unit.pmin_mw <= unit.pmax_mw:
        yield f"pmin_mw, {unit.pmin_mw:g}, must lie between 0 and pmax_mw, {unit.pmax_mw:g}."
    for name in ("ramp_up_mw", "ramp_down_mw"):
        if getattr(unit, name) <= 0:
            yield f"{name} must be above 0. If 0 stands for no limit, leave it blank."
    for name, action in (("startup_ramp_mw", "start"), ("shutdown_ramp_mw", "stop")):
        if getattr(unit, name) < unit.pmin_mw:
            yield (
                f"{name}, {getattr(unit, name):g}, is below pmin_mw, {unit.pmin_mw:g}, "
                f"so the unit could never {action}."
            )
    durations_h = (unit.min_up_h, unit.min_down_h, unit.start_time_h, abs(unit.initial_h))
    if max(*durations_h, unit.start_costs[-1][0]) > MAX_DURATION_H:
        yield f"one of its times is beyond the limit of {MAX_DURATION_H:,} h."


def _costs(unit: Unit) -> Iterator[str]:
    if isinstance(unit.cost, QuadraticCost) and unit.cost.quadratic < 0:
        yield f"cost_quadratic is {unit.cost.quadratic:g}: a negative one is not convex."
    segments = unit.cost.segments(unit.pmin_mw, unit.pmax_mw)
    earns = (segments[0].first_price if segments else getattr(unit.cost, "linear", 0)) < 0
    # It is only a constant if the unit must run, and fuel may outweigh it.
    if unit.cost(unit.pmin_mw) < 0 and not (
        earns or unit.must_run or unit.heat or unit.pmin_mw < 0
    ):
        yield f"its hourly cost at Pmin is negative, {unit.cost(unit.pmin_mw):g} $."
    if unit.start_costs[0][1] < 0 or unit.shutdown_cost < 0:
        yield "a start or a stop has a negative cost."
    for (lag, dollars), (later_lag, later_dollars) in pairwise(unit.start_costs):
        if later_lag <= lag:
            yield f"two start costs apply from {lag} h off."
        elif later_dollars < dollars and not unit.start_heats:  # else the sum is checked
            yield cheaper_start(later_lag, later_dollars, dollars)


def _heat(unit: Unit) -> Iterator[str]:
    if unit.burns and unit.co2_t_per_mwh:
        yield "it has both heat figures and co2_t_per_mwh. Its fuel's co2_t gives its CO2."
    if unit.co2_t_per_mwh > MOST_CO2_T_PER_MWH:
        yield (
            f"co2_t_per_mwh, {unit.co2_t_per_mwh:g}, is too much. If it is in kg or lb, say so in "
            "the header, as in co2 (kg/MWh)."
        )
    is_quadratic = isinstance(unit.cost, QuadraticCost) and unit.cost.quadratic != 0
    if is_quadratic and isinstance(unit.heat, PiecewiseCost):
        yield "cost_quadratic cannot be added to a heat curve. Give that cost as curve_cost_N."
    if unit.heat and unit.pmin_mw >= 0 and unit.heat(unit.pmin_mw) < 0:
        yield f"no_load_heat makes its heat at Pmin negative, {unit.heat(unit.pmin_mw):g}."


def starts_outside_limits(unit: Unit) -> bool:
    is_known = unit.initial_h > 0 and unit.initial_mw is not None
    return is_known and not unit.pmin_mw <= (unit.initial_mw or 0.0) <= unit.pmax_mw


def _initial_output(unit: Unit) -> Iterator[str]:
    if starts_outside_limits(unit):
        limits, mw = f"{unit.pmin_mw:g} to {unit.pmax_mw:g}", unit.initial_mw
        yield f"it is on at first (initial_h), but initial_mw, {mw:g}, is not {limits}."


def _initial_state(unit: Unit) -> Iterator[str]:
    output_mw = unit.initial_mw
    if unit.initial_h == 0:
        yield "initial_h cannot be 0: give hours on as positive, or hours off as negative."
    elif unit.initial_h < 0 and output_mw:
        yield f"initial_h says that it is off, but initial_mw is {output_mw:g}."
    if unit.must_run and unit.hours_held_off:
        yield f"it must run, but its minimum down time keeps it off for {unit.hours_held_off} h."
