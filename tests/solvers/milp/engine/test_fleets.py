"""The MILP engine under docs/fleets.md."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sim.simulation.timeline import operate
from sim.simulation.trace import Trace
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.problems.commitment import dispatch_commitment
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.components.network import NO_LINE
from solvers.model.components.storage import StorageHour
from solvers.model.outages import Outages
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.schedule import valid_plan
from solvers.model.terms import Maintenance
from solvers.model.triggers import ReserveTest
from tests.solvers.milp.engine.test_stages import (
    OFF,
    PEAK,
    PLAIN_TEST,
    operate_calm,
    subfast,
    total_cost,
)
from tests.solvers.milp.fleets import make_paths, make_system, make_unit, random_system
from tests.solvers.milp.grids import line, make_grid, row_of, with_lines
from tests.solvers.milp.hourly import best_cost, checked_cost, checked_unit, rows_of
from tests.solvers.milp.problems.test_fleets import seeds, with_series
from tests.systems.networks import on_network, random_topology, with_limits
from tests.systems.stores import with_solar, with_stores
from tests.systems.terms import with_random_terms


class KeptHours(Trace):
    def dispatched(self, now, actual_mw, dispatch):
        self.kept = [*getattr(self, "kept", []), dispatch]


def random_day(seed):
    """A third are on a network, a quarter have stores, and two fifths have outages."""
    rng = np.random.default_rng([seed, 26])
    system = random_system(seed, [8, 1, 2, 3, 0, 0], hours=9)
    system = replace(system, wind_capacity_mw=2 * system.wind_mw.max())
    if seed % 3 == 0:
        system = on_network(rng, system, random_topology(rng, int(rng.integers(2, 6))))
        system = with_limits(system, rng.choice([0.3, 0.3, np.inf]) * system.load_mw.max())
        lines = system.network.topology.lines
        lines = [replace(x, reactance_pu=None) if rng.random() < 0.4 else x for x in lines]
        system = with_lines(system, lines)
    system = with_solar(rng, system)
    system = with_random_terms(with_stores(rng, system) if seed % 4 == 1 else system, rng)
    wanted = (rng.random((len(system.units), 3)) < 0.6).repeat(3, axis=1)
    test = ReserveTest((40.0,), seed % 2 == 0, nearer_margin_mw=((10.0,), (20.0,)))
    rules = Rules(test, 3, int(rng.choice([0, 1, 3])), float(rng.choice([0, 10])))
    paths = make_paths(system.wind_mw * rng.uniform(0.2, 1.5), rules, noise_mw=20, seed=seed)
    down = np.zeros(wanted.shape, dtype=bool)
    if seed % 5 < 2:
        firsts = {g: int(rng.integers(0, 8)) for g in sorted(rng.choice(6, 3, replace=False))}
        spells = [(0, g, first, first + rng.integers(1, 4)) for g, first in firsts.items()]
        paths = replace(paths, outages=Outages(1, len(down), *np.array(spells).T))
        for _, g, first, stop in spells:
            down[g, first:stop] = True
    return system, valid_plan(system, wanted), rules, paths, down


@pytest.mark.parametrize("seed", seeds(20, 70))
def test_random_days_are_physical_and_cost_no_less_than_the_bound(seed):
    system, plan, rules, paths, down = random_day(seed)
    trace = KeptHours(system, rules, 1)
    operate(MilpEngine(system, plan, rules, 1, MipSettings()), paths, trace)
    hours, day = trace.kept, system.with_series(paths.day(0))
    on, mw = (np.array([getattr(hour, name)[0] for hour in hours]).T for name in ("on", "mw"))
    states = [row_of(hour.network, 0) if hour.network else hour for hour in hours]
    if not system.network:
        names = "curtailed_mw", "profile_mw", "unserved_mw", "overgeneration_mw"
        states = [hour._replace(**{x: getattr(hour, x)[0] for x in names}) for hour in hours]
    stores = None
    if system.stores:
        stores = StorageHour(*np.stack([row_of(hour.stores, 0) for hour in hours], axis=1))
    downs = [row if row.any() else None for row in down]
    cost, reserve_mw = checked_cost(day, on, mw, stores, states, downs)
    shortfall_mw = np.array([hour.reserve_shortfall_mw[0] for hour in hours])
    if not (stores or down.any()):
        assert shortfall_mw == approx((system.reserve_mw - reserve_mw).clip(0), abs=1e-5)
    paid = sum(x.production_cost + x.start_cost + x.shutdown_cost for x in hours)[0]
    assert paid == approx(units_cost(system, on, mw, downs))
    cost += 1000 * shortfall_mw.sum()
    assert cost >= foresight_bound(system, paths.day(0), MipSettings(), paths.outages) - 0.01
    again = dispatch_commitment(day, on)
    assert down.any() or again.objective <= cost + 0.01


def units_cost(system, on, mw, downs):
    return sum(checked_unit(*each)[0] for each in zip(system.units, on, mw, downs, strict=True))


@pytest.mark.parametrize("seed", seeds(10, 40))
def test_looking_to_the_end_on_true_forecasts_is_optimal(seed):
    rng = np.random.default_rng([seed, 27])
    system = with_random_terms(with_solar(rng, random_system(seed, [8, 8, 0], hours=5)), rng)
    choices = [rows_of(unit, 5) for unit in system.units]
    plan = np.array([rng.choice(rows) for rows in choices])
    choices = [
        x if u.is_fast else [row] for u, x, row in zip(system.units, choices, plan, strict=True)
    ]
    day, _, _ = operate_calm(system, plan, Rules(None, lookahead_hours=6))
    states = [type(day)(*(x if x.dtype == object else x[0, ..., t] for x in day)) for t in range(5)]
    cost = checked_cost(system, day.on[0], day.mw[0], None, states)[0]
    cost += 1000 * day.reserve_shortfall_mw.sum()
    assert cost == approx(best_cost(system, choices=choices), abs=0.01)


def test_the_price_is_that_of_the_source_that_is_partly_curtailed():
    units = [make_unit(pmax=50, price=-10), make_unit(price=40)]
    system = make_system(units, [20, 60, 90, 150], wind=30, profile_max=20)
    system = replace(system, renewable_costs=(-25.0, 0.0, 8.0))
    day, _, _ = operate_calm(system, [[1] * 4] * 2, Rules(None))
    assert day.price[0] == approx([-25, -10, 8, 40])
    assert day.curtailed_mw[0] == approx([10, 0, 0, 0])
    assert day.profile_mw[0] == approx([0, 0, 10, 20])


def test_a_derate_lets_a_unit_stay_high_before_a_far_stop():
    cheap = make_unit(pmin=10, ramp_down_mw=10, shutdown_ramp_mw=15)
    system = make_system([cheap, make_unit("costly", price=50)], [100] * 5)
    for derate_mw, expected in (25, [100, 100, 25, 15, 0]), (26, [45, 35, 25, 15, 0]):
        derated = with_series(system, Maintenance("G", 2, 3, derate_mw))
        day, _, _ = operate_calm(derated, [[1] * 4 + [0], [1] * 5], Rules(None, lookahead_hours=0))
        assert day.mw[0, 0] == approx(expected)


def test_a_check_takes_the_table_s_ramps_within_the_hour_s_limits():
    slow = make_unit("slow", initial_mw=20, ramp_up_mw=10, shutdown_ramp_mw=5)
    fast = make_unit("fast", start_time_h=0, min_down_h=2, startup_ramp_mw=7, ramp_up_mw=1)
    system = with_series(
        make_system([slow, fast], [0] * 5),
        Maintenance("slow", 4, 5),
        Maintenance("fast", 1, 2),
        pmin_mw_of_slow=[0, 60, 0, 0, 0],
        pmax_mw_of_slow=[100, 100, 100, 55, 100],
    )
    _, checks, _ = operate_calm(system, [[1, 1, 1, 1, 0], [0] * 5], Rules(PLAIN_TEST, 5))
    assert [c.margin_mw[0] for c in checks] == approx([30 + 100, 60, 50, 55 + 7, 8])


@pytest.mark.parametrize(
    ("out_hour", "row", "expected"),
    [(5, OFF, [(0, 3, 4)]), (3, OFF, []), (2, OFF, [(0, 3, 6)]), (4, [0] * 5 + [1] * 3, [])],
)
def test_no_addition_holds_an_hour_in_which_its_unit_is_out(out_hour, row, expected):
    system = make_system([subfast(40, 10, min_up_h=4, min_down_h=2), make_unit("base")], PEAK)
    system = with_series(system, Maintenance("G", out_hour, out_hour + 1))
    _, _, additions = operate_calm(system, [row, [1] * 8], Rules(PLAIN_TEST, 2))
    assert [addition[1:4] for _, addition in additions] == expected


def test_an_addition_is_chosen_at_the_hour_s_prices():
    units = [subfast(40, 10, name=name, pmin=30) for name in "AB"]
    system = make_system([*units, make_unit("base")], PEAK)
    system = with_series(system, cost_linear_of_A=[1, 1, 1, 30, 1, 1, 1, 1])
    day, _, additions = operate_calm(system, [OFF, OFF, [1] * 8], Rules(PLAIN_TEST, 2))
    assert [addition[1:4] for _, addition in additions] == [(1, 3, 3)]
    assert total_cost(day)[0] == approx(10 * 730 + 10 + 20 * 30)


def first_check(system):
    rules = Rules(PLAIN_TEST, 1)
    engine = MilpEngine(system, np.ones((len(system.units), 1), bool), rules, 1, MipSettings())
    engine.receive(-1, {WIND: np.zeros((1, rules.reach_hours))})
    return engine.check(-1)


def test_deliverability_counts_losses_and_the_hour_s_limit():
    link = replace(line(0, 1, reactance=None, efficiency=0.8), name="L")
    system = make_grid([make_unit()], [link], [[0, 90]])
    check = first_check(system)
    assert (check.undeliverable_mw[0], check.line[0]) == (approx(10), NO_LINE)
    check = first_check(with_series(system, limit_mw_of_L=[50]))
    assert (check.undeliverable_mw[0], check.line[0]) == (approx(50), 0)


def test_in_the_test_of_deliverability_an_export_may_relieve_a_line():
    """A third of what bus 0 sends to bus 1 goes by bus 2, and an export there undoes that."""
    lines = [line(0, 1), line(0, 2), line(2, 1, 10)]
    units = [make_unit(pmax=300), make_unit("export", -20, 0, must_run=True, bus=2)]
    assert first_check(make_grid(units[:1], lines, [[0, 60, 0]])).undeliverable_mw == approx([30])
    assert first_check(make_grid(units, lines, [[0, 60, 0]])).undeliverable_mw == approx([10])


def test_what_an_export_cannot_stop_taking_is_shed():
    export = make_unit("export", -50, 0, must_run=True, initial_mw=-50, ramp_up_mw=20, bus=1)
    system = make_grid([make_unit(pmax=5), export], [line(0, 1)], [[0, 0]] * 3)
    engine = MilpEngine(system, np.ones((2, 3), bool), Rules(None), 1, MipSettings())
    shed_mw = [engine.dispatch(now, {WIND: np.zeros(1)}).unserved_mw[0] for now in range(3)]
    assert shed_mw == approx([25, 5, 0])
