"""Small systems for the MILP tests."""

import math
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo

from solvers.milp.backend import other_solvers
from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.quantities import WIND
from solvers.model.scenarios import Scenarios
from solvers.model.system import System


def make_unit(name="G", pmin=0.0, pmax=100.0, price=10.0, fixed=0.0, **fields):
    fields = {"start_time_h": 8, "initial_h": 24, **fields}
    return Unit(name, pmin, pmax, QuadraticCost(fixed, price), **fields)


def make_system(units, load, wind=0.0, reserve=0.0, profile_min=0.0, profile_max=0.0):
    series = (load, wind, reserve, profile_min, profile_max)
    return System(tuple(units), *(np.zeros(len(load)) + values for values in series), 200.0)


def random_unit(rng, name, start_time_h):
    """Often awkward: Pmin of 0 or Pmax, Pmin above the ramp, times that outlast the horizon."""
    pmax = float(rng.integers(40, 120))
    pmin = pmax * rng.choice([0.0, 0.2, 0.2, 0.5, 1.0])
    points = np.unique(np.linspace(pmin, pmax, 3))
    prices = np.sort(rng.uniform(5, 60, len(points) - 1))
    dollars = rng.uniform(20, 600) + np.append(0, np.cumsum(prices * np.diff(points)))
    initial_h = int(rng.choice([-4, -2, -1, 1, 2, 5]))
    ramps = rng.choice([0.1, 0.25, 0.5, math.inf], 2) * pmax
    ends = pmin + rng.choice([0.0, 0.15, 0.4, math.inf], 2) * pmax
    hot = rng.uniform(0, 200)
    return Unit(
        name,
        pmin,
        pmax,
        PiecewiseCost(tuple(points), tuple(dollars)),
        start_time_h,
        initial_h,
        initial_mw=rng.uniform(pmin, pmax) if initial_h > 0 and rng.random() < 0.7 else None,
        min_up_h=int(rng.choice([1, 1, 2, 3, 4, 12])),
        min_down_h=int(rng.choice([1, 1, 2, 3])),
        ramp_up_mw=ramps[0],
        ramp_down_mw=ramps[1],
        startup_ramp_mw=ends[0],
        shutdown_ramp_mw=ends[1],
        start_costs=((1, hot), (2, hot + 150), (4, hot + 400))[: rng.integers(1, 4)],
        shutdown_cost=rng.choice([0.0, 40.0]),
        must_run=bool(initial_h > 0 and rng.random() < 0.1),
    )


def random_system(seed, start_times_h, hours):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, f"G{i}", start_h) for i, start_h in enumerate(start_times_h)]
    load = sum(unit.pmax_mw for unit in units) * rng.uniform(0.3, 0.8, hours)
    profile = rng.uniform(0, 10, hours)
    reserve = rng.choice([0.0, 0.15]) * load * (rng.random(hours) < 0.8)
    return make_system(
        units, load, load * rng.uniform(0, 1.1, hours), reserve, profile / 2, profile
    )


def make_paths(actual_mw, rules, noise_mw=0.0, seed=0):
    """Forecasts that are the actual wind, give or take some noise."""
    actual_mw = np.atleast_2d(np.asarray(actual_mw, dtype=float))
    hours = actual_mw.shape[1]
    target = np.arange(-rules.lead_hours, hours)[:, None] + 1 + np.arange(rules.reach_hours)
    forecast_mw = actual_mw[:, target.clip(0, hours - 1)]
    forecast_mw = forecast_mw + np.random.default_rng(seed).normal(0, noise_mw, forecast_mw.shape)
    return Scenarios(
        {WIND: actual_mw}, {WIND: forecast_mw.clip(0) * ((target >= 0) & (target < hours))}
    )


def pose_as_cbc(monkeypatch):
    """Pyomo's own interface to HiGHS takes the model that any other solver would."""

    def solve(model, options, load_solutions):
        return pyo.SolverFactory("appsi_highs").solve(model, load_solutions=load_solutions)

    stand_in = SimpleNamespace(solve=solve, available=lambda exception_flag: True)
    monkeypatch.setattr(other_solvers, "_solver", lambda name: stand_in)
