"""The intraday adjustment (8)-(16): the cheapest changes that cover a deficit, and no others."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from solvers.milp.backend.branching import branch
from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.backend.program import Program, Variable
from solvers.milp.backend.slicing import Excerpt, Reduced, WarmStart
from solvers.milp.engine.changes import Option
from solvers.milp.engine.operating_model import OperatingModel
from solvers.milp.formulation.schedule import transition_cost
from solvers.milp.formulation.status import Status
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools, Floats
from solvers.model.components.unit import Unit
from solvers.model.rules import TOLERANCE_MW

# A change is needed if the cover falls short without it. "Short" must be clear of solver noise.
CLEARLY_SHORT_MW = 1e-3

Choices = dict[int, list[tuple[Option, Variable]]]  # by unit


class Need(NamedTuple):
    """What the units' gains must add up to."""

    mw: float
    weights: Floats | None = None  # (units,): what a MW of each counts for; by default 1

    def weight(self, unit: int) -> float:
        return 1.0 if self.weights is None else float(self.weights[unit])


def choose_options(
    model: OperatingModel,
    window: Excerpt,
    warm: WarmStart,
    units: Sequence[Unit],
    schedule: Bools,
    options: Mapping[int, Sequence[Option]],
    needs: Sequence[Need],
    settings: MipSettings,
) -> dict[int, Option]:
    """At most one option a unit, at the least operating cost over the window."""

    def attempt(short_mw: float) -> dict[int, Option]:
        program = Program(first_column=len(window.cost))
        choices = {
            unit: define_choice(program, model.outputs[unit].status, units[unit], schedule[unit], x)
            for unit, x in options.items()
        }
        if len(needs) == 1 and needs[0].weights is None:
            define_cover(program, choices, needs[0].mw, short_mw)
        else:
            define_joint_cover(program, choices, needs, short_mw)
        problem = Reduced(window, warm, program)
        outcome = problem.expanded(branch(problem.matrices, settings))
        return {
            unit: option
            for unit, pairs in choices.items()
            for option, taken in pairs
            if outcome.values[taken.column] > 0.5
        }

    try:
        return attempt(CLEARLY_SHORT_MW)
    except InfeasibleError:  # every cover has a change that is needed, but only by a hair
        return attempt(TOLERANCE_MW)


def define_choice(
    program: Program, status: Status, unit: Unit, on: Bools, options: Sequence[Option]
) -> list[tuple[Option, Variable]]:
    """The unit follows its schedule or one option, and pays the change in its starts and stops."""
    taken = [program.variable(0, 1, integer=True) for _ in options]
    program.require("one option", sum(taken) <= 1)
    before = transition_cost(unit, on)
    for option, variable in zip(options, taken, strict=True):
        program.pay(transition_cost(unit, option.on) - before, variable)
    added = np.array([option.on & ~on for option in options])
    for hour in np.flatnonzero(added.any(axis=0)).tolist():
        adding = [(-1.0, variable) for variable in compress(taken, added[:, hour])]
        program.require_sum("added hour", [(1.0, status.on[hour]), *adding], 0.0, 0.0)
    return list(zip(options, taken, strict=True))


def define_cover(program: Program, choices: Choices, deficit_mw: float, short_mw: float) -> None:
    """Cover the deficit, or as much as can be; undoing any one change must leave it uncovered."""
    most_mw = sum(max(option.gain_mw for option, _ in pairs) for pairs in choices.values())
    target_mw = min(deficit_mw, most_mw)
    gained = program.variable(max(0.0, target_mw - TOLERANCE_MW), most_mw)
    gains = (option.gain_mw * taken for pairs in choices.values() for option, taken in pairs)
    program.require("cover", sum(gains) - gained == 0)
    # Without this, a tiny deficit is "covered" within the solver's tolerance on integers.
    program.require(
        "some option", sum(taken for pairs in choices.values() for _, taken in pairs) >= 1
    )
    for pairs in choices.values():
        # Taking an option lowers the limit on the total from `most_mw` to where it is just needed.
        limit = most_mw
        for option, taken in pairs:
            needed_up_to_mw = max(0.0, target_mw - short_mw) + option.gain_mw - option.fallback_mw
            limit += min(0.0, needed_up_to_mw - most_mw) * taken
        program.require("no spare option", gained - limit <= 0)


def define_joint_cover(
    program: Program, choices: Choices, needs: Sequence[Need], short_mw: float
) -> None:
    """Meet every need, as far as can be; undoing any one change must leave some need short."""
    reasons: dict[int, list[Variable]] = {unit: [] for unit in choices}
    for need in needs:
        helping = [(need.weight(unit), unit) for unit in choices if need.weight(unit) > 0]
        most_mw = sum(w * max(option.gain_mw for option, _ in choices[unit]) for w, unit in helping)
        offers = [(w * o.gain_mw, taken) for w, unit in helping for o, taken in choices[unit]]
        target_mw = min(need.mw, most_mw)
        gained = program.variable(max(0.0, target_mw - TOLERANCE_MW), most_mw)
        program.require("cover", sum(mw * taken for mw, taken in offers) - gained == 0)
        if offers:
            program.require("some option", sum(taken for _, taken in offers) >= 1)
        short_of_mw = max(0.0, target_mw - short_mw)
        for weight, unit in helping:
            reason = program.variable(0, 1, integer=True)  # this need is why the unit changes
            undone = sum(weight * (o.gain_mw - o.fallback_mw) * x for o, x in choices[unit])
            limit = most_mw + (short_of_mw - most_mw) * reason
            program.require("no spare option", gained - undone - limit <= 0)
            reasons[unit].append(reason)
    for unit, pairs in choices.items():
        program.require("a reason", sum(taken for _, taken in pairs) - sum(reasons[unit]) == 0)
