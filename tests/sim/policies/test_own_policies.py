"""Policies of one's own, through whole runs and backtests. Each of those passes the audit."""

from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest

import sim
from sim.audit import audit
from sim.cases.case import case_of
from sim.cases.case_data import CaseData
from sim.cases.starter import write_starter
from tests.sim.runs import run
from tests.systems.fleets import random_system
from tests.test_docs import how_to_function

POINT = sim.Policy("mine", "three_stage", lambda view: -view.margin_mw)
ARRAYS = ("margin_mw", "forecast_mw", "wind_mw", "output_mw", "schedule")
QUICK = {"search.actuals": 32, "search.generations": 1, "search.effort": 0.01}


def assert_alike(results, ours, theirs, tables=("realizations", "hours", "dispatch")):
    for table in tables:
        pair = (results.read(table, policy=name).drop(columns="policy") for name in (ours, theirs))
        pd.testing.assert_frame_equal(*pair, check_exact=True)


@pytest.fixture(scope="module")
def weeks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starter")
    write_starter(folder)
    return sim.Case(pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "history.csv"), 300)


def backtest(folder, case, policies, **keys):
    keys = QUICK | {"hydra.run.dir": folder, "start": "2024-01-20", "days": 2} | keys
    return sim.backtest(keys, case=case, policies=policies, quiet=True)


@pytest.mark.parametrize(
    "more",
    [
        ["intraday.count_fast=false"],
        pytest.param(
            ["case=ieee118", "hours=24", "intraday.count_fast=false"], marks=pytest.mark.slow
        ),
        pytest.param(
            ["evaluation.engine=milp", "evaluation.realizations=3", "intraday.count_fast=false"],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_one_line_policy_is_the_point_test(tmp_path, more):
    results = run(tmp_path, "intraday.test=point", *more, policies=[POINT, "three_stage"])
    assert_alike(results, "mine", "three_stage")
    bundled, own = results.info["policies"].values()
    assert own["confirmed_adjusted_share"] > 0
    for key in bundled.keys() - {"objective", "solve_seconds"}:
        assert own[key] == (bundled[key] and pytest.approx(bundled[key], rel=1e-9, abs=1e-6))


def test_so_it_is_in_a_backtest(tmp_path, weeks):
    keys = {"intraday.test": "point", "intraday.count_fast": False, "calibration": "resampled"}
    results = backtest(tmp_path, weeks, ["three_stage", POINT], **keys)
    assert results.realizations.adjustments.sum() > 0
    assert_alike(results, "mine", "three_stage")


@pytest.mark.slow
def test_later_wind_changes_nothing_that_a_policy_has_seen(tmp_path, weeks):
    def views_of(case, folder):
        seen = []

        def rule(view):
            seen.append(view)  # and read only at the end
            return 150 - view.margin_mw

        def plan(case, sample):
            assert "wind_actual_mw" not in case.series
            return sim.solve({"hydra.run.dir": folder / str(len(seen))}, case=case).commitment

        backtest(folder / "out", case, [sim.Policy("mine", plan, rule)])
        return seen

    series, changed_hour = weeks.series, 30
    later = series.time >= pd.Timestamp("2024-01-20") + pd.Timedelta(hours=changed_hour - 1)
    series.loc[later, "wind_actual_mw"] = 0.0
    series.loc[later.shift(5, fill_value=False), "wind_intraday_mw"] = 0.0
    series.loc[series.time >= "2024-01-22", "wind_mw"] = 0.0
    pairs = zip(
        views_of(weeks, tmp_path / "a"),
        views_of(weeks.replace(series=series), tmp_path / "b"),
        strict=True,
    )
    for ours, theirs in pairs:
        same = all(np.array_equal(getattr(ours, name), getattr(theirs, name)) for name in ARRAYS)
        assert same == (ours.now <= changed_hour)
        assert ours.series.equals(theirs.series)
    assert (ours.now, ours.hour, ours.wind_mw.shape) == (44, 48, (1, 43))


def test_the_view_holds_what_the_files_do_and_writing_to_it_changes_nothing(tmp_path):
    last = []

    def vandal(view):
        wanted_mw = 100 - view.margin_mw
        last[:] = last if len(wanted_mw) != 30 else [{n: getattr(view, n).copy() for n in ARRAYS}]
        with pytest.raises(FrozenInstanceError):
            view.margin_mw = 0
        for name in ARRAYS:
            with pytest.raises(ValueError, match="read-only"):
                getattr(view, name)[...] = 0
            owner = getattr(view, name)
            owner = owner if owner.base is None else owner.base
            owner.flags.writeable = True
            owner[...] = 1
        view.series.loc[:, "load_mw"] = view.units.loc[:, "pmax_mw"] = 0.0
        return wanted_mw

    rules = {"vandal": vandal, "tidy": lambda view: 100 - view.margin_mw}
    results = run(tmp_path, policies=[sim.Policy(n, "deterministic", f) for n, f in rules.items()])
    assert_alike(results, "vandal", "tidy")
    [seen], hours = last, results.read("hours", policy="tidy")
    assert np.array_equal(seen["wind_mw"].ravel(), hours.query("hour < 4").wind_mw)
    assert np.array_equal(seen["forecast_mw"][:, 7], hours.query("hour == 8").forecast_mw)
    mw = results.read("dispatch", policy="tidy", hour=3).mw
    assert np.array_equal(seen["output_mw"][:, :, 2].ravel(), mw)


@pytest.mark.slow
def test_a_plan_may_be_a_frame_or_a_function(tmp_path):
    frame = run(tmp_path / "first", "policies=deterministic").commitment
    drawn = []

    def function(case, sample):
        drawn.append(sample(50))
        return frame

    own = [sim.Policy("frame", frame), sim.Policy("function", function)]
    results = run(tmp_path / "own", policies=["deterministic", *own])
    assert_alike(results, "frame", "deterministic")
    assert_alike(results, "function", "deterministic")
    assert drawn[0].shape == (50, 8)
    blown = results.read("hours", policy="frame").groupby("realization").wind_mw.sum()
    assert not np.isin(drawn[0].sum(axis=1), blown).any()
    with pytest.raises(sim.InputError, match=r"(?s)plan of frame.*unit G1, hour 2: starts after"):
        run(tmp_path / "bad", policies=sim.Policy("frame", frame.assign(on=(frame.hour > 1) * 1)))
    assert not (tmp_path / "bad").exists()


@pytest.mark.slow
def test_a_backtest_follows_a_frame_and_explicit_starts(tmp_path, weeks):
    frame = backtest(tmp_path / "first", weeks, ["deterministic"]).commitment
    recommit = how_to_function("recommit")
    own = sim.Policy("frame", frame), sim.Policy("starts", frame, lambda view: recommit(view, 300))
    results = backtest(tmp_path / "own", weeks, list(own))
    assert results.read("commitment", policy="frame").on.equals(frame.on)
    assert results.read("events", policy="starts", stage="adjustment").hour.max() > 24


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 12))]
)
def test_on_awkward_fleets_too(seed, tmp_path):
    rng = np.random.default_rng(2000 + seed)
    case = case_of(CaseData("random", random_system(rng)))

    def erratic(view):
        return 300 * np.sin(view.forecast_mw.sum(axis=1) + view.now)

    def recommit(view):
        view.units["cost_linear"] = view.units.index
        return how_to_function("recommit")(view, 1e4)

    own = [sim.Policy(rule.__name__, "deterministic", rule) for rule in (erratic, recommit)]
    keys = {"intraday.lead_hours": int(rng.choice([2, 4, 8])), "evaluation.bound": 1}
    results = run(tmp_path, "hours=null", case=case, policies=own, **keys)
    assert (results.summary.foresight_gap.fillna(0) > -1e-7).all()


