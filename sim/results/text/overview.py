"""The table that opens a run or a backtest: in the terminal, the report and a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from sim.results.text.answer import answer
from sim.results.wording import best, plus_minus
from sim.words import counted

POLICY_HEADERS = (
    "Policy",
    "Objective\n$",
    "Expected cost\n$, 95% interval",
    "Unserved\nMWh",
    "Equil.\nchance",
    "Days\nadjusted",
    "Time to\nplan, s",
)
_MOST_ROWS = 20  # in a notebook


def sample_title(summary: Mapping[str, Any]) -> str:
    if summary.get("confirm"):
        return f"{summary['case']}, out of sample on {counted(summary['confirm'], 'realization')}"
    if summary["kind"] == "run":
        return f"{summary['case']}, on {counted(summary['realizations'], 'realization')}"
    if summary["kind"] == "backtest":
        return f"{summary['case']}, means per day over {counted(summary['days'], 'day')}"
    return str(summary["case"])


def policy_row(name: str, figures: Mapping[str, Any]) -> list[str]:
    return [
        name,
        _figure(figures.get("objective"), ",.0f"),
        plus_minus(best(figures, "expected_cost"), best(figures, "ci95")),
        _figure(best(figures, "eens_mwh"), ",.3f"),
        _figure(figures.get("equilibrium_chance"), ".3f"),
        _figure(best(figures, "adjusted_share"), ".1%"),
        _figure(figures.get("solve_seconds"), ",.1f"),
    ]


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def policies_html(summary: Mapping[str, Any], plans_are_given: bool) -> str:
    rows = [policy_row(name, figures) for name, figures in summary["policies"].items()]
    table = pd.DataFrame(rows, columns=[header.replace("\n", " ") for header in POLICY_HEADERS])
    lines = [sample_title(summary), *answer(summary, plans_are_given)]
    return paragraphs(lines) + table_html(table)


def table_html(frame: pd.DataFrame) -> str:
    return str(frame.to_html(index=False, max_rows=_MOST_ROWS, max_cols=10, border=0))


def paragraphs(lines: list[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)
