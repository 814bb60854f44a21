"""Each attribute gives PyPSA's own objective, or is refused by name."""

import numpy as np
import pandas as pd
import pypsa
import pytest
from pytest import approx

import sim
from sim.cases.loading import bundled, read_network
from sim.words import Caveat
from tests.sim.cases.importers.test_pypsa import objective
from tests.systems.pypsa_networks import pypsa_objective

INF = np.inf
QUICK = {"evaluation.confirm": 0, "evaluation.realizations": 2, "evaluation.verify": 0}


def network_of(*parts, load=(60, 140, 90), **tie):
    """Coal at a, behind a line of 80 MW, and gas with the load at b. It costs 5,700."""
    network = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=len(load), freq="h"))
    network.add("Bus", ["a", "b"], v_nom=200)
    network.add("Line", "tie", **{"bus0": "a", "bus1": "b", "x": 40, "s_nom": 80} | tie)
    network.add("Load", "town", bus="b", p_set=list(load))
    network.add("Generator", "coal", bus="a", carrier="coal", p_nom=200, marginal_cost=10)
    network.add("Generator", "gas", bus="b", p_nom=200, marginal_cost=50)
    for kind, name, keys in parts:
        network.add(kind, name, **keys)
    return network


def at_b(kind, **keys):
    return kind, "x", {"bus": "b"} | keys


def generator(**keys):
    return at_b("Generator", **{"p_nom": 50, "marginal_cost": 20} | keys)


def branch(kind, name="x", **keys):
    return kind, name, {"bus0": "a", "bus1": "b"} | keys


def limit(**keys):
    return "GlobalConstraint", "x", {"sense": "<="} | keys


