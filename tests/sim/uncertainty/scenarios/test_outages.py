"""The outages that are drawn are those asked for."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sim.uncertainty.scenarios.outages import draw_outages
from sim.uncertainty.scenarios.sampling import generator, realizations
from sim.uncertainty.scenarios.stratified import stratified_tree
from solvers.model.quantities import WIND
from tests.systems.days import model_of
from tests.systems.fleets import system, unit
from tests.systems.outages import seeds

UNITS = [
    unit("often", 0, 100, 10, mttf_h=20.0, mttr_h=5.0),
    unit("never", 0, 100, 10),
    unit("seldom", 0, 900, 10, mttf_h=2000.0, mttr_h=60.0),
    unit("flicker", 0, 10, 10, mttf_h=1.0, mttr_h=1.0),
]
DAY = system(UNITS, [500] * 24, wind=100.0)
PATHS = 100_000


@pytest.mark.parametrize("steady", [False, True])
def test_unavailability_follows_the_chain_from_the_gate(steady):
    outages = draw_outages(UNITS[:3], steady, seeds(PATHS), 24)
    failure, repair = np.array([(1 / u.mttf_h, 1 / u.mttr_h) for u in UNITS[:3]]).T
    out = failure / (failure + repair) * steady
    for now in range(-12, 24):
        error = np.sqrt(out * (1 - out) / PATHS)
        assert (abs((~outages.available_at(now)).mean(axis=0) - out) <= 4.5 * error).all()
        out = out * (1 - repair) + (1 - out) * failure
    assert outages.available_at(-13).all()


def test_spells_are_geometric_with_the_means_asked_for():
    outages = draw_outages(UNITS, False, seeds(2000), 500)
    often, flicker = (outages.unit == index for index in (0, 3))
    lengths_h = (outages.stop - outages.first)[often]
    assert (lengths_h.mean(), lengths_h.var()) == approx((5, 20), rel=0.05)
    assert (lengths_h == 1).mean() == approx(1 / 5, rel=0.05)
    assert often.sum() / 2000 == approx(512 / 25, rel=0.02)
    assert set((outages.stop - outages.first)[flicker]) == {1}
    assert flicker.sum() == 2000 * 256


def test_units_fail_independently_of_each_other_and_of_the_wind():
    twins = replace(DAY, units=(UNITS[0], replace(UNITS[0], name="often too")))
    paths = realizations(model_of(twins, outages="steady"), 0, "x", 0, 20_000, 4, 8)
    series = np.column_stack([paths.outages.available_at(0), paths.actual_mw[WIND][:, 0]])
    assert np.corrcoef(series.T) == approx(np.eye(3), abs=0.03)


def test_draws_depend_on_neither_the_batch_nor_the_other_units_and_leave_the_wind_alone():
    def drawn(day, first, count, mode="from_gate"):
        return realizations(model_of(day, outages=mode), 3, "x", first, count, 4, 8)

    whole, part = drawn(DAY, 0, 600), drawn(replace(DAY, units=DAY.units[2::-1]), 250, 300)
    for now in range(-12, 24):
        assert (
            whole[250:550].outages.available_at(now)[:, 2::-1] == part.outages.available_at(now)
        ).all()
    calm = drawn(DAY, 0, 600, "none")
    assert calm.outages is None
    assert (whole.actual_mw[WIND] == calm.actual_mw[WIND]).all() and (
        whole.forecast_mw[WIND] == calm.forecast_mw[WIND]
    ).all()


def test_the_search_oversamples_large_outages_and_weights_them_down():
    day = replace(DAY, units=DAY.units[1:3])
    wind, drawn, weighted = model_of(day, outages="from_gate"), [], []
    for seed in range(10):
        tree = stratified_tree(wind, generator(seed, "x"), (256, 2), (4, 8))
        out = ~tree.paths.outages.available_at(23)[:, 1]
        assert (out[::2] == out[1::2]).all()
        drawn.append(out.mean())
        weighted.append(out @ tree.path_probability)
    chance = 60 / 2060 * (1 - (1 - 1 / 2000 - 1 / 60) ** 35)
    assert np.mean(weighted) == approx(chance, rel=0.15)
    assert np.mean(drawn) > 4 * chance
