"""Series by bus as shares of the system's, where that loses nothing."""

import numpy as np

from solvers.model.arrays import Floats


def overall_shares(bus_mw: Floats) -> Floats:
    """Each column's share of all of (hours, buses), gaps aside. Without any, they are even."""
    sums_mwh = np.nansum(bus_mw, axis=0)
    return (
        sums_mwh / sums_mwh.sum() if sums_mwh.any() else np.full(len(sums_mwh), 1 / len(sums_mwh))
    )


def exact_shares(bus_mw: Floats, total_mw: Floats) -> Floats:
    """For each column of (hours, buses), the share that gives it to the last bit, or NaN."""
    peak = np.nan_to_num(total_mw).argmax()
    guess = bus_mw[peak] / total_mw[peak] if total_mw[peak] > 0 else np.zeros(bus_mw.shape[1])
    shares = np.full(len(guess), np.nan)
    # The division may have rounded to a neighbour of the share that was multiplied.
    for tried in (np.nextafter(guess, -np.inf), np.nextafter(guess, np.inf), guess):
        fits = (np.outer(total_mw, tried) == bus_mw).all(axis=0)
        shares[fits] = tried[fits]
    return shares
