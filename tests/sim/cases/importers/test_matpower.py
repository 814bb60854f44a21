import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.io import savemat

import sim
from sim.cases.importers.drafts import RTS_OUTAGES
from sim.cases.loading import bundled
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.settings import MipSettings

# Two thirds of what bus 1 sends to bus 3 take the direct line, which is full at 90 MW in all.
TRIANGLE = """function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
% mpc.gen = [ an old table ];
mpc.bus = [
 1 3 0   0 0  0 1 1 0 230 1 1.1 0.9;
 2 1 0   0 0  0 1 1 0 230 1 1.1 0.9;
 3 1 140 0 10 0 1 1 0 230 1 1.1 0.9; % 10 MW in a shunt
 9 4 77  0 0  0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
 1 0 0 Inf -Inf 1 100 1 200 0;
 3 0 0 Inf -Inf 1 100 1 100 10;
 3 0 0 Inf -Inf 1 100 0 500 0;
 9 0 0 Inf -Inf 1 100 1 500 0;
];
mpc.branch = [
 1 2 0 0.1  0 0  0 0 0 0 1 -360 360;
 2 3 0 0.05 0 0  0 0 2 0 1 0 0;
 1 3 0 0.1  0 60 0 0 0 0 1 -360 360;
 1 3 0 0.1  0 60 0 0 0 0 0 -360 360;
];
mpc.gencost = [
 2 0 0 2 10 0 0 0;
 1 50 0 2 20 700 40 1300;
 2 0 0 1 0 0 0 0;
 2 0 0 1 0 0 0 0;
];
"""
COST = 10 * 90 + 100 + 30 * 60
STORAGE = "mpc.storage = [3 0 0 20 80 40 40 0.9 0.9 50 -10 10 0 0 0 0 {}];\nmpc.gencost ="
LINK = "mpc.dcline = [1 3 {} 0 0 0 0 1 1 0 9 0 0 0 0 1 0];"


def dc_line(limits, losses="0 0", cost="2 0 0 1 0", ends="1 3"):
    line = f"mpc.dcline = [{ends} 1 0 0 0 0 1 1 {limits} 0 0 0 0 {losses}];"
    return f"{line}\nmpc.dclinecost = [{cost}];\n"


