"""The tuned trigger values a change on price bands. Here it is valued again on the true curves."""

import numpy as np
import pytest
from pytest import approx

from sim.audit import audit, simulation
from sim.audit.decisions import cost_test
from sim.audit.decisions.intraday import Replay
from sim.audit.decisions.policies import StoredCostTest
from tests.sim.audit.handmade import SAVING, write_backtest
from tests.sim.audit.merit_order import merit_order
from tests.sim.audit.random_cases import add_outages, random_case
from tests.sim.audit.random_storage import add_load_and_solar, add_stores
from tests.sim.audit.test_real_runs import run
from tests.sim.audit.valuation import Expected, altered_hours, dispatch_saving

PRICE_BANDS = 15
QUANTITIES = ("wind", "load", "solar")


def expectation(batch, check, altered, deliverable_mw, planned_mw):
    """The stores' figures are those of the checked hour."""
    case, first = batch.case, check.outlook.first_hour
    hours, row = range(first, altered.hour.max(initial=first) + 1), altered.realization
    estimates = (cost_test.estimate(batch, check.day, check.now, hours, x) for x in QUANTITIES)
    (wind, wind_sd), (load, load_sd), (solar, solar_sd) = (
        (mw[row, altered.hour - first], sd[altered.hour - first]) for mw, sd in estimates
    )
    unsure_mw = solar * ("solar" in case.uncertain) + 4 * load_sd
    return Expected(
        load - planned_mw[row],
        case.profile_max_mw[altered.hour - 1] + solar - unsure_mw,
        wind + unsure_mw,
        np.linalg.norm([wind_sd, load_sd, solar_sd], axis=0),
        (deliverable_mw - planned_mw)[row],
    )


def revalue(batch, check, changes, stores):
    """For each change: its saving as logged, as it is due, and how far the bands may be off."""
    altered = altered_hours(batch.case, check.outlook, changes)
    totals = {name: mw[:, check.hour - 1, check.nearer].sum(axis=1) for name, mw in stores.items()}
    expected, later_price = (
        expectation(batch, check, altered, **totals),
        check.day.trigger.later_price,
    )
    saving = dispatch_saving(batch.case, altered, check.hour, later_price, expected)
    added_mw = altered.after_mw[:, -1] - altered.before_mw[:, -1]
    leeway = 0.1 * np.abs(saving) + merit_order(batch.case).price_span / PRICE_BANDS * added_mw
    worth, allowance = (np.bincount(altered.change, x, len(changes.unit)) for x in (saving, leeway))
    found = changes.logged_saving[0], worth - sum(cost_test.outlay(changes)), allowance + 1
    # The stores' schedules for other hours are not logged.
    unknown = altered.change[altered.hour != check.hour] if batch.case.stores else []
    return np.delete(found, unknown, axis=1)


@pytest.fixture
def revalued(monkeypatch):
    def of(folder):
        found = [np.zeros((3, 0))]

        class Revaluing(Replay):
            def _check_changes(self, check, changes):
                if isinstance(check.day.trigger, StoredCostTest):
                    found.append(revalue(self._batch, check, changes, self._stores))

        monkeypatch.setattr(simulation, "Replay", Revaluing)
        audit(folder)
        return np.hstack(found)

    return of


def test_the_second_valuation_gives_a_saving_worked_by_hand(tmp_path, revalued):
    write_backtest(tmp_path)
    assert revalued(tmp_path)[1] == approx([SAVING], abs=1e-3)


@pytest.mark.parametrize(
    ("seeds", "extras"),
    [
        ((0, 9), ()),
        pytest.param(range(10, 25), (), marks=pytest.mark.slow),
        pytest.param((0, 1, 3), [add_load_and_solar], marks=pytest.mark.slow),
        pytest.param(
            (1, 3, 10), [add_outages, add_load_and_solar, add_stores], marks=pytest.mark.slow
        ),
    ],
)
def test_logged_savings_agree_with_the_true_curves(tmp_path, revalued, seeds, extras):
    changes = 0
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        settings = [word for make in (random_case, *extras) for word in make(folder, seed)]
        logged, due, allowance = revalued(run(folder, *settings))
        assert (np.abs(logged - due) <= allowance).all()
        changes += len(logged)
    assert changes > 20
