import re
import shutil
import subprocess
import sys

import pytest

from docs.write_columns import TABLES, rewritten
from sim.cases.tables.headers import Schema
from sim.cases.tables.spellings import (
    OTHER_BUS_NAMES,
    OTHER_LINE_NAMES,
    OTHER_NAMES,
    OTHER_STORE_NAMES,
)
from sim.inputs import limits
from tests.paths import ROOT

PAGE = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")


def test_the_docs_show_the_declared_columns():
    assert rewritten(PAGE) == PAGE, "Run python docs/write_columns.py"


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
        ("storage unit", OTHER_STORE_NAMES),
    ):
        for name, others in names.items():
            assert f"| a {table}'s `{name}` | {', '.join(others)} |" in PAGE


OWNER = '    owner: Annotated[str, Column("text", "", "who owns it")] = ""\n'
WITH_OWNERS = """
import sim
from docs.write_columns import PAGE, rewritten
from sim.cases.case import case_of
from sim.cases.stored import from_json, to_json

case = sim.load_case("ten_unit")
old = to_json(case._data)
for unit in old["units"]:
    del unit["owner"]
assert set(case_of(from_json(old)).units.owner) == {""}
case.units.assign(owner=["North Ltd", None] * 5).rename(columns=str.upper).to_csv("u.csv", index=0)
case.series.to_csv("s.csv", index=False)
read = sim.load_case("custom", units="u.csv", series="s.csv", wind_capacity_mw=1000)
stored = from_json(to_json(read.replace(units=read.units)._data))
assert case_of(stored).units.owner.tolist() == ["North Ltd", ""] * 5
assert stored.system.units[0].unlabelled() == case._data.system.units[0].unlabelled()
assert "| `owner` | text |  | none | who owns it |" in rewritten(PAGE.read_text("utf-8"))
"""


def test_one_row_of_source_makes_an_attribute_read_shown_stored_and_documented(tmp_path):
    for name in ("sim", "solvers", "conf", "docs"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.nb?"))
    file = tmp_path / "solvers/model/components/unit.py"
    file.write_text(file.read_text().replace("    # fmt: on\n", OWNER + "    # fmt: on\n"))
    subprocess.run([sys.executable, "-c", WITH_OWNERS], cwd=tmp_path, check=True)
