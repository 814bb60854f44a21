"""Networks from files: a loop of three buses, changed in one way at a time."""

import io
import math

import numpy as np
import pandas as pd
import pytest

from sim.cases.loading import read_case
from sim.cases.window import window
from sim.errors import InputError
from sim.words import Caveat
from solvers.model.components.topology import Line

LINES = "name,from_bus,to_bus,reactance_pu,limit_mw"
SITES = "bus,load_share,wind_capacity_mw\nA,0,30\n01,1,0\n1,3,10"
TABLES = {
    "units": "name,pmin_mw,pmax_mw,start_time_h,cost_linear,bus\nG,0,300,0,10,1\nH,0,300,0,30,A",
    "series": "hour,load_mw,wind_mw\n1,100,20\n2,200,40",
    "lines": f"{LINES}\na,A,01,0.1,50\nb,01,1,0.1,\nc,A,1,0.2,80",
    "buses": "bus,load_share,wind_share\nA,,3\n01,1,\n1,3,1",
}


@pytest.fixture
def read(tmp_path):
    def case(gaps_allowed=False, operated=False, **changes):
        keys = {"name": "custom", "wind_capacity_mw": 40} | TABLES | changes
        for name in (name for name in (*TABLES, "wind_file") if keys.get(name)):
            (tmp_path / f"{name}.csv").write_text(keys[name])
            keys[name] = tmp_path / f"{name}.csv"
        return read_case(keys, gaps_allowed=gaps_allowed, operated=operated)

    return case


def warnings_of(case):
    return [note for note in case.notes if isinstance(note, Caveat)]


def test_shares_place_the_series(read):
    case = read(series="hour,load_mw,wind_mw,wind_actual_mw\n1,100,20,8\n2,200,40,0")
    network = case.system.network
    assert network.topology.buses == ("A", "01", "1")
    assert network.topology.lines[:2] == (Line("a", 0, 1, 0.1, 50, 50), Line("b", 1, 2, 0.1))
    assert [unit.bus for unit in case.system.units] == [2, 0]
    assert network.load_mw.tolist() == [[0, 25, 75], [0, 50, 150]]
    assert (network.sites.tolist(), network.wind_capacity_mw.tolist()) == ([0, 2], [30, 10])
    assert network.wind_mw.tolist() == [[15, 5], [30, 10]]
    assert case.site_actual_mw.tolist() == [[6, 2], [0, 0]]
    assert case.notes == ()


BY_BUS = (
    "hour,load_mw@A,Load@01 (kW),wind_mw@A,wind@1,wind_actual_mw@A,wind_actual_mw@1,reserve_mw@A,"
    "reserve_mw@1,profile_min_mw@A,profile_max_mw@1\n"
    "1,-10,90000,30,1,-0.5,7,1,2,4,9\n2,5,20000,0,10,3,0,3,4,0,8"
)


@pytest.mark.parametrize("network", [None, False])
def test_columns_by_bus_are_added_up_with_or_without_the_network(read, network):
    case = read(series=BY_BUS, buses=SITES, wind_capacity_mw=None, network=network)
    system = case.system
    assert (system.load_mw.tolist(), system.wind_mw.tolist()) == ([80, 25], [31, 10])
    assert (system.reserve_mw.tolist(), case.wind_actual_mw.tolist()) == ([3, 7], [7, 3])
    assert (system.profile_min_mw.tolist(), system.profile_max_mw.tolist()) == ([4, 0], [13, 8])
    assert system.wind_capacity_mw == 40
    assert any("wind_actual_mw@A is below zero in 1 hour" in note for note in case.notes)
    if network is False:
        assert (system.network, case.site_actual_mw) == (None, None)
        assert [unit.bus for unit in system.units] == [0, 0]
    else:
        assert system.network.load_mw.tolist() == [[-10, 90, 0], [5, 20, 0]]
        assert system.network.profile_max_mw.tolist() == [[4, 0, 9], [0, 0, 8]]
        assert case.site_actual_mw.tolist() == [[0, 7], [3, 0]]
        assert "load_share is not used" in warnings_of(case)[0]


def test_a_wind_file_may_be_by_bus(read):
    case = read(wind_file="hour,wind_mw@A,wind_mw@1\n1,1,2\n2,3,4", buses=SITES)
    assert case.system.network.wind_mw.tolist() == [[1, 2], [3, 4]]
    assert case.system.wind_mw.tolist() == [3, 7]


def test_a_bus_named_like_a_unit_of_measure_is_a_bus(read):
    series = "time,load_mw@h,wind_mw\n2024-01-01 00:00,10,0\n2024-01-01 00:30,30,0"
    assert read(series=series, network=False).system.load_mw.tolist() == [20]


def test_without_a_table_the_buses_are_the_ends_of_the_lines(read):
    network = read(buses=None, series="hour,load_mw@1,wind_mw@01\n1,9,4").system.network
    assert network.topology.buses == ("A", "01", "1")
    assert (network.sites.tolist(), network.wind_capacity_mw.tolist()) == ([1], [40])


