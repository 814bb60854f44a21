"""Each kind of damage to a hand-made backtest with outages is caught, by the rule it breaks."""

import pytest

from sim.audit import audit
from sim.errors import InputError
from tests.sim.audit.handmade import copy, drop, edit, put, set_key
from tests.sim.audit.handmade_outages import POLICIES, WIND_MARGIN_MW, figures, write_backtest
from tests.sim.audit.test_damage import (
    DAYS,
    DISPATCH,
    EVENTS,
    FORECASTS,
    event,
    output,
    plan,
    series,
    unit_data,
)

ADDED, TRIGGER = "stage == 'adjustment'", ("rules.json", POLICIES[0], "trigger")
ALLOWANCE_MW = figures(-2, 1)[1] - WIND_MARGIN_MW[3]
UNCOVERED_MW = figures(6, 7)[1] - 5


def at(stage, time):
    return f"stage == '{stage}' and time == {time}"


def recheck(time, hour):
    return f"{at('check', time)} and hour == {hour}"


def moved(stage, time, to):
    return event(at(stage, time), time=to, hour=to)


def both(*damages):
    return lambda folder: [damage(folder) for damage in damages]


AT_GATE = both(
    copy(EVENTS, at("trip", 12), time=-11, hour=-11),
    copy(EVENTS, at("repair", 30), time=-10, hour=-10),
)
SPARE_PLANNED = both(plan("spare", 26, 1), plan("spare", 27, 1))

