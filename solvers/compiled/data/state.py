"""The working memory of a block of scenarios, one in each lane. `memory.py` allocates it."""

from typing import NamedTuple

from solvers.compiled.data.horizon import HourAhead, Stage
from solvers.compiled.data.storage import Market, StoreState, StoreStep
from solvers.compiled.vector.jit import macro
from solvers.compiled.vector.lanes import Lanes
from solvers.compiled.vector.records import Records
from solvers.model.arrays import Floats, Ints

OFF = -1.0  # the ceiling of an hour in which a unit is not scheduled
NO_CANDIDATE = -1
CANDIDATES_PER_UNIT = 12


class Power:
    mw: Lanes


class UnitState:
    hours: Lanes  # on (positive) or off (negative), in the last known hour
    mw: Lanes  # in that hour, or UNKNOWN_MW
    on: Lanes  # 0 or 1 in the hour being dispatched, to which the rest belongs too
    low: Lanes
    high: Lanes
    output: Lanes


class Health:
    """Kept apart from `UnitState`, whose records would else collide in the processor's cache."""

    out: Lanes  # 0 or 1. In the hour of a running unit's trip, its `hours` are 0
    initial_h: Lanes  # as a trip before the first hour may have left it


class Bounds:
    low: Lanes
    high: Lanes


class Range:
    low: Lanes
    high: Lanes
    headroom: Lanes  # the most output and reserve together


class KnownHour:
    """The latest word on an hour. Its wind is kept with the forecasts."""

    load: Lanes
    solar: Lanes
    margin_squared: Lanes  # the parts of the ramp margin that are not the wind's
    planned: Lanes  # the stores' output
    spare: Lanes  # what they could give beyond that


class Step:
    """An hour of the look-ahead."""

    demand: Lanes  # on the units
    floor: Lanes  # the sum of Pmin
    capacity: Lanes  # the sum of the ceilings


class Result:
    """Of the last check, adjustment and dispatch."""

    due: Lanes  # 0 or 1: whether the lane is checked
    margin: Lanes
    required: Lanes
    wind: Lanes
    load: Lanes
    solar: Lanes
    low_wind: Lanes  # these three are moved by their parts of what is required
    high_load: Lanes
    low_solar: Lanes
    failed: Lanes
    undeliverable: Lanes
    line: Lanes
    uncovered: Lanes
    adjusted: Lanes
    curtailed: Lanes
    profile: Lanes
    unserved: Lanes
    overgeneration: Lanes
    shortfall: Lanes
    price: Lanes
    production_cost: Lanes
    start_cost: Lanes
    shutdown_cost: Lanes
    renewable_cost: Lanes
    link_cost: Lanes


class Candidate:
    """Hours first..last, which a subfast unit could add to its schedule."""

    unit: int
    first: int
    last: int
    taken: int  # in the set being tried
    best: int  # in the best set so far
    gain_mw: float
    cost: float  # net of what it saves
    outlay: float  # the change in start and stop costs
    burden: float  # the cost as a cover weighs it: always positive
    rank: float  # the key by which they are sorted
    least_from_here: float  # the least burden per MW of this one and those after it


class LoggedAddition:
    lane: int
    unit: int
    first: int
    last: int
    saving: float


class Counts:
    now: int  # the hour being dispatched
    checked: int  # the hour of the last check
    additions: int
    pieces: int
    online: int
    cuts: int  # in the horizon of the lane in hand
    has_schedules: int  # of the stores
    # For the account of work.
    weighed_hours: int  # costed for one lane's fast units
    store_hours: int


class Route:
    """One lane's hour on the network."""

    state: int
    curtailed: float
    spilled: float  # of the profile
    unserved: float
    overgeneration: float
    renewable_cost: float
    link_cost: float


class BusResult:
    price: float
    curtailed: float
    spilled: float
    unserved: float
    overgeneration: float


class LineResult:
    link_mw: float
    shadow_price: float


