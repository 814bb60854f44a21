"""The rules of the whole system in each hour. Arrays have shape (realizations, hours)."""

from collections.abc import Mapping
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from sim.audit.findings import TOLERANCE_MW, Floats, Site
from sim.audit.reading.case import StoredCase
from sim.audit.reading.quantities import SOURCES

HOURLY = (
    "load_mw",
    "wind_mw",
    "forecast_mw",
    "curtailed_mw",
    "profile_mw",
    "unserved_mw",
    "overgeneration_mw",
    "reserve_shortfall_mw",
    "price",
    "cost",
)
Hourly = Mapping[str, Floats]  # the columns of hours.parquet, with solar even if there is none
Free = Mapping[str, tuple[Floats, Floats]]  # by source: MW cut, and MW left to cut
SourceCosts = Mapping[str, Any]  # by source, in the order in which equals are curtailed


def check_balance(site: Site, case: StoredCase, hourly: Hourly, output_mw: Floats) -> None:
    """`output_mw` is that of the units and stores, less what links lose."""
    hours = output_mw.shape[1]
    for name in ("wind", "curtailed", "solar_curtailed", "unserved", "overgeneration"):
        site.at_most(f"{name}_mw is negative", 0, hourly[f"{name}_mw"])
    site.at_most("wind above the installed capacity", hourly["wind_mw"], case.wind_capacity_mw)
    site.at_most("more wind is curtailed than blew", hourly["curtailed_mw"], hourly["wind_mw"])
    rule = "more solar is curtailed than came"
    site.at_most(rule, hourly["solar_curtailed_mw"], hourly["solar_mw"])
    site.at_most("profile above its maximum", hourly["profile_mw"], case.profile_max_mw[:hours])
    site.at_most("profile below its minimum", case.profile_min_mw[:hours], hourly["profile_mw"])
    site.agree("supply is not the load", output_mw + other_supply_mw(hourly), hourly["load_mw"])


def other_supply_mw(columns: Hourly) -> Floats:
    """All but units and stores, from the columns of the hours or of the buses."""
    free_mw = columns["wind_mw"] - columns["curtailed_mw"] + columns["profile_mw"]
    free_mw += columns["solar_mw"] - columns["solar_curtailed_mw"]
    return free_mw + columns["unserved_mw"] - columns["overgeneration_mw"]


def free_supply(columns: Hourly, profile_min_mw: Floats, profile_max_mw: Floats) -> Free:
    profile_mw, hours = columns["profile_mw"], columns["profile_mw"].shape[1]
    wind_cut_mw, solar_cut_mw = columns["curtailed_mw"], columns["solar_curtailed_mw"]
    wind = wind_cut_mw, columns["wind_mw"] - wind_cut_mw
    solar = solar_cut_mw, columns["solar_mw"] - solar_cut_mw
    profile = profile_max_mw[:hours] - profile_mw, profile_mw - profile_min_mw[:hours]
    return dict(zip(SOURCES.values(), (wind, solar, profile), strict=True))


def price_range(free: Free, costs: SourceCosts) -> tuple[Floats, Floats]:
    """From the most expensive source that could be curtailed to the cheapest that is."""
    cut, uncut = (
        [np.where(mw[side] > TOLERANCE_MW, costs[name], none) for name, mw in free.items()]
        for side, none in enumerate((np.inf, -np.inf))
    )
    return reduce(np.maximum, uncut), reduce(np.minimum, cut)


def check_last_resorts(site: Site, case: StoredCase, hourly: Hourly) -> None:
    """On one bus: the order of curtailment, shedding and overgeneration, and their prices."""
    free, costs = free_supply(hourly, case.profile_min_mw, case.profile_max_mw), case.source_costs
    shed_mw, over_mw = hourly["unserved_mw"], hourly["overgeneration_mw"]
    check_order(site, free, costs, shed_mw, over_mw)
    least, most = price_range(free, costs)
    least = np.maximum(least, min(case.least_marginal_cost, *map(float, costs.values())))
    # Unless a source is partly curtailed, a unit may set the price.
    short = (least < most) & (hourly["reserve_shortfall_mw"] > 0)
    surplus = np.clip(hourly["price"], least, most + short * case.penalties["reserve_shortfall"])
    due = np.select(
        [shed_mw > TOLERANCE_MW, over_mw > TOLERANCE_MW, (most < np.inf) & (over_mw <= 0)],
        [case.penalties["unserved"], -case.penalties["overgeneration"], surplus],
        np.nan,
    )
    site.equal("price is not that of shedding or surplus", hourly["price"], due, "$/MWh")


def check_order(
    site: Site, free: Free, costs: SourceCosts, shed_mw: Floats, over_mw: Floats, at: str = ""
) -> None:
    """Of the last resorts, wherever one could stand in for another."""
    for one, other in combinations(free, 2):
        usual = np.asarray(costs[one] >= costs[other])
        for first, later, where in ((one, other, usual), (other, one, ~usual)):
            if where.any():
                wrong_mw = np.minimum(free[later][0], free[first][1])
                site.at_most(f"{later} is curtailed before {first}{at}", wrong_mw, 0, where)
    cut_mw, uncut_mw = (sum(mw) for mw in zip(*free.values(), strict=True))
    for rule, one_mw, other_mw in (
        ("load is shed while power is thrown away", shed_mw, cut_mw + over_mw),
        ("overgeneration while renewables could be curtailed", over_mw, uncut_mw),
    ):
        site.at_most(rule + at, np.minimum(one_mw, other_mw), 0)


def check_reserve(site: Site, case: StoredCase, hourly: Hourly, spinning_mw: Floats) -> None:
    due_mw = np.maximum(case.reserve_mw[: spinning_mw.shape[1]] - spinning_mw, 0)
    rule = "reserve_shortfall_mw is not what the units leave"
    site.equal(rule, hourly["reserve_shortfall_mw"], due_mw, "MW")


def penalty_costs(case: StoredCase, hourly: Hourly) -> dict[str, Floats]:
    return {f"{name}_cost": price * hourly[f"{name}_mw"] for name, price in case.penalties.items()}
