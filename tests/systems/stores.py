"""Stores, solar and uncertain load for the random fleets."""

from dataclasses import replace

import numpy as np

from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.scenarios.estimator import fit_estimators
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.model.components.storage import StorageUnit
from solvers.model.quantities import WIND
from solvers.model.triggers import CostTest, ReserveTest
from tests.systems.days import ERRORS
from tests.systems.networks import on_network, random_topology, shares, with_limits
from tests.systems.outages import frail_day


def battery(hours, power, energy, name="B", **more):
    levels = {"charge_mw": power, "initial_mwh": energy / 2} | more
    levels.setdefault("final_mwh", levels["initial_mwh"])
    inflow_mw = np.broadcast_to(levels.pop("inflow_mw", 0.0), hours).astype(float)
    return StorageUnit(name, power, energy, inflow_mw=inflow_mw, **levels)


def with_stores(rng, system):
    """One to three batteries, pumped plants or reservoirs, each of 2% to 12% of the peak."""
    stores, buses = [], len(system.network.topology.buses) if system.network else 1
    for number in range(rng.choice([1, 1, 2, 3])):
        power = float(np.ceil(system.load_mw.max() * rng.uniform(0.02, 0.12)))
        kind = rng.choice(["battery", "battery", "pumped", "reservoir"])
        energy = power * float(rng.choice([1, 2, 4] if kind == "battery" else [6, 12]))
        efficiency = {"battery": 0.94, "pumped": 0.87, "reservoir": 0.9}[kind]
        keys = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
        if kind == "battery":
            keys |= {"cost_per_mwh": rng.choice([0, 2.0]), "min_mwh": rng.choice([0, 0.1]) * energy}
            keys["loss_per_hour"] = rng.choice([0, 0, 0.002, 0.01])
        elif kind == "reservoir":
            keys |= {"charge_mw": 0.0, "inflow_mw": power * rng.uniform(0.2, 0.6)}
        bus = int(rng.integers(buses))
        stores.append(battery(system.hours, power, energy, f"S{number}", bus=bus, **keys))
    return replace(system, stores=tuple(stores))


def awkward_store(rng, system, name):
    """Anything that a reader accepts."""
    while True:
        power = float(rng.choice([0.01, 0.1, 0.6]) * system.load_mw.max())
        energy = power * float(rng.choice([0.3, 2, 30]))
        least = energy * rng.choice([0, 0, 0.3])
        store = StorageUnit(
            name,
            power,
            energy,
            power * float(rng.choice([0, 0.05, 1, 2])),
            *rng.choice([least, (least + energy) / 2, energy], 2).tolist(),
            power * rng.uniform(0, 1.5, system.hours) * (rng.random() < 0.3),
            *rng.choice([1, 0.9, 0.5], 2).tolist(),
            least,
            float(rng.choice([0, 0, 0.01, 0.2])),
            float(rng.choice([0, 0, 3, 200])),
            int(rng.integers(len(system.network.topology.buses))) if system.network else 0,
        )
        is_forced = store.min_mwh and store.loss_per_hour
        if store.initial_mwh >= store.least_mwh[0] and not (is_forced and system.network):
            return store


def with_solar(rng, system, share=0.3):
    capacity_mw = share * system.load_mw.max()
    sun = np.sin((np.arange(system.hours) + rng.integers(8) - 5.5) / 13 * np.pi).clip(0)
    solar_mw, network = 0.8 * capacity_mw * sun, system.network
    if network:
        where = shares(rng, len(network.topology.buses), 2)
        network = replace(network, solar_mw=np.outer(solar_mw, where), solar_share=where)
    return replace(system, solar_mw=solar_mw, solar_capacity_mw=capacity_mw, network=network)


def full_day(seed, count=19, networked=False):
    """As `frail_day`, with awkward stores, solar, and errors of the load, the sun or both."""
    system, plan, rules, frail_paths = frail_day(seed, count)
    rng = np.random.default_rng([seed, 13])
    if networked:
        system = on_network(rng, system, random_topology(rng, int(rng.integers(2, 9))))
        system = with_limits(system, 0.3 * system.load_mw.max())
    system = with_solar(rng, system)
    stores = (awkward_store(rng, system, f"S{s}") for s in range(rng.choice([0, 1, 1, 2, 3])))
    system = replace(system, stores=tuple(stores))
    names = [[], ["load"], ["solar"], ["load", "solar"]][rng.choice([0, 1, 2, 3, 3])]
    wind = ScenarioModel.of(system, {n: load_errors(ERRORS, n) for n in (WIND, *names)})
    hours_ahead, trigger = (rules.lead_hours, rules.reach_hours), rules.trigger
    if isinstance(trigger, ReserveTest):
        by_lead = [wind.other_margins(k + 1, 0.95) for k in range(rules.lead_hours)]
        trigger = replace(trigger, other_margins={n: tuple(x[n] for x in by_lead) for n in names})
    elif trigger:
        estimators = fit_estimators(wind, rng, *hours_ahead)
        trigger = CostTest(estimators.pop(WIND), other_estimators=estimators)
    rules = replace(rules, trigger=trigger, other_sd=wind.other_margins(1, 0.7))
    paths = realizations(wind, seed, "test", 0, count, *hours_ahead)
    return system, plan, rules, replace(paths, outages=frail_paths.outages if seed % 3 else None)
