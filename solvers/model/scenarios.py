"""Scenarios as the solvers see them: what comes, the forecasts issued along it, and outages."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.outages import Outages
from solvers.model.quantities import WIND, ByQuantity, part_of
from solvers.model.system import System

FAIR_ACTUALS = 8  # so many consecutive actual scenarios of a stratified tree are a fair sample


class Observation(NamedTuple):
    """All that an hour reveals. Each array has a row for each realization."""

    forecast_mw: ByQuantity  # (reach_hours,), for hours now + 1, ...; none before the first check
    actual_mw: ByQuantity  # none before hour 0
    site_mw: Floats | None = None  # (sites,): the actual wind, on a network
    available: Bools | None = None  # (units,), with outages


class Observable(Protocol):
    """Days that are handed out only as the clock reaches them."""

    def observed(self, now: int) -> Observation: ...


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each is a path through one horizon.

    A quantity's forecast `[path, now + lead_hours, k - 1]` is issued at hour `now` for hour
    `now + k`. Issue hours start at `-lead_hours`. Entries for hours outside the horizon are 0.
    """

    actual_mw: ByQuantity  # (paths, hours)
    forecast_mw: ByQuantity  # (paths, lead_hours + hours, reach_hours)
    site_mw: Floats | None = None  # (paths, hours, sites): the actual wind, on a network
    outages: Outages | None = None

    def __len__(self) -> int:
        return len(self.actual_mw[WIND])

    def __getitem__(self, paths: slice) -> "Scenarios":
        return Scenarios(
            part_of(self.actual_mw, paths),
            part_of(self.forecast_mw, paths),
            None if self.site_mw is None else self.site_mw[paths],
            None if self.outages is None else self.outages[paths],
        )

    @property
    def hours(self) -> int:
        return self.actual_mw[WIND].shape[1]

    @property
    def lead_hours(self) -> int:
        return self.forecast_mw[WIND].shape[1] - self.hours

    def observed(self, now: int) -> Observation:
        issue, has_begun = now + self.lead_hours, 0 <= now < self.hours
        return Observation(
            part_of(self.forecast_mw, np.s_[:, issue]) if issue >= 0 and now < self.hours else {},
            part_of(self.actual_mw, np.s_[:, now]) if has_begun else {},
            self.site_mw[:, now] if has_begun and self.site_mw is not None else None,
            None if self.outages is None else self.outages.available_at(now),
        )

    def actual_or_forecast_mw(self, quantity: str, system: System) -> Floats:
        """(paths, hours), whether or not it is uncertain."""
        mw = self.actual_mw.get(quantity, system.day_ahead_mw(quantity))
        return np.broadcast_to(mw, (len(self), self.hours))

    def day(self, path: int) -> dict[str, Floats]:
        """What comes along it, as `System.with_series` takes it."""
        by_site = {} if self.site_mw is None else {WIND: self.site_mw[path]}
        return part_of(self.actual_mw, path) | by_site


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """The two-level tree. Path `i * forecasts + j` is forecast scenario j of actual scenario i."""

    paths: Scenarios
    actual_probability: Floats  # (actuals,), summing to 1
    forecast_probability: Floats  # (actuals, forecasts), each row summing to 1

    @property
    def path_probability(self) -> Floats:
        return (self.actual_probability[:, None] * self.forecast_probability).ravel()

    def first(self, actuals: int) -> "ScenarioTree":
        """The tree of that many actual scenarios."""
        outer, inner = self.actual_probability[:actuals], self.forecast_probability[:actuals]
        return ScenarioTree(self.paths[: inner.size], outer / outer.sum(), inner)
