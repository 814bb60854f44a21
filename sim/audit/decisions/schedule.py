"""The schedule as plans, trips and repairs change it. Additions are made through its outlooks."""

import numpy as np

from sim.audit.decisions.batch import Batch
from sim.audit.decisions.outages import FIRST_GATE
from sim.audit.decisions.outlook import Outlook
from sim.audit.decisions.policies import PlannedDay, check_plan
from sim.audit.findings import Bools, Ints
from sim.audit.physics.units import before_stops


class Schedule:
    """Arrays have shape (realizations, hours, units), and reach to the end of the last tail."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._fleet, self._outages = batch, batch.case.fleet, batch.outages
        shape = (batch.count, max(day.last_hour for day in batch.policy.days), len(self._fleet))
        self.on = np.zeros(shape, dtype=bool)
        self.cut_short = np.zeros(shape, dtype=bool)  # a trip took the next hour, which was on
        self._aside = np.zeros(shape, dtype=bool)
        self._last_hour = 0  # of the plan in force

    def meet_outages(self, now: int) -> None:
        outages, index = self._outages, max(now, 1) - 1
        trips = outages.at(outages.trips, now)
        if now > 1:
            self.cut_short[:, index - 1] = trips & self.on[:, index]
        self._set_aside(trips, index)
        self._give_back(outages.at(outages.repairs, now), now)

    def adopt(self, day: PlannedDay) -> None:
        """At its gate, after that hour's trips and repairs."""
        outages, now, first = self._outages, day.gate, day.hours.start - 1
        self.on[:, first : day.last_hour], self._aside[:, first:] = day.on, False
        self._last_hour = day.last_hour
        if not self._batch.case.outages:
            return
        out, repaired_at = outages.at(outages.out, now), outages.at(outages.repaired_at, now)
        self._set_aside(out, first)
        waiting = ~out & (repaired_at >= FIRST_GATE) & (self._last_on(now) < repaired_at)
        self._set_aside(waiting, max(now, 1) - 1)
        self._give_back(waiting, now)

    def outlook(self, now: int) -> Outlook:
        """Its schedule is a view, so additions made through it last."""
        batch, index, known_h = self._batch, max(now, 1) - 1, self._known_h(now)
        initial_mw = np.broadcast_to(self._fleet.initial_mw, known_h.shape)
        known_mw = batch.mw[:, index - 1] if index else initial_mw
        on = self.on[:, index : max(self._last_hour, now + batch.policy.lead_hours)]
        out = self._outages.at(self._outages.out, now)
        return Outlook(self._fleet, index + 1, on, known_h, known_mw, out)

    def _known_h(self, now: int) -> Ints:
        """(realizations, units): hours on or off (negative) in the last known hour."""
        if now <= 1:
            return self._outages.initial_h(now)
        switching = self._batch.switching
        return np.where(switching.was_on[:, now - 1], 1, -1) * switching.held_h[:, now - 1]

    def _last_on(self, now: int) -> Ints:
        """(realizations, units): the last hour on before `now`."""
        return max(now, 1) - 1 + np.minimum(self._known_h(now), 0)

    def _set_aside(self, units: Bools, index: int) -> None:
        row, unit = np.nonzero(units)
        self._aside[row, index:, unit] |= self.on[row, index:, unit]
        self.on[row, index:, unit] = False

    def _give_back(self, units: Bools, now: int) -> None:
        if not units.any():
            return
        fleet, last_on = self._fleet, self._last_on(now)
        ready_at = np.maximum(self._outages.at(self._outages.ready_at, now), now)
        for row, unit in zip(*np.nonzero(units & ~fleet.fast), strict=True):
            earliest = max(ready_at[row, unit], last_on[row, unit] + 1 + fleet.min_down_h[unit])
            for first, last in _runs(self._aside[row, : self._last_hour, unit]):
                first = max(first, earliest)
                cut_short = last == self._last_hour or fleet.during(last).out[unit]
                least_h = 1 if cut_short else fleet.min_up_h[unit]
                if last - first + 1 >= least_h:
                    self.on[row, first - 1 : last, unit] = True
                    earliest = last + 1 + fleet.min_down_h[unit]
            self._aside[row, :, unit] = False


def _runs(on: Bools) -> list[list[int]]:
    """The first and last hour of each."""
    edges = np.flatnonzero(np.diff(on, prepend=False, append=False))
    return (edges.reshape(-1, 2) + np.array([1, 0])).tolist()


def check_followed(batch: Batch, schedule: Schedule) -> None:
    fleet, on, site = batch.case.fleet, batch.switching.on, batch.unit_site
    plan, due = batch.policy.plan, schedule.on[:, : batch.hours]
    subfast = fleet.subfast(batch.policy.lead_hours)
    site.flag("a planned hour is off", due & plan & ~on)
    site.flag("an added hour is off", due & ~plan & ~on)
    site.flag("a slow unit runs outside the plan", on & ~plan & ~subfast & ~fleet.fast)
    site.flag("an extra hour belongs to no logged addition", on & ~plan & ~due & subfast)
    site.flag("an hour that was set aside is on, but did not return", on & plan & ~due)


def bound_to_stop(batch: Batch, schedule: Schedule) -> Bools:
    """(realizations, hours, units): the last hours of runs, unless the unit trips or goes out."""
    fast, hours = batch.case.fleet.fast, batch.hours
    has_tail = batch.policy.days[-1].last_hour > hours
    stops_next = before_stops(batch.switching, schedule.on[:, hours] | fast if has_tail else True)
    trips = batch.outages.by_hour(batch.outages.trips)
    stops_next[:, :-1] &= ~(trips[:, 1:] & fast)
    return stops_next & ~schedule.cut_short[:, :hours]


def check_left_out(batch: Batch, own_plan: bool) -> None:
    """A backtest's plans do without the units that their gates could not count on."""
    outages, fleet, days = batch.outages, batch.case.fleet, batch.policy.days
    site = batch.site.at(realization=None, unit=fleet.name)
    check_plan(site, batch.case, days[0], left_out=outages.at(outages.out, FIRST_GATE)[0])
    for day in () if own_plan else days:
        unready = outages.at(outages.ready_at, day.gate) > day.hours.start
        left_out = (outages.at(outages.out, day.gate) | unready) & ~fleet.must_run
        planned_h = day.on.sum(axis=0)
        rule = "the plan counts on a unit that is out at its gate, or not ready by midnight"
        site.at(hour=day.hours.start).flag(rule, left_out & (planned_h > 0), planned_h)
