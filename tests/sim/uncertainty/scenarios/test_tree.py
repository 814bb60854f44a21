import numpy as np
import pytest

from sim.errors import InputError
from sim.uncertainty.scenarios.sampling import generator
from sim.uncertainty.scenarios.tree import (
    backward_reduction,
    nested_tree,
    reduced_actuals,
    reduced_tree,
)
from solvers.model.quantities import WIND
from tests.sim.uncertainty.builders import bundled, every_kind, wind_model

DAY = np.full(24, 500.0)


def reduce_by_definition(scenarios, probability, keep):
    distance = np.linalg.norm(scenarios[:, None] - scenarios, axis=2)
    kept = list(range(len(scenarios)))

    def loss_without(candidate):
        return probability @ distance[:, [j for j in kept if j != candidate]].min(axis=1)

    while len(kept) > keep:
        kept.remove(min(kept, key=loss_without))
    return kept, np.bincount(distance[:, kept].argmin(axis=1), probability)


@pytest.mark.parametrize("seed", range(30))
def test_reduction_equals_its_definition(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 30)
    problem = rng.normal(size=(count, 3)), rng.dirichlet(np.ones(count)), rng.integers(count) + 1
    kept, probability = backward_reduction(*problem)
    expected_kept, expected_probability = reduce_by_definition(*problem)
    assert kept.tolist() == expected_kept
    assert probability == pytest.approx(expected_probability)


def test_duplicates_merge_first():
    scenarios = np.array([[0.0], [5], [0], [9], [5], [0]])
    kept, probability = backward_reduction(scenarios, np.full(6, 1 / 6), 3)
    assert scenarios[kept, 0].tolist() == [0, 5, 9]
    assert probability * 6 == pytest.approx([3, 2, 1])


@pytest.mark.parametrize("errors", [bundled("none"), *every_kind()])
def test_a_reduced_tree_branches_from_the_reduced_actuals(errors):
    model = wind_model(errors, DAY, 1000)
    tree = reduced_tree(model, generator(0, "tree"), 4, 3, 60, 4, 8)
    days, probability = reduced_actuals(model, generator(0, "tree"), 4, 60)
    assert np.array_equal(tree.paths.actual_mw[WIND], days[WIND].repeat(3, axis=0))
    assert np.array_equal(tree.actual_probability, probability)
    assert tree.forecast_probability.sum(axis=1) == pytest.approx(np.ones(4))
    assert tree.path_probability.sum() == pytest.approx(1)
    assert tree.path_probability.min() > 0


def test_a_nested_tree_has_independent_forecasts_around_each_actual():
    tree = nested_tree(wind_model(bundled(), DAY, 1000), generator(0, "tree"), 100, 50, 4, 8)
    actual = tree.paths.actual_mw[WIND][:, 10].reshape(100, 50)
    misses = tree.paths.observed(6).forecast_mw[WIND][:, 3].reshape(100, 50) - actual
    assert (actual == actual[:, :1]).all()
    assert misses.std(axis=0).mean() == pytest.approx(63, rel=0.05)
    assert misses.std(axis=1).mean() == pytest.approx(63, rel=0.05)
    assert tree.path_probability == pytest.approx(np.full(5000, 1 / 5000))


@pytest.mark.parametrize(("count", "drawn"), [(0, 5), (6, 5), (5, 10**9)])
def test_impossible_sizes_are_refused(count, drawn):
    with pytest.raises(InputError, match="scenarios"):
        reduced_actuals(wind_model(bundled(), DAY, 1000), generator(0, "tree"), count, drawn)
