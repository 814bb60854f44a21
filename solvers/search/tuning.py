"""A trigger's parameters, searched on the same tree as the schedule."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from solvers.model.arrays import Bools
from solvers.model.rules import Rules
from solvers.model.system import System
from solvers.search.objective import Objective


def trigger_choices(system: System, rules: Rules) -> dict[str, Sequence[Any]]:
    subfast = [unit for unit in system.units if unit.is_subfast(rules.lead_hours)]
    return rules.trigger.choices(subfast) if rules.trigger else {}


def tune_trigger(objective: Objective, rules: Rules, plan: Bools) -> Rules:
    """Give each parameter in turn its best value. The same rules come back if none improves."""
    trigger, choices = rules.trigger, trigger_choices(objective.system, rules)
    if trigger is None or not choices:
        return rules
    best = objective.score(plan, rules).score
    for name, values in choices.items():
        for value in [value for value in values if value != getattr(trigger, name)]:
            tried = replace(trigger, **{name: value})
            score = objective.score(plan, replace(rules, trigger=tried)).score
            if score < best:
                trigger, best = tried, score
    return rules if trigger is rules.trigger else replace(rules, trigger=trigger)
