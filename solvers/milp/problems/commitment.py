"""Deterministic unit commitment to a proven gap: the model of pglib-uc."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

import numpy as np

from solvers.milp.backend.outcome import (
    InfeasibleError,
    Outcome,
    Standing,
    TimeLimitError,
    cost_within,
    relative_gap,
)
from solvers.milp.backend.program import Program
from solvers.milp.formulation.balance import BALANCE
from solvers.milp.formulation.curves import is_curved
from solvers.milp.formulation.fixed_commitment import FixedCommitment
from solvers.milp.formulation.horizon import (
    Curves,
    Operation,
    define_single_scenario,
    on_variables,
    read_operation,
)
from solvers.milp.formulation.network_state import read_network
from solvers.milp.formulation.pricing import price_commitment
from solvers.milp.formulation.totals import HourlyTotals, network_totals, one_bus_totals
from solvers.milp.problems.infeasibility import check_capacity, explain_infeasibility
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools, Floats
from solvers.model.components.network import NetworkState
from solvers.model.components.storage import StorageHour
from solvers.model.quantities import LOAD
from solvers.model.system import System

CURVE_SHARE = 0.25  # of the gap, left to the error of the tangents
FINEST_GRID_ERROR = 2e-5  # beyond this, tangents go only where a solution needs them
SMALLEST_GAP = 1e-8  # the solver's own tolerances allow no proof of less
MOST_REFINEMENTS = 20
_LAST_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Commitment:
    on: Bools  # (units, hours)
    mw: Floats  # (units, hours); the expectation, where there are scenarios
    objective: float  # dollars, on the true cost curves
    bound: float  # no solution costs less
    timed_out: bool
    seconds: float
    network: NetworkState | None = None  # hours first; a plan has none
    stores: StorageHour | None = None  # likewise
    totals: HourlyTotals | None = None  # likewise

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


def grid_error(gap: float) -> float:
    return max(CURVE_SHARE * gap, FINEST_GRID_ERROR)


def solve_commitment(
    system: System, settings: MipSettings, standing: Standing | None = None
) -> Commitment:
    """Commit every unit on the day-ahead wind, with a hard balance and a hard reserve.

    Quadratic costs are under-estimated by tangents, which are added until the true gap is met.
    `standing` follows the solver, so its cost is on those tangents.
    """
    began = time.perf_counter()
    check_capacity(system)
    gap = max(settings.gap, SMALLEST_GAP)
    has_curves = any(is_curved(unit) for unit in system.units)
    mip_gap = gap * (1 - 2 * CURVE_SHARE) if has_curves else gap
    tangents_mw: dict[tuple[int, int], list[float]] = defaultdict(list)
    curves = Curves(grid_error(gap), tangents_mw)
    best, bound, left_s = None, -math.inf, settings.time_limit_s
    for _ in range(MOST_REFINEMENTS):
        try:
            program = Program(settings.solver, standing)
            outcome, found, left_s = _commit(program, system, curves, mip_gap, left_s, best)
        except InfeasibleError:
            raise InfeasibleError(explain_infeasibility(system, settings)) from None
        except TimeLimitError:
            if best is None:
                raise
            left_s = 0.0
            break
        bound = max(bound, outcome.bound)
        if has_curves and relative_gap(found.cost, bound) > gap and left_s != 0:
            found = _refine(system, found, curves, tangents_mw, CURVE_SHARE * gap)
        if best is None or found.cost < best.cost:
            best = found
        if relative_gap(best.cost, bound) <= gap or left_s == 0 or not has_curves:
            break
    assert best is not None
    timed_out = left_s == 0 and relative_gap(best.cost, bound) > gap
    state = None
    if system.network is not None:
        most_cost = max(best.cost, min(bound + gap * abs(bound), cost_within(gap, bound)))
        best, state = price_commitment(system, best, curves, most_cost)
        totals = network_totals(system, state)
    else:
        price, none = _one_bus_prices(system, best.on), np.zeros(system.hours)
        # What a MILP's tolerance leaves of the balance is no shortfall, and sets no price.
        totals = one_bus_totals(system, _given_mw(best), price)
        totals = totals._replace(price=price, unserved_mw=none, overgeneration_mw=none)
    seconds = time.perf_counter() - began
    bound = min(bound, best.cost)
    return Commitment(
        best.on, best.mw, best.cost, bound, timed_out, seconds, state, best.stores, totals
    )


def dispatch_commitment(system: System, on: Bools) -> Commitment:
    """The cheapest dispatch of all units' (units, hours) commitment, on the system's own series.

    The penalties of docs/rules.md apply, and bound the prices. Minimum times and must-run are not
    checked. No gap is proven: the bound is the cost.
    """
    began, on = time.perf_counter(), np.asarray(on, dtype=bool)
    if on.shape != (expected := (len(system.units), system.hours)):
        raise ValueError(f"The commitment has shape {on.shape}, not (units, hours) = {expected}.")
    for index, hour in np.argwhere(on & system.out_hours).tolist():
        raise ValueError(f"Unit {system.units[index].name} is on in hour {hour + 1}, but is out.")
    found, state, totals = _dispatched(system, on)
    # Where capacity just meets the load, a MW more would be short. The price is the last MW's.
    highest = state.price.max(axis=1) if state else totals.price
    is_tight = (highest >= system.penalties.reserve_shortfall) & (totals.unserved_mw == 0)
    if (is_tight := is_tight & (system.load_mw > _LAST_MW)).any():
        eased = system.with_series({LOAD: system.load_mw - _LAST_MW * is_tight})
        _, priced, last = _dispatched(eased, on)
        totals = totals._replace(price=last.price)
        if state and priced:
            state = state._replace(price=priced.price, shadow_price=priced.shadow_price)
    seconds = time.perf_counter() - began
    return Commitment(
        on, found.mw, found.cost, found.cost, False, seconds, state, found.stores, totals
    )


def _dispatched(system: System, on: Bools) -> tuple[Operation, NetworkState | None, HourlyTotals]:
    fixed, penalties = FixedCommitment(system, on, hard=False), system.penalties
    outcome, limits = fixed.solve(), (-penalties.overgeneration, penalties.unserved)
    found = read_operation(outcome, fixed.scenario)
    if not (buses := fixed.scenario.balance.buses):
        price = fixed.program.duals(outcome, BALANCE).clip(*limits)
        return found, None, one_bus_totals(system, _given_mw(found), price)
    state = read_network(
        outcome, buses, system, found.mw, found.stores.mw if found.stores else None
    )
    state = state._replace(price=state.price.clip(*limits))
    return found, state, network_totals(system, state)


def _given_mw(found: Operation) -> Floats:
    return found.mw.sum(axis=0) + (found.stores.mw.sum(axis=1) if found.stores else 0.0)


def _one_bus_prices(system: System, on: Bools) -> Floats:
    """Those of the commitment's best dispatch, on the true curves."""
    fixed = FixedCommitment(system, on, hard=True)
    try:
        outcome = fixed.solve()
    except InfeasibleError:  # it is feasible only within the looser tolerance of a MILP
        fixed = FixedCommitment(system, on, hard=False)
        outcome = fixed.solve()
    return fixed.program.duals(outcome, BALANCE)


