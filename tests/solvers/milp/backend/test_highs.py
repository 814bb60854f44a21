import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import highspy
import numpy as np
import pytest

from solvers.milp.backend.highs import ending_solves
from solvers.milp.backend.program import Program
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from tests.solvers.milp.fleets import random_system


def cancel_solves():
    with pytest.raises(ZeroDivisionError), ending_solves():
        raise ZeroDivisionError


def endless_program():
    """A market-split problem: tiny, and hours of branching."""
    program = Program()
    taken = [program.variable(0, 1, integer=True) for _ in range(60)]
    for weights in np.random.default_rng(0).integers(100, size=(7, 60)).tolist():
        total = sum(weight * x for weight, x in zip(weights, taken, strict=True))
        program.require("half", total == sum(weights) // 2)
    return program


def test_cancelling_stops_highs_and_output_passes_meanwhile(capfd):
    with ThreadPoolExecutor() as pool:
        solve = pool.submit(endless_program().solve, 0.0, 120)
        assert not wait([solve], timeout=0.3).done
        print("progress")
        solving = [thread for thread in threading.enumerate() if thread.name == "highs"]
        cancel_solves()
    with pytest.raises(KeyboardInterrupt):
        solve.result()
    for thread in solving:
        thread.join(30)
        assert not thread.is_alive()
    assert tuple(capfd.readouterr()) == ("progress\n", "")


def test_cancelling_reaches_a_model_being_built_but_not_a_later_one():
    building = Program()
    cancel_solves()
    with pytest.raises(KeyboardInterrupt):
        building.require("any", building.variable() >= 1)
    later = Program()
    later.pay(3.0, later.variable(2, 5))
    assert later.solve(0.0).objective == 6


def test_solves_side_by_side_equal_solves_in_turn():
    def bound(seed):
        system = random_system(seed, [8, 2, 2, 0], hours=8)
        return foresight_bound(system, {WIND: system.wind_mw}, MipSettings())

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(bound, range(6))) == list(map(bound, range(6)))


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_solve_that_loses_its_way_is_begun_again_by_other_methods(lost, monkeypatch):
    program, run, runs = Program(), highspy.Highs.run, []
    cheap, costly = program.variable(0, 30), program.variable(0, 100)
    program.require("load", cheap + costly == 50)
    program.pay(10, cheap)
    program.pay(40, costly)

    def failing_at_first(highs):
        runs.append(highs)
        if len(runs) > lost:
            run(highs)

    monkeypatch.setattr(highspy.Highs, "run", failing_at_first)
    assert program.solve_linear().objective == pytest.approx(30 * 10 + 20 * 40)
    assert len(runs) == lost + 1


def test_settings_do_not_import_pyomo():
    code = "import sys, solvers.milp.settings; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


INTERRUPTED_SCRIPT = """
import signal, time
import highspy
from solvers.milp.backend.program import Program

def unstoppable(self):
    signal.raise_signal(signal.SIGINT)
    time.sleep(600)

signal.signal(signal.SIGINT, signal.default_int_handler)
highspy.Highs.run = unstoppable
program = Program()
program.variable()
try:
    program.solve(0.0)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_a_phase_that_cannot_be_stopped():
    command = [sys.executable, "-c", INTERRUPTED_SCRIPT]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, "interrupted\n", "")
