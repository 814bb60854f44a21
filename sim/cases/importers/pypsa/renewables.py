"""PyPSA's wind, solar and profile. Each has a cost of its own, where ours have one for a bus."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.cases.importers.drafts import Draft, must_run_draft
from sim.cases.keys import PypsaOptions
from sim.cases.shares import overall_shares
from sim.words import Caveat, counted, some
from solvers.model.arrays import Floats
from solvers.model.components.network import Network
from solvers.model.components.renewables import RENEWABLES
from solvers.model.components.topology import Line, Topology
from solvers.model.components.unit import Unit
from solvers.model.system import System

WIND, SOLAR, PROFILE = range(len(RENEWABLES))
# Of the system's cost for each MWh of them. A mean of costs this far apart errs only on what is
# curtailed, and by at most a quarter of this share of the whole cost.
SPREAD = 1e-4
FEEDER_PU = 0.01  # any will do, since it is in no loop
TOLD = (
    "The uncertain wind, by case.wind_pattern, is",
    "Solar, by case.solar_pattern, is",
    "The profile, known in advance, is",
)


class PypsaRenewable(NamedTuple):
    name: str
    carrier: str
    kind: int
    bus: int
    least_mw: Floats  # (hours,); it is certain, and so part of the profile
    most_mw: Floats
    nominal_mw: float
    cost: float

    @property
    def parts_mw(self) -> dict[int, Floats]:
        """The most that it adds to each kind."""
        if self.kind == PROFILE:
            return {PROFILE: self.most_mw}
        certain = {PROFILE: self.least_mw} if self.least_mw.any() else {}
        return {self.kind: self.most_mw - self.least_mw} | certain


class Placed(NamedTuple):
    renewables: list[PypsaRenewable]
    buses: tuple[str, ...]
    feeders: list[Line]  # to the buses that were added
    drafts: list[Draft]  # of those that are units instead


def place(
    renewables: Sequence[PypsaRenewable],
    drafts: Sequence[Draft],
    load_mw: Floats,
    buses: tuple[str, ...],
    options: PypsaOptions,
    notes: list[str],
) -> Placed:
    """One whose cost is too far from the others' at its bus gets a bus of its own, or is a unit."""
    spread, has_network = _spread(renewables, drafts, load_mw), options.network is not False
    priced = [k for k, name in enumerate(RENEWABLES) if getattr(options, f"{name}_cost") is None]
    costs: dict[tuple[int, int], list[float]] = {}  # by bus and kind
    sites: dict[int, list[int]] = {}  # each bus, and those that were added beside it
    names, at_bus, feeders, odd = list(buses), {}, [], []
    for index, one in sorted(enumerate(renewables), key=lambda pair: -pair[1].most_mw.sum()):
        home, kinds = one.bus * has_network, [kind for kind in one.parts_mw if kind in priced]
        for site in sites.setdefault(home, [home]):
            if all(np.ptp([one.cost, *costs.get((site, kind), ())]) <= spread for kind in kinds):
                break
        else:
            if one.kind == PROFILE or not has_network:
                odd.append(one)
                continue
            sites[home].append(site := len(names))
            names.append(f"{one.name} site")
            feeders.append(Line(one.name, site, home, FEEDER_PU))
        for kind in kinds:
            costs.setdefault((site, kind), []).append(one.cost)
        at_bus[index] = one._replace(bus=site)
    kept = [at_bus[index] for index in sorted(at_bus)]
    _tell(kept, notes)
    if widest := max(map(np.ptp, costs.values()), default=0):
        notes.append(
            f"Where the costs of wind, solar or the profile at a bus differ, by up to "
            f"{widest:.2g}, they have their mean, weighted by energy."
        )
    keys = "case.wind_cost and case.solar_cost give all of a kind one cost."
    if feeders:
        own = (
            f"For their costs, {some(repr(line.name) for line in feeders)} have buses of their own"
        )
        notes.append(f"{own}, on lines without a limit. {keys}")
    if rest := [repr(one.name) for one in odd if one.kind == PROFILE]:
        notes.append(f"For their costs, {some(rest)} are units, not profile.")
    if certain := [repr(one.name) for one in odd if one.kind != PROFILE]:
        units = f"For their costs, {some(certain)} are units, not uncertain wind or sun."
        notes.append(Caveat(f"{units} {keys}"))
    as_units = [
        must_run_draft(x.name, x.bus, x.least_mw, x.most_mw, x.cost, x.carrier) for x in odd
    ]
    return Placed(kept, tuple(names), feeders, as_units)


