"""Units of measure in headers, and the factors that bring them to ours."""

import re
from typing import NamedTuple

import numpy as np

from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.table import Merged, Table, squeezed
from solvers.model.arrays import Floats


class Measure(NamedTuple):
    factor: float = 1.0
    is_energy: bool = False  # so it is still to be divided by the length of its interval
    fuel: str = ""  # the unit of fuel that it names


_PREFIXES = {("m", "mega"): 1.0, ("k", "kilo"): 1e-3, ("g", "giga"): 1e3}
_WATTS = {
    spelling: factor
    for (short, long), factor in _PREFIXES.items()
    for spelling in (f"{short}w", f"{short}we", f"{short}wel", f"{long}watt", f"{long}watts")
}
_PER_TIME = dict.fromkeys(["h", "hr", "hour"], 1) | {f"{n}min": 60 // n for n in (5, 10, 15, 30)}
_PER_TIME |= dict.fromkeys(["min", "mins", "minute", "minutes"], 60)
_MONEY = ("", "usd", "eur", "gbp", "aud", "cad", "chf", "cny", "dkk", "inr", "nok", "nzd", "sek")
_POWER = {watts: Measure(factor) for watts, factor in _WATTS.items()}
_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0)
_HOURS |= dict.fromkeys(["min", "mins", "minute", "minutes"], 1 / 60)
_HOURS |= dict.fromkeys(["d", "day", "days"], 24.0)
SERIES_MW = "MW or MWh"
_BTU_GJ = 1.05505585262e-6
FUEL_GJ = {"MMBtu": 1e6 * _BTU_GJ, "Dth": 1e6 * _BTU_GJ, "therm": 1e5 * _BTU_GJ, "Btu": _BTU_GJ}
FUEL_GJ |= {"TJ": 1e3, "GJ": 1.0, "MJ": 1e-3, "kJ": 1e-6, "MWh": 3.6, "kWh": 3.6e-3}
FUEL_GJ |= {"Gcal": 4.1868, "kcal": 4.1868e-6}
# These hold an energy that we do not know. MBtu is a million Btu to some, and a thousand to others.
_FUELS = {name.lower(): name for name in (*FUEL_GJ, "MBtu", "t", "kg", "m3", "l", "bbl", "Mcf")}
_FUELS |= {"mwhth": "MWh", "kwhth": "kWh", "therms": "therm", "tonne": "t", "litre": "l"}
# Heat in a small unit is counted in the one that prices are usually for.
_LARGER = {"Btu": "MMBtu", "kJ": "GJ", "MJ": "GJ", "kWh": "MWh", "kcal": "Gcal"}
_HEAT = {
    spelling: Measure(round(FUEL_GJ[name] / FUEL_GJ[_LARGER[name]], 12), fuel=_LARGER[name])
    if name in _LARGER
    else Measure(fuel=name)
    for spelling, name in _FUELS.items()
} | {"fuel": Measure()}
_PER_FUEL = {per + spelling: _FUELS.get(spelling, "") for spelling in _HEAT for per in ("", "per")}
_TONNES = dict.fromkeys(["t", "tonne", "tonnes"], 1.0) | {"kg": 1e-3, "g": 1e-6}
_TONNES |= dict.fromkeys(["lb", "lbs"], 0.45359237e-3)
_TONNES |= {f"{mass}co2": factor for mass, factor in _TONNES.items()}
_PER_MWH = {
    f"{per}{k}wh{el}": n
    for k, n in (("m", 1), ("k", 1e3))
    for per in ("", "per")
    for el in ("", "e", "el")
}
# For each of our units, its other spellings with only their letters: MW/min is mwmin.
MEASURES: dict[str, dict[str, Measure]] = {
    "MW": _POWER,
    SERIES_MW: _POWER
    | {
        watts + hours: Measure(factor, is_energy=True)
        for watts, factor in _WATTS.items()
        for hours in ("h", "hr", "hrs", "hour", "hours", "hel")
    }
    | {f"{watts}hh": Measure(factor) for watts, factor in _WATTS.items()},
    "MWh": {f"{watts}{h}": Measure(f) for watts, f in _WATTS.items() for h in ("h", "hours")},
    "MW/h": _POWER
    | {
        f"{watts}{per}{time}": Measure(factor * times)
        for watts, factor in _WATTS.items()
        for per in ("", "per")
        for time, times in _PER_TIME.items()
    },
    "h": {spelling: Measure(factor) for spelling, factor in _HOURS.items()},
    "$": {money + each: Measure() for money in _MONEY for each in ("", "start", "stop")},
    "$/h": {f"{money}{time}": Measure() for money in _MONEY for time in ("", "h", "hr", "perh")},
    "$/MWh": {
        f"{money}{per}{watts}h": Measure(1 / factor)
        for money in _MONEY
        for per in ("", "per")
        for watts, factor in _WATTS.items()
    },
    "$/MW^2h": {f"{money}mw2h": Measure() for money in _MONEY},
    "fuel": {fuel + each: m for fuel, m in _HEAT.items() for each in ("", "start", "perstart")},
    "fuel/h": {fuel + each: m for fuel, m in _HEAT.items() for each in ("h", "hr", "hour", "perh")},
    "fuel/MWh": {
        fuel + each: m._replace(factor=round(m.factor * times, 12))
        for fuel, m in _HEAT.items()
        for each, times in _PER_MWH.items()
    },
    "$/fuel": {money: Measure() for money in _MONEY}
    | {money + each: Measure(fuel=fuel) for money in _MONEY for each, fuel in _PER_FUEL.items()},
    "t/fuel": {
        mass + each: Measure(factor, fuel=fuel)
        for mass, factor in _TONNES.items()
        for each, fuel in (_PER_FUEL | {"": ""}).items()
    },
    "t/MWh": {
        mass + each: Measure(factor * times)
        for mass, factor in _TONNES.items()
        for each, times in _PER_MWH.items()
    },
    "$/t": {
        money + per + mass: Measure(1 / factor)
        for money in _MONEY
        for per in ("", "per")
        for mass, factor in (_TONNES | {"": 1.0}).items()
    },
    "p.u.": dict.fromkeys(["pu", "perunit"], Measure()),
    "weight": dict.fromkeys(["weight", "percent", "pu", "mw"], Measure()),
    "share": dict.fromkeys(["share", "fraction", "pu"], Measure())
    | dict.fromkeys(["percent", "pct"], Measure(0.01)),
    "degrees": dict.fromkeys(["deg", "degree", "degrees"], Measure())
    | dict.fromkeys(["rad", "radians"], Measure(180 / np.pi)),
}
_UNCONVERTIBLE = re.compile(
    r"%|percent|(?<![a-z])(p\.?u|tw|twh|gj|mm?btu|w(?=h?[\])])|wh(?=[\])]))(?![a-z])"
    r"|[km][$€£]|(?<![a-z])[km](usd|eur)|wh ?/ ?d|[$€£] ?([km](?![a-z])|'?000)"
    r"|¢|c[$€]|(?<![a-z])(ct|cents?|mills?|[cp](?= ?/ ?kwh))(?![a-z])"
    r"|thousand|million|(?<![\w.])1,?000(?![\d.])",
    re.IGNORECASE,
)
_ANY_WATTS = re.compile(r"(?<![a-z])[kmg]wh?(?![a-z])|\w*watt\w*", re.IGNORECASE)
_BRACKETS = re.compile(r"[\[(]([^\])]*)")
_LIKE_A_UNIT = re.compile(r"/|\bper\b|\d|[$€£]|^\w{1,3}$", re.IGNORECASE)


