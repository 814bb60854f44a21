"""Draws forced outages: each unit is a two-state Markov chain, from the day-ahead gate on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.cases.tables.outages import UnusableOutages
from sim.errors import InputError
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.scenarios.hashing import chains, keys_of, uniform
from solvers.model.arrays import Floats, Ints
from solvers.model.components.unit import Unit
from solvers.model.outages import Outages
from solvers.model.system import System

_CHAINS_PER_CHUNK = 50_000
_FOREVER_H = 10**8


def require_failing_unit(system: System, mode: str, notes: Sequence[str] = ()) -> None:
    """The case's `notes` may say why none can."""
    if mode != "none" and not any(unit.can_fail for unit in system.units):
        for note in (note for note in notes if isinstance(note, UnusableOutages)):
            raise InputError(f"outages={mode} needs the units' outage data. {note}")
        raise InputError(
            f"outages={mode}, but no unit of this case can fail. Give its units mttr_h, and "
            "mttf_h or forced_outage_rate."
        )


class OutageModel(NamedTuple):
    units: tuple[Unit, ...]
    steady: bool  # whether some are out at the gate already


def draw_outages(
    units: Sequence[Unit], steady: bool, seeds: Any, hours: int, first_trips: Ints | None = None
) -> Outages:
    """A path for each of the unsigned 64-bit `seeds`. A longer horizon only adds to each.

    `first_trips`, (paths, units), stand in for the times that would be drawn.
    """
    keys = keys_of(unit.name for unit in units)
    mttf_h, mttr_h = np.array([(unit.mttf_h, unit.mttr_h) for unit in units]).T
    failing = np.flatnonzero(np.isfinite(mttf_h))
    entries = [np.zeros((4, 0), dtype=np.int64)]
    step = max(_CHAINS_PER_CHUNK // len(units), 1)
    for start in range(0, len(seeds), step):
        some = seeds[start : start + step]
        path, unit = np.arange(len(some)).repeat(len(failing)), np.tile(failing, len(some))
        chain = chains(some[path], keys[unit])
        trip, turn = _spell_h(chain, 1, mttf_h[unit]) - GATE_HOURS, 2
        if steady:
            trip[uniform(chain, 0) < (mttr_h / (mttf_h + mttr_h))[unit]] = -GATE_HOURS
        if first_trips is not None:
            trip = first_trips[start + path, unit]
        while (within := trip < hours).any():
            path, unit, chain, trip = (column[within] for column in (path, unit, chain, trip))
            repair = trip + _spell_h(chain, turn, mttr_h[unit])
            entries.append(np.array([start + path, unit, trip, repair]))
            trip, turn = repair + _spell_h(chain, turn + 1, mttf_h[unit]), turn + 2
    return Outages(len(seeds), len(units), *np.hstack(entries))


def _spell_h(chain: Any, turn: int, mean_h: Floats) -> Ints:
    """Geometric, from 1 on."""
    with np.errstate(divide="ignore"):  # a mean of 1
        further_h = np.log(uniform(chain, turn)) / np.log1p(-1 / mean_h)
    return 1 + further_h.clip(0, _FOREVER_H).astype(np.int64)


def untripped(units: Sequence[Unit], steady: bool, times: Ints) -> Floats:
    """(..., units): the chance that each has had no trip before those times."""
    staying, at_gate = _odds(units, steady)
    hours = times[..., None] + GATE_HOURS - 1
    return np.where(hours < 0, 1.0, at_gate * staying ** hours.clip(0))


def first_trip_at(units: Sequence[Unit], steady: bool, chance: Floats) -> Ints:
    """The last time at which `untripped` is at least that (..., units) chance."""
    staying, at_gate = _odds(units, steady)
    with np.errstate(divide="ignore", invalid="ignore"):  # a unit that never fails, or at once
        hours = np.where(staying < 1, np.log(chance / at_gate) / np.log(staying), np.inf)
    further_h = np.nan_to_num(hours).clip(0, _FOREVER_H).astype(np.int64)
    return np.where(chance > at_gate, 0, 1 + further_h) - GATE_HOURS


def _odds(units: Sequence[Unit], steady: bool) -> tuple[Floats, Floats]:
    """Of lasting an hour, and of being available at the gate."""
    mttf_h, mttr_h = np.array([(unit.mttf_h, unit.mttr_h) for unit in units]).T
    return 1 - 1 / mttf_h, 1 - steady * mttr_h / (mttf_h + mttr_h)