def _commit(
    program: Program,
    system: System,
    curves: Curves,
    gap: float,
    left_s: float | None,
    start: Operation | None,
) -> tuple[Outcome, Operation, float | None]:
    """One mixed-integer solve. Also returns what is left of the time limit."""
    scenario = define_single_scenario(program, system, curves, hard=True)
    variables = on_variables(scenario)
    known = () if start is None else zip(chain(*variables), start.on.ravel(), strict=True)
    began = time.perf_counter()
    outcome = program.solve(gap, left_s, known, round_first=variables)
    if left_s is not None:
        left_s = 0.0 if outcome.timed_out else max(0.0, left_s - (time.perf_counter() - began))
    return outcome, read_operation(outcome, scenario), left_s


def _refine(
    system: System,
    found: Operation,
    curves: Curves,
    tangents_mw: dict[tuple[int, int], list[float]],
    error: float,
) -> Operation:
    """Dispatch one commitment again and again, adding tangents, until they price it truly."""
    best = found
    for _ in range(MOST_REFINEMENTS):
        for index, hour in np.argwhere(found.on).tolist():
            tangents_mw[index, hour].append(found.mw[index, hour])
        program = Program()
        scenario = define_single_scenario(program, system, curves, hard=True)
        for output, on in zip(scenario.outputs, found.on, strict=True):
            program.fix(output.status.on, on)
        outcome = program.solve_linear(sides=found.sides)
        found = read_operation(outcome, scenario)
        best = min(best, found, key=lambda operation: operation.cost)
        if relative_gap(best.cost, outcome.objective) <= error:
            break
    return best
