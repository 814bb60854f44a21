"""The working memory of a block of scenarios, one in each lane. `memory.py` allocates it."""

from typing import NamedTuple

from solvers.compiled.fleet import Levels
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
    initial_h: Lanes  # as a trip before the first hour may have left it
    out: Lanes  # 0 or 1. In the hour of a running unit's trip, `hours` is 0
    on: Lanes  # 0 or 1 in the hour being dispatched, to which the rest belongs too
    low: Lanes
    high: Lanes
    output: Lanes


class Bounds:
    low: Lanes
    high: Lanes


class Range:
    low: Lanes
    high: Lanes
    headroom: Lanes  # the most output and reserve together


class Step:
    """An hour of the look-ahead."""

    demand: Lanes
    floor: Lanes  # the sum of Pmin
    capacity: Lanes  # the sum of the ceilings


class Result:
    """Of the last check, adjustment and dispatch."""

    due: Lanes  # 0 or 1: whether the lane is checked
    margin: Lanes
    required: Lanes
    wind: Lanes
    low_wind: Lanes  # less its part of what is required
    failed: Lanes
    undeliverable: Lanes
    line: Lanes
    uncovered: Lanes
    adjusted: Lanes
    seen_error: Lanes
    curtailed: Lanes
    profile: Lanes
    unserved: Lanes
    overgeneration: Lanes
    shortfall: Lanes
    price: Lanes
    production_cost: Lanes
    start_cost: Lanes
    shutdown_cost: Lanes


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
    checked: int  # the hour of the last check
    additions: int
    pieces: int
    online: int
    cuts: int  # in the horizon of the lane in hand


class HourAhead:
    """One scenario's totals in an hour for which fast units are committed: see fast/horizon.py."""

    supply: Levels
    next_energy: Levels  # the most output an hour later, after a dispatch up to each level
    next_headroom: Levels  # the same, as spinning reserve counts it
    bounds: Levels  # on its cost with the network, one for each cut: see fast/congestion.py
    reserve_prices: Levels  # at each cut
    cuts: int
    headroom: float
    next_floor: float
    fixed_cost: float  # of the fast units at their lowest outputs
    demand: float
    room: float  # the most that can be generated, with all renewables curtailed
    reserve: float
    margin: float
    cost: float
    scarcity: float  # the part that is penalties for a shortage, or congestion
    strained: int  # whether reserve or ramps add to the cost


class Stage:
    """An hour in the search for one unit's best runs: see runs.py."""

    full: float  # the saving at full output
    sum_before: float  # of `full`, over the earlier hours
    opening_sum: float  # the same, for a unit that stays on from its last known output
    start_loss: float  # what a start here forgoes by ramping
    stop_loss: float  # and a stop
    start: float  # the best total of a schedule that starts here
    stop: float  # or that is first off here
    stop_before: int  # the stop before that start, or OPENING
    start_before: int  # the start before that stop, or OPENING


class Route:
    """One lane's hour on the network."""

    state: int
    curtailed: float
    spilled: float  # of the profile
    unserved: float
    overgeneration: float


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
    # (hours, units): the schedule, as what start and stop ramps allow. For a fast unit it holds the
    # look-ahead's intentions, and is written anew in each hour.
    ceiling: Records[Power]
    supply: Records[Power]  # (hours, LEVELS): what the scheduled units supply at each price level
    supply_by_lane: Floats  # (hours, LEVELS, LANES): the same memory
    running: Ints  # (scheduled units, hours): a bit for each lane, quicker to scan than `ceiling`
    set_aside: Ints  # as `running`, for the lanes in which the unit is out
    idle_supply: Records[Power]  # (LEVELS,): `Bands.fast_supply`, less the units that are out
    idle_supply_by_lane: Floats  # (LEVELS, LANES): the same memory
    changed: Ints  # (scheduled units,): whether any lane has left the plan
    wind: Records[Power]  # (1 + reach_hours,): this hour's once known, then the latest forecasts
    result: Result
    counts: Counts
    # The dispatch
    online: Ints  # (units,): those that are on in some lane, in this hour or the last
    steps: Records[Step]  # (1 + lookahead_hours,)
    fast_supply: Records[Power]  # (LEVELS,): what the committed fast units supply in the next hour
    limits: Records[Bounds]  # (units,): this hour's, before any leaning
    saved: Records[Bounds]  # (units,): the bounds, while others stand in for them
    knees: Records[Power]  # (units,): the outputs above which a later hour gains nothing
    leaning: Records[Bounds]  # (units,): by how much each bound would move inwards
    pieces: Records[Bounds]  # (segments,): the open range of each cost segment that can move
    piece_segment: Ints  # (segments,): which segment each piece is
    # The commitment of fast units
    scheduled: Bounds  # the sums of the scheduled units' bounds
    ranges: Records[Range]  # (2 + lookahead_hours, units); of fast units only on a network
    rows: Ints  # (LANES, units): bit k is whether a fast unit means to run k hours from now
    kept_rows: Ints  # (units,): one lane's, while a change is tried
    pending: Ints  # (units,): not 0 if its row is to be reviewed
    doubtful: Ints  # (units,): those with a run that is worth a trial
    horizon: Records[HourAhead]  # (1 + commitment_hours,)
    trial: Records[HourAhead]  # the same, with one unit's row changed
    stages: Records[Stage]
    # The intraday stage
    worth: Records[Power]  # (LEVELS,): dollars for each MW supplied at a level
    claimed: Ints  # (subfast units,): whether one of its candidates is taken
    candidates: Records[Candidate]
    additions: Records[LoggedAddition]  # those of the last adjustment
    # The network. Without one, these are empty.
    site_errors: Records[Power]  # (sites,): the last that were seen
    site_wind: Records[Power]  # (sites,): as `share_wind` left it
    routes: Records[Route]  # (LANES,)
    routed: Records[Power]  # (units,): their outputs
    routed_by_lane: Floats  # (units, LANES): the same memory
    by_unit: Records[Power]  # (units,): what each can deliver or would earn in the checked hour
    cut_prices: Records[Power]  # (1 + commitment_hours, units): a lane for each cut
    tried_rows: Ints  # (units,): one lane's, as last dispatched
    best_rows: Ints  # (units,)
    buses: Records[BusResult]  # (buses, LANES), only if they are reported
    lines: Records[LineResult]  # (lines, LANES)


@macro
def online(block: Block) -> Ints:
    return block.online[: block.counts.online]