# The damage, a part of the rule that it breaks, and the unit, hour and amount to be named.
DAMAGE = [
    (put(DISPATCH, "hour == 6", available=True), "available does not follow", "base", 6, 1),
    (put(DISPATCH, "hour == 7", available=False), "available does not follow", "base", 7, 1),
    (drop(EVENTS, at("repair", 30)), "available does not follow", "spare", 30, 1),
    (drop(EVENTS, at("repair", 0)), "trips while it is out", "mid", 9, 1),
    (drop(EVENTS, at("trip", -1)), "repaired without being out", "mid", 0, 1),
    (copy(EVENTS, at("trip", 5)), "'trip' repeats", "base", 5, 2),
    (event(at("trip", 5), unit="x"), "'trip' has a row with an unknown", None, 5, 1),
    (moved("trip", -1, -12), "'trip' has a row with an unknown", "mid", -12, 1),
    (moved("repair", 30, 49), "'repair' has a row with an unknown", "spare", 49, 1),
    (event(at("trip", 5), time=4), "wrong time", "base", 5, -1),
    (unit_data(0, "mttf_h", None), "cannot fail", "base", 5, 1),
    (AT_GATE, "out at the gate", "spare", -11, 1),
    (set_key("summary.json", "outages", to=None), "unknown stage", "base", 5, 1),
    (
        event(f"{at('trip', -1)} and policy == '{POLICIES[1]}'", time=-2, hour=-2),
        "not the first policy's",
        "mid",
        -2,
        1,
    ),
    (output("peak", [6], 10), "runs while it is out", "peak", 6, 1),
    (output("base", [10], 50), "start time after a repair", "base", 10, 1),
    (output("base", [11], 0), "although it must run", "base", 11, 1),
    (unit_data(3, "must_run", True), "although it must run", "peak", 8, 1),
    (output("peak", [7], 10), "starts within its minimum down", "peak", 7, 1),
    (output("mid", [1], 20), "starts within its minimum down", "mid", 1, 1),
    (moved("trip", 25, 26), "stops within its minimum up", "mid", 25, 2),
    (moved("trip", 5, 6), "shut-down ramp", "base", 4, 40),
    (output("mid", [8], 41), "shut-down ramp", "mid", 8, 1),  # it was to stop anyway
    (series("reserve_mw", 8, 60), "reserve_shortfall_mw", None, 8, -10),
    (series("reserve_mw", 4, 231), "reserve_shortfall_mw", None, 4, -1),
    (unit_data(0, "startup_ramp_mw", 90), "start-up ramp", "base", 11, 10),
    (put(DAYS, "first_hour == 25", shutdown_cost=7), "shutdown_cost in real", None, 25, 7),
    (moved("trip", -1, -2), "start_cost in real", None, 1, -10),
    (output("mid", [13, 14, 15], 20), "set aside is on", "mid", 13, 1),
    (unit_data(1, "min_up_h", 3), "planned hour is off", "mid", 13, 1),  # then it would return
    (output("mid", [2], 0), "planned hour is off", "mid", 2, 1),
    (SPARE_PLANNED, "plan counts on a unit", "spare", 25, 2),
    (both(AT_GATE, plan("spare", 2, 1)), "plan counts on a unit", "spare", 1, 1),
    (unit_data(1, "min_up_h", 14), "in the plan, the unit stops within", "mid", 9, 1),
    (drop(EVENTS, recheck(-1, 1)), "rechecks lacks", None, 1, 1),
    (drop(EVENTS, recheck(25, 26)), "rechecks lacks", None, 26, 1),
    (copy(EVENTS, recheck(5, 6), time=7, hour=8), "rechecks has a row too many", None, 8, 1),
    (copy(EVENTS, recheck(5, 6)), "rechecks repeats", None, 6, 2),
    (event(recheck(5, 6), hour=5), "wrong time", None, 5, 3),
    (event(recheck(6, 7), margin_mw=45), "logged margin", None, 7, 40),  # as if peak were there
    (put(FORECASTS, "time == 5 and hour == 6", forecast_mw=45), "wrong wind", None, 6, 5),
    (set_key(*TRIGGER, "nearer_margin_mw", 0, to=[12]), "logged requirement", None, 6, -2),
    (set_key(*TRIGGER, "nearer_margin_mw", to=None), "logged requirement", None, 1, -5),
    (set_key(*TRIGGER, "trip_deviations", to=None), "logged requirement", None, 1, ALLOWANCE_MW),
    (event(recheck(6, 7), passed=True), "passed with too small", None, 7, UNCOVERED_MW),
    (drop(EVENTS, "stage == 'uncovered'"), "still lacks", None, 7, -UNCOVERED_MW),
    (unit_data(2, "start_time_h", 1), "could start", "spare", 7, 60),
    (event(ADDED, time=5), "follows no failed check", "spare", 8, 2),
    (event(ADDED, first_hour=7), "within the start time", "spare", 7, 1),
    (moved("trip", 12, 6), "to a unit that is out", "spare", 8, 1),
    (
        copy(EVENTS, ADDED, time=5, unit="mid", first_hour=9, last_hour=9),
        "adjustments in",
        None,
        1,
        -1,
    ),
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
    assert (unit, hour, pytest.approx(amount, abs=1e-3)) in found


def test_a_unit_may_be_out_at_the_gate_under_steady(folder):
    both(AT_GATE, set_key("summary.json", "outages", to="steady"))(folder)
    assert audit(folder).violations == ()


def test_a_unit_that_is_out_at_the_first_gate_need_not_finish_its_initial_run(folder):
    unit_data(2, "initial_h", 1)(folder)
    rule = "in the plan, the unit stops within its minimum up time"
    assert rule in {violation.rule for violation in audit(folder).violations}
    both(AT_GATE, set_key("summary.json", "outages", to="steady"))(folder)
    assert audit(folder).violations == ()


def test_a_plan_of_ones_own_may_hold_a_unit_that_is_out(folder):
    own = {name: {"description": "", "plan": None} for name in POLICIES}
    both(SPARE_PLANNED, set_key("summary.json", "own_policies", to=own))(folder)
    assert audit(folder).violations == ()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (edit(DISPATCH, lambda rows: rows.drop(columns="available")), "dispatch.*'available'"),
        (set_key("summary.json", "outages", to="often"), "summary.json.*'often'"),
        (unit_data(0, "mttf_h", 0), "case.json is damaged"),
        (set_key(*TRIGGER, "nearer_margin_mw", to=[[10]]), "rules.json.*lacks a lead"),
    ],
)
def test_content_that_cannot_be_audited_is_refused(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        audit(folder)
