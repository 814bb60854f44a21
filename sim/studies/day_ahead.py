"""The day-ahead market: a plan dispatched on the forecasts, with its commitment fixed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from sim.policies.plans import Plan
from sim.results.settlement.market import MarketHours
from sim.studies.solved_tables import solved_tables
from solvers.compiled.engine import CompiledEngine
from solvers.milp.problems.commitment import dispatch_commitment
from solvers.model.arrays import Bools
from solvers.model.quantities import WIND
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.system import System

_TAIL_HOURS = 6  # enough for ramps, where no stored energy has to last


def day_ahead_market(
    system: System, plan: Plan, hours: int, counted: Bools | None = None
) -> MarketHours:
    """Of the plan's first `hours`. Only the units that are `counted` on take part, or else all."""
    if not system.stores and system.hours > hours + _TAIL_HOURS:
        system = system.window(0, hours + _TAIL_HOURS)
    counted = np.ones(len(system.units), dtype=bool) if counted is None else counted
    on = plan.on[:, : system.hours] & counted[:, None] & ~system.out_hours
    units = tuple(compress(system.units, counted))
    if any(unit.is_fast for unit in units):
        rules = Rules(None, plan.rules.lead_hours, plan.rules.lookahead_hours)
        on[counted] = _with_fast_units(replace(system, units=units), on[counted], rules)
    tables = solved_tables(system, dispatch_commitment(system, on), "")
    return MarketHours.of(tables, system.hours).first(hours)


def day_ahead_notes(markets: Mapping[str, Iterable[MarketHours]]) -> list[str]:
    """A plan may count on the intraday stage, and then shed load only on paper."""

    def hours_short(market: MarketHours) -> int:
        return int(((market.unserved + market.overgeneration) > TOLERANCE_MW).any(axis=2).sum())

    hours = {name: sum(map(hours_short, own)) for name, own in markets.items()}
    short = ", ".join(f"{name} in {count:,} h" for name, count in hours.items() if count)
    return [
        f"Dispatched on the forecasts, a plan alone sheds load or overgenerates: {short}. "
        "The penalty is then the day-ahead price, which weighs on revenue and load_payment."
    ] * bool(short)


def _with_fast_units(system: System, plan: Bools, rules: Rules) -> Bools:
    """As the compiled rules commit them, if all comes as forecast."""
    engine, on = CompiledEngine(system, plan, rules, 1), np.empty_like(plan)
    wind_mw = np.pad(system.wind_mw, (0, rules.reach_hours))[None]
    for now in range(system.hours):
        engine.receive(now, {WIND: wind_mw[:, now + 1 : now + 1 + rules.reach_hours]})
        site_mw = system.network.wind_mw[[now]] if system.network else None
        on[:, now] = engine.dispatch(now, {WIND: wind_mw[:, now]}, site_mw).on[0]
    return on
