"""The bundled cases. Their files are read like a user's; docs/cases.md gives the sources."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.cases.case_data import CaseData
from sim.cases.checks.units import check_fleet_size
from sim.cases.keys import CaseConfig, CustomConfig, Ieee118Config, KazarlisConfig
from sim.cases.tables.custom import load_custom
from sim.cases.tables.units import read_units
from sim.inputs.format import Format

DATA = Path(__file__).parent / "data"
WIND_CAPACITY_MW = 2507.9
TEN_UNIT_WIND_SHARE = 0.14
FAST_FUELS = {"none": (), "oil": ("oil",), "oil_gas": ("oil", "gas")}


def load_ieee118(config: Ieee118Config) -> CaseData:
    case = _read("ieee118", WIND_CAPACITY_MW, bool(config.network))
    units, network = list(case.system.units), case.system.network
    buses = network.topology.buses if network else ()
    for fuel in FAST_FUELS[config.fast_units]:
        units += read_units(DATA / "ieee118" / f"{fuel}_units.csv", Format(), buses=buses)[0]
    units.sort(key=lambda unit: int(unit.name.removeprefix("G")))
    # The reader's only note would be that one bus has no use for the units' buses.
    return replace(case, system=replace(case.system, units=tuple(units)), notes=())


def load_ten_unit(config: CaseConfig) -> CaseData:
    return _read("ten_unit", round(TEN_UNIT_WIND_SHARE * WIND_CAPACITY_MW, 3))


def load_kazarlis(config: KazarlisConfig) -> CaseData:
    case = _read("kazarlis", 0.0)
    system, copies = case.system, config.copies
    check_fleet_size(copies * len(system.units), f"case.copies={copies}")
    if copies == 1:
        return case
    units = tuple(
        replace(unit, name=f"{unit.name}_{copy}")
        for copy in range(1, copies + 1)
        for unit in system.units
    )
    load_mw, reserve_mw = copies * system.load_mw, copies * system.reserve_mw
    return replace(
        case, system=replace(system, units=units, load_mw=load_mw, reserve_mw=reserve_mw)
    )


def _read(name: str, wind_capacity_mw: float, network: bool = False) -> CaseData:
    tables = ("units", "series", "lines", "buses") if network else ("units", "series")
    files: dict[str, Any] = {table: DATA / name / f"{table}.csv" for table in tables}
    return load_custom(CustomConfig(name=name, wind_capacity_mw=wind_capacity_mw, **files))
