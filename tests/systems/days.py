"""Random days through the clock, and a check of them that uses nothing but the system's data."""

import numpy as np
from pytest import approx

from sim.simulation.timeline import simulate
from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.scenarios.estimator import fit_estimators
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.engine import CompiledEngine
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.schedule import row_faults
from solvers.model.triggers import CostTest, ReserveTest
from solvers.search.operators import Genome
from tests.systems.fleets import random_system

ERRORS = {"lead_hours": [1, 4, 12, 36], "sd_percent": [4.0, 7.5, 11.5, 15.0]}


def model_of(system, outages="none", **keys):
    return ScenarioModel.of(system, {WIND: load_errors(ERRORS | keys)}, outages=outages)


def random_day(seed, count=19):
    rng = np.random.default_rng(seed)
    system = random_system(rng)
    wind = model_of(system)
    lead, lookahead = int(rng.choice([1, 2, 4, 6])), int(rng.choice([0, 1, 3, 3, 12]))
    reach = Rules(None, lead, lookahead).reach_hours
    trigger = None
    if seed % 4 in (1, 2):
        trigger = ReserveTest(wind.wind_margin_mw(lead, 0.95), count_fast=seed % 8 < 6)
    elif seed % 4 == 3:
        trigger = CostTest(fit_estimators(wind, rng, lead, reach)[WIND])
    plan = Genome(system, merge_twins=False).random_plan(rng)
    paths = realizations(wind, seed, "test", 0, count, lead, reach)
    sd_mw = 0.04 * system.wind_capacity_mw * (seed % 3 > 0)
    return system, plan, Rules(trigger, lead, lookahead, sd_mw), paths


def through_clock(system, plan, rules, paths):
    plan = np.array(plan, dtype=bool)
    return simulate(system, rules, CompiledEngine(system, plan, rules, len(paths)), paths)


def by_unit(trace, column):
    """(realizations, units, hours)"""
    values = trace.dispatch("p")[column].to_numpy()
    return values.reshape(-1, trace.system.hours, len(trace.system.units)).swapaxes(1, 2)


def checked_cost(system, on, mw, hours):
    """The cost of one realization, after asserting every constraint. `hours` is its frame."""
    cost, reserve = 0.0, np.zeros(system.hours)
    for unit, row, output in zip(system.units, on, mw, strict=True):
        assert row_faults(unit, row) == []
        was_on, previous, rested = unit.initial_h > 0, unit.initial_mw, max(-unit.initial_h, 0)
        for t in range(system.hours):
            if row[t]:
                most = unit.pmax_mw if was_on else min(unit.pmax_mw, unit.startup_ramp_mw)
                if was_on and previous is not None:
                    most = min(most, previous + unit.ramp_up_mw)
                    assert output[t] >= previous - unit.ramp_down_mw - 1e-6
                if not unit.is_fast and t + 1 < system.hours and not row[t + 1]:
                    most = min(most, unit.shutdown_ramp_mw)
                assert unit.pmin_mw - 1e-6 <= output[t] <= most + 1e-6
                reserve[t] += most - output[t]
                cost += unit.cost(output[t]) + (0 if was_on else unit.start_cost(rested))
            else:
                assert output[t] == 0
                if was_on:
                    assert (previous or 0) <= unit.shutdown_ramp_mw + 1e-6
                    cost += unit.shutdown_cost
            was_on, previous, rested = row[t], output[t], 0 if row[t] else rested + 1
    supplied = mw.sum(axis=0) + hours.wind_mw - hours.curtailed_mw + hours.profile_mw
    balance = supplied + hours.unserved_mw - hours.overgeneration_mw
    assert balance.to_numpy() == approx(system.load_mw, abs=1e-5)
    assert (hours.curtailed_mw <= hours.wind_mw).all()
    assert hours.profile_mw.between(system.profile_min_mw - 1e-9, system.profile_max_mw).all()
    shortfall = np.maximum(system.reserve_mw - reserve, 0)
    assert hours.reserve_shortfall_mw.to_numpy() == approx(shortfall, abs=1e-5)
    return (
        cost + 3000 * (hours.unserved_mw + hours.overgeneration_mw).sum() + 1000 * shortfall.sum()
    )
