"""The layout of a pglib-uc file. Entries that are not declared here are not read."""

from typing import Annotated, Any

from pydantic import Field
from pydantic.dataclasses import dataclass

from sim.inputs.limits import MAX_HOURS, MAX_MAGNITUDE
from solvers.model.keys import Wanted, Within

Figure = Annotated[float, Within(0, int(MAX_MAGNITUDE))]
Count = Annotated[int, Within(0, int(MAX_MAGNITUDE))]
Switch = Annotated[int, Field(ge=0, le=1), Wanted("0 or 1")]
Section = Annotated[dict[str, Any], Wanted("an object in braces")]


@dataclass(frozen=True)
class PglibFile:
    time_periods: Annotated[int, Within(1, MAX_HOURS)]
    demand: list[Figure]
    reserves: list[Figure]
    thermal_generators: Section
    renewable_generators: Section


@dataclass(frozen=True)
class CurvePoint:
    mw: Figure
    cost: Figure


@dataclass(frozen=True)
class StartLag:
    lag: Count
    cost: Figure


@dataclass(frozen=True)
class Thermal:
    power_output_minimum: Figure
    power_output_maximum: Figure
    power_output_t0: Figure
    time_up_minimum: Figure
    time_down_minimum: Figure
    ramp_up_limit: Figure
    ramp_down_limit: Figure
    ramp_startup_limit: Figure
    ramp_shutdown_limit: Figure
    piecewise_production: Annotated[list[CurvePoint], Field(min_length=1)]
    startup: Annotated[list[StartLag], Field(min_length=1)]
    must_run: Switch
    unit_on_t0: Switch
    time_up_t0: Count = 0
    time_down_t0: Count = 0


@dataclass(frozen=True)
class Renewable:
    power_output_minimum: list[Figure]
    power_output_maximum: list[Figure]
