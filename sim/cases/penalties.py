"""Default penalties in the money of the case, which need not be dollars."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sim.cases.case_data import CaseData
from solvers.model.system import Penalties, System
from solvers.model.terms import CARBON_PRICE

IN_DOLLARS = Penalties()
SCALED = ("unserved", "overgeneration", "reserve_shortfall")
_LEAST_MEAN, _USUAL_MEAN, _MOST_MEAN = 0.5, 100.0, 150.0  # dollars for a MWh from the units
_MOST_FACTOR = 1e6


def set_by_user(penalties: Penalties, given: Collection[str]) -> set[str]:
    """`given` are the keys on the command line. A user's own config file may set others."""
    return {
        name
        for name in SCALED
        if f"penalties.{name}" in given or getattr(penalties, name) != getattr(IN_DOLLARS, name)
    }


def in_its_money(case: CaseData, fixed: Collection[str]) -> CaseData:
    """With the penalties that are not `fixed` scaled, if the units' costs cannot be dollars."""
    system, free = case.system, [name for name in SCALED if name not in fixed]
    if not free:
        return case
    # A sweep of the carbon price must not move the penalties, since it does not change the money.
    untaxed = _without_carbon(system)
    if (factor := _factor(untaxed)) < 1:
        factor = min(_factor(system), 1.0)
    if factor == 1:
        return case
    prices = {name: getattr(IN_DOLLARS, name) * factor for name in free}
    penalties = replace(system.penalties, **prices)
    if penalties.reserve_shortfall >= penalties.unserved:  # one of the two is the user's
        ratio = IN_DOLLARS.unserved / IN_DOLLARS.reserve_shortfall
        if "unserved" in free:
            prices["unserved"] = penalties.reserve_shortfall * ratio
        else:
            prices["reserve_shortfall"] = penalties.unserved / ratio
    each = ", ".join(f"penalties.{name}={price:.10g}" for name, price in prices.items())
    note = (
        f"A MWh from the units costs about {_mean_price(untaxed):,.4g}, so the default penalties, "
        f"which are in dollars, are scaled: {each}."
    )
    system = replace(system, penalties=replace(penalties, **prices))
    return replace(case, system=system, notes=(*case.notes, note))


def _without_carbon(system: System) -> System:
    terms = system.terms
    if not (terms.carbon_price or CARBON_PRICE in terms.series):
        return system
    series = {name: values for name, values in terms.series.items() if name != CARBON_PRICE}
    return system.with_terms(replace(terms, carbon_price=0.0, series=series))


def _factor(system: System) -> float:
    """The power of ten that brings the mean price down or up to between 10 and 100."""
    mean = _mean_price(system)
    if mean > _MOST_MEAN:
        return min(_power_of_ten(mean / _USUAL_MEAN), _MOST_FACTOR)
    top = max((unit.full_load_price for unit in system.usable_units), default=0.0)
    if 0 < mean < _LEAST_MEAN and top < IN_DOLLARS.unserved / 1000:  # not just cheap hydro
        return _power_of_ten(max(mean / _USUAL_MEAN, top / IN_DOLLARS.unserved))
    return 1.0


def _power_of_ten(least: float) -> float:
    return 10.0 ** math.ceil(math.log10(least))


def _mean_price(system: System) -> float:
    """If the units served the load alone, in the order of their full-load prices."""
    units = sorted(system.usable_units, key=lambda unit: unit.full_load_price)
    reach_mw = np.cumsum([0.0, *(unit.pmax_mw for unit in units)])
    dollars = np.cumsum([0.0, *(unit.pmax_mw * unit.full_load_price for unit in units)])
    served_mw = np.nan_to_num(system.load_mw).clip(0, reach_mw[-1])
    return float(np.interp(served_mw, reach_mw, dollars).sum() / (served_mw.sum() or 1))
