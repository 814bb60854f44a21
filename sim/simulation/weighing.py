"""The cost test under exact dispatch.

The test is the policy's own rule of decision, price bands and all, as a user's function is. So it
decides as it was tuned to, but on the state that the MILP engine has reached.
"""

from dataclasses import replace

from solvers.compiled.engine import CompiledEngine
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import ByQuantity
from solvers.model.rules import Rules
from solvers.model.state import OperatingState
from solvers.model.system import System


class WeighingEngine(MilpEngine):
    def __init__(
        self, system: System, plan: Bools, rules: Rules, count: int, settings: MipSettings
    ) -> None:
        super().__init__(system, plan, replace(rules, trigger=None), count, settings)
        self._test = CompiledEngine(system, plan, rules, count)
        self._has_checked = False

    def carry_on(self, state: OperatingState) -> None:
        super().carry_on(state)
        self._test.carry_on(state)

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        super().receive(now, forecast_mw)
        self._test.receive(now, forecast_mw)

    def update_availability(self, now: int, available: Bools) -> None:
        super().update_availability(now, available)
        self._test.update_availability(now, available)

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        if self._system.stores:
            if not self._has_checked:  # its first check makes schedules of its own
                self._test.check(now, recheck)
            self._test.follow_stores(self.store_schedules())
        self._has_checked = True
        return self._test.check(now, recheck)

    def adjust(self, now: int) -> Adjustment:
        adjustment = self._test.adjust(now)
        self.add(adjustment.additions)
        return adjustment

    def dispatch(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None = None) -> Dispatch:
        dispatch = super().dispatch(now, actual_mw, site_mw)
        self._test.follow(now, actual_mw, site_mw, dispatch)
        return dispatch