class Block(NamedTuple):
    units: Records[UnitState]
    health: Records[Health]
    # (hours, units): the schedule, as what start and stop ramps allow. For a fast unit it holds the
    # look-ahead's intentions, and is written anew in each hour.
    ceiling: Records[Power]
    supply: Records[Power]  # (hours, LEVELS + grid prices): what the scheduled units supply at each
    supply_by_lane: Floats  # the same memory
    running: Ints  # (scheduled units, hours): a bit for each lane, quicker to scan than `ceiling`
    set_aside: Ints  # as `running`, for the lanes in which the unit is out
    idle_supply: Records[Power]  # (LEVELS + grid prices,): of the fast units that are not out
    idle_supply_by_lane: Floats  # the same memory
    changed: Ints  # (scheduled units,): whether any lane has left the plan
    forecasts: Records[Power]  # (quantities, 1 + reach_hours): first what came, once it is known
    seen_errors: Records[Power]  # (quantities,): the last, in error units
    hours: Records[KnownHour]
    result: Result
    counts: Counts
    # The dispatch
    online: Ints  # (units,): those that are on in some lane, in this hour or the last
    steps: Records[Step]  # (1 + lookahead_hours,)
    fast_supply: Records[Power]  # (LEVELS,): what the committed fast units supply in the next hour
    limits: Records[Bounds]  # (units,): this hour's, before they are narrowed
    saved: Records[Bounds]  # (units,): the bounds, while others stand in for them
    knees: Records[Power]  # (units,): the outputs above which a later hour gains nothing
    narrowing: Records[Bounds]  # (units,): by how much each bound would move inwards
    pieces: Records[Bounds]  # (segments,): the open range of each cost segment that can move
    piece_segment: Ints  # (segments,): which segment each piece is
    # The commitment of fast units
    scheduled: Bounds  # the sums of the scheduled units' bounds
    ranges: Records[Range]  # (2 + lookahead_hours, units); of fast units only on a network
    rows: Ints  # (LANES, units): bit k is whether a fast unit means to run k hours from now
    kept_rows: Ints  # (units,): one lane's, while a change is tried
    pending: Ints  # (units,): not 0 if its row is to be reviewed
    marginal: Ints  # (units,): those with a run that is worth a trial
    horizon: Records[HourAhead]  # (1 + commitment_hours,)
    trial: Records[HourAhead]  # the same, with one unit's row changed
    stages: Records[Stage]
    # The intraday stage
    worth: Records[Power]  # (LEVELS,): dollars for each MW supplied at a level
    claimed: Ints  # (subfast units,): whether one of its candidates is taken
    candidates: Records[Candidate]
    additions: Records[LoggedAddition]  # those of the last adjustment
    # The stores. Without any, these are empty.
    stores: Records[StoreState]
    store_steps: Records[StoreStep]  # (stores, hours)
    markets: Records[Market]  # (hours,)
    offered: Records[Power]  # (hours, grid prices): what the units supply there
    targets: Records[Power]  # (stores, hours, points): the MWh at the hour's end with each value
    draws: Records[Power]  # (hours, points): the MWh that the store in hand would draw at each
    excess: Records[Power]  # (grid prices + EXTRA_ROWS,): the MW left to the store in hand at each
    responses: Records[Power]  # (1 + commitment_hours, LEVELS): the stores' MW above schedule
    responses_by_lane: Floats  # the same memory
    # The network. Without one, these are empty.
    site_errors: Records[Power]  # (sites,): the last that were seen
    site_wind: Records[Power]  # (sites,): as `share_wind` left it
    routes: Records[Route]  # (LANES,)
    routed: Records[Power]  # (units + stores,): their outputs
    routed_by_lane: Floats  # the same memory
    by_unit: Records[Power]  # (units,): what each can deliver or would earn in the checked hour
    cut_prices: Records[Power]  # (1 + commitment_hours, units): a lane for each cut
    tried_rows: Ints  # (units,): one lane's, as last dispatched
    best_rows: Ints  # (units,)
    buses: Records[BusResult]  # (buses, LANES), only if they are reported
    lines: Records[LineResult]  # (lines, LANES)


@macro
def online(block: Block) -> Ints:
    return block.online[: block.counts.online]