def test_scales(read):
    lines = f"{LINES},reverse_limit_mw\na,A,01,0.1,50,10\nb,01,1,,,"
    case = read(series=BY_BUS, buses=SITES, lines=lines, line_scale=0.5, wind_scale=2)
    network = case.system.network
    assert network.topology.lines == (Line("a", 0, 1, 0.1, 25, 5), Line("b", 1, 2, None))
    assert network.wind_capacity_mw.tolist() == [60, 20]
    assert network.wind_mw.tolist() == [[60, 2], [0, 20]]
    assert case.site_actual_mw.tolist() == [[0, 14], [6, 0]]
    calm = read(series=BY_BUS, buses=SITES, wind_scale=0)
    assert calm.system.network.wind_mw.shape == calm.site_actual_mw.shape == (2, 0)


def test_a_gap_at_one_site_is_a_gap_of_the_actual_wind(read):
    series = "hour,load_mw,wind_mw,wind_actual_mw@A,wind_actual_mw@1\n1,9,4,1,\n2,9,4,2,3"
    with pytest.raises(InputError, match="row 2, column 'wind_actual_mw@1': a value is required"):
        read(series=series)
    case = read(series=series, gaps_allowed=True)
    assert np.isnan(case.wind_actual_mw[0])
    assert window(case, 2, 1).site_actual_mw.tolist() == [[2, 3]]
    whole = window(case, None, None)
    assert (whole.wind_actual_mw, whole.site_actual_mw) == (None, None)


def test_other_headers_and_units(read):
    case = read(
        lines="UID;From;To;X (p.u.);Rating [kW];Shift (rad);R;Tap\na;A;1;0,1;5000;0,5;0,01;1,1",
        buses="Node,Load share (%),Wind Share,solar_share\nA,40,1,1\n1,60,0,0",
    )
    assert case.system.network.topology.lines == (
        Line("a", 0, 1, 0.1, 5, 5, pytest.approx(math.degrees(0.5))),
    )
    assert case.system.network.load_mw[0].tolist() == [40, 60]
    assert ["'Tap'." in text for text in warnings_of(case)] == [True]
    assert any("solar_share is not used" in note for note in case.notes)


def test_an_island_with_load_and_no_supply_is_a_warning_unless_a_link_joins_it(read):
    (warning,) = warnings_of(read(lines=f"{LINES}\nc,A,1,0.2,80"))
    assert "island of bus 01 has up to 50.0 MW of load and no supply" in warning
    assert warnings_of(read(lines=f"{LINES}\nc,A,1,0.2,80\nd,A,01,,5")) == []


def test_a_limit_of_0_is_a_warning(read):
    (warning,) = warnings_of(read(lines=TABLES["lines"].replace(",80", ",0")))
    assert "a limit of 0 allows no flow on c." in warning


def test_a_reactance_that_may_have_been_lost_is_a_warning(read):
    (warning,) = warnings_of(read(lines=TABLES["lines"].replace("0.2", "NaN")))
    assert "taken as DC links, since they have no reactance: c." in warning


def test_the_four_tables_may_be_sheets_of_one_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "case.xlsx") as book:
        for name, text in TABLES.items():
            frame = pd.read_csv(io.StringIO(text), dtype={"to_bus": object}).replace({"1": 1.0})
            frame.to_excel(book, sheet_name=name, index=False)
    sheets = dict.fromkeys(TABLES, tmp_path / "case.xlsx")
    case = read_case({"name": "custom", "wind_capacity_mw": 40, **sheets})
    assert case.system.network.topology.buses == ("A", "01", "1")
    assert case.system.network.topology.ends.tolist() == [[0, 1, 0], [1, 2, 2]]


def loop(reactance=0.2, shift=0):
    return f"{LINES},shift_deg\na,A,01,0.1,50,\nb,01,1,0.1,,\nc,A,1,{reactance},80,{shift}"


def test_a_negative_reactance_and_a_shift_within_the_limits_are_legal(read):
    assert read(lines=loop(-0.05)).system.network.topology.lines[2].reactance_pu == -0.05
    flows_mw = read(lines=loop(shift=10)).system.network.topology.shift_flows_mw
    assert flows_mw == pytest.approx(np.array([1, 1, -1]) * 100 * math.radians(10) / 0.4)


def test_a_shift_that_overloads_a_line_with_nothing_injected_cannot_be_operated(read):
    with pytest.raises(InputError, match=r"43\.6 MW over line 'a', whose limit is 40 MW"):
        read(operated=True, lines=loop(shift=10), line_scale=0.8)


