"""A store's variables and constraints, by docs/storage.md. Every model builds its stores here."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.outcome import Outcome
from solvers.milp.program import Expression, Program, Variable, values_of
from solvers.milp.store_hours import follow, forced_charge_mw
from solvers.model.storage import Store, StoreHour
from solvers.model.system import System


class Storage:
    """One store over some `hours` of the horizon. Its lists count from the first of them.

    It begins with `initial_mwh` and aims for `final_mwh`, until `set_ends` says otherwise. Without
    a `shortfall_price` that aim is hard. After `exact_hours`, it may burn or spill energy at will.
    """

    def __init__(
        self,
        program: Program,
        store: Store,
        hours: range,
        shortfall_price: float | None,
        weight: float = 1.0,
        exact_hours: int | None = None,
    ) -> None:
        self.store, self.hours, self._program = store, hours, program
        self.shortfall_price = shortfall_price
        self._used = range(hours.start, min(hours.stop, store.hours))
        in_use = [hour in self._used for hour in hours]
        self.charge = [program.variable(0, store.charge_mw * used) for used in in_use]
        self.discharge = [program.variable(0, store.power_mw * used) for used in in_use]
        self._before, self._aim = program.variable(), program.variable()
        self.energy: list[Variable] = []  # at the end of each hour in use
        self._could_give: dict[int, Variable] = {}
        for step in range(len(self._used)):
            self._define_hour(step, exact_hours is None or step < exact_hours)
            program.pay(weight * store.cost_per_mwh, self.discharge[step])
        if self.energy:
            short = program.variable(0, 0 if shortfall_price is None else np.inf)
            program.pay(weight * (shortfall_price or 0.0), short)
            program.require("final energy", self.energy[-1] + short - self._aim >= 0)
        self.set_ends(store.initial_mwh, store.final_mwh)

    def set_ends(self, before_mwh: float, aim_mwh: float) -> None:
        self._program.fix([self._before, self._aim], [before_mwh, aim_mwh])
        self.before_mwh = before_mwh
        self.forced_mw = forced_charge_mw(self.store, self.hours, before_mwh)

    def mw(self, step: int) -> Expression:
        return self.discharge[step] - self.charge[step]

    def could_give(self, step: int) -> Expression:
        """At most the output that would draw it to its floor, which is concave in the energy."""
        if step >= len(self._used):
            return 0.0
        if step not in self._could_give:
            store, program = self.store, self._program
            most = self._could_give[step] = program.variable(-store.charge_mw, store.power_mw)
            spare = self._idle(step) - float(store.floor_mwh[self.hours[step] + 1])
            program.require("could give", most - store.discharge_efficiency * spare <= 0)
            program.require("could give", store.charge_efficiency * most - spare <= 0)
        return self._could_give[step]

    def _idle(self, step: int) -> Expression:
        kept = (1 - self.store.loss_per_hour) * (self.energy[step - 1] if step else self._before)
        return kept + float(self.store.inflow_mw[self.hours[step]])

    def _define_hour(self, step: int, exact: bool) -> None:
        store, program, hour = self.store, self._program, self.hours[step]
        charge, discharge, full_mwh = self.charge[step], self.discharge[step], store.energy_mwh
        idle, inflow_mwh = self._idle(step), float(store.inflow_mw[hour])
        energy = program.variable(min(store.floor_mwh[hour + 1], full_mwh), full_mwh)
        self.energy.append(energy)
        spill = program.variable(0, inflow_mwh)
        gained = store.charge_efficiency * charge
        drawn = discharge / store.discharge_efficiency
        program.require("stored energy", idle + gained - drawn - spill - energy == 0)
        if store.charge_mw:
            # The exclusions imply this. It keeps their relaxation from burning energy when full.
            program.require("room to charge", idle - inflow_mwh + gained <= full_mwh)
        # Without losses, charging and discharging at once is the same as their difference.
        if exact and store.charge_efficiency * store.discharge_efficiency < 1:
            program.exclude(charge, discharge)
        if exact and inflow_mwh:
            room = program.variable(0, full_mwh + store.charge_mw)  # 0 if full and not charging
            program.require("room", full_mwh - energy + charge - room == 0)
            program.exclude(spill, room)


def define_stores(
    program: Program, system: System, hard: bool = False, weight: float = 1.0
) -> list[Storage]:
    """Over the whole horizon."""
    prices = [None if hard else system.shortfall_price(store) for store in system.stores]
    return [
        Storage(program, store, range(system.hours), price, weight)
        for store, price in zip(system.stores, prices, strict=True)
    ]


def read_stores(outcome: Outcome, stores: Sequence[Storage]) -> StoreHour | None:
    """Each array is (hours, stores). The energies follow from the outputs, not from the solver."""
    if not stores:
        return None
    followed = []
    for each in stores:
        wanted_mw = values_of(outcome, each.discharge) - values_of(outcome, each.charge)
        price = each.shortfall_price or 0.0
        followed.append(follow(each.store, each.hours, each.before_mwh, wanted_mw, price))
    return StoreHour(*np.stack(followed, axis=-1))
