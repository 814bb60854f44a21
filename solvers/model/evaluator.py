"""The interface for evaluating many plans on the same wind paths."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from solvers.model.arrays import Bools, Floats
from solvers.model.components.network import SMALL_NETWORK_BUSES
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios
from solvers.model.system import System
from solvers.model.workers import Workers

HOUR_IN_UNITS = 30  # an hour's overhead is the work of so many units


def unit_hours_per_path(system: System) -> int:
    """A guess at one path's work, and the least charged."""
    per_hour = len(system.units) + HOUR_IN_UNITS
    if network := system.network:  # its realizations are dispatched one by one
        buses = len(network.topology.buses)
        per_hour = 3 * per_hour + buses + len(network.topology.lines)
        per_hour = round(per_hour * max(buses / SMALL_NETWORK_BUSES, 1) ** 2)
    return per_hour * system.hours


@dataclass(frozen=True, eq=False)
class Outcomes:
    """It reads like the rows of realizations.csv: each column is an attribute of shape (paths,)."""

    columns: Mapping[str, Floats]
    served: Bools  # (paths, hours)
    unit_hours: int = 0  # the work that they took, if the evaluator counts it

    def __getattr__(self, column: str) -> Floats:
        try:
            return self.__dict__["columns"][column]
        except KeyError:
            raise AttributeError(column) from None


class Incumbent(NamedTuple):
    """The plan to beat."""

    weights: Floats  # (paths,)
    costs: Floats  # (paths,)
    fair_paths: int  # so many consecutive paths are a fair sample


class Challenge(NamedTuple):
    paths_run: int
    lag: float  # if it was stopped early: its mean cost above the incumbent's on those paths
    outcomes: Outcomes | None  # None if it was stopped early
    unit_hours: int = 0


# Takes a plan, the expected cost of unserved energy that it might spare the incumbent, and rules.
Challenger = Callable[[Bools, float, Rules], Challenge]


class Evaluator(ABC):
    """Several threads may use one at once."""

    @abstractmethod
    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        """Other `rules` may stand in for the evaluator's own if their lead and reach are equal."""

    def against(self, incumbent: Incumbent) -> Challenger:
        """An evaluator may stop a plan as soon as it plainly trails. By default none is stopped."""
        paths = len(incumbent.costs)
        return lambda plan, at_risk, rules: Challenge(paths, 0.0, self.evaluate(plan, None, rules))


EvaluatorMaker = Callable[[System, Rules, Scenarios], Evaluator]
