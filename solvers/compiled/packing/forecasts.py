"""From the uncertain quantities, and what the rules ask of each, to their tables in a `Fleet`."""

from typing import Any

import numpy as np

from solvers.compiled.data.fleet import WIND, EstimateWeights, QuantityData, QuantityHour
from solvers.compiled.vector.records import zeros
from solvers.model.quantities import LOAD, error_unit_mw, most_expected_mw
from solvers.model.rules import Rules, ramp_margin
from solvers.model.system import System
from solvers.model.triggers import CostTest, ReserveTest


def pack_quantities(system: System, rules: Rules) -> dict[str, Any]:
    """The wind comes first, and then the keys of `rules.other_sd`."""
    others, margin = list(rules.other_sd), ramp_margin(system, rules)
    quantities = zeros((1 + len(others),), QuantityData)
    quantities["is_load"] = [False, *(name == LOAD for name in others)]
    quantities["ramp_margin"] = [margin.wind_mw, *margin.others.values()]
    hours = zeros((len(quantities), system.hours), QuantityHour)
    hours["day_ahead"] = [system.day_ahead_mw(name) for name in ("wind", *others)]
    hours["unit"][WIND], hours["most"][WIND] = 1.0, system.wind_capacity_mw
    for row, name in zip(hours[1:], others, strict=True):
        row["unit"] = error_unit_mw(name, row["day_ahead"])
        row["most"] = most_expected_mw(name, row["day_ahead"], system.solar_capacity_mw)
    np.divide(1.0, hours["unit"], out=hours["per_unit"], where=hours["unit"] > 0)
    tests = {"margins": _pack_margins(rules), "estimates": _pack_estimates(rules)}
    return {"quantities": quantities, "quantity_hours": hours, **tests}


def _pack_margins(rules: Rules) -> Any:
    test = rules.trigger if isinstance(rules.trigger, ReserveTest) else ReserveTest((0.0,))
    wind_mw = np.array([test.margin_at(k + 1) for k in range(max(rules.lead_hours, 1))])
    margins = np.zeros((1 + len(rules.other_sd), len(wind_mw), max(wind_mw.shape[1], 2)))
    margins[WIND] = wind_mw
    for by_lead, name in zip(margins[1:], rules.other_sd, strict=True):
        by_lead.T[:] = test.other_margins.get(name, 0.0)
    return margins


def _pack_estimates(rules: Rules) -> Any:
    estimates = zeros((1 + len(rules.other_sd), 2, rules.reach_hours), EstimateWeights)
    estimates["forecast_weight"] = 1.0
    if isinstance(test := rules.trigger, CostTest):
        estimators = test.estimator, *(test.other_estimators[name] for name in rules.other_sd)
        for table, estimator in zip(estimates, estimators, strict=True):
            for column, name in enumerate(("constant", "forecast_weight", "error_weight")):
                table[name] = estimator.weights[:, :, column]
            table["deviation"] = estimator.deviation_mw * test.spread
    return estimates
