"""A store through several midnights."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.sim.studies.backtest.test_backtest import backtest, series

STORE = {"name": "lake", "power_mw": 30, "energy_mwh": 400, "initial_mwh": 100, "final_mwh": 300}
STORE |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
PEAKER_PRICE = 90 + (50 + 20 / 3) / 20  # with its start spread over its minimum run


def with_store(folder, frame):
    folder.mkdir(exist_ok=True)
    pd.DataFrame([STORE]).to_csv(folder / "stores.csv", index=False)
    keys = f"case.storage={folder / 'stores.csv'}", "policies=[deterministic,three_stage]"
    return backtest(folder, frame, *keys)


@pytest.fixture(scope="module")
def three_days(tmp_path_factory):
    return with_store(tmp_path_factory.mktemp("three_days"), series(3))


def test_energy_carries_over_midnight_and_is_settled_once(three_days):
    for policy, rows in three_days.storage.groupby("policy"):
        mw, mwh = rows.mw.to_numpy(), rows.mwh.to_numpy()
        assert mwh == approx(100 - np.cumsum(np.where(mw > 0, mw / 0.8, mw * 0.9)))
        assert abs(mwh[[23, 47]] - 100).min() > 1  # or a reset would not show
        paid = three_days.read("realizations", policy=policy).storage_shortfall_cost
        assert paid.tolist() == approx([0, 0, (300 - mwh[-1]).clip(0) * PEAKER_PRICE / 0.9])


def test_later_wind_changes_no_earlier_use_of_the_store(three_days, tmp_path):
    frame = series(3)
    frame.loc[40:, "wind_actual_mw"] = 0
    ours, theirs = three_days.storage, with_store(tmp_path, frame).storage
    earlier = ours.hour <= 40
    assert ours[earlier].equals(theirs[earlier])
    assert not ours.equals(theirs)
