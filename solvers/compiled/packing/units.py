"""From units to the records of a `Fleet`: one for each, and one for each of its hours."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.compiled.data.fleet import NO_UNIT, UNKNOWN_MW, CostSegment, StartCategory, UnitData
from solvers.compiled.packing.shifting import lift_mw, shifted, widest
from solvers.compiled.physics.bands import LEVELS, supply_by_level
from solvers.compiled.physics.units import NO_LIMIT_HOURS
from solvers.compiled.vector.records import dtype_of, zeros
from solvers.model.arrays import Floats, Ints
from solvers.model.components.unit import Unit
from solvers.model.rules import commitment_hours

# A flat segment is given this rise in $/MWh, so that output is a continuous function of price.
FLAT_RISE = 1e-6
_MOST_GROUPS = 24
_OUTSIZED = 4.0  # times the least cost at Pmin of any fast unit
_RAMPS = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")


class Variants(NamedTuple):
    """Each unit at its widest, in the fleet's order, and after those each distinct hour of one."""

    units: list[Unit]  # lifted
    guides: list[Unit]  # and at the bands' prices
    owner: Ints  # the place of each one's unit
    by_hour: Ints  # (hours or 1, units): the place of each unit's variant


def variants_of(fleet: Sequence[Unit], hours: int, least_price: float) -> Variants:
    lifts = [lift_mw(unit, hours) for unit in fleet]
    units = [shifted(widest(unit, hours), mw) for unit, mw in zip(fleet, lifts, strict=True)]
    owner = [*range(len(fleet))]
    by_hour = np.tile(owner, (hours if any(unit.hourly for unit in fleet) else 1, 1))
    for g, unit in enumerate(fleet):
        places: dict[int, int] = {}
        for hour in range(hours if unit.hourly else 0):
            by_hour[hour, g] = places.setdefault(id(one := unit.at(hour)), len(units))
            if by_hour[hour, g] == len(units):
                units.append(shifted(one, 0.0 if unit.is_out(hour) else lifts[g]))
                owner.append(g)
    guides = [shifted(unit, 0.0, -least_price) for unit in units]
    return Variants(units, guides, np.array(owner, dtype=int), by_hour.astype(int))


def namesakes(row: Any, component: Any) -> dict[str, Any]:
    """The attributes of a component that its record names too."""
    return {name: getattr(component, name) for name in row.dtype.names if hasattr(component, name)}


def filled(row: Any, values: Mapping[str, Any]) -> Any:
    for name, value in values.items():
        row[name] = value
    return row


def pack_units(
    fleet: Sequence[Unit], variants: Variants, edges: Floats, hours: int, lookahead_hours: int
) -> dict[str, Any]:
    """The `units`, `hourly`, `segments` and `starts` of a `Fleet`."""
    every, count = zeros((len(variants.units),), UnitData), len(fleet)
    packed, units = every[:count], variants.units[:count]
    for row, unit, given in zip(packed, units, fleet, strict=True):
        filled(row, namesakes(row, unit) | _derived(unit, hours))
        row["hours_held_on"], row["lift_mw"] = given.hours_held_on, lift_mw(given, hours)
        row["commitment_hours"] = commitment_hours(given, lookahead_hours)
    fast = [unit for unit in fleet if unit.is_fast]
    longest_h = packed["commitment_hours"][count - len(fast) :].max(initial=lookahead_hours)
    packed["commitment_hours"][packed["must_run"] > 0] = longest_h
    packed["position"] = range(count)
    packed["kind"] = _numbered([unit.unlabelled(bus=0) for unit in fleet])
    costs = np.array([unit.cost(unit.pmin_mw) for unit in units])
    packed["outsized"] = costs > _OUTSIZED * costs[count - len(fast) :].min(initial=np.inf)
    latest: dict[int, int] = {}
    for g, group in enumerate(_groups(fast), count - len(fast)):
        packed["cheaper_twin"][g], latest[group] = latest.get(group, NO_UNIT), g
    every[count:] = packed[variants.owner[count:]]
    tables = _add_offers(every, variants, edges)
    if len(every) == count:
        return {"units": packed, "hourly": packed[None], **tables}
    hourly = zeros(variants.by_hour.shape, UnitData)
    hourly[:] = every[variants.by_hour]
    for g, unit in enumerate(fleet):
        if unit.hourly:
            _add_neighbours(hourly[:, g], unit.out_hours(hours))
    return {"units": packed, "hourly": hourly, **tables}


