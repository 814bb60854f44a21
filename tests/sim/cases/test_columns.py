import re

import pytest

from sim.cases.columns import (
    BUS_COLUMNS,
    LINE_COLUMNS,
    SERIES_COLUMNS,
    STORE_COLUMNS,
    UNIT_COLUMNS,
)
from sim.cases.tables.headers import Schema
from sim.cases.tables.spellings import (
    OTHER_BUS_NAMES,
    OTHER_LINE_NAMES,
    OTHER_NAMES,
    OTHER_STORE_NAMES,
)
from sim.inputs import limits
from tests.paths import ROOT

KINDS = {
    "text": "text",
    "time": "date and time",
    "flag": "yes or no",
    "number": "number",
    "amount": "number >= 0",
    "limit": "number >= 0, or inf",
    "whole": "whole number",
}

TABLES = [UNIT_COLUMNS, SERIES_COLUMNS, LINE_COLUMNS, BUS_COLUMNS, STORE_COLUMNS]
PAGE = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("columns", TABLES)
def test_the_docs_show_the_declared_columns(columns):
    rows = [
        f"| `{c.name}` | {KINDS[c.kind]} | {c.unit} | {c.default} | {c.meaning} |" for c in columns
    ]
    assert "|---|\n" + "\n".join(rows) + "\n\n" in PAGE


@pytest.mark.parametrize("columns", TABLES)
def test_no_two_columns_share_a_spelling(columns):
    schema = Schema(columns)
    for column in columns:
        name = column.name.replace("_N", "_12")
        for header in (name, f"{name.upper()} ({column.unit})", *column.aliases):
            assert schema.name_of(header) == name


def test_the_docs_state_every_limit():
    section = PAGE.partition("## Limits")[2]
    stated = {
        float(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*(?:e\d+)?", section)
    }
    assert {value for name, value in vars(limits).items() if name.startswith("MAX_")} <= stated


def test_the_docs_list_every_other_name():
    for name, others in OTHER_NAMES.items():
        assert f"| `{name}` | {', '.join(others)} |" in PAGE
    for table, names in (
        ("line", OTHER_LINE_NAMES),
        ("bus", OTHER_BUS_NAMES),
        ("store", OTHER_STORE_NAMES),
    ):
        for name, others in names.items():
            assert f"| a {table}'s `{name}` | {', '.join(others)} |" in PAGE
