"""The schedule ahead as it stands at one check, and what units can deliver under it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Ints
from sim.audit.physics.units import Switching
from sim.audit.reading.fleet import StoredFleet


@dataclass(frozen=True, eq=False)
class Outlook:
    fleet: StoredFleet
    first_hour: int  # the first that is not yet dispatched
    on: Bools  # (realizations, hours, units), from then to the end of the schedule
    known_h: Ints  # (realizations, units): hours on or off (negative) in the hour before
    known_mw: Floats  # (realizations, units): the output in that hour, or NaN
    out: Bools  # (realizations, units): on a forced outage, whose end nobody knows
    since: int = 1  # the hour from which the plan in force is operated

    def pairs(self, realization: Ints, unit: Ints) -> "Outlook":
        """A copy of single units of single realizations, as one fleet in one realization."""
        return Outlook(
            self.fleet.take(unit),
            self.first_hour,
            self.on[realization, :, unit].T[None],
            self.known_h[realization, unit][None],
            self.known_mw[realization, unit][None],
            self.out[realization, unit][None],
            self.since,
        )

    def bearing_on(self, hour: int) -> "Outlook":
        """Without the hours that are too late for a stop in them to limit this one."""
        fleet, pmax_mw = self.fleet, self.fleet.during(hour - 1).pmax_mw
        ramping_h = (pmax_mw - fleet.shutdown_ramp_mw) / np.maximum(fleet.ramp_down_mw, 1e-9)
        stop = hour - self.first_hour + 2 + int(ramping_h.max(initial=0))
        return replace(self, on=self.on[:, :stop])

    def with_hours(self, added: Bools) -> "Outlook":
        return replace(self, on=self.on | added)

    def switching(self) -> Switching:
        return Switching(self.fleet, self.on, self.known_h, first_hour=self.first_hour)

    def scheduled_mw(self, hour: int) -> Floats:
        """(realizations, units): what the units that are scheduled on can deliver."""
        fleet, index = self.fleet, hour - self.first_hour
        run_so_far_h = _leading(self.on[:, index::-1])
        throughout = (run_so_far_h > index) & (self.known_h > 0)
        from_start_mw = fleet.startup_ramp_mw + fleet.ramp_up_mw * (run_so_far_h - 1)
        rising_mw = np.where(throughout, self._from_known_mw(index), from_start_mw)
        if fleet.limits_vary:  # else the last known output keeps within the start-up ramp
            from_start_mw += fleet.ramp_up_mw * self.known_h
            is_new = throughout & (self.first_hour - self.known_h >= self.since)
            rising_mw = np.where(is_new, np.fmin(rising_mw, from_start_mw), rising_mw)
        ahead = self.bearing_on(hour).on[:, index:]
        run_left_h = _leading(ahead)
        to_stop_mw = fleet.shutdown_ramp_mw + fleet.ramp_down_mw * (run_left_h - 1)
        stops = run_left_h < ahead.shape[1]
        if fleet.limits_vary:
            out = fleet.hourly["out"]
            stops &= ~out[np.minimum(hour - 1 + run_left_h, len(out) - 1), np.arange(len(fleet))]
        falling_mw = np.where(stops, to_stop_mw, np.inf)
        return self.within_limits(np.fmin(rising_mw, falling_mw), hour) * self.on[:, index]

    def fast_mw(self, hour: int) -> Floats:
        """(realizations, units): what the fast units can deliver."""
        fleet, (throughout, running_h) = self.fleet, self._fast_runs(hour)
        started_mw = fleet.startup_ramp_mw + fleet.ramp_up_mw * running_h
        rising_mw = np.where(throughout, self._from_known_mw(hour - self.first_hour), started_mw)
        return self.within_limits(rising_mw, hour) * ((running_h >= 0) & fleet.fast & ~self.out)

    def intake_mw(self, hour: int) -> Floats:
        """(realizations, units): the most that each export can take."""
        most_mw = np.maximum(-self.fleet.during(hour - 1).pmin_mw, 0)
        if not most_mw.any():
            return np.zeros(self.out.shape)
        fast = self.fleet.fast & (self._fast_runs(hour)[1] >= 0)
        return most_mw * (self.on[:, hour - self.first_hour] | fast)

    def within_limits(self, mw: Floats, hour: int) -> Floats:
        """Those of that hour. NaN is no limit."""
        if not self.fleet.limits_vary:
            return np.fmin(mw, self.fleet.pmax_mw)
        pmin_mw, pmax_mw = (self.fleet.hourly[name][hour - 1] for name in ("pmin_mw", "pmax_mw"))
        return np.maximum(np.fmin(mw, pmax_mw), pmin_mw)

    def free_to_start(self, hour: int) -> Bools:
        """(realizations, units): available, and off until this hour for the minimum down time."""
        index = hour - self.first_hour
        off_h = _leading(~self.on[:, index::-1])
        rested_h = off_h - 1 + (off_h > index) * np.maximum(-self.known_h, 0)
        free = (rested_h >= self.fleet.min_down_h) & ~self.out
        return free & self._has_room(hour) if self.fleet.limits_vary else free

    def _has_room(self, hour: int) -> Bools:
        """For a run from this hour, which can join the next only if the unit is not out first."""
        fleet, ahead = self.fleet, self.on[:, hour - self.first_hour :]
        until_out_h = _leading(~fleet.hourly["out"][None, hour - 1 : hour - 1 + ahead.shape[1]])
        until_run_h = _leading(~ahead)
        down_h = until_run_h - np.minimum(until_out_h, fleet.min_up_h)
        apart = (until_out_h < until_run_h) & (until_run_h < ahead.shape[1])
        return (until_out_h > 0) & ~(apart & (down_h < fleet.min_down_h))

    def _fast_runs(self, hour: int) -> tuple[Bools, Ints]:
        """Whether each can stay on until this hour, and for how many hours it can have run by then.

        Those are negative if it cannot run in this hour.
        """
        fleet, index, running = self.fleet, hour - self.first_hour, self.known_h > 0
        start = np.where(running, 0, np.maximum(fleet.min_down_h + self.known_h, 0))
        if not fleet.limits_vary:
            return running, index - start
        out, steps = fleet.hourly["out"][self.first_hour - 1 : hour], np.arange(index + 1)[:, None]
        back = (out * (steps + 1)).max(axis=0)  # the first hour after the last spell, or 0
        went_out = (~out * (steps < back) * (steps + 1)).max(axis=0)
        start = np.where(running & (back > 0), went_out + fleet.min_down_h, start)
        return running & (back == 0), index - np.maximum(start, back)

    def _from_known_mw(self, index: int) -> Floats:
        return self.known_mw + self.fleet.ramp_up_mw * (index + 1)


def _leading(flags: Bools) -> Any:
    """How many hours in a row are true, from the first."""
    unbroken = flags[:, 0].copy()
    count = unbroken.astype(np.int32)
    for index in range(1, flags.shape[1]):
        unbroken &= flags[:, index]
        count += unbroken
    return count
