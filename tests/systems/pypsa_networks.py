"""Random PyPSA networks, written in PyPSA's own terms."""

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = True


def pypsa_objective(network, gap=1e-9):
    """It solves the network in place."""
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    ending = network.optimize(solver_options=options, include_objective_constant=False)[1]
    assert ending == "optimal"
    return network.objective


def two_buses():
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=3, freq="h"))
    network.add("Bus", ["north", "south"], v_nom=200.0)
    network.add("Line", "tie", bus0="north", bus1="south", x=40.0, s_nom=100.0)
    network.add("Load", "town", bus="south", p_set=[60.0, 150.0, 90.0])
    network.add("Generator", "coal", bus="north", p_nom=200.0, marginal_cost=10.0)
    network.add("Generator", "gas", bus="south", p_nom=90.0, marginal_cost=50.0, committable=True)
    network.add(
        "Generator", "farm", bus="north", p_nom=50.0, carrier="onwind", p_max_pu=[0.2, 0.4, 1]
    )
    return network


def random_network(seed, hours=7):
    rng, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=hours, freq="h"))
    buses = _grid(network, rng)
    for bus in buses:
        network.add("Load", bus, bus=bus, p_set=rng.uniform(20, 110, hours))
        network.add("Generator", f"costly {bus}", bus=bus, p_nom=400.0, marginal_cost=200.0)
    for name in "abcde":
        network.add("Generator", name, bus=rng.choice(buses), **_committable(rng))
    steady = {"ramp_limit_up": 0.2, "ramp_limit_down": 0.3, "p_init": rng.choice([np.nan, 20])}
    network.add(
        "Generator", "steady", bus="0", p_nom=60.0, p_min_pu=0.1, marginal_cost=15.0, **steady
    )
    network.add("Generator", "retired", bus="1", p_nom=500.0, active=False)
    for carrier in ("Wind", "solar", "ror"):
        most = rng.uniform(0.1, 1, hours)
        limits = {"p_max_pu": most, "p_min_pu": rng.choice([0, 0.1]) * most}
        network.add(
            "Generator", carrier, bus=rng.choice(buses), p_nom=70.0, carrier=carrier, **limits
        )
    _stores(network, rng, buses)
    return network


def _grid(network, rng):
    """A ring at two voltages, with a DC triangle beside it."""
    network.add("Bus", list("0123"), v_nom=[380.0, 380.0, 220.0, 220.0])
    network.add("Line", "1", bus0="0", bus1="1", x=rng.uniform(20, 90), s_nom=100.0, s_max_pu=0.7)
    typed = {"type": "Al/St 240/40 2-bundle 220.0", "length": rng.uniform(50, 200), "x": 1.0}
    network.add("Line", "2", bus0="2", bus1="3", s_nom=60.0, num_parallel=2, **typed)
    shifting = {"tap_ratio": 1.1, "phase_shift": rng.uniform(-2, 2)}
    network.add("Transformer", "1", bus0="1", bus1="2", x=0.08, s_nom=70.0, **shifting)
    network.add("Transformer", "2", bus0="0", bus1="3", type="160 MVA 380/110 kV", s_max_pu=0.4)
    network.add("Bus", list("456"), v_nom=300.0, carrier="DC")
    for start, end in ("45", "56", "64"):
        network.add("Line", start, bus0=start, bus1=end, r=rng.uniform(1, 5), x=1.0, s_nom=35.0)
    network.add("Link", "1", bus0="0", bus1="4", p_nom=90.0, p_min_pu=rng.choice([0, -0.5]))
    network.add("Link", "back", bus0="5", bus1="2", p_nom=80.0, p_max_pu=0.5)
    return list(network.buses.index)


def _committable(rng):
    least, ramp, is_on = rng.uniform(0.2, 0.5), rng.uniform(0.2, 0.6), rng.random() < 0.5
    keys = {
        "committable": True,
        "p_nom": rng.uniform(60, 160),
        "p_min_pu": least,
        "p_max_pu": rng.choice([1, 0.9]),
        "marginal_cost": rng.uniform(10, 70),
        "stand_by_cost": rng.uniform(0, 500),
        "start_up_cost": rng.uniform(0, 1500),
        "shut_down_cost": rng.choice([0, 200]),
        "min_up_time": rng.integers(0, 5),
        "min_down_time": rng.integers(0, 5),
        "up_time_before": rng.integers(1, 4) if is_on else rng.integers(0, 2),
        "down_time_before": 0 if is_on else rng.integers(0, 3),
    }
    if rng.random() < 0.6:
        edges = dict.fromkeys(("ramp_limit_start_up", "ramp_limit_shut_down"), least + ramp / 2)
        keys |= {"ramp_limit_up": ramp, "ramp_limit_down": 1.2 * ramp, **edges}
        keys["p_init"] = rng.choice([np.nan, 0.6 * keys["p_nom"]])
    return keys


def _stores(network, rng, buses):
    hours, lossy = len(network.snapshots), {"efficiency_store": 0.9, "efficiency_dispatch": 0.85}
    network.add(
        "StorageUnit",
        "a",
        bus=rng.choice(buses),
        p_nom=30.0,
        p_min_pu=-0.8,
        max_hours=3.0,
        marginal_cost=2.0,
        standing_loss=rng.choice([0, 0.03]),
        state_of_charge_initial=rng.choice([0, 40, 90]),
        cyclic_state_of_charge=rng.random() < 0.4,
        state_of_charge_set=[np.nan] * (hours - 1) + [rng.choice([np.nan, 45])],
        **lossy,
    )
    lake = {"p_min_pu": 0.0, "efficiency_store": 0.0, "inflow": rng.uniform(0, 12, hours)}
    network.add("StorageUnit", "lake", bus="3", p_nom=25.0, max_hours=8.0, **lake)
    network.add("Store", "tank", bus="1", e_nom=30.0, e_min_pu=0.1, e_max_pu=0.9, e_initial=12.0)
    network.add("Bus", "cells", carrier="battery")
    network.add("Store", "cells", bus="cells", e_nom=60.0, e_cyclic=rng.random() < 0.3)
    network.add("Link", "in", bus0="2", bus1="cells", p_nom=20.0, efficiency=0.95)
    network.add(
        "Link", "out", bus0="cells", bus1="2", p_nom=25.0, efficiency=0.9, marginal_cost=1.0
    )
