"""The rows of `events.parquet`: what each stage did, and why."""

from typing import Any

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Bools, Floats
from solvers.model.components.storage import StorageOutlook
from solvers.model.engine import Adjustment, Check, Dispatch, Recheck
from solvers.model.rules import Rules
from solvers.model.system import System

SCHEMA = pa.schema(
    [
        ("policy", pa.string()),
        ("realization", pa.int32()),
        ("time", pa.int32()),
        ("stage", pa.string()),
        ("hour", pa.int32()),
        ("passed", pa.bool_()),
        ("margin_mw", pa.float64()),
        ("required_mw", pa.float64()),
        ("wind_mw", pa.float64()),
        ("unit", pa.string()),
        ("first_hour", pa.int32()),
        ("last_hour", pa.int32()),
        ("expected_saving", pa.float64()),
        ("uncovered_mw", pa.float64()),
        ("reason", pa.string()),
    ]
)
_NETWORK_FIELDS = [("undeliverable_mw", pa.float64()), ("line", pa.string())]
_DISPATCH_REASONS = (
    "load served",
    "wind curtailed",
    "reserve short",
    "overgeneration",
    "load shed",
)


class EventLog:
    """Rows are gathered for all realizations at once, and sorted by realization at the end."""

    def __init__(self, system: System, rules: Rules, count: int, was_on: Bools) -> None:
        self._lead = rules.lead_hours
        self._trigger = rules.trigger
        self._everyone = np.arange(count)
        self._names = np.array([unit.name for unit in system.units], dtype=object)
        self._fast = np.array([unit.is_fast for unit in system.units])
        self._was_on = was_on
        lines = system.network.topology.lines if system.network else ()
        self._lines = np.array([*(line.name for line in lines), None], dtype=object)  # and NO_LINE
        self._line = np.full(count, None, dtype=object)  # behind each one's last check
        self._stores = np.array([store.name for store in system.stores], dtype=object)
        more_mw = [f"{name}_mw" for name in rules.other_sd]
        more_mw += StorageOutlook._fields if system.stores else ()
        fields = [*SCHEMA, *(_NETWORK_FIELDS if system.network else ())]
        self._schema = pa.schema([*fields, *((name, pa.float64()) for name in more_mw)])
        self._checked = 0  # the hour of the last check
        self._groups: list[dict[str, Any]] = []

    def planned(self, now: int, first_hour: int) -> None:
        self._add(self._everyone, now, "day_ahead", first_hour, reason="day-ahead plan fixed")

    def found_available(self, now: int, before: Bools, available: Bools) -> None:
        for stage, changed, why in (
            ("trip", before & ~available, "forced outage"),
            ("repair", available & ~before, "available again"),
        ):
            who, unit = np.nonzero(changed)
            self._add(who, now, stage, now, unit=self._names[unit], reason=why)
        self._was_on = self._was_on & available

    def checked(self, now: int, check: Check, recheck: Recheck | None) -> None:
        assert self._trigger is not None
        reasons = np.array(self._trigger.verdicts, dtype=object)
        if check.line is not None:
            self._line = self._lines[check.line]
        facts = check._asdict() | {"reason": reasons[check.passed.astype(int)], "line": self._line}
        del facts["forecast_mw"], facts["stores"]
        facts |= {f"{name}_mw": mw for name, mw in check.forecast_mw.items()}
        who = self._everyone if recheck is None else np.flatnonzero(recheck.due)
        self._checked = now + self._lead if recheck is None else recheck.hour
        facts = {name: values[who] for name, values in facts.items() if values is not None}
        self._add(who, now, "check", self._checked, **facts)
        outlook = check.stores._asdict() if check.stores else {}
        for index, name in enumerate(self._stores):
            facts = {column: mw[who, index] for column, mw in outlook.items()}
            self._add(who, now, "store", self._checked, unit=name, reason="as scheduled", **facts)

    def adjusted(self, now: int, adjustment: Adjustment) -> None:
        hour = self._checked
        assert self._trigger is not None
        (who, unit, first, last, saving), why = adjustment.additions, self._trigger.why_added
        facts = {"first_hour": first + 1, "last_hour": last + 1, "expected_saving": saving}
        facts["line"] = self._line[who]
        self._add(who, now, "adjustment", hour, unit=self._names[unit], reason=why, **facts)
        short = np.flatnonzero(adjustment.uncovered_mw > 0)
        why, missing = "no more subfast capacity is within reach", adjustment.uncovered_mw[short]
        self._add(
            short, now, "uncovered", hour, uncovered_mw=missing, reason=why, line=self._line[short]
        )

    def dispatched(self, now: int, wind_mw: Floats, dispatch: Dispatch) -> None:
        for stage, switched, why in (
            ("fast_start", dispatch.on & ~self._was_on, "cheaper than doing without it"),
            ("fast_stop", ~dispatch.on & self._was_on, "no longer worth its cost"),
        ):
            who, unit = np.nonzero(switched & self._fast)
            self._add(who, now, stage, now, unit=self._names[unit], reason=why)
        self._was_on = dispatch.on
        troubles = (
            dispatch.curtailed_mw,
            dispatch.reserve_shortfall_mw,
            dispatch.overgeneration_mw,
            dispatch.unserved_mw,
        )
        worst = np.max([rank * (mw > 0) for rank, mw in enumerate(troubles, 1)], axis=0)
        reasons = np.array(_DISPATCH_REASONS, dtype=object)[worst]
        self._add(self._everyone, now, "dispatch", now, wind_mw=wind_mw, reason=reasons)

    def table(self, policy: str, first_realization: int) -> pa.Table:
        who = np.concatenate([group["realization"] for group in self._groups])
        order = np.argsort(who, kind="stable")
        columns = [pa.repeat(policy, len(who)), pa.array(who + first_realization, pa.int32())]
        for field in list(self._schema)[2:]:
            parts = [_column(group, field) for group in self._groups]
            columns.append(pa.concat_arrays(parts))
        return pa.table(columns, schema=self._schema).take(order)

    def _add(self, who: Any, now: int, stage: str, hour: int, **facts: Any) -> None:
        if len(who):
            common = {"realization": who, "time": now + 1, "stage": stage, "hour": hour + 1}
            self._groups.append(common | facts)


def _column(group: dict[str, Any], field: pa.Field) -> pa.Array:
    values = group.get(field.name)
    if isinstance(values, np.ndarray):
        return pa.array(values, field.type, from_pandas=True)  # NaN becomes null
    return pa.repeat(pa.scalar(values, field.type), len(group["realization"]))
