"""Reading units.csv."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sim.cases.checks.curves import piecewise_cost
from sim.cases.checks.units import check_fleet_size, check_unit
from sim.cases.columns import REQUIRED, UNIT_COLUMNS
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.names import read_bus_numbers, read_names
from sim.cases.tables.outages import OUTAGE_COLUMNS, RATE, read_outages
from sim.cases.tables.spellings import HARMLESS_IN_UNITS
from sim.errors import InputError
from sim.inputs.figures import is_blank
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.inputs.table import Table, read_table, squeezed
from solvers.model.arrays import Floats
from solvers.model.system import PiecewiseCost, QuadraticCost, Unit

SCHEMA = Schema([column for column in UNIT_COLUMNS if column.name != "bus"])
NETWORK_SCHEMA = Schema(UNIT_COLUMNS)
NEEDED = [column.name for column in UNIT_COLUMNS if column.default == REQUIRED]
DEFAULTS = {c.name: float(c.default) for c in UNIT_COLUMNS if not isinstance(c.default, str)}
_LEAST_LARGE_MW = 20
Figures = dict[str, float]  # a row's filled cells, by column name


def read_units(
    path: Source, form: Format, columns: Mapping[str, str] | None = None, buses: Sequence[str] = ()
) -> tuple[tuple[Unit, ...], list[str]]:
    """The units, and notes for the user. `columns` gives the user's header for any of ours.

    Without `buses` there is no network, and no use for the column `bus`.
    """
    keys = {name: header for name, header in (columns or {}).items() if buses or name != "bus"}
    named = set(map(squeezed, keys.values()))

    def recognise(header: str) -> bool:
        return SCHEMA.name_of(header) is not None or squeezed(header) in named

    table = read_table(path, recognise, form, "case.")
    check_fleet_size(len(table), path)
    places = {name: table.named(header, name) for name, header in keys.items()}
    chosen = {name: place for name, place in places.items() if place is not None}
    schema, needed = (NETWORK_SCHEMA, [*NEEDED, "bus"]) if buses else (SCHEMA, NEEDED)
    found = schema.locate(table, chosen, partial(may_matter, table, HARMLESS_IN_UNITS))
    missing = [name for name in needed if name not in found]
    if not any(name.startswith(("cost_linear", "curve_")) for name in found):
        missing.append("cost_linear")
    if missing:
        table.faults.add(
            f"no column {', '.join(missing)}. The columns are {table.listed()}. Add it, rename "
            f"one, or name one with case.columns.{missing[0]}."
        )
    names = read_names(table, found.pop("name", None), "units")
    at_bus = read_bus_numbers(table, found.pop("bus", None), buses)
    of_outages = {name: found.pop(name) for name in OUTAGE_COLUMNS if name in found}
    ours = {name for name, at in of_outages.items() if table.headers[at] == name} - {RATE}
    is_meant = bool(ours | of_outages.keys() & chosen.keys())  # many exports have a rate alone
    outages = read_outages(table, of_outages, is_meant)
    values = {name: SCHEMA.read(table, at, name)[0] for name, at in found.items()}
    if "initial_h" in found and set(values["initial_h"].tolist()) <= {-1, 1}:
        _doubt_status(table, found["initial_h"])
    _doubt_shares(table, found, values)
    units = []
    for row, name in enumerate(names):
        figures = {key: float(v[row]) for key, v in values.items() if not math.isnan(v[row])}
        if _is_readable(table, row, found, figures) and not missing:
            place = f"row {table.row_numbers[row]}, unit {name!r}"
            try:
                unit = replace(new_unit(name, figures), bus=at_bus[row], **outages[row]._asdict())
                units.append(unit)
                check_unit(unit, place, table.faults)
            except InputError as error:
                table.faults.add(f"{place}: {error}", str(error)[:20])
    table.faults.raise_if_any()
    return tuple(units), table.notes


def _doubt_shares(table: Table, found: Mapping[str, int], values: Mapping[str, Floats]) -> None:
    """Several tools give limits as shares of capacity, and a workbook's 40% is 0.4."""
    if np.nan_to_num(values.get("pmax_mw", np.zeros(1))).max() < _LEAST_LARGE_MW:
        return
    for name in (name for name in values if re.match("pmin|ramp", name)):
        given = values[name][np.isfinite(values[name]) & (values[name] > 0)]
        if len(given) and given.max() <= 1 and given.min() < 1:
            header = table.headers[found[name]]
            table.warn(f"{header!r} is at most 1 for every unit. If it is a share, give it in MW.")


