"""Trips and repairs in both engines, on days that are worked by hand."""

import math
from functools import partial

import numpy as np
import pytest
from pytest import approx

from sim.simulation.timeline import simulate
from solvers.compiled.engine import CompiledEngine
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.schedule import plan_from_text, plan_to_text
from solvers.model.triggers import ReserveTest
from tests.systems.days import by_unit
from tests.systems.fleets import perfect_paths, system, unit
from tests.systems.outages import with_spells

PEAKER = unit("peaker", 0, 200, 100, start_time_h=0, initial_h=-9)


@pytest.fixture(params=[CompiledEngine, partial(MilpEngine, settings=MipSettings())], ids="cm")
def operated(request):
    def operate(units, rows, *spells, trigger=None):
        day, rules = system(units, [100] * len(rows[0])), Rules(trigger)
        paths = with_spells(perfect_paths([0] * day.hours, rules), day, *spells)
        plan = plan_from_text([*rows, *["0" * day.hours] * (len(units) - len(rows))])
        return simulate(day, rules, request.param(day, plan, rules, 1), paths)

    return operate


def coal(**more):
    return unit("coal", 40, 100, 10, **{"start_time_h": 1, "start": 70, "shutdown_cost": 5} | more)


@pytest.mark.parametrize(
    ("keys", "planned", "spell", "ran"),
    [
        ({}, "11111111", (2, 4), "11000111"),
        ({}, "11111111", (2, 99), "11000000"),
        ({"must_run": True}, "11111111", (2, 4), "11000111"),
        ({"min_up_h": 6, "initial_h": 1}, "11111111", (1, 2), "10011111"),
        ({"min_down_h": 4}, "11111111", (2, 3), "11000011"),
        ({"start_time_h": 2.5}, "11111111", (1, 2), "10000111"),
        ({"start_time_h": 4, "initial_h": -9}, "00011111", (1, 2), "00000011"),
        ({"min_up_h": 3}, "11110111", (1, 2), "10000111"),
        ({"min_up_h": 3}, "11111111", (5, 6), "11111001"),
        ({"min_down_h": 5}, "11111111", (-3, -2), "00111111"),
        ({"initial_h": -9}, "11111111", (-5, -3), "11111111"),
        ({"start_time_h": 0, "min_down_h": 1}, "00000000", (2, 4), "11001111"),
        ({"start_time_h": 0, "min_down_h": 3, "must_run": True}, "00000000", (2, 3), "11000111"),
    ],
)
def test_a_unit_leaves_at_once_and_returns_as_soon_as_it_may(operated, keys, planned, spell, ran):
    trace = operated([coal(**keys), PEAKER], [planned], (0, *spell))
    assert plan_to_text(by_unit(trace, "on")[0])[0] == ran
    assert by_unit(trace, "available")[0, 0].tolist() == [t not in range(*spell) for t in range(8)]
    assert trace.realizations("p")["unserved_mwh"].to_pylist() == [0]


def test_a_trip_pays_no_stop_and_ignores_ramps_and_the_return_pays_its_start(operated):
    ramps = dict.fromkeys(("startup_ramp_mw", "shutdown_ramp_mw"), 40) | {"ramp_up_mw": 30}
    slow = coal(start_costs=((1, 70), (3, 900)), ramp_down_mw=10, initial_mw=100, **ramps)
    trace = operated([slow, PEAKER], ["11111111"], (0, 2, 4))
    assert by_unit(trace, "mw")[0, 0] == approx([100, 100, 0, 0, 0, 40, 70, 100])
    [day] = trace.realizations("p").to_pylist()
    assert (day["start_cost"], day["shutdown_cost"]) == (900, 0)
    assert day["total_cost"] == approx(410 * 10 + 390 * 100 + 900)


def test_a_trip_has_the_nearer_hours_checked_and_covered_as_far_as_a_start_can_reach(operated):
    gas = unit("gas", 0, 100, 50, fixed=1, start_time_h=2, initial_h=-9)
    trace = operated([coal(), gas], ["11111111"], (0, 2, 99), trigger=ReserveTest((0.0,)))
    assert plan_to_text(by_unit(trace, "on")[0]) == ["11000000", "00001111"]
    events = trace.events("p").to_pandas().query("time == 3")
    assert list(zip(events.stage, events.hour, strict=True)) == [
        ("trip", 3),
        *(("check", 4), ("uncovered", 4)),
        *((stage, hour) for hour in (5, 6, 7) for stage in ("check", "adjustment")),
        ("dispatch", 3),
    ]
    [day] = trace.realizations("p").to_pylist()
    assert (day["unserved_mwh"], day["adjustments"]) == (approx(200), 4)


def test_nothing_is_added_to_a_unit_that_is_out(operated):
    gas, oil = (
        unit(n, 0, 100, p, 1, start_time_h=1, initial_h=-9) for n, p in (("g", 5), ("o", 90))
    )
    spells = (1, -6, 99), (0, 1, 99)
    trace = operated([coal(), gas, oil], ["1111"], *spells, trigger=ReserveTest((0.0,)))
    assert plan_to_text(by_unit(trace, "on")[0]) == ["1000", "0000", "0011"]


def test_the_allowance_is_the_mean_and_z_deviations_of_what_trips_may_take(operated):
    units = [coal(mttf_h=50.0), unit("gt", 0, 30, 90, start_time_h=0, initial_h=-9, mttf_h=10.0)]
    trace = operated(units, ["111111"], (1, 1, 99), trigger=ReserveTest((0.0,), True, (), 2.0))
    checks = trace.events("p").to_pandas().query("stage == 'check'").set_index(["time", "hour"])
    large, small = 1 - 0.98**4, 1 - 0.9**4
    variance = large * (1 - large) * 100**2 + small * (1 - small) * 30**2
    assert checks.required_mw[1, 5] == approx(100 * large + 30 * small + 2 * math.sqrt(variance))
    assert checks.required_mw[2, 3] == approx(100 * 0.02 + 2 * 100 * math.sqrt(0.02 * 0.98))
    assert (checks.margin_mw[1, 5], checks.margin_mw[2, 3]) == approx((30, 0))


def test_the_foresight_bound_knows_the_outage_and_what_a_trip_overrides():
    costly = coal(must_run=True, ramp_down_mw=10, shutdown_ramp_mw=40, initial_mw=100)
    day = system([costly, PEAKER], [100] * 6)
    paths = with_spells(perfect_paths([0] * 6, Rules(None)), day, (0, 2, 4))
    bound = foresight_bound(day, {WIND: np.zeros(6)}, MipSettings(1e-6), paths.outages)
    assert bound == approx(400 * 10 + 200 * 100 + 70)
