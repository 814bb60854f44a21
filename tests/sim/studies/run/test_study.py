import errno
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sim
from sim.cases.starter import write_starter
from sim.cases.stored import from_json
from sim.inputs.format import Format
from sim.policies.commitment import read_commitments
from sim.policies.policy import BUNDLED
from sim.results.writing import files
from sim.studies.run import traces
from sim.uncertainty.errors.loading import errors_from_description
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from tests.sim.runs import SMALL, TWO, assert_same, command, run, shell, status
from tests.systems.days import through_clock

POLICY_ORDER = tuple(BUNDLED)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(tmp_path_factory.mktemp("whole"), "workers=1", "evaluation.bound=2")


def costs_of(results):
    return results.realizations.pivot(index="realization", columns="policy", values="total_cost")


def test_the_summary_follows_from_the_realizations(whole):
    assert tuple(whole.summary.policy) == POLICY_ORDER
    for row in whole.summary.itertuples():
        days = whole.read("realizations", policy=row.policy)
        interval = stats.ttest_1samp(days.total_cost, 0).confidence_interval()
        assert row.expected_cost == pytest.approx(days.total_cost.mean())
        assert (row.ci95_low, row.ci95_high) == pytest.approx(tuple(interval))
        assert row.cvar95 == pytest.approx(days.total_cost.nlargest(2) @ [1, 0.5] / 1.5)
        assert row.eens_mwh == pytest.approx(days.unserved_mwh.mean())
        assert row.adjusted_share == (days.adjustments > 0).mean()
        assert row.foresight_gap == pytest.approx(
            days.total_cost[:2].sum() / whole.bounds.bound.sum() - 1
        )
        assert row.confirmed_cost != row.expected_cost


def test_the_out_of_sample_figures_are_those_of_the_clock_on_that_wind(whole):
    system = from_json(files.read_json(whole.path / "case.json")).system
    errors = errors_from_description(files.read_json(whole.path / "wind.json"))
    wind = ScenarioModel.of(system, {WIND: errors})
    plans = read_commitments(whole.path / "commitment.csv", system, Format()).plans
    for row in whole.summary.itertuples():
        rules = Rules.from_json(files.read_json(whole.path / "rules.json")[row.policy])
        paths = realizations(wind, 0, "confirm", 0, 600, 4, rules.reach_hours)
        days = through_clock(system, plans[row.policy], rules, paths).realizations("").to_pandas()
        served_cost = (days.total_cost - days.unserved_cost).mean()
        assert row.confirmed_cost - 3000 * row.confirmed_eens_mwh == pytest.approx(served_cost)
        assert row.confirmed_cost_sd == pytest.approx(days.total_cost.std())
        assert row.confirmed_shedding_days == (days.loss_of_load_hours > 0).sum()


def test_tilted_days_move_only_the_cost_of_shedding(whole, tmp_path):
    plain = run(tmp_path, f"plan={whole.path}", "evaluation.tilted=0")
    assert (whole.info["tilted_days"], plain.info["tilted_days"]) == (150, 0)
    change = whole.summary.select_dtypes(float) - plain.summary.select_dtypes(float)
    assert change.confirmed_eens_mwh.any()
    assert change.confirmed_cost.tolist() == pytest.approx(3000 * change.confirmed_eens_mwh)
    assert not change.confirmed_cvar95.any()


def test_savings_are_paired_and_cover_each_earlier_policy(whole):
    costs = costs_of(whole)
    assert len(whole.savings) == 10
    for row in whole.savings.itertuples():
        saving = costs[row.baseline] - costs[row.policy]
        assert POLICY_ORDER.index(row.baseline) < POLICY_ORDER.index(row.policy)
        assert row.mean == pytest.approx(saving.mean(), abs=1e-6)
        assert row.ci95_high - row.mean == pytest.approx(2.04523 * saving.sem(), rel=1e-5, abs=1e-6)


def test_stored_forecasts_are_those_that_the_clock_used(whole):
    issued = whole.forecasts.query("hour - time == 4").reset_index(drop=True)
    used = whole.read("hours", policy="three_stage")
    assert np.array_equal(issued.forecast_mw, used.forecast_mw)


@pytest.mark.slow
def test_results_depend_on_neither_workers_nor_batches_nor_other_policies(
    whole, tmp_path, monkeypatch
):
    monkeypatch.setattr(traces, "HOURS_PER_BATCH", 8 * 7)
    alone = run(tmp_path, "workers=2", "policies=three_stage", "evaluation.bound=2")
    for table in ("summary", "realizations", "dispatch", "events"):
        pair = alone.read(table), whole.read(table, policy="three_stage")
        frames = (frame.drop(columns="solve_seconds", errors="ignore") for frame in pair)
        pd.testing.assert_frame_equal(*frames, check_exact=True)


def test_a_complete_folder_is_not_written_again_and_other_settings_are_refused(whole):
    written = (whole.path / "summary.json").stat().st_mtime_ns
    run(whole.path, "workers=2", "evaluation.bound=2")
    with pytest.raises(sim.InputError, match="seed was 0, and is now 1"):
        run(whole.path, "seed=1", "evaluation.bound=2")
    assert (whole.path / "summary.json").stat().st_mtime_ns == written
    assert not (whole.path / ".birandom-uc-checkpoints").exists()


def test_stored_plans_give_the_same_costs_without_a_search(whole, tmp_path):
    again = run(tmp_path, f"plan={whole.path}")
    pd.testing.assert_frame_equal(again.realizations, whole.realizations, check_exact=True)
    assert again.search.empty
    assert again.summary.objective.isna().all()


