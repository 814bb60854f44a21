import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.cli.main import main
from sim.simulation.event_log import SCHEMA
from tests.sim.report import grids, trips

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
