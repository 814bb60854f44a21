"""PyPSA writes Kirchhoff's laws on cycles, and has its own unit commitment."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.settings import MipSettings
from solvers.model.terms import Terms
from tests.solvers.milp.fleets import make_unit
from tests.solvers.milp.grids import line as make_line
from tests.solvers.milp.grids import make_grid, with_lines
from tests.solvers.milp.stores import assert_stores_obey, make_store, with_stores
from tests.systems.networks import networked_system
from tests.systems.stores import with_solar

pytestmark = pytest.mark.slow


def in_common(system):
    """With only what both model alike: linear costs, one start cost, and no ramps or reserve."""
    units = [
        make_unit(
            unit.name,
            unit.pmin_mw,
            unit.pmax_mw,
            price=unit.full_load_price,
            fixed=2 * unit.pmax_mw,
            start_costs=unit.start_costs[:1],
            **{key: getattr(unit, key) for key in ("bus", "initial_h", "min_up_h", "min_down_h")},
        )
        for unit in system.units
    ]
    # Costly supply at every bus keeps the day feasible.
    buses = range(len(system.network.topology.buses))
    units += [make_unit(f"costly{bus}", 0, 5000, 300, bus=bus) for bus in buses]
    return replace(system, units=tuple(units), reserve_mw=np.zeros(system.hours))


def add_store(model, store, bus):
    """PyPSA takes no loss from the initial energy."""
    model.add(
        "StorageUnit",
        store.name,
        bus=bus,
        p_nom=store.power_mw,
        p_min_pu=-store.charge_mw / store.power_mw,
        max_hours=store.energy_mwh / store.power_mw,
        efficiency_store=store.charge_efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        standing_loss=store.loss_per_hour,
        state_of_charge_initial=store.initial_mwh * (1 - store.loss_per_hour),
        inflow=store.inflow_mw,
        marginal_cost=store.cost_per_mwh,
    )


def bind_stores(stores, exclusive, model, hours):
    """PyPSA has no least or final energy, and may burn or spill energy unless `exclusive`."""
    program = model.model
    for store in stores:
        mwh, taken, given = (
            program[f"StorageUnit-{key}"].sel(name=store.name, drop=True)
            for key in ("state_of_charge", "p_store", "p_dispatch")
        )
        program.add_constraints(mwh >= store.min_mwh)
        program.add_constraints(mwh.isel(snapshot=-1) >= store.final_mwh)
        if exclusive:
            charges, spills = (program.add_variables(coords=[hours], binary=True) for _ in range(2))
            program.add_constraints(taken <= store.charge_mw * charges)
            program.add_constraints(given + store.power_mw * charges <= store.power_mw)
            if store.inflow_mw.any():
                spill = program["StorageUnit-spill"].sel(name=store.name, drop=True)
                program.add_constraints(spill <= store.inflow_mw.max() * spills)
                program.add_constraints(mwh >= store.energy_mwh * spills)
                program.add_constraints(charges + spills <= 1)


def pypsa_cost(system, one_bus=False, exclusive=False):
    pypsa = pytest.importorskip("pypsa")
    pypsa.options.general.allow_network_requests = False
    model, network = pypsa.Network(), system.network
    names = network.topology.buses
    at = names[:1] * len(names) if one_bus else names
    model.set_snapshots(range(system.hours))
    model.add("Bus", sorted(set(at)))
    for name, bus, load_mw, free_mw in zip(
        names, at, network.load_mw.T, network.free_mw.T, strict=True
    ):
        model.add("Load", name, bus=bus, p_set=load_mw)
        if free_mw.any():
            model.add("Generator", f"solar{name}", bus=bus, p_nom=1e4, p_max_pu=free_mw / 1e4)
    for store in system.stores:
        add_store(model, store, at[store.bus])
    for line in () if one_bus else network.topology.lines:
        ends = {"bus0": names[line.from_bus], "bus1": names[line.to_bus]}
        if line.reactance_pu is None:
            model.add("Link", line.name, p_nom=line.limit_mw, p_min_pu=-1, **ends)
        else:
            model.add("Line", line.name, x=line.reactance_pu, s_nom=line.limit_mw, **ends)
    for bus, wind_mw in zip(network.sites, network.wind_mw.T, strict=True):
        model.add("Generator", f"wind{bus}", bus=at[bus], p_nom=1e4, p_max_pu=wind_mw / 1e4)
    for unit in system.units:
        model.add(
            "Generator",
            unit.name,
            bus=at[unit.bus],
            committable=True,
            p_nom=unit.pmax_mw,
            p_min_pu=unit.pmin_mw / unit.pmax_mw,
            marginal_cost=unit.cost.linear,
            stand_by_cost=unit.cost.fixed,
            start_up_cost=unit.start_costs[0][1],
            min_up_time=unit.min_up_h,
            min_down_time=unit.min_down_h,
            up_time_before=max(unit.initial_h, 0),
            down_time_before=max(-unit.initial_h, 0),
        )
    options = {"mip_rel_gap": 1e-9, "threads": 1, "output_flag": False}
    extra = partial(bind_stores, system.stores, exclusive)
    _, ending = model.optimize(
        solver_name="highs", solver_options=options, extra_functionality=extra
    )
    return model.objective if ending == "optimal" else math.inf


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_is_that_of_pypsa(seed):
    system = in_common(networked_system(seed).window(5, 14))
    found = solve_commitment(system, MipSettings(gap=0.0))
    assert found.objective == pytest.approx(pypsa_cost(system), rel=1e-7)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_with_stores_and_solar_the_optimum_is_that_of_pypsa(seed):
    system, one_bus = (
        with_stores(in_common(networked_system(seed).window(5, 12)), seed, 2),
        seed % 3 == 0,
    )
    found = solve_commitment(system.on_one_bus() if one_bus else system, MipSettings(gap=0.0))
    assert_stores_obey(system.stores, found.stores)
    assert found.objective == pytest.approx(pypsa_cost(system, one_bus), rel=1e-7)


def day_of_surplus(seed):
    """A cheap unit must stop in the valley, unless a small store loses what it gives too much."""
    rng = np.random.default_rng(seed)
    load_mw = np.array([150, 140, 92, 90, 94, 160]) + rng.uniform(-3, 3, 6)
    units = [
        make_unit("base", 100, 200, 10, start_costs=((1, 900.0),)),
        make_unit("costly", 0, 200, 40, bus=1),
    ]
    system = make_grid(units, [make_line(0, 1, 130)], np.outer(load_mw, [0.2, 0.8]))
    keys = {"charge_efficiency": 0.8, "discharge_efficiency": 0.8, "bus": 1}
    store = make_store(6, 40, 12, inflow=seed % 2 * rng.uniform(0, 4, 6), **keys)
    return replace(system, stores=(store,))


@pytest.mark.parametrize("seed", range(2))
def test_where_pypsa_burns_a_surplus_it_agrees_once_that_is_forbidden(seed):
    system = day_of_surplus(seed)
    found = solve_commitment(system, MipSettings(gap=0.0))
    assert found.objective > pypsa_cost(system) + 100
    assert found.objective == pytest.approx(pypsa_cost(system, exclusive=True), rel=1e-7)


def varied_day(seed):
    """Hourly limits and prices, an export, priced renewables, hourly ratings and lossy links."""
    rng = np.random.default_rng([seed, 26])
    system = with_solar(rng, in_common(networked_system(seed).window(5, 12)))
    export = make_unit("export", -60, 20, 25, must_run=True)
    lines, series, hours = [], {}, system.hours
    for each in system.network.topology.lines:
        if each.reactance_pu is None or rng.random() < 0.3:
            losses = {"efficiency": rng.choice([0.8, 0.97]), "cost_per_mwh": rng.choice([0, 2])}
            each = replace(each, reactance_pu=None, **losses)
        series[f"limit_mw@{each.name}"] = each.limit_mw * rng.choice([0.7, 1, 1.3], hours)
        lines.append(each)
    for unit in (*system.units[:5], export):
        span_mw = unit.pmax_mw - unit.pmin_mw
        series[f"pmin_mw@{unit.name}"] = unit.pmin_mw + span_mw * rng.choice([0, 0.3], hours)
        series[f"pmax_mw@{unit.name}"] = unit.pmax_mw - span_mw * rng.choice([0, 0.2], hours)
        series[f"cost_linear@{unit.name}"] = rng.choice([-15.0, 10, 40], hours)
    buses = range(len(system.buses))
    dumps = [make_unit(f"dump{bus}", -5000, 0, -200, must_run=True, bus=bus) for bus in buses]
    system = with_lines(replace(system, units=(*system.units, export, *dumps)), lines)
    by_bus = rng.choice([-25.0, 0, 12], (3, len(buses)))
    system = replace(system, network=replace(system.network, renewable_costs=by_bus))
    return system.with_terms(Terms(series=series))


def varied_pypsa_cost(system):
    """Straight from the series. A link is two of PyPSA's, of which a binary allows one."""
    pypsa = pytest.importorskip("pypsa")
    pypsa.options.general.allow_network_requests = False
    model, network, series, names = (
        pypsa.Network(),
        system.network,
        system.terms.series,
        system.buses,
    )
    model.set_snapshots(range(system.hours))
    model.add("Bus", list(names))
    most_mw = network.at_buses(network.wind_mw), network.solar_mw, network.profile_max_mw
    for bus, name in enumerate(names):
        model.add("Load", name, bus=name, p_set=network.load_mw[:, bus])
        for n, (mw, prices) in enumerate(zip(most_mw, network.renewable_costs, strict=True)):
            least_mw = network.profile_min_mw[:, bus] * (n == 2)
            keys = {"p_min_pu": least_mw, "p_max_pu": mw[:, bus], "marginal_cost": prices[bus]}
            model.add("Generator", f"free{n}{name}", bus=name, p_nom=1, **keys)
    links = [each for each in network.topology.lines if each.reactance_pu is None]
    for each in network.topology.lines:
        a, b, mw = names[each.from_bus], names[each.to_bus], series[f"limit_mw@{each.name}"]
        if each not in links:
            model.add("Line", each.name, bus0=a, bus1=b, x=each.reactance_pu, s_nom=1, s_max_pu=mw)
            continue
        keys = {"p_max_pu": mw, "efficiency": each.efficiency, "marginal_cost": each.cost_per_mwh}
        model.add("Link", f"forth{each.name}", bus0=a, bus1=b, p_nom=1, **keys)
        model.add("Link", f"back{each.name}", bus0=b, bus1=a, p_nom=1, **keys)
    for unit in (each.as_declared for each in system.units):
        model.add(
            "Generator",
            unit.name,
            bus=names[unit.bus],
            committable=not unit.must_run,
            p_nom=1,
            p_min_pu=series.get(f"pmin_mw@{unit.name}", unit.pmin_mw),
            p_max_pu=series.get(f"pmax_mw@{unit.name}", unit.pmax_mw),
            marginal_cost=series.get(f"cost_linear@{unit.name}", unit.cost.linear),
            stand_by_cost=unit.cost.fixed,
            start_up_cost=unit.start_costs[0][1],
            min_up_time=unit.min_up_h,
            min_down_time=unit.min_down_h,
            up_time_before=max(unit.initial_h, 0),
            down_time_before=max(-unit.initial_h, 0),
        )

    def one_way(model, hours):
        for each in links:
            sent, most_mw = model.model["Link-p"], 1.3 * each.limit_mw
            forth = model.model.add_variables(coords=[hours], binary=True)
            for name, allowed in ("forth", forth), ("back", 1 - forth):
                flow = sent.sel(name=name + each.name, drop=True)
                model.model.add_constraints(flow <= most_mw * allowed)

    options = {"mip_rel_gap": 1e-9, "threads": 1, "output_flag": False}
    model.optimize(solver_name="highs", solver_options=options, extra_functionality=one_way)
    return model.objective


@pytest.mark.parametrize("seed", range(2))
def test_with_hourly_terms_and_lossy_links_the_optimum_is_that_of_pypsa(seed):
    system = varied_day(seed)
    found = solve_commitment(system, MipSettings(gap=0.0))
    assert found.objective == pytest.approx(varied_pypsa_cost(system), abs=0.01)
