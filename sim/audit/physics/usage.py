"""What renewables and links cost, where they have a price. Results are (realizations, hours)."""

import numpy as np

from sim.audit.findings import Floats
from sim.audit.physics.balance import Hourly
from sim.audit.reading.case import StoredCase
from sim.audit.reading.network_files import NetworkHours
from sim.audit.reading.quantities import SOLAR

RENEWABLE_COST, LINK_COST = USAGE_PARTS = ("renewable_cost", "link_cost")


def usage_parts(case: StoredCase) -> list[str]:
    return [RENEWABLE_COST] * case.has_priced_sources + [LINK_COST] * case.has_priced_links


def usage_costs(case: StoredCase, hourly: Hourly, stored: NetworkHours | None) -> dict[str, Floats]:
    """`hourly` counts only on one bus."""
    parts = {}
    if case.has_priced_sources:
        columns, (wind, solar, profile) = (
            stored.buses if stored else hourly,
            case.source_costs.values(),
        )
        dollars = wind * (columns["wind_mw"] - columns["curtailed_mw"])
        dollars += solar * (columns["solar_mw"] - columns["solar_curtailed_mw"])
        dollars += profile * columns["profile_mw"]
        parts[RENEWABLE_COST] = dollars.sum(axis=2) if stored else dollars
    if stored and case.has_priced_links:
        parts[LINK_COST] = np.abs(stored.flow_mw) @ stored.network.topology.cost_per_mwh
    return parts


def cheapest_use(case: StoredCase, used_mw: Floats) -> Hourly:
    """The columns of a solve on one bus, which stores only what its units and stores give."""
    solar_mw = case.quantities[SOLAR].day_ahead_mw
    room_mw = [case.wind_mw, solar_mw, case.profile_max_mw - case.profile_min_mw]
    surplus_mw, cut_mw = case.wind_mw + solar_mw + case.profile_max_mw - used_mw, {}
    for source in np.argsort(-np.array(list(case.source_costs.values())), kind="stable"):
        cut_mw[source] = np.clip(surplus_mw, 0, room_mw[source])
        surplus_mw = surplus_mw - cut_mw[source]
    return {
        "wind_mw": case.wind_mw,
        "curtailed_mw": cut_mw[0],
        "solar_mw": solar_mw,
        "solar_curtailed_mw": cut_mw[1],
        "profile_mw": case.profile_max_mw - cut_mw[2],
    }
