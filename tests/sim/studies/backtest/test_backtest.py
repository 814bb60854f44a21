"""Each backtest audits itself, so every call here also checks all rules across every midnight."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from sim.cli.main import main
from sim.results.statistics.estimates import serial_interval
from sim.studies.backtest.stretches import Stretches

UNITS = """name,pmin_mw,pmax_mw,cost_fixed,cost_linear,start_cost,start_time_h,initial_h,min_up_h,\
min_down_h,ramp_down_mw,shutdown_ramp_mw
base,40,100,100,10,5000,12,5,1,1,,
long,10,40,300,12,0,8,-50,40,30,,
sluggish,10,80,400,11,50,8,9,2,2,20,10
spare,10,60,200,30,100,2,-9,6,3,,
peak,2,20,50,90,20,0,-9,3,1,,
"""
POLICIES = "policies=[deterministic,three_stage,three_stage_tuned]"


def series(days=4, seed=0):
    """Load that is high until midnight and low after it, and wind that often fails at night."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * days)
    load = np.where(hours % 24 < 8, 110.0, 270.0)
    wind = np.full(len(hours), 60.0)
    actual = np.clip(wind + np.repeat(rng.normal(0, 30, 3 * days), 8), 0, 120).round()
    columns = {"hour": hours + 1, "load_mw": load, "wind_mw": wind, "wind_actual_mw": actual}
    return pd.DataFrame(columns)


def arguments(folder, frame, *overrides):
    folder.mkdir(exist_ok=True)
    (folder / "units.csv").write_text(UNITS)
    frame.to_csv(folder / "series.csv", index=False)
    files = [f"case.{name}={folder / name}.csv" for name in ("units", "series")]
    search = ["search.actuals=32", "search.generations=1", "search.effort=0.02"]
    small = ["case.wind_capacity_mw=120", *search, POLICIES]
    return ["backtest", "+case=custom", *files, *small, *overrides, f"hydra.run.dir={folder}/out"]


def backtest(folder, frame, *overrides):
    assert main(arguments(folder, frame, *overrides)) == 0
    return sim.load(folder / "out")


def column(results, policy, unit, name):
    return results.read("dispatch", policy=policy, unit=unit)[name].to_numpy()


@pytest.fixture(scope="module")
def four_days(tmp_path_factory):
    return backtest(tmp_path_factory.mktemp("four_days"), series())


def test_a_unit_that_is_always_on_pays_no_start_at_midnight(four_days):
    assert column(four_days, "deterministic", "base", "on").all()
    assert four_days.read("realizations", policy="deterministic").start_cost.max() < 5000


def test_a_minimum_time_longer_than_a_day_is_counted_across_midnights(four_days):
    on = column(four_days, "deterministic", "long", "on")
    start = on.argmax()
    assert 0 < start < 24
    assert on[start : start + 40].all()


def test_a_unit_ramps_down_before_midnight_for_a_stop_just_after_it(tmp_path):
    frame = series(days=3).assign(wind_mw=0.0, wind_actual_mw=0.0)
    frame["load_mw"] = np.where(frame.index % 24 < 8, 50.0, 200.0)  # at night, room for two Pmin
    keys = "policies=[deterministic]", "mip.gap=0.0001", "tail_hours=12"  # so `long` stays off
    results = backtest(tmp_path, frame, *keys)
    mw = column(results, "deterministic", "sluggish", "mw")
    assert mw[44:50] == approx([80, 70, 50, 30, 10, 0])  # midnight comes after the 30


