"""Whole runs of awkward systems. A run raises unless it passes the independent audit."""

import numpy as np
import pytest

import sim
from sim.cases.case import case_of
from sim.cases.case_data import CaseData
from tests.systems.fleets import random_system


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 16))]
)
def test_every_policy_passes_the_audit_and_costs_no_less_than_foresight(seed, tmp_path):
    rng = np.random.default_rng(1000 + seed)
    case = case_of(CaseData("random", random_system(rng)))
    keys = {
        "intraday.lead_hours": int(rng.choice([1, 2, 4, 8])),
        "search.effort": 0.005,
        "evaluation.realizations": 40,
        "evaluation.confirm": 0,
        "evaluation.bound": 2,
        "evaluation.verify": int(seed % 4 == 0),
        "hydra.run.dir": tmp_path,
    }
    results = sim.run(keys, case=case, search="quick", quiet=True)
    days = results.realizations.merge(results.bounds, on="realization")
    assert len(days) == 10
    assert (days.total_cost >= days.bound - 1e-7 * days.bound.abs() - 1e-3).all()
