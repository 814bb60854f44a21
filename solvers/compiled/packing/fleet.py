"""From a system and its rules to the arrays of a `Fleet`."""

from typing import Any

import numpy as np

from solvers.compiled.data.fleet import (
    COST_TEST,
    NO_TRIGGER,
    RESERVE_TEST,
    Bands,
    Constants,
    Fleet,
    HourData,
    Uncommitted,
)
from solvers.compiled.network.one_bus import couples_hours
from solvers.compiled.packing.forecasts import pack_quantities
from solvers.compiled.packing.storage import (
    choose_price_grid,
    idle_supply,
    pack_stores,
    running_supply,
)
from solvers.compiled.packing.units import FLAT_RISE, filled, pack_units
from solvers.compiled.physics.bands import (
    FLOOR,
    LEVELS,
    band_edges,
    full_load_offers,
    full_load_supply,
)
from solvers.compiled.vector.records import Arrays, dtype_of, zeros
from solvers.model.arrays import Floats, Ints
from solvers.model.components.unit import Unit
from solvers.model.rules import (
    Rules,
    commitment_hours,
    cover_price,
    longest_commitment,
    ramp_margin,
)
from solvers.model.system import System
from solvers.model.triggers import CostTest, ReserveTest

_IDLING_SHARE = 0.2  # of a unit's full-load price: what a MW of it costs to keep running
_TRIGGER_CODES = {ReserveTest.kind: RESERVE_TEST, CostTest.kind: COST_TEST}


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
    edges = band_edges(system)
    packed, segments, starts = pack_units(units, edges)
    for ramping in ("hours_to_full", "hours_to_stop"):  # loops run this long
        packed[ramping] = packed[ramping].clip(0, system.hours + 1)
    packed["commitment_hours"] = [commitment_hours(unit, rules.lookahead_hours) for unit in units]
    horizon = longest_commitment(system, rules.lookahead_hours)
    packed["commitment_hours"][packed["must_run"] > 0] = horizon
    ends = segments["price"] + segments["width"] / segments["mw_per_price"]
    prices = np.unique([0.0, *segments["price"], *ends])
    series = (
        system.reserve_mw,
        system.profile_min_mw,
        system.profile_max_mw,
        system.day_ahead_mw("solar"),
    )
    test = rules.trigger if isinstance(rules.trigger, ReserveTest) else ReserveTest((0.0,))
    leads = range(1, max(rules.lead_hours, 1) + 1)
    bands, price_grid = _pack_bands(system, rules, edges), choose_price_grid(system)
    failing = [] if test.trip_deviations is None else units
    return Arrays(
        Fleet,
        units=packed,
        segments=segments,
        starts=starts,
        hours=np.array(list(zip(system.load_mw, *series, strict=True)), dtype_of(HourData)),
        bands=bands,
        uncommitted=_pack_uncommitted(units, packed["commitment_hours"], horizon, edges),
        prices=np.concatenate([[prices[0] - FLAT_RISE], prices, [prices[-1] + FLAT_RISE]]),
        trip_chances=np.array([[unit.trip_chance(lead) for unit in failing] for lead in leads]),
        settings=_pack_settings(system, rules, units, packed, edges),
        **_pack_supplies(units, packed, bands, edges, price_grid),
        **pack_quantities(system, rules),
        **pack_stores(system, price_grid, bands["price"], ramp_margin(system, rules).price),
    )


def _pack_supplies(
    units: list[Unit], packed: Any, bands: Any, edges: Floats, price_grid: Floats
) -> dict[str, Any]:
    """At the bands' levels, and then on the stores' price grid."""
    running_mw, idle_mw = np.zeros((2, len(units), len(price_grid)))
    for g, unit in enumerate(units if len(price_grid) else ()):
        running_mw[g], idle_mw[g] = (
            running_supply(unit, price_grid),
            idle_supply(unit, price_grid) * unit.is_fast,
        )
    return {
        "running_mw": np.hstack([packed["level_mw"], running_mw]),
        "full_load_mw": np.hstack([full_load_offers(units, edges), idle_mw]),
        "idle_mw": np.append(bands["fast_supply"], idle_mw.sum(axis=0)),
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
    return filled(zeros((), Bands), values)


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


def _pack_settings(
    system: System, rules: Rules, units: list[Unit], packed: Any, edges: Floats
) -> Any:
    trigger = rules.trigger
    scheduled = sum(not unit.is_fast for unit in units)
    fast = packed[scheduled:]
    segments = [s for unit in units for s in unit.cost.segments(unit.pmin_mw, unit.pmax_mw)]
    horizon = longest_commitment(system, rules.lookahead_hours)
    nimble = (
        fast["pmin_mw"] + np.minimum(fast["ramp_up_mw"], fast["ramp_down_mw"]) >= fast["pmax_mw"]
    )
    nimble &= (
        (fast["hours_to_full"] == 0) & (fast["hours_to_stop"] == 0) & (fast["min_down_h"] <= 2)
    )
    ramps_matter = not nimble.all() or horizon > rules.lookahead_hours or system.reserve_mw.any()
    slowest_mw = np.minimum(packed["ramp_up_mw"], packed["ramp_down_mw"]).clip(1e-9)
    crossing_h = np.maximum((packed["pmax_mw"] - packed["pmin_mw"]) / slowest_mw, 1)
    values = {
        "unserved": system.penalties.unserved,
        "overgeneration": system.penalties.overgeneration,
        "reserve_shortfall": system.penalties.reserve_shortfall,
        "top_price": edges[-1],
        "hurdle": trigger.hurdle if isinstance(trigger, CostTest) else 0.0,
        "trip_deviations": getattr(trigger, "trip_deviations", None) or 0.0,
        "commits_margin": ramps_matter,
        "ramp_margin_price": ramp_margin(system, rules).price,
        "subfast": sum(unit.is_subfast(rules.lead_hours) for unit in units),
        "scheduled": scheduled,
        "lead": rules.lead_hours,
        "reach": rules.reach_hours,
        "lookahead": rules.lookahead_hours,
        "commitment_hours": horizon,
        "detailed_steps": (1 + rules.lookahead_hours) * ramps_matter,
        "lag_hours": np.ceil(crossing_h.clip(0, system.hours).max()) - 1,
        "trigger": NO_TRIGGER if trigger is None else _TRIGGER_CODES[trigger.kind],
        "count_fast": trigger.count_fast if isinstance(trigger, ReserveTest) else True,
        "free_fast": np.count_nonzero(fast["must_run"] == 0),
        "fast_notice": fast["hours_to_full"].max(initial=0),
        "fast_level": fast["break_even_level"].min(initial=LEVELS - 1),
        "coupled": couples_hours(system),
        "networked": system.network is not None,
        "curved": any(segment.last_price > segment.first_price for segment in segments),
    }
    return filled(zeros((), Constants), values)
