"""What PyPSA chooses and a case must give: extendable capacities, and cyclic stores' levels.

A stored solution may be older than the network, or cover only some snapshots. PyPSA shows what it
did not solve as 0.
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.importers.pypsa.assets import Assets
from sim.cases.importers.pypsa.library import has_model, solved_copy
from sim.cases.importers.pypsa.parts import LEVELS, NetworkPart
from sim.errors import InputError
from sim.inputs.limits import MAX_PLAN_HOURS
from sim.inputs.tables.table import as_name
from sim.words import Caveat
from solvers.model.arrays import Bools, Floats

ROUNDING = 1e-3  # MW or MWh, of a solver's answer
AGAIN = (
    "Optimise the whole network again, or keep the stored capacities with case.capacities=stored."
)


class Optimum:
    def __init__(self, part: NetworkPart, source: str, notes: list[str]) -> None:
        self._part, self._network, self._source, self._notes = part, part.network, source, notes
        self._can_solve = len(part.network.snapshots) <= MAX_PLAN_HOURS

    def capacity(self, assets: Assets, attribute: str, unlimited: bool = False) -> Floats:
        """As given, or for extendable assets as PyPSA has optimised it."""
        extendable = assets.flag(f"{attribute}_extendable")
        given = assets.constant(attribute, ~extendable, unlimited)
        assets.refuse(given < 0, f"{attribute} is negative.")
        if not extendable.any():
            return given
        least, most, fixed = (
            assets.constant(f"{attribute}_{end}", extendable) for end in ("min", "max", "set")
        )
        fixed = np.where(np.isnan(fixed) & (least == most), least, fixed)
        is_open = extendable & np.isnan(fixed)
        stored = np.nan_to_num(assets.static[f"{attribute}_opt"].to_numpy(dtype=float))
        if self._network.is_solved or stored[extendable].any():
            outside = is_open & ~np.isclose(stored.clip(least, most), stored, atol=1e-4)
            assets.refuse(
                outside,
                f"the stored {attribute}_opt is not between {attribute}_min and {attribute}_max. "
                "Optimise the network again.",
            )
            if self._part.checks_capacities:
                self._check_stored(assets, attribute, is_open & ~outside, stored)
        else:
            assets.refuse(
                is_open,
                f"{attribute}_extendable is set, and no optimum is stored. Optimise the network "
                f"before you save it, or take the present {attribute} with "
                "case.capacities=present.",
            )
        self._notes.append(
            f"The extendable {assets.list_name} {assets.listed(extendable)} have their stored "
            f"{attribute}_opt, or what their bounds fix. Capital costs are left out."
        )
        return np.select([is_open, extendable], [stored.clip(0), fixed], given)

    def last_mwh(self, assets: Assets, name: str) -> tuple[float, str]:
        """A cyclic store's level and its origin; NaN if there is none."""
        if self.is_current and self._closes_its_cycle(assets, name):
            network, origin = self._network, "at their last level in the stored solution"
        elif self._can_solve:
            (network, ending), origin = (
                self._solved,
                "at the level that PyPSA, just run, finds best",
            )
            if ending != "optimal":
                raise InputError(
                    f"{self._source}: PyPSA finds no levels for its cyclic stores: it ends with "
                    f"{ending!r}. Optimise the network before you save it, or choose them with "
                    "state_of_charge_set, or a Store's e_set, in the last snapshot."
                )
        else:
            return np.nan, ""
        return float(_result(network, assets, LEVELS[assets.list_name], name)[-1]), origin

    def _check_stored(self, assets: Assets, attribute: str, which: Bools, stored: Floats) -> None:
        given, served = (mw.any(axis=1) for mw in self._loads_mw)
        if served.any() and (given & ~served).any():
            assets.refuse(which, f"the stored {attribute}_opt is for only some snapshots. {AGAIN}")
            return
        results = self._network.components[assets.list_name].dynamic
        results = results["p0" if "p0" in results else "p"]
        unbuilt, cause = which & (stored == 0) & assets.counts, f"no {attribute}_opt is stored"
        is_new = unbuilt & ~assets.static.index.isin(results.columns) & (not results.empty)
        assets.refuse(is_new, f"{cause}, since it was added after optimising. {AGAIN}")
        # Read from a file, what was added later has results of 0, like what was not built.
        if not (unbuilt := unbuilt & ~is_new).any() or (
            has_model(self._network) and len(results.columns)
        ):
            return
        if self._can_solve and self._part.is_whole and self._solved[1] == "optimal":
            built = self._solved[0].components[assets.list_name].static[f"{attribute}_opt"]
            is_built = built[assets.static.index].to_numpy() > ROUNDING
            assets.refuse(unbuilt & is_built, f"{cause} but 0, and PyPSA now builds it. {AGAIN}")
        else:
            taken = f"The {assets.list_name} {assets.listed(unbuilt)} are taken as not built."
            self._notes.append(Caveat(f"{taken} If they were added after optimising: {AGAIN}"))

    @cached_property
    def _solved(self) -> tuple[Any, str]:
        return solved_copy(self._network, self._part.carbon_price, self._source)

    @cached_property
    def _loads_mw(self) -> tuple[Floats, Floats]:
        """(hours, loads): as they are set, and as the stored solution serves them."""
        loads = self._network.components["loads"]
        active = loads.static.index[loads.static["active"].astype(bool)]
        given = self._network.get_switchable_as_dense("Load", "p_set")[active]
        served = loads.dynamic["p"].reindex_like(given)
        given, served = (x.apply(pd.to_numeric, errors="coerce").fillna(0) for x in (given, served))
        return given.to_numpy(dtype=float), served.to_numpy(dtype=float)

    @cached_property
    def is_current(self) -> bool:
        """Whether a solution is stored for these capacities and loads."""
        return self._part.keeps_capacities and np.allclose(*self._loads_mw, atol=ROUNDING)

    def _closes_its_cycle(self, assets: Assets, name: str) -> bool:
        """Whether the first stored level follows from the last."""
        row, network = assets.names.index(name), self._network

        def first(attribute: str) -> float:
            return float(np.nan_to_num(_result(network, assets, attribute, name)[0]))

        mwh = _result(network, assets, LEVELS[assets.list_name], name)
        gained_mwh = -first("p")
        if assets.kind == "StorageUnit":
            stored, given, inflow = (
                assets.series(attribute)[0, row]
                for attribute in ("efficiency_store", "efficiency_dispatch", "inflow")
            )
            drawn_mwh = first("p_dispatch") / given if given else 0.0
            gained_mwh = stored * first("p_store") - drawn_mwh + inflow - first("spill")
        hours = network.snapshot_weightings["stores"].iloc[0]
        kept_mwh = (1 - assets.series("standing_loss")[0, row]) ** hours * mwh[-1]
        return bool(np.isclose(mwh[0], kept_mwh + hours * gained_mwh, atol=ROUNDING))


def _result(network: Any, assets: Assets, attribute: str, name: str) -> Floats:
    """(hours,), NaN where none is stored."""
    results = network.components[assets.list_name].dynamic[attribute].rename(columns=as_name)
    return results.reindex(network.snapshots, columns=[name]).to_numpy(dtype=float)[:, 0]
