"""Scenario trees: the paper's reduced tree of section 3(a), and a plain nested sample."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from sim.errors import InputError
from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.model.arrays import Floats, Ints
from solvers.model.quantities import ByQuantity, net_mw
from solvers.model.scenarios import ScenarioTree

MAX_DRAWN = 10_000  # reduction holds every pairwise distance


def backward_reduction(scenarios: Floats, probability: Floats, keep: int) -> tuple[Ints, Floats]:
    """Simultaneous backward reduction (Heitsch and Römisch, 2003) of (count, values) scenarios.

    Each step deletes the scenario that adds least to the weighted Euclidean distance from all
    deleted scenarios to their nearest kept ones, which inherit their probability.
    Gives the rising indices of the `keep` that remain, and their probabilities.
    """
    count = len(scenarios)
    _check_sizes(keep, count)
    if keep == count:
        return np.arange(count), probability.copy()
    distance = squareform(pdist(scenarios))
    np.fill_diagonal(distance, np.inf)
    kept = np.ones(count, dtype=bool)
    neighbour, gap = _two_nearest(distance.copy())
    for _ in range(count - keep):
        # Deleting a scenario moves it to its nearest, and its heirs to their second nearest.
        gone = ~kept
        detours = probability[gone] * (gap[1, gone] - gap[0, gone])
        added = probability * gap[0] + np.bincount(neighbour[0, gone], detours, minlength=count)
        # Of equals the last goes, as neighbours are the first of equals and so stay valid.
        candidates = np.flatnonzero(kept)[::-1]
        deleted = candidates[added[candidates].argmin()]
        kept[deleted] = False
        stale = np.flatnonzero((neighbour == deleted).any(axis=0))
        neighbour[:, stale], gap[:, stale] = _two_nearest(np.where(kept, distance[stale], np.inf))
    heir = np.where(kept, np.arange(count), neighbour[0])
    inherited = np.bincount(heir, probability, minlength=count).astype(float)
    return np.flatnonzero(kept), inherited[kept]


def _two_nearest(distance: Floats) -> tuple[Ints, Floats]:
    """Each row's two least entries, as (2, rows) columns and values. Overwrites `distance`."""
    rows = np.arange(len(distance))
    nearest = distance.argmin(axis=1)
    least = distance[rows, nearest]
    distance[rows, nearest] = np.inf
    second = distance.argmin(axis=1)
    return np.stack([nearest, second]), np.stack([least, distance[rows, second]])


def _check_sizes(keep: int, drawn: int) -> None:
    if drawn > MAX_DRAWN:
        raise InputError(f"at most {MAX_DRAWN} scenarios can be drawn for reduction, not {drawn}")
    if not 1 <= keep <= drawn:
        raise InputError(f"cannot reduce {drawn} drawn scenarios to {keep}: keep 1 to {drawn}")


def _reduced_shocks(
    model: ScenarioModel, rng: np.random.Generator, count: int, drawn: int
) -> tuple[Floats, Floats]:
    _check_sizes(count, drawn)
    shocks = model.shocks(rng, drawn)
    actual_mw = net_mw(model.actual(shocks))
    kept, probability = backward_reduction(actual_mw, np.full(drawn, 1 / drawn), count)
    return shocks[kept], probability


def reduced_actuals(
    model: ScenarioModel, rng: np.random.Generator, count: int, drawn: int
) -> tuple[ByQuantity, Floats]:
    """Steps 2 and 3 of section 3(a): `count` days, and their probabilities."""
    shocks, probability = _reduced_shocks(model, rng, count, drawn)
    return model.days(shocks), probability


def reduced_tree(
    model: ScenarioModel,
    rng: np.random.Generator,
    actuals: int,
    forecasts: int,
    drawn: int,
    lead_hours: int,
    reach_hours: int,
) -> ScenarioTree:
    """Section 3(a): reduce `drawn` actual scenarios, then `drawn` forecast scenarios for each.

    Forecast scenarios are compared by what they say of each hour from one lead before it.
    """
    _check_sizes(forecasts, drawn)
    shocks, actual_probability = _reduced_shocks(model, rng, actuals, drawn)
    forecast_shocks, forecast_probability = [], []
    for actual_shocks in shocks:
        candidates = model.shocks(rng, drawn)
        paths = model.paths(np.tile(actual_shocks, (drawn, 1)), candidates, lead_hours, lead_hours)
        checked_mw = net_mw(paths.forecast_mw)[:, :-lead_hours, -1]
        kept, probability = backward_reduction(checked_mw, np.full(drawn, 1 / drawn), forecasts)
        forecast_shocks.append(candidates[kept])
        forecast_probability.append(probability)
    paths = model.paths(
        shocks.repeat(forecasts, axis=0), np.concatenate(forecast_shocks), lead_hours, reach_hours
    )
    return ScenarioTree(paths, actual_probability, np.stack(forecast_probability))


def nested_tree(
    model: ScenarioModel,
    rng: np.random.Generator,
    actuals: int,
    forecasts: int,
    lead_hours: int,
    reach_hours: int,
) -> ScenarioTree:
    """An equally weighted sample, with independent forecast scenarios for each actual one."""
    shocks = model.shocks(rng, actuals).repeat(forecasts, axis=0)
    paths = model.paths(shocks, model.shocks(rng, actuals * forecasts), lead_hours, reach_hours)
    forecast_probability = np.full((actuals, forecasts), 1 / forecasts)
    return ScenarioTree(paths, np.full(actuals, 1 / actuals), forecast_probability)
