"""Load and solar in a backtest."""

from dataclasses import replace

import numpy as np
import pytest

from sim.cases.case_data import CaseData
from sim.errors import InputError
from sim.studies.backtest.calendar import choose_span
from sim.studies.backtest.hindsight import hindsight_warnings
from sim.studies.backtest.history import RecordedDays, drawn_notes, unprepared_warnings
from sim.studies.uncertainty import Uncertainty
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.system import System
from tests.sim.uncertainty.builders import bundled, synthetic_history

BASE = {name: bundled(quantity=name) for name in ("load", "solar")}


def windless(days, seed=0):
    frame = synthetic_history(days, seed)
    mw = {name: values.to_numpy() for name, values in frame.items()}
    solar = {"solar_mw": mw["solar_mw"], "solar_capacity_mw": 1000.0}
    system = System((), mw["load_mw"], *np.zeros((4, 24 * days)), 0.0, **solar)
    came = {name: mw[f"{name}_actual_mw"] for name in BASE}
    return CaseData("test", system, frame.index, others_actual_mw=came)


def span_of(case, first_day, days):
    return choose_span(case, 24 * first_day + 1, days, 12)


def history_of(span, calibration="arma", priors=BASE):
    return RecordedDays(
        span, Uncertainty({WIND: bundled(), **priors}), calibration, 4, Rules(None), 0
    )


def what_came(span, priors, seed):
    history = RecordedDays(
        span, Uncertainty({WIND: bundled(), **priors}), "arma", 4, Rules(None), seed
    )
    return {name: history.quantities[name].actual_mw for name in priors}


def other_errors(history):
    return {name: history.uncertainty.errors[name] for name in BASE}


def issued(case, first_day, days, calibration="arma"):
    """(hours from the first gate on, load and solar, reach)"""
    span, rows = span_of(case, first_day, days), []
    history = history_of(span, calibration)
    for day in span.days:
        history.open_gate(day)
        rows += [[*history.issued_at(day.gate + hour, 8).values()][1:] for hour in range(24)]
    return np.array(rows)[:, :, 0]


@pytest.mark.parametrize("calibration", ["arma", "resampled", "none"])
@pytest.mark.parametrize("changed_from", [12, 34])
def test_no_forecast_knows_its_own_hour_or_a_later_one(calibration, changed_from):
    case = windless(24)
    later = np.arange(24 * 24) >= 24 * 20 + changed_from
    came = {name: np.where(later, 0.9 * mw, mw) for name, mw in case.others_actual_mw.items()}
    ours, theirs = (
        issued(x, 20, 3, calibration) for x in (case, replace(case, others_actual_mw=came))
    )
    first_to_differ = (ours != theirs).any(axis=2).argmax(axis=0) - 12
    assert first_to_differ.tolist() == [changed_from + 1] * 2


def test_forecasts_beat_the_day_ahead_ones_and_give_no_sun_at_night():
    case = windless(70)
    hours = 24 * 40 - 12 + np.arange(24 * 29) + 1
    for name, forecast_mw in zip(BASE, issued(case, 40, 29)[:, :, 0].T, strict=True):
        actual_mw, day_ahead_mw = case.others_actual_mw[name], case.system.day_ahead_mw(name)
        assert (actual_mw[hours] - forecast_mw).std() < 0.8 * (actual_mw - day_ahead_mw)[
            hours
        ].std()
        assert (forecast_mw <= 2 * day_ahead_mw[hours]).all()


def test_each_is_calibrated_once_there_are_days_enough():
    span = span_of(windless(17), 0, 17)
    history = history_of(span)
    for day, whole_days in ((0, None), (14, None), (15, 14)):
        history.open_gate(span.days[day])
        described = {name: x.describe() for name, x in other_errors(history).items()}
        assert {name: x.get("whole_days") for name, x in described.items()} == dict.fromkeys(
            BASE, whole_days
        )
    assert described["load"]["fit"]["sigma_percent"] == pytest.approx(0.7, rel=0.2)
    assert described["solar"]["fit"]["sigma_percent"] == pytest.approx(3, rel=0.2)


def test_a_drawn_history_follows_its_curve_whichever_days_are_tested():
    case = replace(windless(400), wind_actual_mw=np.zeros(24 * 400), others_actual_mw={})
    came = what_came(span_of(case, 0, 400), BASE, 0)
    errors = (100 * came["load"] / case.system.load_mw - 100).reshape(-1, 24)
    assert errors[:, [0, 23]].std(axis=0) == pytest.approx([1.95, 2.4], rel=0.1)
    assert np.corrcoef(errors[:-1, 23], errors[1:, 0])[0, 1] > 0.6
    assert (
        abs(np.corrcoef(errors[:, 12], (came["solar"] - case.system.solar_mw)[12::24])[0, 1]) < 0.15
    )
    span = span_of(case, 7, 1)
    for seed in (0, 1):
        one_day = what_came(span, {"solar": BASE["solar"]}, seed)["solar"]
        assert np.array_equal(one_day[168:192], came["solar"][168:192]) == (seed == 0)
    assert "no solar_actual_mw" in drawn_notes(span, BASE)[1]
    assert drawn_notes(span_of(windless(2), 0, 1), BASE) == []


def test_plans_that_expect_no_error_are_warned_of():
    case, priors = windless(22), BASE | {"load": bundled("none", "load")}

    def warnings(first_day, calibration):
        span = span_of(case, first_day, 1)
        return [
            text[:25] for text in unprepared_warnings(span, history_of(span, calibration, priors))
        ]

    assert warnings(3, "arma") == warnings(20, "none") == ["Plans meet load_actual_mw"]
    assert warnings(20, "arma") == []


def test_a_file_fitted_on_the_days_under_test_is_warned_of():
    span = span_of(windless(30), 25, 1)
    history = history_of(span)
    history.open_gate(span.days[0])
    load, solar = hindsight_warnings(span_of(windless(30), 20, 8), other_errors(history), 4)
    assert load.startswith(
        "load_error.file was fitted on 4 of the days under test, from 2021-01-21"
    )
    assert solar.startswith("solar_error.file was fitted on 4 of")
    assert hindsight_warnings(span_of(windless(30, seed=1), 0, 29), other_errors(history), 4) == []


def test_wind_that_is_installed_still_needs_its_actual_values():
    case = windless(2)
    with pytest.raises(InputError, match="no actual wind"):
        span_of(replace(case, system=replace(case.system, wind_capacity_mw=10.0)), 0, 1)
