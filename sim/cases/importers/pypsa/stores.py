"""PyPSA's storage units, and its stores with the links that fill and empty them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.cases.importers.pypsa.assets import TOKEN_COST, Assets, varies
from sim.cases.importers.pypsa.links import Links
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.snapshots import Snapshots
from sim.cases.tables.storage import LEAST_EFFICIENCY
from sim.words import Caveat, some
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.storage import StorageUnit


class Stored(NamedTuple):
    """A store whose initial and final energy are still PyPSA's."""

    store: StorageUnit
    assets: Assets
    is_cyclic: bool
    last_mwh: float  # what is set for the last snapshot, or NaN

    @property
    def has_capacity(self) -> bool:
        store = self.store
        return bool(store.energy_mwh and (store.power_mw or store.charge_mw))

    @property
    def river_mw(self) -> Floats:
        """(hours,): what one that holds nothing can give of its inflow, as that comes."""
        store = self.store
        mw = np.minimum(store.inflow_mw * store.discharge_efficiency, store.power_mw)
        return mw * (store.energy_mwh == 0)

    def hourly(self, snapshots: Snapshots) -> "Stored":
        inflow_mw = snapshots.hourly(self.store.inflow_mw)
        return self._replace(store=replace(self.store, inflow_mw=inflow_mw))

    def settled(self, cyclic_mwh: Callable[["Stored"], float]) -> StorageUnit:
        store, is_set = self.store, not np.isnan(self.last_mwh)
        if self.is_cyclic:
            mwh = (
                self.last_mwh
                if is_set
                else min(max(cyclic_mwh(self), store.min_mwh), store.energy_mwh)
            )
            return replace(store, initial_mwh=mwh, final_mwh=mwh)
        final_mwh = self.last_mwh if is_set else store.min_mwh
        if not store.initial_mwh <= store.energy_mwh or not 0 < store.loss_per_hour < 1:
            return replace(store, final_mwh=final_mwh)
        # PyPSA takes no loss from the initial energy. What a fuller start cannot make up flows in.
        kept, inflow_mw = 1 - store.loss_per_hour, store.inflow_mw.copy()
        inflow_mw[0] += max(store.initial_mwh - kept * store.energy_mwh, 0)
        initial_mwh = min(store.initial_mwh / kept, store.energy_mwh)
        return replace(store, initial_mwh=initial_mwh, final_mwh=final_mwh, inflow_mw=inflow_mw)


def with_ends(stored: Sequence[Stored], optimum: Optimum, notes: list[str]) -> list[StorageUnit]:
    """A cyclic store's level is for PyPSA to choose, and a case must give it."""
    origins: dict[str, list[str]] = {}

    def cyclic_mwh(one: Stored) -> float:
        mwh, origin = optimum.last_mwh(one.assets, one.store.name)
        if np.isnan(mwh):
            mwh, origin = one.store.energy_mwh / 2, "half full"
        origins.setdefault(origin, []).append(repr(one.store.name))
        return mwh

    stores = [one.settled(cyclic_mwh) for one in stored]
    for origin, names in origins.items():
        note = f"The cyclic stores {some(names)} start and end {origin}."
        notes.append(
            Caveat(f"{note} PyPSA may find a better level.") if origin == "half full" else note
        )
    if stores:
        notes.append(
            "Unlike PyPSA's, a store never charges and discharges in one hour, spills only when "
            "full, and may end above its final level. With a surplus to burn, costs can differ."
        )
    return stores


def storage_units(assets: Assets, buses: Ints, optimum: Optimum) -> Iterator[Stored]:
    p_nom, inflow_mw = optimum.capacity(assets, "p_nom"), assets.series("inflow")
    flows = (inflow_mw > 0).any(axis=0)
    spills = (assets.series("spill_cost", flows) * inflow_mw).any(axis=0)
    assets.refuse(spills, "a spill_cost on its inflow cannot be represented.")
    assets.refuse((inflow_mw < 0).any(axis=0), "inflow is negative.")
    assets.leave_out(p_nom == 0)
    energy_mwh = p_nom * assets.constant("max_hours")
    is_cyclic = assets.flag("cyclic_state_of_charge")
    initial_mwh = assets.constant("state_of_charge_initial", ~is_cyclic)
    assets.leave_out((energy_mwh == 0) & ~flows & (initial_mwh == 0))
    charge_mw = 0.0 - p_nom * assets.constant("p_min_pu")
    figures = {
        "power_mw": p_nom * assets.constant("p_max_pu"),
        "charge_mw": charge_mw,
        "energy_mwh": energy_mwh,
        # A reservoir is often written with no efficiency of charging.
        "charge_efficiency": assets.constant("efficiency_store", charge_mw != 0),
        "discharge_efficiency": assets.constant("efficiency_dispatch"),
        "initial_mwh": initial_mwh,
        "loss_per_hour": assets.constant("standing_loss", energy_mwh != 0),
        "cost_per_mwh": assets.constant("marginal_cost"),
    }
    assets.refuse(charge_mw < 0, "p_min_pu is above 0.")
    assets.refuse((energy_mwh == 0) & (initial_mwh != 0), "state_of_charge_initial is above 0 MWh.")
    assets.pass_over("p_nom_mod")
    assets.pass_over("marginal_cost_storage", where=energy_mwh == 0)
    return _each(assets, buses, figures, inflow_mw, is_cyclic, "state_of_charge_set")


