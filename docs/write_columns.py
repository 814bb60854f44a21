"""Rewrites the tables of columns in inputs.md from their declarations.

python docs/write_columns.py
"""

import re
from collections.abc import Iterable
from pathlib import Path

from sim.cases.columns import BUS_COLUMNS, LINE_COLUMNS, SERIES_COLUMNS, STORE_COLUMNS, UNIT_COLUMNS
from solvers.model.components.attributes import Column

PAGE = Path(__file__).with_name("inputs.md")
TABLES = UNIT_COLUMNS, SERIES_COLUMNS, STORE_COLUMNS, LINE_COLUMNS, BUS_COLUMNS  # as on the page
HEADER = "| Column | Type | Unit | Default | Meaning |\n|---|---|---|---|---|\n"
TYPES = {
    "text": "text",
    "bus": "text",
    "time": "date and time",
    "flag": "yes or no",
    "number": "number",
    "amount": "number >= 0",
    "duration": "number >= 0",
    "limit": "number >= 0, or inf",
    "whole": "whole number",
}


def rows(columns: Iterable[Column]) -> str:
    return "".join(
        f"| `{c.name}` | {TYPES[c.kind]} | {c.unit} | {c.blank} | {c.meaning} |\n" for c in columns
    )


def rewritten(page: str) -> str:
    before, *after = re.split(re.escape(HEADER) + r"(?:\|.*\n)*", page)
    parts = (HEADER + rows(table) + text for table, text in zip(TABLES, after, strict=True))
    return before + "".join(parts)


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), "utf-8")
