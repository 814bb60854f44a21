"""The prices that any case takes as keys."""

from dataclasses import replace

from sim.cases.case_data import CaseData
from sim.cases.keys import CaseConfig
from solvers.model.components.renewables import RENEWABLES


def with_keys(case: CaseData, config: CaseConfig) -> CaseData:
    system = case.system
    if config.carbon_price is not None:
        system = replace(system, terms=replace(system.terms, carbon_price=config.carbon_price))
    given = (getattr(config, f"{kind}_cost") for kind in RENEWABLES)
    pairs = zip(given, system.renewable_costs, strict=True)
    costs = tuple(own if cost is None else cost for cost, own in pairs)
    return replace(case, system=replace(system, renewable_costs=costs))