def plain_stores(
    assets: Assets, buses: Ints, links: Links, busy: Ints, optimum: Optimum, notes: list[str]
) -> tuple[list[Stored], Bools]:
    """Also which links are now parts of them. Anything else stands at the `busy` buses."""
    e_nom, folded = optimum.capacity(assets, "e_nom"), np.zeros(len(links.start), dtype=bool)
    least_mwh, most_mwh = (assets.constant(f"e_{x}_pu", e_nom != 0) * e_nom for x in ("min", "max"))
    is_cyclic = assets.flag("e_cyclic")
    initial_mwh = assets.constant("e_initial", ~is_cyclic)
    assets.refuse((most_mwh == 0) & (initial_mwh != 0), "e_initial is above e_max_pu x e_nom.")
    assets.leave_out((most_mwh == 0) & (least_mwh == 0))
    figures = {
        "power_mw": most_mwh,  # on its own, a store can fill or empty within the hour
        "charge_mw": most_mwh,
        "energy_mwh": most_mwh,
        "min_mwh": least_mwh,
        "initial_mwh": initial_mwh,
        "loss_per_hour": assets.constant("standing_loss"),
    }
    assets.pass_over("e_nom_mod")
    cost, loses = assets.constant("marginal_cost"), figures["loss_per_hour"] != 0
    closes = is_cyclic & ~loses  # it gives all that it takes, so either may bear the other's cost
    no_inflow_mw, found = 0 * assets.series("e_min_pu"), []
    unplaced = np.zeros(len(assets))  # costs on its intake, for each MWh stored
    for at, stored in enumerate(_each(assets, buses, figures, no_inflow_mw, is_cyclic, "e_set")):
        store, unplaced[at] = stored.store, -cost[at]
        into, out = (np.flatnonzero(ends == store.bus) for ends in (links.end, links.start))
        is_alone = store.bus not in busy and np.sum(buses == store.bus) == 1
        is_cheap = closes[at] or (abs(links.cost[into]) <= TOKEN_COST).all()
        if is_alone and is_cheap and _can_fold(links, into, out):
            folded[[*into, *out]] = True
            store = _through(store, links, into, out[0])
            stored_cost = links.cost[into].sum() / (store.charge_efficiency or 1.0)
            drawn_cost = links.cost[out[0]] + (stored_cost if store.charge_mw else cost[at])
            store = replace(store, cost_per_mwh=float(drawn_cost / store.discharge_efficiency))
            unplaced[at] = (stored_cost - cost[at]) * bool(store.charge_mw)
        found.append(stored._replace(store=store))
    earns = np.array([one.store.cost_per_mwh < 0 for one in found], dtype=bool)
    assets.refuse(earns, "a negative marginal_cost cannot be represented.")
    inexact = (unplaced != 0) & ~closes & assets.counts
    assets.refuse(
        inexact & (abs(cost) > TOKEN_COST),
        "it earns its marginal_cost as it charges, which can be represented only if it is cyclic "
        "without a standing_loss. If the cost is meant for output, put it on a link out of it.",
    )
    if inexact.any():
        notes.append(
            f"The token costs of the stores {assets.listed(inexact)} are off by up to "
            f"{abs(unplaced[inexact]).max():.2g} for each MWh that they lose, gain or draw down."
        )
    return found, folded


def _can_fold(links: Links, into: Ints, out: Ints) -> bool:
    """One link leads out and at most one leads in, and both are steady and one-way to one bus."""
    both = [*into, *out]
    return (
        len(out) == 1
        and len(into) <= 1
        and links.efficiency[out[0]] > 0
        and not any(links.cost[both] < 0)
        and not (links.least_mw[:, both].any() or varies(links.most_mw[:, both]).any())
        and bool((links.start[into] == links.end[out[0]]).all())
    )


def _through(store: StorageUnit, links: Links, into: Ints, out: int) -> StorageUnit:
    efficiency, charge_mw = float(links.efficiency[out]), float(links.most_mw[0, into].sum())
    charge_efficiency = float(links.efficiency[into].prod()) if charge_mw else 1.0
    # Without a limit on its links, it can fill or empty within the hour.
    out_mw = float(links.most_mw[0, out])
    most_mwh = out_mw if np.isfinite(out_mw) else store.energy_mwh
    if np.isinf(charge_mw):
        charge_mw = store.energy_mwh / max(charge_efficiency, LEAST_EFFICIENCY)
    return replace(
        store,
        bus=int(links.end[out]),
        power_mw=most_mwh * efficiency,
        discharge_efficiency=efficiency,
        charge_mw=charge_mw,
        charge_efficiency=charge_efficiency,
    )


def _each(
    assets: Assets,
    buses: Ints,
    figures: dict[str, Floats],
    inflow_mw: Floats,
    is_cyclic: Bools,
    level: str,
) -> Iterator[Stored]:
    set_mwh = assets.series(level)
    assets.refuse(~np.isnan(set_mwh[:-1]).all(axis=0), f"{level} can bind only the last snapshot.")
    is_negative = (np.array([*figures.values(), set_mwh[-1]]) < 0).any(axis=0)
    assets.refuse(is_negative, "none of its sizes, levels, losses and costs can be negative.")
    for at, name in enumerate(assets.names):
        given = {key: float(values[at]) for key, values in figures.items()}
        store = StorageUnit(
            name, final_mwh=0.0, inflow_mw=inflow_mw[:, at].copy(), bus=int(buses[at]), **given
        )
        yield Stored(store, assets, bool(is_cyclic[at]), float(set_mwh[-1, at]))
