from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from sim.cases.loading import bundled
from sim.results.caution import engine_warnings, overgeneration_warnings
from sim.studies.run.verification import default_count
from tests.sim.runs import run
from tests.solvers.milp.stores import make_store


@pytest.mark.slow
def test_the_gap_is_that_of_the_two_engines_on_the_first_realizations(tmp_path):
    checked = run(tmp_path / "a", "policies=three_stage", "evaluation.verify=3")
    again = f"plan={checked.path}", "evaluation.engine=milp", "evaluation.realizations=3"
    milp = run(tmp_path / "b", *again)
    costs = checked.realizations.total_cost[:3], milp.realizations.total_cost
    assert pd.read_csv(checked.path / "verify.csv").milp_cost.tolist() == approx(costs[1].tolist())
    low, high = checked.info["engine_gap_ci95"]
    assert low <= checked.info["engine_gap"] <= high
    assert checked.info["engine_gap"] == approx(costs[0].mean() / costs[1].mean() - 1, abs=1e-9)
    assert milp.info["engine_gap"] is None
    assert any("not checked" in note for note in milp.info["notes"])


def test_the_tuned_plan_alone_is_checked_without_its_trigger(tmp_path):
    info = run(tmp_path, "policies=three_stage_tuned", "evaluation.verify=1", "hours=4").info
    assert (info["engine_gap_policy"], info["engine_gap_ci95"]) == ("three_stage_tuned", None)
    assert abs(info["engine_gap"]) < 0.002


def test_the_default_count_follows_from_the_size():
    assert (
        default_count(bundled("ten_unit").system, 3)
        > default_count(bundled("ieee118").system, 3)
        >= 2
    )
    assert default_count(bundled("kazarlis", copies=20).system, 3) == 0


def test_stores_lower_the_default_count():
    plain = bundled("ten_unit").system
    counts = [default_count(replace(plain, stores=(make_store(24),) * n), 3) for n in (0, 1, 38)]
    assert counts[0] > counts[1] > counts[2] == 0


@pytest.mark.parametrize(
    ("gap", "interval", "doubted"),
    [
        (0.001, [0.0005, 0.0015], "the saving of b over a in"),
        (0.001, [-0.001, 0.003], None),  # it may be chance
        (0.0002, [0.00015, 0.00025], None),  # too small for the saving
        (-0.01, [-0.02, -0.005], None),
        (0.02, [-0.01, 0.05], "the saving of b over a in"),
        (None, None, None),
    ],
)
def test_a_gap_that_rivals_a_saving_is_a_warning(gap, interval, doubted):
    saving = {"policy": "b", "baseline": "a", "share": 0.001}
    summary = {"engine_gap": gap, "engine_gap_ci95": interval, "savings": [saving]}
    assert [doubted in text for text in engine_warnings(summary)] == [True] * bool(doubted)


def test_reliability_bought_with_overgeneration_is_a_warning():
    def policy(cost, overgeneration):
        return {"expected_cost": cost, "overgeneration_cost": overgeneration}

    [warning] = overgeneration_warnings({"a": policy(100, 10), "b": policy(250, 150)})
    assert "(b 60%)" in warning
    assert overgeneration_warnings({"a": policy(100, 10), "b": policy(101, 11)}) == []
