"""Stores, solar and errors for the MILP tests, and docs/storage.md without the MILPs' code."""

import itertools
import math
from dataclasses import replace

import numpy as np

from solvers.model.components.storage import StorageUnit
from solvers.model.quantities import WIND
from tests.solvers.milp.brute_force import operating_cost, valid_rows
from tests.solvers.milp.fleets import make_paths


def make_store(hours, power=50.0, energy=100.0, initial=0.0, inflow=0.0, **fields):
    fields = {"name": "S", "charge_mw": power, "final_mwh": 0.0, **fields}
    sizes = {"power_mw": power, "energy_mwh": energy, "initial_mwh": initial}
    return StorageUnit(**sizes, inflow_mw=np.zeros(hours) + inflow, **fields)


def awkward_store(rng, name, hours, power_mw, buses=1):
    """Reservoirs, heavy losses, floors, slow charging, and stores that start full."""
    energy = power_mw * rng.choice([0.5, 1.5, 4])
    store = make_store(
        hours,
        power_mw,
        energy,
        inflow=power_mw * rng.choice([0, 0, 1.5]) * rng.random(hours) * (rng.random(hours) < 0.7),
        name=name,
        charge_mw=power_mw * rng.choice([0, 0.05, 0.6, 1, 1, 1.3]),
        charge_efficiency=rng.choice([1, 0.9, 0.6]),
        discharge_efficiency=rng.choice([1, 0.85, 0.7]),
        min_mwh=energy * rng.choice([0, 0, 0.3]),
        loss_per_hour=rng.choice([0, 0.02, 0.1]),
        cost_per_mwh=rng.choice([0.0, 3.0]),
        bus=int(rng.integers(buses)),
    )
    if store.least_mwh.max() > energy:
        store = replace(store, loss_per_hour=0.0)
    initial = np.interp(rng.choice([0, 0.5, 1]), [0, 1], [store.least_mwh[0], energy])
    return replace(store, initial_mwh=initial, final_mwh=initial * rng.choice([0, 0.5, 1]))


def with_stores(system, seed, count):
    """And with solar in some hours."""
    rng, network = np.random.default_rng([seed, 11]), system.network
    buses, size_mw = len(network.topology.buses) if network else 1, 0.25 * system.load_mw.mean()
    stores = tuple(awkward_store(rng, f"S{n}", system.hours, size_mw, buses) for n in range(count))
    solar_mw = size_mw * rng.uniform(-1, 1, system.hours).clip(0)
    if network:
        share = np.eye(buses)[rng.integers(buses, size=2)].mean(axis=0)
        network = replace(network, solar_mw=np.outer(solar_mw, share), solar_share=share)
    solar = {"solar_mw": solar_mw, "solar_capacity_mw": size_mw}
    return replace(system, stores=stores, network=network, **solar)


def with_errors(paths, system, rules, seed):
    """Load and solar that differ from their forecasts by a tenth or so."""
    rng = np.random.default_rng([seed, 12])
    actual_mw, forecast_mw = dict(paths.actual_mw), dict(paths.forecast_mw)
    for name in rules.other_sd:
        actual_mw[name] = system.day_ahead_mw(name) * rng.uniform(0.85, 1.15, actual_mw[WIND].shape)
        exact_mw = make_paths(actual_mw[name], rules).forecast_mw[WIND]
        forecast_mw[name] = exact_mw * rng.uniform(0.9, 1.1, exact_mw.shape)
    return replace(paths, actual_mw=actual_mw, forecast_mw=forecast_mw)


def assert_stores_obey(stores, found):
    """`found` has (hours, stores) arrays."""
    for store, mw, mwh, spilled in zip(stores, *(x.T for x in found[:3]), strict=True):
        before = np.append(store.initial_mwh, mwh[:-1])
        drawn = np.where(mw > 0, mw / store.discharge_efficiency, mw * store.charge_efficiency)
        left = before * (1 - store.loss_per_hour) + store.inflow_mw - drawn
        assert np.allclose(mwh + spilled, left, rtol=0, atol=1e-9)
        assert np.all((-store.charge_mw <= mw) & (mw <= store.power_mw))
        assert np.all((store.min_mwh <= mwh) & (mwh <= store.energy_mwh))
        assert np.all((spilled >= 0) & (spilled <= store.inflow_mw))
        assert np.all((spilled == 0) | ((mwh == store.energy_mwh) & (mw >= 0)))


def best_cost_with_store(system, hard=False, choices=None):
    """Over all commitments, and all ways for the one store to charge, discharge or spill."""
    [store] = system.stores
    choices = choices or [valid_rows(unit, system.hours) for unit in system.units]
    ways = [("charges", "gives", "spills")[: 2 + bool(mwh)] for mwh in store.inflow_mw]
    cases = itertools.product(itertools.product(*choices), itertools.product(*ways))
    costs = (operating_cost(system, on, system.wind_mw, hard, modes) for on, modes in cases)
    return min(costs, default=math.inf)
