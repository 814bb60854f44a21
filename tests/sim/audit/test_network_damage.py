"""Each kind of damage to a hand-made network is caught, by the rule that it breaks."""

import math
from functools import partial

import pytest

from sim.audit import audit
from sim.errors import InputError
from tests.sim.audit.handmade import copy, drop, edit, put, set_key
from tests.sim.audit.handmade_network import LINES, UNITS, write_backtest

BUSES, FLOWS, EVENTS = "buses.parquet", "flows.parquet", "events.parquet"
RESERVE, TUNED = "policy == 'three_stage'", "policy == 'three_stage_tuned'"
network = partial(set_key, "case.json", "network")


def bus(name, hour, **values):
    return put(BUSES, f"bus == '{name}' and hour == {hour}", **values)


def flow(name, hour, **values):
    return put(FLOWS, f"line == '{name}' and hour == {hour}", **values)


def hourly(hour, **values):
    return put("hours.parquet", f"hour == {hour}", **values)


def line_data(name, key, value):
    return network("lines", list(LINES).index(name), key, to=value)


def unit_data(name, *path, to):
    return set_key("case.json", "units", list(UNITS).index(name), *path, to=to)


def event(stage, hour, policy=RESERVE, **values):
    return put(EVENTS, f"{policy} and stage == '{stage}' and hour == {hour}", **values)


def both(*damages):
    return lambda folder: [damage(folder) for damage in damages]


def addition(name, hour):
    return copy(EVENTS, f"stage == 'adjustment' and unit == 'east' and hour == {hour}", unit=name)


