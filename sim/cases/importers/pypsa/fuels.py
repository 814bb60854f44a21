"""PyPSA's carriers as fuels, in MWh. They are free, since `marginal_cost` holds their price."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.importers.drafts import Draft
from sim.cases.importers.pypsa.assets import Assets, varies
from sim.cases.rows import Cells
from sim.inputs.tables.table import as_name
from sim.words import Caveat
from solvers.model.arrays import Bools, Floats
from solvers.model.components.fuels import Fuel

LEAST_EFFICIENCY = 0.02  # of a plant whose heat rate passes the checks


class Carriers:
    def __init__(self, network: Any, generators: Assets) -> None:
        self._assets, self._names = generators, generators.text("carrier")
        co2_t = network.components["carriers"].static["co2_emissions"].rename(index=as_name)
        self._co2_t = pd.to_numeric(co2_t.fillna(0), errors="coerce").to_dict()
        self._own_t = np.array([self._co2_t.get(name, 0.0) for name in self._names], dtype=float)
        self.emits: Bools = self._own_t != 0
        generators.refuse(~np.isfinite(self._own_t), "its carrier's co2_emissions is no number.")
        self._efficiency = generators.series("efficiency", self.emits | self._has_figure())
        generators.refuse(
            self.emits & (self._efficiency <= 0).any(axis=0),
            "its carrier emits, so its efficiency must be above 0.",
        )

    def _has_figure(self) -> Bools:
        """A clean generator's efficiency changes no cost, so it may be missing."""
        static, has_series = self._assets.static, self._assets.has_series("efficiency")
        return np.isfinite(pd.to_numeric(static["efficiency"], errors="coerce")).values | has_series

    def figures(
        self, units: Bools, is_plant: Bools, sign: Floats, notes: list[str]
    ) -> tuple[list[Cells], Floats]:
        """Each one's cells; and (snapshots, generators), the t/MWh that it emits beyond those."""
        assets, is_known = self._assets, (self._efficiency > 0).all(axis=0) & self._has_figure()
        if (curved := units & assets.has_curve("efficiency")).any():
            unread = f"The piecewise efficiency of {assets.listed(curved)} is not read"
            notes.append(Caveat(f"{unread}, so they have no fuel use or CO2."))
        is_known &= ~curved
        # As in PyPSA's CO2 limit, the output counts in its own unit, whatever the sign.
        rates = np.where(is_known, 1 / np.where(is_known, self._efficiency, 1.0), 0.0) / sign
        varying = varies(rates)
        mean = np.where(varying, rates.mean(axis=0), rates[0])
        burns = is_plant & (mean > 0) & (mean <= 1 / LEAST_EFFICIENCY)
        if (averaged := units & varying & (burns | self.emits)).any():
            vary = f"The efficiency of {assets.listed(averaged)} varies in time"
            notes.append(Caveat(f"{vary}. Fuel use and CO2 are reported at the mean heat rate."))
        cells: list[Cells] = [{"fuel": name} for name in self._names]
        for at in np.flatnonzero(units & np.array(self._names, dtype=bool)):
            if burns[at]:
                cells[at]["heat_rate"] = float(mean[at])
            elif self.emits[at]:
                cells[at]["co2_t_per_mwh"] = float(mean[at] * self._own_t[at])
        return cells, (rates - mean) * self._own_t

    def fuels(self, drafts: Sequence[Draft]) -> tuple[Fuel, ...]:
        burnt = dict.fromkeys(d.figures["fuel"] for d in drafts if "heat_rate" in d.figures)
        return tuple(Fuel(name, 0.0, float(self._co2_t.get(name, 0.0))) for name in burnt)
