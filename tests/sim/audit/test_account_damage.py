"""Each kind of damage to the accounts is caught by name."""

from unittest import mock

import numpy as np
import pytest

from sim.audit import audit
from sim.errors import InputError
from tests.sim.audit.handmade import copy, drop, edit, put, set_key
from tests.sim.audit.test_real_runs import rules_broken
from tests.sim.studies.test_accounts import FIGURES, TOTALS, study, two_buses

UNITS, FUELS, AHEAD = "units.parquet", "fuels.parquet", "day_ahead.parquet"
DEAR, WIND = "unit == 'dear'", "fuel == 'wind'"
IDENTITY = "load's payments less all revenues are not the congestion rent"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("accounts")
    case = two_buses(48, wind_actual_mw=np.repeat([25, 35, 15, 45], 12))
    with mock.patch("sim.report.write_report"):
        for command in "backtest", "solve":
            study(command, folder / command, case)
        study("run", folder / "run", two_buses(4, network=False))
    return folder


def raised(name, query, column, by=0.05):
    return edit(name, lambda rows: rows.assign(**{column: rows[column] + by * rows.eval(query)}))


def ahead(kind, name, mw):
    return put(AHEAD, f"kind == '{kind}' and name == '{name}' and hour == 3", mw=mw)


def total(key):
    return set_key("summary.json", "policies", "deterministic", key, to=1.5)


DAMAGE = [
    *(("backtest", raised(UNITS, DEAR, name), f"{name} in {UNITS} is wrong") for name in FIGURES),
    *(("run", raised(FUELS, WIND, name), f"{name} in {FUELS} is not the") for name in FIGURES),
    *(("run", total(key), f"{key} in summary.json is wrong") for key in TOTALS),
    ("solve", set_key("summary.json", "congestion_rent", to=0), "congestion_rent in summary"),
    ("backtest", total("load_payment"), IDENTITY),
    ("solve", raised(FUELS, WIND, "revenue", 10), IDENTITY),
    ("run", put(UNITS, DEAR, owner="North"), "owner in units.parquet is wrong"),
    ("run", put(UNITS, DEAR, fuel="coal"), "fuel in units.parquet is wrong"),
    ("run", put(UNITS, DEAR, cost=np.nan), "units.parquet has no finite cost"),
    ("run", copy(UNITS, DEAR, policy="other"), "units.parquet has a row of an unknown policy"),
    ("run", drop(FUELS, WIND), "fuels.parquet lacks a row"),
    ("backtest", put(UNITS, "day == 'day 2'", day="day 1"), "units.parquet repeats a row"),
    ("backtest", ahead("unit", "cheap", 69), "day-ahead supply is not the load"),
    ("backtest", ahead("unit", "dear", 5), "day-ahead output beyond a unit's limits"),
    ("backtest", ahead("line", "AB", 61), "a day-ahead flow is beyond its limits"),
    ("backtest", ahead("wind", "B", 25), "day-ahead wind is not within the forecast"),
    ("backtest", ahead("load", "B", 99), "day-ahead load is not within the forecast"),
    ("run", edit(AHEAD, lambda rows: rows.replace("cheap", "dear")), "output outside the plan"),
    ("run", copy(AHEAD, "kind == 'wind'", kind="unit"), "has a row with an unknown hour or name"),
    ("run", drop(AHEAD, "kind == 'wind'"), "day-ahead supply is not the load"),
    ("run", raised("hours.parquet", "hour == 2", "day_ahead_price"), "revenue in units.parquet"),
    ("run", raised("hours.parquet", "realization == 2", "day_ahead_price"), "between realizations"),
    ("backtest", raised("hours.parquet", "hour == 2", "day_ahead_price"), "load-weighted mean"),
    ("backtest", raised("buses.parquet", "bus == 'B'", "day_ahead_price"), "congestion_rent in"),
    ("solve", raised("buses.parquet", "hour == 2", "day_ahead_price"), "is not the price"),
    ("solve", raised("hours.parquet", "hour == 2", "cost"), "the hour's cost is wrong"),
    ("solve", raised("hours.parquet", "hour == 2", "curtailed_mw"), "supply is not the load"),
    ("solve", ahead("unit", "dear", 21), "day-ahead output is not the dispatch"),
]


@pytest.mark.parametrize(("kind", "damage", "rule"), DAMAGE, ids=[row[2] for row in DAMAGE])
def test_damage_is_named(folder, kind, damage, rule):
    damage(folder / kind)
    assert rule in rules_broken(folder / kind)


@pytest.mark.parametrize("name", [UNITS, FUELS, AHEAD])
def test_a_lost_table_is_refused(folder, name):
    (folder / "run" / name).unlink()
    with pytest.raises(InputError, match=f"{name} is missing"):
        audit(folder / "run")
