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


def tune_trigger(objective: Objective, rules: Rules, plan: Bools, nearby: bool = False) -> Rules:
    """Give each parameter in turn its best value, of all or of those `nearby`.

    The same rules come back if none improves.
    """
    trigger, choices = rules.trigger, trigger_choices(objective.system, rules)
    if trigger is None or not choices:
        return rules
    best = objective.score(plan, rules)
    for name, values in choices.items():
        if (own := getattr(trigger, name)) in values and nearby:
            values = values[max(values.index(own) - 1, 0) : values.index(own) + 2]
        others = [replace(trigger, **{name: x}) for x in values if x != own]
        entries = [(plan, replace(rules, trigger=other)) for other in others]
        for other, scored in zip(others, objective.compare(entries, best), strict=True):
            if scored.score < best.score:
                trigger, best = other, scored
    return rules if trigger is rules.trigger else replace(rules, trigger=trigger)
