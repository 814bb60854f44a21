"""The units' forced outages: mean times to failure and to repair, or a rate in place of one."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.cases.columns import UNIT_COLUMNS
from sim.cases.tables.cells import read_shares
from sim.cases.tables.headers import Schema
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_DURATION_H
from sim.inputs.tables.numbers import last_digit
from sim.inputs.tables.table import Table, words
from sim.words import Caveat
from solvers.model.arrays import Floats

MTTF, MTTR, RATE = OUTAGE_COLUMNS = ("mttf_h", "mttr_h", "forced_outage_rate")
SCHEMA = Schema([column for column in UNIT_COLUMNS if column.name in OUTAGE_COLUMNS])
_OTHER_TIME = re.compile(r"(year|yr|month|week|wk|second|sec)s?")
_UNLIKELY_RATE = 0.5
_COARSEST_RATE = 0.01  # a rate of 0.1 is taken as 10%, not as anything from 5% to 15%


class MeanTimes(NamedTuple):
    mttf_h: float = math.inf
    mttr_h: float = 1.0


class UnusableOutages(Caveat):
    """The warning that a table's outage columns were left out, with their faults."""


class _CellError(Exception):
    """Its arguments are our name of the column, the kind of fault, and the cause."""


def read_outages(table: Table, found: Mapping[str, int], is_meant: bool) -> list[MeanTimes]:
    """For each row. `found` has the positions of those of OUTAGE_COLUMNS that the table holds.

    An export may hold such columns by chance, and must still serve studies without outages. So
    unless they are meant for us, faults leave all of them out, with a warning.
    """
    own = table if is_meant else replace(table, faults=Faults(table.path.name), notes=[])
    values = {name: _read_column(own, at, name) for name, at in found.items()}
    unread = (np.isnan(values[name]) & ~table.blanks(at) for name, at in found.items())
    at_fault = sum(unread, np.zeros(len(table)))  # an unreadable cell is a fault already
    rows = [
        MeanTimes() if at_fault[row] else _read_row(own, row, found, values)
        for row in range(len(table))
    ]
    if is_meant:
        return rows
    try:
        own.faults.raise_if_any()
    except InputError as error:
        unused = f"No unit can fail, since {table.listed(found.values())} cannot be used."
        table.notes.append(UnusableOutages(f"{unused} {error}"))
        return [MeanTimes()] * len(table)
    table.notes += own.notes
    return rows


def _read_column(table: Table, column: int, name: str) -> Floats:
    if name == RATE:
        return _read_rates(table, column)
    header = table.headers[column]
    if other := next(filter(_OTHER_TIME.fullmatch, words(header)), None):
        table.faults.add(f"column {header!r} is in {other}. Convert it to h.")
    return SCHEMA.read(table, column, name)[0]


def _read_rates(table: Table, column: int) -> Floats:
    """(rows,) as shares, NaN where blank or at fault."""
    header, (rates, in_percent) = table.headers[column], read_shares(table, column)
    for row in map(int, np.flatnonzero(rates >= 1)):
        if in_percent[row]:
            cause = f"{100 * rates[row]:g}% must be below 100%. Leave out a unit that cannot run."
        else:
            cause = (
                f"{rates[row]:g} looks like a percentage, but the rate is a share below 1. "
                "Divide the column by 100, or add (%) to its header."
            )
        table.fault(row, column, cause, "percent")
    is_bare = np.array([not text.endswith("%") for text in table.texts(column)])
    if 0 < rates[in_percent & is_bare & (rates > 0)].max(initial=0) < 0.01:
        table.warn(
            f"{header!r} is below 1% for every unit. If it holds shares, as a workbook's "
            "cells in percent do, take the unit from its header."
        )
    if (highest := rates[~in_percent & (rates < 1)].max(initial=0)) >= _UNLIKELY_RATE:
        table.warn(
            f"{header!r} has a unit out for {highest:.0%} of the time. If it is in percent, "
            "add (%) to its header."
        )
    return np.where(rates >= 1, np.nan, rates)


def _read_row(
    table: Table, row: int, found: Mapping[str, int], values: Mapping[str, Floats]
) -> MeanTimes:
    given = {n: float(v[row]) for n, v in values.items() if not math.isnan(v[row])}
    try:
        return _mean_times(*map(given.get, OUTAGE_COLUMNS))
    except _CellError as error:
        name, kind, cause = error.args
        table.fault(row, found[name], cause, kind)
        return MeanTimes()


def _mean_times(mttf_h: float | None, mttr_h: float | None, rate: float | None) -> MeanTimes:
    if mttf_h is None and rate is None and mttr_h is not None:
        cause = f"it needs {MTTF} or {RATE} too. If the unit never fails, leave it blank."
        raise _CellError(MTTR, "alone", cause)
    # Beside a rate of 0, RTS-GMLC and others write 0 for both times.
    if not rate and (mttf_h in (None, math.inf) or mttf_h == rate):
        return MeanTimes()
    if mttr_h is None:
        cause = f"it needs {MTTR}, the mean time to repair, too."
        raise _CellError(RATE if rate else MTTF, "alone", cause)
    for name, hours in ((MTTF, mttf_h), (MTTR, mttr_h)):
        if hours is not None and hours < 1:
            cause = f"{hours:g} h must be at least 1 h. If the unit never fails, leave both blank."
            raise _CellError(name, "short", cause)
    if mttr_h > MAX_DURATION_H:
        raise _CellError(MTTR, "long", f"it is beyond the limit of {MAX_DURATION_H:,} h.")
    if mttf_h is None:
        assert rate
        mttf_h = float(f"{mttr_h * (1 - rate) / rate:.12g}")
        if mttf_h < 1:
            cause = f"with {MTTR} of {mttr_h:g} it gives {MTTF} of {mttf_h:.3g}, below 1 h."
            raise _CellError(RATE, "short", cause)
    elif rate is not None:
        _check_agreement(mttf_h, mttr_h, rate)
    return MeanTimes(mttf_h, mttr_h)


def _check_agreement(mttf_h: float, mttr_h: float, rate: float) -> None:
    implied = mttr_h / (mttf_h + mttr_h)
    if rate and implied:
        of_times = implied * (1 - implied) * sum(last_digit(h) / h for h in (mttf_h, mttr_h))
        if abs(rate - implied) <= (min(last_digit(rate), _COARSEST_RATE) + of_times) / 2:
            return
    cause = (
        f"{rate:g} disagrees with {MTTF} of {mttf_h:g} and {MTTR} of {mttr_h:g}, which give "
        f"{implied:.4g}. Keep only one of {MTTF} and {RATE}."
    )
    raise _CellError(RATE, "disagrees", cause)
