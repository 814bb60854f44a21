from dataclasses import astuple, replace

import pytest
from pytest import approx

from sim.cases.case_data import CaseData
from sim.cases.loading import bundled
from sim.cases.penalties import in_its_money, set_by_user
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import Penalties
from tests.sim.runs import run_system
from tests.systems.equivalents import in_other_money
from tests.systems.stores import battery

DOLLARS = bundled("ten_unit").system


def priced(factor, **penalties):
    return replace(in_other_money(DOLLARS, factor)[0], penalties=Penalties(**penalties))


@pytest.mark.parametrize(
    ("factor", "scale"), [(1, 1), (0.1, 1), (4, 1), (20, 10), (150, 100), (1e4, 1e4), (1e-3, 1e-3)]
)
def test_the_defaults_follow_costs_that_cannot_be_dollars(factor, scale):
    case = in_its_money(CaseData("", priced(factor)), ())
    assert astuple(case.system.penalties)[:3] == approx((3000 * scale, 3000 * scale, 1000 * scale))
    assert len(case.notes) == (scale != 1)


def test_nearly_free_hydro_is_not_taken_for_thousands():
    hydro = Unit("hydro", 0, 5000, QuadraticCost(0, 0.01), 0, 1)
    system = replace(DOLLARS, units=(hydro, *DOLLARS.units))
    assert in_its_money(CaseData("", system), ()).system.penalties == Penalties()


@pytest.mark.parametrize(
    ("penalties", "given", "expected"),
    [
        ({"unserved": 9000}, [], (9000, 30_000, 3000)),
        ({}, ["penalties.unserved"], (3000, 30_000, 1000)),
        ({"unserved": 9e4, "reserve_shortfall": 5e4}, [], (9e4, 30_000, 5e4)),
    ],
)
def test_a_penalty_that_the_user_set_stands_and_reserve_stays_below_load(
    penalties, given, expected
):
    system = priced(20, **penalties)
    case = in_its_money(CaseData("", system), set_by_user(system.penalties, given))
    assert astuple(case.system.penalties)[:3] == expected


def test_with_costs_twenty_times_as_high_reserve_is_held(tmp_path):
    units = (
        Unit("base", 0, 100, QuadraticCost(0, 400), 8, 9),
        Unit("turbine", 10, 50, QuadraticCost(4000, 1600), 0, -9),
    )
    hours = DOLLARS.window(0, 2)
    series = {"load_mw": 0 * hours.load_mw + 95, "reserve_mw": 0 * hours.load_mw + 10}
    system = replace(hours, units=units, wind_mw=0 * hours.wind_mw, **series)
    keys = {"evaluation__confirm": 0, "evaluation__realizations": 2, "error_curve__scale": 0}
    results = run_system(tmp_path, system, search="quick", **keys)
    assert results.hours.reserve_shortfall_mw.max() == 0
    assert results.config["penalties"]["reserve_shortfall"] == 10_000


@pytest.mark.parametrize("price", [50, 2000, 2999])
def test_a_store_would_rather_end_short_than_see_load_shed(price):
    store = battery(24, 10.0, 40.0, charge_efficiency=0.8, discharge_efficiency=0.8, cost_per_mwh=5)
    system = replace(DOLLARS, units=(Unit("only", 0, 99, QuadraticCost(0, price), 0, 1),))
    shortfall_price = system.shortfall_price(store)
    assert shortfall_price / 0.8 + 5 + 1000 < 3000
    assert shortfall_price == approx(62.5) or price > 50