C, COAL = ("Bus", "c", {"v_nom": 200}), ("Carrier", "coal", {"co2_emissions": 0.5})
TYPE, ON = "Al/St 240/40 2-bundle 220.0", {"committable": True}
RAMPS = {"ramp_limit_up": 0.9, "ramp_limit_down": 1}
READ = {  # the cost, which is PyPSA's, and the network
    "above nominal": (
        590,
        [generator(p_nom=100, p_max_pu=1.3, p_min_pu=0.2, marginal_cost=1, **ON, **RAMPS)],
        {"load": (0, 140, 90)},
    ),
    "only a start-up ramp": (4000, [generator(p_nom=20, p_max_pu=4, ramp_limit_start_up=1)], {}),
    "sign": (3900, [generator(sign=1e-3, p_nom=5e4, marginal_cost=0.02)], {}),
    "unlimited generator": (3600, [generator(p_nom=INF)], {}),
    "modules without commitment": (3900, [generator(p_nom_mod=10, start_up_cost=[1, 2, 3])], {}),
    "one module": (3900, [generator(p_nom_mod=50, **ON)], {}),
    "no capacity": (5700, [generator(p_nom=0, marginal_cost=[1, 2, 3], e_sum_max=0)], {}),
    "free to stop without output": (5700, [generator(p_max_pu=0, stand_by_cost=9, **ON)], {}),
    "loose sums": (3900, [generator(e_sum_min=0, e_sum_max=150, ramp_limit_up=[1, 2, 3])], {}),
    "ramps of 0 on a fixed output": (4800, [generator(p_min_pu=1, ramp_limit_up=0)], {}),
    "a cost only without wind": (
        2950,
        [generator(p_max_pu=[0, 1, 0.1], marginal_cost=[5, 0, 0])],
        {},
    ),
    "capacity that is set": (4500, [generator(p_nom_extendable=True, p_nom_set=30)], {}),
    "river": (
        3750,
        [at_b("StorageUnit", p_nom=30, max_hours=0, inflow=[5, 40, 9], efficiency_dispatch=0.9)],
        {},
    ),
    "spill without inflow": (5300, [at_b("StorageUnit", p_nom=10, spill_cost=1)], {}),
    "empty store": (5700, [at_b("Store", marginal_cost=3, e_min_pu=[0, 0.5, 0])], {}),
    "store behind unlimited links": (
        5266.67,
        [
            C,
            ("Store", "x", {"bus": "c", "e_nom": 15}),
            branch("Link", "in", bus0="b", bus1="c", p_nom=INF, efficiency=0.9),
            branch("Link", "out", bus0="c", p_nom=INF, efficiency=0.8),
        ],
        {},
    ),
    "unlimited link": (2900, [branch("Link", p_nom=INF)], {}),
    "idle keys of a link": (
        4980,
        [branch("Link", p_nom=9, start_up_cost=5, ramp_limit_up=1, efficiency2=0.3, bus2="")],
        {},
    ),
    "closed link": (5700, [branch("Link", efficiency=[0.5, 1, 1], delay=1)], {}),
    "unlimited line": (2900, [], {"s_nom": INF}),
    "radial line without reactance": (5700, [], {"x": 0}),
    "no circuits": (5700, [branch("Line", type=TYPE, length=9, num_parallel=0)], {}),
    "no circuits but a rating": (
        5140,
        [branch("Line", type=TYPE, length=9, num_parallel=0, s_nom=7)],
        {},
    ),
    "angle": (6514.95, [], {"v_ang_max": 4}),
    "angle of a shifter": (
        8216.81,
        [branch("Transformer", x=0.2, s_nom=200, phase_shift=1, v_ang_max=2)],
        {},
    ),
    "mixed carriers": (
        6100,
        [
            ("Bus", "c", {"v_nom": 200, "carrier": "MV"}),
            branch("Line", "ac", bus1="c", x=40, r=4, s_nom=200),
            branch("Line", "cb", bus0="c", x=40, r=4, s_nom=200),
        ],
        {"r": 4, "s_nom": 50},
    ),
    "shifts on a type": (
        14419.67,
        [branch("Transformer", type="160 MVA 380/110 kV", phase_shift=[3] * 3)],
        {"s_nom": 30},
    ),
    "phase shifter": (
        3600,
        [branch("Transformer", x=0.2, s_nom=200, phase_shift=-10)],
        {"load": (100, 140, 120), "s_nom": 50},
    ),
    "volume of fixed lines": (
        5700,
        [limit(type="transmission_volume_expansion_limit", carrier_attribute="AC")],
        {},
    ),
    "wind at a token cost": (
        3350.75,
        [generator(carrier="onwind", p_max_pu=[0, 0.9, 0.1], marginal_cost=0.015)],
        {"load": (60, 140, 93)},
    ),
    "an outage": (5300, [generator(p_max_pu=[1, 0, 1], marginal_cost=10)], {}),
    "an outage with a ramp": (
        4500,
        [generator(p_max_pu=[1, 1, 0.2], marginal_cost=20, ramp_limit_down=0.4)],
        {},
    ),
    "a priced river": (
        4500,
        [at_b("StorageUnit", p_nom=30, max_hours=0, inflow=[5, 40, 10], marginal_cost=20)],
        {},
    ),
    "a demand that must take some": (
        6650,
        [generator(sign=-1, p_nom=10, p_min_pu=0.5, marginal_cost=0, p_max_pu=[1, 1, 0.5])],
        {"load": (60, 140, 98)},
    ),
    "a link that gains backwards": (
        4660,
        [
            branch(
                "Link", bus0="b", bus1="a", p_nom=10, p_min_pu=-1, efficiency=0.5, marginal_cost=3
            )
        ],
        {},
    ),
    "a flow that is set": (5355, [branch("Link", p_nom=20, p_set=[5, 10, 0], efficiency=0.9)], {}),
    "loose emissions": (5700, [COAL, limit(constant=300)], {}),
}
REFUSED = {
    "'x': it gives no power, yet": [generator(p_max_pu=0, stand_by_cost=100, min_up_time=3, **ON)],
    "'x': it gives no power.*up_time_before": [
        generator(p_max_pu=0, p_min_pu=0.2, shut_down_cost=5, **ON)
    ],
    "'x': e_sum_max": [generator(e_sum_max=149)],
    "'x': e_initial": [at_b("Store", e_initial=5)],
    "'x': a spill_cost": [at_b("StorageUnit", p_nom=10, inflow=20, spill_cost=1)],
    "'x': phase_shift varies": [
        branch("Transformer", type="160 MVA 380/110 kV", phase_shift=[0, 3, 0])
    ],
    "'x': its effective x": [branch("Line", s_nom=20)],
    "'x': .* faster than its ramp": [generator(p_max_pu=[1, 0.2, 1], ramp_limit_down=0.3, **ON)],
    "'x': .* min_up_time": [generator(p_max_pu=[1, 0, 1], p_min_pu=0.2, min_up_time=3, **ON)],
    "'x': .* shut_down_cost.*case.limits_override": [
        generator(p_max_pu=[1, 0, 1], p_min_pu=0.2, shut_down_cost=5, **ON)
    ],
    "'x': .* no dual.*case.carbon_price": [COAL, limit(constant=100)],
    "'x' cannot be represented. Remove": [
        limit(type="operational_limit", carrier_attribute="coal", constant=100)
    ],
}


