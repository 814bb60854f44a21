"""The typed form of conf/. Nothing heavy is imported, so a bad value is refused at once."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from sim.config.schema import Range
from solvers.milp.settings import MipSettings
from solvers.search.settings import SearchSettings

MAX_HOURS = 336
Policy = Literal[
    "deterministic", "two_stage", "two_stage_searched", "three_stage", "three_stage_tuned"
]
POLICY_ORDER: tuple[str, ...] = get_args(Policy)
TUNED = "three_stage_tuned"
Seed = Annotated[int, Range(0, 2**63 - 1)]
Price = Annotated[float, Range(0, 10**7, strict=True)]


@dataclass(frozen=True)
class PenaltyKeys:
    unserved: Price
    overgeneration: Price
    reserve_shortfall: Price

    def __post_init__(self) -> None:
        if self.unserved <= self.reserve_shortfall:
            raise ValueError(
                f"penalties.unserved ({self.unserved:g}) must exceed penalties.reserve_shortfall "
                f"({self.reserve_shortfall:g}), or load would be shed to hold reserve."
            )


@dataclass(frozen=True)
class MipKeys:
    gap: Annotated[float, Range(0, 0.5)]
    time_limit_s: Annotated[float, Range(0, strict=True)] | None
    solver: str

    @property
    def settings(self) -> MipSettings:
        return MipSettings(self.gap, self.time_limit_s, self.solver)


@dataclass(frozen=True)
class IntradayKeys:
    lead_hours: Annotated[int, Range(1, 12)]
    alpha: Annotated[float, Range(0.5, 0.999999)]
    test: Literal["equilibrium", "point"]
    count_fast: bool


@dataclass(frozen=True)
class DispatchKeys:
    lookahead_hours: Annotated[int, Range(0, 24)]


@dataclass(frozen=True)
class EvaluationKeys:
    realizations: Annotated[int, Range(1, 1_000_000)]
    confirm: Annotated[int, Range(0, 1_000_000_000)]
    engine: Literal["compiled", "milp"]
    bound: Annotated[int, Range(0)]
    verify: Annotated[int, Range(0, 1_000_000)] | None
    seed: Seed | None

    def __post_init__(self) -> None:
        if self.bound > self.realizations:
            raise ValueError(
                f"evaluation.bound ({self.bound}) cannot exceed evaluation.realizations "
                f"({self.realizations}): it is computed on the first of them."
            )


@dataclass(frozen=True)
class SystemKeys:
    """conf/system.yaml, and the case, whose keys its reader checks."""

    case: dict[str, Any]
    penalties: PenaltyKeys
    mip: MipKeys


@dataclass(frozen=True)
class OperationKeys:
    """conf/operation.yaml, with the policies and the groups that planning needs."""

    seed: Seed
    workers: Annotated[int, Range(1, 1024)] | None
    reliability: Literal["hourly", "pooled"]
    intraday: IntradayKeys
    dispatch: DispatchKeys
    error_curve: dict[str, Any]
    search: SearchSettings
    policies: tuple[Policy, ...] | None

    def __post_init__(self) -> None:
        if self.policies == ():
            raise ValueError(f"policies is empty. Choose from: {', '.join(POLICY_ORDER)}.")


@dataclass(frozen=True)
class SolveSettings(SystemKeys):
    start: Annotated[int, Range(1)] | str | None
    hours: Annotated[int, Range(1, MAX_HOURS)] | None


@dataclass(frozen=True)
class RunSettings(SolveSettings, OperationKeys):
    plan: str | None
    plan_policy: str | None
    plan_format: dict[str, Any]
    evaluation: EvaluationKeys

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.plan_policy is not None and self.plan is None:
            raise ValueError("plan_policy picks a plan from a file, so it needs plan=FILE.")
        if self.evaluation.engine == "milp" and TUNED in (self.policies or ()):
            raise ValueError(
                f"evaluation.engine=milp cannot operate {TUNED}. "
                "Leave it out of policies, or use evaluation.engine=compiled."
            )

    @property
    def evaluation_seed(self) -> int:
        return self.seed if self.evaluation.seed is None else self.evaluation.seed
