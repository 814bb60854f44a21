"""`sim.Case`: a power system as DataFrames."""

from collections.abc import Iterable
from dataclasses import replace
from html import escape
from typing import Any, Self

import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.frames import (
    buses_frame,
    fuels_frame,
    lines_frame,
    maintenance_frame,
    series_frame,
    storage_frame,
    units_frame,
)
from sim.cases.loading import bundled, read_case, read_network
from sim.cases.tables import hourly_terms
from sim.cases.tables.fuels import SCHEMA as FUEL_SCHEMA
from sim.cases.tables.outages import MTTF, RATE
from sim.cases.tables.units import NETWORK_SCHEMA
from sim.errors import unknown
from sim.inputs.tables.frames import format_of, named_frame
from sim.inputs.tables.table import as_name, is_blank
from sim.words import counted
from solvers.model.components.fuels import FUEL

PRICES = ("carbon_price", "wind_cost", "solar_cost", "profile_cost")
PARTS = (
    "units",
    "series",
    "wind_capacity_mw",
    "lines",
    "buses",
    "storage",
    "solar_capacity_mw",
    "fuels",
    "maintenance",
    *PRICES,
)
# Of each table, the column that a frame's index may stand for.
INDEXES = {"units": "name", "series": "time", "lines": "name", "buses": "bus", "storage": "name"}
INDEXES |= {"fuels": "name", "maintenance": "unit"}
FUEL_SCHEMAS = {"units": NETWORK_SCHEMA, "series": hourly_terms.SCHEMA, "fuels": FUEL_SCHEMA}


class Case:
    """A fleet, its hourly series, any network, stores and fuels. It never changes: see `replace`.

    The frames have the columns of the input files (docs/inputs.md) and pass the same checks. The
    `name`, `bus`, `hour` or `time` may be the index. Bad input raises `sim.InputError`.
    """

    __slots__ = ("_data", "_keys")

    def __init__(
        self,
        units: pd.DataFrame,
        series: pd.DataFrame,
        wind_capacity_mw: float | None = None,
        lines: pd.DataFrame | None = None,
        buses: pd.DataFrame | None = None,
        storage: pd.DataFrame | None = None,
        solar_capacity_mw: float | None = None,
        fuels: pd.DataFrame | None = None,
        maintenance: pd.DataFrame | None = None,
        carbon_price: float | None = None,
        wind_cost: float | None = None,
        solar_cost: float | None = None,
        profile_cost: float | None = None,
    ) -> None:
        parts = units, series, wind_capacity_mw, lines, buses, storage, solar_capacity_mw
        terms = fuels, maintenance, carbon_price, wind_cost, solar_cost, profile_cost
        self._keys: dict[str, Any] | None = _keys_of((*parts, *terms))
        self._data = read_case({"name": "custom", **self._keys})

    @staticmethod
    def from_pypsa(network: Any, /, **keys: Any) -> "Case":
        """A `pypsa.Network`, which is left unchanged, with the keys of `+case=pypsa`.

        See docs/pypsa.md.
        """
        return case_of(read_network(network, _with_frames_named(keys)))

    @property
    def units(self) -> pd.DataFrame:
        """A row for each unit, with every default filled in. It is a copy."""
        return units_frame(self._data.system)

    @property
    def series(self) -> pd.DataFrame:
        """A row for each hour. It is a copy."""
        return series_frame(self._data)

    @property
    def wind_capacity_mw(self) -> float:
        """The installed wind, of which forecast errors are shares."""
        return self._data.system.wind_capacity_mw

    @property
    def lines(self) -> pd.DataFrame | None:
        """A row for each line or DC link, or None without a network. It is a copy."""
        return lines_frame(self._data.system)

    @property
    def buses(self) -> pd.DataFrame | None:
        """A row for each bus, or None without a network. It is a copy."""
        return buses_frame(self._data)

    @property
    def storage(self) -> pd.DataFrame | None:
        """A row for each store, with every default filled in, or None. It is a copy."""
        return storage_frame(self._data.system)

    @property
    def solar_capacity_mw(self) -> float | None:
        """The installed solar, or None if the series has no `solar_mw`."""
        system = self._data.system
        return None if system.solar_mw is None else system.solar_capacity_mw

    @property
    def fuels(self) -> pd.DataFrame | None:
        """A row for each fuel that has a price, or None. It is a copy."""
        return fuels_frame(self._data.system)

    @property
    def maintenance(self) -> pd.DataFrame | None:
        """A row for each spell, or None. It is a copy."""
        return maintenance_frame(self._data)

    @property
    def carbon_price(self) -> float:
        """Dollars for each tonne of CO2, unless the series has a `carbon_price`."""
        return self._data.system.terms.carbon_price

    @property
    def wind_cost(self) -> float:
        """Dollars for each MWh used, at every bus that has no `wind_cost` of its own."""
        return self._data.system.renewable_costs[0]

    @property
    def solar_cost(self) -> float:
        """As `wind_cost`."""
        return self._data.system.renewable_costs[1]

    @property
    def profile_cost(self) -> float:
        """As `wind_cost`."""
        return self._data.system.renewable_costs[2]

    def replace(self, **changes: Any) -> Self:
        """A new case with other parts, which are named as the constructor names them.

        A unit's `forced_outage_rate` takes the place of an `mttf_h` that is left as it was.
        """
        for name in changes.keys() - PARTS:
            raise unknown("part of a case", name, PARTS)
        if isinstance(changes.get("units"), pd.DataFrame):
            changes["units"] = _with_rates_first(changes["units"], self.units)
        case = type(self)(**{p: changes[p] if p in changes else _part(self, p) for p in PARTS})
        names, old = {unit.name for unit in case._data.system.units}, self._data
        shedding = tuple(name for name in old.shedding_units if name in names)
        case._data = replace(
            case._data, site_correlation=old.site_correlation, shedding_units=shedding
        )
        return case

    def __repr__(self) -> str:
        return f"<Case {self._data.name}: {self._in_brief()}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._data.notes)
        heading = f"<b>{escape(self._data.name)}</b>: {self._in_brief()}"
        return f"<p>{heading}</p>" + (f"<ul>{notes}</ul>" if notes else "")

    def _in_brief(self) -> str:
        system, more = self._data.system, ""
        if system.solar_mw is not None:
            more += f", installed solar {system.solar_capacity_mw:,.0f} MW"
        if system.stores:
            more += f", {counted(len(system.stores), 'store')}"
        if system.network is not None:
            topology = system.network.topology
            more += f", {len(topology.buses):,} buses, {counted(len(topology.lines), 'line')}"
        return (
            f"{counted(len(system.units), 'unit')} of {sum(u.pmax_mw for u in system.units):,.0f} "
            f"MW, {counted(system.hours, 'hour')}, peak load {system.load_mw.max():,.0f} MW, "
            f"installed wind {system.wind_capacity_mw:,.0f} MW{more}"
        )


