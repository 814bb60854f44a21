"""Each kind of damage to a hand-made backtest is caught, by the rule that it breaks."""

import math
import subprocess
import sys
from functools import partial

import pytest

from sim.audit import Violation, audit
from sim.errors import InputError
from tests.sim.audit.handmade import SAVING, STAKE, copy, drop, edit, put, set_key, write_backtest

DISPATCH, HOURS, EVENTS = "dispatch.parquet", "hours.parquet", "events.parquet"
FORECASTS, DAYS, PLANS = "forecasts.parquet", "realizations.csv", "commitment.csv"
MID, LONG = "stage == 'adjustment' and hour == 24", "stage == 'adjustment' and hour == 15"
TUNED = ("rules.json", "three_stage_tuned", "days", 1, "trigger")
hourly, event = partial(put, HOURS), partial(put, EVENTS)


def output(unit, hours, mw):
    return put(DISPATCH, f"unit == '{unit}' and hour in {list(hours)}", mw=mw, on=mw > 0)


def unit_data(index, key, value):
    return set_key("case.json", "units", index, key, to=value)


def series(name, hour, value):
    return set_key("case.json", "series", name, hour - 1, to=value)


def check(hour, **values):
    return event(f"stage == 'check' and hour == {hour}", **values)


def plan(unit, hour, on):
    return put(PLANS, f"unit == '{unit}' and hour == {hour}", on=on)


