"""The parameters of the cost test, searched on the same tree as the schedule."""

from dataclasses import replace

from solvers.search.objective import Objective
from solvers.stages import CostTest, Rules
from solvers.system import Bools

_CHOICES = {"spread": (0.4, 0.6, 0.8, 1.0, 1.2, 1.5, 2.0), "hurdle": (0.0, 0.03, 0.1, 0.3, 1.0)}


def tune_trigger(objective: Objective, rules: Rules, plan: Bools) -> Rules:
    """Step each parameter along its choices for as long as the plan's score improves."""
    best = objective.score(plan, rules).score
    for name, choices in _CHOICES.items():
        for direction in (1, -1):
            assert isinstance(rules.trigger, CostTest)
            position = start = choices.index(getattr(rules.trigger, name))
            while 0 <= position + direction < len(choices):
                trigger = replace(rules.trigger, **{name: choices[position + direction]})
                score = objective.score(plan, replace(rules, trigger=trigger)).score
                if score >= best:
                    break
                best, position, rules = score, position + direction, replace(rules, trigger=trigger)
            if position != start:
                break
    return rules
