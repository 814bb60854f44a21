"""What an engine knows of wind, load and solar: the latest word on each hour."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.quantities import WIND, ByQuantity, error_unit_mw, in_error_units, part_of
from solvers.model.system import System
from solvers.model.terms import Terms


class LatestForecasts:
    """The day-ahead forecast, then each later one, then what came, for each realization."""

    def __init__(self, system: System, count: int, uncertain: Iterable[str]) -> None:
        # Only its series are read, and a window would price each hourly unit again.
        units = tuple(replace(unit, hourly=None) if unit.hourly else unit for unit in system.units)
        self._system, self._network = replace(system, units=units, terms=Terms()), system.network
        self.mw = {q: np.tile(system.day_ahead_mw(q).astype(float), (count, 1)) for q in uncertain}
        sites = 0 if system.network is None else len(system.network.sites)
        self.site_errors_mw = np.zeros((count, sites))  # the last seen
        self._seen: tuple[int, Floats] | None = None  # that hour, and its wind at the sites

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        for name, mw in forecast_mw.items():
            hours = np.arange(now + 1, now + 1 + mw.shape[1])
            within = (hours >= 0) & (hours < self._system.hours)
            self.mw[name][:, hours[within]] = mw[:, within]
            if within[-1]:
                self._extend(name, hours[-1])

    def _extend(self, name: str, last: int) -> None:
        """Later hours keep the last forecast's distance from the day-ahead one."""
        known_mw, day_ahead_mw = self.mw[name], self._system.day_ahead_mw(name)
        error = in_error_units(name, known_mw, day_ahead_mw)[:, last, None]
        estimate_mw = day_ahead_mw + error * error_unit_mw(name, day_ahead_mw)
        known_mw[:, last + 1 :] = estimate_mw.clip(0, self._system.most_expected_mw(name))[
            :, last + 1 :
        ]

    def see(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None) -> None:
        """A total without its sites is shared as `System.with_wind` shares it."""
        for name, mw in actual_mw.items():
            self.mw[name][:, now] = mw
        if network := self._network:
            if site_mw is None:
                site_mw = network.share_wind(actual_mw[WIND], network.wind_mw[now])
            self.site_errors_mw, self._seen = site_mw - network.wind_mw[now], (now, site_mw)

    def shared_mw(self, path: int, hour: int, total_mw: float) -> Floats:
        """(sites,): a total of wind for a later hour, shared as a forecast is."""
        assert self._network is not None
        guess_mw = self._network.wind_mw[hour] + self.site_errors_mw[path]
        return self._network.share_wind(total_mw, guess_mw)

    def at(self, path: int, hour: int) -> dict[str, float]:
        return {name: mw[path, hour] for name, mw in self.mw.items()}

    def expected(self, path: int, hours: range) -> System:
        """Those hours with these as their series. None may lie before the last one seen."""
        system = self._system.window(hours.start, hours.stop)
        mw = part_of(self.mw, np.s_[path, hours.start : hours.stop])
        if network := system.network:
            mw[WIND] = network.share_wind(mw[WIND], network.wind_mw + self.site_errors_mw[path])
            if self._seen is not None and self._seen[0] == hours.start:
                mw[WIND][0] = self._seen[1][path]
        return system.with_series(mw)
