"""Violations, and the comparisons of whole arrays that find them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

TOLERANCE_MW = 1e-4
TOLERANCE_DOLLARS = 1e-3
RELATIVE_TOLERANCE = 1e-9
KEPT_IN_ALL = 200
KEPT_PER_RULE = 10  # so that one flood does not hide the other faults


@dataclass(frozen=True)
class Violation:
    """A broken rule. What does not apply is None."""

    rule: str
    policy: str | None
    realization: int | None
    unit: str | None
    hour: int | None
    amount: float
    measure: str  # of the amount, such as "MW"
    bus: str | None = None
    line: str | None = None
    store: str | None = None

    def __str__(self) -> str:
        names = ("policy", "realization", "unit", "store", "bus", "line", "hour")
        place = [
            f"{name} {getattr(self, name)}" for name in names if getattr(self, name) is not None
        ]
        what = f"{self.rule} ({f'{self.amount:,.10g} {self.measure}'.strip()})"
        return f"{', '.join(place)}: {what}" if place else what


@dataclass(frozen=True)
class AuditReport:
    violations: tuple[Violation, ...]  # the first few of each rule
    count: int  # of all violations


@dataclass
class Findings:
    kept: list[Violation] = field(default_factory=list)
    count: int = 0
    _kept_by_rule: Counter[str] = field(default_factory=Counter)

    def room_for(self, rule: str) -> int:
        return min(KEPT_IN_ALL - len(self.kept), KEPT_PER_RULE - self._kept_by_rule[rule])

    def keep(self, violation: Violation) -> None:
        self.kept.append(violation)
        self._kept_by_rule[violation.rule] += 1


@dataclass(frozen=True)
class Site:
    """Where the entries of an array belong. Each label broadcasts against that array."""

    findings: Findings
    policy: Any = None
    realization: Any = None
    unit: Any = None
    hour: Any = None
    bus: Any = None
    line: Any = None
    store: Any = None

    def at(self, **labels: Any) -> Self:
        return replace(self, **labels)

    def along(self, **labels: Any) -> Self:
        """From labels of (realizations, hours) to those of arrays with a third axis."""
        return self.at(realization=self.realization[..., None], hour=self.hour[..., None], **labels)

    def unheard(self) -> Self:
        """For a second reading of rows whose faults are reported elsewhere."""
        return replace(self, findings=Findings())

    def flag(self, rule: str, broken: Any, amount: Any = 1, measure: str = "h") -> None:
        count = int(np.count_nonzero(broken))
        if not count:
            return
        self.findings.count += count
        shape = np.shape(broken)
        labels = {name: label for name, label in vars(self).items() if name != "findings"}
        labels["amount"] = amount
        for index in np.flatnonzero(broken)[: self.findings.room_for(rule)]:
            place = {name: np.broadcast_to(x, shape).item(index) for name, x in labels.items()}
            self.findings.keep(Violation(rule, measure=measure, **place))

    def at_most(
        self, rule: str, mw: Any, limit_mw: Any, where: Any = True, measure: str = "MW"
    ) -> None:
        """NaN passes: it is reported where it is read."""
        excess_mw = mw - limit_mw
        self.flag(rule, (excess_mw > TOLERANCE_MW) & where, excess_mw, measure)

    def agree(self, rule: str, mw: Any, due_mw: Any, measure: str = "MW") -> None:
        """As `equal`, but NaN passes on either side."""
        self.equal(rule, mw, due_mw, measure, ~np.isnan(mw))

    def equal(self, rule: str, stored: Any, due: Any, measure: str, where: Any = True) -> None:
        """The amount is what is stored less what is due. Nothing is due where `due` is NaN."""
        absolute = {"MW": TOLERANCE_MW, "MWh": TOLERANCE_MW, "": RELATIVE_TOLERANCE}
        tolerance = absolute.get(measure, TOLERANCE_DOLLARS) + RELATIVE_TOLERANCE * np.abs(due)
        excess = stored - due
        self.flag(rule, ~(np.abs(excess) <= tolerance) & ~np.isnan(due) & where, excess, measure)
