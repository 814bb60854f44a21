"""A system and its rules, as the read-only records that the compiled code takes.

Units are in the order of packing/order.py.
"""

from typing import NamedTuple

from solvers.compiled.data.storage import StoreData, StoreSeries, Tap
from solvers.compiled.vector.lanes import Lanes
from solvers.compiled.vector.records import Records
from solvers.model.arrays import Floats

NO_TRIGGER, RESERVE_TEST, COST_TEST = range(3)
NO_UNIT = -1
WIND = 0  # its place among the uncertain quantities
UNKNOWN_MW = -1.0  # the output of a running unit before the first hour, if the case has none
Levels = Lanes  # here the lanes are one scenario's price levels, not scenarios: see bands.py


class UnitData:
    """A field with the name of an attribute of `Unit` is filled from it. Ramps are at most Pmax.

    In an hour's record, the four ramps stay the table's. See packing/shifting.py for the lift.
    """

    level_mw: Levels  # what it offers while running
    pmin_mw: float
    pmax_mw: float
    ramp_up_mw: float
    ramp_down_mw: float
    startup_ramp_mw: float
    shutdown_ramp_mw: float
    rise_mw: float  # from the hour before
    fall_mw: float
    first_mw: float  # the most in a run's first hour
    stops_from_mw: float  # the most in the hour before, if it is to be off in this one
    shutdown_capacity_mw: float
    lift_mw: float
    cost_at_pmin: float
    banded_cost: float  # that, at the bands' prices
    shutdown_cost: float
    initial_mw: float
    full_load_price: float
    break_even_price: float  # of a fast unit: its least average cost
    position: int  # in the fleet
    bus: int
    initial_h: int
    min_up_h: int
    min_down_h: int
    start_delay: int
    must_run: int
    is_fast: int  # it may be scheduled all the same: see packing/order.py
    hours_held_on: int  # opening hours in which it cannot stop
    open_hours: int  # after this one, until it goes out; negative while it is out
    open_from: int  # the hour after the last in which it was out
    out_from: int  # the first hour of that spell
    hours_to_full: int  # after a start, and below Pmax
    hours_to_stop: int  # before a stop, and below Pmax
    first_segment: int
    stop_segment: int
    first_start: int
    stop_start: int
    kind: int  # equal for identical units, wherever they are
    commitment_hours: int  # of a fast unit
    break_even_level: int  # of a fast unit: the level below which it cannot earn its cost
    outsized: int  # of a fast unit: whether several smaller ones could run for its cost at Pmin
    cheaper_twin: int  # of a fast unit: the last one before it that is much like it, or NO_UNIT


class CostSegment:
    from_mw: float
    width: float
    price: float
    mw_per_price: float
    half_slope: float


class StartCategory:
    hours_off: float
    cost: float


class HourData:
    load: float
    reserve: float
    profile_min: float
    profile_max: float
    solar: float
    drawn: float  # by the lifted units
    drawn_cost: float  # what their costs leave out


class QuantityData:
    """Wind, and then load and solar if they are uncertain."""

    is_load: int
    ramp_margin: float  # one hour ahead, in error units


class QuantityHour:
    day_ahead: float
    unit: float  # the MW of an error of 1
    per_unit: float  # its inverse, or 0
    most: float


class EstimateWeights:
    constant: float
    forecast_weight: float
    error_weight: float
    deviation: float


class Bands:
    width: Levels  # $/MWh, and 0 for the level of capacity
    capped_width: Levels  # the part of each band below the trigger's cap on prices
    shedding_width: Levels  # as `width`, with a last band up to the value of lost load
    price: Levels
    fast_supply: Levels  # MW that fast units offer, each at its full-load price
    wind_withheld: Levels  # the share that costs more than each level
    solar_withheld: Levels
    profile_withheld: Levels


class Uncommitted:
    """The fast units that are not yet committed for an hour so far ahead."""

    supply: Levels  # each at its full-load price
    reserve_price: float  # what it costs to have a MW of them running


class Constants:
    unserved: float
    overgeneration: float
    reserve_shortfall: float
    top_price: float
    least_price: float  # at which the bands begin
    hurdle: float
    trip_deviations: float
    ramp_margin_price: float
    subfast: int  # how many units are
    scheduled: int  # how many are subfast or slow
    lead: int
    reach: int  # of the forecasts
    lookahead: int
    commitment_hours: int  # how far ahead the fast units are committed
    detailed_steps: int  # in how many of those hours every unit's ramps are weighed
    lag_hours: int  # the most by which any unit's output can depend on an earlier one
    trigger: int
    count_fast: int
    commits_margin: int  # not if any idle fast unit could supply the ramp margin at once
    free_fast: int  # how many fast units need not run
    fast_notice: int  # the most hours by which a fast unit must start before it is needed
    fast_level: int  # the level below which no fast unit earns its cost
    curved: int  # whether any marginal cost rises within a segment
    priced: int  # whether the renewables do not simply come first
    always_routed: int  # whether a grid must dispatch even an hour without an overload
    coupled: int  # whether a grid dispatches more than the present hour
    networked: int  # a system on one bus may have a grid too: see network/one_bus.py
    under_way: int  # whether hours before the first were operated under these rules


class Fleet(NamedTuple):
    units: Records[UnitData]  # each at its widest, and at its mean prices
    # A table by `row` has one for each hour, or a single one if no unit varies.
    hourly: Records[UnitData]  # (rows, units)
    segments: Records[CostSegment]
    starts: Records[StartCategory]
    hours: Records[HourData]
    bands: Bands
    uncommitted: Records[Uncommitted]  # (rows, 1 + commitment_hours)
    renewable_costs: Floats  # (3,): on one bus
    prices: Floats  # every price at which some segment begins or ends, rising
    quantities: Records[QuantityData]
    quantity_hours: Records[QuantityHour]  # (quantities, hours)
    margins: Floats  # (quantities, lead, two or more): as `ReserveTest.margin_at` each lead from 1
    trip_chances: Floats  # (lead, units), or without units if the test allows for no trips
    # These two are (rows, units, LEVELS + grid prices). Only a system with stores has a price grid.
    running_mw: Floats  # what a unit offers while running
    full_load_mw: Floats  # what a fast unit offers while idle
    mean_full_load_mw: Floats  # (units, ...): the same of `units`, which is what a trip takes
    idle_mw: Floats  # (...,): the sum of those
    more_idle_mw: Floats  # (rows, ...): what each hour has beyond that sum
    estimates: Records[EstimateWeights]  # (quantities, 2, reach_hours)
    settings: Constants
    # The stores: see storage/values.py
    price_grid: Floats  # the prices at which they see the units' supply, rising
    stores: Records[StoreData]
    store_series: Records[StoreSeries]  # (stores, hours)
    values: Floats  # (stores, points): of a stored MWh, rising
    trades: Records[Tap]  # (stores, hours ahead, points): from a value to the price grid
    holds: Records[Tap]  # (stores, kinds, points): to the value that is less by a reserve's price
    responses: Records[Tap]  # (stores, LEVELS): from a band's price to the values
