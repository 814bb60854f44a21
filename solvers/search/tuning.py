"""The parameters of the cost test, searched on the same tree as the schedule."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.search.objective import Objective
from solvers.stages import CostTest, Rules
from solvers.system import Bools

_SPREADS = (0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 3.0)
_HURDLES = (0.0, 0.03, 0.1, 0.3)


def tune_trigger(objective: Objective, rules: Rules, plan: Bools) -> Rules:
    """Give each parameter in turn its best value. The same rules come back if none improves."""
    assert isinstance(rules.trigger, CostTest)
    subfast = [unit for unit in objective.system.units if unit.is_subfast(rules.lead_hours)]
    if not subfast:
        return rules
    prices = np.unique(
        np.quantile([unit.full_load_price for unit in subfast], [0, 0.25, 0.5, 0.75])
    )
    choices: dict[str, Any] = {
        "later_price": (*prices.tolist(), None),
        "spread": _SPREADS,
        "hurdle": _HURDLES,
    }
    trigger, best = rules.trigger, objective.score(plan, rules).score
    for name, values in choices.items():
        for value in [value for value in values if value != getattr(trigger, name)]:
            tried = replace(trigger, **{name: value})
            score = objective.score(plan, replace(rules, trigger=tried)).score
            if score < best:
                trigger, best = tried, score
    return rules if trigger is rules.trigger else replace(rules, trigger=trigger)