def _add_offers(every: Any, variants: Variants, edges: Floats) -> dict[str, Any]:
    """What differs from hour to hour. Returns the tables that it points into."""
    segments: list[tuple[float, ...]] = []
    starts: list[tuple[int, float]] = []
    for row, unit, guide in zip(every, variants.units, variants.guides, strict=True):
        widest_mw = float(row["pmax_mw"])
        values = {
            "pmin_mw": unit.pmin_mw,
            "pmax_mw": unit.pmax_mw,
            "rise_mw": min(unit.ramp_up_mw, widest_mw),
            "fall_mw": min(unit.ramp_down_mw, max(widest_mw, row["initial_mw"])),
            "first_mw": min(unit.startup_ramp_mw, unit.pmax_mw),
            "shutdown_capacity_mw": min(unit.shutdown_capacity_mw, unit.pmax_mw),
            "cost_at_pmin": unit.cost(unit.pmin_mw),
            "banded_cost": guide.cost(unit.pmin_mw),
            "shutdown_cost": unit.shutdown_cost,
            "full_load_price": unit.full_load_price,
            "level_mw": supply_by_level(guide, edges),
            "first_segment": len(segments),
            "first_start": len(starts),
        }
        if unit.is_fast:
            level = np.searchsorted(edges[1:], _least_average_cost(guide))
            values["break_even_price"] = _least_average_cost(unit)
            values["break_even_level"] = np.clip(level, guide is not unit, LEVELS - 1)
        from_mw = unit.pmin_mw
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            rise, width = segment.last_price - segment.first_price, segment.width_mw
            gain = width / max(rise, FLAT_RISE)
            segments.append((from_mw, width, segment.first_price, gain, rise / width / 2))
            from_mw += width
        starts += unit.start_costs
        filled(row, values | {"stop_segment": len(segments), "stop_start": len(starts)})
    return {
        "segments": np.array(segments, dtype_of(CostSegment)),
        "starts": np.array(starts, dtype_of(StartCategory)),
    }


def _add_neighbours(rows: Any, out: Any) -> None:
    """What each of one unit's hours needs to know of those before and after it."""
    hour = np.arange(len(out))
    next_out = np.minimum.accumulate(np.where(out, hour, NO_LIMIT_HOURS)[::-1])[::-1]
    rows["open_hours"] = np.where(next_out < len(out), next_out - hour - 1, NO_LIMIT_HOURS)
    rows["open_from"] = np.maximum.accumulate(np.where(out, hour + 1, 0))
    rows["out_from"] = np.maximum.accumulate(np.where(np.diff(1 * out, prepend=0) > 0, hour, 0))
    rows["stops_from_mw"][1:] = np.maximum(rows["stops_from_mw"][1:], rows["pmin_mw"][:-1])
    is_last = rows["open_hours"] == 0
    rows["shutdown_capacity_mw"][is_last] = rows["pmax_mw"][is_last]


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _groups(fast: list[Unit]) -> list[int]:
    """Units that differ only in their running cost; in a varied fleet, those of a like size."""
    groups = _numbered(
        [(u.pmin_mw, u.pmax_mw, u.startup_ramp_mw, u.min_up_h, u.start_costs[-1]) for u in fast]
    )
    if max(groups, default=0) >= _MOST_GROUPS:
        groups = _numbered([(round(math.log(u.pmax_mw + 1, 1.5)), u.min_up_h > 2) for u in fast])
    return _numbered([*zip(groups, map(_changes, fast), strict=True)])


def _changes(unit: Unit) -> bytes:
    """Units are alike only if their hours change alike."""
    if not unit.hourly:
        return b""
    limits = (
        unit.hourly.column("pmin_mw") - unit.pmin_mw,
        unit.hourly.column("pmax_mw") - unit.pmax_mw,
    )
    return np.append(limits, np.diff(unit.hourly.table[:, -3:], axis=0)).tobytes()


def _derived(unit: Unit, hours: int) -> dict[str, float]:
    running_mw = UNKNOWN_MW if unit.initial_mw is None else unit.initial_mw
    pmax = max(unit.pmax_mw, running_mw, 1e-9)  # an earlier hour's Pmax may have been higher
    limits = {name: min(getattr(unit, name), pmax) for name in _RAMPS}
    up, down, startup, shutdown = limits.values()
    return limits | {
        "stops_from_mw": shutdown,
        "initial_mw": running_mw if unit.initial_h > 0 else 0.0,
        "start_delay": math.ceil(unit.start_time_h),
        # Loops run this long.
        "hours_to_full": min(math.ceil((pmax - startup) / up), hours + 1),
        "hours_to_stop": min(math.ceil((pmax - shutdown) / down), hours + 1),
        "open_hours": NO_LIMIT_HOURS,
    }


def _least_average_cost(unit: Unit) -> float:
    outputs = np.linspace(max(unit.pmin_mw, 1e-6), max(unit.pmax_mw, 1e-6), 50)
    return float((unit.cost(outputs) / outputs).min())