# The damage, a part of the rule that it breaks, and the unit, bus or line, hour and amount named.
POWER = [
    (flow("link", 1, mw=3), "out of balance", "N", 1, -3),
    (unit_data("local", "bus", to="M"), "out of balance", "M", 2, 40),
    (line_data("WM", "shift_deg", 0), "voltage law", "WM", 1, -20 / 3),
    (line_data("EM", "reactance_pu", 0.05), "voltage law", "WM", 2, 60),
    (line_data("WE2", "reactance_pu", 1), "voltage law", "WE2", 2, 10),
    (line_data("WE", "limit_mw", 99), "above its limit", "WE", 2, 1),
    (line_data("EM", "reverse_limit_mw", 88), "reverse limit", "EM", 2, 2),
    (line_data("link", "reverse_limit_mw", 0), "reverse limit", "link", 5, 10),
    (bus("M", 1, load_mw=1), "load is not the case's", "M", 1, 1),
    (bus("M", 1, wind_mw=1), "installed capacity", "M", 1, 1),
    (bus("N", 1, wind_mw=11), "wind that blew", "N", 1, 1),
    (put(BUSES, f"{TUNED} and bus == 'N'", wind_mw=12), "first policy's", "N", 1, 2),
    (bus("N", 5, curtailed_mw=11), "more wind than blew", "N", 5, 1),
    (bus("N", 1, unserved_mw=11), "more than its load", "N", 1, 1),
    (bus("W", 1, profile_mw=21), "above its maximum", "W", 1, 1),
    (bus("M", 1, profile_mw=-1), "below its minimum", "M", 1, 1),
    *(
        (bus("M", 1, **{name: -1}), f"bus's {name} is negative", "M", 1, 1)
        for name in ("wind_mw", "curtailed_mw", "unserved_mw", "overgeneration_mw")
    ),
    *(
        (bus("M", 1, **{name: 2}), f"{name} in hours.parquet is not the buses'", None, 1, -2)
        for name in ("load_mw", "wind_mw", "curtailed_mw", "profile_mw", "unserved_mw")
    ),
    (hourly(6, overgeneration_mw=6), "not the buses' sum", None, 6, 1),
    (bus("W", 5, curtailed_mw=49), "before the wind at one bus", "W", 5, 1),
    (bus("N", 5, curtailed_mw=9), "before the wind, with no line", None, 5, 1),
    (bus("I", 6, unserved_mw=1), "thrown away at one bus", "I", 6, 1),
    (bus("E", 5, unserved_mw=1), "thrown away, with no line", None, 5, 1),
    (bus("W", 2, overgeneration_mw=1), "could be curtailed at one bus", "W", 2, 1),
    (bus("M", 1, overgeneration_mw=1), "could be curtailed, with no line", None, 1, 1),
]
PRICES = [
    (hourly(1, price=12), "load-weighted mean", None, 1, 1 / 3),
    (bus("N", 1, price=11), "although no line binds", "N", 1, 1),
    (flow("WM", 2, shadow_price=1), "with room", "WM", 2, 1),
    (flow("WE", 2, shadow_price=-44), "is negative", "WE", 2, -44),
    (flow("WE", 3, shadow_price=0), "although no line binds", "E", 3, 30),
    (flow("WE", 2, shadow_price=33), "does not follow", "E", 2, 5),
    (bus("M", 2, price=41), "does not follow", "M", 2, 1),
    (bus("M", 4, price=2999), "does not follow", "W", 4, 1496),
    (flow("link", 2, shadow_price=41), "a link's", "link", 2, 1),
    (bus("N", 3, price=41), "a link's", "link", 3, -1),
    (bus("M", 4, price=4495), "beyond the unserved", "M", 4, 4495),
    (bus("I", 6, price=-3001), "beyond the overgeneration", "I", 6, -3001),
    (bus("E", 4, price=2999), "with unserved_mw is not priced", "E", 4, 2999),
    (bus("I", 6, price=0), "with overgeneration_mw is not priced", "I", 6, 0),
    (bus("N", 5, price=1), "curtails at a price above", "N", 5, 1),
    (bus("W", 5, price=-1), "could curtail at a price below", "W", 5, -1),
    (bus("I", 1, price=26), "could give more", "isle", 1, 1),
    (bus("I", 1, price=24), "could give less", "isle", 1, 1),
    (unit_data("local", "cost", "linear", to=41), "could give less", "local", 3, 1),
    (unit_data("north", "cost", "linear", to=39), "could give more", "north", 3, 1),
    (unit_data("isle", "cost", "quadratic", to=0.01), "could give less", "isle", 1, 0.4),
]
CHECKS = [
    (event("check", 3, undeliverable_mw=21), "undeliverable_mw is wrong", None, 3, 1),
    (event("check", 1, undeliverable_mw=None), "no finite undeliverable", None, 1, math.nan),
    (event("check", 1, undeliverable_mw=0.001), "passed with undeliverable", None, 1, 0.001),
    (event("check", 1, passed=False), "failed with enough margin", None, 1, 648),
    (unit_data("isle", "pmax_mw", to=15), "lines without limits", None, 1, 5),
    # With `north` gone, the north has its share of the low wind, 8 MW, and 20 from the link.
    (unit_data("north", "pmax_mw", to=0), "undeliverable_mw is wrong", None, 2, -12),
    (
        both(unit_data("north", "pmax_mw", to=0), bus("N", 1, wind_mw=0)),
        *("undeliverable_mw is wrong", None, 3, -30),
    ),
    (event("check", 3, line=None), "none is named", None, 3, 20),
    (event("check", 3, undeliverable_mw=0), "add nothing", None, 3, 1),
    (event("check", 3, line="WM"), "does not bind", "WM", 3, 1),
    (event("check", 3, line="WE2"), "unknown or has no limit", None, 3, 1),
    (event("check", 3, TUNED, line="x"), "unknown or has no limit", None, 3, 1),
    (event("check", 1, TUNED, line="WE"), "passed names a line", None, 1, 1),
    (event("adjustment", 3, TUNED, line=None), "its check's line", "east", 3, 1),
    (event("uncovered", 4, line="link"), "its check's line", None, 4, 1),
    (event("check", 1, TUNED, undeliverable_mw=0), "without a reserve test", None, 1, 0),
    (
        set_key("rules.json", "three_stage", "trigger", "kind", to="own"),
        *("knows no lines", None, 3, 1),
    ),
    (event("adjustment", 3, TUNED, expected_saving=299), "hurdle", "east", 3, 1),
    (event("uncovered", 4, uncovered_mw=59), "what the network leaves", None, 4, -1),
    (event("uncovered", 4, uncovered_mw=131), "still lacks", None, 4, 1),
    (event("adjustment", 3, unit="west"), "what the network leaves", None, 3, -20),
    (drop(EVENTS, "stage == 'adjustment' and hour == 3"), "still lacks", None, 3, -20),
    (addition("spare", 3), "could do without", "spare", 3, 20),
    (addition("west", 4), "could do without", "west", 4, 100),
    (drop(EVENTS, "unit == 'spare'"), "could start and help", "spare", 4, 20),
    (set_key("case.json", "series", "reserve_mw", 3, to=500), "unit could start", "west", 4, 100),
]
ROWS = [
    (drop(BUSES, "bus == 'M' and hour == 2"), "buses.parquet lacks", "M", 2, 1),
    (copy(FLOWS, "line == 'WE' and hour == 2"), "flows.parquet repeats", "WE", 2, 2),
    (copy(FLOWS, "line == 'WE' and hour == 2", line=None), "unknown", None, 2, 1),
    (copy(BUSES, "bus == 'M' and hour == 2", bus="x"), "unknown", None, 2, 1),
    (bus("W", 2, wind_mw=math.nan), "no finite wind_mw", "W", 2, math.nan),
    (flow("WE", 2, shadow_price=math.inf), "no finite shadow_price", "WE", 2, math.inf),
]
DAMAGE = POWER + PRICES + CHECKS + ROWS


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    write_backtest(folder)
    return folder


