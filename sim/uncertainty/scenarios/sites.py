"""The wind at a network's sites. Its total and forecasts are those of one bus, draw for draw."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sim.uncertainty.errors.arma import Arma
from sim.uncertainty.errors.model import GATE_HOURS, ErrorModel
from sim.uncertainty.scenarios.hashing import seeds_of
from solvers.model.arrays import Floats
from solvers.model.components.network import Network
from solvers.model.system import System

_VALUES_PER_CHUNK = 200_000


@dataclass(frozen=True, eq=False)
class SiteModel:
    """The sites' errors are drawn given their sum, which is the total's error."""

    network: Network
    day_ahead_mw: Floats  # of the total
    arma: Arma  # of the total, in MW
    correlation: float

    @classmethod
    def of(cls, system: System, errors: ErrorModel, correlation: float) -> Self | None:
        if system.network is None:
            return None
        sigma_mw = errors.curve.fit.sigma * errors.scale * system.wind_capacity_mw / 100
        arma = replace(errors.curve.fit, sigma=sigma_mw)
        return cls(system.network, system.wind_mw, arma, correlation)

    def shared(self, shocks: Floats, total_mw: Floats) -> Floats:
        """(count, hours, sites), from the total that those shocks gave."""
        network, rho = self.network, self.correlation
        site_mw = np.empty((len(shocks), *network.wind_mw.shape))
        size = network.wind_capacity_mw / (network.wind_capacity_mw.sum() or 1)
        variance = rho + (1 - rho) * (size**2).sum()  # of the sum, if each site's is its size^2
        slope = size * (rho + (1 - rho) * size) / (variance or 1)
        step = max(1, _VALUES_PER_CHUNK // max(network.wind_mw.size, 1))
        for rows in (slice(first, first + step) for first in range(0, len(shocks), step)):
            guess_mw = network.wind_mw + slope * (total_mw[rows] - self.day_ahead_mw)[..., None]
            if rho < 1 and len(size) > 1:
                errors_mw = self._equicorrelated(shocks[rows], len(size)) * size / np.sqrt(variance)
                guess_mw += errors_mw - slope * errors_mw.sum(axis=2, keepdims=True)
            site_mw[rows] = network.share_wind(total_mw[rows], guess_mw)
        return site_mw

    def _equicorrelated(self, shocks: Floats, sites: int) -> Floats:
        """(count, hours, sites): errors, each as large as the total's.

        A day's bits seed its own generator, so these take nothing from the total's stream, and
        every forecast scenario of an actual day has the same.
        """
        seeds = seeds_of(shocks).tolist()
        shape = (1 + sites, shocks.shape[1])
        draws = np.array([np.random.default_rng(seed).standard_normal(shape) for seed in seeds])
        mixed = (
            np.sqrt(self.correlation) * draws[:, :1] + np.sqrt(1 - self.correlation) * draws[:, 1:]
        )
        errors_mw = self.arma.errors(mixed.reshape(-1, shape[1]))[:, GATE_HOURS:]
        return errors_mw.reshape(len(seeds), sites, -1).swapaxes(1, 2)
