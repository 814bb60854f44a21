"""The stores' parts of a `Fleet` and of a `Block`."""

from solvers.compiled.vector.lanes import Lanes

WINDOW_HOURS = 24  # of a schedule, that are made again in every hour
# The first point is the value below 0, at which a store makes room for later overgeneration.
MAKING_ROOM, WORTHLESS = 0, 1
# Rows after the price grid's: where load may be shed, where all renewables are curtailed, and
# where load is served only as far as that takes nothing from the reserve required.
SHEDDING, CURTAILING, SPARING_RESERVE = range(3)
EXTRA_ROWS = 4  # a tap also reads the row after its own
SHORT_OF_RESERVE, FAST_RESERVE, RAMP_MARGIN = HOLDS = range(3)  # what held energy may spare
NOT_NEEDED = NEVER = -1e30
BELOW_SHEDDING = 0.99  # of the value of lost load: the most that a store pays to charge


class StoreData:
    """A field with the name of an attribute of `StorageUnit` is filled from it."""

    power_mw: float
    charge_mw: float
    energy_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    kept: float  # the share that an hour's loss leaves
    cost_per_mwh: float
    initial_mwh: float
    final_mwh: float
    shortfall_price: float
    scarcity_price: float  # above every unit's, and below that of shedding
    unstarted_price: float  # the highest at which no fast unit starts
    share: float  # of its power in that of the stores whose turn is yet to come
    in_turn: int  # the store whose turn has this number
    bus: int
    hours: int  # in which it is in use
    last_row: int  # of its trades, which serves all later hours


class StoreSeries:
    inflow: float
    floor: float  # at the hour's end


class Tap:
    """Two places in a row, each a share of the way to the next: for selling, and for buying."""

    sell: int
    buy: int
    sell_share: float
    buy_share: float


class StoreState:
    """After the last hour dispatched."""

    mwh: Lanes
    mw: Lanes
    spilled: Lanes
    cost: Lanes
    shortfall_cost: Lanes
    changed_h: Lanes  # when a unit last tripped or was repaired


class StoreStep:
    """An hour of a store's schedule."""

    idle: Lanes  # the MWh that it would end with if it stood idle, before any spill
    least: Lanes
    most: Lanes
    mw: Lanes
    needed: Lanes  # after a trip: the output that the network takes at the scarcity price
    wanted: Lanes  # and at the unstarted price


class Market:
    """An hour as the stores see it, before their own outputs."""

    demand: Lanes
    floor: Lanes  # the least and the most that the units can give
    capacity: Lanes
    spinning: Lanes  # the most without a further start
    margin: Lanes
    room: Lanes  # what the stores could take beyond their schedules
