from functools import partial

import numpy as np
import pandas as pd
import pytest

from sim.errors import InputError
from sim.policies.decisions import Starts, read_decision
from sim.policies.starts import additions_for
from sim.policies.steering import Steering, rules_beneath
from sim.simulation.engines import COMPILED, milp_backend
from sim.simulation.timeline import simulate
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.roster import Roster
from solvers.model.rules import Rules
from solvers.model.schedule import row_faults
from solvers.model.triggers import OwnTest
from solvers.search.operators import Genome
from tests.systems.days import by_unit, checked_cost, random_day
from tests.systems.fleets import perfect_paths, random_system, system, unit

DAY = system(
    [
        unit("slow", 40, 200, 12),
        unit("mid", 20, 70, 18, start_time_h=2, initial_h=-4, min_up_h=3, min_down_h=2),
        unit("peak", 2, 15, 70, start_time_h=0, initial_h=-4),
    ],
    load=[100] * 12,
)
PLAN = np.array([[1] * 11 + [0], [0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], [0] * 12], dtype=bool)


def added(decision, now=1):
    """`now` and the hours count from 1, as a user sees them."""
    starts = read_decision(decision, DAY, 2)
    found = additions_for(starts, Roster(DAY, np.array([PLAN, PLAN])), DAY, now - 1, 4).later(1)
    return [entry[:4] for entry in zip(*found, strict=True)]


def test_every_form_gives_the_hours_that_are_not_on_yet():
    rows = [(1, "mid", 4, 6), (1, "mid", 7, 7), (0, "mid", 11, 12)]
    frame = pd.DataFrame(rows, columns=Starts._fields)
    for form in (rows, iter(rows), frame, np.array(rows), frame.assign(unit=1).to_numpy(float)):
        assert added(form) == [(0, 1, 11, 12), (1, 1, 6, 7)]
    assert added([]) == added(frame[:0]) == added([(0, "slow", 1, 5)]) == []


@pytest.mark.parametrize(
    ("decision", "now", "message"),
    [
        ([(1, "slow", 12, 12)], 1, "realization 1, unit slow, hour 12: only subfast"),
        ([(1, "peak", 5, 5)], 1, "unit peak, hour 5: only subfast"),
        ([(1, "mid", 2, 2)], 3, "hour 2: that hour is past"),
        ([(1, "mid", 2, 2)], 1, "hour 2: its start time of 2 h"),
        ([(1, "mid", 6, 6)], 6, "hour 6: its stop is less than an hour away"),
        ([(0, "mid", 8, 9)], 1, "realization 0, unit mid, hour 10: .*minimum up time of 3 h"),
        ([(0, "mid", 7, 9)], 1, "hour 7: .*minimum down time of 2 h"),
        ([(0, "mid", 9, 13)], 1, "hours 9 to 13 are not a stretch of hours 1 to 12"),
        ([(2, "mid", 9, 12)], 1, "realization 2, which is not 0 to 1"),
        ([(0, "mud", 9, 12)], 1, "Did you mean 'mid'"),
        ([(0, 3, 9, 12)], 1, "position 3"),
        ([(0, "mid", 9.5, 12)], 1, "not a whole number"),
        ([(0, "mid", 9), (0, "mid", 9, 12)], 1, "it returned"),
        (None, 1, "it returned null"),
        ([True, False], 1, "it returned true"),
        (np.zeros(3), 1, r"shape \(3,\) for 2 realizations"),
        ([1.0, np.nan], 1, "nan MW in realization 1"),
        (pd.DataFrame({"unit": ["mid"]}), 1, "no column realization"),
    ],
)
def test_a_refusal_names_the_realization_the_unit_and_the_rule(decision, now, message):
    with pytest.raises(InputError, match=message):
        added(decision, now)


@pytest.mark.parametrize("seed", range(20))
def test_minimum_times_are_judged_as_for_a_plan(seed):
    rng = np.random.default_rng(seed)
    day = random_system(rng)
    plan = Genome(day, merge_twins=False).random_plan(rng)
    for index, one in enumerate(day.units):
        for first, last in np.sort(rng.integers(day.hours, size=(8, 2))) if not one.is_fast else ():
            row = plan[index].copy()
            row[first : last + 1] = True
            starts = Starts(*np.array([[0], [index], [first], [last]]))
            check = partial(additions_for, starts, Roster(day, plan[None]), day, -100, 100)
            if row_faults(one, row):
                with pytest.raises(InputError, match="minimum"):
                    check()
            else:
                schedule = plan[None].copy()
                check().switch_on(schedule)
                assert np.array_equal(schedule[0, index], row)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_starts_are_accepted_can_be_operated(seed):
    day, plan, plain, paths = random_day(4 * seed, count=3)
    rules, rng = Rules(OwnTest(), 6, plain.lookahead_hours), np.random.default_rng(seed)
    paths = type(paths)(
        paths.actual_mw, {WIND: np.full((3, 6 + day.hours, rules.reach_hours), 20.0)}
    )
    wanted = np.tile(plan, (3, 1, 1))

    def any_that_pass(view):
        for _ in range(20):
            first, last = np.sort(rng.integers(day.hours, size=2))
            row, index = rng.integers(3), rng.integers(len(day.units))
            starts = Starts(*np.array([[row], [index], [first], [last]]))
            try:
                additions_for(starts, Roster(day, view.schedule), day, view.now - 1, 6)
            except InputError:
                continue
            wanted[row, index, first : last + 1] = True
            return [(row, day.units[index].name, first + 1, last + 1)]
        return []

    engine = COMPILED.engine(day, plan, rules_beneath(rules), 3)
    steered = Steering("any", any_that_pass, 6, 3).take_over(engine, day, plan)
    trace = simulate(day, rules, steered, paths)
    on, mw, hours = by_unit(trace, "on"), by_unit(trace, "mw"), trace.hours("").to_pandas()
    scheduled = [not one.is_fast for one in day.units]
    assert np.array_equal(on[:, scheduled], wanted[:, scheduled])
    for row, cost in enumerate(trace.realizations("")["total_cost"].to_pylist()):
        own = hours[hours.realization == row]
        assert checked_cost(day, on[row], mw[row], own) == pytest.approx(cost)


@pytest.mark.parametrize(
    "backend", [COMPILED, milp_backend(MipSettings())], ids=["compiled", "milp"]
)
def test_both_engines_take_a_start(backend):
    rules, day = Rules(OwnTest()), DAY.window(0, 11)
    plan = PLAN[:, :11]
    engine = backend.engine(day, plan, rules_beneath(rules), 1)
    steering = Steering("mine", lambda view: [(0, "mid", 9, 11)] * (view.now == 2), 4, 1)
    trace = simulate(
        day, rules, steering.take_over(engine, day, plan), perfect_paths(day.wind_mw, rules)
    )
    assert by_unit(trace, "mw")[0, 1].tolist() == [0, 0, 20, 20, 20, 0, 0, 0, 20, 20, 20]
