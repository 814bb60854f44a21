"""Any valid plan has a day-ahead market, whatever units it leaves out."""

import numpy as np
import pytest
from pytest import approx

from sim.policies.plans import Plan
from sim.studies.day_ahead import day_ahead_market
from solvers.model.rules import Rules
from solvers.model.schedule import valid_plan
from tests.systems.fleets import random_system
from tests.systems.networks import networked_system
from tests.systems.stores import with_solar, with_stores
from tests.systems.terms import with_random_terms


def check_market(seed):
    rng = np.random.default_rng(seed)
    system = networked_system(seed) if seed % 2 else random_system(rng)
    if seed % 3 == 0:
        system = with_stores(rng, with_solar(rng, system)).with_shortfall_prices()
    system = with_random_terms(system, rng)
    on = valid_plan(system, rng.random((len(system.units), system.hours)) < 0.6)
    counted, hours = (
        rng.random(len(on)) < rng.choice([0, 0.7, 1, 1]),
        rng.integers(system.hours) + 1,
    )
    market = day_ahead_market(system, Plan(on, Rules(None)), hours, counted)
    is_fast = np.array([[unit.is_fast] for unit in system.units])
    assert not market.unit[0].T[~((on | is_fast) & counted[:, None])[:, :hours]].any()
    given = market.unit, market.store, market.wind, market.solar, market.profile, -market.taken_mw
    lines = system.network.topology.lines if system.network else ()
    lost_mw = abs(market.line) @ [1 - line.efficiency for line in lines]
    assert np.dstack(given).sum(axis=2) == approx(lost_mw, abs=1e-4)
    assert market.load[0].sum(axis=1) == approx(system.load_mw[:hours])


@pytest.mark.parametrize("seed", range(24))
def test_it_balances_with_only_the_units_that_may_run(seed):
    check_market(seed)
