"""The working memory in which one scenario's runs are chosen."""

from solvers.compiled.data.fleet import Levels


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
    trace: float  # the MW that any shedding weighs more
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
