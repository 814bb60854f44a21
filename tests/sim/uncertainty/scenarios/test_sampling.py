"""What every kind of wind model must do."""

import json
import pickle

import numpy as np
import pytest

from sim.errors import InputError
from sim.uncertainty.errors.loading import errors_from_description
from sim.uncertainty.errors.model import Paths
from sim.uncertainty.scenarios.sampling import generator, realizations
from solvers.model.quantities import WIND
from tests.sim.uncertainty.builders import bundled, drawn_wind, every_kind, of_quantity, wind_model

DAY = np.linspace(300, 700, 24)


def draw(errors, first=0, count=50, stream="test", seed=1, lead=4):
    return drawn_wind(errors, DAY, 1000, seed, stream, first, count, lead, lead + 4)


def same(one, other):
    return np.array_equal(one.actual_mw, other.actual_mw) and np.array_equal(
        one.forecast_mw, other.forecast_mw
    )


@pytest.mark.parametrize("errors", every_kind())
class TestEveryKind:
    def test_a_realization_does_not_depend_on_its_batch(self, errors):
        whole = draw(errors, 0, 1100)
        for first, count in [(0, 1), (255, 2), (256, 256), (499, 601), (7, 0), (256, 0)]:
            assert same(
                draw(errors, first, count), Paths(*(mw[first : first + count] for mw in whole))
            )

    def test_the_lead_changes_no_wind_and_no_forecast(self, errors):
        short, long = draw(errors, lead=2), draw(errors, lead=6)
        assert np.array_equal(short.actual_mw, long.actual_mw)
        assert np.array_equal(short.forecast_mw, long.forecast_mw[:, 4:, :6])

    def test_a_description_or_a_pickle_repeats_the_model(self, errors):
        stored = json.dumps(errors.describe(), allow_nan=False)
        assert same(draw(errors_from_description(json.loads(stored))), draw(errors))
        model = pickle.loads(pickle.dumps(wind_model(errors, DAY, 1000)))
        assert same(of_quantity(realizations(model, 1, "test", 0, 50, 4, 8)), draw(errors))

    @pytest.mark.parametrize("hours", [1, 25, 48, 100])
    @pytest.mark.parametrize("capacity", [0, 80])
    def test_any_horizon_stays_within_limits(self, errors, hours, capacity):
        model = wind_model(errors, np.linspace(0, capacity, hours), capacity)
        shocks = model.shocks(generator(0, "test"), 20)
        paths = of_quantity(model.paths(shocks, shocks[::-1], 4, 30))
        assert np.array_equal(paths.actual_mw, model.actual(shocks)[WIND])
        assert paths.forecast_mw.shape == (20, 4 + hours, 30)
        for mw in (paths.actual_mw, paths.forecast_mw, model.day_ahead_spare(0.95)):
            assert ((mw >= 0) & (mw <= capacity)).all()
        concerns = np.arange(-4, hours)[:, None] + np.arange(1, 31)
        assert not paths.forecast_mw[:, (concerns < 0) | (concerns >= hours)].any()

    def test_a_lead_beyond_the_gate_is_refused(self, errors):
        with pytest.raises(InputError, match="from 1 to 12, not 13"):
            draw(errors, lead=13)


@pytest.mark.parametrize("errors", [bundled("none"), *every_kind(scale=0)])
def test_without_error_everything_is_the_day_ahead_forecast(errors):
    paths, model = draw(errors), wind_model(errors, DAY, 1000)
    assert (paths.actual_mw == DAY).all()
    assert (paths.forecast_mw[:, :24, 3] == DAY).all()
    assert not model.day_ahead_spare(0.95).any()
    assert not any(model.wind_margin_mw(4, 0.95))


def test_scale_multiplies_each_realizations_errors():
    for small, large in zip(every_kind(0.25), every_kind(0.5), strict=True):
        one, two = draw(small), draw(large)
        assert two.actual_mw - DAY == pytest.approx(2 * (one.actual_mw - DAY))
        updates = [paths.forecast_mw[:, :24, 3] - DAY for paths in (one, two)]
        assert updates[1] == pytest.approx(2 * updates[0], abs=1e-9)


def test_curves_are_paired_and_streams_and_seeds_are_not():
    def correlation(one, other):
        return np.corrcoef(one.actual_mw.mean(axis=1), other.actual_mw.mean(axis=1))[0, 1]

    base = draw(bundled(), count=2000)
    assert correlation(base, draw(bundled("a"), count=2000)) > 0.95
    assert correlation(base, draw(every_kind()[3], count=2000)) > 0.8
    for change in ({"stream": "other"}, {"seed": 2}, {"first": 2048}):
        assert abs(correlation(base, draw(bundled(), count=2000, **change))) < 0.08
    assert generator(1, "a").random() == generator(1, "a").random() != generator(1, "b").random()
