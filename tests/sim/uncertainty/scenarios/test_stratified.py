import numpy as np
from pytest import approx

from sim.uncertainty.scenarios.stratified import stratified_tree
from solvers.model.quantities import WIND
from tests.systems.days import model_of
from tests.systems.fleets import system, unit

MODEL = model_of(system([unit("a", 0, 1, 1)], [1] * 6, wind=500, capacity=1000))


def test_weighted_means_are_unbiased_and_the_tail_is_far_less_noisy_than_in_a_plain_sample():
    def deep_shortfall(actual_mw):
        return np.maximum(200 - actual_mw, 0).sum(axis=1)

    rng = np.random.default_rng(0)
    plain = deep_shortfall(MODEL.actual(MODEL.shocks(rng, 400_000))[WIND])
    trees = [stratified_tree(MODEL, rng, (128, 2), (4, 8)) for _ in range(100)]
    means = [deep_shortfall(tree.paths.actual_mw[WIND]) @ tree.path_probability for tree in trees]
    assert all(tree.path_probability.sum() == approx(1) for tree in trees)
    assert np.mean(means) == approx(plain.mean(), rel=0.08)
    assert np.std(means) < plain.std() / np.sqrt(128) / 3


def test_each_stride_of_paths_is_a_fair_sample_by_itself():
    tree = stratified_tree(MODEL, np.random.default_rng(0), (256, 2), (4, 8))
    weights = tree.path_probability.reshape(8, 64)
    means = np.average(
        tree.paths.actual_mw[WIND].mean(axis=1).reshape(8, 64), axis=1, weights=weights
    )
    assert weights.sum(axis=1) == approx(1 / 8, rel=0.05)
    assert means == approx(500, abs=15)
