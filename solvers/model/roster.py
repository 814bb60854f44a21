"""Each realization's schedule, as trips and repairs change it: see docs/outages.md."""

import math
from dataclasses import replace

import numpy as np

from solvers.model.arrays import Bools, Ints
from solvers.model.system import System


class Roster:
    """Its arrays begin with (realizations, units). The rows of fast units mean nothing."""

    def __init__(self, system: System, schedule: Bools) -> None:
        self._system, self.schedule = system, schedule
        self._set_aside = np.zeros(schedule.shape, dtype=bool)
        self.available = np.ones(schedule.shape[:2], dtype=bool)
        self.ready = np.zeros(schedule.shape[:2], dtype=np.int64)  # the first hour it may run in
        self.initial_h = np.tile([unit.initial_h for unit in system.units], (len(schedule), 1))

    @property
    def intended(self) -> Bools:
        """The schedule with the hours that are set aside."""
        return self.schedule | self._set_aside

    def system_of(self, path: int) -> System:
        """With the initial state that trips before the first hour have left."""
        units = tuple(
            unit if hours == unit.initial_h else replace(unit, initial_h=hours, initial_mw=None)
            for unit, hours in zip(self._system.units, self.initial_h[path].tolist(), strict=True)
        )
        return replace(self._system, units=units)

    def update(self, now: int, available: Bools) -> None:
        """`schedule` becomes a new array if anything changes."""
        tripped, repaired = self.available & ~available, available & ~self.available
        if not (tripped.any() or repaired.any()):
            return
        self.schedule, self.available = self.schedule.copy(), available
        self._put_aside(now, tripped)
        if now < 0:
            self.initial_h = np.where(tripped & (self.initial_h > 0), now, self.initial_h)
        for path, index in np.argwhere(repaired).tolist():
            self.ready[path, index] = now + math.ceil(self._system.units[index].start_time_h)
            self._take_up(path, index)

    def carry_on(self, now: int, available: Bools, ready: Ints) -> None:
        """Hold a new schedule against the outages and repairs of before that hour."""
        is_off = ~self.schedule[:, :, now - 1] if now > 0 else self.initial_h < 0
        self.available, self.ready = available, np.maximum(ready, now)
        self._put_aside(now, is_off | ~available)
        for path, index in np.argwhere(is_off & available).tolist():
            self._take_up(path, index)

    def _put_aside(self, now: int, units: Bools) -> None:
        later = np.arange(self._system.hours) >= now
        self._set_aside[units] = self.schedule[units] & later
        self.schedule[units] &= ~later

    def _take_up(self, path: int, index: int) -> None:
        unit, row = self._system.units[index], self.schedule[path, index]
        edges = np.flatnonzero(np.diff(self._set_aside[path, index], prepend=False, append=False))
        self._set_aside[path, index] = False
        off_from = np.flatnonzero(row)[-1] + 1 if row.any() else min(self.initial_h[path, index], 0)
        for first, stop in edges.reshape(-1, 2).tolist():
            first = max(first, self.ready[path, index], off_from + unit.min_down_h)
            is_cut_off = stop == len(row) or unit.is_out(stop)
            if first < stop and (stop - first >= unit.min_up_h or is_cut_off):
                row[first:stop], off_from = True, stop
