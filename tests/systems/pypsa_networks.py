"""Random PyPSA networks, written in PyPSA's own terms."""

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = True


def pypsa_objective(network, gap=1e-9, **keys):
    """It solves the network in place."""
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    ending = network.optimize(solver_options=options, include_objective_constant=False, **keys)[1]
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


def random_fleet(seed, hours=8):
    """A `random_network` with fuels, limits and prices that vary, trade, and lossy links."""
    rng, network = np.random.default_rng([seed, 1]), random_network(seed, hours)
    buses, generators, series = list("0123456"), network.generators, network.generators_t

    def hourly(least, most):
        return rng.uniform(least, most, hours)

    def add(name, **keys):
        network.add("Generator", name, **{"bus": rng.choice(buses), "p_nom": 50.0} | keys)

    network.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
    generators.loc[[*"abcde", "steady"], "carrier"] = rng.choice(["coal", "gas"], 6)
    generators.loc[[*"abcde", "steady"], "efficiency"] = rng.uniform(0.3, 0.6, 6)
    generators.loc[["Wind", "solar", "ror"], "marginal_cost"] = rng.choice([0.01, 0, 4, -9], 3)
    generators.loc["b", ["min_up_time", "shut_down_cost", "p_init"]] = 1, 0, np.nan
    series.marginal_cost["a"] = hourly(-5, 70)
    series.p_max_pu["b"] = np.where(hourly(0, 1) < 0.25, 0.0, 0.9)
    series.p_max_pu["c"] = hourly(0.75, 0.9)
    series.p_min_pu["d"] = generators.p_min_pu["d"] - hourly(0, 0.15)
    series.p_max_pu["steady"] = hourly(0.35, 1)
    series.p_min_pu["steady"] = hourly(0, 0.35)
    for name in ("offwind", "onwind"):
        cost = generators.marginal_cost["Wind"] + rng.choice([0, 0.001, 6])
        add(name, bus=generators.bus["Wind"], p_max_pu=hourly(0, 1), marginal_cost=cost)
    add("import", p_max_pu=hourly(0, 1), marginal_cost=hourly(-10, 90))
    add("trade", p_min_pu=-hourly(0, 1), marginal_cost=hourly(20, 60))
    add("export", p_min_pu=-1, p_max_pu=0, marginal_cost=rng.uniform(5, 50), ramp_limit_up=0.5)
    add("smelter", sign=-1, p_min_pu=rng.choice([0, 0.3]), marginal_cost=-rng.uniform(20, 80))
    add("shed", carrier="load", sign=1e-3, p_nom=2e4, p_max_pu=hourly(0, 1), marginal_cost=0.3)
    network.lines_t.s_max_pu["1"] = hourly(0.3, 0.9)
    network.links_t.p_max_pu["1"] = hourly(0.2, 1)
    network.links.loc["back", ["efficiency", "marginal_cost"]] = rng.uniform(0.8, 1), 1.5
    network.links.loc["in", "marginal_cost"] = rng.choice([0, 2.0])
    lossy = {"efficiency": 0.95, "p_nom": 30.0, "marginal_cost": rng.choice([0, 0.8])}
    network.add("Link", ["pair", "pair-reversed"], bus0=["0", "6"], bus1=["6", "0"], **lossy)
    network.add("Link", "signed", bus0="3", bus1="5", p_min_pu=-hourly(0, 1), **lossy)
    return network


