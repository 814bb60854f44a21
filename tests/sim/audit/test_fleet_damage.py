"""Each kind of damage to fuels, hourly limits, priced renewables and links is caught by name."""

import shutil
from functools import partial

import numpy as np
import pytest

from sim.audit import audit
from sim.audit.decisions.outlook import Outlook
from sim.audit.decisions.reserve_test import startable_mw
from sim.audit.physics.delivery import DeliveryProgram
from sim.audit.reading.fleet import read_fleet
from sim.audit.reading.topology import StoredTopology
from sim.errors import InputError
from tests.sim.audit import handmade_fleets, handmade_links, handmade_outages
from tests.sim.audit.handmade import drop, edit, line, put, set_key, unit
from tests.sim.audit.test_network_damage import both, bus, flow, hourly

WRITERS = {
    "day": handmade_fleets.write_backtest,
    "solve": handmade_fleets.write_solve,
    "links": handmade_links.write_backtest,
    "solved links": handmade_links.write_solve,
    "trips": handmade_outages.write_backtest,
}
EVENTS, ADDED = "events.parquet", "stage == 'adjustment'"
case = partial(set_key, "case.json")


def term(column, hour, value):
    return case("hourly", column, hour - 1, to=value)


def output(name, hour, mw):
    rows = f"unit == '{name}' and hour == {hour}"
    return put("dispatch.parquet", rows, mw=mw or 0, on=mw is not None)


def plan(name, hour, on):
    return put("commitment.csv", f"unit == '{name}' and hour == {hour}", on=on)


def overhaul(name, start, end, available_mw=0):
    row = {"unit": name, "start": start, "end": end, "available_mw": available_mw}
    return edit(
        "case.json", lambda data: data | {"maintenance": [*data.get("maintenance", []), row]}
    )


def link(key, value):
    return case("network", "lines", 0, key, to=value)


def source(name, index, cost):
    return case("network", "renewable_costs", name, index, to=cost)


