"""Networks as users save them. PyPSA's own solution gives each figure."""

import pandas as pd
import pytest
from pytest import approx

import sim
from sim.cases.loading import bundled, read_case, read_network
from sim.words import Caveat
from tests.sim.cases.importers.test_pypsa import objective
from tests.sim.cases.importers.test_pypsa_attributes import COAL, ON, at_b, generator, network_of
from tests.systems.pypsa_networks import (
    like_pypsa_eur,
    like_pypsa_usa,
    pypsa_objective,
    random_fleet,
)


def operating_cost(network, period=slice(None)):
    """Of the stored solution, for its snapshots once."""
    flows = {"Generator": "p", "Link": "p0", "Store": "p", "StorageUnit": "p_dispatch"}
    paid = (
        network.get_switchable_as_dense(kind, "marginal_cost")
        * network.components[kind].dynamic[flow]
        for kind, flow in flows.items()
    )
    hourly = sum(table.sum(axis=1) for table in paid) * network.snapshot_weightings.objective
    return hourly.loc[period].sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_random_fleet_costs_what_it_does_in_pypsa(seed):
    case = sim.Case.from_pypsa(network := random_fleet(seed)).replace()
    assert objective(case._data) == approx(pypsa_objective(network), rel=1e-5)


@pytest.mark.slow
def test_a_network_like_pypsa_eurs(tmp_path):
    network = like_pypsa_eur()
    with pytest.raises(sim.InputError, match=r"(?s)case\.capacities=present.*case\.carbon_price"):
        read_network(network, {})
    pypsa_objective(network)
    network.export_to_netcdf(path := tmp_path / "solved.nc")
    case, limit = bundled("pypsa", path=path), network.global_constraints.loc["CO2Limit"]
    assert case.system.terms.carbon_price == approx(-limit.mu) and limit.mu < -1
    network.links.loc["T1", "marginal_cost"] = 0.0  # the token cost of a two-way link is not read
    assert objective(case) == approx(operating_cost(network) - limit.mu * limit.constant, rel=1e-5)
    assert (case.system.hours, len(case.shedding_units)) == (24, 3)
    assert {store.bus for store in case.system.stores} == {0, 1, 2}
    assert case.system.wind_capacity_mw == approx(
        network.generators.p_nom_opt.filter(like="wind").sum()
    )


@pytest.mark.slow
def test_present_capacities_and_a_carbon_price_stand_in_for_an_optimum():
    network = like_pypsa_eur(1, step_h=6)
    case = read_network(network, {"capacities": "present", "carbon_price": 40})
    generators = network.generators
    co2_t = generators.carrier.map(network.carriers.co2_emissions).fillna(0)
    generators["marginal_cost"] += 40 * co2_t / generators.efficiency
    generators["p_nom_extendable"] = network.links["p_nom_extendable"] = False
    network.lines["s_nom_extendable"] = network.stores["e_nom_extendable"] = False
    network.remove("GlobalConstraint", network.global_constraints.index)
    assert objective(case) == approx(pypsa_objective(network), rel=2e-5)


@pytest.mark.slow
def test_a_network_like_pypsa_usas_with_its_fuel_and_co2(tmp_path):
    (network := like_pypsa_usa()).export_to_netcdf(tmp_path / "net.nc")
    keys = {"hydra.run.dir": tmp_path / "solve", "case.path": tmp_path / "net.nc"}
    solved = sim.solve("+case=pypsa", keys, quiet=True)
    assert solved.info["objective"] == approx(
        pypsa_objective(network, multi_investment_periods=True)
    )
    generators, fuels = network.generators, solved.fuels.set_index("fuel").loc[["CCGT", "coal"]]
    burnt = (network.generators_t.p.sum() / generators.efficiency).groupby(generators.carrier).sum()
    assert fuels.fuel_used.tolist() == approx(burnt[fuels.index].tolist())
    assert fuels.co2_t.tolist() == approx((burnt[fuels.index] * [0.18, 0.33]).tolist())


@pytest.mark.slow
def test_a_key_chooses_among_periods_whose_stores_carry_energy_over(tmp_path):
    network = like_pypsa_usa((2030, 2040))
    network.investment_period_weightings.loc[:] = [[8.0, 10.0], [5.0, 10.0]]
    co2 = {"type": "primary_energy", "carrier_attribute": "co2_emissions", "sense": "<="}
    network.add("GlobalConstraint", "cap", constant=12_000.0, investment_period=2030, **co2)
    with pytest.raises(sim.InputError, match=r"2030, 2040.*case\.period=2030"):
        read_network(network, {})
    with pytest.raises(sim.InputError, match="'battery' carry energy between"):
        read_network(network, {"period": 2030})
    pypsa_objective(network, multi_investment_periods=True)
    network.export_to_netcdf(path := tmp_path / "solved.nc")
    mu = network.global_constraints.mu["cap"]
    assert mu < -1
    for period, carbon_cost in {2030: -mu * 12_000 / 8, 2040: 0}.items():
        case = bundled("pypsa", path=path, period=period)
        assert objective(case) == approx(operating_cost(network, period) + carbon_cost)