def test_a_plan_sees_the_start_that_its_stop_will_cost_next_evening(tmp_path):
    """Idling for 20 hours costs 20 x 210 $, and a start 5,000 $."""
    units = pd.DataFrame({"name": ["base", "evening"], "pmin_mw": 10, "pmax_mw": 100})
    units = units.assign(cost_linear=[10, 11], cost_fixed=200, start_cost=5000, start_time_h=8)
    load_mw = np.where(np.arange(72) % 24 // 4 == 4, 150, 50)
    frame = series(days=3).assign(load_mw=load_mw, wind_mw=0.0, wind_actual_mw=0.0)
    case = sim.Case(units.assign(initial_h=8), frame, wind_capacity_mw=1)
    keys = "days=2", "policies=[deterministic]", "mip.gap=0.0001", f"hydra.run.dir={tmp_path}/out"
    results = sim.backtest(*keys, case=case, quiet=True)
    assert column(results, "deterministic", "evening", "on").all()


def test_a_start_after_the_gate_carries_into_a_day_planned_without_it(tmp_path):
    frame = series(days=2).assign(load_mw=170.0, wind_mw=120.0, wind_actual_mw=120.0)
    frame["wind_intraday_mw"] = 120.0
    frame.loc[22:23, ["wind_actual_mw", "wind_intraday_mw"]] = 0.0
    results = backtest(tmp_path, frame, "policies=[three_stage]", "error_curve=none")
    assert not results.read("commitment", unit="spare").on.any()
    assert np.flatnonzero(column(results, "three_stage", "spare", "on")).tolist() == [
        *range(22, 28)
    ]


@pytest.mark.slow
def test_the_last_plan_looks_past_midnight_only_as_far_as_the_data_goes(four_days, tmp_path):
    assert pd.read_csv(four_days.path / "tails.csv").hour.max() == 72 + 24
    results = backtest(tmp_path, series().iloc[:29])
    assert results.hours.hour.max() == 24
    assert pd.read_csv(results.path / "tails.csv").hour.max() == 29


@pytest.mark.slow
def test_nothing_from_after_a_decision_changes_it(tmp_path):
    frame, gate = series(days=18), 16 * 24 + 12
    changed = frame.copy()
    changed.loc[gate:, "wind_actual_mw"] = 5.0
    changed.loc[gate + 12 :, "wind_mw"] = 100.0
    keys = "start=361", "policies=[three_stage,three_stage_tuned]"
    ours, theirs = (backtest(tmp_path / n, f, *keys) for n, f in (("a", frame), ("b", changed)))
    assert json.loads((ours.path / "wind.json").read_text())["whole_days"] > 14
    for table, key, last in (
        ("dispatch", "hour", 36),
        ("events", "time", 36),
        ("commitment", "hour", 48),
    ):
        before, after = (r.read(table).query(f"{key} <= {last}") for r in (ours, theirs))
        assert before.reset_index(drop=True).equals(after.reset_index(drop=True))
    assert not ours.dispatch.equals(theirs.dispatch)


@pytest.mark.slow
def test_an_interrupted_backtest_resumes_to_the_same_results(four_days, tmp_path, monkeypatch):
    store, stored = Stretches.store, []

    def failing_once(self, index, *rest):
        stored.append(index)
        if len(stored) == 7:
            raise OSError(28, "No space left on device")
        store(self, index, *rest)

    monkeypatch.setattr(Stretches, "store", failing_once)
    assert main(arguments(tmp_path, series(), "workers=1")) != 0
    resumed = backtest(tmp_path, series(), "workers=1")
    assert stored == [0, 1, 2, 3, 0, 1, 2, 2, 3, 0, 1, 2, 3]
    for table in ("realizations", "commitment", "hours", "dispatch", "events", "forecasts"):
        assert resumed.read(table).equals(four_days.read(table))


@pytest.mark.slow
def test_days_follow_the_local_midnight_when_the_clocks_change(tmp_path):
    times = pd.date_range("2024-03-29 20:00", periods=96, freq="h", tz="Europe/Brussels")
    frame = series().drop(columns="hour").assign(time=times.tz_localize(None))
    keys = (
        "case.format.timezone=Europe/Brussels",
        "policies=[three_stage]",
        "intraday.lead_hours=12",
    )
    days = backtest(tmp_path, frame, *keys).realizations
    assert days.day.astype(str).tolist() == ["2024-03-30", "2024-03-31", "2024-04-01"]
    assert (days.last_hour - days.first_hour + 1).tolist() == [24, 23, 24]


@pytest.mark.parametrize(
    ("overrides", "dropped", "message"),
    [(["days=5"], [], "at most 4"), ([], ["wind_actual_mw"], "no actual wind")],
)
def test_an_impossible_backtest_is_refused(tmp_path, capsys, overrides, dropped, message):
    assert main(arguments(tmp_path, series().drop(columns=dropped), *overrides)) != 0
    assert message in capsys.readouterr().err


def test_the_interval_allows_for_correlated_days():
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        shocks = rng.normal(size=420)
        daily = np.convolve(shocks, 0.7 ** np.arange(50))[50:415]
        low, high = serial_interval(daily)
        covered.append(low <= 0 <= high)
    assert np.mean(covered) >= 0.9  # an interval for independent days covers about 0.6 here


@pytest.mark.parametrize(("lead", "sees_it"), [(4, True), (8, False)])
def test_an_intraday_forecast_is_not_read_before_it_was_issued(tmp_path, lead, sees_it):
    frame = series(days=1).assign(wind_actual_mw=60.0, wind_intraday_mw=60.0)
    frame.loc[20, "wind_intraday_mw"] = 0.0
    results = backtest(tmp_path, frame, "policies=[three_stage]", f"intraday.lead_hours={lead}")
    assert results.hours.forecast_mw[20] == approx(0 if sees_it else 60)


@pytest.mark.slow
def test_blanks_before_and_after_the_days_do_no_harm(tmp_path):
    frame = series().astype({"load_mw": float})
    frame.loc[[*range(10, 24), *range(75, 96)], ["load_mw", "wind_mw", "wind_actual_mw"]] = np.nan
    results = backtest(tmp_path / "a", frame, "start=25", "days=2", "policies=three_stage_tuned")
    assert results.hours.wind_mw.tolist() == frame.wind_actual_mw[24:72].tolist()
    assert np.isfinite(results.forecasts.forecast_mw).all()
    assert main(arguments(tmp_path / "b", frame, "start=25")) == 2
