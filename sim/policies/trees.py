"""The scenario trees on which plans are searched and chosen."""

import math
from functools import cached_property

import numpy as np

from sim.policies.context import REDUCED_STREAM, PlanningContext
from sim.policies.day_work import day_work
from sim.uncertainty.scenarios.sampling import generator
from sim.uncertainty.scenarios.stratified import stratified_tree
from sim.uncertainty.scenarios.tree import nested_tree, reduced_tree
from solvers.model.evaluator import unit_hours_per_path
from solvers.model.quantities import net_mw
from solvers.model.rules import Rules
from solvers.model.scenarios import ScenarioTree
from solvers.search.settings import DRAWN

LEAST_ACTUALS, MOST_FORECASTS = 64, 100
HOLDOUT_FACTOR = 4  # times the training tree
_VERIFYING_SHARE = 0.5  # of the effort
_CLOSELY = 5e-5  # a share of the load
_LEAST_EVALUATIONS = 150  # a large system gets a smaller tree, so that the effort buys this many
_LEAST_MEASURED = 30  # the same, with all the work that its fast units, stores and lines add


class Trees(PlanningContext):
    """Every policy has the same lead and reach, and so the same trees."""

    @cached_property
    def training(self) -> ScenarioTree:
        search = self.settings.search
        if search.refined:
            return self._stratified("training", 1)
        rng = generator(self.settings.seed, REDUCED_STREAM)
        return reduced_tree(self.model, rng, search.actuals, search.forecasts, DRAWN, *self.ahead)

    @cached_property
    def holdout(self) -> ScenarioTree:
        return self._stratified("holdout", HOLDOUT_FACTOR)

    @property
    def verifying_shape(self) -> tuple[int, int]:
        """Actual scenarios, and forecasts for each: enough to show half the allowed risk."""
        paths = _VERIFYING_SHARE * self.settings.search.effort * 1e9 / self._day_work
        least = 2 / (1 - self.settings.intraday.alpha)
        forecasts = math.ceil(min(max(paths / LEAST_ACTUALS, least), MOST_FORECASTS) - 1e-9)
        return min(_in_whole_lots(paths / forecasts), HOLDOUT_FACTOR * LEAST_ACTUALS), forecasts

    @property
    def ahead(self) -> tuple[int, int]:
        """The lead and the reach of the forecasts."""
        rules = Rules(None, *self.settings.hours_ahead)
        return rules.lead_hours, rules.reach_hours

    @property
    def are_cut_down(self) -> bool:
        return self.settings.search.refined and self._affordable_actuals < self._useful_actuals

    def forecasts_vary(self) -> bool:
        """Under some error models, the actual wind fixes its forecasts."""
        tree = nested_tree(self.model, generator(self.settings.seed, "probe"), 8, 2, *self.ahead)
        forecast_mw = net_mw(tree.paths.forecast_mw)
        return bool((forecast_mw[::2] != forecast_mw[1::2]).any())

    def _stratified(self, stream: str, factor: int) -> ScenarioTree:
        search, rng = self.settings.search, generator(self.settings.seed, stream)
        wanted = self._useful_actuals if search.refined else DRAWN
        shape = min(wanted, self._affordable_actuals) * factor, search.forecasts
        tree = stratified_tree(self.model, rng, shape, self.ahead)
        if search.forecasts > 1 and np.array_equal(*net_mw(tree.paths[:2].forecast_mw)):
            # The actual wind fixes the forecasts, so the paths are better spent on more actuals.
            tree = stratified_tree(self.model, rng, (len(tree.paths), 1), self.ahead)
        return tree

    @cached_property
    def _affordable_actuals(self) -> int:
        search = self.settings.search
        work = search.effort * 1e9 / search.forecasts
        actuals = _in_whole_lots(work / _LEAST_EVALUATIONS / unit_hours_per_path(self.system))
        if actuals > LEAST_ACTUALS:
            actuals = min(actuals, _in_whole_lots(work / _LEAST_MEASURED / self._day_work))
        return actuals

    @cached_property
    def _day_work(self) -> int:
        return day_work(self.system, self.model, self.settings)

    @cached_property
    def _useful_actuals(self) -> int:
        """No more than it takes to know the mean net load closely."""
        shocks = self.model.shocks(generator(self.settings.seed, "spread"), LEAST_ACTUALS)
        sd_mw = self.model.shortfall_mw(shocks).std(axis=0).mean()
        enough = (sd_mw / max(_CLOSELY * self.system.load_mw.mean(), 1e-12)) ** 2
        return min(self.settings.search.actuals, _in_whole_lots(enough))


def _in_whole_lots(actuals: float) -> int:
    return max(int(actuals) // LEAST_ACTUALS, 1) * LEAST_ACTUALS
