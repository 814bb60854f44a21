"""Which units are out, and when, along each path. Hours count from 0, and may be negative."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Outages:
    """In each entry, a unit is out in hours first..stop-1. Its entries are in order of time."""

    paths: int
    units: int
    path: Ints
    unit: Ints
    first: Ints
    stop: Ints  # may lie beyond the horizon

    def __getitem__(self, paths: slice) -> "Outages":
        numbers = np.arange(self.paths)[paths]
        place = np.full(self.paths, -1)
        place[numbers] = np.arange(len(numbers))
        kept = place[self.path] >= 0
        entries = place[self.path[kept]], self.unit[kept], self.first[kept], self.stop[kept]
        return Outages(len(numbers), self.units, *entries)

    def available_at(self, now: int) -> Bools:
        """(paths, units)"""
        available = np.ones((self.paths, self.units), dtype=bool)
        out = (self.first <= now) & (now < self.stop)
        available[self.path[out], self.unit[out]] = False
        return available

    def lost_mw(self, pmax_mw: Floats, hours: int) -> Floats:
        """(paths, hours): the capacity that is out."""
        steps_mw = np.zeros((self.paths, hours + 1))
        for sign, hour in ((1, self.first), (-1, self.stop)):
            np.add.at(steps_mw, (self.path, hour.clip(0, hours)), sign * pmax_mw[self.unit])
        return steps_mw.cumsum(axis=1)[:, :-1]
