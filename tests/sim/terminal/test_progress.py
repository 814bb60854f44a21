import io
import sys

from sim.terminal.progress import progress
from sim.terminal.text import show_remarks


def test_a_notebook_gets_plain_lines_although_it_asks_for_colour(monkeypatch):
    cell = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(sys, "stdout", cell)
    monkeypatch.setenv("FORCE_COLOR", "1")
    with progress() as report:
        report("commitment", 0, 1, "gap 1%")
    assert cell.getvalue().endswith(" s] commitment: gap 1%\n")
    assert "\x1b" not in cell.getvalue()


def test_remarks_are_broken_at_words_within_80_columns(capsys):
    words = ["day-ahead"] * 20 + ["/a/" * 40]
    show_remarks({"warnings": [" ".join(words)]})
    lines = capsys.readouterr().out.splitlines()
    assert " ".join(lines).split() == ["Warning:", *words]
    assert max(map(len, lines[:-1])) in range(70, 81)
