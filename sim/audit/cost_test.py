"""The tuned trigger, worked out again: its wind estimate, and what each change had to save."""

from typing import Any

import numpy as np

from sim.audit.batch import Batch
from sim.audit.changes import Changes
from sim.audit.findings import TOLERANCE_DOLLARS, Floats
from sim.audit.outlook import Outlook
from sim.audit.policies import PlannedDay, StoredCostTest

LEAST_STAKE_DOLLARS = 1.0


def estimate(batch: Batch, day: PlannedDay, now: int, hours: range) -> tuple[Floats, Floats]:
    """The (realizations, hours) wind as estimated at time `now`, and its (hours,) deviation."""
    test, seen, hour = day.trigger, int(now > 1), np.array(hours)
    assert isinstance(test, StoredCostTest)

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


def check_hurdle(test: StoredCostTest, changes: Changes) -> None:
    site, (logged, most) = changes.site, changes.logged_saving
    site.flag("an addition has no finite expected_saving", ~np.isfinite(logged + most), logged, "$")
    site.equal("the stretches of a change differ in expected_saving", most, logged, "$")
    at_pmin, switching = outlay(changes)
    stake = np.maximum(at_pmin + np.maximum(switching, 0), LEAST_STAKE_DOLLARS)
    short = test.hurdle * stake - logged
    site.flag("expected_saving does not clear the hurdle", short > TOLERANCE_DOLLARS, short, "$")


def outlay(changes: Changes) -> tuple[Floats, Floats]:
    """The cost of the added hours at Pmin, and the change in that of starts and stops."""
    fleet, added_h = changes.after.fleet, (changes.after.on & ~changes.before.on)[0].sum(axis=0)
    switching = _switching_cost(changes.after) - _switching_cost(changes.before)
    return added_h * fleet.running_cost(fleet.pmin_mw), switching


def _switching_cost(outlook: Outlook) -> Floats:
    switching = outlook.switching()
    return (switching.start_cost() + switching.shutdown_cost())[0].sum(axis=0)