def test_the_sound_backtest_passes(sound):
    report = audit(sound)
    assert (report.violations, report.count) == ((), 0)


@pytest.mark.parametrize(
    ("damage", "rule", "name", "hour", "amount"), DAMAGE, ids=[d[1] for d in DAMAGE]
)
def test_damage_is_named(folder, damage, rule, name, hour, amount):
    damage(folder)
    violations = [v for v in audit(folder).violations if rule in v.rule]
    found = [(v.unit or v.bus or v.line, v.hour, v.amount) for v in violations]
    assert (name, hour, pytest.approx(amount, abs=1e-3, nan_ok=True)) in found


def test_a_line_at_both_its_limits_may_bind_either_way(folder):
    network("lines", 0, to=lambda line: line | {"limit_mw": 100, "reverse_limit_mw": -100})(folder)
    assert not any("does not follow" in v.rule for v in audit(folder).violations)


def test_reserve_takes_one_price_from_every_unit(folder):
    def merit_rules():
        return {(v.unit, v.amount) for v in audit(folder).violations if "could give" in v.rule}

    # The running units have 660 MW to spare in hour 1, so the price of reserve is open.
    set_key("case.json", "series", "reserve_mw", 0, to=660)(folder)
    put(BUSES, "hour == 1 and bus != 'I'", price=15)(folder)
    bus("I", 1, price=30)(folder)
    assert merit_rules() == set()
    bus("I", 1, price=32)(folder)
    assert merit_rules() == {("isle", 2)}


def test_a_violation_names_its_line(folder):
    line_data("WE", "limit_mw", 99)(folder)
    sentence = (
        "policy three_stage, realization 0, line WE, hour 2: a flow is above its limit (1 MW)"
    )
    assert sentence in map(str, audit(folder).violations)


def test_a_ramp_excuses_an_output_only_under_a_look_ahead(folder):
    both(unit_data("isle", "ramp_up_mw", to=10), bus("I", 1, price=24))(folder)
    assert any("could give less" in v.rule for v in audit(folder).violations)
    edit("rules.json", lambda rules: {k: v | {"lookahead_hours": 3} for k, v in rules.items()})(
        folder
    )
    assert not any("could give less" in v.rule for v in audit(folder).violations)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / FLOWS).unlink(), "flows.parquet is missing"),
        (edit(BUSES, lambda rows: rows.drop(columns="price")), "buses.parquet.*'price'"),
        (edit(EVENTS, lambda rows: rows.drop(columns="line")), "events.parquet.*'line'"),
        (line_data("WE", "to_bus", "x"), "case.json lacks 'x'"),
        (line_data("WE", "reactance_pu", 0), "a reactance is 0"),
        (line_data("WE", "name", "WM"), "of one name"),
        (network("series", "load_mw", "E", to=[1, 2]), "case.json is damaged"),
    ],
)
def test_content_that_cannot_be_audited_is_refused(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        audit(folder)
