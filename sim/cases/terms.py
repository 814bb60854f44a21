"""A case's terms: its reader's and those of the keys that any case takes, all checked."""

from dataclasses import replace

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.checks.terms import burning_faults, curve_reach_mw, initial_faults, limit_faults
from sim.cases.fuelling import UnitRows, with_fuels
from sim.cases.keys import CaseConfig, TablesConfig
from sim.cases.tables.maintenance import read_maintenance
from sim.inputs.faults import Faults
from sim.words import Caveat
from solvers.model.components.renewables import RENEWABLES
from solvers.model.system import System
from solvers.model.terms import CARBON_PRICE


def with_keys(case: CaseData, config: CaseConfig) -> CaseData:
    """Its units are as declared, and its terms not yet applied."""
    system, terms, notes = _with_costs(case.system, config), case.system.terms, list(case.notes)
    if config.carbon_price is not None:
        terms = replace(terms, carbon_price=config.carbon_price)
        if CARBON_PRICE in terms.series:
            notes.append(
                Caveat("case.carbon_price is not used, since the series has carbon_price.")
            )
    if config.maintenance is not None:
        inside, outside, remarks = read_maintenance(config.maintenance, config.format, case)
        terms = replace(terms, maintenance=(*terms.maintenance, *inside))
        case, notes = replace(case, other_maintenance=tuple(outside)), notes + remarks
    system = replace(system, units=tuple(unit.as_declared for unit in system.units), terms=terms)
    source = getattr(config, "series", None) or getattr(config, "path", None) or case.name
    case = replace(case, system=_with_limits_checked(system, source), notes=tuple(notes))
    rows = UnitRows(case, config)
    case = with_fuels(case, config, rows)
    rows.faults.raise_if_any()
    terms = case.system.terms
    for unit in case.system.units if terms.fuels or terms.series else ():
        for cause in burning_faults(unit, terms) if unit.burns else ():
            rows.fault(unit, cause, cause[-12:], "fuel")
        for cause in initial_faults(unit, terms):
            rows.fault(unit, cause, "initial", "initial_mw")
    rows.faults.raise_if_any()
    return replace(case, notes=(*case.notes, *_on_carbon(case.system)))


def _with_costs(system: System, config: CaseConfig) -> System:
    """A key beats an importer's costs by bus, but not those of the user's own table."""
    keys = [getattr(config, f"{kind}_cost") for kind in RENEWABLES]
    pairs = zip(keys, system.renewable_costs, strict=True)
    system = replace(system, renewable_costs=tuple(own if x is None else x for x, own in pairs))
    network = system.network
    if network is None or network.renewable_costs is None or isinstance(config, TablesConfig):
        return system
    given = np.array(keys, dtype=float)[:, None]
    by_bus = np.where(np.isnan(given), network.renewable_costs, given)
    return replace(system, network=replace(network, renewable_costs=by_bus))


def _with_limits_checked(system: System, source: object) -> System:
    """Those that miss a curve's end only by rounding are moved onto it."""
    faults, units, series = Faults(source), {unit.name: unit for unit in system.units}, {}
    for name, values in system.terms.series.items():
        kind, _, owner = name.partition("@")
        if kind in ("pmin_mw", "pmax_mw"):
            for hour, cause in limit_faults(units[owner], kind, values):
                faults.add(f"hour {hour + 1}, {name}: {cause}", name)
            low_mw, high_mw = curve_reach_mw(units[owner])
            values = values.clip(min=low_mw) if kind == "pmin_mw" else values.clip(max=high_mw)
        if kind != "limit_mw" or system.network:
            series[name] = values
    faults.raise_if_any()
    return replace(system, terms=replace(system.terms, series=series))


def _on_carbon(system: System) -> list[str]:
    terms = system.terms
    if not np.any(np.nan_to_num(terms.series.get(CARBON_PRICE, terms.carbon_price))):
        return []
    if any(u.co2_t_per_mwh or (u.burns and terms.fuel_of(u).co2_t) for u in system.units):
        return []
    advice = "Give the units co2_t_per_mwh, or heat figures and fuels with co2_t."
    return [Caveat(f"The carbon price has no effect, since no unit emits CO2. {advice}")]