def test_the_audit_holds_a_policy_to_what_it_asked(tmp_path):
    run(tmp_path, policies=sim.Policy("mine", "deterministic", lambda view: 300 - view.margin_mw))
    events = pd.read_parquet(tmp_path / "events.parquet")
    events.assign(required_mw=events.required_mw + 500).to_parquet(tmp_path / "events.parquet")
    assert any("uncovered_mw" in str(violation) for violation in audit(tmp_path).violations)


def test_an_exception_arrives_unchanged_and_the_folder_then_starts_afresh(tmp_path):
    class Peculiar(Exception):
        def __init__(self, *, code):
            self.code = code

    error = Peculiar(code=7)

    def fails_late(view):
        if len(view.margin_mw) > 30:  # after the traced realizations
            raise error
        return 1000

    with pytest.raises(Peculiar) as caught:
        run(tmp_path, policies=sim.Policy("mine", "deterministic", fails_late))
    assert caught.value is error
    mended = sim.Policy("mine", "deterministic", lambda view: 0)
    assert run(tmp_path, policies=mended).realizations.adjustments.sum() == 0
    with pytest.raises(sim.InputError, match="may have changed"):
        run(tmp_path, policies=mended)
    assert sim.load(tmp_path).info["own_policies"]["mine"]["plan"] == "deterministic"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("../up", "two_stage"), "cannot name a policy"),
        (("mine", "two_stages"), "Did you mean 'two_stage'"),
        (("mine", None), "a DataFrame or a function"),
        (("mine", "two_stage", 200), "a function or None"),
    ],
)
def test_a_policy_is_checked_when_it_is_made(arguments, message):
    with pytest.raises(sim.InputError, match=message):
        sim.Policy(*arguments)
