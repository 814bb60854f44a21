"""A series' columns by bus or store, such as load_mw@North, and their sums."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sim.cases.columns import SERIES_COLUMNS
from sim.cases.tables.cells import no_such
from sim.cases.tables.headers import Schema, read_cells
from sim.inputs.faults import Faults
from sim.inputs.tables.measures import MEASURES, SERIES_MW, Measure, is_unconvertible
from sim.inputs.tables.table import Table, as_name, squeezed
from solvers.model.arrays import Floats

SCHEMA = Schema(SERIES_COLUMNS, of_series=True)
INFLOW = "inflow_mw"  # what follows its @ is a store
LOADS = ("load_mw", "load_actual_mw")
AGREEMENT_MW = 1e-3  # between a total and its parts
ROUNDING_MW = 1e-9
_UNIT_AT_END = re.compile(r"(.+?)(\s*[\[(][^\[(]*[\])]|\s+\S+)")


def series_of(name: str) -> str:
    return name.partition("@")[0]


def columns_by_bus(frame: pd.DataFrame, series: str) -> dict[str, Floats]:
    names = (name for name in frame if name.startswith(f"{series}@"))
    return {name.partition("@")[2]: frame[name].to_numpy(dtype=float) for name in names}


def locate_by_bus(
    table: Table, buses: Sequence[str], taken: Collection[int], stores: Sequence[str] = ()
) -> dict[str, int]:
    """The position of each, under the name SERIES@BUS."""
    found: dict[str, int] = {}
    names = {"bus": dict.fromkeys(buses), "store": dict.fromkeys(stores)}
    for position, header in enumerate(table.headers):
        if "@" not in header or position in taken:
            continue
        series = SCHEMA.name_of(series_of(header))
        noun = "store" if series == INFLOW else "bus"
        stem, bus, unit = _parts(header, known := names[noun])
        if series is None or not series.endswith("_mw"):
            if meant := [f"{c.name}@{bus}" for c in SCHEMA.resembled(stem) if c.unit == "MW"]:
                hint = f"Did you mean {' or '.join(meant)} (in MW)?"
                table.faults.add(f"unknown column {header!r}. {hint}")
            continue
        name = f"{series}@{bus}"
        if not bus:
            table.faults.add(f"column {header!r} names no {noun} after the @.")
        elif known and bus not in known:
            table.faults.add(f"column {header!r}: {no_such(noun, bus, known)}", "bus")
        elif SCHEMA.measure_of(stem + unit) is None:
            table.faults.add(f"column {header!r} is in{unit}. Convert it to MW.", "unit")
        elif name in found:
            table.faults.add(f"{table.listed([found[name], position])} are both {name}.")
        found.setdefault(name, position)
    return found


def read_bus_column(table: Table, position: int, name: str) -> tuple[Floats, Measure]:
    """As `Schema.read`. A bus's load may be negative."""
    series, _, bus = name.partition("@")
    stem, _, unit = _parts(table.headers[position], [bus])
    column, measure = SCHEMA.column(series), SCHEMA.measure_of(stem + unit) or Measure()
    if series in LOADS:
        column = replace(column, kind="number")
    return read_cells(table, position, column, measure), measure


def with_totals(frame: pd.DataFrame, source: object) -> pd.DataFrame:
    """Each series that is given by bus gains its total, or has it checked."""
    if not any("@" in name for name in frame):
        return frame
    faults, columns = Faults(source), {name: frame[name].to_numpy(dtype=float) for name in frame}
    least, most = (columns_by_bus(frame, f"profile_{end}_mw") for end in ("min", "max"))
    if most:  # as for the system, the most defaults to the least
        columns |= {f"profile_max_mw@{bus}": mw for bus, mw in least.items() if bus not in most}
    for series in dict.fromkeys(series_of(name) for name in frame if "@" in name):
        sum_mw = np.sum([mw for name, mw in columns.items() if name.startswith(f"{series}@")], 0)
        total_mw = columns.get(series, sum_mw)
        for hour in np.flatnonzero(np.abs(total_mw - sum_mw) > AGREEMENT_MW):
            faults.add(
                f"hour {hour + 1}: {series} is {total_mw[hour]:.10g}, but its columns by bus add "
                f"up to {sum_mw[hour]:.10g}. Correct them. If no bus is missing, the total may "
                "be removed.",
                series,
            )
        # A total that only rounding sets apart is kept, so that a case reads back as it was.
        columns[series] = np.where(np.abs(total_mw - sum_mw) <= ROUNDING_MW, total_mw, sum_mw)
    for name in (name for name in LOADS if name in columns):
        mw, loads = columns[name], "loads" if name == "load_mw" else "actual loads"
        for hour in np.flatnonzero(mw < -ROUNDING_MW):
            faults.add(
                f"hour {hour + 1}: the buses' {loads} add up to {mw[hour]:g}, below 0.", name
            )
        columns[name] = mw.clip(0)
    for name in (name for name in columns if series_of(name) == "profile_min_mw"):
        other = name.replace("_min_", "_max_", 1)
        for hour in np.flatnonzero(columns[name] > columns.get(other, np.inf) + ROUNDING_MW):
            faults.add(f"hour {hour + 1}: {name} is above {other}.", "profile")
    faults.raise_if_any()
    return pd.DataFrame(columns, frame.index)


def _parts(header: str, buses: Collection[str]) -> tuple[str, str, str]:
    """What stands before the @, the bus, and any unit after that."""
    stem, _, rest = header.partition("@")
    bus = as_name(rest)
    if bus not in buses and (ending := _UNIT_AT_END.fullmatch(bus)):
        unit = ending[2].strip()
        if squeezed(unit) in MEASURES[SERIES_MW] or is_unconvertible(unit):
            return stem, ending[1], f" {unit}"
    return stem, bus, ""
