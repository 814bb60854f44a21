"""The interface for operating one plan, an hour at a time.

Arrays have one row per realization. An engine is told only what is known at the hour.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, Self

import numpy as np

from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.network import NetworkState
from solvers.model.components.storage import StorageHour, StorageOutlook
from solvers.model.quantities import ByQuantity
from solvers.model.rules import Rules
from solvers.model.state import OperatingState
from solvers.model.system import System


class Recheck(NamedTuple):
    """A check that a trip sets off. The other realizations pass it."""

    hour: int
    due: Bools  # (realizations,)


class Check(NamedTuple):
    """The intraday check for one hour. Each array has shape (realizations,)."""

    passed: Bools
    margin_mw: Floats  # deliverable capacity + wind - load - reserve
    required_mw: Floats  # NaN if the trigger asks for no margin
    forecast_mw: ByQuantity  # or the estimates of a trigger that weighs cost
    # These two are None on one bus, and the first under a trigger that asks for no margin.
    undeliverable_mw: Floats | None = None  # the load that the network would leave unserved
    line: Ints | None = None  # the line that does most to fail the check, or NO_LINE
    stores: StorageOutlook | None = None


class Additions(NamedTuple):
    """In each entry, hours first..last of a unit, all off until now, are switched on."""

    realization: Ints
    unit: Ints
    first_hour: Ints
    last_hour: Ints
    expected_saving: Floats  # dollars, if the trigger weighs cost; else NaN

    @classmethod
    def of(cls, entries: Iterable[tuple[int, int, int, int, float]]) -> Self:
        *whole, saving = np.array(list(entries), dtype=float).reshape(-1, 5).T
        return cls._make([*(column.astype(np.int64) for column in whole), saving])

    def later(self, hours: int) -> Self:
        return self._replace(first_hour=self.first_hour + hours, last_hour=self.last_hour + hours)

    def switch_on(self, schedules: Bools) -> None:
        """In (realizations, units, hours) schedules."""
        lengths = self.last_hour - self.first_hour + 1
        entry = np.repeat(np.arange(len(lengths)), lengths)
        hour = self.last_hour[entry] + 1 + np.arange(len(entry)) - np.cumsum(lengths)[entry]
        schedules[self.realization[entry], self.unit[entry], hour] = True


class Adjustment(NamedTuple):
    additions: Additions  # in the order made
    uncovered_mw: Floats  # (realizations,): what a failed reserve test still lacks


class Dispatch(NamedTuple):
    """One hour in real time. Arrays have shape (realizations,) unless stated."""

    on: Bools  # (realizations, units)
    mw: Floats  # (realizations, units)
    curtailed_mw: Floats  # wind only: see components/renewables.py for which gives way first
    profile_mw: Floats  # the part of the profile and solar that is used
    unserved_mw: Floats
    overgeneration_mw: Floats
    reserve_shortfall_mw: Floats
    price: Floats
    production_cost: Floats
    start_cost: Floats
    shutdown_cost: Floats
    network: NetworkState | None = None
    stores: StorageHour | None = None
    # An engine leaves these to `with_supply_costs`.
    renewable_cost: Floats | None = None
    link_cost: Floats | None = None


class Engine(Protocol):
    """Operates one plan for a batch of realizations.

    A plan is a (units, hours) array of bools; the rows of fast units are ignored. In each hour the
    clock calls `receive`, then `check` (given a trigger, and an hour to check), `adjust` if any
    realization failed the check, and from hour 0 on `dispatch`. With outages, `update_availability`
    and any rechecks come before that check. So each stage gets only its part of the hour's
    `Observation`. The quantities are those of `Rules.next_hour_sd`.
    """

    def update_availability(self, now: int, available: Bools) -> None:
        """Take the (realizations, units) that are available in this hour, from the gate on."""

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        """Take the (realizations, reach_hours) forecasts for hours now + 1, now + 2, ..."""

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        """Test hour now + lead_hours, or that of the recheck."""

    def adjust(self, now: int) -> Adjustment:
        """Add running hours of subfast units in the realizations that failed the last check."""

    def dispatch(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None = None) -> Dispatch:
        """Commit fast units and set every output for this hour.

        On a network, `site_mw` is the wind as (realizations, sites).
        """


class SteerableEngine(Engine, Protocol):
    """Under a reserve test, it takes either of these after `check`, in place of `adjust`."""

    def cover(self, now: int, deficit_mw: Floats) -> Adjustment:
        """Add that much to what the checked hour can deliver, at least cost."""

    def add(self, additions: Additions) -> None:
        """The caller answers for the rules that they must obey."""


class FullEngine(SteerableEngine, Protocol):
    """What the compiled engine and the MILP engine both offer."""

    def carry_on(self, state: OperatingState) -> None:
        """Say first that earlier hours were operated. `state.applied_to` gave the system."""


EngineMaker = Callable[[System, Bools, Rules, int], FullEngine]  # the last is a count
