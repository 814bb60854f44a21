"""A replay of the schedule, from the plans, outages and logged additions, check by check."""

from dataclasses import dataclass, replace

import numpy as np

from sim.audit.decisions import cost_test, reserve_test
from sim.audit.decisions.batch import Batch
from sim.audit.decisions.changes import (
    Changes,
    check_changes,
    check_number,
    gather,
    usable_additions,
)
from sim.audit.decisions.event_log import due_checks, logged_checks, logged_stores
from sim.audit.decisions.network_test import NetworkTest, ReserveCheck, fails_by_lines
from sim.audit.decisions.outlook import Outlook
from sim.audit.decisions.policies import (
    PlannedDay,
    StoredCostTest,
    StoredOwnTest,
    StoredReserveTest,
)
from sim.audit.decisions.schedule import Schedule
from sim.audit.findings import Floats, Ints, Site
from sim.audit.physics import storage
from sim.audit.reading.files import select


@dataclass(frozen=True, eq=False)
class LoggedCheck:
    """A check or a recheck, in every realization."""

    day: PlannedDay
    now: int
    hour: int
    nearer: int  # than the usual lead, in hours
    outlook: Outlook

    @property
    def lead(self) -> int:
        return self.hour - self.now


class Replay:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._case, self._lead = batch, batch.case, batch.policy.lead_hours
        self._due = due_checks(batch)
        self._checks = logged_checks(batch, self._due)
        self._stores = logged_stores(batch, self._due)
        self._additions = usable_additions(batch, self._checks["passed"])
        self._network = NetworkTest(batch, batch.network, self._checks) if batch.network else None

    def adjusted(self) -> Ints:
        """(realizations, hours): after how many checks of this hour something was added."""
        adjusted, rows = np.zeros(self._due.shape, dtype=bool), self._additions
        adjusted[rows["realization"], rows["hour"] - 1, rows["nearer"]] = True
        return adjusted.sum(axis=2)

    def run(self) -> Schedule:
        """Gives the schedule as it stands at the end."""
        batch, schedule = self._batch, Schedule(self._batch)
        for index, day in enumerate(batch.policy.days):
            for now in batch.policy.times(index):
                schedule.meet_outages(now)
                if now == day.gate:
                    schedule.adopt(day)
                for nearer in reversed(range(batch.leads)):
                    hour = now + self._lead - nearer
                    if 1 <= hour <= batch.hours and self._due[:, hour - 1, nearer].any():
                        outlook = replace(schedule.outlook(now), since=max(day.gate, 1))
                        self._check(LoggedCheck(day, now, hour, nearer, outlook))
        return schedule

    def _check(self, check: LoggedCheck) -> None:
        case, test, hour, outlook = self._case, check.day.trigger, check.hour, check.outlook
        site = self._batch.site.at(realization=self._batch.site.realization[:, 0], hour=hour)
        logged = {name: values[:, hour - 1, check.nearer] for name, values in self._checks.items()}
        expected, store_mw = self._expected(check), self._store_mw(check)
        count_fast = not isinstance(test, StoredReserveTest | StoredOwnTest) or test.count_fast
        before_mw = reserve_test.deliverable_mw(outlook, hour, count_fast)
        margin_mw = reserve_test.margin_mw(case, hour, expected, before_mw, store_mw)
        _check_figures(site, logged, expected, margin_mw)
        required_mw = logged["required_mw"]
        if isinstance(test, StoredReserveTest):
            root_mw, stressed = reserve_test.error_margin_mw(case, test, hour, check.lead, expected)
            allowance_mw = reserve_test.trip_allowance_mw(case, test, check.lead, before_mw)
            required_mw = root_mw + allowance_mw
        if self._network and isinstance(test, StoredReserveTest):
            reserve_test.check_verdict(site, logged, margin_mw, required_mw, fails_by_lines(logged))
            deficit_mw = required_mw - margin_mw - self._add(check)
            deficit_mw *= self._due[:, hour - 1, check.nearer]
            after_mw = reserve_test.deliverable_mw(outlook, hour, count_fast)
            figures = (stressed, store_mw, before_mw, after_mw, deficit_mw)
            self._network.check(ReserveCheck(site, check.now, hour, logged, *figures, outlook))
            reserve_test.check_nothing_left(site, outlook, hour, check.lead, deficit_mw)
            return
        if self._network:
            self._network.check_absent(site, logged, may_name=isinstance(test, StoredCostTest))
        gain_mw = self._add(check)
        chose_starts = isinstance(test, StoredOwnTest) and np.isnan(required_mw).all()
        if isinstance(test, StoredCostTest) or chose_starts:
            rule = "a check that asks for no margin records a deficit"
            site.at_most(rule, logged["uncovered_mw"], 0)
            return
        reserve_test.check_verdict(site, logged, margin_mw, required_mw)
        reserve_test.check_cover(site, logged, required_mw - margin_mw - gain_mw)
        reserve_test.check_nothing_left(site, outlook, hour, check.lead, logged["uncovered_mw"])

    def _expected(self, check: LoggedCheck) -> reserve_test.Expected:
        batch, day, hour = self._batch, check.day, check.hour
        if isinstance(day.trigger, StoredCostTest):
            return {
                name: cost_test.estimate(batch, day, check.now, range(hour, hour + 1), name)[0][
                    :, 0
                ]
                for name in batch.forecasts
            }
        return {name: mw[:, hour - 1, check.lead - 1] for name, mw in batch.forecasts.items()}

    def _store_mw(self, check: LoggedCheck) -> Floats:
        """(realizations, stores): what they can deliver, as logged, since schedules are not."""
        logged = {name: mw[:, check.hour - 1, check.nearer] for name, mw in self._stores.items()}
        if self._case.stores:
            storage.check_outlook(self._batch.storage, check.now, check.hour, **logged)
        return logged["deliverable_mw"]

    def _add(self, check: LoggedCheck) -> Floats:
        """Check and make this check's additions. Gives what they add to each margin."""
        batch, number = self._batch, check_number(self._batch, check.hour, check.nearer)
        first, stop = np.searchsorted(self._additions["check"], [number, number + 1])
        if first == stop:
            return np.zeros(batch.count)
        changes = gather(batch, check.outlook, select(self._additions, slice(first, stop)))
        self._check_changes(check, changes)
        check.outlook.on[changes.realization, :, changes.unit] = changes.after.on[0].T
        gain_mw = changes.gain_mw(check.hour)
        return np.bincount(changes.realization, gain_mw, batch.count).astype(float)

    def _check_changes(self, check: LoggedCheck, changes: Changes) -> None:
        test = check.day.trigger
        required_mw = self._checks["required_mw"][changes.realization, check.hour - 1, check.nearer]
        chosen = np.isnan(required_mw) & isinstance(test, StoredOwnTest)
        check_changes(changes, check.now, check.hour, ~chosen)
        if isinstance(test, StoredCostTest):
            cost_test.check_hurdle(test, changes)


def _check_figures(
    site: Site, logged: dict[str, Floats], expected: reserve_test.Expected, margin_mw: Floats
) -> None:
    present = ~np.isnan(logged["passed"])
    for name, mw in expected.items():
        site.equal(
            f"a check used the wrong {name}", logged.get(f"{name}_mw", mw), mw, "MW", present
        )
    site.equal("the logged margin is wrong", logged["margin_mw"], margin_mw, "MW", present)
