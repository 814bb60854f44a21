"""Tilted days, weighed, against what is known of the plain ones."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from sim.policies.plans import Plan
from sim.results.statistics.estimates import estimate
from sim.simulation.out_of_sample import LargeSample, importance_samples
from sim.simulation.sampling import Trial
from sim.uncertainty.scenarios.importance import Tilts
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import shocks_of
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.workers import Workers
from tests.sim.uncertainty.builders import bundled, every_kind, wind_model
from tests.systems.fleets import random_system, system, unit
from tests.systems.outages import exact_adequacy, frail
from tests.systems.stores import with_solar


def random_model(seed):
    rng = np.random.default_rng(seed)
    day = with_solar(rng, frail(random_system(rng, 5), rng, (1, 30, 500, np.inf)))
    errors = {name: bundled(quantity=name) for name in ("load", "solar")[: seed % 3]}
    mode = ("from_gate", "steady", "steady", "none")[seed % 4]
    return ScenarioModel.of(day, {WIND: every_kind()[seed % 6], **errors}, outages=mode)


@pytest.mark.parametrize("seed", range(6))
def test_the_plain_draws_give_the_plain_paths(seed):
    model = random_model(seed)
    shocks = shocks_of(model, seed, "x", 0, 20)
    ours, theirs = model.paths_from(model.draws(*shocks), 4, 8), model.paths(*shocks, 4, 8)
    for name in model.quantities:
        assert ours.forecast_mw[name] == approx(theirs.forecast_mw[name])
        assert ours.actual_mw[name] == approx(theirs.actual_mw[name])
    for now in range(-12, 5):
        assert np.array_equal(ours.observed(now).available, theirs.observed(now).available)


@pytest.mark.parametrize("seed", range(6))
def test_weighed_days_have_the_odds_of_plain_ones(seed):
    """With as many plain days as tilted ones, weights and weighed events sum to their chances."""
    model, count = random_model(seed), 10_000
    tilts = Tilts.of(model, 4, 8)
    plain = model.draws(*shocks_of(model, seed, "x", 0, count))
    tilted = tilts.draw(np.random.default_rng(seed), count)

    def events(draws):
        return np.vstack(
            [np.ones(count), draws.shocks[:, 0, 0, -2] < 0, *(draws.first_trips < 2).T]
        )

    weighed = sum(events(draws) / (1 + tilts.ratio(draws)) for draws in (plain, tilted))
    for excess in weighed - events(plain):
        assert abs(excess.mean()) <= 4 * excess.std() / np.sqrt(count) + 1e-12


def unserved(day, model, seed, days=8000):
    plans = {"p": Plan(np.zeros((len(day.units), day.hours), bool), Rules(None))}
    trial = Trial(day, model, plans, seed)
    tilted = importance_samples(trial, days, days // 4, Workers(1))
    [batch] = LargeSample(trial, days, tilted).days(Workers(1))
    weighed = batch.weighed["p"]
    others = batch.plain["p"].total_cost - batch.plain["p"].unserved_cost
    assert weighed.total_cost == approx(others + 3000 * weighed.unserved_mwh)
    return estimate(weighed.loss_of_load_hours), estimate(weighed.unserved_mwh)


def assert_close(estimates, exact, within):
    for found, known in zip(estimates, exact, strict=True):
        half_width = np.ptp(found.ci95) / 2
        assert abs(found.mean - known) < 1.8 * half_width < 1.8 * within * known


@pytest.mark.parametrize("seed", range(3))
def test_a_calm_that_comes_once_in_thousands_of_days_is_the_normal_tail(seed):
    day = system([unit("G", 0, 900, 10, start_time_h=0)], [1000] * 6, wind=500, capacity=1000)
    wind = wind_model(bundled(), day.wind_mw, 1000)
    sd_mw = wind.quantities[WIND].levels.arma.deviation(13 + np.arange(6))

    def excess(mw):
        return sd_mw * norm.pdf(mw / sd_mw) - mw * norm.sf(mw / sd_mw)

    exact = norm.sf(400 / sd_mw).sum(), (excess(400) - excess(500)).sum()
    assert exact[0] < 1e-3
    assert_close(unserved(day, wind, seed), exact, 0.25)


@pytest.mark.parametrize("seed", range(3))
def test_several_trips_at_once_are_the_exact_convolution(seed):
    keys = {"start_time_h": 0, "mttf_h": 4000.0, "mttr_h": 40.0}
    units = [
        unit(f"G{g}", 0, mw, 10 + g, **keys) for g, mw in enumerate((200, 150, 150, 90, 80, 50))
    ]
    day = system(units, [330, 360, 380, 340])
    model = ScenarioModel.of(
        replace(day, wind_capacity_mw=0.0), {WIND: bundled()}, outages="steady"
    )
    exact = exact_adequacy(units, day.load_mw)
    assert exact[0] < 1e-3
    assert_close(unserved(day, model, seed), exact, 0.35)


def test_nothing_is_tilted_where_nothing_can_be_shed():
    day = system([unit("G", 0, 2000, 10, start_time_h=0)], [1000] * 6, wind=500)
    plans = {"p": Plan(np.zeros((1, 6), bool), Rules(None))}
    for each in (day, replace(day, wind_mw=0 * day.wind_mw, wind_capacity_mw=0.0)):
        wind = wind_model(bundled(), each.wind_mw, each.wind_capacity_mw)
        assert importance_samples(Trial(each, wind, plans, 0), 1000, 250, Workers(1)) == {}


def test_a_policys_figures_do_not_depend_on_the_others():
    day = system([unit(f"G{g}", 0, 450, 10) for g in "ab"], [1000] * 6, wind=500, capacity=1000)
    wind, on = wind_model(bundled(), day.wind_mw, 1000), np.ones((2, 6), bool)
    plans = {"half": Plan(on & [[True], [False]], Rules(None)), "all": Plan(on, Rules(None))}
    found = []
    for names in (["all"], ["half", "all"]):
        trial = Trial(day, wind, {name: plans[name] for name in names}, 0)
        tilted = importance_samples(trial, 2000, 500, Workers(1))
        [batch] = LargeSample(trial, 2000, tilted).days(Workers(1))
        found.append(batch.weighed["all"].unserved_mwh)
    assert found[0].any() and np.array_equal(*found)


def test_only_a_policy_that_sheds_rarely_gets_tilted_days():
    units = [unit("G", 0, 700, 10), unit("H", 0, 200, 10)]
    day = system(units, [1000] * 6, wind=500, capacity=1000)
    wind, on = wind_model(bundled(), day.wind_mw, 1000), np.ones((2, 6), bool)
    plans = {"often": Plan(on & [[True], [False]], Rules(None)), "rarely": Plan(on, Rules(None))}
    trial = Trial(day, wind, plans, 0)
    assert [*importance_samples(trial, 100_000, 2000, Workers(1))] == ["rarely"]
    assert [*importance_samples(trial, 1000, 1000, Workers(1))] == ["often", "rarely"]
