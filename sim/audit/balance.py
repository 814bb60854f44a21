"""The rules of the whole system in each hour. Arrays have shape (realizations, hours)."""

from collections.abc import Mapping

import numpy as np

from sim.audit.case import StoredCase
from sim.audit.findings import TOLERANCE_MW, Floats, Site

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
Hourly = Mapping[str, Floats]  # the columns of hours.parquet


def check_balance(site: Site, case: StoredCase, hourly: Hourly, thermal_mw: Floats) -> None:
    hours = thermal_mw.shape[1]
    site.equal("load_mw is not the case's", hourly["load_mw"], case.load_mw[:hours], "MW")
    for name in ("wind_mw", "curtailed_mw", "unserved_mw", "overgeneration_mw"):
        site.at_most(f"{name} is negative", 0, hourly[name])
    site.at_most("wind above the installed capacity", hourly["wind_mw"], case.wind_capacity_mw)
    site.at_most("more wind is curtailed than blew", hourly["curtailed_mw"], hourly["wind_mw"])
    site.at_most("profile above its maximum", hourly["profile_mw"], case.profile_max_mw[:hours])
    site.at_most("profile below its minimum", case.profile_min_mw[:hours], hourly["profile_mw"])
    renewable_mw = hourly["wind_mw"] - hourly["curtailed_mw"] + hourly["profile_mw"]
    supply_mw = thermal_mw + renewable_mw + hourly["unserved_mw"] - hourly["overgeneration_mw"]
    site.equal(
        "supply is not the load", supply_mw, case.load_mw[:hours], "MW", ~np.isnan(supply_mw)
    )


def check_last_resorts(site: Site, case: StoredCase, hourly: Hourly) -> None:
    """On one bus: the order of curtailment, shedding and overgeneration, and their prices."""
    hours = hourly["wind_mw"].shape[1]
    wind_used_mw = hourly["wind_mw"] - hourly["curtailed_mw"]
    profile_cut_mw = case.profile_max_mw[:hours] - hourly["profile_mw"]
    profile_uncut_mw = hourly["profile_mw"] - case.profile_min_mw[:hours]
    shed_mw, over_mw = hourly["unserved_mw"], hourly["overgeneration_mw"]
    renewables = (wind_used_mw, hourly["curtailed_mw"], profile_cut_mw, profile_uncut_mw)
    check_order(site, *renewables, shed_mw, over_mw)
    cut_mw = hourly["curtailed_mw"] + profile_cut_mw
    due = np.select(
        [shed_mw > TOLERANCE_MW, over_mw > TOLERANCE_MW, (cut_mw > TOLERANCE_MW) & (over_mw <= 0)],
        [case.penalties["unserved"], -case.penalties["overgeneration"], 0.0],
        np.nan,
    )
    site.equal("price is not that of shedding or surplus", hourly["price"], due, "$/MWh")


def check_order(
    site: Site,
    wind_used_mw: Floats,
    wind_cut_mw: Floats,
    profile_cut_mw: Floats,
    profile_uncut_mw: Floats,
    shed_mw: Floats,
    over_mw: Floats,
    *,
    at: str = "",
) -> None:
    """Of the last resorts, wherever one could stand in for another."""
    cut_mw, uncut_mw = wind_cut_mw + profile_cut_mw, wind_used_mw + profile_uncut_mw
    for rule, one_mw, other_mw in (
        ("the profile is curtailed before the wind", profile_cut_mw, wind_used_mw),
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
