"""The tuned trigger, worked out again: its wind estimate, and what each change had to save."""

from typing import Any

import numpy as np

from sim.audit.batch import Batch
from sim.audit.changes import Changes
from sim.audit.findings import TOLERANCE_DOLLARS, Floats, Site
from sim.audit.merit_order import merit_order
from sim.audit.outlook import Outlook
from sim.audit.policies import CostTest, Day
from sim.audit.valuation import altered_hours, dispatch_saving

LEAST_STAKE_DOLLARS = 1.0
# The trigger values a change on price bands. See docs/audit.md for the allowance that this needs.
PRICE_BANDS = 15
ALLOWED_SHARE = 0.1
ALLOWED_DOLLARS = 1.0


def estimate(batch: Batch, day: Day, now: int, hours: range) -> tuple[Floats, Floats]:
    """The (realizations, hours) wind as estimated at time `now`, and its (hours,) deviation."""
    test, seen, hour = day.trigger, int(now > 1), np.array(hours)
    assert isinstance(test, CostTest)

    def day_ahead_mw(hour: Any) -> Any:
        """The next day's forecast is not out yet, so the day's last hour stands in for it."""
        return batch.case.wind_mw[np.minimum(hour, day.hours[-1]) - 1]

    last_error_mw = np.zeros((batch.count, 1))
    if seen:
        last_error_mw = batch.hourly["wind_mw"][:, [now - 2]] - day_ahead_mw(now - 1)
    nearest = np.clip(hour, now + 1, now + test.weights.shape[1])
    step = nearest - now - 1
    constant_mw, forecast_weight, error_weight = test.weights[seen, step].T
    news_mw = batch.forecast_mw[:, nearest - 1, step] - day_ahead_mw(nearest)
    error_mw = constant_mw + forecast_weight * news_mw + error_weight * last_error_mw
    wind_mw = np.clip(day_ahead_mw(hour) + error_mw, 0, batch.case.wind_capacity_mw)
    return wind_mw, test.spread * test.deviation_mw[seen, step]


def check_savings(batch: Batch, day: Day, now: int, outlook: Outlook, changes: Changes) -> None:
    """`outlook` is the schedule before any of the changes."""
    site, (logged, most) = changes.site, changes.logged_saving
    site.flag("an addition has no finite expected_saving", ~np.isfinite(logged + most), logged, "$")
    site.equal("the stretches of a change differ in expected_saving", most, logged, "$")
    fleet, added_h = changes.after.fleet, (changes.after.on & ~changes.before.on)[0].sum(axis=0)
    at_pmin = added_h * fleet.running_cost(fleet.pmin_mw)
    switching = _switching_cost(changes.after) - _switching_cost(changes.before)
    stake = np.maximum(at_pmin + np.maximum(switching, 0), LEAST_STAKE_DOLLARS)
    assert isinstance(day.trigger, CostTest)
    short = day.trigger.hurdle * stake - logged
    site.flag("expected_saving does not clear the hurdle", short > TOLERANCE_DOLLARS, short, "$")
    worth, allowance = _worth(batch, day, now, outlook, changes)
    compare_savings(site, logged, worth - at_pmin - switching, allowance)


def compare_savings(site: Site, logged: Floats, due: Floats, allowance: Floats) -> None:
    rule = "expected_saving is far from that of the merit order"
    site.flag(rule, np.abs(logged - due) > allowance, logged - due, "$")


def _worth(
    batch: Batch, day: Day, now: int, outlook: Outlook, changes: Changes
) -> tuple[Floats, Floats]:
    """What each change saves in dispatch, and how far from that the price bands may put it."""
    assert isinstance(day.trigger, CostTest)
    altered = altered_hours(batch.case, outlook, changes)
    hours = range(outlook.first_hour, altered.hour.max(initial=outlook.first_hour) + 1)
    wind_mw, deviation_mw = estimate(batch, day, now, hours)
    index = altered.hour - hours.start
    saving = dispatch_saving(
        batch.case,
        altered,
        now + batch.policy.lead_hours,
        day.trigger.later_price,
        wind_mw[altered.realization, index],
        deviation_mw[index],
    )
    band_width = merit_order(batch.case).price_span / PRICE_BANDS
    added_mw = altered.after_mw[:, -1] - altered.before_mw[:, -1]
    leeway = ALLOWED_SHARE * np.abs(saving) + band_width * added_mw
    worth, allowance = (
        np.bincount(altered.change, each, len(changes.unit)) for each in (saving, leeway)
    )
    return worth.astype(float), allowance.astype(float) + ALLOWED_DOLLARS


def _switching_cost(outlook: Outlook) -> Floats:
    switching = outlook.switching()
    return (switching.start_cost() + switching.shutdown_cost())[0].sum(axis=0)
