"""One run or backtest through a launcher gives what one process gives, to the last bit."""

import os
from functools import partial

import pandas as pd
import pytest

import sim
from sim.errors import InputError, RunError
from sim.simulation.out_of_sample import LargeSample
from sim.studies.backtest.rolling import RollingPolicy
from sim.studies.run.traces import Traces
from tests.sim.runs import TWO, assert_same, run
from tests.sim.studies.backtest.test_backtest import arguments, series

LAUNCHERS = {
    "joblib": ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"],
    "submitit_local": ["hydra/launcher=submitit_local"],
}
LARGE = TWO, "outages=from_gate", "evaluation.confirm=60000"


def forbid_here(monkeypatch, owner, name):
    """A launcher's jobs import the code afresh, and are not bound by this."""
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail(f"{name} ran outside the launcher"))


@pytest.mark.slow
@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_blocks_of_realizations(tmp_path, monkeypatch, launcher):
    monkeypatch.setattr("sim.studies.run.traces.HOURS_PER_BATCH", 100)
    alone = run(tmp_path / "alone", *LARGE)
    forbid_here(monkeypatch, LargeSample, "operate")
    forbid_here(monkeypatch, Traces, "_simulate")
    spread = run(tmp_path / "spread out", *LARGE, *LAUNCHERS[launcher])
    assert_same(spread, alone)
    assert alone.summary.confirmed_eens_mwh.min() > 0
    assert (spread.path / "confirm.csv").read_text() == (alone.path / "confirm.csv").read_text()
    assert {*os.listdir(spread.path)} == {*os.listdir(alone.path)}


@pytest.mark.slow
@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_backtest_by_policy_and_leg(tmp_path, monkeypatch, launcher):
    def backtest(name, *more):
        _, *words = arguments(tmp_path / name, series(4), "leg_days=2", *more)
        return sim.backtest(words, quiet=True)

    def join(rolling, on_gate, at_gate=RollingPolicy._at_gate, join=RollingPolicy.join):
        """Only the joins are done here."""
        rolling._at_gate = partial(at_gate, rolling)
        join(rolling, on_gate)

    alone = backtest("alone", "workers=1")
    forbid_here(monkeypatch, RollingPolicy, "_at_gate")
    monkeypatch.setattr(RollingPolicy, "join", join)
    spread = backtest("spread", *LAUNCHERS[launcher])
    for name in ("realizations", "dispatch", "events", "commitment", "savings"):
        pd.testing.assert_frame_equal(spread.read(name), alone.read(name), check_exact=True)


@pytest.mark.slow
def test_a_failed_job_is_named_and_the_run_can_be_finished_without_a_launcher(tmp_path):
    here = os.getpid()

    def only_here(view):
        if os.getpid() != here:
            raise OSError("the node is lost")
        return 50 - view.margin_mw

    keys = {"policies": [sim.Policy("mine", plan="deterministic", intraday=only_here)]}
    with pytest.raises(RunError, match=r"(?s)2 of the launcher's 2 jobs.*the node is lost"):
        run(tmp_path, "evaluation.confirm=30000", *LAUNCHERS["joblib"], **keys)
    assert run(tmp_path, "evaluation.confirm=30000", **keys).summary.confirmed_cost.notna().all()


def test_batches_side_by_side_give_what_one_worker_gives(tmp_path, monkeypatch):
    monkeypatch.setattr("sim.simulation.out_of_sample.PATH_HOURS_PER_BATCH", 400)
    monkeypatch.setattr("sim.simulation.sampling.PATH_HOURS_PER_BATCH", 8000)
    assert_same(*(run(tmp_path / str(count), TWO, workers=count) for count in (1, 2)))


def test_one_solve_has_nothing_to_launch():
    with pytest.raises(InputError, match="One solve has no parts for a launcher"):
        sim.solve("+case=kazarlis", "hydra/launcher=joblib")
