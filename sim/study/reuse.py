"""Evaluating given plans: which plan each policy operates, and by which rules."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from sim.config.schema import unknown
from sim.config.settings import POLICY_ORDER, TUNED, RunSettings
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.format import checked_format
from sim.plans import Plan, rules_from_json
from sim.policies import Planner
from sim.results.files import read_json
from sim.study.commitment import read_commitments
from solvers.schedule import plan_faults
from solvers.stages import CostTest, Rules
from solvers.system import Bools, System

WITHOUT_AND_WITH_INTRADAY = ("two_stage", "three_stage")


@dataclass(frozen=True)
class GivenPlans:
    schedules: dict[str, Bools]  # by the policy that operates each
    tuned_rules: Rules | None  # as stored beside the plan
    files: list[Path]
    notes: list[str]

    def plans(self, planner: Planner, policies: list[str]) -> dict[str, Plan]:
        return {
            name: Plan(self.schedules[name], self._rules(planner, name), math.nan, 0.0)
            for name in policies
        }

    def _rules(self, planner: Planner, name: str) -> Rules:
        """Margins and estimates follow the present error curve; searched parameters are kept."""
        rules = planner.rules(name)
        if name != TUNED or self.tuned_rules is None:
            return rules
        trigger = self.tuned_rules.trigger
        if isinstance(trigger, CostTest) and isinstance(rules.trigger, CostTest):
            trigger = replace(trigger, estimator=rules.trigger.estimator)
        return replace(rules, trigger=trigger)


def read_given(path: Path, settings: RunSettings, system: System) -> GivenPlans:
    found = read_commitments(path, system, checked_format(settings.plan_format, "plan_"))
    sources = _sources(list(found.plans), settings, path)
    faults = Faults(path)
    for source in dict.fromkeys(sources.values()):
        for fault in plan_faults(system, found.plans[source]):
            faults.add(f"{source}: {fault}" if source else fault, source)
    faults.raise_if_any()
    files, notes, tuned_rules = [path], list(found.notes), None
    notes += [
        f"{name} operates the plan of {source}, from {path.name}."
        if source != name and source
        else f"{name} operates the plan in {path.name}."
        for name, source in sources.items()
        if source != name
    ]
    stored = path.with_name("rules.json")
    if sources.get(TUNED) == TUNED and stored.exists():
        files.append(stored)
        tuned_rules = _tuned_rules(stored)
    elif TUNED in sources:
        notes.append(f"{TUNED} has its default trigger: none was tuned for this plan.")
    schedules = {name: found.plans[source] for name, source in sources.items()}
    return GivenPlans(schedules, tuned_rules, files, notes)


def _tuned_rules(path: Path) -> Rules:
    stored = read_json(path)
    try:
        return rules_from_json(stored[TUNED])
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} holds no usable rules of {TUNED}: {error!r}") from None


def _sources(stored: list[str], settings: RunSettings, path: Path) -> dict[str, str]:
    """For each policy, the name in the file of the plan that it operates."""
    chosen = settings.plan_policy
    if chosen is not None and chosen not in stored:
        if stored == [""]:
            raise InputError(f"{path} has no policy column, so leave plan_policy out.")
        raise unknown("plan_policy", chosen, stored)
    available = stored if chosen is None else [chosen]
    own = [name for name in POLICY_ORDER if name in available]
    policies = settings.policies or own or WITHOUT_AND_WITH_INTRADAY
    if len(available) == 1:
        return dict.fromkeys(policies, available[0])
    if lacking := [name for name in policies if name not in available]:
        raise InputError(
            f"{path} has no plan of {lacking[0]}. "
            f"Choose the plan to operate with plan_policy=NAME: {', '.join(stored)}."
        )
    return {name: name for name in policies}
