"""The columns of the input tables. This one table drives reading, checks and docs."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "time", "flag", "number", "amount", "limit", "whole"]
REQUIRED = "required"
PER_UNIT, WEIGHT, SHARE = "p.u.", "weight", "share"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    unit: str
    default: float | str  # text describes a default that depends on other columns
    meaning: str
    aliases: tuple[str, ...] = ()
    rare: bool = False  # so an unknown header that resembles it is not taken for a misspelling


# fmt: off
UNIT_COLUMNS = (
    Column("name", "text", "", REQUIRED, "unique", ("unit", "unit_name", "generator")),
    Column("pmin_mw", "amount", "MW", REQUIRED, "least output when running"),
    Column("pmax_mw", "amount", "MW", REQUIRED, "most output"),
    Column("start_time_h", "amount", "h", REQUIRED, "notice needed to start; under 1 is fast"),
    Column("cost_linear", "number", "$/MWh", "required without a curve", "times output"),
    Column("cost_fixed", "number", "$/h", 0, "for each running hour"),
    Column("cost_quadratic", "number", "$/MW^2h", 0, "times output squared"),
    Column("curve_mw_N", "amount", "MW", "no curve", "output at point N = 1, 2, ..."),
    Column("curve_cost_N", "number", "$/h", "no curve", "whole hourly cost at point N"),
    Column("start_cost", "amount", "$", 0, "for each start that is not cold"),
    Column("cold_start_cost", "amount", "$", "never cold", "for each cold start"),
    Column("cold_after_h", "amount", "h", "never cold", "cold when off for longer than this"),
    Column("start_category_h_N", "amount", "h", "none",
           "hours off from which start category N = 1, 2, ... applies", rare=True),
    Column("start_category_cost_N", "amount", "$", "none",
           "for each start in it; in place of the three columns above", rare=True),
    Column("shutdown_cost", "amount", "$", 0, "for each stop"),
    Column("min_up_h", "amount", "h", 1, "shortest run, rounded up"),
    Column("min_down_h", "amount", "h", 1, "shortest time off, rounded up"),
    Column("ramp_mw", "limit", "MW/h", "no limit", "stands for both of the next two", rare=True),
    Column("ramp_up_mw", "limit", "MW/h", "no limit", "most rise between running hours"),
    Column("ramp_down_mw", "limit", "MW/h", "no limit", "most fall between running hours"),
    Column("startup_ramp_mw", "limit", "MW", "larger of Pmin and ramp up",
           "most output in a run's first hour"),
    Column("shutdown_ramp_mw", "limit", "MW", "larger of Pmin and ramp down",
           "most output in a run's last hour"),
    Column("shutdown_reserve_mw", "amount", "MW", 0,
           "reserve that this last hour may hold above that output", rare=True),
    Column("initial_h", "whole", "h", "on, and free to stop",
           "hours on before hour 1; negative for hours off"),
    Column("initial_mw", "amount", "MW", "unknown: no ramp limit into hour 1",
           "output in the hour before hour 1"),
    Column("must_run", "flag", "", 0, "always on"),
    Column("mttf_h", "limit", "h", "never fails", "mean time to failure", rare=True),
    Column("mttr_h", "amount", "h", "required if it can fail", "mean time to repair", rare=True),
    Column("forced_outage_rate", "amount", SHARE, "never fails",
           "long-run share of hours out; in place of `mttf_h`", rare=True),
    Column("bus", "text", "", "required with a network", "where it stands"),
)

SERIES_COLUMNS = (
    Column("hour", "whole", "h", "required without `time`", "1, 2, 3, ..."),
    Column("time", "time", "", "required without `hour`", "when the row's interval starts, or ends",
           ("datetime", "timestamp")),
    Column("date", "time", "", "none", "the day, if `time` or `hour` counts within it"),
    Column("load_mw", "amount", "MW", REQUIRED, "demand", ("demand_mw",)),
    Column("wind_mw", "number", "MW", REQUIRED, "day-ahead wind forecast", ("wind_forecast_mw",)),
    Column("reserve_mw", "amount", "MW", 0, "spinning reserve required"),
    Column("profile_min_mw", "amount", "MW", 0, "hydro and the like that must be taken"),
    Column("profile_max_mw", "amount", "MW", "`profile_min_mw`", "the most that they can give"),
    Column("wind_actual_mw", "number", "MW", "none", "the wind that blew, for a backtest"),
    Column("wind_intraday_mw", "number", "MW", "none", "its forecast from one lead before"),
    Column("solar_mw", "number", "MW", "none", "day-ahead solar forecast; not in the profile",
           ("solar_forecast_mw",), rare=True),
    Column("solar_actual_mw", "number", "MW", "none", "the solar that came, for a backtest",
           rare=True),
    Column("load_actual_mw", "amount", "MW", "none", "the load that came, for a backtest",
           rare=True),
    Column("inflow_mw", "amount", "MW", 0, "into a store; only as `inflow_mw@NAME`", rare=True),
)

STORE_COLUMNS = (
    Column("name", "text", "", REQUIRED, "unique, and no unit's", ("store", "store_name")),
    Column("power_mw", "amount", "MW", REQUIRED, "most output"),
    Column("energy_mwh", "amount", "MWh", REQUIRED, "the most that it holds"),
    Column("charge_mw", "amount", "MW", "`power_mw`", "most intake; 0 for a reservoir"),
    Column("charge_efficiency", "amount", SHARE, 1, "of its intake, what it stores"),
    Column("discharge_efficiency", "amount", SHARE, 1, "of the energy drawn, what it gives"),
    Column("initial_mwh", "amount", "MWh", "half of `energy_mwh`", "held before hour 1"),
    Column("final_mwh", "amount", "MWh", "`initial_mwh`", "to be held at the end"),
    Column("min_mwh", "amount", "MWh", 0, "the least that it may hold"),
    Column("loss_per_hour", "amount", SHARE, 0, "of what it holds"),
    Column("cost_per_mwh", "amount", "$/MWh", 0, "times output, when it discharges"),
    Column("bus", "text", "", "required with a network", "where it stands"),
)

LINE_COLUMNS = (
    Column("name", "text", "", REQUIRED, "unique", ("line", "line_name")),
    Column("from_bus", "text", "", REQUIRED, "flow counts from here"),
    Column("to_bus", "text", "", REQUIRED, "to here"),
    Column("reactance_pu", "number", PER_UNIT, "a DC link", "on 100 MVA; not 0"),
    Column("limit_mw", "limit", "MW", "no limit", "most flow"),
    Column("reverse_limit_mw", "limit", "MW", "`limit_mw`", "most flow from `to_bus`"),
    Column("shift_deg", "number", "degrees", 0, "phase shift; a positive one lowers the flow"),
)

BUS_COLUMNS = (
    Column("bus", "text", "", REQUIRED, "unique"),
    Column("load_share", "amount", WEIGHT, 0, "of `load_mw`", ("load_weight",)),
    Column("wind_share", "amount", WEIGHT, 0, "of the wind", ("wind_weight",)),
    Column("profile_share", "amount", WEIGHT, 0, "of the profile", ("profile_weight",)),
    Column("solar_share", "amount", WEIGHT, 0, "of the solar", ("solar_weight",), rare=True),
    Column("wind_capacity_mw", "amount", "MW", 0, "installed wind"),
)
# fmt: on
