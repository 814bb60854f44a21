import numpy as np
import pytest

from solvers.model import birandom

ACTUAL = np.array([0.5, 0.3, 0.2])
FORECAST = np.array([[0.5, 0.5], [0.9, 0.1], [0.6, 0.4]])
EVENT = np.array([1, 1, 1, 0, 0, 1], dtype=bool)  # inner chances 1, 0.9 and 0.4


def by_definition(inner, probability):
    """(A.4): the highest level, among all that could be it, which both chances reach."""
    outer = [probability[inner >= level - 1e-12].sum() for level in inner]
    levels = [0, *inner, *outer]
    return max(a for a in levels if probability[inner >= a - 1e-12].sum() >= a - 1e-12)


def test_expected_value_weighs_both_levels():
    values = np.array([10.0, 20, 30, 40, 50, 60])
    assert birandom.expected_value(values, ACTUAL, FORECAST) == pytest.approx(7.5 + 9.3 + 10.8)


@pytest.mark.parametrize(
    ("alpha", "chance"), [(0.1, 1), (0.5, 1), (0.6, 0.9), (0.8, 0.9), (1, 0.4)]
)
def test_primitive_chance_by_hand(alpha, chance):
    assert birandom.primitive_chance(EVENT, ACTUAL, FORECAST, alpha) == chance


def test_equilibrium_chance_by_hand():
    assert birandom.equilibrium_chance(EVENT, ACTUAL, FORECAST) == 0.8
    assert birandom.equilibrium_chance(np.ones(6, bool), ACTUAL, FORECAST) == 1
    assert birandom.equilibrium_chance(np.zeros(6, bool), ACTUAL, FORECAST) == 0


def test_a_chance_that_is_exactly_alpha_reaches_it():
    served = np.arange(1000) >= 50
    assert birandom.equilibrium_chance(served, np.full(1000, 0.001), np.ones((1000, 1))) >= 0.95


@pytest.mark.parametrize("seed", range(40))
def test_reliability_meets_the_definition(seed):
    rng = np.random.default_rng(seed)
    actuals, forecasts, hours = rng.integers(1, 8, size=3)
    outer, inner = rng.dirichlet(np.ones(actuals)), rng.dirichlet(np.ones(forecasts), actuals)
    served = rng.random((actuals * forecasts, hours)) < rng.uniform(0.3, 1)
    chances = np.einsum("ijt,ij->it", served.reshape(actuals, forecasts, hours), inner)

    hourly = birandom.reliability(served, outer, inner, pooled=False)
    assert hourly == pytest.approx([by_definition(c, outer) for c in chances.T], abs=1e-9)
    pooled = birandom.reliability(served, outer, inner, pooled=True)
    assert pooled == pytest.approx([by_definition(chances.mean(axis=1), outer)], abs=1e-9)


@pytest.mark.parametrize(("alpha", "outer_sd", "inner_sd"), [(0.95, 150, 150), (0.8, 40, 120)])
def test_closed_form_agrees_with_nested_simulation(alpha, outer_sd, inner_sd):
    rng, count = np.random.default_rng(0), 2000
    wind = rng.normal(0, outer_sd, (count, 1))
    forecast = wind + rng.normal(0, inner_sd, (count, count))
    weights = np.full(count, 1 / count), np.full((count, count), 1 / count)
    margin = birandom.required_margin(alpha, outer_sd, inner_sd)

    simulated = birandom.equilibrium_chance(margin + forecast >= 0, *weights)
    assert simulated == pytest.approx(alpha, abs=0.01)
    assert birandom.normal_equilibrium_chance(margin, outer_sd, inner_sd) == pytest.approx(alpha)
    root_sum_of_squares = margin * np.hypot(outer_sd, inner_sd) / (outer_sd + inner_sd)
    assert birandom.equilibrium_chance(root_sum_of_squares + forecast >= 0, *weights) < alpha - 0.03


def test_without_error_the_test_is_the_plain_inequality():
    assert birandom.required_margin(0.95, 0, 0) == 0
    assert [birandom.normal_equilibrium_chance(m, 0, 0) for m in (-1, 0, 1)] == [0, 1, 1]
