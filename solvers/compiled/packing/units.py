"""From units to the records of a `Fleet`."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from solvers.compiled.data.fleet import NO_UNIT, UNKNOWN_MW, CostSegment, StartCategory, UnitData
from solvers.compiled.physics.bands import LEVELS, supply_by_level
from solvers.compiled.vector.records import dtype_of, zeros
from solvers.model.arrays import Floats
from solvers.model.components.unit import Unit

# A flat segment is given this rise in $/MWh, so that output is a continuous function of price.
FLAT_RISE = 1e-6
_MOST_GROUPS = 24
_OUTSIZED = 4.0  # times the least cost at Pmin of any fast unit
_UP_TO_PMAX = (
    "ramp_up_mw",
    "ramp_down_mw",
    "startup_ramp_mw",
    "shutdown_ramp_mw",
    "shutdown_capacity_mw",
)


def namesakes(row: Any, component: Any) -> dict[str, Any]:
    """The attributes of a component that its record names too."""
    return {name: getattr(component, name) for name in row.dtype.names if hasattr(component, name)}


def filled(row: Any, values: Mapping[str, Any]) -> Any:
    for name, value in values.items():
        row[name] = value
    return row


def pack_units(units: list[Unit], edges: Floats) -> tuple[Any, Any, Any]:
    packed = zeros((len(units),), UnitData)
    segments: list[tuple[float, ...]] = []
    starts: list[tuple[int, float]] = []
    for row, unit in zip(packed, units, strict=True):
        filled(row, namesakes(row, unit) | _derived(unit))
        row["level_mw"] = supply_by_level(unit, edges)
        if unit.is_fast:
            row["break_even_price"] = _least_average_cost(unit)
            level = np.searchsorted(edges[1:], row["break_even_price"])
            row["break_even_level"] = min(level, LEVELS - 1)
        row["first_segment"], row["first_start"] = len(segments), len(starts)
        from_mw = unit.pmin_mw
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            rise, width = segment.last_price - segment.first_price, segment.width_mw
            gain = width / max(rise, FLAT_RISE)
            segments.append((from_mw, width, segment.first_price, gain, rise / width / 2))
            from_mw += width
        starts += unit.start_costs
        row["stop_segment"], row["stop_start"] = len(segments), len(starts)
    packed["position"] = range(len(units))
    packed["kind"] = _numbered([unit.unlabelled(bus=0) for unit in units])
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


def _derived(unit: Unit) -> dict[str, float]:
    limits = {name: min(getattr(unit, name), unit.pmax_mw) for name in _UP_TO_PMAX}
    up, down, startup, shutdown, _ = limits.values()
    pmax, running_mw = unit.pmax_mw, UNKNOWN_MW if unit.initial_mw is None else unit.initial_mw
    return limits | {
        "cost_at_pmin": float(unit.cost(unit.pmin_mw)),
        "initial_mw": running_mw if unit.initial_h > 0 else 0.0,
        "start_delay": math.ceil(unit.start_time_h),
        "hours_to_full": math.ceil((pmax - startup) / up) if startup < pmax else 0,
        "hours_to_stop": math.ceil((pmax - shutdown) / down) if shutdown < pmax else 0,
    }


def _least_average_cost(unit: Unit) -> float:
    outputs = np.linspace(max(unit.pmin_mw, 1e-6), max(unit.pmax_mw, 1e-6), 50)
    return float((unit.cost(outputs) / outputs).min())
