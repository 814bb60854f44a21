"""A short summary of stored results, for a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from sim.results.text.answer import answer
from sim.results.text.overview import POLICY_HEADERS, policy_row, sample_title

_MOST_ROWS = 20


def policies_html(summary: Mapping[str, Any], plans_are_given: bool) -> str:
    rows = [policy_row(name, figures) for name, figures in summary["policies"].items()]
    table = pd.DataFrame(rows, columns=[header.replace("\n", " ") for header in POLICY_HEADERS])
    lines = [sample_title(summary), *answer(summary, plans_are_given)]
    return paragraphs(lines) + table_html(table)


def table_html(frame: pd.DataFrame) -> str:
    return str(frame.to_html(index=False, max_rows=_MOST_ROWS, max_cols=10, border=0))


def paragraphs(lines: list[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)