@pytest.fixture
def triangle(tmp_path):
    def saved(*swaps):
        text = TRIANGLE
        for old, new in zip(swaps[::2], swaps[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "triangle.m").write_text(text, newline="")
        return tmp_path / "triangle.m"

    return saved


def objective(path, **keys):
    system = bundled("matpower", path=path, **keys).system
    return solve_commitment(system, MipSettings(gap=1e-7)).objective


@pytest.mark.parametrize(
    ("name", "known"),
    {
        "case5_pjm": 17_479.9,
        "case30_ieee": 7_504.4,
        "pglib_opf_case118_ieee": 93_132.7,
        "case300_ieee.m": 517_585.5,
    }.items(),
)
def test_the_dc_optima_of_pglib_opf(name, known):
    assert objective(name) == approx(known, abs=0.05)


@pytest.mark.parametrize(
    "swaps",
    [
        (),
        ("\n", "\r\n"),
        ("0;\n 3 0 0", "0; 3,0,0,"),
        ("230 1 1.1", "230 ... more\n 1 1.1"),
        ("mpc.bus = [", "%{\nmpc.bus = 5\nx = 1\n%}\nmpc.bus_name = {'a%'; 'b}'};\nmpc.bus = ["),
        ("2 0 0 1 0 0 0 0;\n];", "2 0 0 1 0;\n" + "2 0 0 1 9;\n" * 4 + "]\nend"),
        ("2 0 0 2 10 0 0 0", "2 0 0 4 0 0 10 0"),
        ("2 0 0 2 10 0 0 0", "2 0 0 2 10 0 7 7"),
        ("mpc.gencost =", "mpc.A = [];\nmpc.bus_geo = [1 2];\nmpc.x = {'a1'};\nmpc.gencost ="),
        ("mpc.gencost =", STORAGE.format(0)),
        ("mpc.gencost =", f"{LINK.format(0)} mpc.dclinecost = [2 0 0 2 5 0];\nmpc.gencost ="),
    ],
)
def test_a_triangle_by_hand_however_it_is_written(triangle, swaps):
    assert objective(triangle(*swaps)) == approx(COST)


def test_angles_shifts_and_dc_lines_by_hand(triangle):
    direct = "0 60 0 0 0 0 1 -360 360"
    angle = f"0 0 0 0 0 0 1 -30 {math.degrees(0.05)}"
    assert objective(triangle(direct, angle)) == approx(10 * 75 + 100 + 30 * 75)
    assert objective(triangle(direct, angle, "MVA = 100", "MVA = 120")) == approx(COST)
    # The shift drives 10 MW round the loop, against the flow, and so leaves room for 15 more.
    shift = f"0 60 0 0 0 {math.degrees(0.03)} 1 -360 360"
    assert objective(triangle(direct, shift)) == approx(COST - 20 * 15)
    link = "mpc.dcline = [1 3 1 0 0 0 0 1 1 -5 20 0 0 0 0 0 0];\nmpc.gencost"
    assert objective(triangle("mpc.gencost", link)) == approx(COST - 20 * 20)


@pytest.mark.parametrize("seed", range(24))
def test_a_dc_line_costs_what_matpowers_equations_give(triangle, seed):
    """Power is worth 10 at bus 1 and 30 at bus 3, so the best flow is at a corner of the cost."""
    rng = np.random.default_rng(seed)
    least, most = [(0, 20), (-15, 20), (4, 20), (-20, -3), (-20, 0), (7, 7)][seed % 6]
    loss0, loss1, is_uphill = rng.choice([0, 2]), rng.choice([0, 0.1]), rng.random() < 0.5
    mw, slopes = np.array([-20, 0, 9, 20]), np.sort(rng.uniform(0 if loss1 else -25, 25, 3))
    if is_linear := rng.random() < 0.5:
        slopes[:] = slopes[1]
    dollars = np.cumsum([-20 * slopes[0], *(slopes * np.diff(mw))])
    points = " ".join(map(str, np.column_stack([mw, dollars]).ravel()))
    cost = f"2 0 0 2 {slopes[0]} 0" if is_linear else f"1 0 0 4 {points}"
    line = dc_line(f"{least} {most}", f"{loss0} {loss1}", cost, "1 3" if is_uphill else "3 1")
    sent, got = (10, 30) if is_uphill else (30, 10)
    flows = mw.clip(least, most)
    added = np.interp(flows, mw, dollars) + sent * flows - got * ((1 - loss1) * flows - loss0)
    assert objective(triangle("mpc.gencost", line + "mpc.gencost")) == approx(COST + added.min())


def test_a_symmetric_dc_line_loses_and_pays_backwards_too(triangle):
    path = triangle("mpc.gencost", dc_line("-20 9", "0 0.1", "2 0 0 2 3 0", "3 1") + "mpc.gencost")
    assert objective(path) == approx(COST + 18 * 10 - 20 * 30 - 20 * 3)
    assert objective(path, symmetric_links=True) == approx(COST + 20 * 10 - 18 * 30 + 20 * 3)


def test_genfuel_gives_labels(triangle):
    path = triangle("mpc.gencost", "mpc.genfuel = {\n'coal';\n'ng'; 'dl'; 'x'\n};\nmpc.gencost")
    assert sim.load_case("matpower", path=path).units.fuel.tolist() == ["coal", "ng"]


def test_a_load_that_must_draw_some_power(triangle):
    bid = "1300;\n 2 0 0 1 0 0 0 0", "1300;\n 2 0 0 2 25 0 0 0"
    assert objective(triangle("100 0 500 0", "100 1 -5 -20", *bid)) == approx(COST + 5 * (30 - 25))


def test_a_generator_that_can_draw_power_by_hand(triangle, tmp_path):
    """It values power at 40 less a tenth of what it draws, so it draws until that is 30."""
    path = triangle(
        *("100 0 500 0", "100 1 0 -50", "1 100 1 100 10", "1 100 1 300 10"),
        *("1300;\n 2 0 0 1 0 0 0 0", "1300;\n 2 0 0 3 0.25 40 0 0"),
    )
    known = COST + 30 * 20 - 40 * 20 + 0.25 * 20**2
    assert objective(path) == approx(known)
    case = sim.load_case("matpower", path=path)
    results = sim.run(
        {"hydra.run.dir": tmp_path / "run", "evaluation.confirm": 0, "evaluation.realizations": 2},
        case=case,
        policies=["deterministic"],
        quiet=True,
    )
    assert results.realizations.total_cost.tolist() == approx([known] * 2)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("mpc.gencost =", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gencost =", "line 23.*code"),
        ("0.9;\n];", "0.9;\n] / 1e3;", "line 5.*code"),
        ("mpc.gencost =", "mpc.reserves.req = [60];\nmpc.gencost =", r"mpc\.reserves"),
        ("mpc.gencost =", "mpc.other =", "lacks mpc.gencost"),
        ("'2'", "'1'", "version"),
        ("MVA = 100", "MVA = 0", "baseMVA"),
        ("140", "14O", "mpc.bus, row 3, column PD"),
        ("140", "NaN", "mpc.bus, row 3, column PD"),
        ("140 0 10", "140 10", "mpc.bus, row 3: 12 columns"),
        (" 2 1 0 ", " 1 1 0 ", "bus 1 is listed twice"),
        (" 2 3 0 0.05", " 2 4 0 0.05", "mpc.branch, row 2, column T_BUS: there is no bus 4"),
        ("0.05", "0", "mpc.branch, row 2: its reactance is 0"),
        ("1 100 10", "1 100 101", "mpc.gen, row 2: PMIN"),
        ("2 0 0 2 10 0 0 0", "2 0 0 4 1 0 10 0", "row 1: its degree is 3"),
        ("2 0 0 2 10 0 0 0", "2 0 0 5 0 10 5 0", "row 1: NCOST is 5"),
        ("mpc.gencost =", "mpc.busdc = [1 1 0];\nmpc.gencost =", r"mpc\.busdc may add"),
        ("mpc.gencost =", "Ai = [1];\nmpc.A = sparse(Ai, 1, 1);\nmpc.gencost =", r"mpc\.A adds"),
        ("2 0 0 2 10 0 0 0", "2 0 0 3 -1 900 0 0", "'G1'.*not convex"),
        ("2 20 700 40 1300", "3 20 700 40 1300 60 1400", "'G2'.*not convex"),
        (" 2 0 0 1 0 0 0 0;\n]", "]", "mpc.gencost 3"),
        ("mpc.gencost", dc_line("0 9", "0 1") + "mpc.gencost", "dcline, row 1: .*LOSS1"),
        ("mpc.gencost", dc_line("0 9", cost="2 0 0 3 1 0 0") + "mpc.gencost", "quadratic"),
        ("mpc.gencost", dc_line("0 9", cost="2 0 0 2 1 5") + "mpc.gencost", "5 ./h without flow"),
        ("mpc.gencost", dc_line("0 9", cost="1 0 0 3 0 0 4 8 9 9") + "mpc.gencost", "not convex"),
    ],
)
def test_faults_are_named(triangle, old, new, said):
    with pytest.raises(sim.InputError, match=said):
        bundled("matpower", path=triangle(old, new))


