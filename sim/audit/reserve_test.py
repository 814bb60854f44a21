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


def margin_mw(case: StoredCase, hour: int, wind_mw: Floats, unit_mw: Floats) -> Floats:
    """`unit_mw`, (realizations, units), is what each can deliver."""
    needed_mw = case.load_mw[hour - 1] + case.reserve_mw[hour - 1]
    return unit_mw.sum(axis=1) + case.profile_max_mw[hour - 1] + wind_mw - needed_mw


def wind_margin_mw(
    case: StoredCase, test: StoredReserveTest, lead: int, forecast_mw: Floats
) -> Floats:
    by_level_mw = [*test.nearer_margin_mw, test.margin_mw][lead - 1]
    levels_mw = np.linspace(0, case.wind_capacity_mw, len(by_level_mw))
    return np.minimum(np.interp(forecast_mw, levels_mw, by_level_mw), forecast_mw)


def trip_allowance_mw(
    case: StoredCase, test: StoredReserveTest, lead: int, unit_mw: Floats
) -> Floats:
    if test.trip_deviations is None or not case.outages:
        return np.zeros(len(unit_mw))
    chance = 1 - (1 - case.fleet.trip_chance) ** lead
    return unit_mw @ chance + test.trip_deviations * np.sqrt(unit_mw**2 @ (chance * (1 - chance)))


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
    """(realizations, units): the least that each idle subfast unit could deliver, if started.

    `lead` is the check's own, which is shorter in a recheck.
    """
    fleet = outlook.fleet
    first_mw = np.minimum(np.minimum(fleet.startup_ramp_mw, fleet.shutdown_ramp_mw), fleet.pmax_mw)
    return first_mw * (outlook.free_to_start(hour) & fleet.subfast(lead))
