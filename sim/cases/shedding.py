"""Units that stand for shed load, as PyPSA's load-shedding generators do."""

from dataclasses import replace

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.checks.terms import marginal_costs
from sim.cases.checks.units import check_fleet_size
from sim.cases.tables.cells import no_such
from sim.errors import InputError
from sim.words import Caveat, some
from solvers.model.components.unit import Unit
from solvers.model.terms import OF_UNITS


def check_shedding_units(case: CaseData) -> None:
    names = [unit.name for unit in case.system.units]
    for name in (name for name in case.shedding_units if name not in names):
        raise InputError(f"case.shedding_units: {no_such('unit', name, names)}")


def as_unserved(case: CaseData, fixed: set[str]) -> tuple[CaseData, set[str]]:
    """The case without those units, and the penalties that are then fixed.

    Their price is that of unserved energy, unless that is `fixed` already.
    """
    shedding = [unit for unit in case.system.units if unit.name in case.shedding_units]
    if not shedding:
        return case, fixed
    units = tuple(unit for unit in case.system.units if unit.name not in case.shedding_units)
    check_fleet_size(len(units), f"Without its load shedding, {case.name}")
    prices, notes = (
        sorted({price for unit in shedding for price in _prices(unit)}),
        list(case.notes),
    )
    penalties = case.system.penalties
    if "unserved" not in fixed:
        penalties = replace(penalties, unserved=prices[-1])
        if prices[-1] > prices[0] * (1 + 1e-9):
            priced = f"Shed load has several prices, {some(f'{price:g}' for price in prices)} $/MWh"
            notes.append(Caveat(f"{priced}, and all of it is charged the highest."))
        if prices[-1] <= penalties.reserve_shortfall:
            if case.system.reserve_mw.any():
                raise InputError(
                    f"Shed load costs {prices[-1]:g} $/MWh, so it would be shed to hold reserve. "
                    "Set penalties.reserve_shortfall below that."
                )
            penalties = replace(penalties, reserve_shortfall=0.0)
            fixed = fixed | {"reserve_shortfall"}
    notes.append(f"Shed load is unserved energy, at {penalties.unserved:g} $/MWh.")
    terms = case.system.terms
    gone = {f"{column}@{name}" for column in OF_UNITS for name in case.shedding_units}
    terms = replace(
        terms,
        maintenance=tuple(x for x in terms.maintenance if x.unit not in case.shedding_units),
        series={name: values for name, values in terms.series.items() if name not in gone},
    )
    system = replace(case.system, units=units, penalties=penalties, terms=terms)
    return replace(case, system=system, notes=tuple(notes)), fixed | {"unserved"}


def _prices(unit: Unit) -> list[float]:
    """Its one price, or the extremes of one that varies."""
    prices = marginal_costs(unit)[1]
    prices = prices[~np.isnan(prices)]
    if (
        unit.hourly is None
        or not len(prices)
        or np.nanstd(unit.hourly.column("cost_linear")) < 1e-9
    ):
        return [unit.full_load_price]
    return [float(prices.min()), float(prices.max())]
