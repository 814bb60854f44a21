"""From a system and its rules to the arrays of a `Fleet`."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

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
from solvers.compiled.packing.order import unit_order, with_trade_scheduled
from solvers.compiled.packing.shifting import drawn_mw, least_price
from solvers.compiled.packing.storage import (
    choose_price_grid,
    idle_supply,
    pack_stores,
    running_supply,
)
from solvers.compiled.packing.units import FLAT_RISE, Variants, filled, pack_units, variants_of
from solvers.compiled.physics.bands import (
    FLOOR,
    LEVELS,
    band_edges,
    full_load_offers,
)
from solvers.compiled.vector.records import Arrays, zeros
from solvers.model.arrays import Floats
from solvers.model.components.renewables import RENEWABLES
from solvers.model.components.unit import Unit
from solvers.model.rules import (
    Rules,
    cover_price,
    longest_commitment,
    ramp_margin,
)
from solvers.model.system import System
from solvers.model.triggers import CostTest, ReserveTest

_IDLING_SHARE = 0.2  # of a unit's full-load price: what a MW of it costs to keep running
_TRIGGER_CODES = {ReserveTest.kind: RESERVE_TEST, CostTest.kind: COST_TEST}


class _Offers(NamedTuple):
    """What does not depend on the trigger."""

    tables: dict[str, Any]
    variants: Variants
    least_price: float | None
    edges: Floats
    withheld: Floats  # (3, LEVELS)


def pack_fleet(system: System, rules: Rules) -> Arrays:
    offers = _pack_offers(system, rules.lead_hours, rules.lookahead_hours)
    system = with_trade_scheduled(system)
    tables, units = offers.tables, offers.variants.units[: len(system.units)]
    test = rules.trigger if isinstance(rules.trigger, ReserveTest) else ReserveTest((0.0,))
    leads, bands = range(1, max(rules.lead_hours, 1) + 1), _pack_bands(system, rules, offers)
    failing = [] if test.trip_deviations is None else units
    stored = tables["price_grid"], bands["price"], ramp_margin(system, rules).price
    others = pack_quantities(system, rules) | pack_stores(_steady(system, units), *stored)
    return Arrays(
        Fleet,
        bands=bands,
        trip_chances=np.array([[unit.trip_chance(lead) for unit in failing] for lead in leads]),
        settings=_pack_settings(system, rules, offers),
        **tables | others,
    )


def _steady(system: System, units: list[Unit]) -> System:
    """What the stores' prices are chosen from."""
    if not system.stores or all(one.pmin_mw >= 0 and not one.hourly for one in system.units):
        return system
    return replace(system.with_shortfall_prices(), units=tuple(units))


@lru_cache(8)
def _pack_offers(system: System, lead_hours: int, lookahead_hours: int) -> _Offers:
    order, hours, least = unit_order(system, lead_hours), system.hours, least_price(system)
    is_fast, system = [system.units[i].is_fast for i in order], with_trade_scheduled(system)
    fleet = [system.units[index] for index in order]
    variants = variants_of(fleet, hours, least or 0.0)
    shares = np.bincount(variants.by_hour.ravel(), minlength=len(variants.units))
    usable = [
        (guide, count / len(variants.by_hour))
        for guide, count in zip(variants.guides, shares.tolist(), strict=True)
        if count and guide.pmax_mw > 0 and guide.hours_held_off < hours
    ]
    prices, mw = _renewable_offers(system)
    prices = prices - (least or 0.0)
    others = [] if least is None else [(0.0, 0.0), *zip(prices[mw > 0], mw[mw > 0], strict=True)]
    edges = band_edges(system, usable, others)
    tables = pack_units(fleet, variants, edges, hours, lookahead_hours)
    tables["units"]["is_fast"], drawn = is_fast, drawn_mw(system)[order]
    tables["hourly"]["lift_mw"] = drawn.T[-len(variants.by_hour) :]
    segments = tables["segments"]
    ends = segments["price"] + segments["width"] / segments["mw_per_price"]
    corners = np.unique([0.0, *segments["price"], *ends])
    price_grid = choose_price_grid(_steady(system, variants.units[: len(fleet)]))
    tables |= _pack_supplies(variants, tables, edges, price_grid) | {
        "hours": _pack_hours(system, fleet, drawn),
        "prices": np.concatenate([[corners[0] - FLAT_RISE], corners, [corners[-1] + FLAT_RISE]]),
        "price_grid": price_grid,
        "renewable_costs": np.array(system.renewable_costs, dtype=float),
    }
    below = ((prices[..., None] - edges[:-1]) / np.maximum(np.diff(edges), 1e-12)).clip(0, 1)
    withheld = (below * mw[..., None]).sum(axis=1) / np.maximum(mw.sum(axis=1)[:, None], 1e-12)
    withheld[:, FLOOR] = 0.0
    return _Offers(tables, variants, least, edges, np.pad(withheld, ((0, 0), (0, 1))))