def like_pypsa_eur(seed=0, step_h=3):
    """Extendable, with a CO2 limit, shedding in kW at every bus, and noise on every cost."""
    rng, count = np.random.default_rng(seed), 24 // step_h
    network = pypsa.Network(snapshots=pd.date_range("2013-03-01", periods=count, freq=f"{step_h}h"))
    network.snapshot_weightings.loc[:] = float(step_h)
    nodes, sun = pd.Index(["BE0", "DE0", "NO0"]), np.sin(np.linspace(-2, 5, count)).clip(0)

    def by_node(least, most, shape=1):
        values = rng.uniform(least, most, (len(nodes), count)) * shape
        return pd.DataFrame(values.T, network.snapshots, nodes)

    def add(kind, carrier, **keys):
        network.add(kind, nodes, suffix=f" {carrier}", carrier=carrier, **keys)

    network.add("Carrier", ["OCGT", "lignite"], co2_emissions=[0.198, 0.407])
    network.add("Bus", nodes, v_nom=380.0)
    add("Load", "demand", bus=nodes, p_set=by_node(600, 1200))
    grows = {"bus": nodes, "p_nom_extendable": True, "p_nom": 300.0, "p_nom_min": 300.0}
    for carrier, cost in {"onwind": 0.015, "offwind-ac": 0.02, "solar": 0.01}.items():
        share = by_node(0, 0.9, sun if carrier == "solar" else 1)
        add("Generator", carrier, p_max_pu=share, marginal_cost=cost, capital_cost=500, **grows)
    add("Generator", "ror", bus=nodes, p_nom=60.0, p_max_pu=by_node(0.4, 0.6), efficiency=0.9)
    add("Generator", "lignite", bus=nodes, p_nom=500.0, efficiency=0.33, marginal_cost=25.0)
    add("Generator", "OCGT", efficiency=0.41, marginal_cost=65.0, capital_cost=130, **grows)
    cyclic = {"bus": nodes, "p_nom": 80.0, "cyclic_state_of_charge": True, "max_hours": 6.0}
    add("StorageUnit", "PHS", efficiency_store=0.87, efficiency_dispatch=0.87, **cyclic)
    add("StorageUnit", "hydro", p_min_pu=0, efficiency_store=0, inflow=by_node(5, 30), **cyclic)
    for carrier, into, out in (("H2", 0.68, 0.5), ("battery", 0.98, 0.98)):
        own, cheap = nodes + f" {carrier}", {"p_nom_extendable": True, "capital_cost": 20}
        add("Bus", carrier)
        add("Store", carrier, bus=own, e_cyclic=True, e_nom_extendable=True, capital_cost=30 * out)
        add("Link", f"{carrier} charger", bus0=nodes, bus1=own, efficiency=into, **cheap)
        add("Link", f"{carrier} discharger", bus0=own, bus1=nodes, efficiency=out, **cheap)
    grid = {"s_nom": 300.0, "s_nom_min": 300.0, "s_nom_extendable": True, "capital_cost": 40}
    typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": 300.0, "carrier": "AC"}
    network.add("Line", "0", bus0="BE0", bus1="DE0", s_max_pu=0.7, **grid, **typed)
    cable = {"carrier": "DC", "p_nom": 150.0}
    network.add("Link", "T1", bus0="BE0", bus1="NO0", p_min_pu=-1, **cable)
    ends = {"bus0": ["DE0", "NO0"], "bus1": ["NO0", "DE0"]}
    network.add("Link", ["T2", "T2-reversed"], efficiency=0.96, **ends, **cable)
    in_kw = {"carrier": "load", "sign": 1e-3, "marginal_cost": 100.0, "p_nom": 1e9}
    network.add("Generator", network.buses.index, suffix=" load", bus=network.buses.index, **in_kw)
    for table in (network.generators, network.storage_units, network.stores, network.links):
        table["marginal_cost"] += rng.uniform(0.009, 0.011, len(table))
    volume = {"type": "transmission_volume_expansion_limit", "carrier_attribute": "AC, DC"}
    network.add("GlobalConstraint", "lv_limit", sense="<=", constant=1.2e5, **volume)
    co2 = {"type": "primary_energy", "carrier_attribute": "co2_emissions"}
    network.add("GlobalConstraint", "CO2Limit", sense="<=", constant=9000.0, **co2)
    return network


def like_pypsa_usa(periods=(2030,), seed=0, hours=6):
    """With periods, plants that come and go, seasonal derates, and fuel prices by the hour."""
    rng = np.random.default_rng(seed)
    network = pypsa.Network(snapshots=pd.date_range("2019-07-01", periods=hours, freq="h"))
    network.set_investment_periods(list(periods))

    def hourly(least, most):
        return pd.Series(rng.uniform(least, most, len(network.snapshots)), network.snapshots)

    network.add("Carrier", ["CCGT", "coal"], co2_emissions=[0.18, 0.33])
    network.add("Bus", ["p1", "p2"])
    ends = {"bus0": ["p1", "p2"], "bus1": ["p2", "p1"]}
    network.add("Link", ["fwd", "rev"], p_nom=[150.0, 120.0], efficiency=0.98, **ends)
    for bus in ("p1", "p2"):
        network.add("Load", bus, bus=bus, p_set=hourly(150, 500))
        gas = {"marginal_cost": hourly(30, 60), "p_max_pu": hourly(0.85, 1), "efficiency": 0.5}
        network.add("Generator", f"{bus} CCGT", bus=bus, carrier="CCGT", p_nom=600.0, **gas)
    old = {"build_year": 1985, "lifetime": 50, "ramp_limit_up": 0.3, "ramp_limit_down": 0.3}
    coal = {"marginal_cost": 22.0, "p_max_pu": hourly(0.5, 1), "efficiency": 0.35}
    network.add("Generator", "coal", bus="p1", carrier="coal", p_nom=300.0, **old, **coal)
    for year in (2030, 2040):
        new = {"build_year": year, "lifetime": 30, "p_max_pu": hourly(0, 1), "marginal_cost": -15}
        network.add("Generator", f"onwind {year}", bus="p2", carrier="onwind", p_nom=300.0, **new)
    battery = {"efficiency_store": 0.92, "max_hours": 4.0, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "battery", bus="p1", p_nom=50.0, **battery)
    return network
