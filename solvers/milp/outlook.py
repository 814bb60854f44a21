"""What an engine knows of the wind: the latest word on each hour, in total and at each site."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.system import System


class KnownWind:
    """The day-ahead forecast, then each later one, then the wind itself, for each realization."""

    def __init__(self, system: System, count: int) -> None:
        self._system, self._network = system, system.network
        self.total_mw = np.tile(system.wind_mw.astype(float), (count, 1))
        sites = 0 if system.network is None else len(system.network.sites)
        self.site_errors_mw = np.zeros((count, sites))  # the last seen
        self._seen: tuple[int, Floats] | None = None  # that hour, and its wind at the sites

    def receive(self, now: int, forecast_mw: Floats) -> None:
        hours = np.arange(now + 1, now + 1 + forecast_mw.shape[1])
        within = (hours >= 0) & (hours < self._system.hours)
        self.total_mw[:, hours[within]] = forecast_mw[:, within]
        if within[-1]:  # later hours keep the last forecast's distance from the day-ahead one
            day_ahead_mw, last = self._system.wind_mw, hours[-1]
            later_mw = day_ahead_mw[last + 1 :] + forecast_mw[:, -1:] - day_ahead_mw[last]
            self.total_mw[:, last + 1 :] = later_mw.clip(0, self._system.wind_capacity_mw)

    def see(self, now: int, wind_mw: Floats, site_mw: Floats | None) -> None:
        """A total without its sites is shared as `System.with_wind` shares it."""
        self.total_mw[:, now] = wind_mw
        if network := self._network:
            if site_mw is None:
                site_mw = network.share_wind(wind_mw, network.wind_mw[now])
            self.site_errors_mw, self._seen = site_mw - network.wind_mw[now], (now, site_mw)

    def shared_mw(self, path: int, hour: int, total_mw: float) -> Floats:
        """(sites,): a total for a later hour, shared as a forecast is."""
        assert self._network is not None
        guess_mw = self._network.wind_mw[hour] + self.site_errors_mw[path]
        return self._network.share_wind(total_mw, guess_mw)

    def located_mw(self, path: int) -> Floats:
        """As `System.with_wind` takes it. Only the last hour seen and those after it are true."""
        if self._network is None:
            return self.total_mw[path]
        guess_mw = self._network.wind_mw + self.site_errors_mw[path]
        site_mw = self._network.share_wind(self.total_mw[path], guess_mw)
        if self._seen is not None:
            site_mw[self._seen[0]] = self._seen[1][path]
        return site_mw