def _doubt_status(table: Table, column: int) -> None:
    if not squeezed(table.headers[column]).endswith(("h", "hours", "initial")):
        table.warn(
            f"{table.headers[column]!r} is read as hours on or off, so each unit has been so for "
            "only one hour. If it is a mere flag, give the hours as initial_h."
        )


def _is_readable(table: Table, row: int, found: dict[str, int], figures: Figures) -> bool:
    """Whether every cell is a figure or may be blank. Unreadable ones are already faults."""
    readable = True
    for name in (name for name in found if name not in figures):
        blank = is_blank(table.columns[found[name]][row])
        if blank and name in NEEDED:
            table.fault(row, found[name], "a value is required.", "blank")
        readable &= blank and name not in NEEDED
    return readable


def new_unit(name: str, given: Figures) -> Unit:
    """With the defaults for the columns that are not given."""
    figures = DEFAULTS | given
    pmin_mw = figures["pmin_mw"]
    ramp_up_mw = figures.get("ramp_up_mw", figures.get("ramp_mw", math.inf))
    ramp_down_mw = figures.get("ramp_down_mw", figures.get("ramp_mw", math.inf))
    min_up_h = max(1, math.ceil(figures["min_up_h"]))
    return Unit(
        name=name,
        pmin_mw=pmin_mw,
        pmax_mw=figures["pmax_mw"],
        cost=_cost(given),
        start_time_h=figures["start_time_h"],
        initial_h=int(figures.get("initial_h", min_up_h)),
        initial_mw=figures.get("initial_mw"),
        min_up_h=min_up_h,
        min_down_h=max(1, math.ceil(figures["min_down_h"])),
        ramp_up_mw=ramp_up_mw,
        ramp_down_mw=ramp_down_mw,
        startup_ramp_mw=figures.get("startup_ramp_mw", max(pmin_mw, ramp_up_mw)),
        shutdown_ramp_mw=figures.get("shutdown_ramp_mw", max(pmin_mw, ramp_down_mw)),
        start_costs=_start_costs(figures),
        shutdown_cost=figures["shutdown_cost"],
        must_run=bool(figures["must_run"]),
        shutdown_reserve_mw=figures["shutdown_reserve_mw"],
    )


def _cost(given: Figures) -> QuadraticCost | PiecewiseCost:
    if not any(key.startswith("curve_") for key in given):
        if "cost_linear" not in given:
            raise InputError("it needs cost_linear, or a curve in curve_mw_1, curve_cost_1, ...")
        figures = DEFAULTS | given
        return QuadraticCost(
            *(figures[f"cost_{part}"] for part in ("fixed", "linear", "quadratic"))
        )
    if both := [key for key in given if key.startswith("cost_") and given[key]]:
        raise InputError(f"it has both a curve and {both[0]}. A curve is the whole hourly cost.")
    mw, dollars = _numbered(given, "curve_", "mw", "a point of its curve")
    return piecewise_cost(mw, dollars, given["pmin_mw"], given["pmax_mw"])


def _numbered(given: Figures, stem: str, axis: str, what: str) -> list[list[float]]:
    """The figures of stem_axis_N, and those of stem_cost_N."""
    numbers = sorted({int(key.split("_")[-1]) for key in given if key.startswith(stem)})
    try:
        return [[given[f"{stem}{part}_{n}"] for n in numbers] for part in (axis, "cost")]
    except KeyError as error:
        raise InputError(f"{what} lacks {error.args[0]}.") from None


def _start_costs(figures: Figures) -> tuple[tuple[int, float], ...]:
    hours, dollars = _numbered(figures, "start_category_", "h", "one of its start categories")
    if hours:
        if figures["start_cost"] or {"cold_start_cost", "cold_after_h"} & figures.keys():
            raise InputError("it has start categories, so leave its other start costs blank.")
        return tuple(sorted(zip((max(1, math.ceil(h)) for h in hours), dollars, strict=True)))
    hot = (1, figures["start_cost"])
    if ("cold_start_cost" in figures) != ("cold_after_h" in figures):
        raise InputError("cold_start_cost and cold_after_h must be given together.")
    if "cold_start_cost" not in figures:
        return (hot,)
    cold = (math.floor(figures["cold_after_h"]) + 1, figures["cold_start_cost"])
    if cold[0] > 1:
        return hot, cold
    if cold[1] < hot[1]:
        raise InputError(
            "cold_start_cost is below start_cost. For never cold, leave it and cold_after_h blank."
        )
    return (cold,)
