"""A tree that holds the tails: calm days are drawn far more often, and weigh as much less."""

import math

import numpy as np

from sim.wind.model import WindModel
from solvers.scenarios import ScenarioTree
from solvers.system import Floats

_POOL_PER_STRATUM = 24


def stratified_tree(
    model: WindModel,
    rng: np.random.Generator,
    shape: tuple[int, int],
    hours_ahead: tuple[int, int],
    stride: int,
) -> ScenarioTree:
    """A tree of `shape` (actuals, forecasts), for `hours_ahead` (lead, reach).

    A large pool of days is ranked by its worst shortfall and cut into strata that are narrowest at
    the calm end. One day stands for each stratum and has its share of the pool, so weighted means
    are unbiased. Each run of `stride` paths spans the strata, and is a fair sample by itself.
    """
    actuals, forecasts = shape
    pool = model.shocks(rng, actuals * _POOL_PER_STRATUM)
    calmest_first = np.argsort(-_severity(model, pool), kind="stable")
    counts = np.arange(actuals + 1)
    edges = counts + np.round((len(pool) - actuals) * (counts / actuals) ** 2).astype(int)
    picked = calmest_first[rng.integers(edges[:-1], edges[1:])]

    groups = math.ceil(actuals * forecasts / stride)
    group = np.concatenate([rng.permutation(groups) for _ in range(math.ceil(actuals / groups))])
    order = np.argsort(group[:actuals], kind="stable")
    shocks = pool[picked[order]].repeat(forecasts, axis=0)
    paths = model.paths(shocks, model.shocks(rng, len(shocks)), *hours_ahead)
    probability = np.diff(edges)[order] / len(pool)
    return ScenarioTree(paths, probability, np.full(shape, 1 / forecasts))


def _severity(model: WindModel, shocks: Floats) -> Floats:
    """The worst shortfall of a day, plus half of its mean, in MW."""
    shortfall_mw = model.day_ahead_mw - model.actual(shocks)
    return shortfall_mw.max(axis=1) + shortfall_mw.mean(axis=1) / 2
