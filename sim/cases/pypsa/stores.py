"""PyPSA's storage units, and its stores with the links that fill and empty them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.cases.pypsa.assets import Assets
from sim.cases.pypsa.branches import Links
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.storage import Store


class Stored(NamedTuple):
    """A store whose initial and final energy are still PyPSA's."""

    store: Store
    assets: Assets
    is_cyclic: bool
    last_mwh: float  # what is set for the last snapshot, or NaN

    @property
    def has_capacity(self) -> bool:
        store = self.store
        holds_energy = store.energy_mwh or store.inflow_mw.any()
        return bool(holds_energy and (store.power_mw or store.charge_mw))

    def settled(self, cyclic_mwh: Callable[["Stored"], float]) -> Store:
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


def storage_units(assets: Assets, buses: Ints) -> Iterator[Stored]:
    p_nom, inflow_mw = assets.capacity("p_nom"), assets.series("inflow")
    figures = {
        "power_mw": p_nom * assets.constant("p_max_pu"),
        "charge_mw": 0.0 - p_nom * assets.constant("p_min_pu"),
        "energy_mwh": p_nom * assets.constant("max_hours"),
        "charge_efficiency": assets.constant("efficiency_store"),
        "discharge_efficiency": assets.constant("efficiency_dispatch"),
        "initial_mwh": assets.constant("state_of_charge_initial"),
        "loss_per_hour": assets.constant("standing_loss"),
        "cost_per_mwh": assets.constant("marginal_cost"),
    }
    # A reservoir is often written with no efficiency of charging.
    figures["charge_efficiency"][figures["charge_mw"] == 0] = 1.0
    assets.refuse((inflow_mw < 0).any(axis=0), "inflow is negative.")
    assets.refuse(figures["charge_mw"] < 0, "p_min_pu is above 0.")
    assets.pass_over("p_nom_mod")
    return _each(assets, buses, figures, inflow_mw, "cyclic_state_of_charge", "state_of_charge_set")


def plain_stores(
    assets: Assets, buses: Ints, links: Links, busy: Ints
) -> tuple[list[Stored], Bools]:
    """Also which links are now parts of them. Anything else stands at the `busy` buses."""
    e_nom, folded = assets.capacity("e_nom"), np.zeros(len(links.start), dtype=bool)
    least_mwh, most_mwh = (assets.constant(f"e_{end}_pu") * e_nom for end in ("min", "max"))
    figures = {
        "power_mw": most_mwh,  # on its own, a store can fill or empty within the hour
        "charge_mw": most_mwh,
        "energy_mwh": most_mwh,
        "min_mwh": least_mwh,
        "initial_mwh": assets.constant("e_initial"),
        "loss_per_hour": assets.constant("standing_loss"),
    }
    assets.pass_over("e_nom_mod")
    no_inflow_mw, found = 0 * assets.series("e_min_pu"), []
    for stored in _each(assets, buses, figures, no_inflow_mw, "e_cyclic", "e_set"):
        store = stored.store
        into, out = (np.flatnonzero(ends == store.bus) for ends in (links.end, links.start))
        is_alone = store.bus not in busy and np.sum(buses == store.bus) == 1
        if is_alone and _can_fold(links, into, out):
            folded[[*into, *out]] = True
            store = _through(store, links, into, out[0])
        found.append(stored._replace(store=store))
    return found, folded


def _can_fold(links: Links, into: Ints, out: Ints) -> bool:
    """One link leads out, at most one leads in, at no cost, and both are one-way to one bus."""
    return (
        len(out) == 1
        and len(into) <= 1
        and links.efficiency[out[0]] > 0
        and not links.least_mw[[*into, *out]].any()
        and not links.cost[into].any()
        and bool((links.start[into] == links.end[out[0]]).all())
    )


def _through(store: Store, links: Links, into: Ints, out: int) -> Store:
    efficiency = float(links.efficiency[out])
    return replace(
        store,
        bus=int(links.end[out]),
        power_mw=float(links.most_mw[out]) * efficiency,
        discharge_efficiency=efficiency,
        cost_per_mwh=float(links.cost[out]) / efficiency,
        charge_mw=float(links.most_mw[into].sum()),
        charge_efficiency=float(links.efficiency[into].prod()),
    )


def _each(
    assets: Assets,
    buses: Ints,
    figures: dict[str, Floats],
    inflow_mw: Floats,
    cyclic: str,
    level: str,
) -> Iterator[Stored]:
    is_cyclic, set_mwh = assets.flag(cyclic), assets.series(level)
    assets.refuse(~np.isnan(set_mwh[:-1]).all(axis=0), f"{level} can bind only the last snapshot.")
    is_negative = (np.array([*figures.values(), set_mwh[-1]]) < 0).any(axis=0)
    assets.refuse(is_negative, "none of its sizes, levels, losses and costs can be negative.")
    for at, name in enumerate(assets.names):
        given = {key: float(values[at]) for key, values in figures.items()}
        store = Store(
            name, final_mwh=0.0, inflow_mw=inflow_mw[:, at].copy(), bus=int(buses[at]), **given
        )
        yield Stored(store, assets, bool(is_cyclic[at]), float(set_mwh[-1, at]))
