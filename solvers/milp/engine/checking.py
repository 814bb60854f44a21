"""The MILP engine's intraday check: the margin, and on a network what it cannot deliver."""

import numpy as np

from solvers.milp.engine.situation import Situation
from solvers.milp.formulation.delivery import UNDELIVERABLE_MW, Delivery, Shortage
from solvers.milp.formulation.reserve_test import (
    Stress,
    capacities_mw,
    needed_mw,
    reserve_test_of,
    stress,
    trip_allowance_mw,
)
from solvers.model.arrays import Floats
from solvers.model.components.network import NO_LINE
from solvers.model.components.storage import StorageOutlook
from solvers.model.engine import Check, Recheck
from solvers.model.quantities import WIND
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.system import System


class Checker:
    """After `check`, the other methods answer for the same hour, on the schedules as they stand."""

    def __init__(self, system: System, rules: Rules, state: Situation) -> None:
        self._system, self._lead_hours, self._state = system, rules.lead_hours, state
        self._test, self._paths = reserve_test_of(rules), range(len(state.units))
        self._delivery = Delivery(system) if system.network and self._test else None
        self.checked: Recheck  # the last check, of either kind

    def check(self, now: int, recheck: Recheck | None) -> Check:
        everyone = np.ones(len(self._paths), dtype=bool)
        self.checked = recheck or Recheck(now + self._lead_hours, everyone)
        check = self.margin(now)
        if self._delivery is None:
            return check
        shortages = self.shortages(now)
        undeliverable_mw = np.array([shortage.mw for shortage in shortages])
        return check._replace(
            passed=check.passed & (undeliverable_mw <= UNDELIVERABLE_MW),
            undeliverable_mw=undeliverable_mw,
            line=np.array([shortage.line for shortage in shortages]),
        )

    def margin(self, now: int) -> Check:
        """The check without the network."""
        system, test, paths, (hour, due) = self._system, self._test, self._paths, self.checked
        if test is None:
            raise ValueError("These rules have no intraday stage, so there is nothing to check.")
        latest = self._state.forecasts
        forecast_mw = {name: mw[:, hour].copy() for name, mw in latest.mw.items()}
        capacity_mw = np.array([self._capacities_mw(path) for path in paths])
        stores = StorageOutlook(*np.stack([self._state.stores_at(p, hour) for p in paths], axis=1))
        margin_mw = capacity_mw.sum(axis=1) + stores.deliverable_mw.sum(axis=1) + forecast_mw[WIND]
        margin_mw -= [needed_mw(system, hour, latest.at(path, hour)) for path in paths]
        required_mw = np.array([self._stress(path, now).required_mw for path in paths])
        required_mw += [trip_allowance_mw(system, test, hour - now, mw) for mw in capacity_mw]
        passed = (margin_mw >= required_mw - TOLERANCE_MW) | ~due
        check = Check(passed, margin_mw, required_mw, forecast_mw)
        return check._replace(stores=stores) if system.stores else check

    def shortages(self, now: int) -> list[Shortage]:
        return [self.shortage(path, now, 0.0) for path in self._paths]

    def shortage(self, path: int, now: int, gains_mw: Floats | float) -> Shortage:
        """If the units could deliver that much more."""
        assert self._delivery is not None
        hour, due = self.checked
        if not due[path]:
            return Shortage(0.0, NO_LINE, np.zeros(len(self._system.units)))
        stressed_mw = self._stress(path, now).mw
        site_mw = self._state.forecasts.shared_mw(path, hour, stressed_mw[WIND])
        capacity_mw = self._capacities_mw(path) + gains_mw
        stored_mw = self._state.stores_at(path, hour).deliverable_mw
        return self._delivery.shortage(hour, site_mw, capacity_mw, stored_mw, stressed_mw)

    def _stress(self, path: int, now: int) -> Stress:
        assert self._test is not None
        hour = self.checked.hour
        return stress(self._system, self._test, now, hour, self._state.forecasts.at(path, hour))

    def _capacities_mw(self, path: int) -> Floats:
        assert self._test is not None
        roster, known = self._state.roster, self._state.units[path]
        system, schedule = roster.system_of(path), roster.schedule[path]
        return capacities_mw(system, self._test, schedule, known, self.checked.hour)
