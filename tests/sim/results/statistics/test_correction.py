"""The estimator alone, on made-up days whose true mean is known."""

import numpy as np
import pandas as pd
import pytest

from sim.results.statistics.correction import Correction, PairedDays, half_width
from solvers.model.accounts import ACCOUNTS


def days(production, shed):
    return pd.DataFrame(
        {"production_cost": production, "unserved_cost": shed, "total_cost": production + shed}
    )


@pytest.mark.parametrize(("slope", "noise"), [(1.0, 5.0), (0.6, 20.0), (0.0, 50.0)])
def test_the_interval_holds_the_exact_mean_whatever_the_rules_cost(slope, noise):
    rng, count, held = np.random.default_rng(0), 16, 0
    means = {"production_cost": 1300.0, "unserved_cost": 0.0, "total_cost": 1300.0}
    for _ in range(1000):
        wind = rng.normal(0, 100, count)
        exact = days(1000 + slope * wind + rng.normal(0, noise, count), 0 * wind)
        paired = PairedDays(
            exact, days(1300 + wind, 0 * wind), np.full(count, 1 / count), np.arange(count)
        )
        correction = Correction(paired, means)
        held += abs(correction.cost - 1000) <= half_width(correction.residuals)
    assert 930 <= held <= 980


def test_shedding_that_only_the_rules_suffer_is_taken_out():
    production, shed = np.linspace(900, 1100, 8), np.array([0, 0, 0, 0, 0, 0, 0, 800.0])
    paired = PairedDays(
        days(production, 0 * shed), days(production, shed), np.full(8, 1 / 8), np.arange(8)
    )
    means = {"production_cost": 1010.0, "unserved_cost": 300.0, "total_cost": 1310.0}
    assert Correction(paired, means).parts == pytest.approx(
        {"production_cost": 1010, "unserved_cost": 0}
    )


def test_every_part_of_the_cost_is_in_the_corrected_cost():
    parts = {one.column: 2.0**n for n, one in enumerate(ACCOUNTS) if one.column.endswith("_cost")}
    means = parts | {"total_cost": sum(parts.values())}
    alike = pd.DataFrame([means] * 4)
    correction = Correction(PairedDays(alike, alike, np.full(4, 1 / 4), np.arange(4)), means)
    assert correction.parts == pytest.approx(parts)
