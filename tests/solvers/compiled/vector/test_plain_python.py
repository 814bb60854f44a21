"""The rules as plain Python, which is how they are stepped through."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Power
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.physics.units import output_at
from solvers.compiled.planning.descent import merit_order_plans
from solvers.compiled.vector import jit
from solvers.compiled.vector.lanes import (
    LANES,
    Lanes,
    across,
    any_lane,
    lane_sum,
    look_up,
    maximum,
    minimum,
    no_lane,
    only_lane,
    spread,
    where,
)
from solvers.compiled.vector.records import opened, records, zeros
from solvers.model.rules import Rules
from tests.paths import ROOT
from tests.systems.days import random_day, through_clock
from tests.systems.fleets import system, unit


def figures(seeds):
    found = []
    for seed in seeds:
        day, plan, rules, paths = random_day(seed, count=2)
        found += CompiledEvaluator(day, rules, paths).evaluate(plan).total_cost.tolist()
        found += through_clock(day, plan, rules, paths).hours("")["price"].to_pylist()
        found += merit_order_plans(day, [0.05 * day.load_mw])[0].ravel().tolist()
    return found


@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 12), marks=pytest.mark.slow)], ids=str
)
def test_without_the_compiler_the_results_are_the_same_to_the_last_bit(seeds):
    script = f"import json, {__name__} as t; print(json.dumps(t.figures({seeds})))"
    plain = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=ROOT,
        stdout=subprocess.PIPE,
        check=True,
    )
    assert json.loads(plain.stdout) == figures(seeds)


def test_a_rule_can_be_called_from_python_and_its_indices_are_checked():
    day = system([unit("a", 10, 50, 20, quadratic=0.1)], [30])
    fleet = opened(Fleet(**pack_fleet(day, Rules(None))))
    mw = output_at(fleet, fleet.units[0], Lanes(np.linspace(20, 35, LANES)))
    assert mw.values == pytest.approx(np.clip(5 * np.arange(LANES), 10, 50))
    for index in (-1, 1):
        with pytest.raises(IndexError):
            fleet.units[index]


def test_a_mask_cannot_be_taken_for_a_bool():
    with pytest.raises(TypeError, match="no single truth value"):
        min(spread(1.0), spread(2.0))


def primitives(first, second, lane, out):
    a, b, rows = across(first), across(second), records(out)
    rows[0].mw = (a + b) * 2 - (1 - a) / (b * b + 1)
    rows[1].mw = minimum(a, b) + 3 * maximum(a, 0.5) + minimum(a[lane], b[3])
    rows[2].mw = where((a < b) & ~(a >= 0) | only_lane(lane) | no_lane(), a, 7.0)
    rows[3].mw = look_up(second, where(a <= 0, 2.0, lane))
    rows[4].mw = spread(lane_sum(a) + any_lane(a > 1e5))


COMPILED_PRIMITIVES = jit.kernel(primitives)
VECTORS = arrays(float, LANES, elements=st.floats(-1e6, 1e6))


@given(VECTORS, VECTORS, st.integers(0, LANES - 1))
def test_the_primitives_agree_with_numpy_and_with_their_compiled_form(a, b, lane):
    plain, compiled = zeros((5,), Power), zeros((5,), Power)
    primitives(a, b, lane, plain)
    COMPILED_PRIMITIVES(a, b, lane, compiled)
    assert np.array_equal(plain["mw"], compiled["mw"])
    expected = [
        (a + b) * 2 - (1 - a) / (b * b + 1),
        np.minimum(a, b) + 3 * np.maximum(a, 0.5) + min(a[lane], b[3]),
        np.where((a < b) & (a < 0) | (np.arange(LANES) == lane), a, 7),
        np.where(a <= 0, b[2], b[lane]),
        np.full(LANES, a.sum() + (a > 1e5).any()),
    ]
    assert plain["mw"] == pytest.approx(np.array(expected), abs=1e-6)


def test_the_cache_is_keyed_on_every_file_that_the_rules_import():
    script = (
        "import sys, solvers.compiled.warm_up\n"
        "for name, module in sys.modules.items():\n"
        "    if name.startswith('solvers'): print(module.__file__)"
    )
    files = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert {*map(Path, files.splitlines())} - {ROOT / "solvers/__init__.py"} <= {*jit.SOURCES}
