"""Fuels, and the columns that say how much of one a unit burns: see docs/fleets.md."""

from dataclasses import dataclass
from typing import Annotated

from solvers.model.components.attributes import Column, named

FUEL = "fuel"  # one unit of it, such as an MMBtu or a GJ

# fmt: off
HEAT_COLUMNS = named(
    heat_rate=Column("amount", f"{FUEL}/MWh", "burnt for each MWh", "0", rare=True),
    no_load_heat=Column("number", f"{FUEL}/h", "burnt in each running hour", "0", rare=True),
    curve_heat_N=Column(
        "amount", f"{FUEL}/h", "burnt at `curve_mw_N`; in place of those two", "no curve",
        rare=True),
)
START_HEAT_COLUMNS = named(
    start_heat=Column("amount", FUEL, "burnt by each start", "0", rare=True),
    cold_start_heat=Column("amount", FUEL, "by each cold start", "`start_heat`", rare=True),
    start_category_heat_N=Column(
        "amount", FUEL, "by each start in category N", "`start_heat`", rare=True),
)


@dataclass(frozen=True)
class Fuel:
    name: Annotated[str, Column("text", "", "unique", aliases=("fuel", "fuel_name"))]
    price: Annotated[float, Column("number", f"$/{FUEL}", "for each unit of it")]
    co2_t: Annotated[float, Column("number", f"t/{FUEL}", "emitted by each unit of it")] = 0.0
# fmt: on
