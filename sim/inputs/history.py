"""A history of wind, load or solar and its forecasts, as system operators publish them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.inputs.tables import roles
from sim.inputs.tables.measures import SERIES_MW, measure_in, read_measured
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table
from sim.inputs.times.clock import find_clock
from sim.inputs.times.hourly import gap_remarks, stretches, to_hours
from sim.inputs.times.starts import read_times
from sim.words import counted
from solvers.model.arrays import Floats

DAY_AHEAD_FROM_H = 12  # a forecast with a shorter lead is an intraday one
WHY_IT_MATTERS = {
    "day_ahead": " Plans are fixed at noon of the day before, so choose the forecast that is "
    "surely issued by then, such as one marked 11h00. A later one makes the errors too small.",
}
FRAME_NAMES = {
    "actual": "actual_mw",
    "day_ahead": "day_ahead_mw",
    "intraday": "intraday_mw",
    "lead": "lead_h",
}


@dataclass(frozen=True, eq=False)
class History:
    """`frame` has a row for every hour from the first to the last, with NaN in the gaps.

    Its columns are `actual_mw`, one or both of `day_ahead_mw` and `intraday_mw`, and `lead_h` if
    the file gives the forecast's lead. All are hourly means of the file's figures, unclipped.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]


def read_history(
    path: Source, columns: Mapping[str, str | None], form: Format, quantity: str = "wind"
) -> History:
    """`columns` holds the user's keys under that name."""
    names = dict(columns)

    def recognise(header: str) -> bool:
        return header in names.values() or roles.is_recognised(header, quantity)

    table = read_table(path, recognise, form, "", entries=None)
    clock = find_clock(table, names.pop("time", None), names.pop("date", None))
    found = _find_columns(table, names, quantity)
    values, energies = {}, []
    for role, column in found.items():
        unit = "h" if role == "lead" else SERIES_MW
        measure = measure_in(table, column, unit)
        values[FRAME_NAMES[role]] = read_measured(table, column, unit.split()[0], measure)
        energies += [FRAME_NAMES[role]] * measure.is_energy
    times = clock and read_times(table, clock)
    if clock is None or times is None or not values:
        table.faults.raise_if_any()
    assert clock is not None
    used = ", ".join(f"{role} from {table.headers[column]!r}" for role, column in found.items())
    table.note(f"read time from {table.listed(c for c in clock[::-1] if c is not None)}, {used}.")
    rows = pd.DataFrame(values, index=times)
    hours = to_hours(table, rows, energies, copies_allowed=True)
    for remark in gap_remarks(hours):
        table.note(remark)
    frame = hours.means
    readings = rows[~rows.index.duplicated() & rows.index.notna()]
    for role, column in found.items():
        _notice(table, column, readings[FRAME_NAMES[role]].to_numpy(), frame, FRAME_NAMES[role])
    table.faults.raise_if_any()
    return History(frame, tuple(table.notes))


def _find_columns(table: Table, names: Mapping[str, str | None], quantity: str) -> dict[str, int]:
    named, found = {role for role, name in names.items() if name is not None}, table.chosen(names)
    if len(set(found.values())) < len(found):
        table.faults.add("two keys under `columns` name the same column.")
    has_forecast = "day_ahead" in named or "intraday" in named
    for role in (role for role in FRAME_NAMES if role not in named):
        fitting = [c for c in roles.candidates(table, role, quantity) if c not in found.values()]
        if len(fitting) == 1:
            found[role] = fitting[0]
            has_forecast |= role in ("day_ahead", "intraday")
        elif fitting and role != "actual" and has_forecast:
            table.note(f"not used: {table.listed(fitting)}. Choose one with columns.{role}.")
        elif fitting:
            table.faults.add(f"choose among {table.listed(fitting)} with columns.{role}.")
            has_forecast |= role in ("day_ahead", "intraday")
        elif role == "actual":
            others = (name for name in roles.NAMES if roles.candidates(table, role, name))
            table.faults.add(
                f"it has no actual {quantity}. Its columns are "
                f"{table.listed()}. Errors need the measured output beside the forecast. "
                "If one of these is that, name it with columns.actual."
                + "".join(
                    f" For its {name}, set quantity={name}." for name in others if name != quantity
                )
            )
    for role in (role for role in found if role not in named):
        alike = [c for c, text in enumerate(table.headers) if roles.fits(text, role, quantity)]
        if unused := [column for column in alike if column not in found.values()]:
            table.note(
                f"{table.headers[found[role]]!r} is taken, and not {table.listed(unused)}. "
                f"To change that, set columns.{role}." + WHY_IT_MATTERS.get(role, "")
            )
    if not has_forecast:
        found |= _unlabelled_forecast(table, found, quantity)
    return {role: found[role] for role in FRAME_NAMES if role in found}


def _unlabelled_forecast(table: Table, found: Mapping[str, int], quantity: str) -> dict[str, int]:
    """A column that only says "forecast" is placed by its lead, or else taken as day-ahead."""
    fitting = [c for c in roles.candidates(table, "forecast", quantity) if c not in found.values()]
    if len(fitting) != 1:
        table.faults.add(
            "no one column is plainly the forecast. Name it with columns.day_ahead or "
            f"columns.intraday. The columns are {table.listed()}."
        )
        return {}
    leads_h = pd.Series(_leads_h(table, found["lead"]) if "lead" in found else [np.nan])
    is_intraday = (leads_h < DAY_AHEAD_FROM_H).sum() > leads_h.count() / 2
    role, other = ("intraday", "day_ahead") if is_intraday else ("day_ahead", "intraday")
    table.note(
        f"{table.headers[fitting[0]]!r} is taken as the {role.replace('_', '-')} forecast. "
        f"If it is not, name it with columns.{other}."
    )
    return {role: fitting[0]}


def _leads_h(table: Table, column: int) -> Floats:
    return read_numbers(table, column, "h") * measure_in(table, column, "h").factor


def _notice(table: Table, column: int, readings: Floats, frame: pd.DataFrame, name: str) -> None:
    """Note a column's blanks and negative readings."""
    header, hourly = table.headers[column], frame[name]
    if hourly.isna().all():
        table.faults.add(f"column {header!r} holds no numbers.")
        return
    if blanks := int(np.isnan(readings).sum()):
        empty = frame.index[hourly.isna() & frame.notna().any(axis=1)]
        gaps = f", which leave gaps at {stretches(empty)}" if len(empty) else ""
        table.note(f"{header!r} has {counted(blanks, 'blank')}{gaps}.")
    if negative := int((readings < 0).sum()):
        lowest = f"down to {np.nanmin(readings):g}"
        table.note(
            f"{header!r} has {counted(negative, 'negative reading')}, {lowest}; all are kept."
        )
