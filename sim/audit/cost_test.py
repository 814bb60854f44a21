"""The tuned trigger, worked out again: its wind estimate, and what each change had to save."""

import numpy as np

from sim.audit.batch import Batch
from sim.audit.changes import Changes
from sim.audit.findings import TOLERANCE_DOLLARS, Floats
from sim.audit.outlook import Outlook
from sim.audit.policies import CostTest

LEAST_STAKE_DOLLARS = 1.0


def estimate(batch: Batch, test: CostTest, now: int, hours: range) -> tuple[Floats, Floats]:
    """The (realizations, hours) wind as estimated at time `now`, and its (hours,) deviation."""
    day_ahead_mw, seen, hour = batch.case.wind_mw, int(now > 1), np.array(hours)
    last_error_mw = np.zeros((batch.count, 1))
    if seen:
        last_error_mw = batch.hourly["wind_mw"][:, [now - 2]] - day_ahead_mw[now - 2]
    nearest = np.clip(hour, now + 1, now + test.weights.shape[1])
    step = nearest - now - 1
    constant_mw, forecast_weight, error_weight = test.weights[seen, step].T
    news_mw = batch.forecast_mw[:, nearest - 1, step] - day_ahead_mw[nearest - 1]
    error_mw = constant_mw + forecast_weight * news_mw + error_weight * last_error_mw
    wind_mw = np.clip(day_ahead_mw[hour - 1] + error_mw, 0, batch.case.wind_capacity_mw)
    return wind_mw, test.spread * test.deviation_mw[seen, step]


def check_savings(
    batch: Batch, test: CostTest, now: int, outlook: Outlook, changes: Changes
) -> None:
    """`outlook` is the schedule before any of the changes."""
    site, (logged, most) = changes.site, changes.logged_saving
    site.flag("an addition has no finite expected_saving", ~np.isfinite(logged + most), logged, "$")
    site.equal("the stretches of a change differ in expected_saving", most, logged, "$")
    switching_rise = _switching_cost(changes.after) - _switching_cost(changes.before)
    fleet, added_h = changes.after.fleet, (changes.after.on & ~changes.before.on)[0].sum(axis=0)
    stake = added_h * fleet.running_cost(fleet.pmin_mw) + np.maximum(switching_rise, 0)
    stake = np.maximum(stake, LEAST_STAKE_DOLLARS)
    short = test.hurdle * stake - logged
    site.flag("expected_saving does not clear the hurdle", short > TOLERANCE_DOLLARS, short, "$")


def _switching_cost(outlook: Outlook) -> Floats:
    switching = outlook.switching()
    return (switching.start_cost() + switching.shutdown_cost())[0].sum(axis=0)
