"""Prices and shadow prices on a network. Arrays have shape (realizations, hours, buses or lines).

Together with `merit.py`, these are the conditions under which an hour's dispatch is optimal.
"""

from collections.abc import Mapping

import numpy as np

from sim.audit.findings import (
    RELATIVE_TOLERANCE,
    TOLERANCE_DOLLARS,
    TOLERANCE_MW,
    Bools,
    Floats,
    Ints,
)
from sim.audit.physics.balance import SourceCosts, price_range
from sim.audit.physics.buses import free_at_buses
from sim.audit.reading.network_files import NetworkHours

PRICE = "$/MWh"
TIE_SHARE = 1e-6  # of the top price: by so little, a dispatch may move offers to settle ties


def price_tolerance(stored: NetworkHours) -> Floats:
    """(realizations, hours, 1). Any price may be a difference of the hour's largest figures."""
    largest = np.abs(stored.buses["price"]).max(axis=2) + np.abs(stored.shadow_price).sum(axis=2)
    rounding = max(TOLERANCE_DOLLARS, TIE_SHARE * stored.network.top_price)
    return (rounding + RELATIVE_TOLERANCE * largest)[..., None]


def check_prices(
    stored: NetworkHours, costs: SourceCosts, penalties: Mapping[str, float] | None
) -> None:
    """`solve` has no penalties."""
    tolerance = price_tolerance(stored)
    _check_curtailment(stored, costs, tolerance)
    if penalties is not None:
        _check_penalties(stored, penalties, tolerance)
    _check_congestion(stored, np.inf if penalties is None else penalties["unserved"], tolerance)


def check_mean_price(stored: NetworkHours, mean: Floats) -> None:
    """A negative load has no weight."""
    load_mw = np.maximum(stored.buses["load_mw"], 0)
    total_mw = load_mw.sum(axis=2, keepdims=True)
    weights = load_mw / np.where(total_mw > TOLERANCE_MW, total_mw, np.nan)
    excess = mean - (stored.buses["price"] * weights).sum(axis=2)
    tolerance = price_tolerance(stored)[..., 0]
    rule = "price in hours.parquet is not the buses' load-weighted mean"
    stored.site.flag(rule, np.abs(excess) > tolerance, excess, PRICE)


def _check_curtailment(stored: NetworkHours, costs: SourceCosts, tolerance: Floats) -> None:
    site, price = stored.bus_site, stored.buses["price"]
    least, most = price_range(free_at_buses(stored), costs)
    for rule, broken in (
        ("a bus curtails at a price above the source's cost", price > most + tolerance),
        ("a bus could curtail at a price below the source's cost", price < least - tolerance),
    ):
        site.flag(rule, broken, price, PRICE)


def _check_penalties(
    stored: NetworkHours, penalties: Mapping[str, float], tolerance: Floats
) -> None:
    site, price = stored.bus_site, stored.buses["price"]
    for name, sign in (("unserved", 1), ("overgeneration", -1)):
        beyond = sign * price - penalties[name]
        site.flag(f"a price is beyond the {name} penalty", beyond > tolerance, price, PRICE)
        wrong = (stored.buses[f"{name}_mw"] > TOLERANCE_MW) & (beyond < -tolerance)
        site.flag(f"a bus with {name}_mw is not priced at its penalty", wrong, price, PRICE)


def _check_congestion(stored: NetworkHours, cap: float, tolerance: Floats) -> None:
    topology, price, shadow = stored.network.topology, stored.buses["price"], stored.shadow_price
    forward, reverse = stored.at_limits
    site = stored.line_site
    site.flag("a shadow price is negative", shadow < 0, shadow, PRICE)
    has_room = ~(forward | reverse | np.isnan(stored.flow_mw))
    site.flag("a line with room has a shadow price", has_room & (shadow > tolerance), shadow, PRICE)

    calm = (shadow == 0).all(axis=2, keepdims=True)
    excess = price - _least(price, topology.zone)
    rule = "joined buses differ in price although no line binds"
    stored.bus_site.flag(rule, calm & (excess > tolerance), excess, PRICE)

    tolls = shadow * (forward.astype(float) - reverse)
    offsets = topology.price_offsets(tolls)
    tolerance = tolerance + _price_ambiguity(stored, shadow * (forward & reverse))
    # A capped price is less than the bus's dual value, so each island's level comes from the rest.
    capped = price >= cap - price_tolerance(stored)
    level = _least(np.where(capped, np.inf, price - offsets), topology.island)
    value = level + offsets
    excess = price - np.minimum(value, cap)
    rule = "a bus's price does not follow from the shadow prices"
    stored.bus_site.flag(rule, ~calm & (np.abs(excess) > tolerance), excess, PRICE)

    links = np.flatnonzero(topology.link)
    excess = _link_excess(stored, links, value, tolls[..., links], (forward & reverse)[..., links])
    broken = ~(calm & topology.free[links]) & (np.abs(excess) > 2 * tolerance)
    rule = "a link's shadow price is not the difference in price of its ends"
    site.at(line=topology.lines[links]).flag(rule, broken, excess, PRICE)


def _link_excess(
    stored: NetworkHours, links: Ints, value: Floats, tolls: Floats, shut: Bools
) -> Floats:
    """What a MW more through each link would gain, after its losses and cost, less its toll."""
    topology, flow_mw = stored.network.topology, stored.flow_mw[..., links]
    near, far = value[..., topology.from_bus[links]], value[..., topology.to_bus[links]]
    efficiency, cost = topology.efficiency[links], topology.cost_per_mwh[links]
    sending_more, sending_less_back = efficiency * far - near - cost, far - efficiency * near + cost
    least = np.where(flow_mw < -TOLERANCE_MW, sending_less_back, sending_more)
    most = np.where(flow_mw > TOLERANCE_MW, sending_more, sending_less_back)
    way = np.where(shut & (least + most < 0), -1, 1)
    tolls = np.where(shut, way * stored.shadow_price[..., links], tolls)
    # Where burning would pay, an idle link is held to one way, and which is not stored.
    known = np.isfinite(near + far) & (least <= most)
    return np.where(known, way * (np.clip(tolls, least, most) - tolls), np.nan)


def _price_ambiguity(stored: NetworkHours, unsigned: Floats) -> Floats:
    """How far prices can move with the shadow prices of lines that are at both their limits."""
    topology = stored.network.topology
    lines = np.flatnonzero((unsigned > 0).any(axis=(0, 1)) & ~topology.link)
    if not len(lines):
        return np.zeros(1)
    each = (lines[:, None] == np.arange(len(topology.lines))).astype(float)
    return (unsigned[..., lines] @ np.ptp(topology.price_offsets(each), axis=1))[..., None]


def _least(values: Floats, group: Ints) -> Floats:
    """For each bus, the least value in its group."""
    order = np.argsort(group, kind="stable")
    firsts = np.unique(group[order], return_index=True)[1]
    return np.fmin.reduceat(values[..., order], firsts, axis=2)[..., group]
