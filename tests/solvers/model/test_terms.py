"""Prices and limits by the hour, against figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.fuels import Fuel
from solvers.model.components.renewables import curtailment
from solvers.model.components.topology import Line, Topology
from solvers.model.schedule import meet_minimum_times, row_faults
from solvers.model.terms import Maintenance, Terms
from tests.systems.fleets import random_system, system, unit
from tests.systems.terms import with_random_terms

GAS = Fuel("gas", 4.0, 0.05)


def under(one, hours=6, **terms):
    series = {name: np.array(x, float) for name, x in terms.pop("series", {}).items()}
    return system([one], [50] * hours).with_terms(Terms(series=series, **terms))


def test_fuel_and_carbon_add_to_the_other_costs_at_each_hours_prices():
    one = unit("G", 20, 100, 2, 10, 100, fuel="gas", heat=QuadraticCost(30, 7), start_heats=(50,))
    day = under(one, 2, fuels=(GAS,), carbon_price=20, series={"fuel_price@gas": [3, 5]})
    [priced] = day.units
    assert [priced.at(t).cost(100) for t in (0, 1)] == approx([210 + 730 * 4, 210 + 730 * 6])
    assert [priced.at(t).start_cost(9) for t in (0, 1)] == approx([300, 400])
    assert priced.cost(100) == approx(210 + 730 * 5)
    assert day.window(1, 2).units[0].cost(100) == approx(210 + 730 * 6)
    assert priced.as_declared == one
    assert day.with_terms().units == day.units


def test_a_derate_cuts_a_curve_off():
    curve = PiecewiseCost((20, 60, 100), (200, 600, 1400))
    one = replace(unit("G", 20, 100, 0), cost=curve, co2_t_per_mwh=0.5)
    hour = under(one, carbon_price=10, maintenance=(Maintenance("G", 1, 2, 80),)).units[0].at(1)
    assert hour.cost.segments(hour.pmin_mw, hour.pmax_mw)[1].width_mw == 20
    assert hour.cost(80) == approx(1000 + 400)


def test_a_unit_that_no_term_touches_stays_as_it_is():
    one = unit("G", 20, 100, 2, fuel="gas", initial_h=-3, initial_mw=0, ramp_up_mw=5)
    assert under(one, fuels=(GAS,), carbon_price=50).units == (one,)


@pytest.mark.parametrize(("min_down_h", "row"), [(1, "110011"), (3, "110001")])
def test_maintenance_overrides_must_run_and_the_minimum_up_time(min_down_h, row):
    one = unit("G", 20, 100, 2, initial_h=1, min_up_h=9, min_down_h=min_down_h, must_run=True)
    [one] = under(one, maintenance=(Maintenance("G", 2, 4),)).units
    on = meet_minimum_times(one, np.zeros(6, bool))
    assert "".join(map(str, on.astype(int))) == row
    assert row_faults(one, on) == []
    assert "out for maintenance" in row_faults(one, np.ones(6, bool))[0]
    assert "must run" in row_faults(one, np.arange(6) < 2)[0]


def test_a_derate_brings_a_stop_within_reach_sooner():
    one = unit("G", 20, 100, 2, initial_mw=100, ramp_down_mw=10, shutdown_ramp_mw=20)
    assert one.hours_held_on == 8
    assert under(one, maintenance=(Maintenance("G", 1, 2, 30),)).units[0].hours_held_on == 3


@pytest.mark.parametrize("seed", range(40))
def test_any_row_is_mended_to_a_valid_one(seed):
    rng = np.random.default_rng(seed)
    day = with_random_terms(random_system(rng), rng, ["limits", "maintenance", "trade"])
    for one in day.units:
        assert row_faults(one, meet_minimum_times(one, rng.random(day.hours) < 0.5)) == []


def test_the_most_expensive_renewable_gives_way_first_and_among_equals_the_wind():
    assert curtailment(np.array([-20, 0, 0]), 45, 30, 20, 10) == [15, 20, 10]
    assert curtailment(np.zeros(3), 45, 30, 20, 10) == [30, 15, 0]


@pytest.mark.parametrize(("sent_mw", "injection_mw"), [(10, [-5, 6]), (-10, [6, -5])])
def test_a_link_loses_either_way(sent_mw, injection_mw):
    topology = Topology(("a", "b"), (Line("ac", 0, 1, 0.1), Line("dc", 0, 1, efficiency=0.9)))
    flow_mw = topology.flows(np.array(injection_mw, float), np.array([sent_mw], float))
    assert flow_mw == approx([-1.5 * sent_mw, sent_mw])
