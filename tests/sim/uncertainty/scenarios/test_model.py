from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED
from sim.policies.settings import IntradaySettings, PlanningSettings
from sim.uncertainty.errors.arma import ErrorCurve
from sim.uncertainty.errors.curve import CurveErrors
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import generator, realizations
from sim.uncertainty.scenarios.tree import nested_tree, reduced_actuals, reduced_tree
from solvers.model.quantities import WIND
from solvers.model.system import System
from tests.sim.uncertainty.builders import SUN, bundled, every_kind, issued_at, of_quantity

HOURS = np.arange(24)
LOAD_MW, SOLAR_MW = 2000 + 40.0 * HOURS, 700 * SUN
SYSTEM = System(
    (),
    LOAD_MW,
    np.full(24, 500.0),
    *np.zeros((3, 24)),
    1000.0,
    solar_mw=SOLAR_MW,
    solar_capacity_mw=1000.0,
)
BASE = {name: bundled(quantity=name) for name in ("load", "solar")}
Z95 = 1.6449


def model_of(errors=BASE, system=SYSTEM, wind="base"):
    return ScenarioModel.of(system, {WIND: bundled(wind), **errors})


def draw(model, count=6000):
    return realizations(model, 0, "test", 0, count, 4, 8)


def each_of(paths):
    return [of_quantity(paths, name) for name in paths.actual_mw]


def rules_of(model, name, **intraday):
    settings = PlanningSettings(intraday=IntradaySettings(**intraday))
    return Planner(SYSTEM, model, settings, None, {}).rules(BUNDLED[name])


@pytest.fixture(scope="module")
def paths():
    return draw(model_of())


def test_errors_by_lead_are_those_asked_for(paths):
    _, load, solar = each_of(paths)
    day_ahead = 100 * (load.actual_mw / LOAD_MW - 1)
    assert day_ahead[:, [11, 23]].std(axis=0) == pytest.approx([2.2, 2.4], rel=0.05)
    assert np.abs(day_ahead.mean(axis=0)).max() < 0.1
    assert (solar.actual_mw[:, 12] / 10).std() == pytest.approx(6.65, rel=0.05)
    for ahead, load_percent, solar_percent in ((1, 0.7, 3.0), (4, 1.3, 5.2)):
        load_mw, solar_mw = (
            x.actual_mw[:, 12] - issued_at(x, 12 - ahead)[:, ahead - 1] for x in (load, solar)
        )
        assert 100 * load_mw.std() / LOAD_MW[12] == pytest.approx(load_percent, rel=0.05)
        assert solar_mw.std() / 10 == pytest.approx(solar_percent, rel=0.05)


def test_errors_are_normal_and_independent(paths):
    series = []
    for one in each_of(paths):
        series += [one.actual_mw[:, 12], one.actual_mw[:, 12] - issued_at(one, 8)[:, 3]]
    assert np.abs(np.corrcoef(series) - np.eye(6)).max() < 0.04
    shocks = model_of().shocks(generator(0, "test"), 6000)
    own = model_of().own_shocks("load", shocks)
    assert stats.kstest(own.ravel(), "norm").pvalue > 0.01
    assert (
        np.abs(np.corrcoef(np.hstack([own, shocks, shocks**2]).T)[:36] - np.eye(36, 108)).max()
        < 0.06
    )


def test_switching_one_on_changes_no_other(paths):
    alone = draw(model_of({}), 300)
    assert [*alone.actual_mw] == [WIND]
    assert np.array_equal(alone.actual_mw[WIND], paths.actual_mw[WIND][:300])
    assert np.array_equal(alone.forecast_mw[WIND], paths.forecast_mw[WIND][:300])
    for name in BASE:
        both, one = (
            of_quantity(paths, name),
            of_quantity(draw(model_of({name: BASE[name]}, wind="none"), 300), name),
        )
        assert np.array_equal(one.actual_mw, both.actual_mw[:300])
        assert np.array_equal(one.forecast_mw, both.forecast_mw[:300])


