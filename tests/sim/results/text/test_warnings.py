import numpy as np
import pandas as pd

from sim.results.statistics.tally import Tally
from sim.results.text.warnings import interval_notes, interval_warnings, reliability_remarks
from solvers.model.accounts import ACCOUNTS


def tally(count, shedding_days, shed_cost, deviation=1.0):
    shed = np.arange(count) < shedding_days
    costs = 100 + np.random.default_rng(0).normal(0, deviation, count) + shed_cost * shed
    columns = dict.fromkeys([*(account.column for account in ACCOUNTS), "adjustments"], 0)
    found = Tally(["plain"], count)
    found.add({"plain": pd.DataFrame(columns | {"total_cost": costs, "loss_of_load_hours": shed})})
    return found


def test_a_handful_of_shedding_days_is_named():
    (warning,) = interval_warnings(tally(500, 3, 1000), None)
    assert "days with shedding: plain 3" in warning


def test_shedding_that_a_sample_may_have_missed_is_pointed_out():
    assert "Fewer than 10" in interval_warnings(tally(500, 0, 0), None)[0]
    samples = tally(500, 0, 0), tally(100_000, 100, 1000)
    assert not interval_warnings(*samples)  # the figures shown are the larger sample's
    assert "500 traced realizations may be too narrow" in interval_notes(*samples)[0]


def test_sound_intervals_and_certain_costs_get_no_warning():
    assert not interval_warnings(tally(500, 200, 1000), None)
    assert not interval_warnings(tally(500, 0, 0), tally(100_000, 0, 0))
    assert not interval_warnings(tally(500, 0, 0, deviation=0), None)


def test_a_chance_within_its_error_of_alpha_gets_a_note_and_a_lower_one_a_warning():
    [note], [warning] = reliability_remarks({"met": 0.95, "near": 0.94, "low": 0.93}, 0.95, 0.014)
    assert "(near 0.940)" in note and "(low 0.930;" in warning
    assert reliability_remarks({"met": 0.95}, 0.95, 0.014) == ([], [])
