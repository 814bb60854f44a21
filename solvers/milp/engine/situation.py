"""What the MILP engine knows of each realization: its forecasts, its units and its stores."""

import numpy as np

from solvers.milp.engine.forecasts import LatestForecasts
from solvers.milp.formulation.schedule import Known
from solvers.milp.formulation.storage_hours import deliverable_mw, follow
from solvers.model.arrays import Bools, Floats
from solvers.model.components.storage import StorageHour, StorageOutlook
from solvers.model.roster import Roster
from solvers.model.rules import Rules
from solvers.model.system import System


class Situation:
    def __init__(self, system: System, plan: Bools, rules: Rules, count: int) -> None:
        self._system, self._stores = system, system.stores
        for index, hour in np.argwhere(plan.astype(bool) & system.out_hours).tolist():
            if not (unit := system.units[index]).is_fast:
                raise ValueError(
                    f"The plan has unit {unit.name} on in hour {hour + 1}, but it is out."
                )
        self.forecasts = LatestForecasts(system, count, rules.next_hour_sd)
        self.roster = Roster(system, np.tile(plan.astype(bool), (count, 1, 1)))
        self.units = [[Known.initial(unit) for unit in system.units] for _ in range(count)]
        # The stores' past and then their schedules. The energy is before each hour and at the end.
        initial_mwh = np.array([store.initial_mwh for store in system.stores], dtype=float)
        self.stored_mwh = np.tile(initial_mwh, (count, 1 + system.hours, 1))
        self.storage_mw = np.zeros((count, system.hours, len(system.stores)))
        self.has_schedules = np.zeros(count, dtype=bool)

    def update_availability(self, now: int, available: Bools) -> None:
        self.roster.update(now, available)
        self.units = [
            [state.with_availability(now, up) for state, up in zip(known, row, strict=True)]
            for known, row in zip(self.units, available.tolist(), strict=True)
        ]

    def schedule_stores(self, path: int, first: int, wanted_mw: Floats) -> StorageHour:
        """From (stores, hours) outputs, from that hour to the end. Returns that first hour."""
        hours, before_mwh = range(first, self._system.hours), self.stored_mwh[path, first]
        followed = [
            follow(store, hours, mwh, mw, self._system.shortfall_price(store))
            for store, mwh, mw in zip(self._stores, before_mwh, wanted_mw, strict=True)
        ]
        planned = StorageHour(*np.stack(followed, axis=-1))
        self.storage_mw[path, first:], self.stored_mwh[path, first + 1 :] = planned.mw, planned.mwh
        self.has_schedules[path] = True
        return StorageHour(*(values[0] for values in planned))

    def stores_at(self, path: int, hour: int) -> StorageOutlook:
        """Each array is (stores,)."""
        most_mw = deliverable_mw(self._stores, hour, self.stored_mwh[path, hour])
        return StorageOutlook(most_mw, self.storage_mw[path, hour])
