"""The large sample stops once its intervals are narrow enough."""

import numpy as np
import pandas as pd
from pytest import approx

from tests.sim.runs import run

KEYS = "policies=[two_stage_searched,three_stage]", "hours=4", "evaluation.confirm=60000"


def test_it_stops_when_precise_on_the_first_days_of_the_whole_sample(tmp_path):
    whole = run(tmp_path / "whole", *KEYS, "evaluation.tilted=0")
    again = *KEYS, "evaluation.tilted=0", f"plan={whole.path}", "evaluation.precision=0.004"
    stopped = run(tmp_path / "stopped", *again)
    count = stopped.info["confirm"]
    assert 0 < count < whole.info["confirm"] == 60_000
    for name, figures in stopped.info["policies"].items():
        assert np.ptp(figures["confirmed_ci95"]) / 2 <= 0.004 * figures["confirmed_cost"]
        blocks = pd.read_csv(stopped.path / "confirm.csv").query(f"policy == {name!r}")
        assert blocks.realizations.sum() == count
    same = run(tmp_path / "same", *again[:-1], f"evaluation.confirm={count}")
    assert stopped.summary.confirmed_cost.tolist() == approx(same.summary.confirmed_cost.tolist())


def test_jobs_that_stop_at_other_sizes_are_paired_on_the_days_that_they_share(tmp_path):
    sweep = run(tmp_path, "-m", *KEYS, "evaluation.tilted=0", "evaluation.precision=0.002,0.02")
    assert sweep.jobs[0].info["confirm"] > sweep.jobs[1].info["confirm"]
    assert sweep.differences.confirmed.all()
    assert sweep.differences[["mean", "ci95_high"]].abs().max(axis=None) < 1e-6
