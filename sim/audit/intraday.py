"""A replay of the schedule, from the plans and the logged additions, check by check."""

import numpy as np

from sim.audit import cost_test, reserve_test
from sim.audit.batch import Batch
from sim.audit.changes import Changes, check_changes, gather, usable_additions
from sim.audit.event_log import logged_checks
from sim.audit.files import select
from sim.audit.findings import Bools, Floats, Site
from sim.audit.network_test import NetworkTest, ReserveCheck, fails_by_lines
from sim.audit.outlook import Outlook
from sim.audit.policies import PlannedDay, StoredCostTest, StoredOwnTest, StoredReserveTest


class Replay:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._case, self._lead = batch, batch.case, batch.policy.lead_hours
        self._checks = logged_checks(batch)
        self._additions = usable_additions(batch, self._checks["passed"])
        self._network = NetworkTest(batch, batch.network, self._checks) if batch.network else None
        hours = max(day.last_hour for day in batch.policy.days)
        self._on = np.zeros((batch.count, hours, len(batch.case.fleet)), dtype=bool)

    def adjusted(self) -> Bools:
        """(realizations, hours): something was added after the check of this hour."""
        adjusted = np.zeros((self._batch.count, self._batch.hours), dtype=bool)
        adjusted[self._additions["realization"], self._additions["hour"] - 1] = True
        return adjusted

    def run(self) -> Bools:
        """The final (realizations, hours, units) schedule, with the last plan's tail."""
        policy = self._batch.policy
        for index, day in enumerate(policy.days):
            self._on[:, day.hours.start - 1 : day.last_hour] = day.on
            for now in policy.check_times(index):
                self._check(day, now)
        return self._on[:, : policy.days[-1].last_hour]

    def _check(self, day: PlannedDay, now: int) -> None:
        hour, outlook = now + self._lead, self._outlook(day, now)
        site = self._batch.site.at(realization=self._batch.site.realization[:, 0], hour=hour)
        logged = {name: values[:, hour - 1] for name, values in self._checks.items()}
        test = day.trigger
        if isinstance(test, StoredReserveTest | StoredOwnTest):
            wind_mw = self._batch.forecast_mw[:, hour - 1, self._lead - 1]
            count_fast = test.count_fast
        else:
            wind_mw = cost_test.estimate(self._batch, day, now, range(hour, hour + 1))[0][:, 0]
            count_fast = True
        margin_mw = reserve_test.margin_mw(self._case, outlook, hour, wind_mw, count_fast)
        _check_figures(site, logged, wind_mw, margin_mw)
        if self._network and isinstance(test, StoredReserveTest):
            required_mw = reserve_test.required_mw(self._case, test, wind_mw)
            excused = fails_by_lines(logged)
            reserve_test.check_verdict(site, logged, margin_mw, required_mw, excused)
            before_mw = reserve_test.deliverable_mw(outlook, hour, count_fast)
            deficit_mw = required_mw - margin_mw - self._add(day, now, outlook)
            after_mw = reserve_test.deliverable_mw(outlook, hour, count_fast)
            low_mw = wind_mw - required_mw
            self._network.check(
                ReserveCheck(site, hour, logged, low_mw, before_mw, after_mw, deficit_mw, outlook)
            )
            reserve_test.check_nothing_left(site, outlook, hour, self._lead, deficit_mw)
            return
        if self._network:
            self._network.check_absent(site, logged, may_name=isinstance(test, StoredCostTest))
        gain_mw = self._add(day, now, outlook)
        required_mw = logged["required_mw"]
        if isinstance(test, StoredReserveTest):
            required_mw = reserve_test.required_mw(self._case, test, wind_mw)
        elif isinstance(test, StoredCostTest) or np.isnan(required_mw).all():
            rule = "a check that asks for no margin records a deficit"
            site.at_most(rule, logged["uncovered_mw"], 0)
            return
        reserve_test.check_verdict(site, logged, margin_mw, required_mw)
        reserve_test.check_cover(site, logged, required_mw - margin_mw - gain_mw)
        reserve_test.check_nothing_left(site, outlook, hour, self._lead, logged["uncovered_mw"])

    def _add(self, day: PlannedDay, now: int, outlook: Outlook) -> Floats:
        """Check and make this time's additions. Gives what they add to each margin."""
        hour = now + self._lead
        first, stop = np.searchsorted(self._additions["hour"], [hour, hour + 1])
        if first == stop:
            return np.zeros(self._batch.count)
        changes = gather(self._batch, outlook, select(self._additions, slice(first, stop)))
        self._check_changes(day, now, outlook, changes)
        outlook.on[changes.realization, :, changes.unit] = changes.after.on[0].T
        return np.bincount(changes.realization, changes.gain_mw(hour), self._batch.count).astype(
            float
        )

    def _check_changes(self, day: PlannedDay, now: int, outlook: Outlook, changes: Changes) -> None:
        hour = now + self._lead
        chosen = np.isnan(self._checks["required_mw"][changes.realization, hour - 1])
        check_changes(changes, now, hour, ~(chosen & isinstance(day.trigger, StoredOwnTest)))
        if isinstance(day.trigger, StoredCostTest):
            cost_test.check_hurdle(day.trigger, changes)

    def _outlook(self, day: PlannedDay, now: int) -> Outlook:
        """Its schedule is a view, so additions made through it last."""
        batch, index = self._batch, max(now, 1) - 1
        switching, fleet = batch.switching, self._case.fleet
        known_h = np.where(switching.was_on[:, index], 1, -1) * switching.held_h[:, index]
        initial_mw = np.broadcast_to(fleet.initial_mw, known_h.shape)
        known_mw = batch.mw[:, index - 1] if index else initial_mw
        on = self._on[:, index : max(day.last_hour, now + self._lead)]
        return Outlook(fleet, index + 1, on, known_h, known_mw)


def _check_figures(
    site: Site, logged: dict[str, Floats], wind_mw: Floats, margin_mw: Floats
) -> None:
    present = ~np.isnan(logged["passed"])
    site.equal("a check used the wrong wind", logged["wind_mw"], wind_mw, "MW", present)
    site.equal("the logged margin is wrong", logged["margin_mw"], margin_mw, "MW", present)


def check_schedule_followed(batch: Batch, schedule: Bools) -> None:
    fleet, on, site = batch.case.fleet, batch.switching.on, batch.unit_site
    plan, schedule = batch.policy.plan, schedule[:, : batch.hours]
    subfast = fleet.subfast(batch.policy.lead_hours)
    site.flag("a planned hour is off", plan & ~on)
    site.flag("an added hour is off", schedule & ~plan & ~on)
    site.flag("a slow unit runs outside the plan", on & ~plan & ~subfast & ~fleet.fast)
    site.flag("an extra hour belongs to no logged addition", on & ~schedule & subfast)
