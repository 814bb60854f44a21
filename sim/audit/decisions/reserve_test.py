"""The reserve test, worked out again. Arrays have shape (realizations,)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.audit.decisions.forecasts import WIND
from sim.audit.decisions.outlook import Outlook
from sim.audit.decisions.policies import StoredReserveTest
from sim.audit.findings import TOLERANCE_MW, Floats, Site
from sim.audit.reading.case import StoredCase
from sim.audit.reading.quantities import LOAD, SOLAR

UNCOVERED_RULE = "uncovered_mw is not what the failed test still lacks"
Expected = Mapping[str, Floats]  # the MW of wind, load and solar that a check takes for its hour


def deliverable_mw(outlook: Outlook, hour: int, count_fast: bool) -> Floats:
    """(realizations, units)"""
    return outlook.scheduled_mw(hour) + (outlook.fast_mw(hour) if count_fast else 0)


def margin_mw(case: StoredCase, hour: int, expected: Expected, *deliverable_mw: Floats) -> Floats:
    """`deliverable_mw` are (realizations, units or stores)."""
    free_mw = case.profile_max_mw[hour - 1] + expected[WIND] + expected[SOLAR]
    needed_mw = expected[LOAD] + case.reserve_mw[hour - 1]
    return np.hstack(deliverable_mw).sum(axis=1) + free_mw - needed_mw


def error_margin_mw(
    case: StoredCase, test: StoredReserveTest, hour: int, lead: int, expected: Expected
) -> tuple[Floats, Expected]:
    """The parts in quadrature, and each quantity once it has moved by its share of that."""
    by_level_mw = [*test.nearer_margin_mw, test.margin_mw][lead - 1]
    levels_mw = np.linspace(0, case.wind_capacity_mw, len(by_level_mw))
    margins = {WIND: np.interp(expected[WIND], levels_mw, by_level_mw)}
    for name, by_lead in test.other_margins.items():
        margins[name] = by_lead[lead - 1] * case.quantities[name].error_unit_mw[hour - 1]
    squares = {name: np.minimum(mw, expected[name]) ** 2 for name, mw in margins.items()}
    root_mw, stressed = np.sqrt(sum(squares.values())), dict(expected)
    for name, square in squares.items():
        move_mw = square / np.where(root_mw > 0, root_mw, 1)
        stressed[name] = expected[name] + (move_mw if name == LOAD else -move_mw)
    return root_mw, stressed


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
    first_mw = outlook.within_limits(
        np.minimum(fleet.startup_ramp_mw, fleet.shutdown_ramp_mw), hour
    )
    return first_mw * (outlook.free_to_start(hour) & fleet.subfast(lead))
