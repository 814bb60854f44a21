"""A case from a units file and a series file, and for a network its lines and buses."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData, refuse_gaps
from sim.cases.checks.network import check_bus_hours
from sim.cases.keys import CustomConfig
from sim.cases.tables.bus_columns import INFLOW, columns_by_bus, series_of, with_totals
from sim.cases.tables.bus_costs import with_bus_costs
from sim.cases.tables.hourly_terms import FUEL_PRICE, TermColumns, is_term
from sim.cases.tables.installed import required_capacity, within_capacity
from sim.cases.tables.network import BusTable, read_buses, read_lines
from sim.cases.tables.placing import Placing, installed_wind
from sim.cases.tables.series import read_series, units_with_hourly_limits
from sim.cases.tables.storage import read_stores, with_stores
from sim.cases.tables.units import read_units
from sim.errors import InputError
from solvers.model.arrays import Floats
from solvers.model.components.storage import StorageUnit
from solvers.model.components.topology import Topology
from solvers.model.components.unit import Unit
from solvers.model.quantities import LOAD_AND_SOLAR
from solvers.model.system import System
from solvers.model.terms import Terms


@dataclass
class Plant:
    """All of a case but its stores and series, as far as it could be read."""

    units: tuple[Unit, ...] = ()
    buses: BusTable = field(default_factory=lambda: BusTable(()))
    topology: Topology | None = None
    wind_capacity_mw: float | None = None
    unit_notes: list[str] = field(default_factory=list)
    line_notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def load_custom(config: CustomConfig, gaps_allowed: bool = False) -> CaseData:
    form, plant = config.format, Plant(wind_capacity_mw=config.wind_capacity_mw)
    # On one bus, the buses still say how much wind is installed if the key does not.
    if config.buses is not None and (config.has_network or config.wind_capacity_mw is None):
        with _gathering(plant.errors):
            plant.buses = read_buses(config.buses, form, _ends_of_lines(config))
            plant.wind_capacity_mw = installed_wind(config.wind_capacity_mw, plant.buses)
    if config.lines is not None and config.has_network:
        with _gathering(plant.errors):
            plant.topology, plant.line_notes = read_lines(config.lines, form, plant.buses.names)
            if config.buses is None:
                plant.buses = BusTable(plant.topology.buses)
    names = plant.buses.names if config.has_network else ()
    with _gathering(plant.errors):
        headers = config.headers(of_series=False)
        varying = cache(lambda: units_with_hourly_limits(config))
        plant.units, plant.unit_notes = read_units(
            config.units, form, headers, names, lambda name: name in varying()
        )
    return with_series(plant, config, gaps_allowed)


def _ends_of_lines(config: CustomConfig) -> tuple[str, ...]:
    with suppress(InputError):  # the lines' faults are told when they are read with the buses
        return () if config.lines is None else read_lines(config.lines, config.format)[0].buses
    return ()


def with_series(plant: Plant, config: CustomConfig, gaps_allowed: bool) -> CaseData:
    form, errors, capacity_mw = config.format, plant.errors, plant.wind_capacity_mw
    units, buses, topology = plant.units, plant.buses, plant.topology
    names = buses.names if config.has_network else ()
    store_notes: list[str] = []
    stores: list[StorageUnit] = []
    network, site_actual_mw = None, None
    if config.storage_table is not None:
        with _gathering(errors):
            stores, store_notes = read_stores(config.storage_table, form, units, names)
    can_place = not errors
    lines = None if topology is None else dict.fromkeys(line.name for line in topology.lines)
    terms = TermColumns({unit.name: unit for unit in units}, lines)
    with _gathering(errors):
        hourly = read_series(config, gaps_allowed, names, [store.name for store in stores], terms)
        refuse_gaps(() if gaps_allowed else hourly.gaps)
        check_bus_hours(len(hourly.frame), len(names), config.series)
        inflows = columns_by_bus(hourly.frame, INFLOW)
        of_terms = {n: np.array(hourly.frame[n], float) for n in hourly.frame if is_term(n)}
        frame = hourly.frame.drop(columns=[*of_terms, *(f"{INFLOW}@{name}" for name in inflows)])
        frame = with_totals(frame, config.series)
        solar_mw = required_capacity("solar", config.solar_capacity_mw, frame)
        frame = within_capacity("solar", frame, config.series, solar_mw, {}, hourly.notes)
        wind_file = config.wind_file or config.series
        if topology is not None and can_place:
            placing = Placing(buses, config.buses or config.series, hourly.notes)
            capacities = placing.capacities(frame, required_capacity("wind", capacity_mw, frame))
            frame = within_capacity(
                "wind", frame, wind_file, capacity_mw or 0.0, capacities, hourly.notes
            )
            network, site_actual_mw = placing.network(topology, frame, capacities)
        elif can_place or config.buses is None:
            wind_mw = required_capacity("wind", capacity_mw, frame)
            frame = within_capacity("wind", frame, wind_file, wind_mw, {}, hourly.notes)
    if errors:
        raise InputError("\n".join(errors))

    def series(name: str) -> Floats | None:
        return np.array(frame[name], dtype=float) if name in frame else None

    def known(name: str) -> Floats:
        return np.zeros(len(frame)) if (mw := series(name)) is None else mw

    system = System(
        units=units,
        load_mw=known("load_mw"),
        wind_mw=known("wind_mw"),
        reserve_mw=known("reserve_mw"),
        profile_min_mw=known("profile_min_mw"),
        profile_max_mw=known("profile_max_mw" if "profile_max_mw" in frame else "profile_min_mw"),
        wind_capacity_mw=capacity_mw or 0.0,
        network=network,
        solar_mw=series("solar_mw"),
        solar_capacity_mw=solar_mw,
        terms=Terms(series=of_terms),
    )
    system = with_bus_costs(system, buses, config, hourly.notes)
    return CaseData(
        name=config.name,
        system=with_stores(system, stores, inflows),
        times=frame.index if isinstance(frame.index, pd.DatetimeIndex) else None,
        wind_actual_mw=series("wind_actual_mw"),
        wind_intraday_mw=series("wind_intraday_mw"),
        notes=(*plant.unit_notes, *hourly.notes, *buses.notes, *plant.line_notes, *store_notes),
        gaps=tuple(
            gap._replace(column=gap.column and series_of(gap.column)) for gap in hourly.gaps
        ),
        site_actual_mw=site_actual_mw,
        site_correlation=config.site_correlation,
        price_units={n: m.fuel for n, m in terms.measures.items() if series_of(n) == FUEL_PRICE},
        shedding_units=config.shedding_units or (),
        others_actual_mw={
            q: mw for q in LOAD_AND_SOLAR if (mw := series(f"{q}_actual_mw")) is not None
        },
    )


@contextmanager
def _gathering(errors: list[str]) -> Iterator[None]:
    """So that the faults of one file do not hide those of the next."""
    try:
        yield
    except InputError as error:
        errors.append(str(error))
