"""The schedule ahead as it stands at one check, and what units can deliver under it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Ints
from sim.audit.physics.units import Switching
from sim.audit.reading.case import StoredFleet


@dataclass(frozen=True, eq=False)
class Outlook:
    fleet: StoredFleet
    first_hour: int  # the first that is not yet dispatched
    on: Bools  # (realizations, hours, units), from then to the end of the schedule
    known_h: Ints  # (realizations, units): hours on or off (negative) in the hour before
    known_mw: Floats  # (realizations, units): the output in that hour, or NaN
    out: Bools  # (realizations, units): on a forced outage, whose end nobody knows

    def pairs(self, realization: Ints, unit: Ints) -> "Outlook":
        """A copy of single units of single realizations, as one fleet in one realization."""
        return Outlook(
            self.fleet.take(unit),
            self.first_hour,
            self.on[realization, :, unit].T[None],
            self.known_h[realization, unit][None],
            self.known_mw[realization, unit][None],
            self.out[realization, unit][None],
        )

    def bearing_on(self, hour: int) -> "Outlook":
        """Without the hours that are too late for a stop in them to limit this one."""
        fleet = self.fleet
        ramping_h = (fleet.pmax_mw - fleet.shutdown_ramp_mw) / np.maximum(fleet.ramp_down_mw, 1e-9)
        stop = hour - self.first_hour + 2 + int(ramping_h.max(initial=0))
        return replace(self, on=self.on[:, :stop])

    def with_hours(self, added: Bools) -> "Outlook":
        return replace(self, on=self.on | added)

    def switching(self) -> Switching:
        return Switching(self.fleet, self.on, self.known_h)

    def scheduled_mw(self, hour: int) -> Floats:
        """(realizations, units): what the units that are scheduled on can deliver."""
        fleet, index = self.fleet, hour - self.first_hour
        run_so_far_h = _leading(self.on[:, index::-1])
        throughout = (run_so_far_h > index) & (self.known_h > 0)
        from_start_mw = fleet.startup_ramp_mw + fleet.ramp_up_mw * (run_so_far_h - 1)
        rising_mw = np.where(throughout, self._from_known_mw(index), from_start_mw)
        ahead = self.bearing_on(hour).on[:, index:]
        run_left_h = _leading(ahead)
        to_stop_mw = fleet.shutdown_ramp_mw + fleet.ramp_down_mw * (run_left_h - 1)
        falling_mw = np.where(run_left_h < ahead.shape[1], to_stop_mw, np.inf)
        return np.fmin(rising_mw, np.minimum(falling_mw, fleet.pmax_mw)) * self.on[:, index]

    def fast_mw(self, hour: int) -> Floats:
        """(realizations, units): what the fast units can deliver."""
        fleet, index = self.fleet, hour - self.first_hour
        running_h = index - np.maximum(fleet.min_down_h + self.known_h, 0)
        started_mw = (fleet.startup_ramp_mw + fleet.ramp_up_mw * running_h) * (running_h >= 0)
        rising_mw = np.where(self.known_h > 0, self._from_known_mw(index), started_mw)
        return np.fmin(rising_mw, fleet.pmax_mw) * (fleet.fast & ~self.out)

    def free_to_start(self, hour: int) -> Bools:
        """(realizations, units): available, and off until this hour for the minimum down time."""
        index = hour - self.first_hour
        off_h = _leading(~self.on[:, index::-1])
        rested_h = off_h - 1 + (off_h > index) * np.maximum(-self.known_h, 0)
        return (rested_h >= self.fleet.min_down_h) & ~self.out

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