# The damage, a part of the rule that it breaks, and the unit, bus or line, hour and amount named.
LIMITS = [
    (output("base", 3, 101), "above Pmax", "base", 3, 1),
    (term("pmax_mw@mid", 8, 58), "above Pmax", "mid", 8, 2),
    (output("base", 10, 92), "below Pmin", "base", 10, 3),
    (output("export", 12, -31), "below Pmin", "export", 12, 1),
    (output("base", 3, 96), "falls faster", "base", 3, 4),
    (output("base", 10, 97), "rises faster", "base", 10, 2),
    (term("pmin_mw@base", 10, 90), "falls faster", "base", 11, 5),
    (output("base", 9, 61), "start-up ramp", "base", 9, 1),
    (both(term("pmin_mw@base", 1, 180), output("base", 1, 181)), "rises faster", "base", 1, 1),
    (output("base", 6, 50), "the unit is on although its limits", "base", 6, 1),
    (overhaul("export", 2, 2), "the unit is on although its limits", "export", 2, 1),
    (overhaul("mid", 8, 8, 19), "the unit is on although its limits", "mid", 8, 1),
    (output("base", 8, 50), "starts within its minimum down", "base", 8, 1),
    (output("base", 9, None), "must run", "base", 9, 1),
    (term("pmax_mw@mid", 9, 20), "stops within its minimum up", "mid", 9, 2),
    (term("pmax_mw@mid", 9, 20), "shut-down ramp", "mid", 8, 30),
]
COSTS = [
    (term("fuel_price@gas", 7, 5), 7, -340 - 30),
    (term("carbon_price", 2, 22), 2, -2 * (80 + 10.5)),
    (case("fuels", 0, "co2_t", to=0.1), 8, -520),
    (case("units", 1, "start_heats", 1, to=31), 7, -5),
    (case("units", 1, "heat", "heat", 2, to=710), 8, -25),
    (case("units", 2, "heat", "fixed", to=0), 1, 30),
    (case("units", 2, "fuel", to="a label"), 1, 330),
    (term("cost_linear@mid", 7, 2), 7, -80),
    (term("cost_linear@peak", 1, 2), 1, 10),
    (term("cost_linear@export", 12, 16), 12, 30),
    (term("pmax_mw@mid", 9, 20), 9, -7),
    (case("renewable_costs", "wind", to=-11), 1, 50),
]
DAY = [
    *LIMITS,
    *((damage, "hour's cost is wrong", None, hour, amount) for damage, hour, amount in COSTS),
    (plan("base", 7, 1), "in the plan, the unit is on although", "base", 7, 1),
    (plan("base", 9, 0), "in the plan, the unit is off although", "base", 9, 1),
    (put(EVENTS, ADDED, last_hour=9), "holds an hour in which its unit is out", "mid", 9, 1),
    (put(EVENTS, ADDED, last_hour=7), "addition breaks the minimum up", "mid", 8, 3),
    (put(EVENTS, ADDED, expected_saving=1.5 * handmade_fleets.STAKE - 1), "hurdle", "mid", 7, 1),
    (drop(EVENTS, "stage == 'fast_stop'"), "'fast_stop' lacks a row", "peak", 3, 1),
    (overhaul("base", 5, 5, 150), "margin is wrong", None, 5, 50),
    (term("pmin_mw@base", 10, 94), "margin is wrong", None, 10, 1),
    (term("pmax_mw@mid", 9, 20), "margin is wrong", None, 8, 50),
    (case("units", 2, "min_down_h", to=2), "margin is wrong", None, 5, -10),
    (overhaul("peak", 11, 11), "margin is wrong", None, 12, 30),
    (term("pmax_mw@mid", 8, 75), "reserve_shortfall_mw is not", None, 8, -5),
    (hourly(11, curtailed_mw=4, profile_mw=9), "wind is curtailed before the profile", None, 11, 4),
    (hourly(11, price=0), "price is not that of", None, 11, -12),
    (hourly(12, price=0), "price is not that of", None, 12, 10),
    (hourly(11, profile_mw=0, price=13), "price is not that of", None, 11, 1),
    (hourly(11, profile_mw=0, price=-11), "price is not that of", None, 11, -1),
    (term("cost_linear@export", 11, 9), "costs less than a source", "export", 11, 3),
    (
        put("realizations.csv", "realization == 0", renewable_cost=0),
        "renewable_cost in r",
        None,
        None,
        3440,
    ),
    (
        set_key("summary.json", "policies", "three_stage", "renewable_cost", to=0),
        "renewable_cost in s",
        None,
        None,
        3440,
    ),
]
SOLVE = [
    *LIMITS[::3],
    (case("renewable_costs", "profile", to=13), "objective", None, None, -205),
    (case("renewable_costs", "profile", to=-12), "objective", None, None, 4800 + 150 + 40),
]
LINKS = [
    (link("efficiency", 1), "a bus is out of balance", "E", 1, 8),
    (link("efficiency", 0.8), "a bus is out of balance", "W", 3, -5),
    (term("limit_mw@WS", 3, 9), "above its limit", "WS", 3, 1),
    (term("limit_mw@link", 3, 48), "above its reverse limit", "link", 3, 2),
    (link("reverse_limit_mw", 47), "above its reverse limit", "link", 3, 3),
    (term("limit_mw@link", 2, 60), "with room has a shadow price", "link", 2, 27),
    (bus("E", 1, price=16), "link's shadow price", "link", 1, -3.6),
    (flow("link", 2, shadow_price=34), "link's shadow price", "link", 2, -7),
    (link("cost_per_mwh", 3), "link's shadow price", "link", 3, 1),
    (both(flow("link", 1, mw=0), bus("E", 1, price=30)), "link's shadow price", "link", 1, 9),
    (bus("S", 3, price=11), "joined buses differ", "S", 3, 1),
    (source("wind", 1, 6), "curtails at a price above", "E", 3, 7),
    (source("wind", 0, 11), "could curtail at a price below", "W", 3, 10),
    (term("limit_mw@WS", 1, 100), "with room has a shadow price", "WS", 1, 2),
    (case("units", 2, "cost", "linear", to=15), "could give more", "export", 2, 1),
]
PROFILE_AT_WEST = case("network", "series", "profile_max_mw", "W", 0, to=5)
DAMAGE = {
    "day": DAY,
    "solve": SOLVE,
    "links": [
        *LINKS,
        (link("efficiency", 0.8), "supply is not the load", None, 1, -8),
        (link("efficiency", 0.8), "undeliverable_mw is wrong", None, 5, -10),
        (term("limit_mw@link", 5, 90), "undeliverable_mw is wrong", None, 5, -9),
        (link("cost_per_mwh", 3), "link_cost in realizations", None, None, -280),
        (source("profile", 1, 3), "renewable_cost in realizations", None, None, -30),
        (both(PROFILE_AT_WEST, source("profile", 0, -11)), "before the wind at one", "W", 1, 5),
    ],
    "solved links": [*LINKS[::2], (link("cost_per_mwh", 3), "objective", None, None, -180)],
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folders = {kind: tmp_path_factory.mktemp("sound") for kind in WRITERS}
    for kind, write in WRITERS.items():
        write(folders[kind])
    return folders


@pytest.fixture
def violations(sound, tmp_path):
    def after(kind, *damages):
        folder = shutil.copytree(sound[kind], tmp_path / kind, dirs_exist_ok=True)
        both(*damages)(folder)
        return audit(folder).violations

    return after


@pytest.mark.parametrize("kind", DAMAGE)
def test_the_sound_results_pass(violations, kind):
    assert violations(kind) == ()


@pytest.mark.parametrize(
    ("kind", "damage", "rule", "name", "hour", "amount"),
    [pytest.param(kind, *row, id=f"{kind}: {row[1]}") for kind in DAMAGE for row in DAMAGE[kind]],
)
def test_damage_is_named(violations, kind, damage, rule, name, hour, amount):
    broken = [v for v in violations(kind, damage) if rule in v.rule]
    found = [(v.unit or v.bus or v.line, v.hour, v.amount) for v in broken]
    assert (name, hour, pytest.approx(amount, abs=1e-3)) in found


def test_a_run_that_is_cut_short_returns_after_a_repair(violations):
    """What is left of `mid`'s run in hours 12 to 15 is otherwise too short."""
    found = {(v.rule, v.unit, v.hour) for v in violations("trips", overhaul("mid", 16, 16))}
    assert {("a planned hour is off", "mid", hour) for hour in (13, 14, 15)} <= found


def test_a_reverse_limit_of_its_own_does_not_vary(violations):
    assert violations("links", link("reverse_limit_mw", 99), term("limit_mw@link", 3, 48)) == ()


@pytest.mark.parametrize(
    "damage",
    [
        case("hourly", "pmax_mw@nobody", to=[1] * 12),
        case("hourly", "fuel_price@coal", to=[1] * 12),
        case("hourly", "ramp_mw@base", to=[1] * 12),
        case("hourly", "carbon_price", to=[1] * 11),
        term("pmin_mw@base", 1, None),
        overhaul("nobody", 1, 1),
        case("units", 1, "start_heats", to=[1]),
    ],
)
def test_unusable_terms_are_refused(violations, damage):
    with pytest.raises(InputError, match=r"case\.json is damaged"):
        violations("day", damage)


@pytest.mark.parametrize(("out", "next_run", "mw"), [(2, 9, 0), (3, 5, 0), (3, 6, 30), (9, 4, 30)])
def test_a_unit_could_start_only_if_it_can_rest_before_its_next_run(out, next_run, mw):
    units = [unit("mid", 20, 80, 1, -9, line(0, 1), min_up_h=4, min_down_h=3, startup_ramp_mw=30)]
    row = {"unit": "mid", "start": out, "end": out, "available_mw": 0}
    fleet = read_fleet(
        {"units": units, "series": {"load_mw": [0] * 9}, "maintenance": [row]}, False
    )
    hours = np.arange(1, 10)[None, :, None]
    known = np.full((1, 1), -9), np.zeros((1, 1)), np.zeros((1, 1), dtype=bool)
    outlook = Outlook(fleet, 1, (hours >= next_run) & (hours != out), *known)
    assert startable_mw(outlook, hour=2, lead=1).item() == mw


@pytest.mark.parametrize(("taken_mw", "shed_mw"), [(0, 30), (20, 10), (50, 0)])
def test_an_export_relieves_a_line_in_the_test_of_deliverability(taken_mw, shed_mw):
    """In a ring of equal lines, BC carries a third of what C takes, less a third of what B does."""
    ends = {"AB": None, "AC": None, "BC": 10}
    lines = [
        {"name": name, "from_bus": name[0], "to_bus": name[1], "reactance_pu": 0.1, "shift_deg": 0}
        | {"limit_mw": mw, "reverse_limit_mw": mw}
        for name, mw in ends.items()
    ]
    data = {"network": {"buses": list("ABC"), "lines": lines}, "series": {"load_mw": [60]}}
    by_bus = np.array([[0, -taken_mw, 0], [500, 0, 0], [0, 0, 60], [0, 0, 60]], dtype=float)
    assert DeliveryProgram(StoredTopology(data)).solve(1, *by_bus)[0] == pytest.approx(shed_mw)
