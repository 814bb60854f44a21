"""The intraday adjustment (8)-(16): the cheapest changes that cover a deficit, and no others."""

from collections.abc import Mapping, Sequence

from solvers.milp.changes import Option
from solvers.milp.outcome import InfeasibleError
from solvers.milp.program import Program, Variable, values_of
from solvers.milp.schedule import transition_cost
from solvers.milp.window import Window
from solvers.model.arrays import Bools
from solvers.model.rules import TOLERANCE_MW

# A change is needed if the cover falls short without it. "Short" must be clear of solver noise.
CLEARLY_SHORT_MW = 1e-3

Choices = dict[int, list[tuple[Option, Variable]]]  # by unit


def choose_options(
    window: Window,
    first: int,
    schedule: Bools,
    options: Mapping[int, Sequence[Option]],
    deficit_mw: float,
    gap: float,
    time_limit_s: float | None,
) -> dict[int, Option]:
    """At most one option a unit, at the least operating cost over `window`, which is up to date."""

    def attempt(short_mw: float) -> dict[int, Option]:
        with window.program.temporarily():
            choices = {
                unit: define_choice(window, first, unit, schedule[unit], offered)
                for unit, offered in options.items()
            }
            define_cover(window.program, choices, deficit_mw, short_mw)
            outcome = window.program.solve_small(gap, time_limit_s)
            return {
                unit: option
                for unit, pairs in choices.items()
                for option, taken in pairs
                if values_of(outcome, [taken])[0] > 0.5
            }

    try:
        return attempt(CLEARLY_SHORT_MW)
    except InfeasibleError:  # every cover has a change that is needed, but only by a hair
        return attempt(TOLERANCE_MW)


def define_choice(
    window: Window, first: int, index: int, on: Bools, options: Sequence[Option]
) -> list[tuple[Option, Variable]]:
    """The unit follows its schedule or one option, and pays the change in its starts and stops."""
    program, status = window.program, window.outputs[index].status
    taken = [program.variable(0, 1, integer=True) for _ in options]
    program.require("one option", sum(taken) <= 1)
    before = transition_cost(status.unit, on)
    for option, variable in zip(options, taken, strict=True):
        program.pay(transition_cost(status.unit, option.on) - before, variable)
    added = [window.status_hours_of(option.on & ~on, first) for option in options]
    for hour, running in enumerate(status.on):
        adding = [variable for variable, row in zip(taken, added, strict=True) if row[hour]]
        if adding:
            program.bound(running, 0, 1)
            program.require("added hour", running - sum(adding) == 0)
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