def _spread(
    renewables: Sequence[PypsaRenewable], drafts: Sequence[Draft], load_mw: Floats
) -> float:
    """The system's cost is taken low: in the order of merit, on one bus, with ideal storage."""
    offers = [(one.cost, one.most_mw.sum()) for one in renewables]
    free_mwh = sum(mwh for _, mwh in offers)
    offers += [(d.figures["cost_linear"], d.figures["pmax_mw"] * len(load_mw)) for d in drafts]
    cost, lacking_mwh = 0.0, max(load_mw.sum(), 0.0)
    for price, mwh in sorted(offers):
        cost, lacking_mwh = cost + price * min(mwh, lacking_mwh), max(lacking_mwh - mwh, 0.0)
    return float(SPREAD * abs(cost) / (free_mwh or 1.0))


def _tell(renewables: Sequence[PypsaRenewable], notes: list[str]) -> None:
    for kind, what in enumerate(TOLD):
        if own := [one for one in renewables if one.kind == kind]:
            size = f"{counted(len(own), 'generator')} of {sum(x.nominal_mw for x in own):,.1f} MW"
            notes.append(f"{what} {size}: {some(dict.fromkeys(x.carrier or x.name for x in own))}.")
        elif kind == WIND:
            notes.append(
                "No free generator's carrier matches case.wind_pattern, so there is no wind."
            )
    if any(one.kind != PROFILE and one.least_mw.any() for one in renewables):
        notes.append("The minimum output of wind and solar is certain, and must be taken.")


def with_renewables(
    units: tuple[Unit, ...],
    topology: Topology,
    load_mw: Floats,
    renewables: Sequence[PypsaRenewable],
) -> System:
    """`load_mw` is (hours, buses), without those that `place` added."""
    load_mw = np.pad(load_mw, ((0, 0), (0, len(topology.buses) - load_mw.shape[1])))
    most_mw, least_mw = np.zeros((len(RENEWABLES), *load_mw.shape)), np.zeros_like(load_mw)
    installed_mw = np.zeros((len(RENEWABLES), len(topology.buses)))
    offers: list[dict[int, list[tuple[float, float]]]] = [{} for _ in RENEWABLES]
    for one in renewables:
        least_mw[:, one.bus] += one.least_mw
        installed_mw[one.kind, one.bus] += max(one.nominal_mw, one.most_mw.max())
        for kind, mw in one.parts_mw.items():
            most_mw[kind, :, one.bus] += mw
            offers[kind].setdefault(one.bus, []).append((one.cost, mw.sum()))
    means = [_mean([x for at_bus in by_bus.values() for x in at_bus]) for by_bus in offers]
    costs = np.array(means)[:, None].repeat(len(topology.buses), axis=1)
    for kind, by_bus in enumerate(offers):
        costs[kind, list(by_bus)] = [_mean(at_bus) for at_bus in by_bus.values()]
    (wind_mw, solar_mw, profile_mw), sites = most_mw, np.flatnonzero(installed_mw[WIND])
    network = Network(
        topology,
        load_mw,
        least_mw,
        profile_mw,
        sites,
        wind_mw.take(sites, axis=1),
        installed_mw[WIND, sites],
        solar_mw if solar_mw.any() else None,
        overall_shares(solar_mw) if solar_mw.any() else None,
        renewable_costs=costs if np.ptp(costs, axis=1).any() else None,
    )
    return System(
        units=units,
        load_mw=load_mw.sum(axis=1).clip(0),
        wind_mw=wind_mw.sum(axis=1),
        reserve_mw=np.zeros(len(load_mw)),
        profile_min_mw=least_mw.sum(axis=1),
        profile_max_mw=profile_mw.sum(axis=1),
        wind_capacity_mw=float(installed_mw[WIND].sum()),
        network=network,
        solar_mw=solar_mw.sum(axis=1) if solar_mw.any() else None,
        solar_capacity_mw=float(installed_mw[SOLAR].sum()),
        renewable_costs=tuple(means),
    )


def _mean(offers: Sequence[tuple[float, float]]) -> float:
    """Of costs and their MWh."""
    costs, mwh = np.array(offers or [(0.0, 1.0)]).T
    return float(np.average(costs, weights=mwh) if np.ptp(costs) else costs[0])
