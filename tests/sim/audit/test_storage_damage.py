"""Each kind of damage to stores, solar and the load's error is caught, by the rule it breaks."""

from functools import partial

import pytest

from sim.audit import audit
from sim.errors import InputError
from tests.sim.audit.handmade import copy, drop, edit, put, set_key
from tests.sim.audit.handmade_storage import write_backtest

STORAGE, HOURS, EVENTS = "storage.parquet", "hours.parquet", "events.parquet"
TEST, TUNED = (("rules.json", name, "days", 1) for name in ("three_stage", "three_stage_tuned"))
case, forecast = partial(set_key, "case.json"), partial(put, "forecasts.parquet")


def stored(name, hour, **values):
    return put(STORAGE, f"store == '{name}' and hour == {hour}", **values)


def hourly(hour, **values):
    return put(HOURS, f"hour == {hour}", **values)


def logged(name, hour, **values):
    return put(EVENTS, f"unit == '{name}' and hour == {hour}", **values)


def check(hour, **values):
    return put(EVENTS, f"stage == 'check' and hour == {hour}", **values)


def without(key):
    return lambda content: {name: value for name, value in content.items() if name != key}


# The damage, a part of the rule that it breaks, and the store, hour and amount to be named.
DAMAGE = [
    (stored("dam", 1, mw=16), "above its power_mw", "dam", 1, 1),
    (stored("cell", 2, mw=-26), "above its charge_mw", "cell", 2, 1),
    (stored("cell", 2, mw=-20), "energy does not follow", "cell", 2, 4),
    (stored("cell", 3, mw=7.15), "energy does not follow", "cell", 3, 2),
    (stored("cell", 3, mwh=40), "energy does not follow", "cell", 4, -9),
    (stored("dam", 1, mwh=55, spilled_mwh=0), "energy does not follow", "dam", 1, 5),
    (case("stores", 0, "initial_mwh", to=30), "energy does not follow", "cell", 1, 3),
    (case("stores", 1, "inflow_mw", 3, to=24), "energy does not follow", "dam", 4, 1),
    (stored("dam", 3, spilled_mwh=2), "not what does not fit", "dam", 3, 2),
    (case("stores", 0, "energy_mwh", to=45), "spills while it charges", "cell", 2, 2),
    (case("stores", 1, "initial_mwh", to=140), "more than its inflow", "dam", 1, 5),
    (stored("dam", 6, mwh=9), "below its required", "dam", 6, 1),
    (stored("dam", 5, mwh=19), "below its required", "dam", 5, 1),
    (drop(STORAGE, "store == 'dam' and hour == 2"), "lacks a row", "dam", 2, 1),
    (copy(STORAGE, "hour == 2", store="pond"), "unknown realization or hour or store", None, 2, 1),
    (hourly(3, storage_mw=16), "not the stores' sum", None, 3, -0.15),
    (stored("dam", 3, mw=11), "supply is not the load", None, 3, 1),
    (hourly(4, reserve_shortfall_mw=65), "reserve_shortfall_mw is not", None, 4, 23.5),
    (case("series", "reserve_mw", 1, to=234), "reserve_shortfall_mw is not", None, 2, -0.5),
    (case("series", "reserve_mw", 5, to=151), "reserve_shortfall_mw is not", None, 6, -0.065),
    (case("stores", 0, "cost_per_mwh", to=3), "storage_cost in real", None, 1, -6.15),
    (case("stores", 1, "final_mwh", to=11), "storage_shortfall_cost in real", None, 4, -12),
    (case("penalties", "storage_shortfall", to=115), "hour's cost", None, 6, -213),
    (
        set_key("summary.json", "policies", "three_stage", "storage_cost", to=7.15),
        *("storage_cost in summary", None, None, 1),
    ),
    (drop(EVENTS, "unit == 'dam' and hour == 3"), "'store' lacks a row", "dam", 3, 1),
    (copy(EVENTS, "unit == 'dam' and hour == 3"), "'store' repeats", "dam", 3, 2),
    (logged("dam", 3, time=2), "wrong time", None, 3, 1),
    (logged("dam", 3, planned_mw=None), "no finite planned_mw", "dam", 3, float("nan")),
    (logged("cell", 1, deliverable_mw=14), "cannot be reached", "cell", 1, -1),
    (logged("cell", 3, deliverable_mw=21), "cannot be reached", "cell", 3, 1),
    (logged("dam", 6, deliverable_mw=9), "cannot be reached", "dam", 6, 9 - (37.5 / 2 - 10)),
    (logged("dam", 2, deliverable_mw=14), "cannot be reached", "dam", 2, -1),
    (logged("cell", 4, planned_mw=14), "above its deliverable_mw", "cell", 4, 0.5),
    (logged("dam", 4, planned_mw=-1), "charges more than it can", "dam", 4, 1),
    (logged("cell", 3, planned_mw=-25.5), "charges more than it can", "cell", 3, 0.5),
    (case("stores", 0, "energy_mwh", to=45), "charges more than it can", "cell", 2, 2.5),
    (logged("cell", 4, deliverable_mw=13), "margin is wrong", None, 4, 0.5),
    (hourly(1, load_mw=100), "load_mw is not the series' actual", None, 1, -10),
    (case("series", to=without("load_actual_mw")), "load_mw is beyond", None, 2, -5),
    (case("series", to=without("load_actual_mw")), "load_mw is beyond", None, 4, 10),
    (case("series", "solar_actual_mw", to=[0] * 8), "solar_mw is not the series'", None, 3, 20),
    (hourly(5, solar_mw=1, solar_curtailed_mw=1), "solar_mw is beyond", None, 5, 1),
    (hourly(4, solar_mw=41), "solar_mw is beyond", None, 4, 1),
    (hourly(2, solar_mw=61), "solar_mw is beyond", None, 2, 1),
    (put(HOURS, "policy > 'three_stage'", solar_mw=0), "solar_mw is not the first", None, 3, -20),
    (hourly(2, solar_curtailed_mw=51), "more solar is curtailed", None, 2, 1),
    (hourly(3, solar_curtailed_mw=-1), "solar_curtailed_mw is negative", None, 3, 1),
    (hourly(2, solar_curtailed_mw=9), "supply is not the load", None, 2, 1),
    (hourly(2, curtailed_mw=28), "solar is curtailed before the wind", None, 2, 2),
    (hourly(2, profile_mw=7), "the profile is curtailed before solar", None, 2, 3),
    (hourly(3, solar_curtailed_mw=2, unserved_mw=2), "shed while power is thrown", None, 3, 2),
    (hourly(2, overgeneration_mw=20), "overgeneration while", None, 2, 20),
    (hourly(3, solar_curtailed_mw=2), "price is not that of", None, 3, 10),
    (forecast("hour == 3", solar_forecast_mw=61), "solar_forecast_mw is beyond", None, 3, 1),
    (forecast("hour == 3", load_forecast_mw=49), "load_forecast_mw is beyond", None, 3, -1),
    (forecast("hour == 3", load_forecast_mw=151), "load_forecast_mw is beyond", None, 3, 1),
    (forecast("hour == 5", solar_forecast_mw=1), "solar_forecast_mw is beyond", None, 5, 1),
    (forecast("hour == 3", load_forecast_mw=106), "wrong load", None, 3, -2),
    (forecast("hour == 3", load_forecast_mw=106), "wrong load", None, 3, -1),
    (check(4, solar_mw=20), "wrong solar", None, 4, 14),
    (check(4, solar_mw=20), "wrong solar", None, 4, 1),
    (hourly(1, load_mw=600), "wrong load", None, 4, 105.5 - 200),
    (check(2, required_mw=3 + 4 + 12), "requirement is wrong", None, 2, 6),
    (check(4, required_mw=13), "requirement is wrong", None, 4, 13 - 61**0.5),
    (
        set_key(*TEST, "trigger", "other_margins", to=without("load")),
        *("requirement is wrong", None, 5, 2),
    ),
    (set_key(*TUNED, "other_sd", to=without("load")), "same quantities", None, None, 2),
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
    ("damage", "rule", "store", "hour", "amount"), DAMAGE, ids=[d[1] for d in DAMAGE]
)
def test_damage_is_named(folder, damage, rule, store, hour, amount):
    damage(folder)
    found = [(v.store, v.hour, v.amount) for v in audit(folder).violations if rule in v.rule]
    assert (store, hour, pytest.approx(amount, abs=1e-3, nan_ok=True)) in found


