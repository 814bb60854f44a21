"""Prices and shadow prices on a network. Arrays have shape (realizations, hours, buses or lines).

Together with `merit.py`, these are the conditions under which an hour's dispatch is optimal.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from sim.audit.findings import RELATIVE_TOLERANCE, TOLERANCE_DOLLARS, TOLERANCE_MW, Floats, Ints
from sim.audit.physics.buses import free_at_buses
from sim.audit.reading.network_files import NetworkHours

PRICE = "$/MWh"
TIE_SHARE = 1e-6  # of the top price: by so little, a dispatch may move offers to settle ties


def price_tolerance(stored: NetworkHours) -> Floats:
    """(realizations, hours, 1). Any price may be a difference of the hour's largest figures."""
    largest = np.abs(stored.buses["price"]).max(axis=2) + np.abs(stored.shadow_price).sum(axis=2)
    rounding = max(TOLERANCE_DOLLARS, TIE_SHARE * stored.network.top_price)
    return (rounding + RELATIVE_TOLERANCE * largest)[..., None]


def check_prices(stored: NetworkHours, penalties: Mapping[str, float] | None) -> None:
    """`solve` has no penalties."""
    tolerance = price_tolerance(stored)
    _check_curtailment(stored, tolerance)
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


def _check_curtailment(stored: NetworkHours, tolerance: Floats) -> None:
    site, price = stored.bus_site, stored.buses["price"]
    by_kind = zip(*free_at_buses(stored).values(), strict=True)
    cut, uncut = (reduce(np.maximum, mw) > TOLERANCE_MW for mw in by_kind)
    site.flag("a bus curtails at a price above 0", cut & (price > tolerance), price, PRICE)
    site.flag("a bus could curtail at a price below 0", uncut & (price < -tolerance), price, PRICE)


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
    forward, reverse = topology.at_limits(stored.flow_mw)
    site = stored.line_site
    site.flag("a shadow price is negative", shadow < 0, shadow, PRICE)
    has_room = ~(forward | reverse | np.isnan(stored.flow_mw))
    site.flag("a line with room has a shadow price", has_room & (shadow > tolerance), shadow, PRICE)

    calm = (shadow == 0).all(axis=2, keepdims=True)
    excess = price - _least(price, topology.part)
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

    near, far = value[..., topology.from_bus], value[..., topology.to_bus]
    excess = np.where(topology.link & np.isfinite(near + far), far - near, np.nan)
    excess = np.where(forward & reverse, np.abs(excess) - shadow, excess - tolls)
    rule = "a link's shadow price is not the difference in price of its ends"
    site.flag(rule, ~calm & (np.abs(excess) > 2 * tolerance), excess, PRICE)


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
