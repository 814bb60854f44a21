"""Outages by hand and at random, and the adequacy of a fleet by exact convolution."""

import math
from dataclasses import replace

import numpy as np

from sim.uncertainty.scenarios.outages import draw_outages
from solvers.model.outages import Outages
from solvers.model.triggers import ReserveTest
from tests.systems.days import random_day


def with_spells(paths, system, *spells):
    """Each is (unit, first, stop), on the first path."""
    entries = np.array([(0, *spell) for spell in spells], dtype=np.int64).reshape(-1, 4).T
    return replace(paths, outages=Outages(len(paths), len(system.units), *entries))


def frail(system, rng, mttf_h=(6, 20, 60, math.inf), mttr_h=(1, 2, 5, 40)):
    units = [
        replace(unit, mttf_h=float(rng.choice(mttf_h)), mttr_h=float(rng.choice(mttr_h)))
        for unit in system.units
    ]
    return replace(system, units=tuple(units))


def seeds(count, seed=0):
    return np.random.default_rng(seed).integers(2**64, size=count, dtype=np.uint64)


def frail_day(seed, count=19):
    """As `random_day`, with units that fail and are repaired several times a day."""
    system, plan, rules, paths = random_day(seed, count)
    system = frail(system, np.random.default_rng(seed))
    if isinstance(test := rules.trigger, ReserveTest):
        nearer_mw = tuple((k * test.margin_mw[0] / 6,) for k in range(1, rules.lead_hours))
        test = replace(test, nearer_margin_mw=nearer_mw, trip_deviations=1.645)
    outages = draw_outages(system.units, seed % 5 == 0, seeds(count, seed), system.hours)
    return system, plan, replace(rules, trigger=test), replace(paths, outages=outages)


def exact_adequacy(units, load_mw):
    """Loss-of-load hours and unserved MWh, in the steady state. Each Pmax must be whole."""
    chances = np.ones(1)  # of each MW being available
    for unit in units:
        out, size = unit.mttr_h / (unit.mttf_h + unit.mttr_h), int(unit.pmax_mw)
        chances = out * np.pad(chances, (0, size)) + (1 - out) * np.pad(chances, (size, 0))
    short_mw = (np.asarray(load_mw)[:, None] - np.arange(len(chances))).clip(0)
    return ((short_mw > 1e-6) @ chances).sum(), (short_mw @ chances).sum()