REFUSALS = [
    ({"lines": f"{LINES}\na,A,Z,0.1,5"}, "row 2, column 'to_bus': there is no bus 'Z'"),
    ({"lines": f"{LINES}\na,A,001,0.1,5"}, "no bus '001'. Names are text"),
    ({"lines": f"{LINES}\na,A,A,0.1,5"}, "row 2, line 'a': it runs from a bus to itself"),
    ({"lines": f"{LINES}\na,A,1,0,5"}, "its reactance is 0"),
    ({"lines": f"{LINES}\na,A,1,0.1,-5"}, "column 'limit_mw': -5 is negative"),
    ({"lines": f"{LINES}\na,A,1,0.1,5\na,A,1,0.1,5"}, "2 lines are named 'a'"),
    ({"lines": "name,from_bus,to_bus,X (ohm),limit_mw\na,A,1,4,5"}, "no column reactance_pu"),
    ({"lines": "name,from_bus,to_bus,x,limit (%)\na,A,1,4,5"}, "no column limit_mw"),
    ({"lines": loop("", 3)}, "it has shift_deg, but without a reactance"),
    ({"lines": loop(-0.2)}, "undetermined. The negative ones, on c,"),
    ({"lines": loop(-0.200001)}, "undetermined"),
    ({"lines": f"{LINES}\na,A,01,7,5\nb,01,1,1e-13,5"}, "too far apart, from 1e-13 on b"),
    ({"lines": LINES + "\na,A,1,1,1" * 6001}, "6,001 lines; the limit is 6,000"),
    ({"buses": "bus" + "\n1" * 3001}, "3,001 buses; the limit is 3,000"),
    ({"buses": TABLES["buses"] + "\nA,1,1"}, "2 buses are named 'A'"),
    ({"buses": "bus,load_share,wind_share\nA,0,1\n01,0,\n1,,"}, "load_share is 0 at every bus"),
    ({"buses": "bus,load_share\nA,1\n01,1\n1,1"}, "which buses the installed wind is"),
    ({"buses": SITES, "wind_capacity_mw": 50}, "wind_capacity_mw add up to 40"),
    (
        {"buses": "bus,load_share,wind_share,wind_capacity_mw\nA,1,1,30\n01,1,0,0\n1,1,1,10"},
        "bus '1', hour 2: its share of wind_mw is 20, above its wind_capacity_mw, 10",
    ),
    ({"buses": None, "series": "hour,load_mw,wind_mw@A\n1,5,0"}, "which buses load_mw is"),
    ({"units": TABLES["units"].replace(",A", ",")}, "row 3, column 'bus': a bus is required"),
    ({"units": TABLES["units"].replace(",bus", ",place")}, "no column bus"),
    ({"units": TABLES["units"].replace(",A", ",a")}, "there is no bus 'a'"),
    ({"series": "hour,load_mw@Z,wind_mw\n1,5,0"}, "column 'load_mw@Z': there is no bus 'Z'"),
    ({"series": "hour,load_mw@A,lod_mw@1,wind_mw\n1,5,5,0"}, "Did you mean load_mw@1"),
    ({"series": "hour,load_mw@A,Load@A,wind_mw\n1,5,5,0"}, "are both load_mw@A"),
    ({"series": "hour,load@A (%),wind_mw\n1,5,0", "network": False}, "Convert it to MW"),
    ({"series": "hour,load_mw,load_mw@A,wind_mw\n1,6,5,0"}, "is 6, but its columns by bus add up"),
    ({"series": "hour,load_mw@A,load_mw@1,wind_mw\n1,-6,5,0"}, "loads add up to -1"),
    ({"series": "hour,load_mw,wind_mw,profile_max_mw\n1,5,0,1"}, "the column profile_share"),
    ({"series": "hour,load_mw,wind_mw@A\n1,5,1"}, "the series lacks wind_mw@1"),
    ({"series": "hour,load_mw,wind_mw@A,wind_mw@1\n1,5,1,11"}, "wind_mw@1 is 11, outside 0 to"),
    ({"series": "hour,load_mw,wind_mw,wind_actual_mw@01\n1,5,0,1"}, "wind_actual_mw@01 is 1, out"),
    ({"lines": None}, "case.buses needs case.lines"),
    ({"lines": None, "buses": None, "network": True}, "case.network=true needs a network"),
    ({"network": False, "line_scale": 2}, "case.line_scale=2 has no lines to scale"),
]


@pytest.mark.parametrize(("changes", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_bad_input_is_named(read, changes, cause):
    with pytest.raises(InputError) as refusal:
        read(**changes)
    assert cause in str(refusal.value)


def test_hours_times_buses_are_limited(read):
    buses = TABLES["buses"] + "".join(f"\nB{n},0,0" for n in range(2997))
    series = "hour,load_mw,wind_mw" + "".join(f"\n{hour},1,0" for hour in range(1, 10_002))
    with pytest.raises(InputError, match="Hours times buses may be at most 30,000,000"):
        read(buses=buses, series=series)


def test_the_faults_of_every_table_come_together(read):
    with pytest.raises(InputError) as refusal:
        read(
            lines=f"{LINES}\na,A,A,0.1,5\nb,A,1,0,5",
            units=TABLES["units"].replace(",A", ",Y"),
            series="hour,load_mw@Z,wind_mw\n1,5,0",
        )
    for cause in ("to itself", "reactance is 0", "no bus 'Y'", "no bus 'Z'"):
        assert cause in str(refusal.value)