# The damage, a part of the rule that it breaks, and the unit, hour and amount to be named.
DAMAGE = [
    (output("long", [20], 31), "above Pmax", "long", 20, 1),
    (output("long", [20], 7), "below Pmin", "long", 20, 3),
    (put(DISPATCH, "unit == 'peak' and hour == 5", mw=2), "while off", "peak", 5, 2),
    (output("base", [25], 148), "falls faster", "base", 25, 1),
    (output("base", [1], 159), "rises faster", "base", 1, 1),
    (output("=mid", [24], 41), "start-up ramp", "=mid", 24, 1),
    (output("=mid", [26], 42), "shut-down ramp", "=mid", 26, 2),
    (output("base", [1], 0), "shut-down ramp", "base", 0, 100),
    (put("tails.csv", "unit == 'base' and hour >= 49", on=0), "shut-down ramp", "base", 48, 100),
    (output("long", [25, 26], 0), "stops within its minimum up", "long", 25, 2),
    (output("peak", [3], 5), "starts within its minimum down", "peak", 3, 1),
    (unit_data(3, "initial_h", -1), "starts within its minimum down", "peak", 1, 1),
    (unit_data(3, "must_run", True), "must run", "peak", 2, 1),
    (output("base", [30], 151), "supply is not the load", None, 30, 1),
    (hourly("hour == 3", load_mw=201), "load_mw is not", None, 3, 1),
    (hourly("hour == 3", wind_mw=101), "above the installed", None, 3, 1),
    (hourly("hour == 3", wind_mw=51), "wind that blew", None, 3, 1),
    (hourly("hour == 3", unserved_mw=-1), "unserved_mw is negative", None, 3, 1),
    (hourly("hour == 3", curtailed_mw=52), "curtailed than blew", None, 3, 2),
    (hourly("hour == 3", profile_mw=2), "profile above", None, 3, 2),
    (series("profile_min_mw", 3, 4), "profile below", None, 3, 4),
    (series("profile_max_mw", 3, 4), "before the wind", None, 3, 4),
    (hourly("hour == 1", curtailed_mw=3), "thrown away", None, 1, 3),
    (hourly("hour == 3", overgeneration_mw=3), "could be curtailed", None, 3, 3),
    (hourly("hour == 1", price=50), "price", None, 1, -2950),
    (hourly("hour == 8", reserve_shortfall_mw=0), "reserve_shortfall_mw", None, 8, -2),
    (hourly("hour == 3", cost=1500.01), "hour's cost", None, 3, 0.01),
    (hourly("hour == 3", forecast_mw=49), "forecast_mw is not", None, 3, -1),
    (unit_data(1, "start_costs", [[2, 20], [25, 50]]), "start_cost in real", None, 1, 30),
    (unit_data(2, "shutdown_cost", 9), "shutdown_cost in real", None, 25, -2),
    (put(DAYS, "first_hour == 25", adjustments=1), "adjustments in", None, 25, 1),
    (put(DAYS, "first_hour == 1", loss_of_load_hours=0), "loss_of_load_hours in", None, 1, -1),
    (plan("long", 40, 1), "in the plan, the unit stops within", "long", 41, 11),
    (plan("long", 1, 1), "in the plan, the unit starts within", "long", 1, 1),
    (plan("long", 27, 1), "planned hour is off", "long", 27, 1),
    (plan("base", 48, 0), "slow unit runs outside", "base", 48, 1),
    (output("=mid", [25], 0), "added hour is off", "=mid", 25, 1),
    (drop(EVENTS, MID), "no logged addition", "=mid", 24, 1),
    (output("long", [27], 30), "no logged addition", "long", 27, 1),  # dropped at the gate
    (check(24, passed=True), "follows no failed check", "=mid", 24, 3),
    (event(MID, unit="base"), "not subfast", "base", 24, 3),
    (event(MID, unit="nobody"), "names no unit", None, 24, 1),
    (event(MID, first_hour=21), "within the start time", "=mid", 21, 1),
    (event(MID, first_hour=18), "in the past", "=mid", 24, 2),
    (event(MID, last_hour=25), "breaks the minimum up", "=mid", 26, 1),
    (event(LONG, last_hour=26), "breaks the minimum down", "long", 28, 1),
    (event(LONG, last_hour=28), "on already", "long", 28, 1),
    (event(MID, first_hour=25, last_hour=27), "does not help", "=mid", 24, 0),
    (copy(EVENTS, MID, first_hour=30, last_hour=32), "apart from the run", "=mid", 30, 1),
    (
        copy(EVENTS, LONG, hour=31, time=27, first_hour=27, last_hour=31),
        "takes back",
        "long",
        27,
        1,
    ),
    (check(25, margin_mw=40), "logged margin", None, 25, -40),
    (put("tails.csv", "unit == 'base' and hour == 30", on=0), "logged margin", None, 8, 5),
    (check(17, required_mw=20), "logged requirement", None, 17, -5),  # the second day's
    (check(15, passed=True), "passed with too small", None, 15, 10),
    (check(5, passed=False), "failed with enough", None, 5, 20),
    (put(FORECASTS, "time == 6 and hour == 10", forecast_mw=45), "wrong wind", None, 10, 5),
    (put(FORECASTS, "time == 6 and hour == 7", forecast_mw=-1), "forecast is negative", None, 7, 1),
    (drop(EVENTS, "stage == 'uncovered'"), "still lacks", None, 1, -22),
    (drop(EVENTS, LONG), "still lacks", None, 15, -10),
    (unit_data(1, "initial_h", -2), "could start", "=mid", 1, 40),
    (copy(EVENTS, "stage == 'uncovered'", hour=5, time=1), "row too many", None, 5, 1),
    (copy(EVENTS, "stage == 'uncovered'", hour=24, time=20), "records a deficit", None, 24, 22),
    (check(29, wind_mw=50), "wrong wind", None, 29, 1),  # the error seen before midnight
    (set_key(*TUNED, "hurdle", to=2), "hurdle", "=mid", 24, 2 * STAKE - SAVING),
    (event(MID, expected_saving=None), "no finite expected_saving", "=mid", 24, math.nan),
    (
        copy(EVENTS, MID, first_hour=27, last_hour=27, expected_saving=0),
        "differ",
        "=mid",
        24,
        SAVING,
    ),
    (set_key(*TUNED, to=None), "'check' has a row too many", None, 17, 1),
    (drop(EVENTS, "stage == 'check' and hour == 25"), "'check' lacks", None, 25, 1),
    (check(9, time=6), "wrong time", None, 9, 1),
    (check(9, stage="guess"), "unknown stage", None, 9, 1),
    (check(9, passed=None), "no finite passed", None, 9, math.nan),
    (drop(EVENTS, "stage == 'fast_stop'"), "'fast_stop' lacks", "peak", 2, 1),
    (drop(EVENTS, "stage == 'day_ahead' and hour == 25"), "'day_ahead' lacks", None, 25, 1),
    (event("stage == 'dispatch' and hour == 2", wind_mw=0), "logged wind", None, 2, -50),
    (drop(DISPATCH, "unit == 'peak' and hour == 9"), "lacks a row", "peak", 9, 1),
    (copy(DISPATCH, "unit == 'peak' and hour == 9"), "repeats a row", "peak", 9, 2),
    (copy(DISPATCH, "unit == 'peak' and hour == 9", hour=49), "unknown", "peak", 49, 1),
    (copy(DISPATCH, "unit == 'peak' and hour == 9", unit="x"), "unknown", None, 9, 1),
    (copy(DISPATCH, "hour == 9", realization=1), "unknown policy or realization", None, None, 1),
    (copy(HOURS, "hour == 9", policy="x"), "unknown policy", None, None, 1),
    (output("long", [20], math.inf), "no finite mw", "long", 20, math.inf),
    (hourly("hour == 3", price=math.nan), "no finite price", None, 3, math.nan),
    (drop(HOURS, "hour == 48"), "hours.parquet lacks", None, 48, 1),
    (drop(FORECASTS, "time == 3 and hour == 7"), "forecasts.parquet lacks", None, 7, 1),
    (drop(PLANS, "unit == 'long' and hour == 2"), "commitment.csv lacks", "long", 2, 1),
    (plan("long", 2, 2), "not 0 or 1", "long", 2, 2),
    (copy(PLANS, "unit == 'long' and hour == 2", unit="peak"), "too many", "peak", 2, 1),
    (drop("tails.csv", "unit == 'long' and hour == 26"), "tails.csv lacks", "long", 26, 1),
    (copy("tails.csv", "hour == 26", first_hour=2), "unknown day", None, 26, 1),
    (copy(DAYS, "first_hour == 25"), "realizations.csv repeats", None, 25, 2),
]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backtest")
    write_backtest(folder)
    return folder