def measure_in(table: Table, column: int, unit: str) -> Measure:
    """What a header that may say anything else says of its unit. A foreign one is a fault."""
    header, known = table.headers[column], MEASURES.get(unit, {})
    spaced = re.sub(r"(?<=[a-z])(?=[kKMG]W)|(?<=[a-z]{2})(?=[kmg]wh?$)", " ", header)
    tokens = re.findall(r"[^\W_]+", spaced.lower())
    # A unit of time counts only in brackets or at the end, since "min" is also a minimum.
    places = range(len(tokens)) if unit != "h" else range(max(len(tokens) - 1, 1), len(tokens))
    spellings = [squeezed(inner) for inner in _BRACKETS.findall(header)]
    spellings += ["".join(tokens[at : at + count]) for count in (4, 3, 2, 1) for at in places]
    found = next(
        (known[spelling] for spelling in spellings if spelling and spelling in known), None
    )
    if foreign := _foreign_unit(spaced, unit, found):
        table.faults.add(f"column {header!r} is in {foreign}. Convert it to {unit}.")
    return found or Measure()


def is_unconvertible(header: str, found: Measure | None = None) -> bool:
    return bool(_unconvertible(header, found))


def _unconvertible(header: str, found: Measure | None) -> re.Match[str] | None:
    """A unit of fuel is no obstacle in a column of fuel."""
    is_fuel = found and found.fuel
    return _UNCONVERTIBLE.search(re.sub("(?i)gj|mm?btu", "", header) if is_fuel else header)


def _foreign_unit(header: str, unit: str, found: Measure | None) -> str:
    if named := _unconvertible(header, found) or (not found and _ANY_WATTS.search(header)):
        return named[0]
    for inner in _BRACKETS.findall(header):
        # In a series, brackets may also hold an area or an hour of issue.
        is_unit = (_ANY_WATTS if unit == SERIES_MW else _LIKE_A_UNIT).search(inner)
        has_more = unit != SERIES_MW or re.search(r"/|\d", inner)
        if is_unit and has_more and squeezed(inner) not in MEASURES.get(unit, ("",)):
            return inner
    rate = re.search(r"(/|\bper\b) ?([\w ]+)", header, re.IGNORECASE)
    if rate and unit in ("MW/h", "$/h") and _PER_TIME.get(squeezed(rate[2])) != _times(found):
        return f"a rate per {rate[2].strip()}"
    return ""


def _times(measure: Measure | None) -> int | None:
    """How many of its unit of time make an hour."""
    factor = (measure or Measure()).factor
    return next((n for n in _PER_TIME.values() if round(factor / n, 9) in _PREFIXES.values()), None)


def read_measured(
    table: Table, column: int, unit: str, measure: Measure, unlimited: bool = False
) -> Floats:
    """As `read_numbers`, times the factor."""
    if measure._replace(fuel="") == Measure():
        return read_numbers(table, column, unit, unlimited)
    if measure.is_energy and (cells := table.columns[column]).dtype == object:
        # One figure over several rows is the energy of them all.
        table.columns[column] = cells.mask([isinstance(cell, Merged) for cell in cells], "")
    values = read_numbers(table, column, "", unlimited)
    if measure.factor == 1:
        return values
    table.note(f"{table.headers[column]!r} is multiplied by {measure.factor:.6g}, for its unit.")
    return np.round(values * measure.factor, 9)  # so that 240 minutes are not just over 4 hours
