"""A day's random numbers, laid open so that they can be drawn with other odds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.uncertainty.errors.model import GATE_HOURS, WindModel
from sim.uncertainty.scenarios.hashing import seeds_of
from sim.uncertainty.scenarios.others import OtherModel, WindAndOthers
from sim.uncertainty.scenarios.outages import WindAndOutages, draw_outages
from solvers.model.arrays import Floats, Ints
from solvers.model.scenarios import WindPaths


class Draws(NamedTuple):
    shocks: Floats  # (days, quantities, 2, steps): of what comes, and of its forecasts
    first_trips: Ints  # (days, units), without units if none can fail; may be past the horizon

    def of_days(self, days: Ints) -> "Draws":
        return Draws(self.shocks[days], self.first_trips[days])


class OpenModel:
    """A model, taken apart into its wind, its other quantities and its outages."""

    def __init__(self, model: WindModel, lead_hours: int, reach_hours: int) -> None:
        self.hours, self.lead_hours, self._reach = len(model.day_ahead_mw), lead_hours, reach_hours
        outages = model if isinstance(model, WindAndOutages) else None
        self.units, self.steady = (outages.units, outages.steady) if outages else ((), False)
        inner = outages.total if outages else model
        self._others = inner if isinstance(inner, WindAndOthers) else None
        self._wind = self._others.total if self._others else inner
        self._models = self._others.models if self._others else {}
        self.shape = 1 + len(self._models), 2, GATE_HOURS + self.hours  # of a day's shocks

    def plain(self, shocks: Floats, forecast_shocks: Floats) -> Draws:
        """Those from which the model itself makes its paths."""
        pairs = [(shocks, forecast_shocks)]
        if others := self._others:
            pairs += [
                (others.own_shocks(n, shocks), others.own_shocks(n, forecast_shocks, "forecast"))
                for n in self._models
            ]
        first_trips = np.full((len(shocks), len(self.units)), self.hours)
        if self.units:
            spells = draw_outages(self.units, self.steady, seeds_of(shocks), self.hours)
            np.minimum.at(first_trips, (spells.path, spells.unit), spells.first)
        return Draws(np.array(pairs).transpose(2, 0, 1, 3), first_trips)

    def forecasts(self, shocks: Floats) -> WindPaths:
        """Without outages."""
        models: list[WindModel | OtherModel] = [self._wind, *self._models.values()]
        wind, *others = (
            model.paths(shocks[:, q, 0], shocks[:, q, 1], self.lead_hours, self._reach)
            for q, model in enumerate(models)
        )
        return replace(wind, others=dict(zip(self._models, others, strict=True)))

    def paths(self, draws: Draws) -> WindPaths:
        paths, seeds = self.forecasts(draws.shocks), seeds_of(draws.shocks[:, 0, 0])
        if not self.units:
            return paths
        outages = draw_outages(self.units, self.steady, seeds, self.hours, draws.first_trips)
        return replace(paths, outages=outages)
