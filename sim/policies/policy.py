"""`sim.Policy`, and the five bundled ones."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sim.errors import InputError, unknown
from sim.policies.methods import AddWhatPays, CoverDeficits, IntradayStage, Searched, Solved

if TYPE_CHECKING:
    import pandas as pd

    from sim.cases.case import Case
    from sim.policies.view import View
    from solvers.model.arrays import Floats

PlanFunction = Callable[["Case", Callable[[int], "Floats"]], "pd.DataFrame"]
IntradayFunction = Callable[["View"], Any]
_NAME = re.compile(r"\w([\w .+%-]{0,58}[\w%])?")  # it goes into the names of files


@dataclass(frozen=True, eq=False)
class Policy:
    """A day-ahead plan, and what is done about it intraday. docs/python.md has examples.

    `plan` is the name of a bundled policy, whose plan is used; a DataFrame like commitment.csv; or
    a function `plan(case, sample)` that returns one, where `sample(count)` draws training wind.

    `intraday` is None, or a function of a view of what is known at a check. It returns the MW to
    cover in each realization, or starts as (realization, unit, first hour, last hour).
    """

    name: str
    plan: "str | pd.DataFrame | PlanFunction | Solved | Searched"
    intraday: IntradayFunction | IntradayStage | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and _NAME.fullmatch(self.name)):
            raise InputError(
                f"{self.name!r} cannot name a policy. Use up to 60 letters, digits, spaces and "
                "the signs _ . + % -, and begin with a letter or a digit."
            )
        if isinstance(self.plan, str):
            if self.plan not in BUNDLED:
                raise unknown("plan", self.plan, BUNDLED)
        elif not (is_bundled(self) or has_table(self) or callable(self.plan)):
            raise InputError(
                f"The plan of {self.name} must be a bundled policy's name, a DataFrame or a "
                f"function, not a {type(self.plan).__name__}."
            )
        if not (isinstance(self.intraday, IntradayStage | None) or callable(self.intraday)):
            raise InputError(
                f"The intraday stage of {self.name} must be a function or None, not "
                f"{self.intraday!r}."
            )


def has_table(policy: Policy) -> bool:
    return any(kind.__name__ == "DataFrame" for kind in type(policy.plan).__mro__)


def is_bundled(policy: Policy) -> bool:
    """By its kind of plan, since a job in another process has copies."""
    return isinstance(policy.plan, Solved | Searched)


def weighs_cost(policy: Policy) -> bool:
    return isinstance(policy.intraday, IntradayStage) and policy.intraday.trigger_type.weighs_cost


def described(policy: Policy, plan_is_given: bool = False) -> str:
    """What the policy does, in a line."""
    if isinstance(policy.plan, Solved | Searched):
        plan = "a given plan" if plan_is_given else policy.plan.about
    else:
        plan = f"the plan of {policy.plan}" if isinstance(policy.plan, str) else "your own plan"
    if isinstance(policy.intraday, IntradayStage):
        return f"{plan}, and {policy.intraday.about}"
    return f"{plan}, and {'your own' if policy.intraday else 'no'} intraday stage"


BUNDLED = {
    policy.name: policy
    for policy in (
        Policy("deterministic", Solved()),
        Policy("two_stage", Solved(scenarios=10)),
        Policy("two_stage_searched", Searched()),
        Policy("three_stage", Searched(), CoverDeficits()),
        Policy(
            "three_stage_tuned",
            Searched(("three_stage", "two_stage_searched"), fallback="two_stage_searched"),
            AddWhatPays(),
        ),
    )
}


def in_order(chosen: Sequence[Policy | str]) -> tuple[Policy, ...]:
    """The bundled ones from the simplest on, and then the user's own as listed."""
    own = list(dict.fromkeys(entry for entry in chosen if isinstance(entry, Policy)))
    taken = set(BUNDLED)
    for policy in own:
        if policy.name.casefold() in taken:
            raise InputError(f"There is another policy named {policy.name}. Rename yours.")
        taken.add(policy.name.casefold())
    return (*(policy for name, policy in BUNDLED.items() if name in chosen), *own)
