"""Small systems for tests: built by hand, or drawn at random with every awkward kind of unit."""

import math

import numpy as np

from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.quantities import WIND
from solvers.model.scenarios import Scenarios
from solvers.model.state import OperatingState
from solvers.model.system import System


def unit(name, pmin, pmax, price, fixed=0.0, start=0.0, start_time_h=8, initial_h=24, **more):
    cost = QuadraticCost(fixed, price, more.pop("quadratic", 0.0))
    more.setdefault("start_costs", ((1, start),))
    return Unit(name, pmin, pmax, cost, start_time_h, initial_h, **more)


def system(units, load, wind=0.0, reserve=0.0, capacity=None):
    load = np.array(load, dtype=float)
    wind, reserve = (np.broadcast_to(x, load.shape).astype(float) for x in (wind, reserve))
    capacity = 2 * wind.max() if capacity is None else capacity
    return System(tuple(units), load, wind, reserve, 0 * load, 0 * load, float(capacity))


def perfect_paths(actual, rules, forecast=None):
    """Paths whose forecasts, whenever issued, are `forecast`, or else the actual wind."""
    actual = np.atleast_2d(np.array(actual, dtype=float))
    said = actual if forecast is None else np.atleast_2d(np.array(forecast, dtype=float))
    lead, reach = rules.lead_hours, rules.reach_hours
    padded = np.pad(said, ((0, 0), (lead, reach)))
    windows = np.lib.stride_tricks.sliding_window_view(padded[:, 1:], reach, axis=1)
    return Scenarios({WIND: actual}, {WIND: windows.copy()})


def random_unit(rng, name, start_time_h):
    pmax = float(rng.integers(20, 200))
    pmin = float(rng.choice([0, 0.2, 0.6, 1]) * pmax)
    up, down = (float(rng.choice([0.1 * pmax, 0.4 * pmax, math.inf])) for _ in range(2))
    price = rng.uniform(5, 60)
    cost = QuadraticCost(rng.uniform(0, 300), price, rng.choice([0, 0.002, 0.05]))
    if pmin < pmax and rng.random() < 0.4:
        mw = np.linspace(pmin, pmax, 4)
        slopes = price + np.cumsum(rng.choice([0, 5], 3))
        dollars = rng.uniform(0, 300) + price * pmin + np.append(0, np.cumsum(slopes * np.diff(mw)))
        cost = PiecewiseCost(tuple(mw), tuple(dollars))
    initial_h = int(rng.choice([-30, -2, -1, 1, 2, 30]))
    known = initial_h > 0 and rng.random() < 0.6
    hot = rng.uniform(0, 500)
    return Unit(
        name,
        pmin,
        pmax,
        cost,
        start_time_h,
        initial_h,
        initial_mw=float(rng.uniform(pmin, pmax)) if known else None,
        min_up_h=int(rng.choice([1, 1, 2, 4, 30])),
        min_down_h=int(rng.choice([1, 1, 2, 4, 30])),
        ramp_up_mw=up,
        ramp_down_mw=down,
        startup_ramp_mw=float(rng.choice([pmin, max(pmin, up), math.inf])),
        shutdown_ramp_mw=float(rng.choice([pmin, max(pmin, down), math.inf])),
        start_costs=((1, hot), (4, hot + rng.uniform(0, 500))),
        shutdown_cost=float(rng.choice([0, 40])),
        must_run=bool(initial_h > 0 and rng.random() < 0.1),
    )


def random_system(rng, hours=None):
    hours = hours or int(rng.choice([1, 3, 8, 14]))
    start_times = [[0, 1, 2.5, 4, 8], [8], [0, 8], [2, 4], [0]][
        rng.choice([0, 0, 0, 0, 1, 2, 3, 4])
    ]
    count = rng.integers(1, 9)
    units = [random_unit(rng, f"G{g}", float(rng.choice(start_times))) for g in range(count)]
    size = sum(one.pmax_mw for one in units)
    load = size * np.clip(rng.uniform(0.3, 0.9) + np.cumsum(rng.normal(0, 0.15, hours)), 0.02, 1.3)
    capacity = size * rng.choice([0.3, 1.2])
    profile = size * rng.uniform(0, 0.2, hours) * rng.integers(2)
    wind, reserve = capacity * rng.uniform(0, 1, hours), load * rng.choice([0, 0.1])
    return System(tuple(units), load, wind, reserve, profile * 0.5, profile, capacity)


def state_of(day, site_errors_mw=()):
    """Its initial state, as if earlier hours had been operated."""
    hours, mw = zip(*((one.initial_h, one.initial_mw or 0.0) for one in day.units), strict=True)
    on = np.ones((len(hours), day.hours), bool)
    return OperatingState([*hours], [*mw], on, [], {}, [*site_errors_mw], [], [])
