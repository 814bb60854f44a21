"""Random systems with sun, several stores and ramp-limited fast units, over one to three days."""

from dataclasses import replace

import numpy as np

from solvers.model.components.costs import QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import System
from tests.systems.networks import on_network, random_topology, shares, with_room
from tests.systems.realistic import TECHNOLOGIES, load_shape, realistic_unit, warmed_up
from tests.systems.stores import battery

KINDS = ("ordinary", "leaning on stores", "stark")


def kind_of(seed):
    return KINDS[seed // 2 % len(KINDS)]


def sunny_system(seed):
    """Every six seeds hold each kind, on one bus and on a network."""
    rng, kind = np.random.default_rng([seed, 2026]), kind_of(seed)
    days = int(rng.choice([1, 1, 2, 3]))
    units = _stark_units(rng) if kind == "stark" else _ordinary_units(rng, kind)
    peak_mw = sum(unit.pmax_mw for unit in units) * rng.uniform(0.55, 0.85)
    load_mw = peak_mw * np.hstack([load_shape(rng) * rng.uniform(0.9, 1) for _ in range(days)])
    wind_capacity_mw = float(round(peak_mw * rng.choice([0.1, 0.3, 0.6])))
    drift = np.cumsum(rng.normal(0, 0.06, len(load_mw)))
    wind_mw = wind_capacity_mw * np.clip(rng.uniform(0.15, 0.6) + drift, 0.02, 0.95)
    reserve_mw = load_mw * rng.choice([0, 0.05, 0.08])
    units = warmed_up(rng, units, load_mw[0] + reserve_mw[0] - wind_mw[0], 0.0)
    series = [mw.round(1) for mw in (load_mw, wind_mw, reserve_mw, 0 * load_mw, 0 * load_mw)]
    system = System(tuple(units), *series, wind_capacity_mw)
    if seed % 2:
        topology = random_topology(rng, int(rng.integers(3, 10)))
        system = with_room(rng, on_network(rng, system, topology))
    system = _with_sun(rng, system, rng.choice([0.4, 0.8, 1.5]) * peak_mw)
    share = rng.uniform(0.5, 1.3) if kind == "leaning on stores" else rng.uniform(0.1, 0.5)
    return _with_stores(rng, system, share * peak_mw)


def _ordinary_units(rng, kind):
    """A fast combined cycle, and any mix of the rest."""
    count = rng.integers(5, 13) if kind == "ordinary" else rng.integers(2, 6)
    ramp_factor = rng.choice([1.0, 0.6, 0.4])
    fast = TECHNOLOGIES["ccgt"]._replace(start_times_h=(0.5,))
    units = [realistic_unit(rng, "ccgt", fast, ramp_factor)]
    for number, name in enumerate(rng.choice(list(TECHNOLOGIES), count)):
        units.append(realistic_unit(rng, f"{name}{number}", TECHNOLOGIES[name], ramp_factor))
    return units


def _stark_units(rng):
    """Prices from 10 to 1,500 $/MWh, and starts that cost nothing or much."""
    units = []
    for number in range(rng.integers(4, 8)):
        pmax = float(rng.integers(40, 200))
        pmin = float(round(pmax * rng.choice([0, 0.4])))
        ramp = float(round(pmax * (rng.choice([0.2, 0.4, 1]) if number else 0.4)))
        price = float(rng.choice([10, 25, 60, 150, 1500] if number > 1 else [10, 25, 60]))
        ramps = dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), ramp)
        ramps |= dict.fromkeys(("startup_ramp_mw", "shutdown_ramp_mw"), max(ramp, pmin))
        cost = QuadraticCost(0.0, price, rng.choice([0, 0.02]))
        start_time_h = float(rng.choice([0, 0, 0, 2, 8])) if number else 0.0
        start_costs = ((1, float(rng.choice([0, 300, 3000]))),)
        unit = Unit(f"u{number}", pmin, pmax, cost, start_time_h, -24, **ramps)
        units.append(replace(unit, min_up_h=int(rng.choice([1, 3])), start_costs=start_costs))
    return units


def _with_sun(rng, system, capacity_mw):
    sun = np.sin((np.arange(system.hours) % 24 - 5.5) / 13 * np.pi).clip(0)
    clear = rng.uniform(0.4, 0.9, system.hours // 24).repeat(24)
    solar_mw, network = (capacity_mw * clear * sun).round(1), system.network
    if network:
        where = shares(rng, len(network.topology.buses), 2)
        network = replace(network, solar_mw=np.outer(solar_mw, where), solar_share=where)
    return replace(system, solar_mw=solar_mw, solar_capacity_mw=capacity_mw, network=network)


def _with_stores(rng, system, total_mw):
    """One to eight batteries, pumped plants and reservoirs."""
    stores, buses = [], len(system.network.topology.buses) if system.network else 1
    for number, share in enumerate(rng.dirichlet(np.full(rng.integers(1, 9), 3.0))):
        power = float(np.ceil(total_mw * share))
        kind = rng.choice(["battery", "battery", "pumped", "reservoir"])
        hours = {"battery": [1, 2, 4], "pumped": [6, 12], "reservoir": [12, 200]}[kind]
        efficiency = round(rng.uniform(0.85, 0.92) + 0.05 * (kind == "battery"), 2)
        keys = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
        if kind == "battery":
            keys |= {"cost_per_mwh": rng.choice([0, 2.0]), "loss_per_hour": rng.choice([0, 0.002])}
        elif kind == "reservoir":
            keys |= {"charge_mw": 0.0, "inflow_mw": round(power * rng.uniform(0.2, 0.6), 1)}
        energy, bus = power * float(rng.choice(hours)), int(rng.integers(buses))
        stores.append(battery(system.hours, power, energy, f"S{number}", bus=bus, **keys))
    return replace(system, stores=tuple(stores))
