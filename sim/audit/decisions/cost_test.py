"""The tuned trigger, worked out again: its estimates, and what each change had to save."""

from typing import Any

import numpy as np

from sim.audit.decisions.batch import Batch
from sim.audit.decisions.changes import Changes
from sim.audit.decisions.forecasts import WIND
from sim.audit.decisions.outlook import Outlook
from sim.audit.decisions.policies import PlannedDay, StoredCostTest
from sim.audit.findings import TOLERANCE_DOLLARS, Floats

LEAST_STAKE_DOLLARS = 1.0


def estimate(
    batch: Batch, day: PlannedDay, now: int, hours: range, name: str = WIND
) -> tuple[Floats, Floats]:
    """The (realizations, hours) MW estimated at `now`, and their (hours,) standard deviation."""
    test, case, seen, hour = day.trigger, batch.case, int(now > 1), np.array(hours)
    assert isinstance(test, StoredCostTest)
    most_mw: Any
    if name == WIND:
        # The next day's forecast is not out yet, so the day's last hour stands in for it.
        day_ahead_mw = case.wind_mw[np.minimum(np.arange(len(case.wind_mw)), day.hours[-1] - 1)]
        unit_mw, most_mw = np.ones_like(day_ahead_mw), case.wind_capacity_mw
        weights, sd = test.weights, test.deviation_mw
    else:
        quantity, certain = case.quantities[name], (0 * test.weights, 0 * test.deviation_mw)
        day_ahead_mw, unit_mw = quantity.day_ahead_mw, quantity.error_unit_mw
        most_mw = quantity.most_mw[hour - 1]
        weights, sd = test.other_estimators.get(name, certain)

    def error_of(mw: Floats, hour: Any) -> Floats:
        own_mw = unit_mw[hour - 1]
        return (mw - day_ahead_mw[hour - 1]) / np.where(own_mw > 0, own_mw, np.inf)

    last_error = np.zeros((batch.count, 1))
    if seen:
        last_error = error_of(batch.hourly[f"{name}_mw"][:, [now - 2]], now - 1)
    nearest = np.clip(hour, now + 1, now + weights.shape[1])
    step = nearest - now - 1
    constant, forecast_weight, error_weight = weights[seen, step].T
    news = error_of(batch.forecasts[name][:, nearest - 1, step], nearest)
    error = constant + forecast_weight * news + error_weight * last_error
    mw = day_ahead_mw[hour - 1] + unit_mw[hour - 1] * error
    if name in (WIND, *case.uncertain):
        mw = np.clip(mw, 0, most_mw)
    return mw, test.spread * sd[seen, step] * unit_mw[hour - 1]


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
    fleet, added = changes.after.switching().hourly, (changes.after.on & ~changes.before.on)[0]
    switching = _switching_cost(changes.after) - _switching_cost(changes.before)
    return (added * fleet.running_cost(fleet.pmin_mw)).sum(axis=0), switching


def _switching_cost(outlook: Outlook) -> Floats:
    switching = outlook.switching()
    return (switching.start_cost() + switching.shutdown_cost())[0].sum(axis=0)
