"""The active assets of one of PyPSA's components, as checked arrays."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_MAGNITUDE
from sim.inputs.table import as_name
from sim.words import some
from solvers.model.arrays import Bools, Floats, Ints

# Labels, power flow alone, and investment: none can change the cost of operating fixed capacity.
HARMLESS = re.compile(
    r"name|type|carrier|control|active|q_set|weight|length|terrain_factor|build_year|lifetime"
    r"|(capital|overnight|fom)_cost|discount_rate|._nom_(min|max)|.*_per_period|maintenance_.*"
    r"|cyclic_delay.*|v_ang_min"
)


class Assets:
    """It remembers the inputs that were asked for, so that any other can be refused."""

    def __init__(self, network: Any, list_name: str, faults: Faults, notes: list[str]) -> None:
        component = network.components[list_name]
        self._network, self._component, self._faults = network, component, faults
        self._notes, self._asked = notes, set[str]()
        self.list_name, self.kind = list_name, component.name
        active = component.static["active"].astype(bool)
        if not active.all():
            notes.append(f"Left out as inactive {list_name}: {some(active.index[~active])}.")
        self._static = component.static[active]
        self.names = [as_name(name) for name in self._static.index]

    def __len__(self) -> int:
        return len(self.names)

    def refuse(self, which: Any, cause: str) -> None:
        if which.any():
            self._faults.add(f"{self.list_name} {self.listed(which)}: {cause}")

    def listed(self, which: Any) -> str:
        return some(repr(self.names[at]) for at in np.flatnonzero(which))

    def text(self, attribute: str) -> list[str]:
        self._asked.add(attribute)
        return [as_name(cell) for cell in self._static[attribute]]

    def buses(self, attribute: str, position: Mapping[str, int]) -> Ints:
        found = np.array([position.get(bus, -1) for bus in self.text(attribute)], dtype=np.int64)
        self.refuse(found < 0, f"{attribute} is not one of the buses.")
        return found

    def series(self, attribute: str) -> Floats:
        """(hours, assets). NaN only where that is PyPSA's own default."""
        self._asked.add(attribute)
        static, varying = self._static[attribute], self._component.dynamic.get(attribute)
        values = np.tile(
            self._numbers(static.to_frame().T, attribute), (len(self._network.snapshots), 1)
        )
        if varying is not None and not varying.empty:
            if len(unknown := varying.columns.difference(self._component.static.index)):
                self._faults.add(
                    f"{self.list_name}-{attribute} has a series for {some(map(repr, unknown))}, "
                    f"which is not among the {self.list_name}."
                )
            has = static.index.isin(varying.columns)
            values[:, has] = self._numbers(
                varying[static.index[has]].reindex(self._network.snapshots), attribute
            )
        return values

    def has_series(self, attribute: str) -> Bools:
        return self._static.index.isin(self._component.dynamic[attribute].columns)

    def constant(self, attribute: str) -> Floats:
        values = self.series(attribute)
        self.refuse(varies(values), f"{attribute} varies in time, which cannot be represented.")
        return values[0]

    def flag(self, attribute: str) -> Bools:
        return self.constant(attribute) != 0

    def capacity(self, attribute: str) -> Floats:
        """As given, or for extendable assets as PyPSA has optimised it."""
        given, extendable = self.constant(attribute), self.flag(f"{attribute}_extendable")
        optimum = self._static[f"{attribute}_opt"].to_numpy(dtype=float)
        self._asked.add(f"{attribute}_set")
        if self._network.is_solved or optimum[extendable].any():
            least, most = (self.constant(f"{attribute}_{end}") for end in ("min", "max"))
            outside = ~np.isclose(optimum.clip(least, most), optimum, atol=1e-4)
            self.refuse(
                extendable & outside,
                f"the stored {attribute}_opt is not between {attribute}_min and {attribute}_max. "
                "Optimise the network again.",
            )
            if extendable.any():
                self._notes.append(
                    f"The extendable {self.list_name} {self.listed(extendable)} have their stored "
                    f"{attribute}_opt. Capital costs are left out."
                )
        else:
            self.refuse(
                extendable,
                f"{attribute}_extendable is set, and no optimum is stored. Optimise the network "
                "before you save it, or clear the flag.",
            )
        self.refuse(given < 0, f"{attribute} is negative.")
        return np.where(extendable, np.nan_to_num(optimum).clip(0), given)

    def pass_over(self, *attributes: str) -> None:
        self._asked.update(attributes)

    def refuse_the_rest(self) -> None:
        """Whatever input is not at its default, so that a later PyPSA's are refused too."""
        defaults = self._component.defaults
        for attribute, row in defaults[defaults["status"].str.startswith("Input")].iterrows():
            if (
                attribute in self._asked
                or HARMLESS.fullmatch(attribute)
                or attribute not in self._static
            ):
                continue
            differs: Any
            if isinstance(default := row["default"], str):
                differs = np.array([text != default for text in self.text(attribute)], dtype=bool)
            else:
                differs = ~np.isclose(self.series(attribute), float(default), 0, 0, True).all(
                    axis=0
                )
            self.refuse(differs, f"{attribute} cannot be represented, unless it is {default!r}.")
        for attribute, curves in self._component.piecewise.items():
            if not HARMLESS.fullmatch(attribute) and not curves.empty:
                has = self._static.index.isin(curves.columns.get_level_values(0))
                self.refuse(has, f"a piecewise {attribute} is not read.")

    def _numbers(self, cells: pd.DataFrame, attribute: str) -> Floats:
        try:
            values = cells.to_numpy(dtype=float, copy=True)
        except (TypeError, ValueError):
            values = cells.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, copy=True)
        default = float(self._component.defaults.at[attribute, "default"])
        is_default = (values == default) | (np.isnan(default) & cells.isna().to_numpy(dtype=bool))
        wrong = ~(np.abs(values) <= MAX_MAGNITUDE) & ~is_default
        for row, column in np.argwhere(wrong)[:20]:
            when = f" in snapshot {cells.index[row]}" * (cells.index[row] != attribute)
            self._faults.add(
                f"{self.list_name} {cells.columns[column]!r}: {attribute} is "
                f"{str(cells.iat[row, column])[:20]!r}{when}, which is not a finite number.",
                "number",
            )
        return np.where(wrong, default, values)


def varies(values: Floats) -> Bools:
    """(assets,) from (hours, assets)."""
    return ~np.isclose(values, values[0], 1e-12, 0, equal_nan=True).all(axis=0)


def at_buses(mw: Floats, buses: Ints, count: int) -> Floats:
    """From (..., assets) to (..., buses)."""
    total = np.zeros((count, *mw.shape[:-1]))
    np.add.at(total, buses, mw.T)
    return np.ascontiguousarray(total.T)
