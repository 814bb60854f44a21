"""gen.csv: the thermal units with their heat curves, start heat and fuels, and the other plants."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sim.cases.checks.curves import piecewise_cost
from sim.cases.checks.units import check_fleet_size, check_names, check_unit
from sim.cases.importers.rts_gmlc.fuels import CO2_RATE, FUEL_PRICE, fuel_of, told_apart
from sim.cases.tables.cells import read_bus_numbers
from sim.cases.tables.outages import MTTF, MTTR, RATE, read_outages
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.reading import read_table
from sim.words import some
from solvers.model.components.costs import PiecewiseCost
from solvers.model.components.fuels import Fuel
from solvers.model.components.unit import Unit

NOT_THERMAL = {"PV", "RTPV", "HYDRO", "ROR", "CSP", "STORAGE", "SYNC_COND"}
FIGURES = re.compile(
    r"PM(in|ax) MW|Min |Ramp |Start |Non Fuel |Fuel Price|Output_pct|HR_|VOM|Emissions CO2 Lbs"
)
PUMP_LOAD, ROUND_TRIP = "Pump Load MW", "Storage Roundtrip Efficiency"
NEVER_H = 9999  # the data's start time for a unit that is not meant to stop
OUTAGE_HEADERS = {MTTF: "MTTF Hr", MTTR: "MTTR Hr", RATE: "FOR"}


@dataclass
class Generators:
    units: list[Unit] = field(default_factory=list)
    fuels: tuple[Fuel, ...] = ()
    wind_mw: dict[str, float] = field(default_factory=dict)  # installed, by plant
    others: list[str] = field(default_factory=list)
    solar_mw: dict[str, float] = field(default_factory=dict)  # installed, of the utility PV in them
    storage: dict[str, dict[str, float]] = field(default_factory=dict)  # the stores' figures
    notes: list[str] = field(default_factory=list)
    buses: dict[str, int] = field(default_factory=dict)  # of every plant, on a network


def read_generators(
    path: Path, start_state: str, buses: Sequence[str] = (), stores: bool = False
) -> Generators:
    table = read_table(path, lambda header: bool(FIGURES.match(header)), Format(), "case.")
    columns = {header: column for column, header in enumerate(table.headers)}
    if not {"GEN UID", "Unit Type"} <= set(columns):
        raise InputError(f"{path} needs the columns 'GEN UID' and 'Unit Type'.")
    names = table.texts(columns["GEN UID"])
    check_names(names, table.faults)
    read = [h for h in columns if FIGURES.match(h) or (stores and h in (PUMP_LOAD, ROUND_TRIP))]
    values = {header: read_numbers(table, columns[header]) for header in read}
    if buses and "Bus ID" not in columns:
        table.faults.add("no column 'Bus ID', which a network needs.")
    at_bus = read_bus_numbers(table, columns.get("Bus ID") if buses else None, buses)
    table.faults.raise_if_any()
    found = {name: columns[header] for name, header in OUTAGE_HEADERS.items() if header in columns}
    outages = read_outages(table, found, is_meant=False)
    fleet = Generators(notes=table.notes, buses=dict(zip(names, at_bus, strict=True)))
    kinds = table.texts(columns["Unit Type"])
    fuel_names = table.texts(columns["Fuel"]) if "Fuel" in columns else kinds
    burnt: dict[int, Fuel] = {}  # by row
    for row, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        figures = {header: float(v[row]) for header, v in values.items() if v[row] >= 0}
        place = f"row {table.row_numbers[row]}, unit {name!r}"
        try:
            if kind == "WIND":
                fleet.wind_mw[name] = figures["PMax MW"]
            elif kind == "STORAGE" and stores:
                fleet.storage[name] = figures
            elif kind in NOT_THERMAL:
                fleet.others.append(name)
                if kind == "PV":
                    fleet.solar_mw[name] = figures.get("PMax MW", 0.0)
            else:
                if CO2_RATE in values and values[CO2_RATE][row] < 0:
                    table.fault(row, columns[CO2_RATE], "it must not be negative.", "negative")
                burnt[row] = fuel_of(fuel_names[row] or kind, figures)
                unit = _unit(name, figures, start_state)
                fleet.units.append(replace(unit, bus=at_bus[row], **outages[row]._asdict()))
                check_unit(fleet.units[-1], place, table.faults)
        except KeyError as error:
            table.faults.add(f"{place}: {error} is missing or negative.", error.args[0])
        except InputError as error:
            table.faults.add(f"{place}: {error}", str(error)[:20])
    table.faults.raise_if_any()
    check_fleet_size(len(fleet.units), path)
    fuels = told_apart([*burnt.values()], *([of[row] for row in burnt] for of in (kinds, names)))
    fleet.units = [replace(u, fuel=fuel.name) for u, fuel in zip(fleet.units, fuels, strict=True)]
    fleet.fuels = tuple(dict.fromkeys(fuels))
    rates = values.get(CO2_RATE, np.full(len(names), np.nan))
    if unrated := [names[row] for row in burnt if np.isnan(rates[row])]:
        fleet.notes.append(f"No CO2 is counted for {some(unrated)}, for lack of {CO2_RATE!r}.")
    for unit in (unit for unit in fleet.units if unit.must_run):
        fleet.notes.append(f"{unit.name} must run, since its start time is {NEVER_H} h.")
    return fleet


def _unit(name: str, figures: dict[str, float], start_state: str) -> Unit:
    pmin_mw = figures["PMin MW"]
    ramp_mw = 60 * figures["Ramp Rate MW/Min"]
    min_up_h = max(1, math.ceil(figures["Min Up Time Hr"]))
    min_down_h = max(1, math.ceil(figures["Min Down Time Hr"]))
    start_time_h = figures[f"Start Time {start_state.title()} Hr"]
    heat, start_heats = _heat(figures), _start_heats(figures, min_down_h)
    return Unit(
        name=name,
        pmin_mw=pmin_mw,
        pmax_mw=figures["PMax MW"],
        cost=PiecewiseCost(heat.mw, tuple(figures.get("VOM", 0.0) * mw for mw in heat.mw)),
        start_time_h=start_time_h,
        initial_h=-min_down_h if start_time_h < 1 else min_up_h,
        min_up_h=min_up_h,
        min_down_h=min_down_h,
        ramp_up_mw=ramp_mw,
        ramp_down_mw=ramp_mw,
        startup_ramp_mw=max(pmin_mw, ramp_mw),
        shutdown_ramp_mw=max(pmin_mw, ramp_mw),
        start_costs=tuple((h, figures.get("Non Fuel Start Cost $", 0.0)) for h in start_heats),
        shutdown_cost=figures.get("Non Fuel Shutdown Cost $", 0.0),
        must_run=start_time_h >= NEVER_H,
        heat=heat,
        start_heats=tuple(start_heats.values()),
    )


def _heat(figures: dict[str, float]) -> PiecewiseCost:
    """In MMBtu an hour."""
    count = max(1, sum(header.startswith("Output_pct_") for header in figures))
    mw = figures["PMax MW"] * np.array([figures[f"Output_pct_{n}"] for n in range(count)])
    btu_per_kwh = [figures["HR_avg_0"], *(figures[f"HR_incr_{n}"] for n in range(1, count))]
    mmbtu_per_h = np.cumsum(np.diff(mw, prepend=0) * btu_per_kwh) / 1000
    dollars = figures[FUEL_PRICE] * mmbtu_per_h + figures.get("VOM", 0.0) * mw
    limits_mw = figures["PMin MW"], figures["PMax MW"]
    piecewise_cost(mw.tolist(), dollars.tolist(), *limits_mw)  # its faults speak of dollars
    return piecewise_cost(mw.tolist(), mmbtu_per_h.tolist(), *limits_mw)


def _start_heats(figures: dict[str, float], min_down_h: int) -> dict[int, float]:
    """By the hours off. Of two states that are reached after as many, the colder one applies."""
    by_rest = {
        max(min_down_h, math.ceil(figures[f"Start Time {state} Hr"])): (
            figures[f"Start Heat {state} MBTU"]
        )
        for state in ("Hot", "Warm", "Cold")
    }
    return dict(sorted(by_rest.items()))
