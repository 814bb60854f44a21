"""Units of measure in headers, and the factors that bring them to ours."""

import re
from typing import NamedTuple

import numpy as np

from sim.inputs.numbers import read_numbers
from sim.inputs.table import Table, squeezed
from solvers.model.system import Floats


class Measure(NamedTuple):
    factor: float = 1.0
    is_energy: bool = False  # so it is still to be divided by the length of its interval


_WATTS = {"mw": 1.0, "kw": 1e-3, "gw": 1e3}
_PER_TIME = {"h": 1, "hr": 1, "hour": 1, "min": 60, "minute": 60}
_MONEY = ("", "usd", "eur", "gbp")
_POWER = {watts: Measure(factor) for watts, factor in _WATTS.items()}
_HOURS = dict.fromkeys(["h", "hr", "hrs", "hours"], 1.0)
_HOURS |= dict.fromkeys(["min", "mins", "minutes"], 1 / 60) | {"days": 24.0}
SERIES_MW = "MW or MWh"
# For each of our units, its other spellings with only their letters: MW/min is mwmin.
MEASURES: dict[str, dict[str, Measure]] = {
    "MW": _POWER,
    SERIES_MW: _POWER
    | {f"{watts}h": Measure(factor, is_energy=True) for watts, factor in _WATTS.items()}
    | {f"{watts}hh": Measure(factor) for watts, factor in _WATTS.items()},
    "MW/h": _POWER
    | {
        f"{watts}{per}{time}": Measure(factor * times)
        for watts, factor in _WATTS.items()
        for per in ("", "per")
        for time, times in _PER_TIME.items()
    },
    "h": {spelling: Measure(factor) for spelling, factor in _HOURS.items()},
    "$": {money: Measure() for money in _MONEY},
    "$/h": {f"{money}{time}": Measure() for money in _MONEY for time in ("", "h", "hr", "perh")},
    "$/MWh": {
        f"{money}{per}{watts}h": Measure(1 / factor)
        for money in _MONEY
        for per in ("", "per")
        for watts, factor in _WATTS.items()
    },
    "$/MW^2h": {f"{money}mw2h": Measure() for money in _MONEY},
}
_UNCONVERTIBLE = re.compile(
    r"%|percent|(?<![a-z])(p\.?u|tw|twh|gj|mm?btu|w(?=h?[\])])|wh(?=[\])]))(?![a-z])"
    r"|[km][$€£]|(?<![a-z])[km](usd|eur)|wh ?/ ?d",
    re.IGNORECASE,
)
_ANY_WATTS = re.compile(r"(?<![a-z])[kmg]wh?(?![a-z])", re.IGNORECASE)


def measure_in(table: Table, column: int, unit: str) -> Measure:
    """What a header that may say anything else says of its unit. A foreign one is a fault."""
    header, known = table.headers[column], MEASURES.get(unit, {})
    spaced = re.sub(r"(?<=[a-z])(?=[kKMG]W)|(?<=[a-z]{2})(?=[kmg]wh?$)", " ", header)
    tokens = re.findall(r"[^\W_]+", spaced.lower())
    # A unit of time counts only in brackets or at the end, since "min" is also a minimum.
    places = range(len(tokens)) if unit != "h" else range(max(len(tokens) - 1, 1), len(tokens))
    spellings = [squeezed(inner) for inner in re.findall(r"[\[(]([^\])]*)", header)]
    spellings += ["".join(tokens[at : at + count]) for count in (4, 3, 2, 1) for at in places]
    found = next(
        (known[spelling] for spelling in spellings if spelling and spelling in known), None
    )
    if foreign := _UNCONVERTIBLE.search(header) or (not found and _ANY_WATTS.search(spaced)):
        table.faults.add(f"column {header!r} is in {foreign[0]}. Convert it to {unit}.")
    return found or Measure()


def read_measured(
    table: Table, column: int, unit: str, measure: Measure, unlimited: bool = False
) -> Floats:
    """As `read_numbers`, times the factor."""
    if measure == Measure():
        return read_numbers(table, column, unit, unlimited)
    values = read_numbers(table, column, "", unlimited)
    if measure.factor == 1:
        return values
    table.note(f"{table.headers[column]!r} is multiplied by {measure.factor:.6g}, for its unit.")
    return np.round(values * measure.factor, 9)  # so that 240 minutes are not just over 4 hours
