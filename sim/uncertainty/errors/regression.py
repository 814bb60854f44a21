"""Least squares with a handful of features."""

import numpy as np

from solvers.model.arrays import Floats


def regress(features: Floats, target: Floats, shrink: float = 0.0) -> tuple[Floats, Floats]:
    """Fit (samples,) on (features, samples) and a constant. Gives the weights and the residuals.

    The constant comes first. A feature that does not vary gets no weight. The sums avoid BLAS,
    whose result can depend on its number of threads. `shrink` is a ridge, as a share of each
    feature's variance.
    """
    means = features.mean(axis=1)
    centred = features - means[:, None]
    gram = np.einsum("is,js->ij", centred, centred)
    moments = np.einsum("is,s->i", centred, target - target.mean())
    # Rounding noise in a constant feature must not be mistaken for a signal.
    ridge = 1e-12 * (np.square(features).sum() + np.square(target).sum()) + 1e-30
    slopes = np.linalg.solve(gram + np.diag(ridge + shrink * gram.diagonal()), moments)
    constant = target.mean() - (slopes * means).sum()
    residuals = target - constant - np.einsum("i,is->s", slopes, features)
    return np.concatenate([[constant], slopes]), residuals
