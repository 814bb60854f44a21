"""The tuned trigger values a change on price bands. Here it is valued again on the true curves."""

import numpy as np
import pytest
from pytest import approx

from sim.audit import audit, cost_test, simulation
from sim.audit.intraday import Replay
from sim.audit.policies import StoredCostTest
from tests.sim.audit.handmade import SAVING, write_backtest
from tests.sim.audit.merit_order import merit_order
from tests.sim.audit.random_cases import random_case
from tests.sim.audit.test_real_runs import run
from tests.sim.audit.valuation import altered_hours, dispatch_saving

PRICE_BANDS = 15


def revalue(batch, check, changes):
    """For each change: its saving as logged, as it is due, and how far the bands may be off."""
    day, outlook = check.day, check.outlook
    altered = altered_hours(batch.case, outlook, changes)
    hours = range(outlook.first_hour, altered.hour.max(initial=outlook.first_hour) + 1)
    wind_mw, deviation_mw = cost_test.estimate(batch, day, check.now, hours)
    index = altered.hour - hours.start
    wind = wind_mw[altered.realization, index], deviation_mw[index]
    saving = dispatch_saving(batch.case, altered, check.hour, day.trigger.later_price, *wind)
    added_mw = altered.after_mw[:, -1] - altered.before_mw[:, -1]
    leeway = 0.1 * np.abs(saving) + merit_order(batch.case).price_span / PRICE_BANDS * added_mw
    worth, allowance = (np.bincount(altered.change, x, len(changes.unit)) for x in (saving, leeway))
    return changes.logged_saving[0], worth - sum(cost_test.outlay(changes)), allowance + 1


@pytest.fixture
def revalued(monkeypatch):
    def of(folder):
        found = [np.zeros((3, 0))]

        class Revaluing(Replay):
            def _check_changes(self, check, changes):
                if isinstance(check.day.trigger, StoredCostTest):
                    found.append(revalue(self._batch, check, changes))

        monkeypatch.setattr(simulation, "Replay", Revaluing)
        audit(folder)
        return np.hstack(found)

    return of


def test_the_second_valuation_gives_a_saving_worked_by_hand(tmp_path, revalued):
    write_backtest(tmp_path)
    assert revalued(tmp_path)[1] == approx([SAVING], abs=1e-3)


@pytest.mark.parametrize("seeds", [(0, 9), pytest.param(range(10, 25), marks=pytest.mark.slow)])
def test_logged_savings_agree_with_the_true_curves(tmp_path, revalued, seeds):
    changes = 0
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        logged, due, allowance = revalued(run(folder, *random_case(folder, seed)))
        assert (np.abs(logged - due) <= allowance).all()
        changes += len(logged)
    assert changes > 20
