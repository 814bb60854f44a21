"""What a run spares itself on a large system."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from sim.studies.run.sample_sizes import sized, tree_shape
from sim.studies.settings import EvaluationSettings

DEFAULTS = EvaluationSettings(500, 100_000, "compiled", 0, None, None)


def with_buses(count):
    return mock.Mock(**{"network.topology.buses": range(count)})


@pytest.mark.parametrize(
    ("buses", "traced", "confirm", "tree"),
    [
        (118, 500, 100_000, (250, 100)),
        (150, 500, 100_000, (250, 100)),
        (300, 500, 12_500, (50, 100)),
        (600, 156, 1600, (20, 20)),
        (5000, 50, 500, (20, 20)),
    ],
)
def test_default_samples_shrink_with_the_cube_of_the_buses(buses, traced, confirm, tree):
    evaluation, notes = sized(DEFAULTS, with_buses(buses), ())
    assert (evaluation.realizations, evaluation.confirm) == (traced, confirm)
    assert tree_shape(confirm, with_buses(buses), day_work=1) == tree
    assert bool(notes) == (buses > 150)


def test_sizes_that_the_user_set_stand():
    given = "evaluation.realizations", "evaluation.confirm"
    assert sized(DEFAULTS, with_buses(5000), given) == (DEFAULTS, [])
    bounded = EvaluationSettings(500, 100_000, "compiled", 80, None, None)
    assert sized(bounded, with_buses(5000), ())[0].realizations == 80


@pytest.mark.parametrize(
    ("keys", "confirm"),
    [((), 800), (("evaluation.confirm=1500",), 1500), (("evaluation.precision=0",), 100_000)],
)
def test_days_that_take_long_get_a_smaller_sample_unless_the_user_sizes_it(tmp_path, keys, confirm):
    words = "+case=ten_unit", "hours=4", "policies=[deterministic]", "evaluation.verify=0", *keys
    with (
        mock.patch("sim.studies.run.study.day_work", return_value=5_000_000),
        mock.patch("sim.studies.run.confirming._days_needed", return_value=10**6),
        mock.patch("sim.report.write_report"),
    ):
        results = sim.run(words, {"hydra.run.dir": tmp_path}, quiet=True)
    assert results.info["confirm"] == results.config["evaluation"]["confirm"] == confirm
    assert any("evaluation.confirm=800" in note for note in results.info["notes"]) == (not keys)


def test_days_that_take_long_get_fewer_forecasts_unless_the_sample_is_large():
    shapes = [tree_shape(days, with_buses(1), day_work=2_000_000) for days in (2000, 40_000)]
    assert shapes == [(50, 20), (100, 100)]


def must_run_case(count, **tables):
    """Unit n gives up to 10 MW at 10 + n dollars."""
    numbers = np.arange(count)
    units = pd.DataFrame({"name": [f"U{n}" for n in numbers], "cost_linear": 10.0 + numbers})
    units = units.assign(pmin_mw=0, pmax_mw=10, must_run=1, start_time_h=8)
    units = units.assign(bus="B0") if tables else units
    series = pd.DataFrame({"hour": range(1, 25), "load_mw": 45.0, "wind_mw": 20.0})
    return sim.Case(units=units, series=series, wind_capacity_mw=40, **tables)


def test_a_large_fleet_with_nothing_to_commit_is_not_planned(tmp_path):
    keys = {"hydra.run.dir": tmp_path, "evaluation.confirm": 0, "evaluation.realizations": 2}
    with mock.patch("sim.report.write_report"):
        results = sim.run(keys, case=must_run_case(70), error_curve="none", quiet=True)
    assert results.summary.expected_cost.tolist() == approx([24 * (100 + 110 + 60)] * 5)
    assert results.summary.objective.isna().all()
    assert sum("nothing to plan" in note for note in results.info["notes"]) == 1


@pytest.mark.slow
def test_a_repeated_run_keeps_the_sizes_that_it_got(tmp_path):
    names = [f"B{n}" for n in range(700)]
    buses = pd.DataFrame({"bus": names, "load_weight": 1, "wind_capacity_mw": [40] + [0] * 699})
    lines = pd.DataFrame({"name": names[1:], "from_bus": "B0", "to_bus": names[1:]})
    case = must_run_case(70, buses=buses, lines=lines.assign(reactance_pu=0.1, limit_mw=50))
    keys = {"policies": ["three_stage"], "evaluation.verify": 0}
    with mock.patch("sim.report.write_report"):
        first = sim.run(keys, {"hydra.run.dir": tmp_path / "a"}, case=case, quiet=True)
        again = sim.run(f"--from={first.path}", {"hydra.run.dir": tmp_path / "b"}, quiet=True)
    for results in (first, again):
        sizes = results.config["evaluation"]
        assert (sizes["realizations"], sizes["confirm"], len(results.realizations)) == (
            98,
            1000,
            98,
        )
    assert any("evaluation.confirm=1000 by default" in note for note in first.info["notes"])
    assert again.summary.confirmed_cost[0] == first.summary.confirmed_cost[0]