def test_a_violation_names_its_store(folder):
    stored("cell", 6, mwh=22.87)(folder)
    assert str(next(v for v in audit(folder).violations if v.store)) == (
        "policy three_stage, realization 0, store cell, hour 6: "
        "a store's energy does not follow from its output (1 MWh)"
    )


def test_a_store_may_have_a_units_name(folder):
    case("stores", 1, "name", to="base")(folder)
    put(STORAGE, "store == 'dam'", store="base")(folder)
    put(EVENTS, "unit == 'dam'", unit="base")(folder)
    assert audit(folder).violations == ()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / STORAGE).unlink(), "storage.parquet is missing"),
        (edit(HOURS, lambda rows: rows.drop(columns="solar_mw")), "hours.parquet.*'solar_mw'"),
        (edit(EVENTS, lambda rows: rows.drop(columns="load_mw")), "events.parquet.*'load_mw'"),
        (case("stores", 0, "inflow_mw", to=[0] * 5), "case.json.*lacks hours"),
        (case("stores", 0, "charge_efficiency", to=0), "case.json.*out of range"),
        (case("stores", 0, to=without("min_mwh")), "case.json lacks 'min_mwh'"),
        (case("series", "solar_mw", to=[0]), "case.json.*differ in length"),
        (set_key(*TEST, "other_sd", to={"tide": 1}), "rules.json.*other than load and solar"),
        (set_key(*TEST, "trigger", "other_margins", "load", to=[1]), "rules.json.*lacks a lead"),
    ],
)
def test_content_that_cannot_be_audited_is_refused(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        audit(folder)
