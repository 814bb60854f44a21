import re
import shutil

import pytest

import sim
from sim.jobs.launch import share
from sim.results.differences import compared_jobs
from tests.paths import ROOT
from tests.sim.runs import SMALL, TWO, assert_same, run, shell, status

CURVES = "-m", TWO, "error_curve=base,b"


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return run(tmp_path_factory.mktemp("serial"), *CURVES)


def test_tables_carry_the_swept_key_and_are_read_only_when_used(serial):
    sweep = sim.load(serial.path)
    assert sweep.summary.error_curve.tolist() == ["base", "base", "b", "b"]
    assert "dispatch" not in vars(sweep)
    assert list(sweep.dispatch.columns[:3]) == ["job", "error_curve", "policy"]
    assert len(sweep.dispatch) == 2 * 2 * 30 * 8 * 10
    assert len(sweep.read("dispatch", error_curve="b", policy="three_stage", realization=3)) == 80


def test_differences_between_jobs_are_paired(serial):
    base, b = (serial.jobs[job].summary.iloc[1] for job in (0, 1))
    cost, saving = serial.differences.query("policy == 'three_stage'").itertuples()
    assert cost.mean == pytest.approx(b.confirmed_cost - base.confirmed_cost)
    assert saving.mean == pytest.approx(serial.savings.confirmed_mean.diff()[1])
    assert cost.ci95_high - cost.mean < b.confirmed_ci95_high - b.confirmed_cost


@pytest.mark.slow
def test_jobs_with_other_draws_are_not_paired(tmp_path):
    seeds = "-m", "policies=deterministic", "seed=1,2", "evaluation.confirm=0"
    assert run(tmp_path / "apart", *seeds).differences.empty
    common = run(tmp_path / "common", *seeds, "evaluation.seed=5").differences
    assert common[["mean", "ci95_high", "confirmed"]].to_numpy().tolist() == [[0, 0, False]]


def test_each_job_is_compared_with_the_first_and_its_neighbours():
    swept = [{"curve": curve, "lead": lead} for curve in "ab" for lead in (2, 4, 6)]
    assert [other for job, other in compared_jobs(swept) if job == 5] == [0, 2, 4]


@pytest.mark.slow
def test_a_failed_job_stops_no_other_and_is_all_that_runs_again(tmp_path):
    good, bad = tmp_path / "good.yaml", tmp_path / "bad.yaml"
    good.write_text("lead_hours: [1, 4, 24]\nsd_percent: [3, 6, 12]")
    bad.write_text("lead_hours: [1, 4, 24]")
    overrides = "-m", "policies=deterministic", f"error_curve.file={bad},{good}"
    with pytest.raises(sim.RunError, match=r"Job 0 \(error_curve.file=.*bad.yaml\).*sd_percent"):
        run(tmp_path / "out", *overrides)
    with pytest.warns(UserWarning, match="job 0: .*sd_percent"):
        assert sim.load(tmp_path / "out").summary.job.tolist() == [1]
    written = (tmp_path / "out/1/summary.json").stat().st_mtime_ns
    shutil.copy(good, bad)
    assert run(tmp_path / "out", *overrides).summary.job.tolist() == [0, 1]
    assert (tmp_path / "out/1/summary.json").stat().st_mtime_ns == written
    assert status(tmp_path / "out") == "complete"


def test_another_sweep_is_refused(serial):
    with pytest.raises(sim.InputError, match="other settings"):
        run(serial.path, "-m", TWO, "error_curve=base,a")


@pytest.mark.parametrize(
    ("cores", "jobs", "workers", "asked", "expected"),
    [
        (8, 3, 0, None, (3, 2)),
        (8, 20, 0, None, (8, 1)),
        (8, 20, 4, None, (2, 4)),
        (8, 20, 0, 2, (2, 4)),
    ],
)
def test_cores_are_shared_out(cores, jobs, workers, asked, expected):
    assert share(cores, jobs, workers, asked) == expected


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_parallel_sweep_equals_a_serial_one(serial, tmp_path, launcher):
    done = shell(
        "run", *SMALL, *CURVES, f"hydra/launcher={launcher}", "hydra.sweep.dir=a b", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert "Saving over the" in done.stdout
    assert (tmp_path / "a b/report.html").exists()
    assert_same(sim.load(tmp_path / "a b"), serial)
    assert sim.load(tmp_path / "a b").info == serial.info


@pytest.mark.slow
def test_submitit_takes_nothing_in_a_folders_name_for_its_own(tmp_path):
    folder = tmp_path / "5%j" / "%a_%t_%A"
    keys = {"hydra/launcher": "submitit_local", "hydra.sweep.dir": folder, "workers": 2}
    sim.solve("-m", "+case=kazarlis", "hours=1,2", keys, quiet=True)
    assert [sim.load(folder / job).info["hours"] for job in "01"] == [1, 2]
    assert {path.name for path in tmp_path.iterdir()} == {"5%j", ".submitit"}


@pytest.mark.slow
def test_the_pandas_examples_of_the_manual(tmp_path, monkeypatch):
    page = (ROOT / "docs/studies.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert (names["costs"].shape, names["stack"].shape) == ((2, 2), (24, 10))
    savings = names["savings"].confirmed_mean
    assert names["change"]["mean"].item() == pytest.approx(savings[1] - savings[0], abs=1e-6)
