"""A tree that holds the tails: calm days and large outages are drawn more often, and weigh less."""

import math

import numpy as np

from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.model.arrays import Floats
from solvers.model.scenarios import FAIR_ACTUALS, Scenarios, ScenarioTree

_POOL_PER_STRATUM = 24


def stratified_tree(
    model: ScenarioModel,
    rng: np.random.Generator,
    shape: tuple[int, int],
    hours_ahead: tuple[int, int],
) -> ScenarioTree:
    """A tree of `shape` (actuals, forecasts), for `hours_ahead` (lead, reach)."""
    actuals, forecasts = shape
    shocks, probability = stratified_days(model, rng, actuals)
    paths = with_forecasts(model, rng, shocks, forecasts, hours_ahead)
    return ScenarioTree(paths, probability, np.full(shape, 1 / forecasts))


def with_forecasts(
    model: ScenarioModel,
    rng: np.random.Generator,
    shocks: Floats,
    forecasts: int,
    hours_ahead: tuple[int, int],
) -> Scenarios:
    """That many independent forecast scenarios for each actual one, in a tree's order."""
    shocks = shocks.repeat(forecasts, axis=0)
    return model.paths(shocks, model.shocks(rng, len(shocks)), *hours_ahead)


def stratified_days(
    model: ScenarioModel, rng: np.random.Generator, actuals: int
) -> tuple[Floats, Floats]:
    """The shocks of that many actual scenarios, and their probabilities.

    A large pool of days is ranked by its worst shortfall and cut into strata that are narrowest at
    the calm end. One day stands for each stratum and has its share of the pool, so weighted means
    are unbiased. Each FAIR_ACTUALS of them span the strata, and are a fair sample.
    """
    pool = model.shocks(rng, actuals * _POOL_PER_STRATUM)
    calmest_first = np.argsort(-_severity(model, pool), kind="stable")
    counts = np.arange(actuals + 1)
    edges = counts + np.round((len(pool) - actuals) * (counts / actuals) ** 2).astype(int)
    picked = calmest_first[rng.integers(edges[:-1], edges[1:])]

    groups = math.ceil(actuals / FAIR_ACTUALS)
    group = np.concatenate([rng.permutation(groups) for _ in range(math.ceil(actuals / groups))])
    order = np.argsort(group[:actuals], kind="stable")
    return pool[picked[order]], np.diff(edges)[order] / len(pool)


def _severity(model: ScenarioModel, shocks: Floats) -> Floats:
    """The worst shortfall of a day, plus half of its mean, in MW."""
    short_mw = model.shortfall_mw(shocks)
    return short_mw.max(axis=1) + short_mw.mean(axis=1) / 2
