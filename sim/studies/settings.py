"""The typed form of conf/. Nothing heavy is imported, so a bad value is refused at once."""

from dataclasses import field
from typing import Annotated, Any, Literal

from pydantic import GetPydanticSchema, StrictStr
from pydantic.dataclasses import dataclass
from pydantic_core.core_schema import no_info_plain_validator_function

from sim.inputs.format import Format
from sim.inputs.limits import MAX_PLAN_HOURS
from sim.inputs.sources import SourceKey
from sim.inputs.validation import shown
from sim.policies.policy import BUNDLED, Policy, in_order, is_bundled
from sim.policies.settings import PlanningSettings, Seed
from solvers.milp.settings import MipSettings
from solvers.model.keys import KEYS, Wanted, Within
from solvers.model.system import Penalties

Start = Annotated[
    Annotated[int, Within(1)] | StrictStr, Wanted("an hour's number from 1, or a date")
]
EngineName = Literal["compiled", "milp"]


def _policies(given: Any) -> tuple[Policy, ...] | None:
    if given is None:
        return None
    chosen = given if isinstance(given, list | tuple) else [given]
    if not chosen:
        raise ValueError(f"policies is empty. Choose from: {', '.join(BUNDLED)}.")
    for entry in chosen:
        if not (isinstance(entry, Policy) or (isinstance(entry, str) and entry in BUNDLED)):
            raise ValueError(
                f"Each of policies must be one of {', '.join(BUNDLED)}, or your own as "
                f"module:name, not {shown(entry)}."
            )
    return in_order(chosen)


# By that function alone: the annotations of a policy name modules that are slow to import.
_BY_POLICIES = GetPydanticSchema(lambda *_: no_info_plain_validator_function(_policies))


@dataclass(frozen=True, kw_only=True, config=KEYS)
class SystemSettings:
    """conf/system.yaml, and the case, whose keys its reader checks."""

    case: dict[str, Any]
    penalties: Penalties
    workers: Annotated[int, Within(1, 1024)] | None
    mip: MipSettings = field(default_factory=MipSettings)

    def __post_init__(self) -> None:
        unserved, shortfall = self.penalties.unserved, self.penalties.reserve_shortfall
        if unserved <= shortfall:
            raise ValueError(
                f"penalties.unserved ({unserved:g}) must exceed penalties.reserve_shortfall "
                f"({shortfall:g}), or load would be shed to hold reserve."
            )


@dataclass(frozen=True, kw_only=True, config=KEYS)
class SolveSettings(SystemSettings):
    start: Start | None
    hours: Annotated[int, Within(1, MAX_PLAN_HOURS)] | None


@dataclass(frozen=True, kw_only=True, config=KEYS)
class OperationSettings(PlanningSettings):
    """conf/operation.yaml, with the policies and the groups that planning needs."""

    outages: Literal["none", "from_gate", "steady"] = "none"
    error_curve: dict[str, Any]
    load_error: dict[str, Any]
    solar_error: dict[str, Any]
    policies: Annotated[tuple[Policy, ...] | None, _BY_POLICIES]

    def __post_init__(self) -> None:
        if self.outages != "none" and self.search.fitness == "whole_day":
            raise ValueError(
                "search.fitness=whole_day knows no outages. Use search.fitness=causal."
            )

    @property
    def own_policies(self) -> list[Policy]:
        return [policy for policy in self.policies or () if not is_bundled(policy)]


@dataclass(frozen=True, config=KEYS)
class EngineSettings:
    engine: EngineName


@dataclass(frozen=True, config=KEYS)
class EvaluationSettings:
    realizations: Annotated[int, Within(1, 1_000_000)]
    confirm: Annotated[int, Within(0, 1_000_000_000)]
    engine: EngineName
    bound: Annotated[int, Within(0)]
    verify: Annotated[int, Within(0, 1_000_000)] | None
    seed: Seed | None
    tilted: Annotated[float, Within(0, 1)] = 0.0
    precision: Annotated[float, Within(0, 1)] = 0.0

    def __post_init__(self) -> None:
        if self.bound > self.realizations:
            raise ValueError(
                f"evaluation.bound ({self.bound}) cannot exceed evaluation.realizations "
                f"({self.realizations}): it is computed on the first of them."
            )


@dataclass(frozen=True, kw_only=True, config=KEYS)
class RunSettings(SolveSettings, OperationSettings):
    plan: SourceKey | None
    plan_policy: str | None
    plan_format: Format
    evaluation: EvaluationSettings

    def __post_init__(self) -> None:
        SystemSettings.__post_init__(self)
        OperationSettings.__post_init__(self)
        if self.plan_policy is not None and self.plan is None:
            raise ValueError("plan_policy picks a plan from a file, so it needs plan=FILE.")

    @property
    def evaluation_seed(self) -> int:
        return self.seed if self.evaluation.seed is None else self.evaluation.seed


@dataclass(frozen=True, kw_only=True, config=KEYS)
class BacktestSettings(SystemSettings, OperationSettings):
    start: Start | None
    days: Annotated[int, Within(1)] | None
    leg_days: Annotated[int, Within(1)] | None
    tail_hours: Annotated[int, Within(0, 168)]
    intraday_lead_hours: Annotated[int, Within(1, 12)] | None
    calibration: Literal["arma", "resampled", "none"]
    evaluation: EngineSettings

    def __post_init__(self) -> None:
        SystemSettings.__post_init__(self)
        OperationSettings.__post_init__(self)
