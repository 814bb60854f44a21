"""The active assets of one of PyPSA's components, as checked arrays."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_MAGNITUDE
from sim.inputs.tables.table import as_name
from sim.words import some
from solvers.model.arrays import Bools, Floats, Ints

# Labels, power flow alone, and investment: none can change the cost of operating fixed capacity.
HARMLESS = re.compile(
    r"name|type|carrier|control|active|q_set|weight|length|terrain_factor|build_year|lifetime"
    r"|(capital|overnight|fom)_cost|discount_rate|._nom_(min|max)|.*_per_period|maintenance_.*"
    r"|cyclic_delay.*|v_ang_min|._nom_set"
)
TOKEN_COST = 0.1  # for a MWh. Up to this it only breaks ties, as the 0.01 that PyPSA-Eur adds


class Assets:
    """It remembers the inputs that were asked for, so that any other can be refused."""

    def __init__(self, network: Any, list_name: str, faults: Faults, notes: list[str]) -> None:
        component = network.components[list_name]
        self._network, self._component, self._faults = network, component, faults
        self.list_name, self.kind = list_name, component.name
        active = component.static["active"].astype(bool)
        if not active.all():
            notes.append(f"Left out as inactive {list_name}: {some(active.index[~active])}.")
        self.static = component.static[active]
        self.names = [as_name(name) for name in self.static.index]
        self.counts: Bools = np.ones(len(self), dtype=bool)
        self._passed: dict[str, Any] = {}  # for each attribute, the assets for which it is settled

    def __len__(self) -> int:
        return len(self.names)

    def leave_out(self, which: Any) -> None:
        """From here on nothing of theirs is refused, since it cannot change the cost."""
        self.counts = self.counts & np.logical_not(which)

    def refuse(self, which: Any, cause: str) -> None:
        if (which := which & self.counts).any():
            self._faults.add(f"{self.list_name} {self.listed(which)}: {cause}")

    def listed(self, which: Any) -> str:
        return some(repr(self.names[at]) for at in np.flatnonzero(which))

    def text(self, attribute: str) -> list[str]:
        self.pass_over(attribute)
        return [as_name(cell) for cell in self.static[attribute].fillna("")]

    def buses(self, attribute: str, position: Mapping[str, int]) -> Ints:
        found = np.array([position.get(bus, -1) for bus in self.text(attribute)], dtype=np.int64)
        self.refuse(found < 0, f"{attribute} is not one of the buses.")
        return found

    def series(self, attribute: str, where: Any = True, unlimited: bool = False) -> Floats:
        """(snapshots, assets). NaN only where that is PyPSA's own default.

        It is the default but `where` it counts. `unlimited` admits infinity.
        """
        self.pass_over(attribute)
        static, varying = self.static[attribute], self._component.dynamic.get(attribute)
        counts, has = self.counts & where, self.has_series(attribute)
        first = self._numbers(static.to_frame().T, attribute, counts & ~has, unlimited)
        values = np.tile(first, (len(self._network.snapshots), 1))
        if varying is not None and not varying.empty:
            if len(unknown := varying.columns.difference(self._component.static.index)):
                self._faults.add(
                    f"{self.list_name}-{attribute} has a series for {some(map(repr, unknown))}, "
                    f"which is not among the {self.list_name}."
                )
            cells = varying[static.index[has]].reindex(self._network.snapshots)
            values[:, has] = self._numbers(cells, attribute, counts[has], unlimited)
        return values

    def has_series(self, attribute: str) -> Bools:
        return self.static.index.isin(
            getattr(self._component.dynamic.get(attribute), "columns", [])
        )

    def constant(self, attribute: str, where: Any = True, unlimited: bool = False) -> Floats:
        values = self.series(attribute, where, unlimited)
        self.refuse(varies(values), f"{attribute} varies in time, which cannot be represented.")
        return values[0]

    def has_curve(self, attribute: str) -> Bools:
        curves = self._component.piecewise[attribute]
        return self.static.index.isin([] if curves.empty else curves.columns.get_level_values(0))

    def flag(self, attribute: str) -> Bools:
        return self.constant(attribute) != 0

    def pass_over(self, *attributes: str, where: Any = True) -> None:
        """They have been seen to, or cannot change the cost."""
        for attribute in attributes:
            self._passed[attribute] = self._passed.get(attribute, False) | where

    def refuse_the_rest(self) -> None:
        """Whatever input is not at its default, so that a later PyPSA's are refused too."""
        defaults = self._component.defaults
        for attribute, row in defaults[defaults["status"].str.startswith("Input")].iterrows():
            is_open = np.logical_not(self._passed.get(attribute, False)) & self.counts
            if HARMLESS.fullmatch(attribute) or attribute not in self.static or not is_open.any():
                continue
            differs: Any
            if isinstance(default := row["default"], str):
                differs = np.array([text != default for text in self.text(attribute)], dtype=bool)
            else:
                values = self.series(attribute, is_open)
                differs = ~np.isclose(values, float(default), 0, 0, True).all(axis=0)
            cause = f"{attribute} is not {default!r}, which cannot be represented."
            self.refuse(differs & is_open, cause)
        for attribute in self._component.piecewise:
            # A generator's efficiency changes no cost: see fuels.py.
            is_harmless = (self.kind, attribute) == ("Generator", "efficiency")
            if not (is_harmless or HARMLESS.fullmatch(attribute)):
                self.refuse(self.has_curve(attribute), f"a piecewise {attribute} is not read.")

    def _numbers(
        self, cells: pd.DataFrame, attribute: str, counts: Bools, unlimited: bool
    ) -> Floats:
        try:
            values = cells.to_numpy(dtype=float, copy=True)
        except (TypeError, ValueError):
            values = cells.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, copy=True)
        default = float(self._component.defaults.at[attribute, "default"])
        is_default = (values == default) | (np.isnan(default) & cells.isna().to_numpy(dtype=bool))
        is_endless = unlimited & (np.abs(values) > MAX_MAGNITUDE)
        wrong = ~(np.abs(values) <= MAX_MAGNITUDE) & ~is_default & ~is_endless
        for row, column in np.argwhere(wrong & counts)[:20]:
            when = f" in snapshot {cells.index[row]}" * (cells.index[row] != attribute)
            self._faults.add(
                f"{self.list_name} {cells.columns[column]!r}: {attribute} is "
                f"{str(cells.iat[row, column])[:20]!r}{when}, which is not a finite number.",
                "number",
            )
        values = np.where(is_endless, np.copysign(np.inf, values), values)
        return np.where(wrong | ~counts, default, values)


def times(share: Floats, size: Floats) -> Floats:
    """As in PyPSA, none of an unlimited size is 0."""
    return share * np.where(share == 0, 0.0, size)


def varies(values: Floats) -> Bools:
    """(assets,) from (hours, assets)."""
    return ~np.isclose(values, values[0], 1e-12, 0, equal_nan=True).all(axis=0)


def at_buses(mw: Floats, buses: Ints, count: int) -> Floats:
    """From (..., assets) to (..., buses)."""
    total = np.zeros((count, *mw.shape[:-1]))
    np.add.at(total, buses, mw.T)
    return np.ascontiguousarray(total.T)
