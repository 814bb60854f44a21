"""From the uncertain quantities, and what the rules ask of each, to their tables in a `Fleet`."""

from typing import Any

import numpy as np

from solvers.compiled.data.fleet import WIND, EstimateWeights, QuantityData, QuantityHour
from solvers.compiled.vector.records import zeros
from solvers.model.quantities import LOAD, error_unit_mw
from solvers.model.rules import Rules, ramp_margin
from solvers.model.system import System
from solvers.model.triggers import CostTest, ReserveTest


def pack_quantities(system: System, rules: Rules) -> dict[str, Any]:
    names = list(rules.next_hour_sd)
    quantities = zeros((len(names),), QuantityData)
    quantities["is_load"] = [name == LOAD for name in names]
    quantities["ramp_margin"] = [*ramp_margin(system, rules).by_quantity.values()]
    hours = zeros((len(names), system.hours), QuantityHour)
    for row, name in zip(hours, names, strict=True):
        row["day_ahead"], row["most"] = system.day_ahead_mw(name), system.most_expected_mw(name)
        row["unit"] = error_unit_mw(name, row["day_ahead"])
    np.divide(1.0, hours["unit"], out=hours["per_unit"], where=hours["unit"] > 0)
    tests = {"margins": _pack_margins(rules), "estimates": _pack_estimates(rules)}
    return {"quantities": quantities, "quantity_hours": hours, **tests}


def _pack_margins(rules: Rules) -> Any:
    test = rules.trigger if isinstance(rules.trigger, ReserveTest) else ReserveTest((0.0,))
    wind_mw = np.array([test.margin_at(k + 1) for k in range(max(rules.lead_hours, 1))])
    margins = np.zeros((len(rules.next_hour_sd), len(wind_mw), max(wind_mw.shape[1], 2)))
    margins[WIND] = wind_mw
    for by_lead, name in zip(margins[1:], rules.other_sd, strict=True):
        by_lead.T[:] = test.other_margins.get(name, 0.0)
    return margins


def _pack_estimates(rules: Rules) -> Any:
    estimates = zeros((len(rules.next_hour_sd), 2, rules.reach_hours), EstimateWeights)
    estimates["forecast_weight"] = 1.0
    if isinstance(test := rules.trigger, CostTest):
        estimators = test.estimator, *(test.other_estimators[name] for name in rules.other_sd)
        for table, estimator in zip(estimates, estimators, strict=True):
            for column, name in enumerate(("constant", "forecast_weight", "error_weight")):
                table[name] = estimator.weights[:, :, column]
            table["deviation"] = estimator.deviation_mw * test.spread
    return estimates
