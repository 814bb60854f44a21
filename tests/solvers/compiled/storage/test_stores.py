"""Stores under the compiled rules, on days that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from solvers.model.rules import Rules
from solvers.model.system import Penalties
from tests.solvers.milp.grids import line, make_grid
from tests.systems.days import through_clock
from tests.systems.fleets import perfect_paths, system, unit
from tests.systems.outages import with_spells
from tests.systems.stores import battery

CHEAP, COSTLY = unit("cheap", 0, 100, 10), unit("costly", 0, 100, 50)
LOSSY = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def operate(units, load, power, energy, wind=0.0, reserve=0.0, **keys):
    """The store's rows, and the day's."""
    day, rules = system(units, load, wind, reserve), Rules(None)
    day = replace(day, stores=(battery(day.hours, power, energy, **keys),))
    plan = np.ones((len(units), day.hours))
    trace = through_clock(day, plan, rules, perfect_paths(day.wind_mw, rules))
    return trace.tables("p")["storage"].to_pandas(), trace.realizations("p").to_pandas().iloc[0]


def test_limits_are_at_the_bus_and_energy_pays_both_efficiencies():
    rows, day = operate([CHEAP, COSTLY], [50, 150], 20, 100, initial_mwh=0, **LOSSY)
    assert rows.mw.tolist() == approx([-20, 8])
    assert rows.mwh.tolist() == approx([16, 0])
    assert day.total_cost == approx(10 * 170 + 50 * 42)


def test_no_cycle_runs_where_the_losses_outweigh_the_spread():
    near = unit("near", 0, 100, 20)
    rows, _ = operate([CHEAP, near], [50, 150], 20, 100, initial_mwh=0, **LOSSY)
    assert rows.mw.tolist() == approx([0, 0])


def test_energy_is_kept_for_a_peak_beyond_the_look_ahead_and_the_day():
    middling = unit("middling", 0, 50, 30)
    load = [120] * 40 + [190]
    rows, _ = operate([CHEAP, middling, COSTLY], load, 30, 60, charge_mw=0.0, final_mwh=0.0)
    assert rows.mw.tolist() == approx([0] * 40 + [30], abs=1e-6)


def test_a_full_store_does_not_burn_a_surplus():
    held = unit("held", 80, 100, 10, must_run=True)
    rows, day = operate([held], [60], 50, 40, initial_mwh=40.0, **LOSSY)
    assert (rows.mw[0], rows.mwh[0], rows.spilled_mwh[0]) == (0, 40, 0)
    assert day.overgeneration_cost == approx(20 * 3000)


def test_wind_is_stored_before_it_is_curtailed():
    rows, day = operate([CHEAP], [50, 50], 20, 100, wind=[80, 0], initial_mwh=0)
    assert rows.mw.tolist() == approx([-20, 20])
    assert day.curtailed_mwh == approx(10)


def test_what_is_short_at_the_end_costs_the_top_price_over_the_efficiency():
    rows, day = operate([CHEAP], [110], 20, 100, **LOSSY)
    assert rows.mwh.tolist() == approx([30])
    assert day.total_cost == approx(10 * 100 + 20 * 10 / 0.8)


def test_reserve_is_what_its_energy_could_give():
    _, day = operate([CHEAP], [100], 50, 20, reserve=30, charge_mw=0.0, **LOSSY)
    assert day.total_cost == approx(10 * 100 + 1000 * (30 - 10 * 0.5))


@pytest.mark.parametrize(
    ("worth", "reserve", "mw", "price"),
    [(2500, 50, 0, 3000), (2500, 16, 4, 3000), (2500, 5, 10, 2500), (1500, 50, 10, 2500)],
)
def test_energy_serves_load_only_if_that_pays_for_the_reserve_it_takes(worth, reserve, mw, price):
    day, rules = system([CHEAP], [110], 0.0, reserve), Rules(None)
    penalties = Penalties(storage_shortfall=worth)
    day = replace(day, stores=(battery(1, 20, 100),), penalties=penalties)
    trace = through_clock(day, np.ones((1, 1)), rules, perfect_paths(day.wind_mw, rules))
    tables = trace.tables("p")
    assert tables["storage"]["mw"].to_pylist() == approx([mw], abs=1e-6)
    assert tables["hours"]["price"].to_pylist() == approx([price], abs=0.01)


FAR = [unit("cheap", 0, 300, 10), unit("costly", 0, 300, 30)]
# The price is 30 in the second hour. In the last, a line brings only 100 MW of the 150.
STRANDED = [[0, 60], [400, 60], *[[0, 60]] * 5, [0, 150]]
SOLD, KEPT = [0, 50, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0, 50]


def reservoir_mw(day, out):
    """What one with 50 MWh gives at bus 1, if the last unit is out in those hours."""
    store = battery(day.hours, 50, 100, charge_mw=0.0, final_mwh=0.0, bus=1)
    day, rules, spell = replace(day, stores=(store,)), Rules(None), (len(day.units) - 1, *out)
    paths = with_spells(perfect_paths(day.wind_mw, rules), day, *[spell] * (out[0] < out[1]))
    trace = through_clock(day, np.ones((len(day.units), day.hours)), rules, paths)
    assert trace.realizations("p").to_pandas().unserved_mwh.tolist() == [0]
    return trace.tables("p")["storage"].to_pandas().mw.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start_time_h", "out", "mw"),
    [
        (0, (0, 9), KEPT),
        (0, (0, 0), SOLD),
        (0, (-3, -1), SOLD),
        (0, (0, 1), SOLD),
        (8, (0, 1), KEPT),
    ],
)
def test_energy_is_kept_for_load_that_an_outage_leaves_behind_a_line(start_time_h, out, mw):
    local = unit("local", 0, 100, 20, start_time_h=start_time_h, bus=1)
    day = make_grid([*FAR, local], [line(0, 1, 100)], STRANDED)
    assert reservoir_mw(day, out) == approx(mw, abs=1e-6)


@pytest.mark.slow
def test_energy_is_kept_to_spare_the_fast_unit_that_an_outage_calls_for():
    local = [unit("fast", 0, 100, 45, start_time_h=0, bus=1), unit("slow", 0, 100, 20, bus=1)]
    day = make_grid([*FAR, *local], [line(0, 1, 100)], STRANDED)
    assert reservoir_mw(day, (0, 9)) == approx(KEPT, abs=1e-6)


@pytest.mark.slow
def test_energy_is_kept_where_it_relieves_only_a_fifth_as_much_load():
    # The limited line carries half of bus 2's load, less a tenth of what bus 1 gives.
    lines = [line(0, 1, reactance=0.02), line(1, 2, reactance=0.08), line(0, 2, 100)]
    load = [[0, 0, 60], [400, 0, 60], *[[0, 0, 60]] * 5, [0, 0, 210]]
    day = make_grid([*FAR, unit("local", 0, 100, 20, bus=2)], lines, load)
    assert reservoir_mw(day, (0, 9)) == approx(KEPT, abs=1e-6)