def test_a_key_chooses_among_scenarios():
    (network := network_of()).set_scenarios(["cheap", "costly"])
    network.generators.loc[("costly", "gas"), "marginal_cost"] = 60.0
    assert objective(read_network(network, {"scenario": "costly"})) == approx(5700 + 70 * 10)


def timed(minutes, weights, load=(60, 140, 90, 30)):
    network = network_of(load=load)
    network.set_snapshots(pd.Timestamp("2032-02-28 22:00") + pd.to_timedelta(minutes, "min"))
    network.loads_t.p_set["town"] = load
    network.snapshot_weightings = pd.Series(weights, network.snapshots, float)
    return network


@pytest.mark.parametrize(
    ("minutes", "weights", "keys", "load_mw"),
    [
        ([0, 120, 180, 360], [2, 1, 3, 1], {}, [60, 60, 140, 90, 90, 90, 30]),
        ([0, 30, 60, 90], [0.5] * 4, {}, [100, 60]),
        ([0, 90, 120, 135], [1.5, 0.5, 0.25, 0.75], {}, [60, 100, 45]),
        ([0, 60, 1560, 1620], [1] * 4, {}, [60, 140, 90, 30]),  # without 29 February
        ([0, 60, 120, 180], [2190] * 4, {"weightings": False}, [60, 140, 90, 30]),
    ],
)
def test_snapshots_become_hours(minutes, weights, keys, load_mw):
    case = read_network(timed(minutes, weights), keys)
    assert case.system.load_mw.tolist() == approx(load_mw)
    assert any(isinstance(note, Caveat) for note in case.notes) == (min(weights) < 1)


def test_representative_periods_are_refused():
    for keys in ({}, {"weightings": False}):
        with pytest.raises(sim.InputError, match=r"Representative.*Keep one period"):
            read_network(timed([0, 60, 6000, 6060], [90, 90, 275, 275]), keys)


def test_times_count_in_snapshots():
    network = timed([0, 180, 360, 540], [3] * 4)
    network.add(*generator()[:2], bus="b", p_nom=50, min_up_time=2, up_time_before=1, **ON)
    unit = read_network(network, {}).system.units[-1]
    assert (unit.min_up_h, unit.min_down_h, unit.initial_h) == (6, 1, 3)


@pytest.mark.parametrize(
    ("keys", "cost", "wind_mw"),
    [({}, 1340, 200), ({"network": False}, 1340, 100), ({"wind_cost": 0}, 500, 200)],
)
def test_wind_at_one_bus_keeps_its_own_costs(keys, cost, wind_mw):
    """The wind at 2 gives 180 MWh, that at 8 gives 60, and coal the other 50."""
    farms = [
        ("Generator", name, {"bus": "b", "p_nom": 100, "p_max_pu": shares, "marginal_cost": price})
        for name, shares, price in (("wind", [0.9, 0.6, 0.6], 2), ("offwind", [0.5, 0.3, 0.9], 8))
    ]
    case = read_network(network_of(*farms), keys)
    assert (objective(case), case.system.wind_capacity_mw) == (approx(cost), wind_mw)


def test_limits_may_override_a_minimum_up_time_and_the_users_table_a_series():
    part = generator(p_max_pu=[1, 1, 0], p_min_pu=0.2, min_up_time=5, up_time_before=0, **ON)
    network, keys = network_of(part), {"limits_override": True}
    assert objective(read_network(network, keys)) == approx(5700 - 50 * 30)
    steady = sim.Case.from_pypsa(network, units=pd.DataFrame({"pmax_mw": [50]}, ["x"]), **keys)
    assert objective(steady._data) == approx(5700 - 60 * 30)


def test_shedding_in_kw_with_an_hourly_limit_is_unserved_energy_in_operation(tmp_path):
    shed = generator(carrier="load", sign=1e-3, p_nom=4e5, p_max_pu=[0.1, 1, 0.2], marginal_cost=9)
    network_of(shed, load=(60, 350, 90)).export_to_netcdf(path := tmp_path / "net.nc")
    assert objective(bundled("pypsa", path=path)) == approx(12_700 + 70 * 9000)
    system = read_case({"name": "pypsa", "path": path}, operated=True).system
    assert (len(system.units), system.penalties.unserved, system.terms.series) == (2, 9000, {})


def test_an_efficiency_that_varies_pays_each_hours_carbon():
    network = network_of(COAL, at_b("Store"))
    network.generators_t.efficiency["coal"] = [0.5, 0.25, 0.4]
    paid = 4 * 0.5 * (60 / 0.5 + 80 / 0.25 + 80 / 0.4)
    assert objective(read_network(network, {"carbon_price": 4})) == approx(5700 + paid)
