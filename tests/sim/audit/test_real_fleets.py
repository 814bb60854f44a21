"""The audit passes real results with fuels, hourly limits, priced renewables and lossy links."""

import pandas as pd
import pytest

import sim
from tests.sim.audit.handmade import edit
from tests.sim.audit.random_cases import add_outages, random_backtest, random_case
from tests.sim.audit.random_fleets import add_terms
from tests.sim.audit.random_networks import add_network
from tests.sim.audit.random_storage import add_load_and_solar, add_stores
from tests.sim.audit.test_real_networks import SEARCH, rules_broken
from tests.sim.audit.test_real_outages import operate

POLICIES = ["three_stage", "three_stage_tuned"]
KINDS = {
    "one bus": (),
    "outages": (add_outages,),
    "storage": (add_load_and_solar, add_stores),
    "network": (add_network,),
    "all": (add_network, add_load_and_solar, add_stores, add_outages),
}


def settings(folder, seed, kind, case=random_case):
    makers = (case, *KINDS[kind], add_terms)
    return [*(word for make in makers for word in make(folder, seed)), *SEARCH]


def test_a_random_fleet_passes(tmp_path):
    assert rules_broken(operate(tmp_path, settings(tmp_path, 0, "one bus"), POLICIES)) == ""


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [1, 2])
def test_random_runs_pass(tmp_path, seed, kind):
    assert rules_broken(operate(tmp_path, settings(tmp_path, seed, kind), POLICIES, 12)) == ""


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS, 3)))
def test_random_runs_pass_under_the_milp_engine(tmp_path, seed, kind):
    words = [*settings(tmp_path, seed, kind), "evaluation.engine=milp"]
    assert rules_broken(operate(tmp_path, words, POLICIES[:1], 2)) == ""


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kind"), [(0, "one bus"), (1, "outages"), (2, "network")])
def test_random_backtests_pass(tmp_path, seed, kind):
    words, folder = settings(tmp_path, seed, kind, random_backtest), tmp_path / "out"
    sim.backtest(words, {"hydra.run.dir": folder}, policies=POLICIES[:1], quiet=True)
    assert rules_broken(folder) == ""


def add_backstops(folder):
    """A solve may neither shed nor overgenerate, so each bus can buy and sell without limit."""
    units, buses = pd.read_csv(folder / "units.csv"), folder / "buses.csv"
    sites = [{"bus": bus} for bus in pd.read_csv(buses).bus] if buses.exists() else [{}]
    common = {"start_time_h": 8, "initial_h": 9, "must_run": True}
    rows = [
        {"name": f"{name}{n}", "pmin_mw": low, "pmax_mw": high, "cost_linear": price}
        | common
        | site
        for n, site in enumerate(sites)
        for name, low, high, price in (("buy", 0, 5000, 600), ("sell", -5000, 0, -100))
    ]
    pd.concat([units, pd.DataFrame(rows)]).to_csv(folder / "units.csv", index=False)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["one bus", "storage", "network"])
@pytest.mark.parametrize("seed", [0, 1])
def test_random_solves_pass(tmp_path, seed, kind):
    words = [word for word in settings(tmp_path, seed, kind) if word.startswith("case")]
    add_backstops(tmp_path)
    if kind == "storage":  # nor may it fall short of a final_mwh
        edit("stores.csv", lambda stores: stores.assign(final_mwh=stores.min_mwh))(tmp_path)
    solved = sim.solve(words, {"hydra.run.dir": tmp_path / "out"}, quiet=True)
    assert rules_broken(solved.path) == ""
