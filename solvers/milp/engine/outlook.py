"""What an engine knows of wind, load and solar: the latest word on each hour."""

from collections.abc import Iterable

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.quantities import Others, error_unit_mw, in_error_units, most_expected_mw
from solvers.model.system import System


class KnownWeather:
    """The day-ahead forecast, then each later one, then what came, for each realization."""

    def __init__(self, system: System, count: int, uncertain: Iterable[str]) -> None:
        self._system, self._network = system, system.network
        self.wind_mw = np.tile(system.wind_mw.astype(float), (count, 1))
        self.others = {
            q: np.tile(system.day_ahead_mw(q).astype(float), (count, 1)) for q in uncertain
        }
        sites = 0 if system.network is None else len(system.network.sites)
        self.site_errors_mw = np.zeros((count, sites))  # the last seen
        self._seen: tuple[int, Floats] | None = None  # that hour, and its wind at the sites

    def receive(self, now: int, forecast_mw: Floats, others: Others) -> None:
        hours = np.arange(now + 1, now + 1 + forecast_mw.shape[1])
        within = (hours >= 0) & (hours < self._system.hours)
        self.wind_mw[:, hours[within]] = forecast_mw[:, within]
        for name, mw in others.items():
            self.others[name][:, hours[within]] = mw[:, within]
        if within[-1]:  # later hours keep the last forecast's distance from the day-ahead one
            day_ahead_mw, last = self._system.wind_mw, hours[-1]
            later_mw = day_ahead_mw[last + 1 :] + forecast_mw[:, -1:] - day_ahead_mw[last]
            self.wind_mw[:, last + 1 :] = later_mw.clip(0, self._system.wind_capacity_mw)
            for name in others:
                self._extend(name, last)

    def _extend(self, name: str, last: int) -> None:
        known_mw, day_ahead_mw = self.others[name], self._system.day_ahead_mw(name)
        error = in_error_units(name, known_mw, day_ahead_mw)[:, last, None]
        most_mw = most_expected_mw(name, day_ahead_mw, self._system.solar_capacity_mw)
        estimate_mw = (day_ahead_mw + error * error_unit_mw(name, day_ahead_mw)).clip(0, most_mw)
        known_mw[:, last + 1 :] = estimate_mw[:, last + 1 :]

    def see(self, now: int, wind_mw: Floats, site_mw: Floats | None, others: Others) -> None:
        """A total without its sites is shared as `System.with_wind` shares it."""
        self.wind_mw[:, now] = wind_mw
        for name, mw in others.items():
            self.others[name][:, now] = mw
        if network := self._network:
            if site_mw is None:
                site_mw = network.share_wind(wind_mw, network.wind_mw[now])
            self.site_errors_mw, self._seen = site_mw - network.wind_mw[now], (now, site_mw)

    def shared_mw(self, path: int, hour: int, total_mw: float) -> Floats:
        """(sites,): a total for a later hour, shared as a forecast is."""
        assert self._network is not None
        guess_mw = self._network.wind_mw[hour] + self.site_errors_mw[path]
        return self._network.share_wind(total_mw, guess_mw)

    def others_at(self, path: int, hour: int) -> dict[str, float]:
        return {name: mw[path, hour] for name, mw in self.others.items()}

    def expected(self, path: int, hours: range) -> System:
        """Those hours with these as their series. None may lie before the last one seen."""
        span = slice(hours.start, hours.stop)
        system, wind_mw = self._system.window(span.start, span.stop), self.wind_mw[path, span]
        if network := system.network:
            wind_mw = network.share_wind(wind_mw, network.wind_mw + self.site_errors_mw[path])
            if self._seen is not None and self._seen[0] == hours.start:
                wind_mw[0] = self._seen[1][path]
        others = {name: mw[path, span] for name, mw in self.others.items()}
        return system.with_wind(wind_mw).with_others(others)
