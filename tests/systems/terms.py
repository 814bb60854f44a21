"""Fuels, carbon, limits that vary, exports, priced renewables and lossy links, for any system."""

from dataclasses import replace

import numpy as np

from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.fuels import Fuel
from solvers.model.terms import Maintenance, Terms
from tests.systems.fleets import unit

FEATURES = ("fuels", "limits", "maintenance", "trade", "renewables", "lines")


def some_features(rng):
    """All of them in a third of the draws."""
    share = rng.choice([0.3, 0.6, 1.0])
    return [name for name in FEATURES if rng.random() < share] or [str(rng.choice(FEATURES))]


def with_random_terms(system, rng, features=None):
    features = some_features(rng) if features is None else features
    if "trade" in features:
        system = replace(system, units=(*system.units, *_traders(system, rng)))
    terms = Terms()
    if "fuels" in features:
        system, terms = _with_fuels(system, rng)
    series = dict(terms.series)
    if "limits" in features:
        series |= _limits(system, rng)
    if "maintenance" in features:
        terms = replace(terms, maintenance=tuple(_maintenance(system, rng)))
    if "renewables" in features:
        system = _with_priced_renewables(system, rng)
    if "lines" in features and system.network:
        system, ratings = _with_awkward_lines(system, rng)
        series |= ratings
    return system.with_terms(replace(terms, series=series))


def _steps(rng, values, hours):
    return rng.choice(values, hours).repeat(rng.choice([1, 3, 6]))[:hours].astype(float)


def _traders(system, rng):
    mw, buses = 0.1 * float(system.load_mw.mean()), max(len(system.buses), 1)
    for name, pmin, pmax in (("import", 0, mw), ("export", -mw, 0), ("tie", -mw, mw / 2)):
        if rng.random() < 0.7:
            price, start_time_h = float(rng.uniform(-15, 50)), float(rng.choice([0, 8]))
            more = {"must_run": True, "bus": int(rng.integers(buses))}
            if rng.random() < 0.3:
                more |= {"ramp_up_mw": mw / 2, "ramp_down_mw": mw / 2}
            yield unit(name, pmin, pmax, price, start_time_h=start_time_h, **more)


def _with_fuels(system, rng):
    units = []
    for one in system.units:
        rate, kind = float(rng.uniform(1, 4)), rng.integers(4) if one.pmin_mw >= 0 else 3
        if kind == 0:
            one = replace(one, co2_t_per_mwh=rate / 5, fuel="waste")
        elif kind < 3:
            heat = QuadraticCost(float(rng.uniform(0, 20)), rate)
            if isinstance(one.cost, PiecewiseCost):
                mw = np.array(one.cost.mw)
                heat = PiecewiseCost(one.cost.mw, tuple((rate * mw + mw**2 / mw[-1]).tolist()))
            heats = tuple(20.0 * (1 + n) for n in range(len(one.start_costs)))
            one = replace(one, fuel=("gas", "coal")[kind - 1], heat=heat, start_heats=heats)
        units.append(replace(one, owner=str(rng.choice(["North", "South"]))))
    series = {"fuel_price@gas": _steps(rng, [2, 3, 6], system.hours)}
    if rng.random() < 0.5:
        series["carbon_price"] = _steps(rng, [0, 20, 50], system.hours)
    fuels = Fuel("gas", 3.0, 0.053), Fuel("coal", 1.5, 0.095), Fuel("waste", 0.0)
    return replace(system, units=tuple(units)), Terms(fuels, 10.0, series=series)


def _limits(system, rng):
    series = {}
    for one in system.units:
        span_mw = one.pmax_mw - one.pmin_mw
        if rng.random() < 0.4:
            shares = _steps(rng, [1, 1, 0.8, 0.3, -0.1], system.hours)
            series[f"pmax_mw@{one.name}"] = (one.pmin_mw + span_mw * shares).clip(0)
        if rng.random() < 0.25:
            shares = _steps(rng, [0, 0, 0.2, 0.6], system.hours)
            series[f"pmin_mw@{one.name}"] = one.pmin_mw + span_mw * shares
        if rng.random() < 0.3:
            series[f"cost_linear@{one.name}"] = _steps(rng, [-12, 5, 20, 45], system.hours)
    return series


def _maintenance(system, rng):
    for one in system.units:
        for _ in range(rng.choice([0, 0, 1, 2])):
            first = int(rng.integers(-2, system.hours))
            available_mw = float(rng.choice([0, 0, 0.7]) * one.pmax_mw)
            stop = max(first + int(rng.choice([1, 2, 5])), 1)
            yield Maintenance(one.name, first, stop, available_mw)


def _with_priced_renewables(system, rng):
    prices = [-25.0, -5.0, 0.0, 0.01, 8.0, 30.0]
    system = replace(system, renewable_costs=tuple(rng.choice(prices, 3).tolist()))
    if system.network and rng.random() < 0.5:
        by_bus = rng.choice(prices, (3, len(system.buses)))
        system = replace(system, network=replace(system.network, renewable_costs=by_bus))
    return system


def _with_awkward_lines(system, rng):
    lines, series = [], {}
    for line in system.network.topology.lines:
        if line.reactance_pu is None:
            efficiency, price = float(rng.choice([1, 0.97, 0.8])), float(rng.choice([0, 0.01, 3]))
            line = replace(line, efficiency=efficiency, cost_per_mwh=price)
        if np.isfinite(line.limit_mw) and rng.random() < 0.4:
            series[f"limit_mw@{line.name}"] = line.limit_mw * _steps(rng, [1, 1.3], system.hours)
        lines.append(line)
    topology = replace(system.network.topology, lines=tuple(lines))
    return replace(system, network=replace(system.network, topology=topology)), series