@pytest.mark.parametrize("name", READ)
def test_the_cost_is_as_known(name):
    cost, parts, keys = READ[name]
    assert objective(read_network(network_of(*parts, **keys), {})) == approx(cost, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", READ)
def test_the_known_cost_is_pypsas(name):
    cost, parts, keys = READ[name]
    assert pypsa_objective(network_of(*parts, **keys)) == approx(cost, abs=0.01)


@pytest.mark.parametrize("said", REFUSED)
def test_what_cannot_be_represented_is_refused(said):
    with pytest.raises(sim.InputError, match=said):
        read_network(network_of(*REFUSED[said]), {})


def test_a_port_that_is_only_a_column_is_refused():
    network = network_of(C, branch("Link", p_nom=40))
    network.links["bus2"], network.links["efficiency2"] = "c", 0.5
    for keys in ({}, {"network": False}):
        with pytest.raises(sim.InputError, match="'x': bus2 is a further port"):
            read_network(network, keys)


def test_what_is_left_out_is_not_refused():
    network = network_of(
        C,
        at_b("StorageUnit", p_nom=10, inflow=5, spill_cost=1),
        ("Store", "x", {"bus": "c", "e_nom_extendable": True}),
        branch("Link", "both ways", bus1="c", p_nom=5, p_min_pu=-1, efficiency=0.5),
        branch("Link", "cable", p_nom_extendable=True, efficiency=0.97),
        s_max_pu=[1, 0.5, 1],
    )
    case = sim.Case.from_pypsa(network, network=False, storage=False)
    assert (case.lines, case.storage, objective(case._data)) == (None, None, approx(2900))
    network.links.loc["cable", "efficiency"] = 0.4  # a power plant, which one bus cannot hold
    with pytest.raises(sim.InputError, match="links 'cable'"):
        read_network(network, {"network": False, "storage": False})


def test_only_the_weightings_that_count_must_be_1():
    network = network_of()
    network.snapshot_weightings[["stores", "generators"]] = 3.0
    assert objective(read_network(network, {})) == approx(5700)
    network.add("Store", "x", bus="b", e_nom=5)
    with pytest.raises(sim.InputError, match="weighting 'stores'"):
        read_network(network, {})


def with_snapshots(snapshots):
    network = pypsa.Network(snapshots=snapshots)
    network.add("Bus", "b")
    network.add("Generator", "gas", bus="b", p_nom=200, marginal_cost=50)
    return read_network(network, {})


@pytest.mark.parametrize(
    ("snapshots", "first"),
    [
        (["2030-03-31 01:00+01:00", "2030-03-31 03:00+02:00"], "2030-03-31 01:00:00+01:00"),
        (["12.01.2030 23:00", "13.01.2030 00:00"], "2030-01-12 23:00:00"),
        (pd.period_range("2030-01-01", periods=2, freq="h"), "2030-01-01 00:00:00"),
        (["23:00", "0:00"], None),
        (["peak", "marginal"], None),
        ([7, 8], None),
    ],
)
def test_snapshots_that_are_hours(snapshots, first):
    times = with_snapshots(snapshots).times
    assert (None if times is None else str(times[0])) == first


@pytest.mark.parametrize(
    "snapshots",
    [
        ["2030-03-31 01:45+01:00", "2030-03-31 03:00+02:00"],
        ["00:00", "00:15"],
        ["2030-01", "2030-02"],
        ["Jan", "Feb"],
        pd.period_range("2030-01-01", periods=2, freq="D"),
        pd.to_timedelta([0, 3], "h"),
    ],
)
def test_snapshots_that_are_not_hours_are_refused(snapshots):
    with pytest.raises(sim.InputError, match=r"consecutive hours|column 'snapshot'"):
        with_snapshots(snapshots)


@pytest.mark.slow
def test_a_solution_of_some_snapshots_gives_no_cyclic_level_and_no_capacity():
    store = at_b("StorageUnit", p_nom=100, cyclic_state_of_charge=True)
    network = network_of(store, load=(140, 140, 20, 20, 20, 20))
    network.optimize(network.snapshots[:4], include_objective_constant=False)
    assert objective(read_network(network, {})) == approx(4400)
    network.generators.loc["gas", "p_nom_extendable"] = True
    with pytest.raises(sim.InputError, match="'gas': the stored p_nom_opt is for only some"):
        read_network(network, {})


@pytest.mark.slow
def test_a_store_made_cyclic_after_solving_gets_a_new_level():
    pypsa_objective(network := network_of(at_b("StorageUnit", p_nom=20), load=(140, 60)))
    network.storage_units["state_of_charge_initial"] = 9.0
    pypsa_objective(network)
    network.storage_units["cyclic_state_of_charge"] = True
    assert objective(read_network(network, {})) == approx(10 * 160 + 50 * 40)


@pytest.mark.slow
def test_capacity_added_after_solving_is_told_from_capacity_not_built(tmp_path):
    network = network_of(generator(p_nom_extendable=True, capital_cost=1e4))
    pypsa_objective(network)
    network.export_to_netcdf(path := tmp_path / "solved.nc")
    assert objective(bundled("pypsa", path=path)) == approx(5700)
    network.add("Generator", "set", bus="b", p_nom_set=100, p_nom_extendable=True, marginal_cost=1)
    assert objective(read_network(network, {})) == approx(650)
    network.remove("Generator", "set")
    network.add("Line", "new", bus0="a", bus1="b", x=40, s_nom_extendable=True, capital_cost=1)
    with pytest.raises(sim.InputError, match=r"lines 'new': .* added after optimising"):
        read_network(network, {})
    network.export_to_netcdf(path)
    with pytest.raises(sim.InputError, match="lines 'new': no s_nom_opt is stored"):
        bundled("pypsa", path=path)


def test_only_solve_takes_a_shift_that_overloads_with_nothing_injected(tmp_path):
    _, parts, keys = READ["phase shifter"]
    case = sim.Case.from_pypsa(network_of(*parts, **keys))
    solved = sim.solve({"hydra.run.dir": tmp_path / "solve"}, case=case, quiet=True)
    assert solved.info["objective"] == approx(3600)
    with pytest.raises(sim.InputError, match=r"phase shift on x .* only solve"):
        sim.run({"hydra.run.dir": tmp_path / "run"}, case=case, quiet=True)


def short_of_70_mwh():
    (network := network_of(load=(60, 350, 90))).optimize.add_load_shedding()  # 100 $/kWh
    return network


def test_solve_takes_load_shedding_as_pypsa_does():
    assert objective(read_network(short_of_70_mwh(), {})) == approx(7_012_700)
    cheap = read_network(network_of(generator(carrier="load")), {})
    assert cheap.shedding_units == ()
    assert [note for note in cheap.notes if isinstance(note, Caveat) and "'x'" in note]


@pytest.mark.slow
def test_a_run_and_a_backtest_report_load_shedding_as_unserved(tmp_path):
    def run(name, *more, **keys):
        keys |= {"policies": ["deterministic"], "quiet": True}
        rows = sim.run(QUICK, {"hydra.run.dir": tmp_path / name}, *more, **keys).realizations
        return rows.unserved_mwh[0], rows.total_cost[0]

    (network := short_of_70_mwh()).export_to_netcdf(tmp_path / "net.nc")
    case = sim.Case.from_pypsa(network).replace()
    assert run("file", "+case=pypsa", {"case.path": tmp_path / "net.nc"}) == approx((70, 7_012_700))
    assert run("frames", case=case) == approx((70, 7_012_700))
    assert run("again", "--from", str(tmp_path / "frames")) == approx((70, 7_012_700))
    assert run("own price", "penalties.unserved=5000", case=case) == approx((70, 362_700))
    solved = sim.solve({"hydra.run.dir": tmp_path / "solve"}, case=case, quiet=True)
    assert run("plan", plan=solved.path / "commitment.csv", case=case) == approx((70, 7_012_700))
    hours = pd.date_range("2030-01-01", periods=24, freq="h")
    day = {"time": hours, "load_mw": [350] + [60] * 23, "wind_mw": 0, "wind_actual_mw": 0}
    keys = {"hydra.run.dir": tmp_path / "backtest", "policies": ["deterministic"]}
    days = sim.backtest(keys, case=case.replace(series=pd.DataFrame(day)), quiet=True)
    assert days.realizations.unserved_mwh.tolist() == approx([70])
