"""From a system and its rules to the arrays of a `Fleet`."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.compiled.bands import FLOOR, LEVELS, band_edges, full_load_supply, supply_by_level
from solvers.compiled.fleet import (
    COST_TEST,
    NO_TRIGGER,
    NO_UNIT,
    RESERVE_TEST,
    UNKNOWN_MW,
    Bands,
    Constants,
    CostSegment,
    EstimateWeights,
    Fleet,
    HourData,
    StartCategory,
    Uncommitted,
    UnitData,
)
from solvers.compiled.vector.records import Arrays, dtype_of, zeros
from solvers.stages import (
    CostTest,
    ReserveTest,
    Rules,
    commitment_hours,
    cover_price,
    longest_commitment,
    ramp_margin,
)
from solvers.system import Floats, Ints, System, Unit

# A flat segment is given this rise in $/MWh, so that output is a continuous function of price.
_FLAT_RISE = 1e-6
_MOST_GROUPS = 24
_OUTSIZED = 4.0  # times the least cost at Pmin of any fast unit
_IDLING_SHARE = 0.2  # of a unit's full-load price: what a MW of it costs to keep running


def unit_order(system: System, lead_hours: int) -> Ints:
    """For each position in the packed fleet, the index of its unit in the system."""

    def rank(index: int) -> tuple[int, float]:
        unit = system.units[index]
        if unit.is_fast:
            return 2, unit.full_load_price
        return (0 if unit.is_subfast(lead_hours) else 1), unit.full_load_price

    return np.array(sorted(range(len(system.units)), key=rank), dtype=np.int64)


def scheduled_order(system: System, lead_hours: int) -> Ints:
    """The part of `unit_order` that a plan decides."""
    return unit_order(system, lead_hours)[: sum(not unit.is_fast for unit in system.units)]


def pack_fleet(system: System, rules: Rules) -> Arrays:
    units = [system.units[index] for index in unit_order(system, rules.lead_hours)]
    edges = band_edges(units, system.penalties.unserved)
    packed, segments, starts = _pack_units(units, edges)
    for ramping in ("hours_to_full", "hours_to_stop"):  # loops run this long
        packed[ramping] = packed[ramping].clip(0, system.hours + 1)
    packed["commitment_hours"] = [commitment_hours(unit, rules.lookahead_hours) for unit in units]
    horizon = longest_commitment(system, rules.lookahead_hours)
    packed["commitment_hours"][packed["must_run"] > 0] = horizon
    ends = segments["price"] + segments["width"] / segments["mw_per_price"]
    prices = np.unique([0.0, *segments["price"], *ends])
    series = (system.reserve_mw, system.profile_min_mw, system.profile_max_mw, system.wind_mw)
    margins = rules.trigger.margin_mw if isinstance(rules.trigger, ReserveTest) else (0.0,)
    return Arrays(
        Fleet,
        units=packed,
        segments=segments,
        starts=starts,
        hours=np.array(list(zip(system.load_mw, *series, strict=True)), dtype_of(HourData)),
        bands=_pack_bands(system, rules, edges),
        uncommitted=_pack_uncommitted(units, packed["commitment_hours"], horizon, edges),
        prices=np.concatenate([[prices[0] - _FLAT_RISE], prices, [prices[-1] + _FLAT_RISE]]),
        margins=np.array(margins * 2 if len(margins) == 1 else margins, dtype=float),
        estimates=_pack_estimates(rules),
        settings=_pack_settings(system, rules, units, packed, edges),
    )


def _filled(row: Any, values: Mapping[str, Any]) -> Any:
    for name, value in values.items():
        row[name] = value
    return row


def _pack_units(units: list[Unit], edges: Floats) -> tuple[Any, Any, Any]:
    packed = zeros((len(units),), UnitData)
    segments: list[tuple[float, ...]] = []
    starts: list[tuple[int, float]] = []
    for row, unit in zip(packed, units, strict=True):
        _filled(row, _limits(unit))
        row["level_mw"] = supply_by_level(unit, edges)
        if unit.is_fast:
            level = np.searchsorted(edges[1:], _least_average_cost(unit))
            row["break_even_level"] = min(level, LEVELS - 1)
        row["first_segment"], row["first_start"] = len(segments), len(starts)
        from_mw = unit.pmin_mw
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            rise, width = segment.last_price - segment.first_price, segment.width_mw
            gain = width / max(rise, _FLAT_RISE)
            segments.append((from_mw, width, segment.first_price, gain, rise / width / 2))
            from_mw += width
        starts += unit.start_costs
        row["stop_segment"], row["stop_start"] = len(segments), len(starts)
    packed["kind"] = _numbered([replace(unit, name="") for unit in units])
    fast = [unit for unit in units if unit.is_fast]
    least_cost = packed["cost_at_pmin"][len(units) - len(fast) :].min(initial=np.inf)
    packed["outsized"] = packed["cost_at_pmin"] > _OUTSIZED * least_cost
    latest: dict[int, int] = {}
    for g, group in enumerate(_groups(fast), len(units) - len(fast)):
        packed["cheaper_twin"][g], latest[group] = latest.get(group, NO_UNIT), g
    return (
        packed,
        np.array(segments, dtype_of(CostSegment)),
        np.array(starts, dtype_of(StartCategory)),
    )


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _groups(fast: list[Unit]) -> list[int]:
    """Units that differ only in their running cost; in a varied fleet, those of a like size."""
    groups = _numbered(
        [(u.pmin_mw, u.pmax_mw, u.startup_ramp_mw, u.min_up_h, u.start_costs[-1]) for u in fast]
    )
    if max(groups, default=0) < _MOST_GROUPS:
        return groups
    return _numbered([(round(math.log(u.pmax_mw + 1, 1.5)), u.min_up_h > 2) for u in fast])


def _limits(unit: Unit) -> dict[str, float]:
    pmax = unit.pmax_mw
    up, down = min(unit.ramp_up_mw, pmax), min(unit.ramp_down_mw, pmax)
    startup, shutdown = min(unit.startup_ramp_mw, pmax), min(unit.shutdown_ramp_mw, pmax)
    running_mw = UNKNOWN_MW if unit.initial_mw is None else unit.initial_mw
    return {
        "pmin": unit.pmin_mw,
        "pmax": pmax,
        "ramp_up": up,
        "ramp_down": down,
        "startup": startup,
        "shutdown": shutdown,
        "shutdown_capacity": min(unit.shutdown_capacity_mw, pmax),
        "cost_at_pmin": float(unit.cost(unit.pmin_mw)),
        "shutdown_cost": unit.shutdown_cost,
        "initial_mw": running_mw if unit.initial_h > 0 else 0.0,
        "min_up": unit.min_up_h,
        "min_down": unit.min_down_h,
        "start_delay": math.ceil(unit.start_time_h),
        "initial_h": unit.initial_h,
        "must_run": unit.must_run,
        "held_on": unit.hours_held_on,
        "hours_to_full": math.ceil((pmax - startup) / up) if startup < pmax else 0,
        "hours_to_stop": math.ceil((pmax - shutdown) / down) if shutdown < pmax else 0,
    }


def _pack_bands(system: System, rules: Rules, edges: Floats) -> Any:
    price_cap: float | None = cover_price(system, rules.lead_hours)
    if isinstance(rules.trigger, CostTest):
        price_cap = rules.trigger.later_price
    widths = np.diff(edges)
    values = {
        "width": np.append(widths, 0.0),
        "capped_width": np.append(np.diff(edges.clip(0, price_cap)), 0.0),
        "shedding_width": np.append(widths, max(system.penalties.unserved - edges[-1], 0.0)),
        "price": [edges[1], *(edges[1:-1] + edges[2:]) / 2, edges[-1]],
        "fast_supply": full_load_supply([unit for unit in system.units if unit.is_fast], edges),
    }
    return _filled(zeros((), Bands), values)


def _pack_uncommitted(units: list[Unit], committed_h: Ints, horizon: int, edges: Floats) -> Any:
    packed = zeros((1 + horizon,), Uncommitted)
    for ahead, row in enumerate(packed):
        idle = [
            u for u, hours in zip(units, committed_h, strict=True) if u.is_fast and hours < ahead
        ]
        row["supply"] = full_load_supply(idle, edges)
        row["supply"][FLOOR] = 0.0
        row["reserve_price"] = _IDLING_SHARE * min((u.full_load_price for u in idle), default=0)
    return packed


def _pack_estimates(rules: Rules) -> Any:
    estimates = zeros((2, rules.reach_hours), EstimateWeights)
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
    fast = packed[scheduled:]
    segments = [s for unit in units for s in unit.cost.segments(unit.pmin_mw, unit.pmax_mw)]
    horizon = longest_commitment(system, rules.lookahead_hours)
    nimble = fast["pmin"] + np.minimum(fast["ramp_up"], fast["ramp_down"]) >= fast["pmax"]
    nimble &= (fast["hours_to_full"] == 0) & (fast["hours_to_stop"] == 0) & (fast["min_down"] <= 2)
    ramps_matter = not nimble.all() or horizon > rules.lookahead_hours or system.reserve_mw.any()
    slowest_mw = np.minimum(packed["ramp_up"], packed["ramp_down"]).clip(1e-9)
    crossing_h = np.maximum((packed["pmax"] - packed["pmin"]) / slowest_mw, 1)
    margin_mw, margin_price = ramp_margin(system, rules)
    values = {
        "unserved": system.penalties.unserved,
        "overgeneration": system.penalties.overgeneration,
        "reserve_shortfall": system.penalties.reserve_shortfall,
        "top_price": edges[-1],
        "wind_capacity": system.wind_capacity_mw,
        "hurdle": trigger.hurdle if isinstance(trigger, CostTest) else 0.0,
        "ramp_margin": margin_mw,
        "commitment_margin": margin_mw * ramps_matter,
        "ramp_margin_price": margin_price,
        "subfast": sum(unit.is_subfast(rules.lead_hours) for unit in units),
        "scheduled": scheduled,
        "lead": rules.lead_hours,
        "lookahead": rules.lookahead_hours,
        "commitment_hours": horizon,
        "detailed_steps": (1 + rules.lookahead_hours) * ramps_matter,
        "lag_hours": np.ceil(crossing_h.clip(0, system.hours).max()) - 1,
        "trigger": {ReserveTest: RESERVE_TEST, CostTest: COST_TEST}.get(type(trigger), NO_TRIGGER),
        "count_fast": trigger.count_fast if isinstance(trigger, ReserveTest) else True,
        "fast_notice": fast["hours_to_full"].max(initial=0),
        "fast_level": fast["break_even_level"].min(initial=LEVELS - 1),
        "curved": any(segment.last_price > segment.first_price for segment in segments),
    }
    return _filled(zeros((), Constants), values)


def _least_average_cost(unit: Unit) -> float:
    outputs = np.linspace(max(unit.pmin_mw, 1e-6), max(unit.pmax_mw, 1e-6), 50)
    return float((unit.cost(outputs) / outputs).min())
