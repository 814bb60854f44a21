"""Reading maintenance.csv: spells of hours or dates, as hours of the series."""

import math
import re
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.columns import MAINTENANCE_COLUMNS
from sim.cases.tables.cells import no_such, read_names
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.spellings import HARMLESS_IN_UNITS, OTHER_MAINTENANCE_NAMES
from sim.inputs.format import Format
from sim.inputs.limits import MAX_HOURS
from sim.inputs.sources import Source
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, as_texts, is_blank, words
from sim.inputs.times.hourly import HOUR
from sim.inputs.times.timestamps import ORDERS, parse_timestamps
from sim.inputs.times.zones import zone_in_header
from sim.words import counted, some
from solvers.model.terms import Maintenance

SCHEMA = Schema(MAINTENANCE_COLUMNS, other_names=OTHER_MAINTENANCE_NAMES, has_keys=False)
ENDS = ("start", "end")
_HOUR_NUMBER = re.compile(r"[-+]?\d{1,7}([.,]0+)?")
_TIME_OF_DAY = re.compile(r"\d[:h]\d|\dt\d|\s\d\d?(\.\d\d|h)$|\d ?[ap]\.?m|^\d{10}", re.IGNORECASE)
_SPREADSHEET_DAYS = range(36_526, 73_051)  # the years 2000 to 2099
_OF_POWER = r"\b([kmg] ?w|capacity|\w*availab\w*|derat\w*|reduction|pmax|rating|percent)\b"


def read_maintenance(
    path: Source, form: Format, case: CaseData
) -> tuple[list[Maintenance], list[Maintenance], list[str]]:
    """The spells that touch the series, those that do not, and notes."""
    units = dict.fromkeys(unit.name for unit in case.system.units)
    table, found = _open(path, form, units)
    names = read_names(table, found["unit"])
    for row, name in enumerate(names):
        if name and name not in units:
            table.fault(row, found["unit"], no_such("unit", name, units), "unit")
    available_mw = np.zeros(len(table))
    if "available_mw" in found:
        available_mw = np.nan_to_num(SCHEMA.read(table, found["available_mw"], "available_mw")[0])
    stamps = _stamps(table, found)
    firsts, stops = (_hours(table, found[end], stamps[end], end == "end", case) for end in ENDS)
    for row in (row for row in firsts if row in stops and stops[row] <= firsts[row]):
        start, end = (table.texts(found[end])[row] for end in ENDS)
        table.fault(row, found["end"], f"it ends at {end}, before it starts at {start}.", "order")
    table.faults.raise_if_any()
    spells = [
        Maintenance(name, firsts[row], stops[row], float(available_mw[row]))
        for row, name in enumerate(names)
    ]
    outside = {
        row: x for row, x in enumerate(spells) if x.stop <= 0 or x.first >= case.system.hours
    }
    if outside:
        rows = some(table.row_numbers[row] for row in outside)
        table.note(
            f"no effect from {counted(len(outside), 'spell')} outside the series: row {rows}."
        )
    inside = [spell for row, spell in enumerate(spells) if row not in outside]
    return inside, list(outside.values()), table.notes


def _open(path: Source, form: Format, units: Collection[str]) -> tuple[Table, dict[str, int]]:
    table = read_table(path, lambda h: SCHEMA.name_of(h) in ENDS, form, "case.", entries=units)
    found = SCHEMA.locate(table, {}, partial(may_matter, table, HARMLESS_IN_UNITS))
    if missing := [name for name in SCHEMA.required if name not in found]:
        table.faults.add(f"no column {', '.join(missing)}. The columns are {table.listed()}.")
    for header in table.headers if "available_mw" not in found else ():
        if re.search(_OF_POWER, " ".join(words(header.replace("%", " percent")))):
            table.faults.add(
                f"column {header!r} cannot be read, and without available_mw each unit would be "
                "off. Give the MW that are left as available_mw."
            )
    if missing:
        table.faults.raise_if_any()
    return table, found


