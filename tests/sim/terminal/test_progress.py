import io
import sys
import threading

from sim.terminal import progress as module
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


def test_the_time_left_follows_the_pace_since_a_step_resumed(monkeypatch, capsys):
    clock = type("Clock", (), {"now": 0.0, "monotonic": lambda self: self.now})()
    monkeypatch.setattr(module, "time", clock)
    with progress(shared=True) as report:
        for clock.now, done in ((0, 100), (20, 102), (2400, 360), (2500, 366)):
            report("days", done, 366)
    assert [line.partition("days: ")[2] for line in capsys.readouterr().err.splitlines()] == [
        "100 of 366",
        "102 of 366, about 44 min left",
        "360 of 366, about 55 s left",
    ]


def test_a_step_without_news_still_shows_in_a_log(monkeypatch):
    lines = threading.Semaphore(0)
    monkeypatch.setattr(module, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(module, "say", lambda line, stderr: lines.release())
    with progress(shared=True) as report:
        report("compiling", 0, 1)
        assert all(lines.acquire(timeout=60) for _ in range(3))


def test_remarks_are_broken_at_words_within_80_columns(capsys):
    words = ["day-ahead"] * 20 + ["/a/" * 40]
    show_remarks({"warnings": [" ".join(words)]})
    lines = capsys.readouterr().out.splitlines()
    assert " ".join(lines).split() == ["Warning:", *words]
    assert max(map(len, lines[:-1])) in range(70, 81)
