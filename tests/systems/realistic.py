"""Realistic random fleets: ordinary technologies in any mix, on a day that they can serve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import System


class Technology(NamedTuple):
    pmax_mw: tuple[int, int]
    pmin_share: float
    ramp_share: float  # of Pmax an hour
    price: tuple[float, float]  # $/MWh
    start_per_mw: float
    minimum_h: int
    start_times_h: tuple[float, ...]


TECHNOLOGIES = {
    "coal": Technology((150, 400), 0.4, 0.3, (18, 26), 50, 8, (8, 12)),
    "ccgt": Technology((150, 350), 0.4, 0.5, (24, 34), 25, 4, (0.5, 0.5, 2, 3)),
    "steam": Technology((60, 160), 0.25, 0.4, (36, 50), 20, 3, (4, 4, 6)),
    "turbine": Technology((50, 120), 0.45, 0.7, (50, 62), 12, 1, (0, 0.3)),
    "engine": Technology((15, 40), 0.3, 1.0, (55, 70), 2, 1, (0,)),
}
_HOURS = np.arange(24)


def realistic_unit(rng, name, kind, ramp_factor=1.0):
    pmax = float(rng.integers(*kind.pmax_mw))
    block_loaded = pmax < 160 and rng.random() < 0.12
    pmin = pmax if block_loaded else round(kind.pmin_share * pmax * rng.uniform(0.8, 1.2))
    ramp = round(pmax * kind.ramp_share * (ramp_factor if kind.minimum_h > 1 else 1))
    price = rng.uniform(*kind.price)
    cost = QuadraticCost(0.12 * price * pmax, price, rng.choice([0, 0.1]) * price / pmax)
    if not block_loaded and rng.random() < 0.25:
        points = np.linspace(pmin, pmax, 4)
        cost = replace(cost, quadratic=0.1 * price / pmax)
        cost = PiecewiseCost(tuple(points.tolist()), tuple(cost(points).tolist()))
    hot = kind.start_per_mw * pmax
    cold = ((2 * kind.minimum_h + 2, 1.5 * hot),) if rng.random() < 0.3 else ()
    return Unit(
        name,
        float(pmin),
        pmax,
        cost,
        float(rng.choice(kind.start_times_h)),
        initial_h=-24,
        min_up_h=kind.minimum_h + int(rng.random() < 0.2) * 2,
        min_down_h=kind.minimum_h,
        ramp_up_mw=float(ramp),
        ramp_down_mw=float(ramp),
        startup_ramp_mw=float(max(pmin, ramp)),
        shutdown_ramp_mw=float(max(pmin, ramp)),
        start_costs=((1, hot), *cold),
    )


def realistic_system(seed):
    """6 to 20 units over 24 hours, with wind of 10% to 70% of the peak load."""
    rng = np.random.default_rng([seed, 2014])
    shares = rng.dirichlet(np.ones(len(TECHNOLOGIES)))
    kinds = sorted(rng.choice(len(shares), rng.integers(6, 21), p=shares))
    ramp_factor = rng.choice([1.0, 1.0, 0.6])
    units = []
    for number, index in enumerate(kinds):
        name, kind = list(TECHNOLOGIES.items())[index]
        units.append(realistic_unit(rng, f"{name}{number}", kind, ramp_factor))
    peak_mw = sum(unit.pmax_mw for unit in units) * rng.uniform(0.65, 0.85)
    load_mw = peak_mw * load_shape(rng)
    capacity_mw = float(round(peak_mw * rng.choice([0.1, 0.3, 0.5, 0.7])))
    drift = np.cumsum(rng.normal(0, 0.05, len(_HOURS)))
    wind_mw = capacity_mw * np.clip(rng.uniform(0.15, 0.7) + drift, 0.02, 0.95)
    reserve_mw = load_mw * rng.choice([0, 0, 0.05, 0.1])
    units = warmed_up(rng, units, load_mw[0] + reserve_mw[0] - wind_mw[0], load_mw.min())
    none = np.zeros(len(_HOURS))
    series = (mw.round(1) for mw in (load_mw, wind_mw, reserve_mw))
    return System(tuple(units), *series, none, none, capacity_mw)


def load_shape(rng):
    """A night's trough, and peaks at midday and in the evening. The highest hour is 1."""
    midday = rng.uniform(0.6, 1) * np.exp(-(((_HOURS - rng.uniform(10, 13)) / 4) ** 2))
    evening = rng.uniform(0.6, 1) * np.exp(-(((_HOURS - rng.uniform(18, 20)) / 3) ** 2))
    trough = rng.uniform(0.5, 0.7)
    shape = trough + (1 - trough) * (midday + evening) / (midday + evening).max()
    return shape * (1 - rng.uniform(0, 0.02, len(_HOURS)))


def warmed_up(rng, units, needed_mw, least_load_mw):
    """The cheapest units are on, enough for the first hour. In some fleets the first must run."""
    units, running, capacity_mw = list(units), [], 0.0
    for index in sorted(range(len(units)), key=lambda index: units[index].full_load_price):
        if capacity_mw < 1.15 * needed_mw or not running:
            running.append(index)
            capacity_mw += units[index].pmax_mw
    floor_mw = sum(units[index].pmin_mw for index in running)
    loading = np.clip((needed_mw - floor_mw) / max(capacity_mw - floor_mw, 1), 0, 1)
    known = rng.random() < 0.5
    for index in running:
        unit = units[index]
        mw = round(unit.pmin_mw + loading * (unit.pmax_mw - unit.pmin_mw), 1) if known else None
        units[index] = replace(unit, initial_h=int(rng.choice([2, 24, 24])), initial_mw=mw)
    if rng.random() < 0.25 and units[running[0]].pmin_mw < 0.5 * least_load_mw:
        units[running[0]] = replace(units[running[0]], must_run=True)
    return units
