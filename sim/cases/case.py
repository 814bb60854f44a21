"""`sim.Case`: a power system as DataFrames."""

from html import escape
from typing import Any, Self

import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.loading import bundled, read_case
from sim.cases.tables import series_frame, units_frame
from sim.errors import unknown
from sim.inputs.frames import as_file, format_of
from sim.words import counted


class Case:
    """A fleet and its hourly series. It never changes: `replace` gives another.

    The frames have the columns of the input files (docs/inputs.md) and pass the same checks. A
    unit's `name`, or the `hour` or `time`, may be the index. Bad input raises `sim.InputError`.
    """

    __slots__ = ("_data", "_keys")

    def __init__(
        self, units: pd.DataFrame, series: pd.DataFrame, wind_capacity_mw: float | None = None
    ) -> None:
        self._keys: dict[str, Any] | None = _keys_of(units, series, wind_capacity_mw)
        self._data = read_case({"name": "custom", **self._keys})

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

    def replace(self, **changes: Any) -> Self:
        """A new case with other `units`, `series` or `wind_capacity_mw`."""
        parts = ("units", "series", "wind_capacity_mw")
        for name in changes.keys() - parts:
            raise unknown("part of a case", name, parts)
        return type(self)(**{p: changes[p] if p in changes else getattr(self, p) for p in parts})

    def __repr__(self) -> str:
        return f"<Case {self._data.name}: {self._in_brief()}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._data.notes)
        heading = f"<b>{escape(self._data.name)}</b>: {self._in_brief()}"
        return f"<p>{heading}</p>" + (f"<ul>{notes}</ul>" if notes else "")

    def _in_brief(self) -> str:
        system = self._data.system
        return (
            f"{counted(len(system.units), 'unit')} of {sum(u.pmax_mw for u in system.units):,.0f} "
            f"MW, {counted(system.hours, 'hour')}, peak load {system.load_mw.max():,.0f} MW, "
            f"installed wind {system.wind_capacity_mw:,.0f} MW"
        )


def load_case(name: str, **keys: Any) -> Case:
    """Any case that `+case=NAME` can name, with the keys that stand under `case`.

    As in `load_case("ieee118", fast_units="none")` or `load_case("pglib", path="day.json")`.
    """
    return case_of(bundled(name, **keys))


def case_of(data: CaseData) -> Case:
    case = object.__new__(Case)
    case._data, case._keys = data, None
    return case


def as_custom(case: Case) -> tuple[dict[str, Any], CaseData]:
    """The keys of the custom case that has these frames as its files, and the case as loaded."""
    return case._keys or _keys_of(case.units, case.series, case.wind_capacity_mw), case._data


def _keys_of(units: Any, series: Any, wind_capacity_mw: Any) -> dict[str, Any]:
    files = {"units": as_file(units, "units", "name"), "series": as_file(series, "series", "time")}
    return files | {"wind_capacity_mw": wind_capacity_mw, "format": format_of(series)}
