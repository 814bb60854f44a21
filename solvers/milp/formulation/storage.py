"""A store's variables and constraints, by docs/storage.md. Every model builds its stores here."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Expression, Program, Variable, values_of
from solvers.milp.formulation.storage_hours import follow
from solvers.model.components.storage import StorageHour, StorageUnit
from solvers.model.system import System


class Storage:
    """One store over the horizon. Without a `shortfall_price`, it must reach `final_mwh`."""

    def __init__(
        self,
        program: Program,
        store: StorageUnit,
        hours: int,
        shortfall_price: float | None,
        weight: float = 1.0,
    ) -> None:
        self.store, self.hours, self._program = store, range(hours), program
        self.shortfall_price = shortfall_price
        self.before = program.variable(store.initial_mwh, store.initial_mwh)
        self.charge: list[Variable] = []
        self.discharge: list[Variable] = []
        self.energy: list[Variable] = []  # at the end of each hour in use
        self.available_by_hour: dict[int, Variable] = {}
        for hour, _ in program.hourly(self.hours):
            in_use = hour < store.hours
            self.charge.append(program.variable(0, store.charge_mw * in_use))
            self.discharge.append(program.variable(0, store.power_mw * in_use))
            program.pay(weight * store.cost_per_mwh, self.discharge[hour])
            if in_use:
                self._define_hour(hour)
            if hour == min(hours, store.hours) - 1:
                short = program.variable(0, 0 if shortfall_price is None else np.inf)
                program.pay(weight * (shortfall_price or 0.0), short)
                program.require("final energy", self.energy[-1] + short >= store.final_mwh)

    def mw(self, hour: int) -> Expression:
        return self.discharge[hour] - self.charge[hour]

    def available_discharge(self, hour: int) -> Expression:
        """At most the output that would draw it to its floor, which is concave in the energy."""
        if hour >= len(self.energy):
            return 0.0
        if hour not in self.available_by_hour:
            store, program = self.store, self._program
            most = program.variable(-store.charge_mw, store.power_mw)
            spare = self._idle(hour) - float(store.least_mwh[hour + 1])
            program.require("available discharge", most - store.discharge_efficiency * spare <= 0)
            program.require("available discharge", store.charge_efficiency * most - spare <= 0)
            self.available_by_hour[hour] = most
        return self.available_by_hour[hour]

    def _idle(self, hour: int) -> Expression:
        kept = (1 - self.store.loss_per_hour) * (self.energy[hour - 1] if hour else self.before)
        return kept + float(self.store.inflow_mw[hour])

    def _define_hour(self, hour: int) -> None:
        store, program = self.store, self._program
        charge, discharge, full_mwh = self.charge[hour], self.discharge[hour], store.energy_mwh
        idle, inflow_mwh = self._idle(hour), float(store.inflow_mw[hour])
        energy = program.variable(min(store.least_mwh[hour + 1], full_mwh), full_mwh)
        self.energy.append(energy)
        spill = program.variable(0, inflow_mwh)
        gained = store.charge_efficiency * charge
        drawn = discharge / store.discharge_efficiency
        program.require("stored energy", idle + gained - drawn - spill - energy == 0)
        if store.charge_mw:
            # The exclusions imply this. It keeps their relaxation from burning energy when full.
            program.require("room to charge", idle - inflow_mwh + gained <= full_mwh)
        # Without losses, charging and discharging at once is the same as their difference.
        if store.charge_efficiency * store.discharge_efficiency < 1:
            program.exclude(charge, discharge)
        if inflow_mwh:
            room = program.variable(0, full_mwh + store.charge_mw)  # 0 if full and not charging
            program.require("room", full_mwh - energy + charge - room == 0)
            program.exclude(spill, room)


def define_stores(
    program: Program, system: System, hard: bool = False, weight: float = 1.0
) -> list[Storage]:
    """Over the whole horizon."""
    prices = [None if hard else system.shortfall_price(store) for store in system.stores]
    return [
        Storage(program, store, system.hours, price, weight)
        for store, price in zip(system.stores, prices, strict=True)
    ]


def read_stores(outcome: Outcome, stores: Sequence[Storage]) -> StorageHour | None:
    """Each array is (hours, stores). The energies follow from the outputs, not from the solver."""
    if not stores:
        return None
    followed = []
    for each in stores:
        wanted_mw = values_of(outcome, each.discharge) - values_of(outcome, each.charge)
        price = each.shortfall_price or 0.0
        followed.append(follow(each.store, each.hours, each.store.initial_mwh, wanted_mw, price))
    return StorageHour(*np.stack(followed, axis=-1))