def test_an_unknown_name_suggests_others():
    with pytest.raises(sim.InputError, match="case118_ieee"):
        bundled("matpower", path="case118")


def test_with_a_series_units_are_committed_and_tables_add_to_the_file(triangle):
    path = triangle(" 2 1 0 ", " 2 1 -30 ")
    series = pd.DataFrame({"hour": [1, 2], "load_mw": [60, 120], "wind_mw": [5, 8]})
    buses = pd.DataFrame({"bus": [2], "wind_capacity_mw": [40]})
    units = pd.DataFrame({"name": ["G2"], "min_down_h": [3], "cost_linear": [35]})
    case = sim.load_case("matpower", path=path, series=series, buses=buses, units=units)
    assert case.series["load_mw@2"].tolist() == approx([-15, -30])
    assert case.series["load_mw@3"].tolist() == approx([75, 150])
    assert (case.wind_capacity_mw, case.buses.wind_share.tolist()) == (40, [0, 1, 0])
    columns = ["must_run", "start_time_h", "cost_linear", "start_cost"]
    assert case.units[columns].to_numpy().tolist() == [[False, 0, 10, 0], [False, 3, 35, 50]]
    with pytest.raises(sim.InputError, match="no bus '9'"):
        sim.load_case("matpower", path=path, series=series, buses=buses.assign(bus=9))
    with pytest.raises(sim.InputError, match=r"case\.buses needs case\.series"):
        sim.load_case("matpower", path=path, buses=buses)


