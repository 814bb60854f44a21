"""What the figures need of a result folder, without loading its large tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from sim.cases.stored import from_json
from sim.errors import InputError, unknown
from sim.results.load import Results
from sim.results.writing.files import read_json, taken_apart
from solvers.model.arrays import Ints
from solvers.model.system import System

SLOW, SUBFAST, FAST = range(3)
SIMULATED = ("run", "backtest")
Value = TypeVar("Value")


def require(results: Results, *kinds: str) -> None:
    if not isinstance(results, Results):
        raise InputError(f"A figure takes what sim.load returns, not a {type(results).__name__}.")
    if results.kind not in kinds:
        hint = " Pass one of its jobs, such as results.jobs[0]." if results.kind == "sweep" else ""
        raise InputError(
            f"This figure is drawn for a {' or a '.join(kinds)}, and {results.path} holds a "
            f"{results.kind}.{hint}"
        )


def once(read: Callable[[Results], Value]) -> Callable[[Results], Value]:
    """Keeps the value for as long as the results live."""
    kept: WeakKeyDictionary[Results, Value] = WeakKeyDictionary()

    @wraps(read)
    def cached(results: Results) -> Value:
        if results not in kept:
            kept[results] = read(results)
        return kept[results]

    return cached


@once
def system_of(results: Results) -> System:
    return from_json(read_json(results.path / "case.json")).system


@once
def rules_of(results: Results) -> dict[str, Any]:
    """By policy: its `lead_hours`, whether it is `adjusting`, and the uncertain `others`."""
    with taken_apart(path := results.path / "rules.json"):
        stored = {name: read_json(path)[name] for name in results.info["policies"]}
        daily = {name: rules.get("days", [rules]) for name, rules in stored.items()}
        return {
            name: {
                "lead_hours": int(stored[name]["lead_hours"]),
                "adjusting": any(day["trigger"] for day in days),
                "others": {q for day in days for q in day.get("other_sd", ())},
            }
            for name, days in daily.items()
        }


def sample_shape(results: Results) -> tuple[int, int]:
    """The traced realizations, and the hours of each."""
    if results.kind == "backtest":  # its case runs on into the last plan's tail
        return 1, int(backtest_days(results)["last_hour"].max())
    return results.info.get("realizations", 1), system_of(results).hours


def policies_of(results: Results) -> list[str]:
    return list(results.info.get("policies", ["deterministic"]))


def adjusting_policies(results: Results) -> list[str]:
    """Those with an intraday stage."""
    return [name for name, rules in rules_of(results).items() if rules["adjusting"]]


def chosen_policy(results: Results, policy: str | None) -> str:
    """By default the last, whatever it costs, so that no outcome picks what is shown."""
    policies = policies_of(results)
    if policy is not None and policy not in policies:
        raise unknown("policy", policy, policies)
    return policy or policies[-1]


def main_savings(results: Results) -> list[Mapping[str, Any]]:
    """Each intraday policy over the last one without that stage; else each over the one before.

    The last is the report's answer.
    """
    savings, adjusting = results.info["savings"], adjusting_policies(results)
    across = [s for s in savings if s["policy"] in adjusting and s["baseline"] not in adjusting]
    return list({saving["policy"]: saving for saving in across or savings}.values())


def unit_classes(results: Results, policy: str) -> Ints:
    """(units,) of SLOW, SUBFAST or FAST."""
    lead_hours = rules_of(results)[policy]["lead_hours"] if results.kind in SIMULATED else 0
    return np.array(
        [
            FAST if unit.is_fast else SUBFAST if unit.is_subfast(lead_hours) else SLOW
            for unit in system_of(results).units
        ]
    )


@dataclass(frozen=True)
class ShownDay:
    """A realization of a run, or a day of a backtest."""

    name: str
    realization: int
    first_hour: int
    last_hour: int
    cost: float


def find_day(results: Results, policy: str, day: object) -> ShownDay:
    """`typical` has the median cost and `worst` the highest."""
    rows = results.realizations[results.realizations["policy"] == policy]
    key = "day" if results.kind == "backtest" else "realization"
    names = rows[key].astype(str)
    if day in ("typical", "worst"):
        ranked = rows.sort_values("total_cost", kind="stable")
        middle = ranked["total_cost"].iloc[(len(rows) - 1) // 2]
        cost = middle if day == "typical" else ranked["total_cost"].iloc[-1]
        row = rows[rows["total_cost"] == cost].iloc[0]
    elif (matches := names == str(day).removesuffix(" 00:00:00")).any():
        row = rows[matches].iloc[0]
    else:
        raise InputError(
            f"day must be 'typical', 'worst' or a {key} from {names.iloc[0]} to "
            f"{names.iloc[-1]}, not {day!r}."
        )
    if results.kind == "backtest":
        return ShownDay(str(row[key]), 0, int(row.first_hour), int(row.last_hour), row.total_cost)
    hours = system_of(results).hours
    return ShownDay(f"realization {row[key]}", int(row[key]), 1, hours, row.total_cost)


def costs_by_policy(results: Results) -> pd.DataFrame:
    """A column for each policy, and a row for each realization or day."""
    key = "first_hour" if results.kind == "backtest" else "realization"
    return results.realizations.pivot(index=key, columns="policy", values="total_cost")


def backtest_days(results: Results) -> pd.DataFrame:
    """`day`, `first_hour` and `last_hour`, in order."""
    days = results.realizations[["day", "first_hour", "last_hour"]].drop_duplicates("first_hour")
    return days.sort_values("first_hour").astype({"day": str})