def load_case(name: str, **keys: Any) -> Case:
    """Any case that `+case=NAME` can name, with the keys that stand under `case`.

    As in `load_case("ieee118", fast_units="none")` or `load_case("pglib", path="day.json")`.
    """
    return case_of(bundled(name, **_with_frames_named(keys)))


def case_of(data: CaseData) -> Case:
    case = object.__new__(Case)
    case._data, case._keys = data, None
    return case


def as_custom(case: Case) -> tuple[dict[str, Any], CaseData]:
    """The keys of the custom case that has these frames, and the case as loaded."""
    keys, data = case._keys or _keys_of(_part(case, part) for part in PARTS), case._data
    if data.system.network is not None:  # no frame holds it, and a stored run must keep it
        keys = keys | {"site_correlation": data.site_correlation}
    if data.shedding_units:
        keys = keys | {"shedding_units": data.shedding_units}
    return keys, data


def _part(case: Case, name: str) -> Any:
    """As an argument. Headers name the unit of fuel, since a part beside it may have another."""
    part, fuel = getattr(case, name), case._data.fuel_unit
    if name in PRICES:
        return part or None
    if not fuel or part is None or name not in FUEL_SCHEMAS:
        return part
    stems = {header: FUEL_SCHEMAS[name].name_of(header.partition("@")[0]) for header in part}
    units = {header: FUEL_SCHEMAS[name].column(stem).unit for header, stem in stems.items() if stem}
    headers = {h: f"{h} ({unit.replace(FUEL, fuel)})" for h, unit in units.items() if FUEL in unit}
    return part.rename(columns=headers)


def _with_rates_first(units: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    """With `mttf_h` blank where it is only left over from `before`, and a rate is given."""
    rates = [header for header in units if NETWORK_SCHEMA.name_of(str(header)) == RATE]
    if len(rates) != 1 or MTTF not in units or not units.columns.is_unique:
        return units
    names = units.get("name", units.index)
    old_h = before.set_index("name")[MTTF].reindex([as_name(name) for name in names])
    is_left_over = units[MTTF].astype(float, errors="ignore").eq(old_h.to_numpy()).fillna(False)
    has_rate = units[rates[0]].notna() & ~units[rates[0]].map(is_blank).astype(bool)
    return units.assign(**{MTTF: units[MTTF].mask(is_left_over & has_rate)})


def _keys_of(parts: Iterable[Any]) -> dict[str, Any]:
    """Of a custom case, from its `PARTS`."""
    given = dict(zip(PARTS, parts, strict=True))
    if isinstance(given["maintenance"], pd.DataFrame) and not len(given["maintenance"]):
        given["maintenance"] = None  # such as a selection that is left without rows
    tables = [name for name in INDEXES if given[name] is not None or name in ("units", "series")]
    keys = {name: given[name] for name in PARTS if name not in INDEXES}
    keys |= {name: named_frame(given[name], name, INDEXES[name]) for name in tables}
    return keys | {"format": format_of(given["series"])}


def _with_frames_named(keys: dict[str, Any]) -> dict[str, Any]:
    tables = [name for name in INDEXES if isinstance(keys.get(name), pd.DataFrame)]
    if "series" in tables:
        keys = keys | {"format": format_of(keys["series"]) | (keys.get("format") or {})}
    return keys | {name: named_frame(keys[name], name, INDEXES[name]) for name in tables}
