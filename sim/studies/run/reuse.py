"""Evaluating given plans: which plan each policy operates, and by which rules."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from sim.errors import InputError, unknown
from sim.inputs.faults import Faults
from sim.inputs.sources import Source
from sim.policies.commitment import read_commitments
from sim.policies.planner import author_of
from sim.policies.plans import Plan
from sim.policies.policy import BUNDLED, is_bundled, weighs_cost
from sim.results.writing.files import read_json
from sim.studies.settings import RunSettings
from solvers.model.arrays import Bools
from solvers.model.rules import Rules
from solvers.model.schedule import plan_faults
from solvers.model.system import System
from solvers.model.triggers import Trigger

WITHOUT_AND_WITH_INTRADAY = ("two_stage", "three_stage")


@dataclass(frozen=True)
class GivenPlans:
    schedules: dict[str, Bools] = field(default_factory=dict)  # by the policy that operates each
    tuned: dict[str, Trigger | None] = field(default_factory=dict)  # as stored beside the plans
    files: list[Source] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def retuned(self, name: str, plan: Plan) -> Plan:
        """Margins and estimates follow the present error curve; searched parameters are kept."""
        if name not in self.tuned:
            return plan
        fresh, stored = plan.rules.trigger, self.tuned[name]
        trigger = fresh and stored and fresh.tuned_like(stored)
        return replace(plan, rules=replace(plan.rules, trigger=trigger))


def read_given(settings: RunSettings, system: System, shedding: tuple[str, ...]) -> GivenPlans:
    if (path := settings.plan) is None:
        return GivenPlans()
    found = read_commitments(path, system, settings.plan_format, shedding)
    sources = _sources(list(found.plans), settings, path)
    faults = Faults(path)
    for source in dict.fromkeys(sources.values()):
        for fault in plan_faults(system, found.plans[source]):
            faults.add(f"{source}: {fault}" if source else fault, source)
    faults.raise_if_any()
    schedules = {name: found.plans[source] for name, source in sources.items()}
    given = GivenPlans(schedules, {}, [path], list(found.notes))
    given.notes.extend(
        f"{name} operates the plan of {source}, from {path.name}."
        if source
        else f"{name} operates the plan in {path.name}."
        for name, source in sources.items()
        if source != name
    )
    stored = path.with_name("rules.json") if isinstance(path, Path) else None
    for name in (name for name in sources if weighs_cost(BUNDLED[name])):
        if sources[name] == name and stored and stored.exists():
            given.files.append(stored)
            given.tuned[name] = _stored_trigger(stored, name)
        else:
            given.notes.append(f"{name} has its default trigger: none was tuned for this plan.")
    return given


def _stored_trigger(path: Path, name: str) -> Trigger | None:
    stored = read_json(path)
    try:
        rules = Rules.from_json(stored[name])
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} holds no usable rules of {name}: {error!r}") from None
    if rules.trigger and not rules.weighs_cost:
        raise InputError(f"{path} holds no usable rules of {name}: its trigger is of another kind.")
    return rules.trigger


def _sources(stored: list[str], settings: RunSettings, path: Source) -> dict[str, str]:
    """For each bundled policy whose plan is needed, the name of that plan in the file."""
    chosen = settings.plan_policy
    if chosen is not None and chosen not in stored:
        if stored == [""]:
            raise InputError(f"{path} has no policy column, so leave plan_policy out.")
        raise unknown("plan_policy", chosen, stored)
    available = stored if chosen is None else [chosen]
    policies = [name for name in BUNDLED if name in available] or [*WITHOUT_AND_WITH_INTRADAY]
    if settings.policies:
        policies = [p.name for p in map(author_of, settings.policies) if is_bundled(p)]
    if len(available) == 1:
        return dict.fromkeys(policies, available[0])
    if lacking := [name for name in policies if name not in available]:
        raise InputError(
            f"{path} has no plan of {lacking[0]}. "
            f"Choose the plan to operate with plan_policy=NAME: {', '.join(stored)}."
        )
    return {name: name for name in policies}
