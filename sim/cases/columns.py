"""The columns of each input table. Those of a component are declared with its attributes."""

from dataclasses import replace

from solvers.model.components.attributes import REQUIRED, WEIGHT, Column, columns_of, named
from solvers.model.components.fuels import FUEL, Fuel
from solvers.model.components.storage import StorageUnit
from solvers.model.components.topology import Line
from solvers.model.components.unit import Unit

STORE_COLUMNS, LINE_COLUMNS, FUEL_COLUMNS = map(columns_of, (StorageUnit, Line, Fuel))
UNIT_COLUMNS = tuple(  # an export's curve starts below 0 MW
    replace(column, kind="number") if column.name == "curve_mw_N" else column
    for column in columns_of(Unit)
)

# fmt: off
BUS_COLUMNS = named(
    bus=Column("text", "", "unique", REQUIRED),
    load_share=Column("amount", WEIGHT, "of `load_mw`", "0", aliases=("load_weight",)),
    wind_share=Column("amount", WEIGHT, "of the wind", "0", aliases=("wind_weight",)),
    profile_share=Column("amount", WEIGHT, "of the profile", "0", aliases=("profile_weight",)),
    solar_share=Column("amount", WEIGHT, "of the solar", "0", aliases=("solar_weight",), rare=True),
    wind_capacity_mw=Column("amount", "MW", "installed wind", "0"),
    wind_cost=Column("number", "$/MWh", "of the wind used here", "`case.wind_cost`", rare=True),
    solar_cost=Column("number", "$/MWh", "of the solar", "`case.solar_cost`", rare=True),
    profile_cost=Column("number", "$/MWh", "of the profile", "`case.profile_cost`", rare=True),
)

MAINTENANCE_COLUMNS = named(
    unit=Column("text", "", "a unit's name; it may have several rows", REQUIRED),
    start=Column("time", "", "the first hour; or its number in the series, from 1", REQUIRED),
    end=Column("time", "", "the last hour, likewise; a date alone is the whole day", REQUIRED),
    available_mw=Column("amount", "MW", "the most output meanwhile", "0: it is off"),
)

# Of the series too. All but the first are followed by @NAME.
HOURLY_COLUMNS = named(
    carbon_price=Column("amount", "$/t", "of CO2", "`case.carbon_price`"),
    fuel_price=Column("number", f"$/{FUEL}", "as `fuel_price@FUEL`", "the fuel's `price`"),
    pmin_mw=Column("number", "MW", "as `pmin_mw@UNIT`", "the unit's"),
    pmax_mw=Column("amount", "MW", "as `pmax_mw@UNIT`; below Pmin, the unit is off", "the unit's"),
    cost_linear=Column("number", "$/MWh", "as `cost_linear@UNIT`; adds to a curve", "the unit's"),
    limit_mw=Column("amount", "MW", "as `limit_mw@LINE`", "the line's"),
)

SERIES_COLUMNS = named(
    hour=Column("whole", "h", "1, 2, 3, ...", "required without `time`"),
    time=Column("time", "", "when the row's interval starts, or ends", "required without `hour`",
                aliases=("datetime", "timestamp")),
    date=Column("time", "", "the day, if `time` or `hour` counts within it", "none"),
    load_mw=Column("amount", "MW", "demand", REQUIRED, aliases=("demand_mw",)),
    wind_mw=Column("number", "MW", "day-ahead wind forecast", REQUIRED,
                   aliases=("wind_forecast_mw",)),
    reserve_mw=Column("amount", "MW", "spinning reserve required", "0"),
    profile_min_mw=Column("amount", "MW", "hydro and the like that must be taken", "0"),
    profile_max_mw=Column("amount", "MW", "the most that they can give", "`profile_min_mw`"),
    wind_actual_mw=Column("number", "MW", "the wind that blew, for a backtest", "none"),
    wind_intraday_mw=Column("number", "MW", "its forecast from one lead before", "none"),
    solar_mw=Column("number", "MW", "day-ahead solar forecast; not in the profile", "none",
                    aliases=("solar_forecast_mw",), rare=True),
    solar_actual_mw=Column("number", "MW", "the solar that came, for a backtest", "none",
                           rare=True),
    load_actual_mw=Column("amount", "MW", "the load that came, for a backtest", "none", rare=True),
    inflow_mw=Column("amount", "MW", "into storage; only as `inflow_mw@NAME`", "0", rare=True),
)
# fmt: on