@pytest.mark.parametrize("errors", every_kind(scale=12))
def test_draws_and_forecasts_keep_their_limits(errors):
    _, load, solar = each_of(draw(model_of({"load": errors, "solar": errors}), 200))
    most_mw = np.minimum(2 * SOLAR_MW, 1000)
    for one, low_mw, high_mw in ((load, LOAD_MW / 2, 1.5 * LOAD_MW), (solar, 0 * SUN, most_mw)):
        assert one.actual_mw.min(axis=0) == pytest.approx(low_mw)
        assert (one.actual_mw <= high_mw).all()
        assert (one.actual_mw == high_mw)[:, 7].any()
        for now in range(-4, 24):
            low, high = (np.pad(mw, (4, 8))[now + 5 : now + 13] for mw in (low_mw, high_mw))
            assert ((low <= issued_at(one, now)) & (issued_at(one, now) <= high)).all()


def test_a_load_that_is_not_positive_has_no_error():
    system = replace(SYSTEM, load_mw=np.where(HOURS < 2, -50.0 * HOURS, LOAD_MW))
    load = of_quantity(draw(model_of(system=system), 50), "load")
    assert (load.actual_mw[:, :2] == [0, -50]).all()
    assert (issued_at(load, -1)[:, :2] == [0, -50]).all()


def test_forecast_scenarios_share_their_day():
    load = of_quantity(nested_tree(model_of(), generator(0, "test"), 2, 2, 4, 8).paths, "load")
    assert len(np.unique(load.actual_mw, axis=0)) == 2
    assert np.array_equal(load.actual_mw[0], load.actual_mw[1])
    assert len(np.unique(issued_at(load, 3), axis=0)) == 4


def test_the_shortfall_and_the_spare_are_of_net_load():
    model = model_of()
    shocks = model.shocks(generator(0, "test"), 20_000)
    wind_mw, load_mw, solar_mw = model.actual(shocks).values()
    short_mw = (load_mw - solar_mw - wind_mw) - (LOAD_MW - SOLAR_MW - 500)
    assert np.allclose(model.shortfall_mw(shocks), short_mw)
    assert model.day_ahead_spare(0.95) == pytest.approx(
        np.quantile(short_mw, 0.95, axis=0), rel=0.04
    )


def test_a_load_that_runs_above_its_forecast_needs_more_spare():
    biased = CurveErrors(ErrorCurve((1, 2, 3), (0, 0, 0), bias_percent=2))
    model = model_of({"load": biased, "solar": biased}, wind="none")
    assert model.day_ahead_spare(0.95) == pytest.approx(0.02 * LOAD_MW)


def test_reduction_sees_the_load():
    model = model_of({"load": BASE["load"]}, wind="none")
    days, probability = reduced_actuals(model, generator(0, "test"), 5, 200)
    tree = reduced_tree(model, generator(0, "test"), 5, 3, 200, 4, 8)
    assert probability.min() > 0.03
    assert tree.forecast_probability.min() > 0.1
    assert np.array_equal(tree.paths.actual_mw["load"][::3], days["load"])


def test_the_rules_hold_each_quantity_in_its_error_unit():
    rules = rules_of(model_of(), "three_stage")
    assert list(rules.other_sd) == ["load", "solar"]
    assert rules.other_sd == pytest.approx({"load": 0.007, "solar": 30}, rel=0.03)
    load, solar = rules.trigger.other_margins.values()
    assert load[::3] == pytest.approx((2 * Z95 * 0.007, 2 * Z95 * 0.013), rel=0.03)
    assert solar[::3] == pytest.approx((2 * Z95 * 30, 2 * Z95 * 52), rel=0.03)
    assert rules_of(model_of(), "three_stage", test="point").trigger.other_margins == {}
    assert rules_of(model_of({}), "three_stage").other_sd == {}


def test_the_estimates_miss_by_what_they_say(paths):
    estimators = rules_of(model_of(), "three_stage_tuned").trigger.other_estimators
    for name, day_ahead_mw, unit_mw in (
        ("load", LOAD_MW, LOAD_MW),
        ("solar", SOLAR_MW, 1 + 0 * SUN),
    ):
        one, missed = of_quantity(paths, name), []
        error = (one.actual_mw - day_ahead_mw) / unit_mw
        constant, of_update, of_error = estimators[name].weights[1, 3]
        for hour in (hour for hour in range(5, 24) if day_ahead_mw[hour] > 0):
            update = (issued_at(one, hour - 4)[:, 3] - day_ahead_mw[hour]) / unit_mw[hour]
            missed.append(
                error[:, hour] - constant - of_update * update - of_error * error[:, hour - 5]
            )
        assert np.std(missed) == pytest.approx(estimators[name].deviation_mw[1, 3], rel=0.03)
        assert np.std(missed) < 0.9 * {"load": 0.013, "solar": 52}[name]
