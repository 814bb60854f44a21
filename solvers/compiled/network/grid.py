"""A network as the compiled code takes it, with one thread's memory for dispatching on it.

A limit bounds a weighted sum of the injections. The first is the system's balance, then come the
other islands' balances, and then the lines. A source is a bus, or after those a way in
which a DC link can send: from its from bus, and then from its to bus, for each in turn.
"""

from typing import NamedTuple

from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.records import Records
from solvers.model.arrays import Floats, Ints

BALANCE = 0  # its place among the limits
NO_LIMIT = -1  # of a row that holds a ramp or reserve
ENDLESS = 1e30
LOWER, AS_FORECAST, HIGHER = range(SHIFTS := 3)  # the net loads of the nodal supply curves
BREACH_MW = 5e-8  # the least by which a constraint counts as broken


class WindSite:
    bus: int
    capacity: float
    cost: float


class ProfileBus:
    bus: int
    solar_cost: float
    profile_cost: float


class Link:
    line: int
    loss: float  # of each MW sent
    cost: float
    barred: int  # the way in which period 0 may not send, counting from 1


class Offer:
    """An injection of `fixed` plus `sign` times the sum of its columns."""

    source: int
    sign: float
    fixed: float
    first: int
    stop: int
    mw: float
    kept_mw: float  # that of the period's `flows`


class CurveStep:
    price: float
    width: float


class UnitSpan:
    """What a unit or store may give in the hour to be dispatched. Off, a unit's `high` is 0."""

    low: float
    high: float
    price: float  # of all its output, or negative for its own curve


class Period:
    """An hour of the problem. Its offers begin with one for each unit, store and site."""

    hour: int
    row: int  # of the hourly tables: its hour's, or its own if load and solar are uncertain
    first_column: int
    stop_column: int
    first_spill: int  # where each further kind of offer begins
    first_link: int
    first_shed: int
    first_dump: int
    offers: int
    shortfall: int  # the columns of the reserve and the ramp margin that it lacks
    exposure: int
    one_bus_price: float
    one_bus_cost: float


class HeldRow:
    """A constraint that holds with equality. Its multiplier is its slack column's `gap`."""

    slack: int
    period: int
    limit: int
    sign: float


class Scope:
    """The part of the tableau that is being worked on."""

    first: int
    stop: int
    first_row: int
    rows: int
    stride: int
    tie: float  # the size, in $/MWh, of the differences that settle ties
    shift: float  # the MW of net load between two rows of `local_excess`
    leeway: float  # the $/MWh that may be given up for a larger pivot
    least_pivot: float  # a smaller entry is taken for rounding
    attempt: int
    goal: int
    reachable: int  # how many limits, from the first on, can bind with nothing shed or dumped
    has_nodal_supply: int  # whether the stores' tables hold the present plan's already
    failures: int  # problems that no attempt solved, which the caller must report
    # For the account of work.
    balances: int  # hours dispatched
    supply_balances: int
    entries: int  # of the tableau, summed over the steps


class Grid(NamedTuple):
    # Rows are padded to whole vectors, and these tables flattened.
    ptdf: Floats  # (sources, limits)
    ptdf_by_limit: Floats  # (limits, sources)
    base_flows: Floats  # (rows, limits): with the load served, and all profile and solar taken
    least: Floats  # (hours or 1, limits)
    most: Floats
    link_limits: Floats  # (hours or 1, ways)
    lines: Ints  # (limits,): which line each is, or NO_LINE
    links: Records[Link]
    sites: Records[WindSite]
    day_ahead: Floats  # (hours, sites)
    load: Floats  # (rows, buses)
    profile_buses: Records[ProfileBus]
    profile_min: Floats  # (hours, profile buses), with any negative load
    profile_range: Floats  # (rows, profile buses), with solar
    profile_flexible: Floats  # (hours, profile buses): that, without solar
    profile_cost: Floats  # (hours,): of all of it
    # Where a MW more of load or solar is, and the flows that it adds. Empty if both are certain.
    load_shares: Floats  # (hours, buses)
    solar_shares: Floats  # (hours, profile buses)
    load_flows: Floats  # (hours, limits)
    solar_flows: Floats
    # The problem
    periods: Records[Period]  # (1 + lookahead_hours,)
    spans: Records[UnitSpan]  # (periods, units + stores)
    store_curves: Records[CurveStep]  # (periods, stores, columns), ending with one of no width
    wind: Floats  # (periods, sites)
    offers: Records[Offer]  # (periods, offers)
    prices: Floats  # (periods, sources)
    flows: Floats  # (periods, limits): as dispatched on one bus
    flowing: Ints  # (offers + 1,): those that have changed, for the sum of their flows
    injected: Floats  # their MW, with room for a vector each
    # Its columns, each of which lies between 0 and its width: see tableau.py
    number: Floats
    price: Floats  # at 0
    gain: Floats  # MW for each $/MWh by which the price rises, or 0 if it does not rise
    width: Floats
    value: Floats
    gap: Floats  # its marginal cost less what it earns
    side: Floats  # 1 at 0, -1 at its width, and 0 if it is free, or can never move
    free_gain: Floats  # its gain, if it is free but not basic
    move: Floats
    price_move: Floats
    new_row: Floats
    # Its rows
    scope: Scope
    table: Floats  # (rows, stride)
    basic: Ints  # (rows,)
    held: Records[HeldRow]  # (rows,), in another order
    curved: Ints  # (rows,): those whose basic column has a gain
    hessian: Floats
    pull: Floats  # (rows,)
    # The intraday stage
    premium: Floats  # (hours, subfast units)
    has_premium: Ints  # (hours,)
    # What the stores see at their buses under the plan: see storage/nodal_supply.py
    is_local: Ints  # (stores, hours): whether that differs from one bus
    local_excess: Floats  # (stores, hours, shifts, grid prices + EXTRA_ROWS)
    base_tightness: Floats  # (stores, hours): the `tightness` that the shifts start from


@rule
def limit_count(grid: Grid) -> int:
    """In whole vectors."""
    return grid.flows.shape[1]


@rule
def bounds_of(grid: Grid, hour: int) -> int:
    """Where that hour's `least` and `most` begin."""
    return min(hour * limit_count(grid), len(grid.least) - limit_count(grid))
