"""The reserve test, worked out again. Arrays have shape (realizations,)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.audit.case import StoredCase
from sim.audit.findings import TOLERANCE_MW, Floats, Site
from sim.audit.outlook import Outlook
from sim.audit.policies import StoredReserveTest

UNCOVERED_RULE = "uncovered_mw is not what the failed test still lacks"


def deliverable_mw(outlook: Outlook, hour: int, count_fast: bool) -> Floats:
    """(realizations, units)"""
    return outlook.scheduled_mw(hour) + (outlook.fast_mw(hour) if count_fast else 0)


def margin_mw(
    case: StoredCase, outlook: Outlook, hour: int, wind_mw: Floats, count_fast: bool
) -> Floats:
    capacity_mw = deliverable_mw(outlook, hour, count_fast).sum(axis=1)
    needed_mw = case.load_mw[hour - 1] + case.reserve_mw[hour - 1]
    return capacity_mw + case.profile_max_mw[hour - 1] + wind_mw - needed_mw


def required_mw(case: StoredCase, test: StoredReserveTest, forecast_mw: Floats) -> Floats:
    levels_mw = np.linspace(0, case.wind_capacity_mw, len(test.margin_mw))
    return np.minimum(np.interp(forecast_mw, levels_mw, test.margin_mw), forecast_mw)


def check_verdict(
    site: Site, logged: Mapping[str, Floats], margin: Floats, required: Floats, excused: Any = False
) -> None:
    """`excused` is true where the network fails the test, whatever the margin."""
    passed, failed = logged["passed"] == 1, logged["passed"] == 0
    rule = "the logged requirement is wrong"
    site.equal(rule, logged["required_mw"], required, "MW", passed | failed)
    site.at_most("a check passed with too small a margin", required, margin, passed)
    site.at_most(
        "a check failed with enough margin", margin, required, failed & ~np.asarray(excused)
    )


def check_cover(site: Site, logged: Mapping[str, Floats], deficit_mw: Floats) -> None:
    """`deficit_mw` is what the test still lacks after the additions."""
    recorded_mw, failed = np.nan_to_num(logged["uncovered_mw"]), logged["passed"] == 0
    site.equal(UNCOVERED_RULE, recorded_mw, np.maximum(deficit_mw, 0), "MW", failed)


def check_nothing_left(
    site: Site, outlook: Outlook, hour: int, lead: int, short_mw: Floats
) -> None:
    """A deficit may stay uncovered only once every subfast unit that could start has."""
    short = short_mw[:, None] > TOLERANCE_MW
    if short.any():
        site = site.at(realization=site.realization[:, None], unit=outlook.fleet.name)
        rule = "a deficit is left uncovered although the unit could start"
        site.at_most(rule, startable_mw(outlook, hour, lead), 0, short)


def startable_mw(outlook: Outlook, hour: int, lead: int) -> Floats:
    """(realizations, units): the least that each idle subfast unit could deliver, if started."""
    fleet = outlook.fleet
    first_mw = np.minimum(np.minimum(fleet.startup_ramp_mw, fleet.shutdown_ramp_mw), fleet.pmax_mw)
    return first_mw * (outlook.free_to_start(hour) & fleet.subfast(lead))
