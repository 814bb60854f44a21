"""Rewrites the tables of columns in inputs.md from their declarations.

python docs/write_columns.py
"""

import re
from collections.abc import Iterable
from pathlib import Path

from sim.cases import columns as declared
from solvers.model.components.attributes import Column

PAGE = Path(__file__).with_name("inputs.md")
KINDS = "UNIT", "SERIES", "HOURLY", "FUEL", "MAINTENANCE", "STORE", "LINE", "BUS"  # as on the page
TABLES = [getattr(declared, f"{kind}_COLUMNS") for kind in KINDS]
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
