"""A system and its rules, packed into the read-only arrays that the compiled code takes.

Units are reordered: subfast, slow, then fast ones from cheapest to dearest.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.compiled.bands import LEVELS, band_edges, supply_by_level
from solvers.stages import CostTest, ReserveTest, Rules, cover_price
from solvers.system import Floats, Ints, System, Unit

NO_TRIGGER, RESERVE_TEST, COST_TEST = range(3)
# A flat segment is given this rise in $/MWh, so that output is a continuous function of price.
_FLAT_RISE = 1e-6


def _record(floats: str, ints: str = "", *others: Any) -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()]
    return np.dtype([*fields, *others], align=True)


UNIT = _record(
    "pmin pmax ramp_up ramp_down startup shutdown cost_at_pmin shutdown_cost initial_mw",
    "min_up min_down start_delay initial_h must_run held_on held_off hours_to_full hours_to_stop "
    "first_segment stop_segment first_start stop_start kind",
    ("level_mw", "f8", (LEVELS,)),
)
SEGMENT = _record("from_mw width price mw_per_price half_slope")
START = _record("hours_off cost")
HOUR = _record("load reserve profile_min profile_max day_ahead")
ESTIMATE = _record("constant forecast_weight error_weight deviation")
SETTINGS = _record(
    "unserved overgeneration reserve_shortfall top_price wind_capacity hurdle",
    "subfast scheduled lead lookahead trigger count_fast fast_notice fast_level curved under_way",
)


class Fleet(NamedTuple):
    units: Any  # UNIT; an unknown initial_mw is -1, and units of one `kind` are identical
    segments: Any  # SEGMENT
    starts: Any  # START
    hours: Any  # HOUR
    band_width: Any  # (LEVELS,) $/MWh, and 0 for the level of capacity
    capped_width: Any  # (LEVELS,): the part of each band below the trigger's cap on prices
    band_price: Any  # (LEVELS,)
    fast_supply: Any  # (LEVELS,) MW that fast units offer, each at its full-load price
    prices: Any  # every price at which some segment begins or ends, rising
    margins: Any  # ReserveTest.margin_mw, with at least two entries
    estimates: Any  # ESTIMATE, (2, reach_hours)
    settings: Any  # SETTINGS, one entry


def unit_order(system: System, lead_hours: int) -> Ints:
    """For each position in the packed fleet, the index of its unit in the system."""

    def rank(index: int) -> tuple[int, float]:
        unit = system.units[index]
        if unit.is_fast:
            return 2, unit.full_load_price
        return (0 if unit.is_subfast(lead_hours) else 1), unit.full_load_price

    return np.array(sorted(range(len(system.units)), key=rank), dtype=np.int64)


def pack_fleet(system: System, rules: Rules) -> Fleet:
    units = [system.units[index] for index in unit_order(system, rules.lead_hours)]
    edges = band_edges(units, system.penalties.unserved)
    packed, segments, starts = _pack_units(units, edges)
    for ramping in ("hours_to_full", "hours_to_stop"):  # loops run this long
        packed[ramping] = packed[ramping].clip(0, system.hours + 1)
    ends = segments["price"] + segments["width"] / segments["mw_per_price"]
    prices = np.unique([0.0, *segments["price"], *ends])
    series = (system.reserve_mw, system.profile_min_mw, system.profile_max_mw, system.wind_mw)
    margins = rules.trigger.margin_mw if isinstance(rules.trigger, ReserveTest) else (0.0,)
    price_cap: float | None = cover_price(system, rules.lead_hours)
    if isinstance(rules.trigger, CostTest):
        price_cap = rules.trigger.later_price
    band_width, capped_width, band_price, fast_supply = _pack_levels(units, edges, price_cap)
    return Fleet(
        packed,
        segments,
        starts,
        np.array(list(zip(system.load_mw, *series, strict=True)), HOUR),
        band_width,
        capped_width,
        band_price,
        fast_supply,
        np.concatenate([[prices[0] - _FLAT_RISE], prices, [prices[-1] + _FLAT_RISE]]),
        np.array(margins * 2 if len(margins) == 1 else margins, dtype=float),
        _pack_estimates(rules),
        _pack_settings(system, rules, units, packed, edges),
    )


def _pack_units(units: list[Unit], edges: Floats) -> tuple[Any, Any, Any]:
    packed = np.zeros(len(units), UNIT)
    segments: list[tuple[float, ...]] = []
    starts: list[tuple[int, float]] = []
    kinds: dict[Unit, int] = {}
    for row, unit in zip(packed, units, strict=True):
        for name, value in _limits(unit).items():
            row[name] = value
        row["kind"] = kinds.setdefault(replace(unit, name=""), len(kinds))
        row["level_mw"] = supply_by_level(unit, edges)
        row["first_segment"], row["first_start"] = len(segments), len(starts)
        from_mw = unit.pmin_mw
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            rise, width = segment.last_price - segment.first_price, segment.width_mw
            gain = width / max(rise, _FLAT_RISE)
            segments.append((from_mw, width, segment.first_price, gain, rise / width / 2))
            from_mw += width
        starts += unit.start_costs
        row["stop_segment"], row["stop_start"] = len(segments), len(starts)
    return packed, np.array(segments, SEGMENT), np.array(starts, START)


def _limits(unit: Unit) -> dict[str, float]:
    pmax = unit.pmax_mw
    up, down = min(unit.ramp_up_mw, pmax), min(unit.ramp_down_mw, pmax)
    startup, shutdown = min(unit.startup_ramp_mw, pmax), min(unit.shutdown_ramp_mw, pmax)
    running_mw = -1.0 if unit.initial_mw is None else unit.initial_mw
    return {
        "pmin": unit.pmin_mw,
        "pmax": pmax,
        "ramp_up": up,
        "ramp_down": down,
        "startup": startup,
        "shutdown": shutdown,
        "cost_at_pmin": float(unit.cost(unit.pmin_mw)),
        "shutdown_cost": unit.shutdown_cost,
        "initial_mw": running_mw if unit.initial_h > 0 else 0.0,
        "min_up": unit.min_up_h,
        "min_down": unit.min_down_h,
        "start_delay": math.ceil(unit.start_time_h),
        "initial_h": unit.initial_h,
        "must_run": unit.must_run,
        "held_on": unit.hours_held_on,
        "held_off": unit.hours_held_off,
        "hours_to_full": math.ceil((pmax - startup) / up) if startup < pmax else 0,
        "hours_to_stop": math.ceil((pmax - shutdown) / down) if shutdown < pmax else 0,
    }


def _pack_levels(units: list[Unit], edges: Floats, price_cap: float | None) -> tuple[Floats, ...]:
    widths, fast_mw = np.diff(edges), np.zeros(LEVELS)
    for unit in units:
        if unit.is_fast:
            share = (edges[1:] - unit.full_load_price) / np.maximum(widths, 1e-12)
            fast_mw += unit.pmax_mw * np.append(np.clip(share, 0, 1), 1)
    prices = np.array([edges[1], *(edges[1:-1] + edges[2:]) / 2, edges[-1]])
    capped_widths = np.diff(edges.clip(0, price_cap))
    return np.append(widths, 0.0), np.append(capped_widths, 0.0), prices, fast_mw


def _pack_estimates(rules: Rules) -> Any:
    estimates = np.zeros((2, rules.reach_hours), ESTIMATE)
    estimates["forecast_weight"] = 1.0
    if isinstance(rules.trigger, CostTest):
        estimator = rules.trigger.estimator
        for column, name in enumerate(("constant", "forecast_weight", "error_weight")):
            estimates[name] = estimator.weights[:, :, column]
        estimates["deviation"] = estimator.deviation_mw * rules.trigger.spread
    return estimates


def _pack_settings(
    system: System, rules: Rules, units: list[Unit], packed: Any, edges: Floats
) -> Any:
    trigger = rules.trigger
    scheduled = sum(not unit.is_fast for unit in units)
    # No run of a fast unit can pay below the least average cost that any of them reaches.
    break_even = min((_least_average_cost(unit) for unit in units[scheduled:]), default=0.0)
    segments = [s for unit in units for s in unit.cost.segments(unit.pmin_mw, unit.pmax_mw)]
    values = {
        "unserved": system.penalties.unserved,
        "overgeneration": system.penalties.overgeneration,
        "reserve_shortfall": system.penalties.reserve_shortfall,
        "top_price": edges[-1],
        "wind_capacity": system.wind_capacity_mw,
        "hurdle": trigger.hurdle if isinstance(trigger, CostTest) else 0.0,
        "subfast": sum(unit.is_subfast(rules.lead_hours) for unit in units),
        "scheduled": scheduled,
        "lead": rules.lead_hours,
        "lookahead": rules.lookahead_hours,
        "trigger": {ReserveTest: RESERVE_TEST, CostTest: COST_TEST}.get(type(trigger), NO_TRIGGER),
        "count_fast": trigger.count_fast if isinstance(trigger, ReserveTest) else True,
        "fast_notice": packed["hours_to_full"][scheduled:].max(initial=0),
        "fast_level": min(np.searchsorted(edges[1:], break_even), LEVELS - 1),
        "under_way": False,  # whether hours before the first were operated under these rules
        "curved": any(segment.last_price > segment.first_price for segment in segments),
    }
    return np.array([tuple(values[name] for name in SETTINGS.names or ())], SETTINGS)


def _least_average_cost(unit: Unit) -> float:
    outputs = np.linspace(max(unit.pmin_mw, 1e-6), max(unit.pmax_mw, 1e-6), 50)
    return float((unit.cost(outputs) / outputs).min())
