"""Whole studies with outages. Each audits itself."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.studies.backtest.stretches import Stretches
from tests.sim.runs import assert_same, run
from tests.test_docs import how_to_function


@pytest.fixture(scope="module")
def frail():
    bundled = sim.load_case("ten_unit")
    series = pd.concat([bundled.series] * 3, ignore_index=True).assign(hour=range(1, 73))
    series["wind_actual_mw"] = series.wind_mw * np.linspace(0.6, 1, len(series))
    units = bundled.units.assign(mttf_h=30.0, mttr_h=15.0)
    return sim.Case(units=units, series=series, wind_capacity_mw=series.wind_mw.max())


def backtest(case, folder, **keys):
    small = {"search.actuals": 32, "search.generations": 1, "search.effort": 0.005, "workers": 1}
    keys = {"outages": "steady", "policies": "three_stage", "hydra.run.dir": folder} | keys
    return sim.backtest(small, keys, case=case, quiet=True)


def test_outages_leave_the_wind_alone_and_do_not_depend_on_the_workers(tmp_path):
    keys = "policies=[deterministic]", "evaluation.realizations=100"
    calm = run(tmp_path / "calm", *keys)
    one, two = (run(tmp_path / f"{n}", *keys, outages="steady", workers=n) for n in (1, 2))
    assert_same(one, two)
    assert one.forecasts.equals(calm.forecasts) and one.hours.wind_mw.equals(calm.hours.wind_mw)
    assert "available" not in calm.dispatch
    assert one.dispatch.groupby("realization").available.agg(tuple).nunique() > 10
    assert one.summary.expected_cost[0] > calm.summary.expected_cost[0]


def test_what_cannot_have_outages_is_refused(tmp_path):
    case = sim.load_case("ten_unit")
    with pytest.raises(sim.InputError, match="no unit of this case can fail"):
        units = case.units.drop(columns=["mttf_h", "mttr_h"])
        run(tmp_path / "a", case=case.replace(units=units), outages="steady")
    with pytest.raises(sim.InputError, match="whole_day knows no outages"):
        run(tmp_path / "b", "search=paper", "search.fitness=whole_day", outages="steady")
    assert not list(tmp_path.iterdir())


def test_a_start_of_a_unit_that_is_out_is_refused(frail, tmp_path):
    def start_what_is_out(view):
        out = np.argwhere(~view.available & view.units.start_time_h.between(1, 4).to_numpy())
        return [(*pair, view.hour, 8) for pair in out if view.hour == view.now + 4]

    policy = sim.Policy("rash", plan="deterministic", intraday=start_what_is_out)
    with pytest.raises(sim.InputError, match="it is out on a forced outage"):
        run(tmp_path, case=frail, outages="steady", policies=[policy])


@pytest.mark.slow
def test_the_manuals_own_policy_copes_with_outages(frail, tmp_path):
    policy = sim.Policy("every_4_h", plan="deterministic", intraday=how_to_function("recommit"))
    results = run(
        tmp_path, "evaluation.confirm=3000", case=frail, outages="steady", policies=[policy]
    )
    assert results.summary.adjusted_share[0] > 0


@pytest.mark.slow
def test_a_backtest_resumes_in_the_midst_of_outages(frail, tmp_path, monkeypatch):
    whole, store = backtest(frail, tmp_path / "whole"), Stretches.store
    assert not whole.dispatch.query("hour == 36").available.all()

    def failing(self, index, *rest):
        if index == 2:
            raise KeyboardInterrupt
        store(self, index, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Stretches, "store", failing)
        backtest(frail, tmp_path / "broken")
    resumed = backtest(frail, tmp_path / "broken")
    for table in ("realizations", "commitment", "dispatch", "events"):
        assert resumed.read(table).equals(whole.read(table))