def test_without_its_network_the_cheap_unit_gives_all_that_it_may(triangle):
    assert objective(triangle(), network=False) == approx(10 * 140 + 400)


def test_the_assumed_outages_are_those_of_rts_gmlc():
    units = bundled("rts_gmlc").system.units
    assert {unit.pmax_mw: (unit.mttf_h, unit.mttr_h) for unit in units} == RTS_OUTAGES
    assert np.isfinite(sim.load_case("matpower", path="case5_pjm").units.mttf_h).all()


def test_a_load_that_bids_a_curve_survives_as_tables(triangle):
    bid = "3 0 0 Inf -Inf 1 100 0 500 0", "3 0 0 Inf -Inf 1 100 1 0 -20"
    path = triangle(*bid, "1300;\n 2 0 0 1 0 0 0 0", "1300;\n 1 0 0 2 -20 -800 0 0")
    again = sim.load_case("matpower", path=path).replace()._data.system
    cost = solve_commitment(again, MipSettings(gap=0.0)).objective
    assert cost == approx(COST + 20 * (30 - 40))


@pytest.mark.parametrize(
    ("columns", "mw"),
    [
        ("2 2 2", 120),
        ("2 20 45", 90),
        ("0 20 20", 40),
        ("0 5 0", 30),
        ("1 0 0", 60),
        ("0 0 0", np.inf),
    ],
)
def test_ramps_come_from_any_of_the_three_columns(triangle, columns, mw):
    ends = ("200 0", "100 10", "0 500 0", "1 500 0")
    path = triangle(*(x for e in ends for x in (f"{e};", f"{e} 0 0 0 0 0 0 {columns} 0 0;")))
    series = pd.DataFrame({"hour": [1], "load_mw": 60, "wind_mw": 0})
    assert sim.load_case("matpower", path=path, series=series).units.ramp_up_mw[0] == mw


def test_all_the_load_may_be_dispatchable(triangle):
    path = triangle(
        *("140 0 10", "0 0 0", "100 0 500 0", "100 1 0 -150"),
        *("1300;\n 2 0 0 1 0 0 0 0", "1300;\n 2 0 0 2 100 0 0 0"),
    )
    assert objective(path) == approx(COST - 100 * 150)
    series = pd.DataFrame({"hour": [1], "load_mw": 60, "wind_mw": 0})
    with pytest.raises(sim.InputError, match=r"Give case\.buses the column load_share"):
        sim.load_case("matpower", path=path, series=series)
    buses = pd.DataFrame({"bus": [1], "load_share": 1})
    case = sim.load_case("matpower", path=path, series=series, buses=buses)
    assert (case.series.load_mw[0], case.units.pmin_mw.tolist()) == (60, [0, 10, -150])


def test_storage_is_refused_unless_a_key_takes_its_place(triangle):
    path = triangle("mpc.gencost =", STORAGE.format(1))
    with pytest.raises(sim.InputError, match=r"mpc\.storage is not read"):
        objective(path)
    assert objective(path, storage=False) == approx(COST)


def test_a_network_that_is_left_out_is_not_refused(triangle):
    path = triangle("0.05", "0", "mpc.gencost =", f"{LINK.format(1)}\nmpc.gencost =")
    assert objective(path, network=False) == approx(10 * 140 + 400)


def test_a_mat_file_is_refused_with_the_way_to_save_it(tmp_path):
    savemat(tmp_path / "case.mat", {"mpc": {"version": "2"}})
    with pytest.raises(sim.InputError, match=r"MAT-file.*savecase"):
        bundled("matpower", path=tmp_path / "case.mat")