def test_one_plan_under_other_policies_and_another_curve(whole, tmp_path):
    chosen = f"plan={whole.path}", "plan_policy=deterministic", "error_curve=b"
    with_and_without = run(tmp_path, *chosen, "policies=[two_stage,three_stage]")
    for policy in ("two_stage", "three_stage"):
        given = whole.read("commitment", policy="deterministic").on
        assert with_and_without.read("commitment", policy=policy).on.equals(given)
    assert set(with_and_without.read("events", stage="check").policy) == {"three_stage"}


def test_a_typed_plan_that_breaks_a_minimum_time_is_refused_before_anything_is_written(
    whole, tmp_path
):
    plan = whole.read("commitment", policy="deterministic").drop(columns="policy")
    plan.loc[plan.unit == "G3", "on"] = [0, 1, 1, 0, 0, 0, 0, 0]
    plan.to_csv(tmp_path / "plan.csv", index=False)
    with pytest.raises(sim.InputError, match=r"G3.*hour [24]"):
        run(tmp_path / "out", f"plan={tmp_path / 'plan.csv'}")
    assert not (tmp_path / "out").exists()


def test_a_folder_repeats_alone_and_guards_the_contents_of_its_inputs(tmp_path):
    case = tmp_path / "my case (é)"
    write_starter(case)
    custom = "case=custom", f"case.units={case / 'units.csv'}", f"case.series={case / 'series.csv'}"
    overrides = *custom, "case.wind_capacity_mw=300", "policies=deterministic"
    first = run(tmp_path / "first", *overrides)
    with open(case / "series.csv", "a") as series:
        series.write("25,500,100\n")
    with pytest.raises(sim.InputError, match=r"inputs/case/series\.csv differs"):
        run(first.path, *overrides)
    shutil.rmtree(case)
    moved = shutil.copytree(first.path, tmp_path / "moved")
    assert_same(sim.run("--from", str(moved), {"hydra.run.dir": tmp_path / "second"}), first)


def test_the_milp_engine_operates_every_policy(whole, tmp_path):
    exact = run(
        tmp_path, f"plan={whole.path}", "evaluation.engine=milp", "evaluation.realizations=1"
    )
    assert tuple(exact.summary.policy) == POLICY_ORDER
    assert exact.summary.ci95_low.isna().all()


def test_a_run_that_fails_its_audit_cannot_be_loaded(tmp_path, monkeypatch):
    write = traces.Traces.write

    def write_wrongly(self, *more):
        write(self, *more)
        rows = pd.read_parquet(tmp_path / "dispatch.parquet")
        rows.loc[0, "mw"] += 5
        rows.to_parquet(tmp_path / "dispatch.parquet")

    monkeypatch.setattr(traces.Traces, "write", write_wrongly)
    with pytest.raises(sim.RunError, match="fail their audit"):
        run(tmp_path, "policies=deterministic")
    with pytest.raises(sim.InputError, match="failed while auditing"):
        sim.load(tmp_path)


@pytest.mark.slow
def test_a_run_survives_a_full_disk_at_every_step(tmp_path, monkeypatch):
    reference = run(tmp_path / "reference", TWO)
    replace, room, failures = files.os.replace, 0, 0

    def replace_while_there_is_room(source, target):
        nonlocal room
        if str(target).startswith(str(tmp_path)) and (room := room - 1) < 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(files.os, "replace", replace_while_there_is_room)
    while True:
        room = failures  # a little more each time
        try:
            resumed = run(tmp_path / "resumed", TWO)
            break
        except OSError:
            failures += 1
    assert failures > 10
    assert_same(resumed, reference)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes_to_the_same_results(tmp_path, stop):
    settings = ["policies=three_stage", "search.generations=40"]
    words = ["run", *SMALL, *settings, f"hydra.run.dir={tmp_path / 'killed'}"]
    # In a background job SIGINT is ignored, and the child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command(*words), stderr=subprocess.PIPE, text=True) as process:
        while not list(tmp_path.glob("killed/.birandom-uc-checkpoints/*three_stage*.json")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(stop)
        message = process.communicate()[1]
    if stop == signal.SIGINT:
        assert (process.returncode, "To resume: python -m sim run" in message) == (130, True)
    assert status(tmp_path / "killed") != "complete"
    assert shell(*words).returncode == 0
    assert_same(sim.load(tmp_path / "killed"), run(tmp_path / "whole", *settings))


def test_a_unit_more_expensive_than_shedding_is_refused(tmp_path):
    with pytest.raises(
        sim.InputError, match=r"Unit G7 costs up to 27\.87 .* penalties.unserved=25"
    ):
        run(tmp_path, "penalties.unserved=25", "penalties.reserve_shortfall=1")


def test_a_plan_that_misses_alpha_out_of_sample_is_named(tmp_path):
    results = run(tmp_path, "hours=12", "policies=[deterministic]", "error_curve.scale=1")
    assert not any("equal reliability" in text for text in results.warnings)
    results.commitment.assign(on=lambda plan: plan.unit.isin(["G1", "G2"]) * 1).to_csv(
        tmp_path / "thin.csv", index=False
    )
    thin = run(tmp_path / "thin", "hours=12", f"plan={tmp_path / 'thin.csv'}")
    assert any("(deterministic 0.000;" in text for text in thin.warnings)


@pytest.mark.slow
def test_default_settings_and_certain_wind_give_no_warning(tmp_path):
    results = run(tmp_path, "error_curve=none", "evaluation.confirm=0", "evaluation.realizations=1")
    assert results.warnings == []