def _stamps(table: Table, found: Mapping[str, int]) -> dict[str, list[Any]]:
    """Each cell's `text` and `wall` clock. Both columns have the day and month in one order."""
    texts = pd.concat([as_texts(table.columns[found[end]]) for end in ENDS], ignore_index=True)
    stamps = parse_timestamps(texts).assign(text=texts)
    is_date = ~texts.str.fullmatch(_HOUR_NUMBER.pattern)
    dates = stamps[is_date & (stamps.day_first.notna() | stamps.month_first.notna())]
    order, differs = table.format.day_first, dates.day_first != dates.month_first
    if order is None and differs.any():
        failures = {order: dates[name].isna().sum() for order, name in ORDERS.items()}
        order = min(failures, key=failures.__getitem__)
        if not any(failures.values()):
            cell, key = int(differs.idxmax()), f"{table.format_key}.day_first"
            cause = f"is the day or the month first in {texts[cell]!r}? Set {key}=true or false."
            table.fault(cell % len(table), found[ENDS[cell // len(table)]], cause, "order")
            table.faults.raise_if_any()
    cells = list(stamps.assign(wall=stamps[ORDERS[order is not False]]).itertuples())
    return {"start": cells[: len(table)], "end": cells[len(table) :]}


def _hours(
    table: Table, column: int, stamps: list[Any], is_end: bool, case: CaseData
) -> dict[int, int]:
    """By row, the position of a spell's first hour, or of the one after its last."""
    hours, midnights, zone = {}, [], zone_in_header(table.headers[column])
    for row, stamp in enumerate(stamps):
        try:
            if _HOUR_NUMBER.fullmatch(stamp.text):
                hours[row] = _number(stamp.text, case) - (not is_end)
                continue
            hours[row] = _position(stamp, is_end, case.times, stamp.region or zone)
        except ValueError as error:
            table.fault(row, column, str(error), str(error)[-20:])
            continue
        if is_end and _is_midnight(stamp) and not _closes_a_day(stamp):
            midnights.append(table.row_numbers[row])
    if midnights:
        table.warn(
            f"an end at 00:00 includes that day's first hour, and no more (row {some(midnights)}). "
            "For the whole day, give the date alone."
        )
    return hours


def _number(text: str, case: CaseData) -> int:
    number = int(re.split("[.,]", text)[0])
    if not 1 <= number <= MAX_HOURS:
        raise ValueError(f"{number} is no hour: they count from 1 to {MAX_HOURS:,}.")
    if case.times is not None and number > case.system.hours and number in _SPREADSHEET_DAYS:
        raise ValueError(f"{number} may be an hour, or a spreadsheet's date. Write it as a date.")
    return number


def _position(stamp: Any, is_end: bool, times: pd.DatetimeIndex | None, zone: Any) -> int:
    if is_blank(stamp.text):
        raise ValueError("an hour's number or a date is required.")
    if pd.isna(stamp.wall):
        either = "an hour's number, nor a date" + " in that order of day and month" * (
            pd.notna(stamp.day_first) or pd.notna(stamp.month_first)
        )
        raise ValueError(
            f"{stamp.text!r} is neither {either}. Write 2024-01-31 or 2024-01-31 15:00."
        )
    if times is None:
        raise ValueError(
            f"{stamp.text} is a date, but the series has no times. Give hours' numbers."
        )
    zone = zone if isinstance(zone, str) else None
    if times.tz is None and (zone or pd.notna(stamp.utc_offset)):
        raise ValueError(
            f"{stamp.text} has a time zone, but the series has none. Set case.format.timezone."
        )
    closes = is_end and _closes_a_day(stamp)
    wall = stamp.wall + pd.Timedelta(days=int(closes and "24:00" not in stamp.text))
    if pd.notna(stamp.utc_offset):
        moment = (wall - stamp.utc_offset).tz_localize("UTC")
    else:  # of an hour that clocks repeat, a spell takes both
        is_summer = closes or not is_end
        moment = wall.tz_localize(zone or times.tz, is_summer, nonexistent="shift_forward")
    elapsed = (moment - times[0]) / HOUR
    return math.ceil(elapsed) if closes else math.floor(elapsed) + is_end


def _is_midnight(stamp: Any) -> bool:
    return bool(stamp.wall == stamp.wall.normalize())


def _closes_a_day(stamp: Any) -> bool:
    """A date alone does, and so does 24:00."""
    return _is_midnight(stamp) and ("24:00" in stamp.text or not _TIME_OF_DAY.search(stamp.text))
