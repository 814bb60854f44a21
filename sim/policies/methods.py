"""The parts from which the bundled policies are made. Nothing heavy is imported."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, ClassVar

from sim.policies.settings import PlanningSettings
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import CostTest, ReserveTest, Trigger

if TYPE_CHECKING:
    from sim.uncertainty.scenarios.model import ScenarioModel


@dataclass(frozen=True)
class Solved:
    """A plan by MILP on so many wind scenarios, or with none on the forecast and spare capacity."""

    scenarios: int = 0

    @property
    def about(self) -> str:
        if self.scenarios:
            return f"a MILP plan on {self.scenarios} wind scenarios"
        return "a MILP plan on the day-ahead forecast, with spare capacity"


@dataclass(frozen=True)
class Searched:
    """A plan by the GA, under the policy's own intraday stage."""

    about: ClassVar[str] = "a plan searched on simulated days"

    starts: tuple[str, ...] = ()  # policies whose plans it starts from too
    fallback: str | None = None  # a policy that competes in its final choice


class IntradayStage(ABC):
    """A bundled intraday stage."""

    about: ClassVar[str]
    trigger_type: ClassVar[type[Trigger]]

    @abstractmethod
    def trigger(
        self, model: "ScenarioModel", settings: PlanningSettings, rules: Rules
    ) -> Trigger: ...


class CoverDeficits(IntradayStage):
    about = "subfast units added intraday when the reserve test fails"
    trigger_type = ReserveTest

    def trigger(self, model: "ScenarioModel", settings: PlanningSettings, rules: Rules) -> Trigger:
        intraday = settings.intraday
        if intraday.test == "point":
            return ReserveTest((0.0,), intraday.count_fast)
        margin_mw = model.wind_margin_mw(intraday.lead_hours, intraday.alpha)
        leads = range(1, intraday.lead_hours + 1)
        by_lead = [model.other_margins(lead, intraday.alpha) for lead in leads]
        others = {name: tuple(margins[name] for margins in by_lead) for name in by_lead[0]}
        if model.outages is None:
            return ReserveTest(margin_mw, intraday.count_fast, other_margins=others)
        nearer_mw = tuple(model.wind_margin_mw(lead, intraday.alpha) for lead in leads[:-1])
        deviations = NormalDist().inv_cdf(intraday.alpha)
        return ReserveTest(margin_mw, intraday.count_fast, nearer_mw, deviations, others)


class AddWhatPays(IntradayStage):
    about = "subfast units added intraday when they are expected to pay"
    trigger_type = CostTest

    def trigger(self, model: "ScenarioModel", settings: PlanningSettings, rules: Rules) -> Trigger:
        from sim.uncertainty.scenarios.estimator import fit_estimators  # SciPy is slow to import
        from sim.uncertainty.scenarios.sampling import generator

        rng = generator(settings.seed, "estimator")
        estimators = fit_estimators(model, rng, rules.lead_hours, rules.reach_hours)
        return CostTest(estimators.pop(WIND), other_estimators=estimators)
