"""Backtests in legs. Each audits itself, which checks times, ramps and energy across the joins."""

import re

import pandas as pd
import pytest
from pytest import approx

from sim.cli.main import main
from sim.studies.backtest.legs import legs_of
from sim.studies.backtest.rolling import RollingPolicy
from sim.studies.backtest.stretches import Stretches
from tests.sim.studies.backtest.test_backtest import arguments, backtest, series
from tests.sim.studies.backtest.test_stores import STORE

TABLES = (
    "realizations",
    "commitment",
    "dispatch",
    "events",
    "storage",
    "hours",
    "units",
    "day_ahead",
)
LEGS = "leg_days=3", "policies=[three_stage]", "search.effort=0.001", "evaluation.engine=compiled"


def keys(folder, *more):
    folder.mkdir(exist_ok=True)
    pd.DataFrame([STORE]).to_csv(folder / "stores.csv", index=False)
    return f"case.storage={folder / 'stores.csv'}", *more


def six_days(folder, *more):
    return backtest(folder, series(6), *keys(folder, *more))


@pytest.fixture(scope="module")
def in_legs(tmp_path_factory):
    return six_days(tmp_path_factory.mktemp("in_legs"), *LEGS, "workers=1")


@pytest.mark.parametrize(
    ("days", "leg_days", "lengths"),
    [(55, 28, [55]), (57, 28, [28, 29]), (366, None, [366]), (3, 1, [1, 1, 1])],
)
def test_legs_cover_the_days_and_none_is_short(days, leg_days, lengths):
    legs = legs_of(days, leg_days)
    assert [day for leg in legs for day in leg] == list(range(days))
    assert list(map(len, legs)) == lengths


@pytest.mark.slow
def test_legs_cost_what_one_pass_does(tmp_path):
    """A MILP's plan follows from the state alone, so it shows the joins without a search's luck."""
    exact = "policies=[deterministic]", "mip.gap=0.001"
    whole, cut = (six_days(tmp_path / n, *exact, f"leg_days={n}") for n in ("null", "3"))
    assert cut.realizations.total_cost.sum() == approx(whole.realizations.total_cost.sum(), 1e-3)


@pytest.mark.slow
def test_the_workers_change_nothing(in_legs, tmp_path):
    side_by_side = six_days(tmp_path, *LEGS, "workers=3")
    assert all(side_by_side.read(name).equals(in_legs.read(name)) for name in TABLES)


@pytest.mark.slow
def test_without_its_joins_the_audit_would_refuse_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(RollingPolicy, "join", lambda *_: None)
    assert main(arguments(tmp_path, series(6), *keys(tmp_path, *LEGS))) != 0
    assert "audit" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("failing", [4, 5])
def test_it_resumes_at_a_leg_and_within_one(in_legs, tmp_path, monkeypatch, capsys, failing):
    store, stored = Stretches.store, []

    def failing_once(self, index, *rest):
        stored.append(index)
        if len(stored) == failing:
            raise OSError(28, "No space left on device")
        store(self, index, *rest)

    monkeypatch.setattr(Stretches, "store", failing_once)
    words = arguments(tmp_path, series(6), *keys(tmp_path, *LEGS, "workers=1"))
    assert main(words) != 0
    capsys.readouterr()
    assert main(words) == 0
    assert re.findall(r"three_stage: (\d) of 6", capsys.readouterr().err)[0] == str(failing - 1)
    resumed = six_days(tmp_path, *LEGS, "workers=1")
    assert all(resumed.read(name).equals(in_legs.read(name)) for name in TABLES)
