"""The keys that decide how policies are planned and operated."""

from copy import copy
from dataclasses import field, fields
from typing import Annotated, Any, Literal, Self

from pydantic.dataclasses import dataclass

from solvers.milp.settings import MipSettings
from solvers.model.keys import KEYS, Flag, Within
from solvers.search.settings import SearchSettings

Seed = Annotated[int, Within(0, 2**63 - 1)]


@dataclass(frozen=True, config=KEYS)
class IntradaySettings:
    lead_hours: Annotated[int, Within(1, 12)] = 4
    alpha: Annotated[float, Within(0.5, 0.999999)] = 0.95
    test: Literal["equilibrium", "point"] = "equilibrium"
    count_fast: Flag = True


@dataclass(frozen=True, config=KEYS)
class DispatchSettings:
    lookahead_hours: Annotated[int, Within(0, 24)] = 3


@dataclass(frozen=True, kw_only=True, config=KEYS)
class PlanningSettings:
    seed: Seed = 0
    reliability: Literal["hourly", "pooled"] = "hourly"
    intraday: IntradaySettings = field(default_factory=IntradaySettings)
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    mip: MipSettings = field(default_factory=MipSettings)

    def derived(self, **changes: Any) -> Self:
        """A copy for the program's own use, which need not keep to a user's limits."""
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    @property
    def planning(self) -> "PlanningSettings":
        """These keys alone, of a study's settings."""
        return PlanningSettings(
            **{key.name: getattr(self, key.name) for key in fields(PlanningSettings)}
        )

    @property
    def hours_ahead(self) -> tuple[int, int]:
        """The lead and the look-ahead."""
        return self.intraday.lead_hours, self.dispatch.lookahead_hours