def test_the_sound_backtest_passes(sound):
    report = audit(sound)
    assert (report.violations, report.count) == ((), 0)


@pytest.mark.parametrize(
    ("damage", "rule", "unit", "hour", "amount"), DAMAGE, ids=[d[1] for d in DAMAGE]
)
def test_damage_is_named(folder, damage, rule, unit, hour, amount):
    damage(folder)
    found = [(v.unit, v.hour, v.amount) for v in audit(folder).violations if rule in v.rule]
    assert (unit, hour, pytest.approx(amount, abs=1e-3, nan_ok=True)) in found


def test_a_violation_reads_as_a_sentence(folder):
    put(DISPATCH, "policy == 'three_stage' and unit == 'long' and hour == 20", mw=31.5)(folder)
    violation = next(v for v in audit(folder).violations if v.unit)
    assert violation == Violation("output above Pmax", "three_stage", 0, "long", 20, 1.5, "MW")
    assert str(violation) == (
        "policy three_stage, realization 0, unit long, hour 20: output above Pmax (1.5 MW)"
    )


def test_a_flood_is_counted_and_does_not_hide_other_faults(folder):
    put(DISPATCH, "hour > 0", mw=500)(folder)
    set_key("summary.json", "savings", 0, "mean", to=5)(folder)
    report = audit(folder)
    assert report.count > 2 * 48 * 4 > len(report.violations)
    assert any("summary.json" in violation.rule for violation in report.violations)


@pytest.mark.parametrize("content", [None, b"", b"\xff\x00 nonsense", b"[]", b"{}"])
def test_an_unusable_file_is_named(folder, content):
    for path in sorted(folder.iterdir()):
        original = path.read_bytes()
        path.unlink() if content is None else path.write_bytes(content)
        with pytest.raises(InputError, match=path.name):
            audit(folder)
        path.write_bytes(original)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (edit(HOURS, lambda rows: rows.drop(columns="cost")), "hours.parquet.*'cost'"),
        (put(DAYS, "first_hour == 1", total_cost="much"), "realizations.csv cannot be read"),
        (drop(DAYS, "first_hour == 25"), "do not cover hours 1 to 48"),
        (unit_data(0, "pmax_mw", None), "case.json is damaged"),
        (set_key(*TUNED, "kind", to="hunch"), "rules.json.*'hunch'"),
        (set_key("summary.json", "kind", to="calibrate"), "only a run, backtest or solve"),
    ],
)
def test_content_that_cannot_be_audited_is_refused(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        audit(folder)


def test_the_audit_loads_none_of_the_code_that_it_checks(sound):
    script = "import sys, sim.audit; sim.audit.audit(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, sound], text=True).split()
    ours = {name for name in modules if name.split(".")[0] in ("sim", "solvers")}
    assert {name for name in ours if not name.startswith("sim.audit")} == {"sim", "sim.errors"}
