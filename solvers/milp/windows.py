"""The MILP engine's windows: how far each reaches, and how finely. Realizations take turns."""

from collections.abc import Sequence
from dataclasses import replace

from solvers.milp.situation import Situation
from solvers.milp.window import Window
from solvers.model.rules import Rules, cover_price, longest_commitment
from solvers.model.system import System

DISPATCH_CURVE_ERROR = 1e-5
LATER_CURVE_ERROR = 1e-4  # of hours that are weighed but not carried out
FAR_CURVE_ERROR = 1e-3  # of those beyond the look-ahead


class Windows:
    """Each is cut at the horizon, and set to what is known of one realization."""

    def __init__(
        self, system: System, rules: Rules, solver: str, state: Situation, subfast: Sequence[int]
    ) -> None:
        self._system, self._rules, self._solver = system, rules, solver
        self._state, self._subfast = state, subfast
        self._commitment_hours = longest_commitment(system, rules.lookahead_hours)
        self._built: dict[tuple[int, bool], Window] = {}
        self._first = 0
        self._to_the_end: Window | None = None

    def to_dispatch(self, path: int, now: int) -> Window:
        """With stores, it reaches to the end of the plan."""
        last = self._system.hours if self._system.stores else now + self._commitment_hours
        return self._window(path, now, last, adjusting=False)

    def to_adjust(self, path: int, first: int, last: int) -> Window:
        """A store may shift energy within it, but aims to end it where its schedule does."""
        return self._window(path, first, last, adjusting=True)

    def _window(self, path: int, first: int, last: int, adjusting: bool) -> Window:
        state, hours = self._state, min(last + 1, self._system.hours) - first
        if self._system.stores and first != self._first:  # a store's rows suit only their own hours
            self._built, self._first = {}, first
        if (hours, adjusting) not in self._built:
            self._built[hours, adjusting] = self._build(first, hours, adjusting)
        window = self._built[hours, adjusting]
        for each, mwh in zip(window.stores, state.stored_mwh[path].T, strict=True):
            each.set_ends(mwh[first], mwh[first + hours] if adjusting else each.store.final_mwh)
        window.update(
            first, state.roster.schedule[path], state.units[path], state.weather.expected(path)
        )
        return window

    def _build(self, first: int, hours: int, adjusting: bool) -> Window:
        system, rules, solver = self._system, self._rules, self._solver
        if adjusting:
            capped = _with_capped_prices(system, rules.lead_hours)
            return Window(capped, rules, [LATER_CURVE_ERROR] * hours, solver, first, self._subfast)
        if self._to_the_end is not None:
            self._to_the_end.shorten(first, hours)
            return self._to_the_end
        errors = [DISPATCH_CURVE_ERROR] + [LATER_CURVE_ERROR] * rules.lookahead_hours
        window = Window(system, rules, (errors + [FAR_CURVE_ERROR] * hours)[:hours], solver, first)
        self._to_the_end = window if system.stores else None
        return window


def _with_capped_prices(system: System, lead_hours: int) -> System:
    """A shortage that costs the cover price keeps any MWh from being worth more.

    The default price of a store's shortfall is above that, so it holds the store to its aim.
    """
    price = cover_price(system, lead_hours)
    penalties = replace(
        system.penalties, unserved=price, reserve_shortfall=0.0, storage_shortfall=None
    )
    return replace(system, penalties=penalties)
