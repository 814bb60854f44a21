"""Every benchmark runs at a tiny size, and gives the tables that the manual shows."""

import re
import sys
from unittest import mock

import pytest

from tests.paths import ROOT

with mock.patch.object(sys, "path", [str(ROOT / "benchmarks"), *sys.path]):
    import evidence

MANUAL = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/*.md")))
QUOTED_IN_SENTENCES = {"workers", "effort", "prescient"}


def rows_of(table):
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines()]


def header_of(table):
    """Without the name of the commit that the guard compares with."""
    return re.sub(r"\b([0-9a-f]{7,}|HEAD),", "", table.splitlines()[0])


@pytest.mark.slow
@pytest.mark.parametrize("name", evidence.BENCHMARKS)
def test_a_tiny_run_gives_figures_in_the_layout_of_the_manual(name, tmp_path):
    bench = evidence.Bench(tmp_path, tiny=True)
    if need := evidence.lacking(name, bench):
        pytest.skip(f"needs {need}")
    tables = evidence.measure(name, bench)
    assert tables
    for table in tables:
        header, _, *rows = rows_of(table)
        assert rows
        assert {len(row) for row in rows} == {len(header)}
        assert all(re.search(r"\d", "".join(row[1:])) for row in rows)
        assert not re.search(r"\b(nan|inf|None)\b", table)
    if marked := evidence.places(name).findall(MANUAL):
        assert [*map(header_of, tables)] == [*map(header_of, marked)]


def test_every_marker_has_its_benchmark_and_its_end():
    marked = re.findall(r"<!-- table: (\w+) -->", MANUAL)
    unmarked = set(evidence.BENCHMARKS) - set(marked)
    assert set(marked) <= set(evidence.BENCHMARKS)
    assert unmarked == QUOTED_IN_SENTENCES
    assert re.findall(r"<!-- (table|end)", MANUAL) == ["table", "end"] * len(marked)


def test_a_table_replaces_only_its_own_and_says_where_it_was_measured(tmp_path):
    def page(first, origin):
        return (
            f"Before.\n\n<!-- table: lead -->\n| {first} |\n\n*`lead`: {origin}.* <!-- end -->\n\n"
            "<!-- table: seeds -->\n| 2 |\n\n*`seeds`.* <!-- end -->\n\nAfter.\n"
        )

    (file := tmp_path / "page.md").write_text(page(1, "then"))
    assert evidence.write_tables("lead", ["| 3 |\n"], "now", tmp_path) == file
    assert evidence.write_tables("paper", ["| 4 |\n"], "now", tmp_path) is None
    assert file.read_text() == page(3, "now")


def test_a_tiny_run_writes_nothing(monkeypatch):
    monkeypatch.setitem(evidence.BENCHMARKS, "lead", lambda bench: print("| 1 |"))
    monkeypatch.setattr(evidence, "commit_and_processor", lambda: "here")
    monkeypatch.setattr(evidence, "write_tables", write := mock.Mock())
    evidence.main(["lead", "--tiny"])
    write.assert_not_called()
    evidence.main(["lead"])
    write.assert_called_once_with("lead", ["| 1 |\n"], "here")


@pytest.mark.parametrize("name", ["margins", "laed"])
def test_nothing_is_measured_unless_every_table_named_can_be_whole(name, monkeypatch):
    monkeypatch.setattr(evidence, "measure", measure := mock.Mock())
    with pytest.raises(SystemExit):
        evidence.main(["lead", name])
    measure.assert_not_called()
