"""A calibrated model's errors taken from the record's own days, as shares of capacity."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.quantiles import LEVELS, at_levels, quantiles_by_level
from sim.uncertainty.errors.record import DAY_HOURS, Record
from solvers.model.arrays import Floats, Ints

LEAST_DAYS = 14  # to resample from
_RANKS = np.linspace(0, 1, 21)


class Stretch(NamedTuple):
    """Up to two days of the horizon, and the record's days that may fill them, calmest first."""

    columns: slice  # of the shocks
    errors: Floats  # (days, columns)
    updates: Floats | None

    def pick(self, shocks: Floats) -> Ints:
        """Each day is equally likely, and low shocks mean little wind as they do under (24)."""
        days, width = self.errors.shape
        total = shocks[:, self.columns].cumsum(axis=1)[:, -1]  # in a fixed order
        return np.minimum((days * ndtr(total / np.sqrt(width))).astype(int), days - 1)


@dataclass(frozen=True, eq=False)
class ResampledSource:
    """An `ErrorSource`, around one day-ahead forecast."""

    day_ahead: Floats
    record: Record
    blocks: tuple[Stretch, ...]

    def errors(self, shocks: Floats) -> Floats:
        return np.hstack([block.errors[block.pick(shocks)] for block in self.blocks])

    def updates(self, shocks: Floats, forecast_shocks: Floats) -> Floats | None:
        picked = [b.updates[b.pick(shocks)] for b in self.blocks if b.updates is not None]
        return np.hstack(picked) if picked else None

    def fall(self, alpha: float) -> Floats:
        low = quantiles_by_level(self.record.day_ahead, self.record.actual, [1 - alpha])
        return -np.interp(self.day_ahead, LEVELS, low[:, 0])


def resampled_source(record: Record, day_ahead: Floats) -> ResampledSource:
    two_days = 2 * DAY_HOURS
    length = two_days if len(record.whole_days(two_days)) >= LEAST_DAYS else DAY_HOURS
    table = quantiles_by_level(record.day_ahead, record.actual, _RANKS)
    blocks = [
        _block(record, table, day_ahead[first : first + length], first)
        for first in range(0, len(day_ahead), length)
    ]
    return ResampledSource(day_ahead, record, tuple(blocks))


def _block(record: Record, table: Floats, profile: Floats, first: int) -> Stretch:
    """The first block also holds the evening before, whose errors inform the first forecasts."""
    evening = GATE_HOURS if first == 0 else 0
    starts = record.whole_days(len(profile))
    hours = _known_hours(record, starts[:, None] + np.arange(-evening, len(profile)))
    old = at_levels(table, record.day_ahead[hours])
    new = at_levels(table, np.pad(profile, (evening, 0), mode="edge"))
    errors = _keep_rank(record.seen(record.errors)[hours], old, new)
    order = np.argsort(errors[:, evening:].mean(axis=1), kind="stable")
    seen = record.seen_updates
    updates = None if seen is None else _keep_rank(seen[hours], old, new)[order]
    columns = slice(GATE_HOURS + first - evening, GATE_HOURS + first + len(profile))
    return Stretch(columns, errors[order], updates)


def _known_hours(record: Record, hours: Ints) -> Ints:
    """Where an evening has a gap or precedes the record, the next known hour stands in."""
    known = np.flatnonzero(~record.gaps)
    return known[np.searchsorted(known, hours)]


def _keep_rank(errors: Floats, old: Floats, new: Floats) -> Floats:
    """Move (days, hours) errors from one set of quantiles to another, each on a last axis.

    A fall of half the capacity cannot happen to a forecast of a tenth. So an error keeps its rank
    among those at its own day's level of forecast, and takes the size of that rank at the new one.
    """
    widths = np.diff(old)
    above = errors[..., None] - old[..., :-1]
    # An error that ties with a run of equal quantiles takes the middle of the run.
    passed = np.divide(above, widths, out=0.5 + np.sign(above) / 2, where=widths > 0).clip(0, 1)
    beyond = errors - errors.clip(old[..., 0], old[..., -1])
    return new[..., 0] + (passed * np.diff(new)).sum(axis=-1) + beyond