def _renewable_offers(system: System) -> tuple[Floats, Floats]:
    """(3, buses or 1) each: their prices, and the mean MW that can be curtailed."""
    place, prices = system.network or system, system.renewable_prices.reshape(3, -1)
    wind_mw = system.network.at_buses(place.wind_mw) if system.network else place.wind_mw
    solar_mw = 0 * wind_mw if place.solar_mw is None else place.solar_mw
    mw = np.mean([wind_mw, solar_mw, place.profile_max_mw - place.profile_min_mw], axis=1)
    return prices, mw.reshape(3, -1)


def _pack_hours(system: System, fleet: list[Unit], drawn: Floats) -> Any:
    values = {
        "load": system.load_mw,
        "reserve": system.reserve_mw,
        "profile_min": system.profile_min_mw,
        "profile_max": system.profile_max_mw,
        "solar": system.day_ahead_mw("solar"),
        "drawn": drawn.sum(axis=0),
    }
    hours = filled(zeros((system.hours,), HourData), values)
    for g, hour in np.argwhere(drawn).tolist():
        hours["drawn_cost"][hour] += fleet[g].at(hour).cost(-drawn[g, hour])
    return hours


def _pack_supplies(
    variants: Variants, tables: dict[str, Any], edges: Floats, price_grid: Floats
) -> dict[str, Any]:
    """At the bands' levels, and then on the stores' price grid."""
    units, by_hour, packed = variants.units, variants.by_hour, tables["units"]
    running_mw, idle_mw = np.zeros((2, len(units), len(price_grid)))
    for index, unit in enumerate(units if len(price_grid) else ()):
        running_mw[index] = running_supply(unit, price_grid)
        idle_mw[index] = idle_supply(unit, price_grid) * unit.is_fast
    is_fast = np.array([unit.is_fast for unit in units], dtype=bool)
    idle_mw = np.hstack([full_load_offers(variants.guides, edges) * is_fast[:, None], idle_mw])
    mean_mw, hourly_mw = idle_mw[: len(packed)], idle_mw[by_hour]
    committed_h = np.where(is_fast[: len(packed)], packed["commitment_hours"], np.inf)
    uncommitted = zeros((len(by_hour), 1 + packed["commitment_hours"].max(initial=0)), Uncommitted)
    for ahead, column in enumerate(uncommitted.T):
        idle = committed_h < ahead
        column["supply"] = hourly_mw[:, idle, :LEVELS].sum(axis=1)
        column["supply"][:, FLOOR] = 0.0
        cheapest = packed["full_load_price"][idle].min() if idle.any() else 0.0
        column["reserve_price"] = _IDLING_SHARE * cheapest
    return {
        "running_mw": np.concatenate([tables["hourly"]["level_mw"], running_mw[by_hour]], axis=2),
        "full_load_mw": hourly_mw,
        "mean_full_load_mw": mean_mw,
        "idle_mw": mean_mw.sum(axis=0),
        "more_idle_mw": (hourly_mw - mean_mw).sum(axis=1),
        "uncommitted": uncommitted,
    }


def _pack_bands(system: System, rules: Rules, offers: _Offers) -> Any:
    price_cap: float | None = cover_price(system, rules.lead_hours)
    if isinstance(rules.trigger, CostTest):
        price_cap = rules.trigger.later_price
    edges = offers.edges + (offers.least_price or 0.0)
    widths = np.diff(edges)
    values = {
        "width": np.append(widths, 0.0),
        "capped_width": np.append(np.diff(edges.clip(edges[0], price_cap)), 0.0),
        "shedding_width": np.append(widths, max(system.penalties.unserved - edges[-1], 0.0)),
        "price": [edges[1], *(edges[1:-1] + edges[2:]) / 2, edges[-1]],
        "fast_supply": offers.tables["idle_mw"][:LEVELS],
    }
    withheld = zip((f"{name}_withheld" for name in RENEWABLES), offers.withheld, strict=True)
    return filled(zeros((), Bands), values | dict(withheld))


def _pack_settings(system: System, rules: Rules, offers: _Offers) -> Any:
    trigger, units, packed = rules.trigger, system.units, offers.tables["units"]
    least, is_priced = offers.least_price or 0.0, offers.least_price is not None
    links_are_free = system.network is None or system.network.topology.links_are_free
    scheduled = sum(not unit.is_fast for unit in units)
    fast = packed[scheduled:]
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
        "top_price": offers.edges[-1] + least,
        "least_price": least,
        "priced": is_priced,
        "always_routed": bool(system.stores) or is_priced or not links_are_free,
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
        "fast_level": offers.tables["hourly"]["break_even_level"][:, scheduled:].min(
            initial=LEVELS - 1
        ),
        "coupled": couples_hours(system),
        "networked": system.network is not None,
        "curved": offers.tables["segments"]["half_slope"].any(),
    }
    return filled(zeros((), Constants), values)
