"""Scenarios as the solvers see them: what comes, the forecasts issued along it, and outages."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solvers.model.arrays import Bools, Floats
from solvers.model.outages import Outages
from solvers.model.quantities import Others

FAIR_ACTUALS = 8  # so many consecutive actual scenarios of a stratified tree are a fair sample


@dataclass(frozen=True, eq=False)
class WindPaths:
    """Realizations of the wind, in MW.

    `forecast_mw[s, now + lead_hours, k - 1]` is issued at hour `now` for hour `now + k`. Issue
    hours start at `-lead_hours`, the evening before. Entries for hours outside the horizon are 0.
    """

    actual_mw: Floats  # (paths, hours)
    forecast_mw: Floats  # (paths, lead_hours + hours, reach_hours)
    site_mw: Floats | None = None  # (paths, hours, sites): the actual wind, on a network
    outages: Outages | None = None
    others: Mapping[str, "WindPaths"] = field(default_factory=dict)  # load and solar, if uncertain

    def __len__(self) -> int:
        return len(self.actual_mw)

    def __getitem__(self, paths: slice) -> "WindPaths":
        site_mw = None if self.site_mw is None else self.site_mw[paths]
        outages = None if self.outages is None else self.outages[paths]
        others = {name: other[paths] for name, other in self.others.items()}
        return WindPaths(self.actual_mw[paths], self.forecast_mw[paths], site_mw, outages, others)

    @property
    def lead_hours(self) -> int:
        return self.forecast_mw.shape[1] - self.actual_mw.shape[1]

    def issued_at(self, now: int) -> Floats:
        """(paths, reach_hours): the forecasts for hours now + 1, now + 2, ..."""
        return self.forecast_mw[:, now + self.lead_hours]

    def blowing_at(self, now: int) -> Floats:
        return self.actual_mw[:, now]

    def others_issued_at(self, now: int) -> Others:
        return {name: other.issued_at(now) for name, other in self.others.items()}

    def others_at(self, now: int) -> Others:
        return {name: other.blowing_at(now) for name, other in self.others.items()}

    def sites_at(self, now: int) -> Floats | None:
        return None if self.site_mw is None else self.site_mw[:, now]

    def available_at(self, now: int) -> Bools | None:
        return None if self.outages is None else self.outages.available_at(now)

    @property
    def located_mw(self) -> Floats:
        """The actual wind, each path as `System.with_wind` takes it."""
        return self.actual_mw if self.site_mw is None else self.site_mw


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """The two-level tree. Path `i * forecasts + j` is forecast scenario j of actual scenario i."""

    paths: WindPaths
    actual_probability: Floats  # (actuals,), summing to 1
    forecast_probability: Floats  # (actuals, forecasts), each row summing to 1

    @property
    def path_probability(self) -> Floats:
        return (self.actual_probability[:, None] * self.forecast_probability).ravel()

    def first(self, actuals: int) -> "ScenarioTree":
        """The tree of that many actual scenarios."""
        outer, inner = self.actual_probability[:actuals], self.forecast_probability[:actuals]
        return ScenarioTree(self.paths[: inner.size], outer / outer.sum(), inner)
