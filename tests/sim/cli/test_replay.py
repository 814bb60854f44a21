import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.cli.main import main
from sim.simulation.event_log import SCHEMA
from tests.sim.report import grids, stores, trips

COLUMNS = pa.schema([*SCHEMA, ("undeliverable_mw", pa.float64()), ("line", pa.string())])
CHECK = {"stage": "check", "passed": False, "margin_mw": 30, "required_mw": 20, "wind_mw": 50}
ADDED = {"stage": "adjustment", "unit": "gas", "first_hour": 3, "last_hour": 4}


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (
            CHECK | {"passed": True, "undeliverable_mw": 5e-5},
            "hour 3 passes: margin 30.0 MW, 20.0 needed, wind expected 50",
        ),
        (
            CHECK | {"margin_mw": 5, "undeliverable_mw": 0},
            "hour 3 FAILS: margin 5.0 MW, 20.0 needed, wind expected 50",
        ),
        (
            CHECK | {"undeliverable_mw": 12, "line": "tie"},
            "hour 3 FAILS: margin 30.0 MW suffices (20.0 needed), "
            "but 12.0 MW is undeliverable behind line tie, wind expected 50",
        ),
        (
            CHECK | {"margin_mw": 5, "undeliverable_mw": 0.0003, "line": "tie"},
            "hour 3 FAILS: margin 5.0 MW, 20.0 needed, "
            "and 0.0003 MW is undeliverable behind line tie, wind expected 50",
        ),
        (
            CHECK | {"undeliverable_mw": 12},
            "hour 3 FAILS: margin 30.0 MW suffices (20.0 needed), "
            "but 12.0 MW is undeliverable whatever the lines' limits, wind expected 50",
        ),
        (
            CHECK | {"required_mw": None, "reason": "a unit may pay", "line": "tie"},
            "hour 3: a unit may pay because line tie binds, wind expected 50 MW",
        ),
        (ADDED, "gas is added in hours 3-4"),
        (ADDED | {"line": "tie"}, "gas is added in hours 3-4 (the check failed on line tie)"),
        (
            {"stage": "uncovered", "uncovered_mw": 4, "line": "tie"},
            "hour 3 still lacks 4.0 MW (the check failed on line tie)",
        ),
    ],
)
def test_an_event_on_a_network_in_words(tmp_path, capsys, event, words):
    grids.write(tmp_path)
    row = {"policy": "three_stage", "realization": 0, "time": 2, "hour": 3} | event
    pq.write_table(pa.Table.from_pylist([row], COLUMNS), tmp_path / "events.parquet")
    assert main(["replay", str(tmp_path)]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split(maxsplit=2)[2] == words


def replayed(folder, capsys, *keys):
    hours = pd.read_parquet(folder / "hours.parquet").assign(price=10, cost=100)
    hours.to_parquet(folder / "hours.parquet")
    assert main(["replay", str(folder), *keys]) == 0
    return [" ".join(line[4:].split()) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(("kind", "hour"), [("run", 3), ("backtest", 15)])
def test_trips_repairs_and_rechecks_in_words(tmp_path, capsys, kind, hour):
    trips.write(tmp_path, kind)
    lines = replayed(tmp_path, capsys, "realization=worst")
    assert "trip coal (160 MW) TRIPS while running at 160 MW" in lines
    assert "repair coal is repaired after 2 h out, and needs 8 h to start" in lines
    assert [line for line in lines if line.startswith("recheck")] == [
        f"recheck hour {hour} FAILS: margin 0.0 MW, 9.0 needed, wind expected 0"
    ]


@pytest.mark.parametrize(
    ("time", "trip", "repair"),
    [
        (-3, "trips while off", " after 5 h out"),
        (-11, "is already out at the gate, unknown to the plan", ""),
    ],
)
def test_a_trip_before_the_day(tmp_path, capsys, time, trip, repair):
    trips.write(tmp_path, spells=[(0, "peaker", time, 2)])
    lines = replayed(tmp_path, capsys)
    assert f"trip peaker (160 MW) {trip}" in lines
    assert f"repair peaker is repaired{repair}" in lines


def test_a_backtest_s_plan_is_not_said_to_miss_what_is_out_at_its_gate(tmp_path, capsys):
    trips.write(tmp_path, "backtest", spells=[(0, "peaker", -11, 2)])
    assert "trip peaker (160 MW) is already out at the gate" in replayed(tmp_path, capsys)


def test_an_hour_with_load_solar_and_stores(tmp_path, capsys):
    stores.write(tmp_path)
    lines = replayed(tmp_path, capsys, "realization=3")
    assert lines[-6:] == [
        "check hour 4 passes: margin 30.0 MW, 10.0 needed, "
        "net load expected 145 (load 210 - wind 50 - solar 15)",
        "store battery: 10.0 MW of that margin, scheduled to charge 5.0 MW",
        "store lake: 5.0 MW of that margin, scheduled to stand idle",
        "dispatch load 209 MW (+9), wind 0 (-50), solar 0 (+0), UNSERVED 10.0, "
        "price $10.00/MWh, cost $100",
        "store battery discharges 4.0 MW, and ends with 10.0 of 40.0 MWh, "
        "10.0 SHORT of its final target",
        "store lake discharges 5.0 MW, and ends with 96.0 of 100.0 MWh",
    ]
    assert "store lake spills 1.0 MWh, and ends with 100.0 of 100.0 MWh" in lines
    assert sum("SHORT" in line for line in lines) == 1


def test_a_cost_test_on_net_load_with_a_certain_load(tmp_path, capsys):
    stores.write(tmp_path)
    events = pd.read_parquet(tmp_path / "events.parquet").drop(columns="load_mw")
    events.assign(required_mw=None, reason="nothing pays").to_parquet(tmp_path / "events.parquet")
    lines = replayed(tmp_path, capsys, "realization=2")
    at = lines.index(
        "check hour 3: nothing pays, net load expected 135 MW (load 200 - wind 50 - solar 15)"
    )
    outlook = "store battery: scheduled to charge 5.0 MW, with 10.0 MW of available discharge"
    assert lines[at + 1] == outlook
    words = "load 232 MW, wind 120 (+70), solar 30 (+10), wind curtailed 20.0, solar curtailed 6.0"
    assert any(words in line for line in lines)


def test_many_stores_share_lines(tmp_path, capsys):
    batteries = [stores.BATTERY | {"name": f"battery {number}"} for number in range(6)]
    stores.write(tmp_path, stores=[*batteries, stores.LAKE])
    lines = replayed(tmp_path, capsys, "realization=1")
    assert lines[-4].endswith("together: 65.0 MW of that margin, scheduled to charge 30.0 MW")
    assert lines[-2].startswith("store lake spills")
    assert lines[-1] == "store 6 stores idle, with 120.0 MWh"
