"""`report`: write report.html again."""

from pathlib import Path

from sim.report import write_report
from sim.terminal.text import say


def main(folder: Path) -> int:
    say(f"Wrote {write_report(folder)}")
    return 0
