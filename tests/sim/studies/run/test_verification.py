"""Every run checks its compiled rules by exact dispatch, and corrects what differs."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from sim.cases.case import case_of
from sim.cases.case_data import CaseData
from sim.cases.loading import bundled
from sim.policies.settings import PlanningSettings
from sim.results.text.warnings import overgeneration_warnings
from sim.results.wording import engine_sentence
from sim.studies.run.sample_sizes import exact_sizes
from sim.studies.run.traces import Traces
from solvers.compiled.packing import storage as packing
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import System
from tests.sim.runs import TWO, reported, run, run_system
from tests.systems.stores import battery


def evening_peak():
    """The battery spares the turbine, and on a calm evening the load."""
    units = (
        Unit("coal", 20, 100, QuadraticCost(100, 20), 8, 9),
        Unit("gas", 15, 40, QuadraticCost(200, 45), 2, -9, start_costs=((1, 300),)),
        Unit("turbine", 0, 30, QuadraticCost(0, 150), 0, -9),
    )
    load_mw = np.array([80.0, 75, 90, 150, 180, 170, 120, 90])
    system = System(units, load_mw, np.full(8, 30.0), *np.zeros((3, 8)), 100.0)
    return replace(system, stores=(battery(8, 40.0, 100.0, charge_efficiency=0.9),))


@pytest.fixture
def idle_stores(monkeypatch):
    figures = packing._derived
    spoilt = {"power_mw": 0.0, "charge_mw": 0.0}
    monkeypatch.setattr(packing, "_derived", lambda *given: figures(*given) | spoilt)


@pytest.mark.slow
def test_with_spoilt_rules_the_costs_and_the_saving_stay_right(tmp_path, idle_stores):
    on = np.array([[1] * 8, [0] * 8, [0] * 8], dtype=bool)
    keys = {"policies": ["two_stage", "three_stage"], "error_curve__scale": 2}
    ours = run_system(tmp_path / "a", evening_peak(), on, evaluation__confirm=4000, **keys)
    keys |= {"evaluation__verify": 0, "evaluation__confirm": 0, "evaluation__seed": 1}
    with mock.patch("sim.studies.job._audit"):  # which sees that the stores are spoilt
        alone = run_system(tmp_path / "b", evening_peak(), on, **keys)
    keys["evaluation__realizations"] = 300
    exact = run_system(tmp_path / "c", evening_peak(), on, evaluation__engine="milp", **keys)
    assert ours.info["corrected"] and ours.info["engine"] == "milp"

    def agree(mean, interval, other, other_interval):
        return abs(mean - other) <= np.hypot(np.ptp(interval), np.ptp(other_interval)) / 2

    for policy in keys["policies"]:
        assert agree(*reported(ours, policy), *reported(exact, policy))
        assert reported(alone, policy)[0] > 1.2 * reported(exact, policy)[0]
    [saving], [right], [wrong] = (one.info["savings"] for one in (ours, exact, alone))
    assert agree(saving["confirmed_mean"], saving["confirmed_ci95"], right["mean"], right["ci95"])
    assert not agree(wrong["mean"], wrong["ci95"], right["mean"], right["ci95"])


def test_a_corrected_run_agrees_with_itself_and_counts_its_exact_days(tmp_path, idle_stores):
    keys = {"evaluation__confirm": 400, "search": "quick", "search__effort": 0.01}
    results = run_system(tmp_path, evening_peak(), **keys)
    info, figures = results.info, results.info["policies"]["three_stage"]
    count = info["realizations"]
    assert count == info["verify"] == len(results.realizations) < 500
    assert results.config["evaluation"]["realizations"] == count
    assert f"corrected by {count} exact days" in engine_sentence(info)
    assert results.storage.mw.abs().max() > 10
    parts = [
        x for key, x in figures.items() if key.startswith("confirmed_") and key.endswith("_cost")
    ]
    assert sum(parts) == approx(2 * figures["confirmed_cost"])
    assert figures["confirmed_unserved_cost"] == approx(3000 * figures["confirmed_eens_mwh"])
    assert not any("exact" in text or "MILP" in text for text in info["warnings"])


def test_the_search_is_overruled_where_the_rules_have_misled_it(tmp_path, idle_stores):
    """Without the battery it would start gas, which the optimum does without."""
    system = replace(evening_peak(), load_mw=np.array([80.0, 75, 90, 150, 165, 140, 120, 90]))
    keys = {"error_curve__scale": 0.001, "evaluation__confirm": 0, "evaluation__realizations": 2}
    keys |= {"search": "quick", "policies": ["two_stage_searched"]}
    ours = run_system(tmp_path / "a", system, **keys)
    misled = run_system(tmp_path / "b", system, evaluation__verify=0, **keys)
    assert misled.commitment.query("unit == 'gas'").on.any()
    assert not ours.commitment.query("unit == 'gas'").on.any()


def test_every_policy_is_checked_and_agreeing_rules_stand(tmp_path):
    keys = "case=ieee118", "hours=4", "policies=[three_stage,three_stage_tuned]"
    checked, alone = run(tmp_path / "a", *keys, "evaluation.verify=2"), run(tmp_path / "b", *keys)
    assert (checked.info["engine"], checked.info["corrected"]) == ("compiled", False)
    assert checked.summary.confirmed_cost.equals(alone.summary.confirmed_cost)
    days = pd.read_csv(checked.path / "verify.csv")
    assert days.groupby("policy").size().to_dict() == dict.fromkeys(checked.summary.policy, 2)
    assert days.compiled_cost.tolist() == approx(days.milp_cost.tolist(), rel=2e-4)
    assert "compiled rules alone" in engine_sentence(alone.info)


@pytest.mark.slow
def test_the_gap_is_that_of_the_two_engines_on_the_first_realizations(tmp_path):
    checked = run(tmp_path / "a", TWO, "evaluation.verify=3")
    count = checked.info["verify"]
    again = f"plan={checked.path}", "evaluation.engine=milp", f"evaluation.realizations={count}"
    milp, alone = run(tmp_path / "b", *again), run(tmp_path / "c", TWO)
    for policy, figures in checked.info["policies"].items():
        ours, exact = (one.read("realizations", policy=policy) for one in (alone, milp))
        gap = ours.total_cost[:count].mean() / exact.total_cost.mean() - 1
        assert figures["engine_gap"] == approx(gap, abs=1e-9)


def test_policies_that_operate_alike_share_their_days(tmp_path):
    twin = sim.Policy("twin", plan="deterministic")
    with mock.patch.object(
        Traces, "_simulate", autospec=True, side_effect=Traces._simulate
    ) as each:
        results = run(tmp_path, "evaluation.verify=2", policies=["deterministic", twin])
    assert {call.args[1] for call in each.call_args_list} == {"deterministic"}
    ours, theirs = (results.read("dispatch", policy=name).mw for name in ("twin", "deterministic"))
    assert ours.tolist() == theirs.tolist() and len(ours) == 30 * 8 * 10


def test_a_system_of_any_size_is_checked_and_a_larger_one_on_fewer_days():
    plain = bundled("ten_unit").system
    stored = replace(plain, stores=(battery(24, 1.0, 1.0),) * 38)
    systems = plain, bundled("ieee118").system, bundled("kazarlis", copies=100).system, stored
    sizes = (exact_sizes(system, PlanningSettings(), None, 100_000, 1) for system in systems)
    counts = [one.least_checked for one in sizes]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > counts[-1] >= 2


def test_reliability_bought_with_overgeneration_is_a_warning():
    def policy(cost, overgeneration):
        return {"expected_cost": cost, "overgeneration_cost": overgeneration}

    [warning] = overgeneration_warnings({"a": policy(100, 10), "b": policy(250, 150)})
    assert "(b 60%)" in warning
    assert overgeneration_warnings({"a": policy(100, 10), "b": policy(101, 11)}) == []


@pytest.mark.slow
def test_a_sweep_compares_the_corrected_figures(tmp_path, idle_stores):
    case = case_of(CaseData("peak", evening_peak()))
    keys = {"hydra.sweep.dir": tmp_path, "evaluation.confirm": 400, "search": "quick"}
    with mock.patch("sim.report.write_report"):
        sweep = sim.run(
            "-m", "error_curve.scale=1,2", "policies=two_stage", keys, case=case, quiet=True
        )
    assert all(job.info["corrected"] for job in sweep.jobs.values())
    [difference] = sweep.differences.itertuples()
    assert difference.mean == approx(sweep.summary.confirmed_cost.diff()[1])
    assert difference.ci95_low < difference.mean < difference.ci95_high
